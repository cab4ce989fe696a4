"""Charts of forecasts that have not been backtested."""

from collections.abc import Hashable, Mapping
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from smtail._core.dates import plain_dates
from smtail._core.errors import InputError
from smtail._core.validation import check_level
from smtail.backtesting.regulation.rules import LEVEL
from smtail.reporting.backtest.amounts import Amounts
from smtail.reporting.backtest.figures import pnl_figure
from smtail.reporting.page import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smtail.forecasting import Forecast

_MOST_PANELS = 24


class _Days(NamedTuple):
    pnl: pd.DataFrame
    var: pd.DataFrame
    es: pd.DataFrame
    amounts: Amounts


def forecast_figure(forecast: "Forecast", unit: str | None, level: float | None, ax: "Axes | None") -> "Figure":
    """The P&L against VaR and ES, at 99% if ``level`` is None and that was forecast, and else at the highest."""
    if level is None:
        level = LEVEL if LEVEL in forecast.levels else max(forecast.levels)
    if check_level(level) not in forecast.levels:
        raise InputError(f"level={level} was not forecast. The levels are {list(forecast.levels)}.")
    if forecast.pnl.empty:
        raise InputError("There is nothing to plot: the window takes up all the data. See .next.")
    tables = (forecast.pnl.to_frame("P&L"), forecast.var, forecast.es)
    pnl, var, es = (table.set_axis(plain_dates(table.index)) for table in tables)
    return pnl_figure(_Days(pnl, var, es, Amounts.of(unit, None, var)), level, ax)


def book_figure(forecasts: Mapping[Hashable, "Forecast"], level: float | None) -> "Figure":
    """A panel for each forecast, under one legend."""
    if not 0 < len(forecasts) <= _MOST_PANELS:
        raise InputError(
            f"A figure holds 1 to {_MOST_PANELS} series, not {len(forecasts):,}. Pick them with series=[...]."
        )
    columns = 1 if len(forecasts) <= 3 else 2
    rows = ceil(len(forecasts) / columns)
    figure = new_figure(11, 0.4 + 2.2 * rows)
    for at, (name, forecast) in enumerate(forecasts.items(), 1):
        ax = figure.add_subplot(rows, columns, at)
        forecast.plot(level, ax)
        ax.legend().remove()
        ax.set_title(literal(name), loc="left", size=10)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure
