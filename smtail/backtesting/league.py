"""The backtests of a whole book, side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from smtail.backtesting.audit import SCHEMA_VERSION, audit
from smtail.backtesting.battery import describe
from smtail.backtesting.outputs import Reportable
from smtail.backtesting.result import Backtest
from smtail.backtesting.rules import ZONES


@dataclass(frozen=True, eq=False, repr=False)
class League(Reportable):
    """Backtests of several series with the same settings, and the reason for each series that has none."""

    backtests: Mapping[str, Backtest]
    errors: Mapping[str, str]
    source: Mapping[str, Any]

    @property
    def zone(self) -> str:
        """The worst zone of any series."""
        return max((each.zone for each in self.backtests.values()), key=ZONES["basel"].index)

    @property
    def table(self) -> pd.DataFrame:
        """A row per series at the level that sets its zone: worst zone first, then lowest conditional coverage."""
        rows = {}
        for name, each in self.backtests.items():
            level, tomorrow = each.standing.level, each.context.tomorrow
            rows[name] = {
                "level": level,
                "zone": each.zone,
                "latest_exceptions": each.standing.exceptions,
                **{key: each.coverage.at[level, key] for key in ("days", "exceptions", "ratio")},
                "kupiec_pvalue": each.tests.at[(level, "kupiec"), "pvalue_exact"],
                "conditional_coverage_pvalue": each.tests.at[(level, "conditional_coverage"), "pvalue_exact"],
                "rejections": each.tests["reject"].sum(),
                "tests": each.tests["reject"].count(),
                **{key: None if tomorrow is None else tomorrow.at[level, key] for key in ("var", "es")},
            }
        order = sorted(
            rows,
            key=lambda name: (-ZONES["basel"].index(rows[name]["zone"]), rows[name]["conditional_coverage_pvalue"]),
        )
        return pd.DataFrame.from_dict(rows, orient="index").loc[order].rename_axis("name")

    def _document(self) -> dict[str, Any]:
        table, first = self.table, next(iter(self.backtests.values()))
        dates = pd.concat([each.pnl for each in self.backtests.values()]).index.nunique()
        aside = self.source["rows_read"] - sum(self.source["set_aside"].values()) - dates
        units = sorted({each.settings["unit"] for each in self.backtests.values()})
        settings = {**first.context.settings, **first.settings, "unit": units}
        return {
            "schema_version": SCHEMA_VERSION,
            "kind": "book",
            "zone": self.zone,
            "league": table,
            "errors": self.errors,
            "series": [self.backtests[name]._section() | {"name": name} for name in table.index],
            "test_descriptions": describe(first.tests.index.unique("test")),
            "audit": audit(self.source, table, dates, {"tested in no series": aside}, settings),
        }

    def _daily(self) -> dict[str, dict[str, Any]]:
        return {name: each._daily()[each.context.name] for name, each in self.backtests.items()}
