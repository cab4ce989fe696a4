"""The composite laws, each a bulk and a tail put through the one splice."""

from typing import Literal, TypeAlias

import numpy as np
from scipy import optimize, special

from smtail._core.errors import InputError
from smtail._core.typing import Numeric, Values
from smtail._core.validation import choice
from smtail.distributions import tails
from smtail.distributions.base import Distribution
from smtail.distributions.bulk import Bulk
from smtail.distributions.gpd import GPD
from smtail.distributions.parameters import LOCATION, SCALE, SHAPE, XI, as_parameter, require
from smtail.distributions.positive_bulks import Exponential, InverseGamma, PowerLindley, Weibull
from smtail.distributions.real_bulks import Normal, SkewNormal
from smtail.distributions.splice import Splice
from smtail.distributions.transforms import Power, Reflected

TailKind: TypeAlias = Literal["gpd", "pareto", "lomax", "burr", "log-logistic"]
# Each tail's parameters when its slope matches the bulk's, and the one more that it has when the slope is free.
TAIL_SHAPES: dict[TailKind, tuple[str, ...]] = {
    "gpd": ("xi",),
    "pareto": (),
    "lomax": ("k",),
    "burr": ("xi", "tail_shape"),
    "log-logistic": ("xi",),
}
FREED_BY_SLOPE: dict[TailKind, str] = {kind: "xi" if kind == "pareto" else "tail_scale" for kind in TAIL_SHAPES}

# The one-parameter composites give bulk and tail the same weight, which fixes a constant of each. The papers' rounded
# values would leave densities that do not integrate to one.
EXPONENTIAL_PARETO_INDEX = optimize.brentq(lambda a: (a + 1) * np.exp(-a - 1) - a, 0, 1, xtol=1e-16)
INVERSE_GAMMA_PARETO_SHAPE = 0.308298
INVERSE_GAMMA_PARETO_K = optimize.brentq(
    lambda k, a: k**a * np.exp(-k) / special.gamma(a) - (a - k), 0, 0.3, (INVERSE_GAMMA_PARETO_SHAPE,), xtol=1e-16
)


def _tail(kind: TailKind, u: Numeric, slope: Numeric, given: dict[str, Numeric]) -> Distribution:
    """The law beyond the threshold. It takes the bulk's slope unless a parameter for that is given."""
    xi: Numeric = 1 / given["k"] if kind == "lomax" else given.get("xi")
    if kind == "pareto":
        return tails.pareto_tail(u, slope if xi is None else -(1 + 1 / xi) / u)
    if kind in ("burr", "log-logistic"):
        shape = given.get("tail_shape", 1 / given["xi"])
        if "tail_scale" in given:
            return tails.scaled_burr_tail(u, given["tail_scale"], xi, shape)
        return tails.burr_tail(u, slope, xi, shape)
    if "tail_scale" in given:
        return GPD(xi, given["tail_scale"], u)
    return tails.power_gpd_tail(u, slope, xi, given["eta"]) if "eta" in given else tails.gpd_tail(u, slope, xi)


class Composite(Splice):
    """Any bulk joined to a tail at ``threshold``, with continuous density and, by default, slope.

    Parameters
    ----------
    bulk
        A law with a ``slope``, such as ``Lognormal(0.5)``.
    tail
        ``"gpd"`` takes ``xi``, ``"lomax"`` takes ``k = 1 / xi``, and the bulk fixes the index of ``"pareto"``.
        ``"log-logistic"`` takes ``xi``, and ``"burr"`` takes ``xi`` and ``tail_shape``, the ``shape`` of a `Burr`.
    eta
        Makes a smooth GPD or Lomax tail that of X**eta, as in an exponentiated composite.
    smooth
        False lets the slope jump. The tail then also takes ``tail_scale``, or a Pareto tail ``xi``.
    """

    def __init__(
        self,
        bulk: Bulk,
        threshold: Values,
        tail: TailKind = "gpd",
        *,
        xi: Values | None = None,
        k: Values | None = None,
        eta: Values | None = None,
        tail_shape: Values | None = None,
        tail_scale: Values | None = None,
        smooth: bool = True,
    ) -> None:
        wanted = TAIL_SHAPES[choice(tail, "tail", TAIL_SHAPES)] + (() if smooth else (FREED_BY_SLOPE[tail],))
        every = {"xi": xi, "k": k, "tail_shape": tail_shape, "tail_scale": tail_scale, "eta": eta}
        given = {name: value for name, value in every.items() if value is not None}
        if set(given) - {"eta"} != set(wanted):
            takes = " and ".join(wanted) + " as its shape" * (len(wanted) == 1) or "neither xi nor k"
            raise InputError(f"A {tail} tail takes {takes}{'' if smooth else ' when smooth=False'}.")
        if eta is not None and tail not in ("gpd", "lomax"):
            raise InputError(f"A power of a {tail.capitalize()} tail is such a tail again, so it takes no eta.")
        if eta is not None and not smooth:
            raise InputError("eta is for a smooth composite. Leave out eta or smooth=False.")
        if tail in ("burr", "log-logistic") and not bulk.positive:
            require(np.asarray(threshold) > 0, f"A {tail} tail needs a positive threshold.")
        kinds = {"xi": XI} if tail == "gpd" else {}
        given = {name: as_parameter(value, name, kinds.get(name, SHAPE)) for name, value in given.items()}
        u = as_parameter(threshold, "threshold", SCALE if bulk.positive else LOCATION)
        with np.errstate(all="ignore"):
            super().__init__(bulk, _tail(tail, u, bulk.slope(u), given))


class NormalGPD(Composite):
    """Normal bulk, GPD tail."""

    def __init__(self, loc: Values, scale: Values, threshold: Values, xi: Values) -> None:
        super().__init__(Normal(loc, scale), threshold, xi=xi)


class SkewNormalGPD(Composite):
    """Skew-normal bulk, GPD tail."""

    def __init__(self, loc: Values, scale: Values, shape: Values, threshold: Values, xi: Values) -> None:
        super().__init__(SkewNormal(loc, scale, shape), threshold, xi=xi)


class SkewNormalPareto(Composite):
    """Skew-normal bulk, Pareto tail."""

    def __init__(self, loc: Values, scale: Values, shape: Values, threshold: Values) -> None:
        super().__init__(SkewNormal(loc, scale, shape), threshold, "pareto")


class SkewNormalLomax(Composite):
    """Skew-normal bulk, Lomax tail: the skew-normal GPD with ``xi = 1 / k``."""

    def __init__(self, loc: Values, scale: Values, shape: Values, threshold: Values, k: Values) -> None:
        super().__init__(SkewNormal(loc, scale, shape), threshold, "lomax", k=k)


class PowerLindleyGPD(Composite):
    """Power Lindley bulk, GPD tail."""

    def __init__(self, alpha: Values, beta: Values, threshold: Values, xi: Values) -> None:
        super().__init__(PowerLindley(alpha, beta), threshold, xi=xi)


class WeibullInverseWeibull(Splice):
    """Weibull bulk of this ``shape``, inverse Weibull tail of shape ``1 / xi``.

    The slope condition ties the threshold to the four shapes and scales. It is solved for the Weibull's scale, which
    has a closed form and stays precise when the bulk is very steep.
    """

    def __init__(self, shape: Values, threshold: Values, xi: Values, tail_scale: Values) -> None:
        shape, xi = as_parameter(shape, "shape", SHAPE), as_parameter(xi, "xi", SHAPE)
        u = as_parameter(threshold, "threshold", SCALE)
        depth = (as_parameter(tail_scale, "tail_scale", SCALE) / u) ** (1 / xi)
        require(depth < 1 + xi * shape, "No Weibull bulk rises as fast as this tail at the threshold. Raise threshold.")
        scale = u * np.exp(-np.log1p((1 - depth) / (xi * shape)) / shape)
        super().__init__(Weibull(shape, scale), tails.InverseWeibullTail(xi, depth, u))


class ExponentialPareto(Composite):
    """Teodorescu's one-parameter composite. Its tail index is 0.35, so it has no mean."""

    def __init__(self, threshold: Values) -> None:
        u = as_parameter(threshold, "threshold", SCALE)
        super().__init__(Exponential(u / (1 + EXPONENTIAL_PARETO_INDEX)), u, "pareto")


class ExponentiatedExponentialPareto(Composite):
    """The exponential-Pareto composite raised to the power ``1 / eta``. Its tail index is 0.35 eta."""

    def __init__(self, threshold: Values, eta: Values) -> None:
        u, eta = as_parameter(threshold, "threshold", SCALE), as_parameter(eta, "eta", SHAPE)
        super().__init__(Weibull(eta, u * (1 + EXPONENTIAL_PARETO_INDEX) ** (-1 / eta)), u, "pareto")


class InverseGammaPareto(Composite):
    """Aminzadeh and Deng's one-parameter composite. Its tail index is 0.164, so it has no mean."""

    def __init__(self, threshold: Values) -> None:
        u = as_parameter(threshold, "threshold", SCALE)
        super().__init__(InverseGamma(INVERSE_GAMMA_PARETO_SHAPE, INVERSE_GAMMA_PARETO_K * u), u, "pareto")


class ExponentiatedInverseGammaPareto(Composite):
    """The inverse gamma-Pareto composite raised to the power ``1 / eta``. Its tail index is 0.164 eta."""

    def __init__(self, threshold: Values, eta: Values) -> None:
        u = as_parameter(threshold, "threshold", SCALE)
        super().__init__(Power(InverseGamma(INVERSE_GAMMA_PARETO_SHAPE, INVERSE_GAMMA_PARETO_K), eta, u), u, "pareto")


class TwoTailedGPD(Composite):
    """GPD, normal, GPD: the same splice made at ``threshold_left`` and at ``threshold``."""

    def __init__(
        self, loc: Values, scale: Values, threshold_left: Values, xi_left: Values, threshold: Values, xi: Values
    ) -> None:
        loc, left = as_parameter(loc, "loc", LOCATION), as_parameter(threshold_left, "threshold_left", LOCATION)
        require((left < loc) & (loc < np.asarray(threshold)), "loc must lie between threshold_left and threshold.")
        super().__init__(Reflected(NormalGPD(-loc, scale, -left, xi_left)), threshold, xi=xi)
