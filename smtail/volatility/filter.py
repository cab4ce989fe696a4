"""What the forecaster asks of a model of the conditional mean and variance."""

from typing import Any, NamedTuple, Protocol

from smtail._core.typing import FloatArray, IntArray
from smtail.extremes.batches import Batch


class Estimates(NamedTuple):
    """A row per window, NaN where the fit failed, and what the filter wants back at its next call."""

    params: FloatArray
    llf: FloatArray
    memory: Any


class Filtered(NamedTuple):
    """A row per window: its standardised residuals padded with NaN, and forecasts for the days after it."""

    residuals: FloatArray
    mean: FloatArray
    volatility: FloatArray


class FirstDay(NamedTuple):
    """The day on which a simulation starts: the forecasts that ``run`` gave for it, and its position in the series."""

    mean: float
    volatility: float
    day: int


class Filter(Protocol):
    """A window is ``series[begin:end]``, and nothing from ``end`` on enters its fit."""

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names."""

    @property
    def batch(self) -> int:
        """How many windows to hand over at a time."""

    def estimate(self, series: FloatArray, begins: IntArray, ends: IntArray, memory: Any) -> Estimates:
        """Fit each window, warm-started from ``memory``, which is None at first and is not modified."""

    def run(self, series: FloatArray, begins: IntArray, ends: IntArray, params: FloatArray, days: int) -> Filtered:
        """Filter each window, and carry on with the same parameters for up to ``days`` one-day forecasts."""

    def simulate(self, history: FloatArray, params: FloatArray, first: FirstDay, shocks: FloatArray) -> FloatArray:
        """Returns that follow ``history``, for ``shocks`` of shape (days, paths)."""

    def innovations(self, params: FloatArray) -> Batch:
        """The fitted law of the standardised loss, for each row of parameters."""
