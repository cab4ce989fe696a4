"""The log-likelihood of many laws, each on its own sorted sample.

Sorting lets a splice hand each of its parts only the values on that side of the threshold. The parts that carry most
of the work have compiled sums, and any other law adds up its own log density.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from smtail._core.special import LOG_HALF, LOG_ROOT_2PI, log1mexp
from smtail._core.typing import FloatArray, IntArray, Numeric
from smtail.distributions import (
    GPD,
    Distribution,
    Exponential,
    Gamma,
    InverseGamma,
    Normal,
    PowerLindley,
    Reflected,
    SkewNormal,
    StudentT,
    Weibull,
)
from smtail.distributions import sum_kernels as kernels
from smtail.distributions.generators import (
    ArcTanGenerated,
    BetaGenerated,
    BurrX,
    Generated,
    KumaraswamyGenerated,
    WeibullGenerated,
)
from smtail.distributions.pareto import Pareto
from smtail.distributions.splice import Splice, log_weights
from smtail.distributions.tails import InverseWeibullTail
from smtail.distributions.transforms import Power

# So many log densities stay in the processor's cache through all the steps of their formula.
_CELLS_AT_ONCE = 15_000


class Pool:
    """Sorted samples, end to end."""

    def __init__(self, samples: Sequence[FloatArray]) -> None:
        self.values, self._ends = np.concatenate(samples), np.cumsum([0, *map(len, samples)])

    @cached_property
    def logs(self) -> FloatArray:
        """The logs of the values."""
        return np.log(self.values)

    @cached_property
    def mirror(self) -> "Pool":
        """The negated values, from the last to the first."""
        return Pool([-self.values[::-1]])

    def loglike(self, law: Distribution, owners: IntArray) -> FloatArray:
        """For a law with a vector of parameter points, each point's log-likelihood on the sample that owns it."""
        return _total(law, _Part(self, self._ends[owners], self._ends[owners + 1]))


class _Part(NamedTuple):
    """A stretch of the pool for each parameter point."""

    pool: Pool
    start: IntArray
    stop: IntArray

    @property
    def count(self) -> IntArray:  # type: ignore[override]
        return self.stop - self.start

    def run(self, kernel: Callable[..., Any], x: FloatArray, *params: Numeric, extra: tuple[Any, ...] = ()) -> Any:
        return kernel(x, self.start, self.stop, *(np.full(len(self.start), each) for each in params), *extra)


def _any_law(law: Distribution, part: _Part) -> FloatArray:
    sums, order = np.zeros(len(part.start)), np.argsort(part.count, kind="stable")
    order = order[part.count[order] > 0]
    size = max(_CELLS_AT_ONCE // int(part.count.max(initial=1)), 1)
    for first in range(0, len(order), size):
        at = order[first : first + size]
        start, count = part.start[at, None], part.count[at, None]
        # Shorter stretches repeat their last value, which is then left out, so no sum depends on its neighbours.
        x = part.pool.values[start + np.minimum(np.arange(count.max()), count - 1)]
        terms = law.member(sums.shape, at[:, None]).unchecked_logpdf(x)
        sums[at] = np.take_along_axis(terms.cumsum(axis=1), count - 1, axis=1)[:, 0]
    return sums


def _splice(law: Splice, part: _Part) -> FloatArray:
    factor, _, mass = log_weights(law.bulk, law.tail)
    cut = part.run(kernels.first_beyond, part.pool.values, law.threshold)
    below, above = part._replace(stop=cut), part._replace(start=cut)
    return below.count * factor + _total(law.bulk, below) + above.count * mass + _total(law.tail, above)


def _reflected(law: Reflected, part: _Part) -> FloatArray:
    size = len(part.pool.values)
    return _total(law.base, _Part(part.pool.mirror, size - part.stop, size - part.start))


def _gpd(law: GPD, part: _Part) -> FloatArray:
    spread = part.run(kernels.sum_log1p, part.pool.values, law.threshold, law.xi / law.scale)
    return -(1 + law.xi) / law.scale * spread - part.count * np.log(law.scale)


def _normal(law: Normal | SkewNormal, part: _Part) -> FloatArray:
    squares = part.run(kernels.sum_squares, part.pool.values, law.loc)
    return -0.5 * squares / law.scale**2 - part.count * (np.log(law.scale) + LOG_ROOT_2PI)


def _skew_normal(law: SkewNormal, part: _Part) -> FloatArray:
    table = (kernels.log_ndtr_table(),)
    tilt = part.run(kernels.sum_log_ndtr, part.pool.values, law.loc, law.shape / law.scale, extra=table)
    return _normal(law, part) + tilt - part.count * LOG_HALF


def _student_t(law: StudentT, part: _Part) -> FloatArray:
    spread = part.run(kernels.sum_log1p_squares, part.pool.values, law.loc, 1 / (law.df * law.scale**2))
    return part.count * law.unchecked_logpdf(np.asarray(law.loc)) - (law.df + 1) / 2 * spread


def _power_lindley(law: PowerLindley, part: _Part) -> FloatArray:
    constant = np.log(law.alpha) + 2 * np.log(law.beta) - np.log1p(law.beta)
    return part.run(kernels.sum_lindley, part.pool.logs, law.alpha, law.beta) + part.count * constant


class _GammaPower(NamedTuple):
    """The law of x where (x / scale)**power is a standard gamma variable."""

    log_scale: Numeric
    power: Numeric
    shape: Numeric = 1.0

    def total(self, part: _Part) -> FloatArray:
        plain, raised = part.run(kernels.sum_powers, part.pool.logs, self.log_scale, self.power)
        constant = np.log(np.abs(self.power)) - self.log_scale - special.gammaln(self.shape)
        return (self.shape - 1 / self.power) * plain - raised + part.count * constant


def _as_gamma_power(law: Any) -> _GammaPower | None:
    if type(law) is Power and (base := _as_gamma_power(law.base)):
        return _GammaPower(np.log(law.scale) + base.log_scale / law.eta, base.power * law.eta, base.shape)
    if type(law) in (Gamma, InverseGamma):
        return _GammaPower(np.log(law.scale), 1.0 if type(law) is Gamma else -1.0, law.shape)
    if type(law) in (Exponential, Weibull):
        return _GammaPower(np.log(law.scale), getattr(law, "shape", 1.0))
    return None


def _inverse_weibull_tail(law: InverseWeibullTail, part: _Part) -> FloatArray:
    whole = _GammaPower(np.log(law.threshold) + law.xi * np.log(law.depth), -1 / law.xi)
    return whole.total(part) - part.count * log1mexp(-law.depth)


def _over_pareto(law: Generated, part: _Part) -> FloatArray:
    """For the generated laws, which have compiled sums where the baseline is Pareto."""
    if type(base := law.base) is not Pareto:
        return _any_law(law, part)

    def sums(generator: int, shape: Numeric) -> FloatArray:
        return part.run(
            kernels.sum_over_pareto, part.pool.logs, np.log(base.beta), base.alpha, shape, extra=(generator,)
        )

    if isinstance(law, BurrX):
        logp, logq, own = sums(kernels.BURR_X, law.delta)
        factor, derivative = np.log(2 * law.delta), logp - 3 * logq + own
    elif isinstance(law, WeibullGenerated):
        logp, logq, own = sums(kernels.WEIBULL, law.delta)
        factor, derivative = np.log(law.delta), (law.delta - 1) * logp - (law.delta + 1) * logq + own
    elif isinstance(law, KumaraswamyGenerated):
        logp, logq, own = sums(kernels.KUMARASWAMY, law.a)
        factor, derivative = np.log(law.a * law.b), (law.a - 1) * logp + (law.b - 1) * own
    elif isinstance(law, BetaGenerated):
        logp, logq, _ = sums(kernels.BETA, law.a)
        factor, derivative = -special.betaln(law.a, law.b), (law.a - 1) * logp + (law.b - 1) * logq
    elif isinstance(law, ArcTanGenerated):
        _, logq, derivative = sums(kernels.ARC_TAN, law.a)
        factor = np.log(law.a / np.arctan(law.a))
    else:
        return _any_law(law, part)
    return part.count * (factor + np.log(base.alpha / base.beta)) + (1 + 1 / base.alpha) * logq + derivative


# By log density and not by class, so that a subclass gets its parent's sum only if it keeps the parent's density.
_SUMS: dict[object, Callable[[Any, _Part], FloatArray]] = {
    Splice._logpdf: _splice,
    Reflected._logpdf: _reflected,
    GPD._logpdf: _gpd,
    Normal._logpdf: _normal,
    SkewNormal._logpdf: _skew_normal,
    StudentT._logpdf: _student_t,
    PowerLindley._logpdf: _power_lindley,
    InverseWeibullTail._logpdf: _inverse_weibull_tail,
    Generated._logpdf: _over_pareto,
}


def _total(law: Distribution, part: _Part) -> FloatArray:
    if form := _as_gamma_power(law):
        return form.total(part)
    return _SUMS.get(type(law)._logpdf, _any_law)(law, part)
