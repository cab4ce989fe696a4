"""P&L against its forecasts, and the rolling count of exceptions against the zones."""

from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np
import pandas as pd

from smtail._core.dates import as_dates
from smtail._core.validation import percent
from smtail.backtesting.inputs import levels_of
from smtail.reporting.backtest.amounts import Amounts
from smtail.reporting.backtest.views import Dated, Section
from smtail.reporting.charts.axes import chart_figure, draw_plot
from smtail.reporting.charts.description import Band, Box, Chart, Plot, Scale, Trace
from smtail.reporting.page import BLUE, GREY, INK, ORANGE, PURPLE, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smtail.backtesting import RegulatoryStatus

_BANDS = ("#d9f0e4", "#fcefc4", "#f8d7d4")
_TRIANGLE = {"marker": "v", "size": 6, "colour": RED}
_RING = {"marker": "o", "size": 8, "colour": "#8e2f66"}
# For each kind of P&L, an ordinary day and an exception. They differ in shape too, for a printout without colour.
_MARKS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "P&L": ({"marker": ".", "colour": GREY}, _TRIANGLE),
    "actual": ({"marker": ".", "colour": INK}, _TRIANGLE),
    "hypothetical": ({"marker": "+", "edge": 0.6, "colour": PURPLE}, _RING),
}
_TIME = Scale(margin=0.01)


class Series(Protocol):
    """What a chart of P&L needs."""

    @property
    def pnl(self) -> pd.DataFrame: ...
    @property
    def var(self) -> pd.DataFrame: ...
    @property
    def es(self) -> pd.DataFrame: ...
    @property
    def amounts(self) -> Amounts: ...


def abscissa(index: pd.Index) -> np.ndarray:
    """The labels as dates or numbers, or else their positions."""
    if (dates := as_dates(index)) is not None:
        return dates.to_numpy()
    return index.to_numpy() if index.dtype.kind in "iuf" else np.arange(len(index))


def _pnl_plot(series: Series, level: float, days: slice = slice(None)) -> Plot:
    limit = series.var[level].to_numpy()
    begun, limit = np.logical_or.accumulate(~np.isnan(limit))[days], limit[days]
    x, pnl, traces = abscissa(series.pnl.index)[days], series.pnl.to_numpy()[days], []
    width = 1.1 if len(x) <= 1000 else 0.7
    if len(series.es.columns):
        at = level if level in series.es else max(levels_of(series.es))
        shortfall = series.es[at].to_numpy()[days]
        traces.append(Trace(x, np.where(np.isinf(shortfall), np.nan, -shortfall), ORANGE, f"ES {percent(at)}", width))
    traces.append(Trace(x, -limit, BLUE, f"VaR {percent(level)}", width))
    for name, values in zip(series.pnl.columns, pnl.T, strict=True):
        point, exception = _MARKS[name]
        kind, beyond = "" if name == "P&L" else f"{name.capitalize()} ", -values > limit
        traces.append(Trace(x, values, label=f"{kind}P&L", size=3 * width, behind=True, **point))
        traces.append(Trace(x[beyond], values[beyond], label=f"{kind}exception".capitalize(), **exception))
    if (gaps := (np.isnan(pnl).any(axis=1) | np.isnan(limit)) & begun).any():
        traces.append(Trace(x[gaps], np.zeros(gaps.sum()), INK, "Missing", marker="x", size=5))
    return Plot(traces, _TIME, Scale(is_amount=True, factor=series.amounts.factor), legend="above", grid=True)


def draw_pnl(axes: "Axes", series: Series, level: float, days: slice = slice(None)) -> None:
    """Each P&L against VaR and ES, with the exceptions and the gaps marked."""
    draw_plot(axes, _pnl_plot(series, level, days))


def pnl_figure(series: Series, level: float, ax: "Axes | None" = None) -> "Figure":
    """`draw_pnl` on ``ax``, or on a new figure."""
    ax = new_figure(9.6, 3.4).subplots() if ax is None else ax
    draw_pnl(ax, series, level)
    return cast("Figure", ax.figure)


def _count_plot(x: np.ndarray, status: "RegulatoryStatus") -> Plot:
    count = status.history[f"{status.regime}_exceptions"].to_numpy()
    yellow, red = status.zone_starts
    top = max(count.max() + 1, 1.35 * red)
    edges = (-0.04 * top, yellow - 0.5, red - 0.5, top)
    names = ("green", "amber" if status.regime == "frtb" else "yellow", "red")
    bands = [band for band in map(Band, edges, edges[1:], _BANDS, names) if band.high > band.low]
    # Until the window is full, the count is of fewer days than the zones assume.
    full = status.days - 1
    traces = [
        Trace(x[: full + 1], count[: full + 1], INK, width=0.9, dash=":", steps=True),
        Trace(x[full:], count[full:], INK, width=1.2, steps=True, marker=".", size=9, marks_last_only=True),
    ]
    ticks = sorted({0, yellow, red, *([count.max()] if count.max() > 1.3 * red else [])})
    title = f"Exceptions at {percent(status.level)} in the last {status.days}"
    return Plot(traces, _TIME, Scale(limits=(edges[0], top), ticks=ticks), title, bands)


def backtest_chart(section: Section | Dated) -> Chart:
    """Both plots on one time axis."""
    above = _pnl_plot(section, section.status.level)
    below = _count_plot(above.traces[0].x[-len(section.status.history) :], section.status)
    plots = [(Box(0.07, 0.375, 0.87, 0.555), above), (Box(0.07, 0.085, 0.87, 0.213), below)]
    return Chart(9.6, 4.5, plots, share_x=True)


def backtest_figure(section: Section) -> "Figure":
    """`backtest_chart` as a figure."""
    return chart_figure(backtest_chart(section))
