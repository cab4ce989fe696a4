"""Results as the text, the page, the workbook and the JSON all see them: a section for each series or desk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from smtail._core.dates import period_name, plain_dates
from smtail._core.validation import counted
from smtail.backtesting.regulation.desk import evidence_of
from smtail.reporting.backtest import verdict
from smtail.reporting.backtest.amounts import Amounts
from smtail.reporting.backtest.findings import Finding, Tested, findings
from smtail.reporting.backtest.verdict import Among
from smtail.reporting.formats import Row, records
from smtail.reporting.grids import Badge

if TYPE_CHECKING:
    from smtail.backtesting import (
        Attribution,
        Backtest,
        BookBacktest,
        Comparison,
        Desk,
        RegulatoryReport,
        RegulatoryStatus,
    )
    from smtail.backtesting.audit import AuditRecord
    from smtail.backtesting.context import FitRecord
    from smtail.backtesting.regulation.status import CapitalTerm


_TRY_AUTO = 'Or try method="auto" (--method auto).'


def _row_name(status: "RegulatoryStatus") -> str:
    return "day" if status.daily else "period"


def _suggesting_auto(found: list[Finding]) -> list[Finding]:
    last = next((each for each in reversed(found) if each.advice), None)
    return [each._replace(advice=f"{each.advice} {_TRY_AUTO}") if each is last else each for each in found]


@dataclass(frozen=True, eq=False, kw_only=True)
class Section:
    """One series or desk, labelled with the dates that reports show."""

    name: str
    remarks: Sequence[str]
    notes: Sequence[str]
    status: "RegulatoryStatus"
    pnl: pd.DataFrame
    var: pd.DataFrame
    es: pd.DataFrame
    pit: pd.Series | None
    coverage: pd.DataFrame
    tests: pd.DataFrame
    evidence: pd.DataFrame
    findings: Sequence[Finding]
    significance: float
    register: pd.DataFrame
    capital: "CapitalTerm | None"
    among: Among | None = None
    is_desk: bool = False
    attribution: "Attribution | None" = None
    attribution_pnl: pd.DataFrame | None = None
    period: str = "day"
    horizon: int = 1
    amounts: Amounts = field(default_factory=Amounts)
    tomorrow: pd.DataFrame | None = None
    comparison: "Comparison | None" = None
    fit: "FitRecord | None" = None
    # The main chart as SVG, if a worker has drawn it.
    chart: str | None = None

    @property
    def first(self) -> object:
        """The first date."""
        return self.pnl.index[0]

    @property
    def row_name(self) -> str:
        """What a row of the P&L covers."""
        return _row_name(self.status)

    @cached_property
    def lead(self) -> list[Badge]:
        """The regulatory zone and the statistical verdict, then anything that would void them."""
        span = counted(len(self.pnl), self.row_name)
        return [
            verdict.headline(self.status),
            verdict.statistical_verdict(self.findings, self.significance, span, self.among),
            *(Badge(note, "yellow") for note in verdict.voiding(self.notes)),
        ]

    @property
    def faults(self) -> list[str]:
        """What is wrong, by how much, and what to try."""
        return [str(each) for each in self.findings if each.reject]

    @property
    def verdict(self) -> list[str]:
        """All the findings in plain words."""
        return [*map(str, self.lead), *self.faults, *self.remarks]

    @cached_property
    def joint(self) -> pd.DataFrame:
        """The joint test, with what was seen and what to try on each question."""
        # The first row is the overall one.
        seen = np.array([None, *(each.seen for each in self.findings)])
        advice = np.array([None, *(each.advice for each in self.findings)])
        return self.evidence.assign(seen=seen, advice=advice)

    @cached_property
    def test_rows(self) -> list[Row]:
        """The rows of ``tests``."""
        return records(self.tests)

    @cached_property
    def register_rows(self) -> list[Row]:
        """The rows of ``register``."""
        return records(self.register)

    @cached_property
    def residual_tests(self) -> pd.DataFrame | None:
        """The tests of the latest window's residuals."""
        return None if self.fit is None else self.fit.residual_tests()


def _redated(status: "RegulatoryStatus", labels: pd.Index, dates: pd.Index) -> "RegulatoryStatus":
    register = status.register.assign(date=dates[labels.get_indexer(pd.Index(status.register["date"]))])
    return replace(status, history=status.history.set_axis(dates.rename("date")), register=register)


class Dated(NamedTuple):
    """A backtest's P&L, forecasts and status under the dates that reports show. They are all that its chart needs."""

    pnl: pd.DataFrame
    var: pd.DataFrame
    es: pd.DataFrame
    status: "RegulatoryStatus"
    amounts: Amounts

    @classmethod
    def of(cls, result: "Backtest") -> "Dated":
        dates, context = plain_dates(result.pnl.index), result.context
        pnl, var, es = (each.set_axis(dates) for each in (result.pnl.to_frame("P&L"), result.var, result.es))
        status = _redated(result.status, result.pnl.index, dates)
        return cls(pnl, var, es, status, Amounts.of(context.unit, context.value, result.var))


def series_section(result: "Backtest", name: str | None = None, among: Among | None = None) -> Section:
    """A backtest's section, under its own name unless another is given."""
    (pnl, var, es, status, amounts), context, fit = Dated.of(result), result.context, result.context.fit
    found = findings(result.evidence, Tested(pnl, var, es, pit := result.pit, _row_name(status)))
    could_use_auto = fit is not None and "method" not in context.settings
    return Section(
        name=context.name if name is None else name,
        remarks=verdict.backtest_remarks(result.coverage, status),
        notes=result.notes,
        status=status,
        pnl=pnl,
        var=var,
        es=es,
        pit=pit,
        coverage=result.coverage,
        tests=result.tests,
        evidence=result.evidence,
        findings=_suggesting_auto(found) if could_use_auto else found,
        significance=result.settings["significance"],
        register=status.register.drop(columns=["pnl", "cause"]),
        capital=result.capital,
        among=among,
        period=period_name(result.pnl.index, context.horizon),
        horizon=context.horizon,
        amounts=amounts,
        tomorrow=None if context.tomorrow is None else context.tomorrow.rename_axis("level"),
        comparison=result.comparison,
        fit=fit and replace(fit, history=fit.history.set_axis(plain_dates(fit.history.index))),
    )


def desk_section(desk: "Desk", significance: float, among: Among | None = None) -> Section:
    """A desk's section. Its remarks are the sentences of the desk's verdict that the section does not make itself."""
    evidence = evidence_of(desk)
    section = Section(
        name=desk.name,
        remarks=[],
        notes=desk.notes,
        status=desk.status,
        pnl=desk.pnl,
        var=desk.var,
        es=desk.es,
        pit=desk.pit,
        coverage=desk.coverage,
        tests=desk.tests,
        evidence=evidence,
        findings=findings(evidence, Tested(desk.pnl, desk.var, desk.es, desk.pit, _row_name(desk.status))),
        significance=significance,
        register=desk.status.register,
        capital=desk.capital,
        is_desk=True,
        attribution=desk.attribution,
        attribution_pnl=desk.attribution_pnl,
    )
    made = section.verdict
    return replace(section, among=among, remarks=[each for each in desk.verdict if each not in made])


@dataclass(frozen=True, eq=False)
class SeriesView:
    """A backtest of one series."""

    lead: Sequence[Badge]
    sections: Sequence[Section]
    audit: "AuditRecord"


@dataclass(frozen=True, eq=False)
class BookView:
    """Backtests of several series, in the order of their league table."""

    lead: Sequence[Badge]
    sections: Sequence[Section]
    audit: "AuditRecord"
    zone: str
    league: pd.DataFrame
    errors: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class BankView:
    """A regulatory report."""

    lead: Sequence[Badge]
    sections: Sequence[Section]
    audit: "AuditRecord"
    report: "RegulatoryReport"


View: TypeAlias = SeriesView | BookView | BankView


def series_view(result: "Backtest") -> SeriesView:
    """The view of a backtest."""
    section = series_section(result)
    return SeriesView(section.lead, [section], result.audit)


def book_view(book: "BookBacktest", charts: Mapping[str, str] | None = None) -> BookView:
    """The view of a book's backtests, with each series' chart if those are drawn already."""
    league = book.table
    sections = [
        series_section(book.backtests[row.name], row.name, Among(row.adjusted_pvalue, len(league), "series"))
        for row in records(league)
    ]
    if charts is not None:
        sections = [replace(section, chart=charts[section.name]) for section in sections]
    zones = verdict.zones_headline([*league["zone"], *["not assessed"] * len(book.errors)], "series")
    lead = [zones, verdict.across_verdict(league, sections[0].significance, "series")]
    return BookView(lead, sections, book.audit, book.zone, league, book.errors)


def bank_view(report: "RegulatoryReport") -> BankView:
    """The view of a regulatory report."""
    joint, significance = report.joint, report.settings["significance"]
    sections = [
        desk_section(report.desks[row.desk], significance, Among(row.adjusted_pvalue, len(joint), "desks"))
        for row in records(joint)
    ]
    zones = verdict.bank_headline([desk.status for desk in sections], len(report.not_assessed))
    is_alone = len(sections) + len(report.not_assessed) == 1
    tests = (
        sections[0].lead[1]
        if is_alone
        else verdict.across_verdict(joint, significance, "assessed desks" if report.not_assessed else "desks")
    )
    return BankView([zones, tests], sections, report.audit, report)
