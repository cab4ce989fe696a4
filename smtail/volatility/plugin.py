"""Distributions with extreme-value tails for arch's models."""

import math
from functools import partial
from typing import Any

import arch
import numpy as np
from arch.univariate import Distribution, GeneralizedError, Normal, SkewStudent, StudentsT
from scipy.optimize import brentq

from smtail._core.errors import DataWarning, InputError, warn
from smtail._core.special import LOG_ROOT_2PI
from smtail._core.typing import FloatArray
from smtail._core.validation import choice
from smtail.distributions import Bulk, Composite, Law, Reflected, SkewNormal, TwoTailedGPD
from smtail.distributions.named_bulks import resolve_bulk
from smtail.distributions.parameters import unchecked
from smtail.volatility.standardized import JOIN_RANGE, XI_RANGE, LawDistribution, continued_gpd_decay
from smtail.volatility.unit_free import unit_free


def _inside(join: float, xi: float) -> tuple[float, float]:
    """Hold values far outside the bounds where the formulas still have a meaning."""
    return max(join, 1e-3), min(max(xi, -0.9), 0.499)


class GPDTails(LawDistribution):
    """The smooth GPD-normal-GPD law, standardised, as an arch distribution.

    Its parameters are ``threshold_left``, ``threshold_right``, ``xi_left`` and ``xi_right``. The thresholds are the
    joins on the scale of the standard normal bulk, before standardising. The left tail holds the losses.

    Examples
    --------
    >>> model = arch.arch_model(returns, o=1)
    >>> model.distribution = GPDTails()
    """

    def __init__(self, *, seed: Any = None) -> None:
        joins = {"threshold_left": (-JOIN_RANGE[1], -JOIN_RANGE[0]), "threshold_right": JOIN_RANGE}
        super().__init__("GPD Tails", joins | {"xi_left": XI_RANGE, "xi_right": XI_RANGE}, seed)

    def _raw(self, params: FloatArray) -> Law:
        return TwoTailedGPD(0.0, 1.0, params[0], params[2], params[1], params[3])

    def _candidates(self, std_resid: FloatArray) -> list[list[float]]:
        return [[-join, join, xi, xi] for join in (0.7, 1.2, 2.0) for xi in (-0.3, 0.0, 0.15)]

    def _log_density(self, params: FloatArray, z: FloatArray) -> FloatArray:
        sides = ((-1, *_inside(-params[0], params[2])), (1, *_inside(params[1], params[3])))
        total = first = second = 0.0
        for sign, u, xi in sides:
            # Each side's share of the unnormalised mass and moments: the normal from 0 to the join, then the GPD.
            height, inner, scale = math.exp(-u * u / 2 - LOG_ROOT_2PI), math.erf(u / math.sqrt(2)) / 2, (1 + xi) / u
            mass, excess = scale * height, scale / (1 - xi)
            total += inner + mass
            first += sign * (mass * (u + excess) - height)
            second += inner - u * height + mass * (u * u + 2 * excess * (u + scale / (1 - 2 * xi)))
        mean = first / total
        std = math.sqrt(second / total - mean * mean)
        x = mean + std * np.atleast_1d(z)
        decay = 0.5 * x * x
        for sign, u, xi in sides:
            beyond = np.nonzero(x < -u if sign < 0 else x > u)
            decay[beyond] = u * u / 2 + continued_gpd_decay((sign * x[beyond] - u) * (u / (1 + xi)), xi)
        return math.log(std / total) - LOG_ROOT_2PI - decay


class Standardized(LawDistribution):
    """A composite on the real line as an arch distribution, with its heavy tail on the side of losses.

    Parameters
    ----------
    model
        A model class such as `smtail.SkewNormalGPD`, or a bulk by name or class.
    tail
        With a bulk: ``"gpd"``, ``"pareto"`` or ``"lomax"``. Once location and scale are gone, the last two are both
        the GPD tail with ``xi > 0``.

    Notes
    -----
    The parameters are the bulk's shapes, as they describe the loss, then ``threshold`` and ``xi``. The threshold is the
    join's distance beyond the bulk's mode, in units of the bulk's scale, so every value within its bounds is valid.
    """

    def __init__(self, model: Any = SkewNormal, tail: str = "gpd", *, seed: Any = None) -> None:
        if hasattr(model, "family"):
            if not hasattr(model.family, "bulk"):
                raise InputError(f"{model.__name__} is not one bulk joined to one tail. For two tails use GPDTails.")
            model, tail = model.family.bulk, model.family.tail
        self._bulk = resolve_bulk(model)
        if self._bulk.positive:
            raise InputError(f"{self._bulk.__name__} lives on x > 0, but returns need a bulk on the whole real line.")
        heavy = choice(tail, "tail", ("gpd", "pareto", "lomax")) != "gpd"
        kinds = self._bulk.parameters
        self._fixed = {name: float(k.role == "scale") for name, k in kinds.items() if k.role in ("location", "scale")}
        # A shape whose reciprocal is the natural coordinate is a tail index, and the variance needs it above 2.
        shapes = {
            name: (max(kind.low, 2.05) if kind.role == "inverse" else kind.low, kind.high)
            for name, kind in kinds.items()
            if name not in self._fixed
        }
        ranges = shapes | {"threshold": JOIN_RANGE, "xi": (1e-4, XI_RANGE[1]) if heavy else XI_RANGE}
        super().__init__(f"{self._bulk.__name__}-{tail.capitalize() if heavy else 'GPD'}", ranges, seed)

    def _losses(self, params: FloatArray) -> Composite:
        bulk: Bulk = self._bulk(**self._fixed, **dict(zip(self._ranges, params[:-2], strict=False)))
        join, xi = _inside(*params[-2:])
        return Composite(bulk, brentq(bulk.slope, -20, 20, xtol=1e-14) + join, xi=xi)

    def _raw(self, params: FloatArray) -> Law:
        with unchecked():
            return Reflected(self._losses(params))

    def _candidates(self, std_resid: FloatArray) -> list[list[float]]:
        shapes = [[start[name] for name in list(self._ranges)[:-2]] for start in self._bulk.starts(np.sort(-std_resid))]
        return [[*shape, join, xi] for shape in shapes for join in (0.3, 0.7, 1.5) for xi in (0.01, 0.15)]

    def _log_density(self, params: FloatArray, z: FloatArray) -> FloatArray:
        with unchecked():
            law = self._losses(params)
            mean = law._moment(1)
            std = np.sqrt(law._moment(2) - mean**2)
            x, tail = mean - std * np.atleast_1d(z), law.tail
            decay = continued_gpd_decay(np.maximum(x - tail.threshold, 0) / tail.scale, tail.xi)
            return np.log(std) + law._logpdf(np.minimum(x, tail.threshold)) - decay


_OURS = {
    "gpd": GPDTails,
    "normal-gpd": lambda: Standardized("normal"),
    "skew-normal-gpd": Standardized,
    "skew-normal-pareto": lambda: Standardized(tail="pareto"),
    "skew-normal-lomax": lambda: Standardized(tail="lomax"),
}
_ARCH = {
    **dict.fromkeys(("normal", "gaussian"), Normal),
    **dict.fromkeys(("t", "studentst"), StudentsT),
    **dict.fromkeys(("skewt", "skewstudent"), SkewStudent),
    **dict.fromkeys(("ged", "generalized error"), GeneralizedError),
}


def resolve_distribution(dist: Any) -> Any:
    """An arch distribution from a name, an instance, or a composite model class."""
    if isinstance(dist, Distribution):
        return dist
    if isinstance(dist, type) and hasattr(dist, "family"):
        return GPDTails() if dist.__name__ == "TwoTailedGPD" else Standardized(dist)
    known: dict[str, Any] = _OURS | _ARCH
    return known[choice(dist.lower() if isinstance(dist, str) else dist, "dist", known)]()


def arch_model(
    y: Any,
    x: Any = None,
    mean: str = "Constant",
    lags: Any = 0,
    vol: str = "GARCH",
    p: Any = 1,
    o: int = 0,
    q: int = 1,
    power: float = 2.0,
    dist: Any = "normal",
    hold_back: int | None = None,
    rescale: bool | None = None,
    **options: Any,
) -> Any:
    """`arch.arch_model`, where ``dist`` may also be an instance or one of smtail's distributions.

    The new names are ``"gpd"`` for `GPDTails`, and ``"normal-gpd"``, ``"skew-normal-gpd"``, ``"skew-normal-pareto"``
    and ``"skew-normal-lomax"`` for `Standardized` composites.

    The data may be in any unit: ``fit`` optimises on a well-scaled copy and reports in theirs. An argument that the
    chosen mean or volatility has no use for gives a `DataWarning`, where arch drops it without a word.
    """
    model = arch.arch_model(y, x, mean, lags, vol, p, o, q, power, hold_back=hold_back, rescale=rescale, **options)
    model.distribution = resolve_distribution(dist)
    unused = {
        'x is not used. For regressors, pass mean="ARX".': x is not None and model.x is None,
        'lags is not used. For an autoregression, pass mean="ARX".': np.any(lags) and not np.any(model.lags),
        'o is not used. For asymmetry, pass vol="GARCH", "EGARCH" or "APARCH".': o != getattr(model.volatility, "o", 0),
        'power is not used. Pass vol="GARCH" or "FIGARCH".': power != 2 and vol.lower() not in ("garch", "figarch"),
    }
    for message in filter(unused.get, unused):
        warn(DataWarning(f"With mean={mean!r} and vol={vol!r}, {message}"))
    same_mean = partial(arch.arch_model, x=x, mean=mean, lags=lags, vol="constant", hold_back=hold_back, rescale=False)
    return unit_free(model, same_mean)
