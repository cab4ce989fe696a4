"""A portfolio's risk as one self-contained HTML page."""

from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from smtail._core.notes import Note
from smtail._core.validation import label, percent
from smtail.reporting.backtest.page import PARTS
from smtail.reporting.backtest.views import series_view
from smtail.reporting.page import BLUE, GREY, embed, literal, new_figure, render
from smtail.reporting.portfolio import tables
from smtail.reporting.portfolio.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 12


def sources_figure(view: View) -> "Figure":
    """The largest contributions to VaR, each above the holding's stand-alone VaR."""
    table = view.holdings[view.holdings.index.isin(view.holdings["share"].abs().nlargest(_MOST_BARS).index)]
    figure, y = new_figure(height=0.9 + 0.36 * len(table)), np.arange(len(table))
    axes = figure.subplots()
    axes.barh(y - 0.12, table["var"], 0.46, color=BLUE, label=f"Contribution to {percent(view.level)} VaR")
    axes.barh(y + 0.25, table["standalone_var"], 0.2, color=GREY, label="Stand-alone VaR")
    axes.set_yticks(y, [literal(name if len(name) <= 32 else f"{name[:31]}…") for name in map(str, table.index)])
    axes.invert_yaxis()
    axes.axvline(0, color="black", linewidth=0.8)
    axes.xaxis.set_major_formatter(lambda value, _: view.money(value))
    axes.locator_params(axis="x", nbins=6)
    axes.tick_params(left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def portfolio_page(view: View) -> str:
    """The risk and its sources first; then stress, the backtest and the audit."""
    result, lead, chart = view.result, view.lead, Markup()
    if len(view.holdings) > 1:
        chart = embed(sources_figure(view), f"Contributions to VaR by holding. {lead[2]}", vector=True)
    tested = None if view.backtest is None else series_view(view.backtest)
    warnings = [note for note in result.notes if isinstance(note, Note) and note.kind == "warning"]
    return render(
        "portfolio.html",
        f"Portfolio risk: {result.name}" if result.name != "Portfolio" else "Portfolio risk",
        f"As of {label(view.as_of)}, in the currency of the positions.",
        portfolio=view,
        lead=lead,
        own=tables,
        sources=chart,
        warnings=warnings,
        remarks=[note for note in result.notes if note not in warnings],
        audit=result.audit,
        view=tested,
        **PARTS,
    )
