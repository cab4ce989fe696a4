"""Backtests as one self-contained HTML page."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from smtail._core.validation import counted
from smtail.reporting import backtest_tables as tables
from smtail.reporting.backtest_figures import backtest_figure
from smtail.reporting.backtest_tables import REGIME_NAMES, Document
from smtail.reporting.page import embed, render


def _bank_headline(report: Document) -> str:
    desks = report["desks"]
    zones = Counter([desk["zone"] for desk in desks] + ["not assessed"] * len(report["not_assessed"]))
    if zones.total() == 1:
        return desks[0]["verdict"][0]
    order = ("red", "amber", "yellow", "green", "not assessed")
    parts = ", ".join(f"{zones[zone]} {zone}" for zone in order if zones[zone])
    headline = f"{counted(zones.total(), 'desk')}: {parts}."
    before, after = (
        sum(desk[key] == "breached" for desk in desks) for key in ("desk_limits", "desk_limits_after_waivers")
    )
    if before != after:
        return f"{headline} Desk limits are breached by {before} before waivers, and by {after} after."
    return f"{headline} Desk limits are breached by {before}." if before else headline


def backtest_page(document: Document, daily: Mapping[str, Mapping[str, Any]]) -> str:
    """The page for a backtest, a regulatory report or a book. ``daily`` holds each desk's or series' daily tables."""

    def chart(section: Document) -> Markup:
        alt = f"P&L against VaR and ES, and the rolling count of exceptions. {section['verdict'][0]}"
        days = daily[section["name"]]
        return embed(backtest_figure(section, **days), alt, vector=len(days["pnl"]) <= 1000)

    values: dict[str, Any] = {"found": document, "tables": tables, "chart": chart, "regimes": REGIME_NAMES}
    source = document["audit"]["input"]
    if document["kind"] == "regulatory_report":
        subtitle = f"As of {document['as_of']}, under {REGIME_NAMES[document['regime']]} rules"
        return render(
            "report.html", title=document["title"], subtitle=subtitle, headline=_bank_headline(document), **values
        )
    if document["kind"] == "book":
        return render("book.html", title=f"VaR and ES backtests: {source}", **values)
    title = "VaR and ES backtest" + (f": {document['name']}" if document["name"] else "")
    unit = document["audit"]["settings"].get("unit")
    subtitle = f"{document['first']} to {document['as_of']}" + (f". Unit: {unit}." if unit else "")
    return render("backtest.html", title=title, subtitle=subtitle, **values)
