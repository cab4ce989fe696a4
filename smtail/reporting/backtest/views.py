"""Results as the text, the page, the workbook and the JSON all see them: a section for each series or desk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from smtail._core.dates import period_name, plain_dates
from smtail.reporting.backtest import verdict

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
    from smtail.backtesting.regulation.status import CapitalTerm


@dataclass(frozen=True, eq=False)
class Section:
    """One series or desk, labelled with the dates that reports show."""

    name: str
    verdict: Sequence[str]
    notes: Sequence[str]
    status: "RegulatoryStatus"
    pnl: pd.DataFrame
    var: pd.DataFrame
    es: pd.DataFrame
    coverage: pd.DataFrame
    tests: pd.DataFrame
    register: pd.DataFrame
    capital: "CapitalTerm | None"
    is_desk: bool = False
    attribution: "Attribution | None" = None
    period: str = "day"
    horizon: int = 1
    tomorrow: pd.DataFrame | None = None
    comparison: "Comparison | None" = None

    @property
    def first(self) -> object:
        """The first date."""
        return self.pnl.index[0]


def _redated(status: "RegulatoryStatus", labels: pd.Index, dates: pd.Index) -> "RegulatoryStatus":
    register = status.register.assign(date=dates[labels.get_indexer(pd.Index(status.register["date"]))])
    return replace(status, history=status.history.set_axis(dates.rename("date")), register=register)


def series_section(result: "Backtest", name: str | None = None) -> Section:
    """A backtest's section, under its own name unless another is given."""
    dates, context = plain_dates(result.pnl.index), result.context
    status = _redated(result.status, result.pnl.index, dates)
    return Section(
        name=context.name if name is None else name,
        verdict=verdict.backtest_verdict(result, status),
        notes=result.notes,
        status=status,
        pnl=result.pnl.set_axis(dates).to_frame("P&L"),
        var=result.var.set_axis(dates),
        es=result.es.set_axis(dates),
        coverage=result.coverage,
        tests=result.tests,
        register=status.register.drop(columns=["pnl", "cause"]),
        capital=result.capital,
        period=period_name(result.pnl.index, context.horizon),
        horizon=context.horizon,
        tomorrow=None if context.tomorrow is None else context.tomorrow.rename_axis("level"),
        comparison=result.comparison,
    )


def desk_section(desk: "Desk") -> Section:
    """A desk's section."""
    tables = (desk.pnl, desk.var, desk.es, desk.coverage, desk.tests, desk.status.register)
    return Section(desk.name, desk.verdict, desk.notes, desk.status, *tables, desk.capital, True, desk.attribution)


@dataclass(frozen=True, eq=False)
class SeriesView:
    """A backtest of one series."""

    sections: Sequence[Section]
    audit: "AuditRecord"


@dataclass(frozen=True, eq=False)
class BookView:
    """Backtests of several series, in the order of their league table."""

    sections: Sequence[Section]
    audit: "AuditRecord"
    zone: str
    league: pd.DataFrame
    errors: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class BankView:
    """A regulatory report."""

    sections: Sequence[Section]
    audit: "AuditRecord"
    report: "RegulatoryReport"


View: TypeAlias = SeriesView | BookView | BankView


def series_view(result: "Backtest") -> SeriesView:
    """The view of a backtest."""
    return SeriesView([series_section(result)], result.audit)


def book_view(book: "BookBacktest") -> BookView:
    """The view of a book's backtests."""
    league = book.table
    sections = [series_section(book.backtests[name], name) for name in league.index]
    return BookView(sections, book.audit, book.zone, league, book.errors)


def bank_view(report: "RegulatoryReport") -> BankView:
    """The view of a regulatory report."""
    return BankView([desk_section(desk) for desk in report.desks.values()], report.audit, report)
