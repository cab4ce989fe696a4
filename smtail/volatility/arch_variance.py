"""The variances of an arch process on one window, for several parameter vectors at once.

arch checks its arguments at each call, which costs more than the recursion. So GARCH, EGARCH and APARCH of the first
order are compiled here. Any other process, and any variance that arch might bound, is left to arch.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from arch.univariate import APARCH, EGARCH, GARCH
from arch.univariate.volatility import VolatilityProcess

from smtail._core.jit import in_place_kernel
from smtail._core.typing import FloatArray

_MEAN_ABSOLUTE_NORMAL = np.sqrt(2 / np.pi)
# The kernels take these parameters, with a row for each point.
_OMEGA, _ALPHA, _GAMMA, _BETA, _DELTA = range(5)
_SLOTS = {"omega": _OMEGA, "alpha[1]": _ALPHA, "gamma[1]": _GAMMA, "beta[1]": _BETA, "delta": _DELTA}


@in_place_kernel
def _garch(params: FloatArray, resids: FloatArray, backcast: float, variance: FloatArray) -> None:
    for i in range(len(params)):
        omega, alpha, gamma, beta = params[i, _OMEGA], params[i, _ALPHA], params[i, _GAMMA], params[i, _BETA]
        today = omega + (alpha + gamma / 2 + beta) * backcast
        for t in range(resids.shape[1]):
            e, variance[i, t] = resids[i, t], today
            today = omega + (alpha + gamma * (e < 0)) * e * e + beta * today


@in_place_kernel
def _egarch(params: FloatArray, resids: FloatArray, backcast: float, variance: FloatArray) -> None:
    # A day's entry holds the log until its turn comes. The points take turns, so that no exp waits for the last one.
    for i in range(len(params)):
        variance[i, 0] = params[i, _OMEGA] + params[i, _BETA] * backcast
    for t in range(resids.shape[1]):
        for i in range(len(params)):
            log, inverse = variance[i, t], np.exp(-variance[i, t] / 2)
            z, variance[i, t] = resids[i, t] * inverse, 1 / (inverse * inverse)
            news = params[i, _ALPHA] * (abs(z) - _MEAN_ABSOLUTE_NORMAL) + params[i, _GAMMA] * z
            if t + 1 < resids.shape[1]:
                variance[i, t + 1] = params[i, _OMEGA] + news + params[i, _BETA] * log


@in_place_kernel
def _aparch(params: FloatArray, resids: FloatArray, backcast: float, variance: FloatArray) -> None:
    for i in range(len(params)):
        omega, alpha, gamma, beta = params[i, _OMEGA], params[i, _ALPHA], params[i, _GAMMA], params[i, _BETA]
        delta = params[i, _DELTA]
        today = omega + (alpha + beta) * backcast ** (delta / 2)
        for t in range(resids.shape[1]):
            e, variance[i, t] = resids[i, t], today ** (2 / delta)
            today = omega + alpha * (abs(e) - gamma * e) ** delta + beta * today


_KERNELS: dict[type, Callable[..., None]] = {GARCH: _garch, EGARCH: _egarch, APARCH: _aparch}


class WindowVariance:
    """``plain`` are the residuals that set arch's bounds on the variance."""

    def __init__(self, process: VolatilityProcess, plain: FloatArray) -> None:
        self._process, self._plain, names = process, plain, process.parameter_names()
        is_first_order = _SLOTS.keys() >= set(names) and getattr(process, "power", 2) == 2
        self._kernel = _KERNELS.get(type(process)) if is_first_order else None
        self._slots = [_SLOTS[name] for name in names] if self._kernel else []
        # arch's bounds differ from day to day, but never lie between these two.
        largest = (plain**2).max()
        self._lowest, self._highest = largest / 1e6, 1 + largest

    @cached_property
    def _bounds(self) -> FloatArray:
        return self._process.variance_bounds(self._plain)

    def of(self, params: FloatArray, resids: FloatArray, backcast: float | FloatArray) -> FloatArray:
        """A row of variances for each row of the process's parameters and of residuals."""
        variance = np.zeros(resids.shape)
        if self._kernel:
            every = np.zeros((len(params), len(_SLOTS)))
            every[:, _DELTA], every[:, self._slots] = getattr(self._process, "delta", 2), params
            self._kernel(every, resids, backcast, variance)
        is_done = (variance.min(axis=1) > self._lowest) & (variance.max(axis=1) < self._highest)
        for row in np.flatnonzero(~is_done):
            variance[row] = 0
            self._process.compute_variance(params[row], resids[row], variance[row], backcast, self._bounds)
        return variance

    def ahead(self, params: FloatArray, backcast: float | FloatArray, start: int) -> FloatArray:
        """The forecast for the day after each of the plain residuals, from that at ``start`` on."""
        if self._kernel:
            longer = np.r_[self._plain, 0.0]
            return WindowVariance(self._process, longer).of(params[None], longer[None], backcast)[0, start + 1 :]
        return np.asarray(self._process.forecast(params, self._plain, backcast, self._bounds, start=start).forecasts)[
            :, 0
        ]
