"""P&L against its forecasts, and the rolling count of exceptions against the zones."""

from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np
import pandas as pd

from smtail._core.dates import as_dates
from smtail._core.validation import percent
from smtail.backtesting.inputs import levels_of
from smtail.reporting.backtest.amounts import Amounts
from smtail.reporting.backtest.views import Section
from smtail.reporting.page import BLUE, GREY, INK, ORANGE, PURPLE, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

    from smtail.backtesting import RegulatoryStatus

_BANDS = ("#d9f0e4", "#fcefc4", "#f8d7d4")
_TRIANGLE = {"marker": "v", "ms": 6, "color": RED, "mec": "white", "mew": 0.4}
_RING = {"marker": "o", "ms": 8, "mfc": "none", "mec": "#8e2f66", "mew": 1}
# For each kind of P&L, an ordinary day and an exception. They differ in shape too, for a printout without colour.
_MARKS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "P&L": ({"marker": ".", "mew": 0, "color": GREY, "zorder": 1.9}, _TRIANGLE),
    "actual": ({"marker": ".", "mew": 0, "color": INK, "zorder": 1.9}, _TRIANGLE),
    "hypothetical": ({"marker": "+", "mew": 0.6, "color": PURPLE, "zorder": 1.8}, _RING),
}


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


def tidy(axes: "Axes", x: np.ndarray | None = None, ticks: int = 10) -> None:
    """The reports' style, with at most ``ticks`` labels if ``x`` holds dates."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    if x is not None and x.dtype.kind == "M":
        locator = AutoDateLocator(minticks=3, maxticks=ticks)
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)


def _short(value: float) -> str:
    size, suffix = next(pair for pair in ((1e9, "bn"), (1e6, "m"), (1e3, "k"), (0, "")) if abs(value) >= pair[0])
    return f"{value / max(size, 1):zg}{suffix}".replace("-", "\N{MINUS SIGN}")


def label_amounts(axis: "Axis", amounts: Amounts) -> None:
    """Write returns in per cent, and large amounts as 2.5m."""
    if factor := amounts.factor:
        axis.set_major_formatter(lambda value, _: f"{_short(round(factor * value, 10))}%")
    elif np.abs(axis.get_view_interval()).max() >= 10_000:
        axis.set_major_formatter(lambda value, _: _short(value))


def draw_pnl(axes: "Axes", series: Series, level: float, days: slice = slice(None)) -> None:
    """Each P&L against VaR and ES, with the exceptions and the gaps marked."""
    begun = series.var[level].notna().cummax().to_numpy()[days]
    pnl, limit, es = series.pnl.iloc[days], series.var[level].to_numpy()[days], series.es.iloc[days]
    x = abscissa(series.pnl.index)[days]
    width = 1.1 if len(x) <= 1000 else 0.7
    if len(es.columns):
        at = level if level in es else max(levels_of(es))
        shortfall = es[at].replace(np.inf, np.nan).to_numpy()
        axes.plot(x, -shortfall, color=ORANGE, lw=width, label=f"ES {percent(at)}")
    axes.plot(x, -limit, color=BLUE, lw=width, label=f"VaR {percent(level)}")
    for name, column in pnl.items():
        values, (point, exception) = column.to_numpy(), _MARKS[str(name)]
        kind, beyond = "" if name == "P&L" else f"{str(name).capitalize()} ", -values > limit
        axes.plot(x, values, ls="", ms=3 * width, label=f"{kind}P&L", **point)
        axes.plot(x[beyond], values[beyond], ls="", label=f"{kind}exception".capitalize(), **exception)
    if (gaps := (pnl.isna().any(axis=1).to_numpy() | np.isnan(limit)) & begun).any():
        axes.plot(x[gaps], np.zeros(gaps.sum()), "x", ms=5, color=INK, label="Missing")
    spacing = {"borderaxespad": 0.1, "columnspacing": 1.1, "handletextpad": 0.4, "handlelength": 1.4}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=7, frameon=False, fontsize=9, markerscale=1.3, **spacing)
    label_amounts(axes.yaxis, series.amounts)
    axes.grid(axis="y", color="#e6e9ee", lw=0.6)
    axes.set_xmargin(0.01)
    tidy(axes, x)


def pnl_figure(series: Series, level: float, ax: "Axes | None" = None) -> "Figure":
    """`draw_pnl` on ``ax``, or on a new figure."""
    ax = new_figure(9.6, 3.4).subplots() if ax is None else ax
    draw_pnl(ax, series, level)
    return cast("Figure", ax.figure)


def _draw_count(axes: "Axes", x: np.ndarray, status: "RegulatoryStatus") -> None:
    count = status.history[f"{status.regime}_exceptions"].to_numpy()
    yellow, red = status.zone_starts
    top = max(count.max() + 1, 1.35 * red)
    edges = (-0.04 * top, yellow - 0.5, red - 0.5, top)
    names = ("green", "amber" if status.regime == "frtb" else "yellow", "red")
    for name, colour, low, high in zip(names, _BANDS, edges, edges[1:], strict=False):
        if high > low:
            axes.axhspan(low, high, color=colour, lw=0)
            axes.text(1.008, (low + high) / 2, name, transform=axes.get_yaxis_transform(), va="center", fontsize=9)
    # Until the window is full, the count is of fewer days than the zones assume.
    full = status.days - 1
    axes.step(x[: full + 1], count[: full + 1], where="post", color=INK, lw=0.9, ls=":")
    axes.step(x[full:], count[full:], where="post", color=INK, lw=1.2, marker="o", ms=3.5, markevery=[-1])
    axes.set(ylim=(edges[0], top), yticks=sorted({0, yellow, red, *([count.max()] if count.max() > 1.3 * red else [])}))
    axes.set_title(f"Exceptions at {percent(status.level)} in the last {status.days}", loc="left", size=9, y=1)


def backtest_figure(section: Section) -> "Figure":
    """Both charts on one time axis."""
    # Fixed margins and label positions halve the cost of a figure, which counts when a report has hundreds.
    figure, x = new_figure(9.6, 4.5, layout="none"), abscissa(section.pnl.index)
    margins: dict[str, Any] = {"left": 0.07, "right": 0.94, "top": 0.93, "bottom": 0.085, "hspace": 0.2}
    above, below = figure.subplots(2, sharex=True, height_ratios=(2.6, 1), gridspec_kw=margins)
    draw_pnl(above, section, section.status.level)
    _draw_count(below, x[-len(section.status.history) :], section.status)
    below.set_xmargin(0.01)
    tidy(below)
    for axes in (above, below):
        axes.xaxis.set_label_coords(0.5, -0.3)
        axes.yaxis.set_label_coords(-0.06, 0.5)
    return figure
