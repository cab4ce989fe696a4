"""The one construction behind every composite law."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from smtail._core.special import log1mexp
from smtail._core.typing import Numeric, Values
from smtail.distributions.bulk import Bulk
from smtail.distributions.docstrings import shared_text


def _either(first: Numeric, one: Callable[[], Numeric], other: Callable[[], Numeric]) -> Numeric:
    """np.where that skips a branch nobody needs, as on most blocks of a sorted sample."""
    if first.all():
        return one()
    return np.where(first, one(), other()) if first.any() else other()


def log_weights(bulk: Bulk, tail: Any) -> tuple[Numeric, Numeric, Numeric]:
    """Logs of a splice's factor on the bulk's density, of the bulk's mass and of the tail's mass."""
    with np.errstate(all="ignore"):
        below = bulk._logcdf(tail.threshold)
        beyond = bulk._logpdf(tail.threshold) - tail._logpdf(tail.threshold)
        return -np.logaddexp(below, beyond), -np.logaddexp(0, beyond - below), -np.logaddexp(0, below - beyond)


@dataclass(frozen=True, eq=False, repr=False)
class Splice(Bulk):
    r"""A bulk up to the tail's ``threshold`` and the tail beyond it, weighted to make the density continuous.

    Notes
    -----
    With bulk density f, its cdf F, and the tail's density g at the threshold u, the tail has mass

    .. math:: \frac{f(u) / g(u)}{f(u) / g(u) + F(u)}.
    """

    bulk: Any
    tail: Any

    @property
    def threshold(self) -> Values:
        """The point at which the tail begins."""
        return self.tail.threshold

    @cached_property
    def _log_weights(self) -> tuple[Numeric, Numeric, Numeric]:
        return log_weights(self.bulk, self.tail)

    @property
    def bulk_mass(self) -> Values:
        """The probability of a value at or below the threshold."""
        return np.exp(self._log_weights[1])

    @property
    def tail_mass(self) -> Values:
        """The probability of a value above the threshold."""
        return np.exp(self._log_weights[2])

    def _support(self) -> tuple[Numeric, Numeric]:
        return self.bulk._support()[0], self.tail._support()[1]

    def _tail_indices(self) -> tuple[Numeric, Numeric]:
        return self.bulk._tail_indices()[0], self.tail._tail_indices()[1]

    def _breakpoints(self) -> tuple[Numeric, ...]:
        return *self.bulk._breakpoints(), self.threshold

    def _logpdf(self, x: Numeric) -> Numeric:
        factor, _, mass = self._log_weights
        inside = np.asarray(x <= self.threshold)
        return _either(inside, lambda: factor + self.bulk._logpdf(x), lambda: mass + self.tail._logpdf(x))

    def _logcdf(self, x: Numeric) -> Numeric:
        factor, _, mass = self._log_weights
        inside = np.asarray(x <= self.threshold)
        return _either(inside, lambda: factor + self.bulk._logcdf(x), lambda: log1mexp(mass + self.tail._logsf(x)))

    def _logsf(self, x: Numeric) -> Numeric:
        factor, _, mass = self._log_weights
        inside = np.asarray(x <= self.threshold)
        return _either(inside, lambda: log1mexp(factor + self.bulk._logcdf(x)), lambda: mass + self.tail._logsf(x))

    def _quantile(self, logp: Numeric, logq: Numeric) -> Numeric:
        factor, bulk_mass, mass = self._log_weights
        below, beyond = np.minimum(logp, bulk_mass) - factor, np.minimum(logq - mass, 0.0)
        return _either(
            np.asarray(logq > mass),
            lambda: self.bulk._quantile(below, log1mexp(below)),
            lambda: self.tail._quantile(log1mexp(beyond), beyond),
        )

    def _lower_moment(self, order: float, x: Numeric) -> Numeric:
        inside = np.exp(self._log_weights[0]) * self.bulk._lower_moment(order, np.minimum(x, self.threshold))
        if np.all(x <= self.threshold):
            return inside
        return inside + self.tail_mass * self.tail._lower_moment(order, np.maximum(x, self.threshold))

    def _upper_moment(self, order: float, x: Numeric) -> Numeric:
        beyond = self.tail_mass * self.tail._upper_moment(order, np.maximum(x, self.threshold))
        if np.all(x >= self.threshold):
            return beyond
        if np.any(order >= self._tail_indices()[0]):
            return super()._upper_moment(order, x)
        start = np.minimum(x, self.threshold)
        skipped = np.where(start > self._support()[0], self._lower_moment(order, start), 0.0)
        return self._lower_moment(order, self.threshold) - skipped + beyond

    def _residual_life(self, order: float, x: Numeric) -> Numeric:
        return _either(
            np.asarray(x < self.threshold),
            lambda: Bulk._residual_life(self, order, x),
            lambda: self.tail._residual_life(order, np.maximum(x, self.threshold)),
        )

    @shared_text
    def slope(self, x: Numeric) -> Numeric:
        """The derivative of the log density, up to the threshold.

        Parameters
        ----------
        %(x)s

        Returns
        -------
        float or ndarray
            A value for each, which is NaN above the threshold.
        """
        return np.where(x <= self.threshold, self.bulk.slope(x), np.nan)
