"""The two halves of the P&L attribution test, drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smtail.reporting.backtest.amounts import Amounts
from smtail.reporting.backtest.figures import label_amounts, tidy
from smtail.reporting.formats import fixed
from smtail.reporting.page import BLUE, GREY, INK, ORANGE, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from smtail.backtesting import Attribution


def attribution_figure(pnl: pd.DataFrame, found: "Attribution") -> "Figure":
    """Risk-theoretical against hypothetical P&L, beside their distribution functions and the largest gap."""
    figure, values = new_figure(9.6, 2.7, layout="none"), pnl.to_numpy().T
    margins: dict[str, Any] = {"left": 0.08, "right": 0.98, "top": 0.9, "bottom": 0.18, "wspace": 0.2}
    days, shares = figure.subplots(1, 2, gridspec_kw=margins)
    ends = [values.min(), values.max()]
    days.plot(ends, ends, color=GREY, lw=0.9, ls="--")
    days.plot(*values, ".", ms=4, mew=0, color=INK)
    days.set(xlabel="Hypothetical P&L", ylabel="Risk-theoretical P&L")
    days.set_title(f"Spearman {fixed(found.spearman, 3)}: green above 0.80, red below 0.70", loc="left", size=9, y=1)

    points = np.unique(values)
    below = np.array([np.searchsorted(np.sort(each), points, "right") for each in values]) / len(pnl)
    shares.step(points, below[0], where="post", color=BLUE, lw=1.2, label="Hypothetical")
    shares.step(points, below[1], where="post", color=ORANGE, lw=1.2, label="Risk-theoretical")
    widest = np.abs(below[0] - below[1]).argmax()
    shares.plot(points[[widest, widest]], below[:, widest], color=RED, lw=2, marker="_", label="Largest gap")
    shares.set(xlabel="P&L", ylabel="Share of days at or below")
    shares.set_title(f"Kolmogorov-Smirnov {found.ks:.3f}: green below 0.09, red above 0.12", loc="left", size=9, y=1)
    shares.legend(frameon=False, fontsize=9, loc="lower right")
    for axis in (days.xaxis, days.yaxis, shares.xaxis):
        label_amounts(axis, Amounts())
    for axes in (days, shares):
        axes.locator_params(nbins=6)
        tidy(axes)
    return figure
