"""The standard methods that a forecast is compared with."""

from collections.abc import Sequence
from typing import Any

from smtail.forecasting.api import forecast
from smtail.forecasting.result import Forecast

_RIVALS: dict[str, dict[str, Any]] = {
    "Historical simulation": {"mean": "zero", "vol": "none", "tail": "empirical", "window": 250, "refit": 1},
    "RiskMetrics": {"mean": "zero", "vol": "ewma", "tail": "normal", "scaling": "sqrt"},
    "GARCH-normal": {"vol": "garch", "tail": "normal"},
    "GARCH-t": {"vol": "garch", "dist": "t", "tail": "model"},
    "Filtered historical simulation": {"vol": "garch", "tail": "empirical"},
}


def benchmark_forecasts(
    returns: Any,
    levels: float | Sequence[float] = (0.975, 0.99),
    window: int = 1000,
    refit: int = 1,
    position: str = "long",
    horizon: int = 1,
    missing: str = "raise",
    progress: bool | None = None,
) -> dict[str, Forecast]:
    """250-day historical simulation, RiskMetrics, GARCH-normal, GARCH-t and filtered historical simulation.

    The arguments are those of `smtail.forecast`. Pass the result, with your own, to `smtail.compare_forecasts`.
    """
    shared: dict[str, Any] = {"levels": levels, "window": window, "refit": refit, "position": position}
    shared |= {"horizon": horizon, "missing": missing, "progress": progress}
    return {name: forecast(returns, **(shared | method)) for name, method in _RIVALS.items()}
