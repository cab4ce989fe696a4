"""Rolling out-of-sample forecasts: a filter, then a tail, then VaR and ES."""

from smtail.forecasting.api import forecast
from smtail.forecasting.book import Book
from smtail.forecasting.result import Forecast
from smtail.forecasting.rivals import benchmark_forecasts

__all__ = ["Book", "Forecast", "benchmark_forecasts", "forecast"]
