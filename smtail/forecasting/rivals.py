"""The standard methods that a forecast is compared with."""

from typing import Any

from smtail._core.typing import Levels, Missing, Position, SeriesLike
from smtail.forecasting.api import forecast
from smtail.forecasting.result import Forecast
from smtail.forecasting.settings import RIVALS


def benchmark_forecasts(
    returns: SeriesLike,
    levels: Levels = (0.975, 0.99),
    window: int = 1000,
    refit: int = 1,
    position: Position = "long",
    horizon: int = 1,
    missing: Missing = "raise",
    progress: bool | None = None,
) -> dict[str, Forecast]:
    """250-day historical simulation, RiskMetrics, GARCH-normal, GARCH-t and filtered historical simulation.

    The arguments are those of `smtail.forecast`. Pass the result, with your own, to `smtail.compare_forecasts`.
    """
    shared: dict[str, Any] = {"levels": levels, "window": window, "refit": refit, "position": position}
    shared |= {"horizon": horizon, "missing": missing, "progress": progress}
    return {name: forecast(returns, **(shared | method)) for name, method in RIVALS.items()}
