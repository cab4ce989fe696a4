"""A portfolio's risk as text, JSON and a workbook. Every JSON key is a promise: see docs/architecture.md."""

import pandas as pd

from smtail._core.dates import plain_dates
from smtail._core.outputs import card
from smtail._core.validation import percent
from smtail.reporting.backtest.tables import audit_facts
from smtail.reporting.backtest.text import pvalues_text
from smtail.reporting.backtest.views import series_section
from smtail.reporting.backtest.workbook import with_dates
from smtail.reporting.formats import json_rows
from smtail.reporting.grids import grid_text, paragraphs, prose
from smtail.reporting.portfolio import tables
from smtail.reporting.portfolio.view import View
from smtail.reporting.spreadsheets import workbook

_MOST_ROWS = 10


def portfolio_text(view: View, verbose: bool) -> str:
    """The risk, its sources, the stressed figures and the notes. ``verbose`` adds the backtest's p-values."""
    tested = None if view.backtest is None else series_section(view.backtest)
    parts = [grid_text(tables.contributions(view, each, _MOST_ROWS)) for each in (view.holdings, *view.groups.values())]
    return paragraphs(
        prose(*view.lead, *(tested.faults if tested else ())),
        grid_text(tables.risk(view)),
        f"Contributions at {percent(view.level)}:\n{paragraphs(*parts)}",
        grid_text(tables.stressed(view)),
        pvalues_text(tested) if tested and verbose else "",
        prose(*view.result.notes),
    )


def portfolio_card(view: View) -> str:
    """The risk and its sources, for a notebook."""
    sources = tables.contributions(view, view.holdings, _MOST_ROWS)
    return card(f"Portfolio risk: {view.result.name}", *view.lead, tables.risk(view), sources, *view.result.notes)


def _tables(view: View) -> dict[str, pd.DataFrame]:
    """Every table that is not daily, with its labels as columns."""
    result = view.result

    def at_each_level(by: object) -> pd.DataFrame:
        return pd.concat({level: result.contributions(level, by) for level in result.levels}, names=["level"])

    groups = {str(by): at_each_level(by).rename_axis(["level", "group"]) for by in result.groups}
    return {
        "next": result.next,
        "next_ten_days": result.next_ten_days,
        "diversification": result.diversification,
        "contributions": at_each_level(None),
        "groups": pd.concat(groups, names=["by"]) if groups else pd.DataFrame(),
        "stressed": view.stressed,
        "worst_days": view.worst_days,
        "data_quality": result.data_quality,
    }


def _has_copula(view: View) -> bool:
    return view.result.dependence == "copula" and len(view.holdings) > 1


def portfolio_document(view: View) -> dict[str, object]:
    """Everything that is reported, as plain values and DataFrames."""
    result, copula = view.result, None
    if _has_copula(view):
        matrix = {"holdings": list(result.correlation.index), "correlation": result.correlation.to_numpy().tolist()}
        copula = result.copula_params.to_dict() | matrix
    return {
        "kind": "portfolio_risk",
        "name": result.name,
        "as_of": view.as_of,
        "summary": view.lead,
        **_tables(view),
        "copula": copula,
        "backtest": None if view.backtest is None else view.backtest.to_dict(),
        "notes": result.notes,
        "audit": result.audit._asdict(),
    }


def portfolio_workbook(view: View) -> bytes:
    """A sheet for each table, with every number at full precision."""
    result, daily = view.result, view.result.to_frame()
    found = {name.replace("_", " ").capitalize(): table for name, table in _tables(view).items()}
    if _has_copula(view):
        # A holding may be called anything, so the column of labels takes a name that none has.
        found["Correlation"] = result.correlation.rename(columns=str).rename_axis(index=" ", columns=None)
    if view.backtest is not None:
        found["Joint test"] = view.backtest.joint
        found["Tests"] = view.backtest.tests
        found["Daily"] = daily.set_axis(plain_dates(daily.index).rename("date"))
    return workbook(
        {
            "Summary": [{"summary": sentence} for sentence in view.lead],
            **{title: map(with_dates, json_rows(table)) for title, table in found.items() if len(table)},
            "Notes": [{"note": note} for note in (*result.notes, *result.audit.reading)],
            "Audit": [{"item": name, "value": value} for name, value in audit_facts(result.audit).items()],
        }
    )
