"""A portfolio's tables, for the terminal and the page."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from smtail._core.validation import label, percent
from smtail.reporting.grids import Grid, grid

if TYPE_CHECKING:
    from smtail.reporting.portfolio.view import View


class Money(NamedTuple):
    """Writes all the amounts of a report to the same number of decimals."""

    decimals: int

    @classmethod
    def for_amounts_like(cls, amount: float) -> "Money":
        """Enough decimals for four digits of this amount."""
        return cls(max(3 - math.floor(math.log10(amount)), 0) if 0 < amount < math.inf else 0)

    def __call__(self, amount: float) -> str:
        return "" if math.isnan(amount) else f"{amount:z,.{self.decimals}f}"


def risk(view: "View") -> Grid:
    """By level: tomorrow, ten days, and the diversification benefit."""
    result, period = view.result, view.period
    names = [f"Next {period}", f"Ten {period}s", "Diversification benefit"]
    tables = zip(names, (result.next, result.next_ten_days, result.diversification), strict=True)
    header = {"": "l"} | {f"{percent(level)} {name}": "r" for level in result.levels for name in ("VaR", "ES")}
    return grid(header, ([name, *(view.money(x) for x in table.to_numpy().flat)] for name, table in tables))


def contributions(view: "View", table: pd.DataFrame, most: int) -> Grid:
    """The parts that bear or hedge most, a row for the rest, and the total."""
    shown = table.index.isin(table["share"].abs().nlargest(most).index) | (len(table) <= most + 1)
    rows = [(str(name), row) for name, row in table[shown].iterrows()]
    if not shown.all():
        rows.append((f"{(~shown).sum():,} others", table[~shown].sum(skipna=False)))
    rows.append(("Total", table.sum(skipna=False)))
    title = str(table.index.name)
    columns = ("Position", "VaR", "ES", "Share", "Stand-alone VaR", "Stand-alone ES")
    return Grid(
        [title[:1].upper() + title[1:], *columns],
        [
            [name, *(f"{row[key]:z.1%}" if key == "share" else view.money(row[key]) for key in table.columns)]
            for name, row in rows
        ],
        "t" + "r" * len(columns),
    )


def _with_stand_ins(table: Grid, shares: list[float]) -> Grid:
    """Add the share of the gross position that has no real prices, if there is any."""
    if not any(shares):
        return table
    rows: list[Sequence[str]] = [[*row, f"{share:.1%}"] for row, share in zip(table.rows, shares, strict=True)]
    return Grid([*table.header, "On stand-in prices"], rows, table.kinds + "r")


def stressed(view: "View") -> Grid:
    """A row for each level and measure, with its 12 months."""
    rows, shares = [], []
    for level, (_, row) in zip(view.result.levels, view.stressed.iterrows(), strict=True):
        for name, prefix in (("VaR", ""), ("ES", "es_")):
            amounts = view.money(row[name.lower()]), view.money(row[f"{name.lower()}_10d"])
            rows.append(
                [f"{percent(level)} {name}", *amounts, label(row[f"{prefix}start"]), label(row[f"{prefix}end"])]
            )
            shares.append(row[f"{prefix}stand_ins"])
    header = {"Stressed": "l", f"One {view.period}": "r", f"Ten {view.period}s": "r", "From": "r", "To": "r"}
    return _with_stand_ins(grid(header, rows), shares)


def worst_days(view: "View") -> Grid:
    """Today's holdings on the worst days."""
    days = view.worst_days[["worst_holding", "worst_holding_pnl", "pnl"]].itertuples(name=None)
    rows = ([label(date), str(name), view.money(part), view.money(pnl)] for date, name, part, pnl in days)
    header = {"Date": "l", "Holding that loses most": "t", "Its P&L": "r", "Portfolio P&L": "r"}
    return _with_stand_ins(grid(header, rows), list(view.worst_days["stand_ins"]))
