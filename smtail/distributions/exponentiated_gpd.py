"""The law of the logarithm of a generalized Pareto variable (Lee and Kim)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from smtail._core.limits import HIGHEST_MOMENT
from smtail._core.special import inverse_trigamma, log1mexp_neg, log_neg_log
from smtail._core.typing import Numeric, Values
from smtail._core.validation import labelled_like, whole
from smtail.distributions.base import Distribution
from smtail.distributions.gpd import gpd_moment
from smtail.distributions.parameters import SCALE, XI, Parameter, require

_EXPONENTIAL_VARIANCE = np.pi**2 / 6


def xi_from_log_variance(variance: Values) -> Values:
    """The GPD shape at which the log of an excess has this variance. It is negative below pi**2 / 6."""
    gap = variance - _EXPONENTIAL_VARIANCE
    with np.errstate(all="ignore"):
        root = inverse_trigamma(np.maximum(np.abs(gap), 1e-12))
        return np.where(gap >= 0, 1 / root, 1 / (1 - root))


def _mean_offset(xi: Numeric) -> Numeric:
    """E[Y] - log(scale)."""
    size = 1 / np.maximum(np.abs(xi), 1e-14)
    return np.log(size) - np.euler_gamma - special.digamma(np.where(xi > 0, size, 1 + size))


def match_log_moments(mean: Values, variance: Values) -> tuple[Numeric, Numeric]:
    """The method-of-moments ``xi`` and ``scale`` from the mean and variance of log excesses."""
    xi = xi_from_log_variance(variance)
    with np.errstate(all="ignore"):
        return xi, np.exp(mean - _mean_offset(xi))


@dataclass(frozen=True, eq=False, repr=False)
class ExponentiatedGPD(Distribution):
    r"""The law of log(X) for X generalized Pareto. All its moments are finite.

    Notes
    -----
    .. math:: P(Y > y) = (1 + \xi e^y / \sigma)^{-1/\xi}

    ``log(scale)`` is a location parameter, and the variance depends on ``xi`` alone.
    """

    xi: Values
    scale: Values = 1.0
    parameters: ClassVar[dict[str, Parameter]] = {"xi": XI, "scale": SCALE}

    def _support(self) -> tuple[Numeric, Numeric]:
        return -np.inf, np.where(self.xi < 0, np.log(-self.scale / self.xi), np.inf)

    def _log_cumulative_hazard(self, y: Numeric) -> Numeric:
        centred = y - np.log(self.scale)
        t = centred + np.log(np.abs(self.xi))
        log_base = np.where(self.xi > 0, np.logaddexp(0, t), -np.log1p(-np.exp(np.minimum(t, 0))))
        return np.where(t < -40, centred, np.log(log_base / np.abs(self.xi)))

    def _logsf(self, x: Numeric) -> Numeric:
        return -np.exp(self._log_cumulative_hazard(x))

    def _logcdf(self, x: Numeric) -> Numeric:
        return log1mexp_neg(self._log_cumulative_hazard(x))

    def _logpdf(self, x: Numeric) -> Numeric:
        return x - np.log(self.scale) + np.where(self.xi == -1, 0.0, (1 + self.xi) * self._logsf(x))

    def _quantile(self, logp: Numeric, logq: Numeric) -> Numeric:
        t = -self.xi * logq
        stretch = np.maximum(t, 0) + np.log(special.exprel(-np.abs(t)))
        return np.log(self.scale) + log_neg_log(logq, logp) + stretch

    def _moment(self, order: float) -> Numeric:
        if order not in (1, 2):
            return super()._moment(order)
        mean = np.log(self.scale) + _mean_offset(self.xi)
        return mean if order == 1 else mean**2 + self._central_moment(2)

    def _central_moment(self, order: int) -> Numeric:
        if order != 2:
            return super()._central_moment(order)
        size = 1 / np.abs(self.xi)
        return _EXPONENTIAL_VARIANCE + np.sign(self.xi) * special.polygamma(1, np.where(self.xi > 0, size, 1 + size))

    def _residual_life(self, order: float, x: Numeric) -> Numeric:
        base = 1 + self.xi * np.exp(x) / self.scale
        t, a = np.where(self.xi > 0, 1 / base, base), np.where(self.xi > 0, 1 / self.xi, 1 - 1 / self.xi)
        # B(t; a, 0) = t**a 2F1(1, a; a + 1; t) / a, which scipy evaluates well only away from t = 1 and large a.
        if order != 1 or not np.all((t >= 0) & (t < 0.9) & (a < 50)):
            return super()._residual_life(order, x)
        return special.hyp2f1(1, a, a + 1, t) / a * np.where(self.xi > 0, 1.0, t)

    def mode(self) -> Values:
        """The peak of the density: log(scale), or the end point when ``xi < -1``, where the density is unbounded."""
        return np.log(self.scale / np.maximum(-self.xi, 1.0))

    def moment_generating_function(self, s: Values) -> Values:
        """E[exp(sY)]; infinite unless ``s > -1`` and ``s * xi < 1``."""
        with np.errstate(all="ignore"):
            return labelled_like(s, gpd_moment(np.asarray(s, dtype=float), self.xi, self.scale))

    def inverse_power_moment(self, r: Values) -> Values:
        """E[(1 + xi exp(Y) / scale)**-r] = 1 / (1 + r xi), identity (a); infinite unless ``r * xi > -1``."""
        with np.errstate(divide="ignore"):
            return labelled_like(r, 1 / np.maximum(1 + np.asarray(r) * self.xi, 0.0))

    def log_moment(self, order: int) -> Values:
        """E[log(1 + xi exp(Y) / scale)**order] = xi**order order!, identity (b)."""
        return self.xi ** whole(order, "order", 0, HIGHEST_MOMENT) * special.factorial(order)

    def probability_weighted_moment(self, r: Values) -> Values:
        """E[exp(Y) sf(Y)**r] = scale / ((r + 1 - xi) (r + 1)), identity (c); infinite unless both factors are > 0."""
        up = np.asarray(r, dtype=float) + 1
        with np.errstate(divide="ignore"):
            return labelled_like(r, self.scale / (np.maximum(up - self.xi, 0) * np.maximum(up, 0)))

    def poisson_maximum_cdf(self, y: Values, rate: Values) -> Values:
        """P(max of a Poisson(``rate``) number of draws <= y) = exp(-rate sf(y)), identity (d)."""
        require(np.asarray(rate) >= 0, f"rate must not be negative, not {rate!r}.")
        return np.exp(-rate * self.sf(y))

    def integrated_sf(self, c: Values) -> Values:
        """The integral of ``sf`` from ``c`` upward, identity (e)."""
        return self.sf(c) * self.mean_excess(c)
