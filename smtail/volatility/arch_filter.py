"""Any arch volatility process and distribution as the forecaster's filter."""

import copy
from typing import Any, NamedTuple

import numpy as np
from arch import univariate
from arch.univariate.volatility import VolatilityProcess

from smtail._core.errors import DataWarning, InputError, warn
from smtail._core.typing import FloatArray, IntArray
from smtail._core.validation import choice
from smtail.extremes.batches import Batch
from smtail.volatility.arch_likelihood import WindowLikelihood
from smtail.volatility.arch_loss import loss_laws
from smtail.volatility.arch_search import Fit, Search
from smtail.volatility.arch_variance import WindowVariance
from smtail.volatility.compiled_filter import EWMA_DECAY
from smtail.volatility.filter import Estimates, Filtered, FirstDay
from smtail.volatility.mean import MeanModel
from smtail.volatility.plugin import resolve_distribution
from smtail.volatility.units import can_rescale, rescaled_volatility

_PROCESSES = {
    "garch": univariate.GARCH,
    "gjr": lambda: univariate.GARCH(o=1),
    "ewma": lambda: univariate.EWMAVariance(EWMA_DECAY),
    "none": univariate.ConstantVariance,
    "egarch": lambda: univariate.EGARCH(o=1),
    "aparch": lambda: univariate.APARCH(o=1),
}
# A warm start can follow a stale optimum, so it is checked against a cold one this often.
_COLD_EVERY = 25
# After such a gap the last window's curvature is of little use.
_LONG_GAP_DAYS = 20


class _Memory(NamedTuple):
    """The last estimates, the windows since a cold start, the curvature, and where the last window ended."""

    params: FloatArray | None = None
    age: int = 0
    curvature: FloatArray | None = None
    end: int = 0


class ArchFilter:
    """A `Filter` that runs on arch's recursions and densities.

    The optimiser needs data of about unit variance, so each window is divided by its standard deviation and the
    parameters are converted back. ``exog`` has a row for each day of the series, known at its close.
    """

    batch = 32

    def __init__(self, mean: MeanModel, vol: Any, dist: Any, exog: FloatArray | None = None) -> None:
        self.process = _PROCESSES[choice(vol, "vol", _PROCESSES)]() if isinstance(vol, str) else copy.deepcopy(vol)
        if not isinstance(self.process, VolatilityProcess):
            raise InputError(f"vol must be a name or an arch volatility process such as EGARCH(o=1), not {vol!r}.")
        if isinstance(self.process, univariate.FixedVariance):
            raise InputError(
                "vol=FixedVariance holds the variances of one sample, so it can neither roll nor forecast. Forecast "
                'returns / volatility with vol="none", and multiply the VaR and ES by your volatility.'
            )
        if not can_rescale(self.process):
            warn(
                DataWarning(
                    f"The parameters of {type(self.process).__name__} cannot be converted between units, so those in "
                    ".fits describe each window divided by its standard deviation."
                )
            )
        self.mean, self.exog, self.distribution = mean, exog, resolve_distribution(dist)
        self.names = (*mean.names, *self.process.parameter_names(), *self.distribution.parameter_names())
        self._own = slice(len(mean.names), len(mean.names) + self.process.num_params)
        self._search = Search(len(mean.names), self.process, self.distribution)

    def _scales(self, series: FloatArray, begin: int, end: int) -> FloatArray:
        """The size of the returns in a window, and then of each regressor."""
        sizes = [] if self.exog is None else np.sqrt((self.exog[begin:end] ** 2).mean(axis=0))
        return np.r_[series[begin:end].std(), np.where(np.greater(sizes, 0), sizes, 1)]

    def _model(self, y: FloatArray) -> Any:
        """arch's model of scaled returns, without regressors."""
        parts: dict[str, Any] = {
            "volatility": copy.deepcopy(self.process),
            "distribution": self.distribution,
            "rescale": False,
        }
        if not self.mean.lost_days:
            return (univariate.ConstantMean if self.mean.constant else univariate.ZeroMean)(y, **parts)
        return univariate.ARX(y, lags=self.mean.lags, constant=self.mean.constant, **parts)

    def _regression(
        self, series: FloatArray, begin: int, end: int, scales: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The scaled returns that the mean explains, and what it explains them by, which has a row for one more day."""
        y, first = series[begin:end] / scales[0], self.mean.lost_days
        columns = [np.ones(len(y) - first + 1)] * self.mean.constant
        columns += [y[first - lag : len(y) + 1 - lag] for lag in range(1, self.mean.lags + 1)]
        if self.exog is not None:
            columns += list((self.exog[begin + first - 1 : begin + len(y)] / scales[1:]).T)
        return y[first:], np.reshape(columns, (len(columns), len(y) - first + 1)).T

    def _stretched(self, params: FloatArray, factors: FloatArray) -> FloatArray:
        """The parameters of the same model for returns and regressors multiplied by ``factors``."""
        params, constant, means, factor = params.copy(), int(self.mean.constant), len(self.mean.names), factors[0]
        params[:constant] *= factor
        params[constant + self.mean.lags : means] *= factor / factors[1:]
        params[self._own] = rescaled_volatility(self.process, params[self._own], factor)
        return params

    def estimate(self, series: FloatArray, begins: IntArray, ends: IntArray, memory: Any) -> Estimates:
        """Fit each window."""
        params, llf = np.full((len(begins), len(self.names)), np.nan), np.full(len(begins), np.nan)
        previous, age, curvature, last_end = _Memory(*(memory or ()))
        for row, (begin, end) in enumerate(zip(begins, ends, strict=True)):
            scales = self._scales(series, begin, end)
            y, x = self._regression(series, begin, end, scales)
            likelihood = WindowLikelihood(y, x[:-1], self.process, self.distribution)
            last = None if previous is None else Fit(self._stretched(previous, 1 / scales), np.nan, curvature)
            near, age = end - last_end < _LONG_GAP_DAYS, 0 if last is None else (age + 1) % _COLD_EVERY
            # Trial points may overflow.
            with np.errstate(all="ignore"):
                best = self._search.best(likelihood, last, near, cold=age == 0)
            if best:
                params[row] = previous = self._stretched(best.params, scales)
                llf[row], curvature = best.llf - len(y) * np.log(scales[0]), best.curvature
            last_end = end
        return Estimates(params, llf, (previous, age, curvature, last_end))

    def run(self, series: FloatArray, begins: IntArray, ends: IntArray, params: FloatArray, days: int) -> Filtered:
        """Filter each window and the days after it."""
        lagged, process = self.mean.lost_days, self.process
        residuals = np.full((len(begins), int((ends - begins).max()) - lagged), np.nan)
        mean, volatility = np.full((2, len(begins), days), np.nan)
        for row, (begin, end) in enumerate(zip(begins, ends, strict=True)):
            scales, size = self._scales(series, begin, end), end - begin - lagged
            scaled = self._stretched(params[row], 1 / scales)
            y, x = self._regression(series, begin, end + days - 1, scales)
            inside, variance = WindowLikelihood(y[:size], x[:size], process, self.distribution).filtered(scaled)
            residuals[row, :size] = inside / np.sqrt(variance)
            expected = x.dot(scaled[: x.shape[1]])
            ahead = WindowVariance(process, y - expected[:-1]).ahead(
                scaled[self._own], process.backcast(inside), size - 1
            )
            mean[row, : len(ahead)], volatility[row, : len(ahead)] = scales[0] * expected[size:], scales[0] * ahead**0.5
        return Filtered(residuals, mean, volatility)

    def simulate(self, history: FloatArray, params: FloatArray, first: FirstDay, shocks: FloatArray) -> FloatArray:
        """Returns that follow ``history``, under a mean without regressors."""
        scales, (days, paths) = self._scales(history, 0, len(history)), shocks.shape
        fixed = self._model(history / scales[0]).fix(self._stretched(params, 1 / scales))
        ahead = fixed.forecast(horizon=days, method="simulation", simulations=paths, rng=lambda size: shocks.T.copy())
        return scales[0] * ahead.simulations.values[-1].T

    def innovations(self, params: FloatArray) -> Batch:
        """The fitted law of the standardised loss."""
        return loss_laws(self.distribution, params)
