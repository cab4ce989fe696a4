"""The adaptive filter of one series."""

from typing import NoReturn

import numpy as np

from smtail._core.typing import FloatArray, IntArray
from smtail.volatility.adaptive import recursion
from smtail.volatility.adaptive.recursion import SIGNALS, SIGNALS_FROM_RETURNS, TO_VOLATILITY, Constants
from smtail.volatility.filter import Estimates, Filtered, FirstDay

# Set by tests/benchmarks/study_auto_constants.py. Other values are another method, which needs another name.
FROM_RETURNS = Constants(
    fast_half_life=2.8,
    medium_half_life=22.0,
    long_share=0.26,
    learning_half_life=260.0,
    fast_leverage_weight=17.0,
    medium_leverage_weight=5.8,
    surge_prior=0.15,
    surge_weight=69.0,
)
WITH_MEASURE = FROM_RETURNS._replace(surge_prior=-0.013, measure_prior=0.33, measure_weight=1.3, measure_share=0.39)

# The averages start at the mean size of this many returns, or of the first window if that is shorter.
START_DAYS = 250


class AdaptiveFilter:
    """A `Filter` that has run once through a whole series, each day learning from the days before it.

    So a window's residuals are the errors of real forecasts, and the window matters only to the tail.

    Parameters
    ----------
    series
        The returns.
    measure
        Each day's measure of variance, which is NaN where there is none.
    window
        The length of the first window. Nothing later enters the starting values.
    constants, emphasis
        Other constants, for the study that sets them, and other weights of the days, for the bootstrap.
    """

    batch = 512

    def __init__(
        self,
        series: FloatArray,
        measure: FloatArray | None,
        window: int,
        constants: Constants | None = None,
        emphasis: FloatArray | None = None,
    ) -> None:
        self.names = ("phi", *(SIGNALS[:SIGNALS_FROM_RETURNS] if measure is None else SIGNALS))
        self._constants = constants or (FROM_RETURNS if measure is None else WITH_MEASURE)
        days, first = len(series), series[: min(window, START_DAYS)]
        self._states = np.full((days + 1, recursion.STATE_SIZE), np.abs(first).mean())
        self._states[0, [recursion.SIGNED_FAST, recursion.SIGNED_MEDIUM, recursion.LAST]] = 0.0
        self._states[0, recursion.DAYS] = len(first)
        self._params, scales = np.empty((days + 1, len(self.names))), np.empty(days + 1)
        root = np.full(days, np.nan) if measure is None else np.sqrt(measure)
        emphasis = np.ones(days) if emphasis is None else emphasis
        recursion.learn(series, root, emphasis, self._constants, self._states, self._params, scales)
        self.mean = self._params[:, 0] * self._states[:, recursion.LAST]
        self.volatility = TO_VOLATILITY * scales
        self.residuals = (series - self.mean[:-1]) / self.volatility[:-1]

    def estimate(self, series: FloatArray, begins: IntArray, ends: IntArray, memory: None) -> Estimates:
        """The parameters learnt by each window's end, and the normal log-likelihood of its days' forecasts."""
        total = np.r_[0, np.cumsum(self.residuals**2 / 2 + np.log(np.sqrt(2 * np.pi) * self.volatility[:-1]))]
        return Estimates(self._params[ends], total[begins] - total[ends], None)

    def run(self, series: FloatArray, begins: IntArray, ends: IntArray, params: FloatArray, days: int) -> Filtered:
        """Each window's residuals, and the forecasts for the days after it. The filter goes on learning in those."""
        inside = begins[:, None] + np.arange((ends - begins).max())
        residuals = np.where(inside < ends[:, None], self.residuals.take(inside, mode="clip"), np.nan)
        after = ends[:, None] + np.arange(days)
        return Filtered(residuals, self.mean.take(after, mode="clip"), self.volatility.take(after, mode="clip"))

    def simulate(self, history: FloatArray, params: FloatArray, first: FirstDay, shocks: FloatArray) -> FloatArray:
        """Returns from the ``first`` day on."""
        return recursion.simulate(self._states[first.day], self._params[first.day], self._constants, shocks)

    def innovations(self, params: FloatArray) -> NoReturn:
        """The filter assumes no distribution, so a tail is always fitted to its residuals."""
        raise TypeError("The adaptive filter has no distribution of its own.")
