"""The result of a backtest."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from smtail._core.dates import period_name, plain_dates
from smtail.backtesting import inputs, verdict
from smtail.backtesting.audit import SCHEMA_VERSION, audit
from smtail.backtesting.battery import describe
from smtail.backtesting.context import ForecastContext
from smtail.backtesting.inputs import is_exception
from smtail.backtesting.outputs import Reportable
from smtail.backtesting.rules import traffic_light
from smtail.backtesting.standing import Standing, capital_term

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from smtail.backtesting.comparison import Comparison


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Reportable):
    """VaR and ES forecasts set against what happened. Made by :func:`smtail.backtest`.

    Attributes
    ----------
    pnl : Series
    var, es : DataFrame
        The forecasts that were tested, date x level.
    tests : DataFrame
        A row per level and test: "statistic", "pvalue" (asymptotic), "pvalue_exact", "reject", "method" and "note".
        ``reject`` rests on the exact or simulated p-value where there is one, and is missing where a test could not be
        computed.
    coverage : DataFrame
        By level, over the whole sample: days, exceptions, expected, their ratio, and the zone for that many days.
    standing : Standing
        The regulatory rules applied as of every date.
    settings : dict
    notes : list of str
    """

    pnl: pd.Series
    var: pd.DataFrame
    es: pd.DataFrame
    tests: pd.DataFrame
    coverage: pd.DataFrame
    standing: Standing
    settings: dict[str, Any]
    notes: list[str]
    context: ForecastContext
    inputs: pd.DataFrame
    source: Mapping[str, Any] | None = None
    comparison: "Comparison | None" = None

    @property
    def exceptions(self) -> pd.DataFrame:
        """Date x level: whether the loss was above VaR."""
        return self.var.apply(lambda var: is_exception(self.pnl, var))

    @property
    def zone(self) -> str:
        """Green, yellow or red, over the latest 250 days, at 99% if that level was tested and else at the highest."""
        return self.standing.zone

    @property
    def traffic_light(self) -> pd.DataFrame:
        """By level, over the latest 250 days: days, exceptions, zone, probability, multiplier and plus factor."""
        days, rows = self.standing.days, {}
        for (level, _), count in self.standing.counts["losses_above_var"].items():
            light = traffic_light(count, days, level)
            light = light if self.standing.daily else light._replace(multiplier=None, plus_factor=None)
            rows[level] = {"days": days, "exceptions": count, **light._asdict()}
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("level")
        return table.astype({"multiplier": float, "plus_factor": float})

    @property
    def register(self) -> pd.DataFrame:
        """Every exception: date, level, loss, VaR, excess, their ratio, and whether it is in the latest 250 days."""
        return self.standing.register.drop(columns=["pnl", "cause"])

    def _dated(self) -> "Backtest":
        """A copy whose labels are those that reports show, however the dates were spelled."""
        dates, register = plain_dates(self.pnl.index), self.standing.register
        register = register.assign(date=dates[self.pnl.index.get_indexer(register["date"])])
        standing = replace(
            self.standing, history=self.standing.history.set_axis(dates.rename("date")), register=register
        )
        pnl, var, es = (table.set_axis(dates) for table in (self.pnl, self.var, self.es))
        return replace(self, pnl=pnl, var=var, es=es, standing=standing)

    @property
    def verdict(self) -> list[str]:
        """The findings in plain words, the zone first."""
        standing = self._dated().standing
        sentences = [
            verdict.headline(standing),
            *inputs.verdict_warnings(self.notes),
            " ".join(verdict.zone_sentences(standing)),
        ]
        for level, count in self.coverage.iterrows():
            tally = verdict.tally(self.tests.loc[[level]], self.settings["significance"])
            sentences.append(verdict.level_sentence(self.standing, level, count, tally))
        return sentences

    def plot(self) -> "Figure":
        """P&L against VaR and ES with the exceptions marked, above the rolling count against the zones."""
        from smtail.reporting.backtest_figures import backtest_figure
        from smtail.reporting.formats import jsonable

        return backtest_figure(jsonable(self.standing.document()), **self._daily()[self.context.name])

    def _section(self) -> dict[str, Any]:
        dated = self._dated()
        return {
            "name": self.context.name,
            "verdict": self.verdict,
            "first": dated.pnl.index[0],
            "period": period_name(self.pnl.index, self.context.horizon),
            "horizon": self.context.horizon,
            "daily": self.standing.daily,
            "tomorrow": None if self.context.tomorrow is None else self.context.tomorrow.rename_axis("level"),
            **dated.standing.document(),
            "register": dated.register,
            "capital": capital_term(self.standing, self.var, self.var[[]]) if self.standing.daily else None,
            "coverage": self.coverage,
            "tests": self.tests,
            "comparison": None if self.comparison is None else self.comparison.to_dict(),
            "notes": self.notes,
        }

    def _document(self) -> dict[str, Any]:
        aside = {"missing values": len(self.inputs) - len(self.pnl)}
        return {
            "schema_version": SCHEMA_VERSION,
            "kind": "backtest",
            **self._section(),
            "test_descriptions": describe(self.tests.index.unique("test")),
            "audit": audit(self.source, self.inputs, len(self.pnl), aside, {**self.context.settings, **self.settings}),
        }

    def _daily(self) -> dict[str, dict[str, Any]]:
        dated = self._dated()
        tables = {"pnl": dated.pnl.to_frame("P&L"), "var": dated.var, "es": dated.es, "history": dated.standing.history}
        return {self.context.name: tables}

    def __repr__(self) -> str:
        return f"<Backtest. {self.verdict[0]} See .summary() and .tests.>"
