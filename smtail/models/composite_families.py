"""The families of composite laws: their parameters, starts and derived quantities."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from smtail._core.errors import InputError
from smtail._core.typing import FloatArray, Numeric
from smtail._core.validation import choice
from smtail.distributions import Bulk, Composite, Exponential, Gamma, Normal, Power, SkewNormal, Weibull
from smtail.distributions.composites import TAIL_SHAPES, TailKind
from smtail.distributions.named_bulks import resolve_bulk
from smtail.distributions.parameters import LOCATION, SCALE, XI, Parameter, unchecked
from smtail.models.estimation.coordinates import Coordinates, Params
from smtail.models.family import Family, Limits

ETA = Parameter("shape", 1e-2, 1e3)
_TAIL_PARAMETERS = {"gpd": {"xi": XI}, "pareto": {}, "lomax": {"k": Parameter("inverse", 0.05, 1e4)}}
# The least distance between two thresholds, as a share of the interquartile range.
NARROWEST_BULK = 0.1
_XI_STARTS = (0.02, 0.3, 1.0, 3.0)
_NARROWER_TAIL: dict[TailKind, TailKind] = {"gpd": "lomax", "lomax": "pareto"}
# The bulk that each of these becomes at one value of its shape.
_NARROWER_BULK: dict[type[Bulk], tuple[type[Bulk], float]] = {
    SkewNormal: (Normal, 0.0),
    Gamma: (Exponential, 1.0),
    Weibull: (Exponential, 1.0),
}


def _below(data: FloatArray, threshold: float) -> list[FloatArray]:
    """Samples from which to guess a bulk. The lower the cut, the surer that the bulk is falling at the threshold."""
    count = int(np.searchsorted(data, threshold, side="right"))
    cuts = (min(2 * count, len(data) - len(data) // 50), count, count // 2)
    return [data[:cut] for cut in cuts if cut > 2 and data[cut - 1] > data[0]] or [data]


@dataclass(frozen=True)
class SplicedFamily(Family):
    """A family whose law is a `Splice`. Used as it is for those with no parameters but ``threshold`` and ``eta``."""

    def starts(self, data: FloatArray, thresholds: Params) -> list[list[Params]]:
        """A range of powers."""
        return [[{**thresholds, "eta": eta / np.log(data).std()} for eta in (0.5, 1.5, 4.0, 10.0)]]

    def derived(self, params: Params) -> Params:
        """The masses, the tail's scale and shape where they are not free, and the paper's theta."""
        law: Any = self.law(params)
        derived = {"bulk_mass": law.bulk_mass, "tail_mass": law.tail_mass}
        if hasattr(law.tail, "scale"):
            derived["tail_scale"] = law.tail.scale
        if "xi" not in params:
            derived["xi"] = law.tail.xi
        if "eta" in params:
            derived["theta"] = params["threshold"] ** params["eta"]
        if "eta" in params or "xi" not in params:
            derived["tail_index"] = law.tail_index
        return derived


def _composite(bulk: type[Bulk], tail: TailKind, threshold: Numeric, **params: Numeric) -> Composite:
    own = {name: params.pop(name) for name in bulk.parameters}
    if "eta" not in params or bulk.closed_under_powers:
        return Composite(bulk(**own), threshold, tail, **params)
    (scale,) = (name for name, kind in bulk.parameters.items() if kind.role == "scale")
    powered = Power(bulk(**own | {scale: 1.0}), params["eta"], own[scale])
    return Composite(powered, threshold, tail, **({} if tail == "pareto" else params))


@dataclass(frozen=True)
class CompositeFamily(SplicedFamily):
    """Any bulk with a GPD, Pareto or Lomax tail."""

    bulk: type[Bulk] = Normal
    tail: TailKind = "gpd"

    def _bulk_starts(self, part: FloatArray, eta: float) -> list[dict[str, float]]:
        if eta == 1 or self.bulk.closed_under_powers:
            return self.bulk.starts(part)
        (scale,) = (name for name, kind in self.bulk.parameters.items() if kind.role == "scale")
        starts = self.bulk.starts((part / part[-1]) ** eta)
        return [start | {scale: part[-1] * start[scale] ** (1 / eta)} for start in starts]

    def starts(self, data: FloatArray, thresholds: Params) -> list[list[Params]]:
        """The bulk's own starts on the data below the threshold, under a range of tails."""
        regions: list[list[Params]] = []
        for eta in (0.5, 1.0, 4.0) if "eta" in self.parameters else (1.0,):
            shapes = [{"xi": xi * eta, "k": 1 / (xi * eta), "eta": eta} for xi in _XI_STARTS]
            guesses = [self._bulk_starts(part, eta) for part in _below(data, thresholds["threshold"])]
            for region in zip(*guesses, strict=True):
                regions.append([{**shape, **start, **thresholds} for start in region for shape in shapes])
        return regions

    def nested(self) -> list[Family]:
        """The composites without the power, or else with a simpler bulk or tail."""
        if "eta" in self.parameters:
            return [composite_family(self.bulk, self.tail)]
        families: list[Family] = []
        if self.bulk in _NARROWER_BULK:
            families.append(composite_family(_NARROWER_BULK[self.bulk][0], self.tail))
        if self.tail in _NARROWER_TAIL:
            families.append(composite_family(self.bulk, _NARROWER_TAIL[self.tail]))
        return families

    def widen(self, nested: Family, params: Params) -> Params:
        """This family's parameters for the law that a nested family has at ``params``."""
        with unchecked():
            xi = params["xi"] if "xi" in params else nested.derived(params)["xi"]
            implied = {"xi": xi, "k": 1 / xi, "eta": 1.0}
        if self.bulk in _NARROWER_BULK:
            implied["shape"] = _NARROWER_BULK[self.bulk][1]
        return implied | params


def composite_family(
    bulk: Any, tail: TailKind, exponentiated: bool = False, name: str | None = None
) -> CompositeFamily:
    """The family of one bulk and one tail."""
    law, tail = resolve_bulk(bulk), choice(tail.lower() if isinstance(tail, str) else tail, "tail", TAIL_SHAPES)
    title = f"{law.__name__}-{'GPD' if tail == 'gpd' else tail.capitalize()}"
    if reserved := {"threshold", "xi", "k", "eta"} & set(law.parameters):
        raise InputError(f"{law.__name__} has a parameter {reserved.pop()!r}, a name that the tail needs. Rename it.")
    if exponentiated:
        if not law.positive:
            raise InputError(f"exponentiated=True needs a bulk on x > 0, which {law.__name__} is not.")
        if law.closed_under_powers and tail == "pareto":
            raise InputError(
                f"eta is not identified: a power of a {title} variable is {title} again. Drop exponentiated=True."
            )
        if not law.closed_under_powers and [kind.role for kind in law.parameters.values()].count("scale") != 1:
            raise InputError(
                f"exponentiated=True needs a bulk with exactly one scale parameter, unlike {law.__name__}."
            )
    parameters = {**law.parameters, "threshold": SCALE if law.positive else LOCATION, **_TAIL_PARAMETERS[tail]}
    if exponentiated:
        title, parameters = f"Exponentiated {title}", parameters | {"eta": ETA}
    return CompositeFamily(name or title, partial(_composite, law, tail), parameters, law.positive, bulk=law, tail=tail)


class _TwoJoinCoordinates(Coordinates):
    """Keeps the thresholds apart, and the centre between them, with box bounds.

    As the thresholds meet, the law becomes two GPDs back to back, whose likelihood has a cusp at every observation. The
    scale is measured against the root of the thresholds' distance, which keeps the tails as they are when those move.
    """

    def _room(self, threshold: Numeric) -> tuple[float, Numeric]:
        lowest = self.limits["threshold_left"][0]
        return lowest, np.maximum(threshold - NARROWEST_BULK * self.unit - lowest, 1e-9 * self.unit)

    def to_params(self, z: FloatArray) -> Params:
        params = super().to_params(z)
        lowest, room = self._room(right := params["threshold"])
        left = lowest + room * (1 - np.expm1(z[..., 2]) / np.expm1(3.0))
        loc, scale = left + special.expit(z[..., 0]) * (right - left), params["scale"]
        return params | {"loc": loc, "scale": scale * np.sqrt((right - left) / self.unit), "threshold_left": left}

    def to_coordinates(self, params: Params) -> FloatArray:
        left, right = params["threshold_left"], params["threshold"]
        z = super().to_coordinates(params | {"scale": params["scale"] / np.sqrt((right - left) / self.unit)})
        lowest, room = self._room(right)
        z[..., 0] = special.logit((params["loc"] - left) / (right - left))
        z[..., 2] = np.log1p(np.maximum((1 - (left - lowest) / room) * np.expm1(3.0), -0.99))
        return z

    def _range(self, name: str) -> tuple[float, float]:
        return {"threshold_left": (0.0, 3.0), "loc": (-12.0, 12.0)}.get(name) or super()._range(name)


@dataclass(frozen=True)
class TwoTailedFamily(SplicedFamily):
    """GPD, normal, GPD."""

    def coordinates(self, data: FloatArray, limits: Limits) -> Coordinates:
        """Coordinates in the frame of a sorted sample."""
        frame = super().coordinates(data, limits)
        return _TwoJoinCoordinates(self.parameters, frame.centre, frame.unit, limits)

    def starts(self, data: FloatArray, thresholds: Params) -> list[list[Params]]:
        """A centre between the thresholds, under a range of widths and tails."""
        right = thresholds["threshold"]
        left = min(thresholds["threshold_left"], right - NARROWEST_BULK * np.subtract(*np.quantile(data, [0.75, 0.25])))
        thresholds = thresholds | {"threshold_left": left}
        loc = np.clip(np.median(data), left + 0.1 * (right - left), right - 0.1 * (right - left))
        spread = np.abs(data - loc).mean()
        scales = (spread, np.sqrt(spread * (right - left) / 2))
        return [[{**thresholds, "loc": loc, "scale": s, "xi_left": xi, "xi": xi} for s in scales for xi in _XI_STARTS]]

    def derived(self, params: Params) -> Params:
        """The mass and scale of each tail."""
        law: Any = self.law(params)
        left = law.cdf(params["threshold_left"])
        masses = {"tail_mass_left": left, "bulk_mass": law.bulk_mass - left, "tail_mass": law.tail_mass}
        return masses | {"tail_scale_left": law.bulk.base.tail.scale, "tail_scale": law.tail.scale}


class _InverseWeibullCoordinates(Coordinates):
    """The tail's scale as a share of the most that a smooth threshold allows, so that both its limits are bounds."""

    def _encode(self, name: str, value: Numeric, params: Params) -> Numeric:
        if name != "tail_scale":
            return super()._encode(name, value, params)
        return special.logit((value / params["threshold"]) ** (1 / params["xi"]) / (1 + params["xi"] * params["shape"]))

    def _decode(self, name: str, z: Numeric, params: Params) -> Numeric:
        if name != "tail_scale":
            return super()._decode(name, z, params)
        return params["threshold"] * (special.expit(z) * (1 + params["xi"] * params["shape"])) ** params["xi"]

    def _range(self, name: str) -> tuple[float, float]:
        return (-22.0, 12.0) if name == "tail_scale" else super()._range(name)


@dataclass(frozen=True)
class InverseWeibullFamily(SplicedFamily):
    """Weibull bulk, inverse Weibull tail."""

    def coordinates(self, data: FloatArray, limits: Limits) -> Coordinates:
        """Coordinates in the frame of a sorted sample."""
        return _InverseWeibullCoordinates(self.parameters, 0.0, float(np.median(data)), limits)

    def starts(self, data: FloatArray, thresholds: Params) -> list[list[Params]]:
        """The Weibull shape of the data below the threshold, with the threshold on either side of the tail's mode."""
        shapes = [Weibull.starts(part)[0]["shape"] for part in _below(data, thresholds["threshold"])]
        return [
            [
                {**thresholds, "shape": shape, "xi": xi, "tail_scale": thresholds["threshold"] * depth**xi}
                for shape in (*shapes, 1e3)
                for xi in (0.1, 0.3, 0.7, 2.0)
            ]
            for depth in (0.5, 1.8)
        ]

    def derived(self, params: Params) -> Params:
        """The masses, the Weibull's scale and the inverse Weibull's shape."""
        law: Any = self.law(params)
        return super().derived(params) | {"scale": law.bulk.scale, "tail_index": 1 / params["xi"]}
