"""A portfolio's results as every report shows them: computed once, largest first, and put into words."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from smtail._core.dates import period_name, plain_dates
from smtail._core.validation import label, percent
from smtail.reporting.portfolio.tables import Money

if TYPE_CHECKING:
    from smtail.backtesting import Backtest
    from smtail.portfolio import PortfolioRisk

_SOURCES_NAMED = 3
NO_BACKTEST = "There is no backtest: it takes two days with risk, after the first window and the first positions."


@dataclass(frozen=True, eq=False)
class View:
    """``holdings`` and ``groups`` are the contributions at ``level``, the highest."""

    result: "PortfolioRisk"
    as_of: object
    period: str
    level: float
    money: Money
    holdings: pd.DataFrame
    groups: dict[str, pd.DataFrame]
    stressed: pd.DataFrame
    worst_days: pd.DataFrame
    backtest: "Backtest | None"

    @property
    def lead(self) -> list[str]:
        """The risk, its largest sources, and the backtest's zone and verdict."""
        money, level, table = self.money, percent(self.level), self.holdings
        (var, es), gross = self.result.next.loc[[self.level]].to_numpy()[0], table["position"].abs().sum()
        span = "Tomorrow's" if self.period == "day" else f"Next {self.period}'s"
        found = [f"{span} {level} VaR is {money(var)}, and ES is {money(es)}."]
        size = f"The positions are worth {money(table['position'].sum())} net and {money(gross)} gross"
        found.append(f"{size}, and VaR is {var / gross:.2%} of the gross." if gross else "Nothing is held.")
        sources, hedges = table["share"][table["share"] > 0], table["share"][table["share"] < 0]
        if len(table) > 1 and len(sources):
            *first, last = (f"{name} ({share:.0%})" for name, share in sources.head(_SOURCES_NAMED).items())
            named = f"{', '.join(first)} and {last}" if first else last
            hedge = f" The largest hedge is {hedges.index[-1]} ({hedges.iloc[-1]:.0%})." if len(hedges) else ""
            found.append(f"The largest source{'s are' if len(sources) > 1 else ' is'} {named}.{hedge}")
        if len(table) > 1 and (alone := table["standalone_var"].sum(skipna=False)) > 0:
            change = f"takes off {1 - var / alone:.0%}" if var <= alone else f"adds {var / alone - 1:.0%}"
            found.append(f"The stand-alone VaRs add up to {money(alone)}, so holding them together {change}.")
        if gross:
            worst = self.stressed.loc[[self.level]].iloc[0]
            months = f"{label(worst['start'])} to {label(worst['end'])}"
            found.append(f"In the worst 12 months for these holdings, {months}, VaR is {money(worst['var'])}.")
            if worst["stand_ins"]:
                found[-1] += f" In them, {worst['stand_ins']:.1%} of the gross position has stand-ins for prices."
        tested = NO_BACKTEST if self.backtest is None else f"Backtest: {' '.join(self.backtest.verdict[:2])}"
        return [*found, tested]


def _largest_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("share", ascending=False, kind="stable")


def portfolio_view(result: "PortfolioRisk", backtest: "Backtest | None") -> View:
    """Gather the results, with dates as reports show them."""
    dates = pd.Series(plain_dates(result.dates), result.dates)
    stressed, worst = result.stressed, result.worst_days()
    spans = {name: dates[stressed[name]].to_numpy() for name in ("start", "end", "es_start", "es_end")}
    return View(
        result,
        dates.iloc[-1],
        period_name(result.dates),
        max(result.levels),
        Money.for_amounts_like(result.next["var"].max() or result.positions.abs().sum() / 100),
        _largest_first(result.contributions()),
        {str(by): _largest_first(result.contributions(by=by)) for by in result.groups},
        stressed.assign(**spans),
        worst.set_axis(pd.Index(dates.loc[worst.index], name="date")),
        backtest,
    )
