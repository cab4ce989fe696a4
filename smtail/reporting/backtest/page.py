"""Backtests as one self-contained HTML page."""

from collections import Counter

from markupsafe import Markup

from smtail._core.validation import counted, label
from smtail.reporting.backtest import tables
from smtail.reporting.backtest.descriptions import describe
from smtail.reporting.backtest.figures import backtest_figure
from smtail.reporting.backtest.tables import REGIME_NAMES
from smtail.reporting.backtest.views import BankView, BookView, Section, View
from smtail.reporting.page import embed, render


def _bank_headline(view: BankView) -> str:
    statuses = [desk.status for desk in view.sections]
    zones = Counter([status.zone for status in statuses] + ["not assessed"] * len(view.report.not_assessed))
    if zones.total() == 1:
        return view.sections[0].verdict[0]
    order = ("red", "amber", "yellow", "green", "not assessed")
    parts = ", ".join(f"{zones[zone]} {zone}" for zone in order if zones[zone])
    headline = f"{counted(zones.total(), 'desk')}: {parts}."
    before = sum(status.desk_limits == "breached" for status in statuses)
    after = sum(status.desk_limits_after_waivers == "breached" for status in statuses)
    if before != after:
        return f"{headline} Desk limits are breached by {before} before waivers, and by {after} after."
    return f"{headline} Desk limits are breached by {before}." if before else headline


def section_chart(section: Section) -> Markup:
    """The P&L against VaR and ES, as an image."""
    alt = f"P&L against VaR and ES, and the rolling count of exceptions. {section.verdict[0]}"
    return embed(backtest_figure(section), alt, vector=len(section.pnl) <= 1000)


def backtest_page(view: View) -> str:
    """The page for a backtest, a regulatory report or a book."""
    descriptions = describe(section.tests for section in view.sections)
    values = {"view": view, "tables": tables, "chart": section_chart, "descriptions": descriptions}
    if isinstance(view, BankView):
        report = view.report
        subtitle = f"As of {label(report.as_of)}, under {REGIME_NAMES[report.regime]} rules"
        return render("report.html", report.title, subtitle, headline=_bank_headline(view), **values)
    if isinstance(view, BookView):
        return render("book.html", f"VaR and ES backtests: {view.audit.input}", "", **values)
    section, unit = view.sections[0], view.audit.settings.get("unit")
    title = "VaR and ES backtest" + (f": {section.name}" if section.name else "")
    subtitle = f"{label(section.first)} to {label(section.status.as_of)}" + (f". Unit: {unit}." if unit else "")
    return render("backtest.html", title, subtitle, section=section, **values)
