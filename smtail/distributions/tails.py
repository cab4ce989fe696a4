"""Tails that meet a bulk with the same slope of the log density.

A function takes the threshold and the bulk's slope there, and returns the law of the values beyond it. Where no
such tail exists its parameters come out as NaN, which a search treats as out of bounds.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from smtail._core.special import log1mexp, log1mexp_neg, log_neg_log
from smtail._core.typing import Numeric, Values
from smtail.distributions.base import Distribution
from smtail.distributions.gpd import GPD, gpd_excess, gpd_logsf
from smtail.distributions.parameters import SCALE, SHAPE, XI, Parameter, require


def _positive(value: Numeric, message: str) -> Numeric:
    require(value > 0, message)
    return np.where(value > 0, value, np.nan)


def gpd_tail(threshold: Numeric, slope: Numeric, xi: Numeric) -> GPD:
    """The GPD of scale -(1 + xi) / slope."""
    fall = _positive(
        -slope, "The bulk's density must be falling at the threshold. Put threshold beyond the bulk's mode."
    )
    return GPD(xi, _positive(1 + xi, "xi must be above -1 for a smooth splice.") / fall, threshold)


def pareto_tail(threshold: Numeric, slope: Numeric) -> GPD:
    """The Pareto tail of index -threshold * slope - 1."""
    threshold = _positive(threshold, "A Pareto tail needs a positive threshold.")
    index = _positive(-threshold * slope - 1, "A Pareto tail needs a bulk falling faster than 1 / x. Raise threshold.")
    return GPD(1 / index, threshold / index, threshold)


def burr_tail(threshold: Numeric, slope: Numeric, xi: Numeric, shape: Numeric) -> "PowerGPDTail":
    """The part above the threshold of the Burr law with this ``shape`` and tail index 1 / xi.

    The slope fixes the Burr's scale, through w = z / (1 + z) with z = (threshold / scale)**shape.
    """
    w = (shape - threshold * slope - 1) / (shape + 1 / xi)
    _positive(w, "The bulk rises faster at the threshold than this tail can. Raise threshold.")
    _positive(1 - w, "The bulk falls faster at the threshold than this tail can. Lower threshold or xi.")
    return _burr_above(threshold, xi, shape, np.where((w > 0) & (w < 1), w, np.nan))


def scaled_burr_tail(threshold: Numeric, scale: Numeric, xi: Numeric, shape: Numeric) -> "PowerGPDTail":
    """As `burr_tail`, given the Burr's scale."""
    return _burr_above(threshold, xi, shape, special.expit(shape * np.log(threshold / scale)))


def _burr_above(threshold: Numeric, xi: Numeric, shape: Numeric, w: Numeric) -> "PowerGPDTail":
    # The power `shape` of a Burr variable is a Lomax one.
    return PowerGPDTail(xi * shape, xi * shape / w, shape, threshold)


def power_gpd_tail(threshold: Numeric, slope: Numeric, xi: Numeric, eta: Numeric) -> "PowerGPDTail":
    """The tail that a GPD tail becomes when the variable is raised to the power 1 / eta."""
    parent = gpd_tail(1.0, (threshold * slope + 1) / eta - 1, xi)
    return PowerGPDTail(xi, parent.scale, eta, threshold)


@dataclass(frozen=True, eq=False, repr=False)
class PowerGPDTail(Distribution):
    """threshold (1 + W)**(1 / eta) for W generalized Pareto, computed in logs because 1 + W overflows early."""

    xi: Values
    spread: Values
    eta: Values
    threshold: Values
    parameters: ClassVar[dict[str, Parameter]] = {"xi": XI, "spread": SHAPE, "eta": SHAPE, "threshold": SCALE}

    def _support(self) -> tuple[Numeric, Numeric]:
        end = self.threshold * (1 - self.spread / self.xi) ** (1 / self.eta)
        return self.threshold, np.where(self.xi < 0, end, np.inf)

    def _tail_indices(self) -> tuple[Numeric, Numeric]:
        return np.inf, np.where(self.xi > 0, self.eta / self.xi, np.inf)

    def _logsf(self, x: Numeric) -> Numeric:
        t = self.eta * np.log(x / self.threshold)
        far = -(t + np.log(self.xi / self.spread)) / self.xi
        return np.where((t > 200) & (self.xi > 0), far, gpd_logsf(np.expm1(t), self.xi, self.spread))

    def _logcdf(self, x: Numeric) -> Numeric:
        return log1mexp(self._logsf(x))

    def _logpdf(self, x: Numeric) -> Numeric:
        stretch = np.log(self.eta / (self.threshold * self.spread)) + (self.eta - 1) * np.log(x / self.threshold)
        return (1 + self.xi) * self._logsf(x) + stretch

    def _quantile(self, logp: Numeric, logq: Numeric) -> Numeric:
        near = np.log1p(gpd_excess(logq, self.xi, self.spread))
        far = np.log(self.spread / self.xi) - self.xi * logq
        return self.threshold * np.exp(np.where(-self.xi * logq > 200, far, near) / self.eta)


@dataclass(frozen=True, eq=False, repr=False)
class InverseWeibullTail(Distribution):
    """The part above ``threshold`` of the law with cdf exp(-depth (threshold / x)**(1 / xi))."""

    xi: Values
    depth: Values
    threshold: Values
    parameters: ClassVar[dict[str, Parameter]] = {"xi": SHAPE, "depth": SHAPE, "threshold": SCALE}

    def _support(self) -> tuple[Numeric, Numeric]:
        return self.threshold, np.inf

    def _tail_indices(self) -> tuple[Numeric, Numeric]:
        return np.inf, 1 / self.xi

    def _log_depth(self, x: Numeric) -> Numeric:
        return np.log(self.depth) + (np.log(self.threshold) - np.log(x)) / self.xi

    def _logsf(self, x: Numeric) -> Numeric:
        return log1mexp_neg(self._log_depth(x)) - log1mexp(-self.depth)

    def _logcdf(self, x: Numeric) -> Numeric:
        return log1mexp(self._logsf(x))

    def _logpdf(self, x: Numeric) -> Numeric:
        t = self._log_depth(x)
        return t - np.exp(t) - np.log(x) - (np.log(self.xi) + log1mexp(-self.depth))

    def _quantile(self, logp: Numeric, logq: Numeric) -> Numeric:
        beyond = logq + log1mexp(-self.depth)
        return self.threshold * np.exp(self.xi * (np.log(self.depth) - log_neg_log(log1mexp(beyond), beyond)))
