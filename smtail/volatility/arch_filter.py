"""Any arch volatility process and distribution as the forecaster's filter."""

import copy
import warnings
from functools import partial
from typing import Any

import numpy as np
from arch import univariate
from arch.univariate.volatility import VolatilityProcess
from arch.utility.exceptions import StartingValueWarning

from smtail._core.errors import DataWarning, InputError, warn
from smtail._core.typing import FloatArray, IntArray
from smtail._core.validation import choice
from smtail.volatility.arch_checks import ran_away
from smtail.volatility.arch_loss import loss_law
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


class ArchFilter:
    """A `Filter` that runs through arch.

    arch's optimiser needs data of about unit variance, so each window is divided by its standard deviation and the
    parameters are converted back. ``exog`` has a row for each day of the series, known at its close.
    """

    batch = 8

    def __init__(self, mean: MeanModel, vol: Any, dist: Any, exog: FloatArray | None = None) -> None:
        self.process = _PROCESSES[choice(vol, "vol", _PROCESSES)]() if isinstance(vol, str) else vol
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

    def _scales(self, series: FloatArray, begin: int, end: int) -> FloatArray:
        """The size of the returns in a window, and then of each regressor."""
        sizes = [] if self.exog is None else np.sqrt((self.exog[begin:end] ** 2).mean(axis=0))
        return np.r_[series[begin:end].std(), np.where(np.greater(sizes, 0), sizes, 1)]

    def _model(self, series: FloatArray, begin: int, end: int, scales: FloatArray) -> Any:
        parts: dict[str, Any] = {
            "volatility": copy.deepcopy(self.process),
            "distribution": self.distribution,
            "rescale": False,
        }
        y, mean = series[begin:end] / scales[0], self.mean
        if not mean.lost_days:
            return (univariate.ConstantMean if mean.constant else univariate.ZeroMean)(y, **parts)
        if self.exog is not None:
            # The first day has no day before it, and is held back.
            parts |= {"x": np.roll(self.exog[begin:end], 1, axis=0) / scales[1:], "hold_back": mean.lost_days}
        return univariate.ARX(y, lags=mean.lags, constant=mean.constant, **parts)

    def _stretched(self, params: FloatArray, factors: FloatArray) -> FloatArray:
        """The parameters of the same model for returns and regressors multiplied by ``factors``."""
        means, factor = len(self.mean.names), factors[0]
        mean, volatility, shapes = np.split(params, [means, means + self.process.num_params])
        mean = mean * np.r_[[factor] * self.mean.constant, np.ones(self.mean.lags), factor / factors[1:]]
        return np.r_[mean, rescaled_volatility(self.process, volatility, factor), shapes]

    def _fit(self, model: Any, start: FloatArray | None) -> Any:
        # Convergence is read from the flag and ends up in the forecast's status. A warm start that breaks today's
        # bounds is replaced by arch's own, and trial points may overflow.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", StartingValueWarning)
            result = model.fit(disp="off", starting_values=start, show_warning=False, options={"maxiter": 300})
        converged = result.convergence_flag == 0 and np.isfinite(result.loglikelihood)
        return result if converged and not ran_away(result) else None

    def estimate(self, series: FloatArray, begins: IntArray, ends: IntArray, memory: Any) -> Estimates:
        """Fit each window."""
        params, llf = np.full((len(begins), len(self.names)), np.nan), np.full(len(begins), np.nan)
        previous, age = memory or (None, 0)
        for row, (begin, end) in enumerate(zip(begins, ends, strict=True)):
            scales, age = self._scales(series, begin, end), age + 1
            model = partial(self._model, series, begin, end, scales)
            fits = [None if previous is None else self._fit(model(), self._stretched(previous, 1 / scales))]
            if fits[0] is None or age >= _COLD_EVERY:
                fits, age = [*fits, self._fit(model(), None)], 0
            if best := max(filter(None, fits), key=lambda fit: fit.loglikelihood, default=None):
                params[row] = previous = self._stretched(np.asarray(best.params), scales)
                llf[row] = best.loglikelihood - best.nobs * np.log(scales[0])
        return Estimates(params, llf, (previous, age))

    def run(self, series: FloatArray, begins: IntArray, ends: IntArray, params: FloatArray, days: int) -> Filtered:
        """Filter each window and the days after it."""
        lagged = self.mean.lost_days
        residuals = np.full((len(begins), int((ends - begins).max()) - lagged), np.nan)
        mean, volatility = np.full((2, len(begins), days), np.nan)
        for row, (begin, end) in enumerate(zip(begins, ends, strict=True)):
            scales, size = self._scales(series, begin, end), end - begin
            model = self._model(series, begin, end + days - 1, scales)
            fixed = model.fix(self._stretched(params[row], 1 / scales), last_obs=size)
            residuals[row, : size - lagged] = fixed.std_resid[lagged:size]
            x = None if self.exog is None else (self.exog[end - 1 : end + days - 1] / scales[1:]).T[:, :, None]
            ahead = fixed.forecast(start=size - 1, reindex=False, x=x)
            mean[row, : len(ahead.mean)] = scales[0] * ahead.mean.to_numpy()[:, 0]
            volatility[row, : len(ahead.mean)] = scales[0] * np.sqrt(ahead.residual_variance.to_numpy()[:, 0])
        return Filtered(residuals, mean, volatility)

    def simulate(self, history: FloatArray, params: FloatArray, first: FirstDay, shocks: FloatArray) -> FloatArray:
        """Returns that follow ``history``, under a mean without regressors."""
        scales, (days, paths) = self._scales(history, 0, len(history)), shocks.shape
        fixed = self._model(history, 0, len(history), scales).fix(self._stretched(params, 1 / scales))
        ahead = fixed.forecast(horizon=days, method="simulation", simulations=paths, rng=lambda size: shocks.T.copy())
        return scales[0] * ahead.simulations.values[-1].T

    def innovations(self, params: FloatArray) -> Any:
        """The fitted law of the standardised loss."""
        return loss_law(self.distribution, params)
