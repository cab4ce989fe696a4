"""The base class of every distribution, with its risk measures and the distributions of its order statistics."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from smtail._core.errors import InputError
from smtail._core.typing import Numeric, Points, Shaped, Values
from smtail._core.validation import labelled_like, level_array, whole
from smtail.distributions import numerics
from smtail.distributions.continuous import Continuous, quietly
from smtail.distributions.log_probabilities import LogPair, log_betainc, log_betaincinv, power_times_log, reconciled
from smtail.distributions.parameters import SHAPE, Parameter


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Continuous):
    """A continuous law with fixed parameters, used like a frozen scipy distribution.

    Parameters and arguments broadcast against each other, and a pandas argument keeps its labels.

    Notes
    -----
    A subclass is a frozen dataclass that lists its ``parameters`` and writes ``_logpdf`` and ``_logcdf``. Those need
    only be right inside the support. Everything else has a numerical default that a closed form may replace.
    """

    @overload
    def value_at_risk(self, level: Shaped) -> Shaped: ...
    @overload
    def value_at_risk(self, level: Points) -> Values: ...
    def value_at_risk(self, level: Numeric) -> Numeric:
        """The loss that is exceeded with probability 1 - ``level``."""
        return labelled_like(level, self.ppf(level_array(level)))

    @overload
    def expected_shortfall(self, level: Shaped) -> Shaped: ...
    @overload
    def expected_shortfall(self, level: Points) -> Values: ...
    def expected_shortfall(self, level: Numeric) -> Numeric:
        """The mean loss beyond the value at risk; infinite when the tail has no mean."""
        var = self.value_at_risk(level)
        return var + self.mean_excess(var)

    @overload
    def hazard(self, x: Shaped) -> Shaped: ...
    @overload
    def hazard(self, x: Points) -> Values: ...
    def hazard(self, x: Numeric) -> Numeric:
        """f(x) / (1 - F(x))."""
        with np.errstate(all="ignore"):
            return np.exp(self.logpdf(x) - self.logsf(x))

    @overload
    def reversed_hazard(self, x: Shaped) -> Shaped: ...
    @overload
    def reversed_hazard(self, x: Points) -> Values: ...
    def reversed_hazard(self, x: Numeric) -> Numeric:
        """f(x) / F(x)."""
        with np.errstate(all="ignore"):
            return np.exp(self.logpdf(x) - self.logcdf(x))

    @overload
    def cumulative_hazard(self, x: Shaped) -> Shaped: ...
    @overload
    def cumulative_hazard(self, x: Points) -> Values: ...
    def cumulative_hazard(self, x: Numeric) -> Numeric:
        """-log(1 - F(x))."""
        return 0.0 - self.logsf(x)

    @overload
    def incomplete_moment(self, x: Shaped, order: float = 1) -> Shaped: ...
    @overload
    def incomplete_moment(self, x: Points, order: float = 1) -> Values: ...
    @quietly
    def incomplete_moment(self, x: Numeric, order: float = 1) -> Numeric:
        """E[X**order; X <= x]."""
        points, (low, high), order = np.asarray(x, dtype=float), self._support(), self._order(order)
        values = np.where(points <= low, 0.0, self._lower_moment(order, np.clip(points, low, high)))
        if np.any(points >= high):
            values = np.where(points >= high, self._moment(order), values)
        return labelled_like(x, np.where(np.isnan(points), np.nan, values))

    @overload
    def limited_moment(self, limit: Shaped, order: float = 1) -> Shaped: ...
    @overload
    def limited_moment(self, limit: Points, order: float = 1) -> Values: ...
    @quietly
    def limited_moment(self, limit: Numeric, order: float = 1) -> Numeric:
        """E[min(X, limit)**order], the expected payment under a policy limit."""
        cap = np.asarray(limit, dtype=float)
        beyond = self.sf(cap)
        return labelled_like(limit, self.incomplete_moment(cap, order) + np.where(beyond > 0, cap**order * beyond, 0))

    @quietly
    def layer_loss(self, attachment: Points, limit: Points = np.inf) -> Values:
        """E[min(max(X - attachment, 0), limit)], the expected loss in a layer that is ``limit`` wide."""
        low, width = np.broadcast_arrays(np.asarray(attachment, dtype=float), np.asarray(limit, dtype=float))
        if not (np.isfinite(low).all() and (width > 0).all()):
            raise InputError("A layer needs a finite attachment and a limit above 0, which is its width.")
        inside = numerics.expectation(self._outline(), lambda y: np.maximum(y - low, 0), low, low + width, 1.0)
        return (inside + np.where(np.isinf(width), 0.0, width * self.sf(low + width)))[()]

    @overload
    def mean_excess(self, x: Shaped) -> Shaped: ...
    @overload
    def mean_excess(self, x: Points) -> Values: ...
    def mean_excess(self, x: Numeric) -> Numeric:
        """E[X - x | X > x]."""
        return self.residual_life(x, 1)

    @overload
    def residual_life(self, x: Shaped, order: float = 1) -> Shaped: ...
    @overload
    def residual_life(self, x: Points, order: float = 1) -> Values: ...
    @quietly
    def residual_life(self, x: Numeric, order: float = 1) -> Numeric:
        """E[(X - x)**order | X > x]; zero from the top of the support on."""
        points = np.asarray(x, dtype=float)
        values = np.where(points >= self._support()[1], 0.0, self._residual_life(self._order(order, False), points))
        return labelled_like(x, np.where(np.isnan(points), np.nan, values))

    @overload
    def reversed_residual_life(self, x: Shaped, order: float = 1) -> Shaped: ...
    @overload
    def reversed_residual_life(self, x: Points, order: float = 1) -> Values: ...
    @quietly
    def reversed_residual_life(self, x: Numeric, order: float = 1) -> Numeric:
        """E[(x - X)**order | X <= x]; zero up to the bottom of the support."""
        points, order = np.asarray(x, dtype=float), self._order(order, False)
        values = numerics.expectation(
            self._outline(), lambda y: np.maximum(points - y, 0) ** order, -np.inf, points, order, self.logcdf(points)
        )
        return labelled_like(x, np.where(np.isnan(points), np.nan, values))

    @quietly
    def characteristic_function(self, t: Points) -> complex | NDArray[np.complex128] | pd.Series:
        """E[exp(itX)], to an absolute error of about 1e-8."""
        shape = np.broadcast_shapes(self.batch_shape, np.shape(t))
        frequencies, values = np.broadcast_to(np.asarray(t, dtype=float), shape), np.empty(shape, dtype=complex)
        for at in np.ndindex(shape):
            values[at] = numerics.characteristic_function(self.member(shape, at)._outline(), float(frequencies[at]))
        return labelled_like(t, values)

    def order_statistic(self, rank: int, size: int) -> "Distribution":
        """The law of the ``rank``-th smallest of ``size`` independent draws."""
        if whole(rank, "rank") > whole(size, "size"):
            raise InputError(f"rank must be at most size={size}, not {rank}.")
        return BetaGenerated(self, rank, size - rank + 1)


Law = Distribution


@dataclass(frozen=True, eq=False, repr=False)
class Generated(Distribution):
    """A law whose cdf is a function of the baseline's. Probabilities travel as logs of both tails."""

    base: Distribution

    @abstractmethod
    def _forward(self, logp: Numeric, logq: Numeric) -> LogPair: ...

    @abstractmethod
    def _backward(self, logp: Numeric, logq: Numeric) -> LogPair: ...

    @abstractmethod
    def _log_derivative(self, logp: Numeric, logq: Numeric) -> Numeric: ...

    @abstractmethod
    def _tail_powers(self) -> tuple[Numeric, Numeric]:
        """The factors on the baseline's left and right tail indices."""

    def _baseline(self, x: Numeric) -> LogPair:
        return self.base.logcdf(x), self.base.logsf(x)

    def _support(self) -> tuple[Numeric, Numeric]:
        return self.base._support()

    def _breakpoints(self) -> tuple[Numeric, ...]:
        return self.base._breakpoints()

    def _tail_indices(self) -> tuple[Numeric, Numeric]:
        (left, right), (on_left, on_right) = self.base._tail_indices(), self._tail_powers()
        return left * on_left, right * on_right

    def _logpdf(self, x: Numeric) -> Numeric:
        return self.base._logpdf(x) + self._log_derivative(*self._baseline(x))

    def _logcdf(self, x: Numeric) -> Numeric:
        return self._forward(*self._baseline(x))[0]

    def _logsf(self, x: Numeric) -> Numeric:
        return self._forward(*self._baseline(x))[1]

    def _quantile(self, logp: Numeric, logq: Numeric) -> Numeric:
        return self.base._quantile(*self._backward(logp, logq))


@dataclass(frozen=True, eq=False, repr=False)
class BetaGenerated(Generated):
    """F = I(G; a, b), the regularised incomplete beta function. Order statistics have this law."""

    a: Values
    b: Values
    parameters: ClassVar[dict[str, Parameter]] = {"a": SHAPE, "b": SHAPE}

    def _forward(self, logp: Numeric, logq: Numeric) -> LogPair:
        return reconciled(log_betainc(self.a, self.b, logp, logq), log_betainc(self.b, self.a, logq, logp))

    def _backward(self, logp: Numeric, logq: Numeric) -> LogPair:
        return reconciled(log_betaincinv(self.a, self.b, logp, logq), log_betaincinv(self.b, self.a, logq, logp))

    def _log_derivative(self, logp: Numeric, logq: Numeric) -> Numeric:
        return power_times_log(self.a - 1, logp) + power_times_log(self.b - 1, logq) - special.betaln(self.a, self.b)

    def _tail_powers(self) -> tuple[Numeric, Numeric]:
        return self.a, self.b
