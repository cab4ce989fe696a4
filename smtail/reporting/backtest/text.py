"""Backtests as plain text."""

from typing import TYPE_CHECKING

from smtail._core.validation import label, percent
from smtail.reporting.backtest import tables
from smtail.reporting.backtest.tables import REGIME_NAMES
from smtail.reporting.backtest.views import BankView, BookView, Section, View
from smtail.reporting.grids import grid_text, paragraphs, prose

if TYPE_CHECKING:
    from smtail.backtesting import Comparison


def comparison_text(comparison: "Comparison") -> str:
    """Several forecasts side by side."""
    key = prose(tables.comparison_key(comparison), *comparison.notes)
    return paragraphs(grid_text(tables.comparison(comparison)), key)


def _single(section: Section) -> str:
    ahead = ""
    if section.tomorrow is not None:
        span = tables.forecast_span(section)
        span = "Tomorrow, the day" if span == "tomorrow" else f"The {span}"
        ahead = f"{span} after the data, in the unit of the returns:\n{grid_text(tables.tomorrow(section.tomorrow))}"
    return paragraphs(
        prose(*section.verdict),
        ahead,
        f"P-values:\n{grid_text(tables.tests(section, questions=False))}",
        prose(*tables.test_notes(section), *section.notes),
        "" if section.comparison is None else comparison_text(section.comparison),
    )


def _bank(view: BankView) -> str:
    report = view.report
    return paragraphs(
        f"{report.title}, as of {label(report.as_of)}, under {REGIME_NAMES[report.regime]}",
        grid_text(tables.overview(view)),
        prose(*(f"{desk.name} was not assessed: {desk.reason}" for desk in report.not_assessed)),
        *(prose(f"{desk.name}: {' '.join(desk.verdict)}", *desk.notes) for desk in view.sections),
    )


def _book(view: BookView) -> str:
    level = percent(view.league["level"].iloc[0])
    return paragraphs(
        f"At {level}, by zone and then conditional coverage. Tests are of all levels.\n"
        f"{grid_text(tables.league(view.league))}",
        prose(*(f"{name} was not tested: {reason}" for name, reason in view.errors.items())),
        prose(*(f"{series.name}: {note}" for series in view.sections for note in series.notes)),
    )


def backtest_text(view: View) -> str:
    """The verdict and main tables of a backtest, a regulatory report or a book."""
    if isinstance(view, BankView):
        return _bank(view)
    return _book(view) if isinstance(view, BookView) else _single(view.sections[0])
