"""An ARMA(1,1) mean in front of any filter of the variance. arch has no moving average, so they take turns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

from smtail._core.typing import FloatArray, IntArray
from smtail.extremes.batches import Batch
from smtail.volatility.filter import Estimates, Filter, Filtered, FirstDay
from smtail.volatility.mean import MeanModel

# Near white noise the sum of squares has several minima, most of them close to the ends of this range.
_THETAS = 0.99 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 21))
_WHOLE = np.zeros(1, np.int64)


def _least_squares(y: FloatArray, x: FloatArray, weights: FloatArray) -> FloatArray:
    """The coefficients of ``x`` and then theta, by weighted conditional least squares. Given theta they are linear."""
    sizes = np.sqrt((x**2).mean(axis=0))
    table = np.column_stack([x / np.where(sizes > 0, sizes, 1), y])

    def solved(theta: float) -> tuple[float, FloatArray]:
        undone = lfilter([1], [1, theta], table, axis=0) * weights[:, None]
        coefficients = np.linalg.lstsq(undone[:, :-1], undone[:, -1])[0]
        return float(np.sum((undone[:, -1] - undone[:, :-1] @ coefficients) ** 2)), coefficients

    at = int(np.argmin([solved(theta)[0] for theta in _THETAS]))
    bounds = _THETAS[max(at - 1, 0)], _THETAS[min(at + 1, len(_THETAS) - 1)]
    theta = minimize_scalar(lambda each: solved(each)[0], bounds=bounds, options={"xatol": 1e-7}).x
    return np.r_[solved(theta)[1] / np.where(sizes > 0, sizes, 1), theta]


@dataclass(frozen=True)
class ArmaFilter:
    """A `Filter` that fits the mean, then ``variance`` to its shocks, and both again with the days weighted by that.

    ``exog`` has a row for each day of the series, known at its close.
    """

    mean: MeanModel
    variance: Filter
    exog: FloatArray | None = None
    batch = 8

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names."""
        return *self.mean.names, *self.variance.names

    def _regressors(self, series: FloatArray, begin: int, end: int) -> FloatArray:
        """What each day from ``begin`` to before ``end`` tells of the next."""
        known = series[begin:end]
        return np.column_stack([np.ones(len(known)), known, *([] if self.exog is None else self.exog[begin:end].T)])

    def _shocks(self, series: FloatArray, begin: int, end: int, params: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The shock of each day after the first, and the mean of the day that follows each of those."""
        *coefficients, theta = params[: len(self.mean.names)]
        linear = self._regressors(series, begin, end) @ coefficients
        shocks = lfilter([1], [1, theta], series[begin + 1 : end] - linear[:-1])
        return shocks, linear[1:] + theta * shocks

    def _fit(self, series: FloatArray, begin: int, end: int) -> tuple[FloatArray, float]:
        y, x = series[begin + 1 : end], self._regressors(series, begin, end - 1)
        weights, memory, size = np.full(len(y), 1 / y.std()), None, np.array([len(y)])
        for _ in range(2):
            mean = _least_squares(y, x, weights)
            shocks = self._shocks(series, begin, end, mean)[0]
            params, llf, memory = self.variance.estimate(shocks, _WHOLE, size, memory)
            if np.isnan(llf[0]):
                break
            residuals = self.variance.run(shocks, _WHOLE, size, params, 1).residuals[0]
            weights = np.divide(residuals, shocks, out=weights, where=shocks != 0)
        return np.r_[mean, params[0]], llf[0]

    def estimate(self, series: FloatArray, begins: IntArray, ends: IntArray, memory: Any) -> Estimates:
        """Fit each window afresh."""
        params, llf = zip(*(self._fit(series, *window) for window in zip(begins, ends, strict=True)), strict=True)
        return Estimates(np.array(params), np.array(llf), None)

    def run(self, series: FloatArray, begins: IntArray, ends: IntArray, params: FloatArray, days: int) -> Filtered:
        """Filter each window and the days after it."""
        residuals = np.full((len(begins), int((ends - begins).max()) - 1), np.nan)
        mean, volatility = np.full((2, len(begins), days), np.nan)
        for row, (begin, end) in enumerate(zip(begins, ends, strict=True)):
            shocks, means = self._shocks(series, begin, min(end + days - 1, len(series)), params[row])
            size, own = end - begin - 1, params[row : row + 1, len(self.mean.names) :]
            inner = self.variance.run(shocks, _WHOLE, np.array([size]), own, days)
            residuals[row, :size], volatility[row] = inner.residuals[0], inner.volatility[0]
            mean[row, : len(means) - size + 1] = means[size - 1 :]
        return Filtered(residuals, mean, volatility)

    def simulate(self, history: FloatArray, params: FloatArray, first: FirstDay, shocks: FloatArray) -> FloatArray:
        """Returns that follow ``history``, under a mean without regressors."""
        (mu, phi, theta), own = np.split(params, [len(self.mean.names)])
        past = self._shocks(history, 0, len(history), params)[0]
        coming = self.variance.simulate(past, own, first._replace(mean=0.0), shocks)
        drive = coming + np.vstack([np.full_like(coming[0], first.mean), mu + theta * coming[:-1]])
        return np.asarray(lfilter([1], [1, -phi], drive, axis=0))

    def innovations(self, params: FloatArray) -> Batch:
        """The fitted law of the standardised loss."""
        return self.variance.innovations(params[:, len(self.mean.names) :])
