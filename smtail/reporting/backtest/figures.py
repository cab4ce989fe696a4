"""P&L against its forecasts, and the rolling count of exceptions against the zones."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smtail._core.dates import as_dates
from smtail._core.validation import percent
from smtail.backtesting.inputs import levels_of
from smtail.reporting.backtest.views import Section
from smtail.reporting.page import BLUE, GREY, ORANGE, PURPLE, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smtail.backtesting import RegulatoryStatus

_INK = "#1c2530"
_BANDS = ("#d9f0e4", "#fcefc4", "#f8d7d4")


def _abscissa(index: pd.Index) -> np.ndarray:
    if (dates := as_dates(index)) is not None:
        return dates.to_numpy()
    return index.to_numpy() if index.dtype.kind in "iuf" else np.arange(len(index))


def _draw_pnl(
    axes: "Axes", x: np.ndarray, level: float, pnl: pd.DataFrame, var: pd.DataFrame, es: pd.DataFrame
) -> None:
    width, limit = (1.1 if len(x) <= 1000 else 0.7), var[level].to_numpy()
    for (name, column), colour in zip(pnl.items(), (GREY, "#4b5563"), strict=False):
        words = name if name == "P&L" else f"{str(name).capitalize()} P&L"
        axes.plot(x, column.to_numpy(), ".", ms=3 * width, mew=0, color=colour, label=words)
    if len(es.columns):
        at = level if level in es else max(levels_of(es))
        shortfall = es[at].replace(np.inf, np.nan).to_numpy()
        axes.plot(x, -shortfall, color=ORANGE, lw=width, label=f"ES {percent(at)}")
    axes.plot(x, -limit, color=BLUE, lw=width, label=f"VaR {percent(level)}")
    day, kind = np.nonzero(-pnl.to_numpy() > limit[:, None])
    axes.plot(x[day], pnl.to_numpy()[day, kind], "v", ms=5, color=RED, mec="white", mew=0.4, label="Exception")
    begun = var[level].notna().cummax().to_numpy()
    if (gaps := (pnl.isna().any(axis=1).to_numpy() | np.isnan(limit)) & begun).any():
        axes.plot(x[gaps], np.zeros(gaps.sum()), "x", ms=5, color=PURPLE, label="Missing")
    axes.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=6, frameon=False, fontsize=9, borderaxespad=0.1, markerscale=1.6
    )
    if np.abs(axes.get_ylim()).max() >= 10_000:
        axes.yaxis.set_major_formatter(lambda value, _: _short(value))
    axes.grid(axis="y", color="#e6e9ee", lw=0.6)


def _short(value: float) -> str:
    size, suffix = next(pair for pair in ((1e9, "bn"), (1e6, "m"), (1e3, "k"), (0, "")) if abs(value) >= pair[0])
    return f"{value / max(size, 1):g}{suffix}".replace("-", "\N{MINUS SIGN}")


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
    axes.step(x[: full + 1], count[: full + 1], where="post", color=_INK, lw=0.9, ls=":")
    axes.step(x[full:], count[full:], where="post", color=_INK, lw=1.2, marker="o", ms=3.5, markevery=[-1])
    axes.set(ylim=(edges[0], top), yticks=sorted({0, yellow, red, *([count.max()] if count.max() > 1.3 * red else [])}))
    axes.set_title(f"Exceptions at {percent(status.level)} in the last {status.days}", loc="left", size=9, y=1)


def backtest_figure(section: Section) -> "Figure":
    """Both charts on one time axis."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    # Fixed margins and label positions halve the cost of a figure, which counts when a report has hundreds.
    figure, x = new_figure(9.6, 4.5, layout="none"), _abscissa(section.pnl.index)
    margins: dict[str, Any] = {"left": 0.07, "right": 0.94, "top": 0.93, "bottom": 0.085, "hspace": 0.2}
    above, below = figure.subplots(2, sharex=True, height_ratios=(2.6, 1), gridspec_kw=margins)
    _draw_pnl(above, x, section.status.level, section.pnl, section.var, section.es)
    _draw_count(below, x[-len(section.status.history) :], section.status)
    if x.dtype.kind == "M":
        locator = AutoDateLocator(minticks=3, maxticks=10)
        below.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    for axes in (above, below):
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.set_xmargin(0.01)
        axes.xaxis.set_label_coords(0.5, -0.3)
        axes.yaxis.set_label_coords(-0.06, 0.5)
    return figure
