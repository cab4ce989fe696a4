"""Any arch volatility process and distribution as the forecaster's filter."""

import copy
import warnings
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
from smtail.volatility.compiled_filter import EWMA_DECAY, MEANS
from smtail.volatility.filter import Estimates, Filtered, FirstDay
from smtail.volatility.plugin import resolve_distribution
from smtail.volatility.units import can_rescale, rescaled_volatility

_PROCESSES = {
    "garch": univariate.GARCH,
    "gjr": lambda: univariate.GARCH(o=1),
    "ewma": lambda: univariate.EWMAVariance(EWMA_DECAY),
    "none": univariate.ConstantVariance,
}
# A warm start can follow a stale optimum, so it is checked against a cold one this often.
_COLD_EVERY = 25


class ArchFilter:
    """A `Filter` that runs through arch.

    arch's optimiser needs data of about unit variance, so each window is divided by its standard deviation and the
    parameters are converted back.
    """

    batch = 8

    def __init__(self, mean: str, vol: Any, dist: Any) -> None:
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
        self.mean, self.distribution = mean, resolve_distribution(dist)
        self.names = (*MEANS[mean], *self.process.parameter_names(), *self.distribution.parameter_names())

    def _model(self, y: FloatArray) -> Any:
        parts: dict[str, Any] = {
            "volatility": copy.deepcopy(self.process),
            "distribution": self.distribution,
            "rescale": False,
        }
        if self.mean == "ar1":
            return univariate.ARX(y, lags=1, **parts)
        return (univariate.ZeroMean if self.mean == "zero" else univariate.ConstantMean)(y, **parts)

    def _stretched(self, params: FloatArray, factor: float) -> FloatArray:
        """The parameters of the same model for data multiplied by ``factor``."""
        means = len(MEANS[self.mean])
        mean, volatility, shapes = np.split(params, [means, means + self.process.num_params])
        return np.r_[mean * [factor, 1][:means], rescaled_volatility(self.process, volatility, factor), shapes]

    def _fit(self, y: FloatArray, start: FloatArray | None) -> Any:
        # Convergence is read from the flag and ends up in the forecast's status. A warm start that breaks today's
        # bounds is replaced by arch's own, and trial points may overflow.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", StartingValueWarning)
            result = self._model(y).fit(disp="off", starting_values=start, show_warning=False, options={"maxiter": 300})
        converged = result.convergence_flag == 0 and np.isfinite(result.loglikelihood)
        return result if converged and not ran_away(result) else None

    def estimate(self, series: FloatArray, begins: IntArray, ends: IntArray, memory: Any) -> Estimates:
        """Fit each window."""
        params, llf = np.full((len(begins), len(self.names)), np.nan), np.full(len(begins), np.nan)
        previous, age = memory or (None, 0)
        for row, (begin, end) in enumerate(zip(begins, ends, strict=True)):
            scale, age = series[begin:end].std(), age + 1
            y = series[begin:end] / scale
            fits = [None if previous is None else self._fit(y, self._stretched(previous, 1 / scale))]
            if fits[0] is None or age >= _COLD_EVERY:
                fits, age = [*fits, self._fit(y, None)], 0
            if best := max(filter(None, fits), key=lambda fit: fit.loglikelihood, default=None):
                params[row] = previous = self._stretched(np.asarray(best.params), scale)
                llf[row] = best.loglikelihood - best.nobs * np.log(scale)
        return Estimates(params, llf, (previous, age))

    def run(self, series: FloatArray, begins: IntArray, ends: IntArray, params: FloatArray, days: int) -> Filtered:
        """Filter each window and the days after it."""
        lagged = int(self.mean == "ar1")
        residuals = np.full((len(begins), int((ends - begins).max()) - lagged), np.nan)
        mean, volatility = np.full((2, len(begins), days), np.nan)
        for row, (begin, end) in enumerate(zip(begins, ends, strict=True)):
            scale, size = series[begin:end].std(), end - begin
            model = self._model(series[begin : end + days - 1] / scale)
            fixed = model.fix(self._stretched(params[row], 1 / scale), last_obs=size)
            residuals[row, : size - lagged] = fixed.std_resid[lagged:size]
            ahead = fixed.forecast(start=size - 1, reindex=False)
            mean[row, : len(ahead.mean)] = scale * ahead.mean.to_numpy()[:, 0]
            volatility[row, : len(ahead.mean)] = scale * np.sqrt(ahead.residual_variance.to_numpy()[:, 0])
        return Filtered(residuals, mean, volatility)

    def simulate(self, history: FloatArray, params: FloatArray, first: FirstDay, shocks: FloatArray) -> FloatArray:
        """Returns that follow ``history``."""
        scale, (days, paths) = history.std(), shocks.shape
        fixed = self._model(history / scale).fix(self._stretched(params, 1 / scale))
        ahead = fixed.forecast(horizon=days, method="simulation", simulations=paths, rng=lambda size: shocks.T.copy())
        return scale * ahead.simulations.values[-1].T

    def innovations(self, params: FloatArray) -> Any:
        """The fitted law of the standardised loss."""
        return loss_law(self.distribution, params)
