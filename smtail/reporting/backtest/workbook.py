"""Backtests as an Excel workbook, with every number at full precision."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd

from smtail._core.typing import JsonObject
from smtail.reporting.backtest.descriptions import describe
from smtail.reporting.backtest.tables import audit_facts
from smtail.reporting.backtest.views import BankView, BookView, Section, View
from smtail.reporting.formats import json_object, json_rows, jsonable
from smtail.reporting.spreadsheets import workbook

# Excel has no earlier dates.
_FIRST_YEAR = "1900"
_DATES = {"date", "as_of", "start", "end", "es_start", "es_end"}
_SUMMARY = ("as_of", "regime", "level", "days", "exceptions", "zone", "multiplier", "missing", "waived", "desk_limits")


def with_dates(row: JsonObject) -> dict[str, object]:
    """The row with its calendar dates as dates, so that Excel can sort and filter them."""
    dated = dict(row)
    for key in row.keys() & _DATES:
        if isinstance(text := row[key], str) and len(text) == 10 and text[4::3] == "--" and text >= _FIRST_YEAR:
            dated[key] = date.fromisoformat(text)
    return dated


def _summary(section: Section) -> JsonObject:
    status = section.status
    row: dict[str, object] = {name: getattr(status, name) for name in _SUMMARY}
    attribution = {} if section.attribution is None else section.attribution._asdict()
    for prefix, group in {**status.regimes, "attribution": attribution, "capital": section.capital or {}}.items():
        row |= {f"{prefix}_{key}": value for key, value in group.items()}
    row |= {"verdict": " ".join(section.verdict), "desk_limits_after_waivers": status.desk_limits_after_waivers}
    alone = section.evidence["pvalue"].loc["overall"]
    adjusted = alone if section.among is None else section.among.pvalue
    return json_object(row | {"pvalue": alone, "adjusted_pvalue": adjusted, "reject": adjusted <= section.significance})


def _excel_dates(labels: pd.Index) -> list[object]:
    """The labels as `with_dates` would give them."""
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is None:
        days = labels.to_numpy().astype("datetime64[D]")
        if ((days == labels.to_numpy()) & (days >= np.datetime64(_FIRST_YEAR))).all():
            return list(days.tolist())
    return [with_dates({"date": jsonable(each)})["date"] for each in labels.tolist()]


def _days(section: Section, owner: str) -> list[dict[str, object]]:
    """A row for each day. These are most of a workbook, so they are converted a column at a time."""
    columns: dict[str, list[object]] = {owner: [section.name] * len(section.pnl)}
    columns["date"] = _excel_dates(section.pnl.index)
    for prefix, part in {"": section.pnl, "var_": section.var, "es_": section.es}.items():
        for name, values in zip(part.columns.tolist(), part.to_numpy(float).T, strict=True):
            columns[f"{prefix}{name}"] = values.tolist() if np.isfinite(values).all() else jsonable(values)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _notes(view: View, owner: str) -> Iterator[Mapping[str, object]]:
    general = [*view.audit.reading, *(view.report.notes if isinstance(view, BankView) else ())]
    yield from ({owner: None, "note": note} for note in general)
    if isinstance(view, BookView):
        yield from ({owner: name, "note": f"Not tested: {reason}"} for name, reason in view.errors.items())
    yield from ({owner: section.name, "note": note} for section in view.sections for note in section.notes)


def backtest_workbook(view: View) -> bytes:
    """The workbook for a backtest, a regulatory report or a book."""
    owner = "desk" if isinstance(view, BankView) else "series"

    def gathered(table_of: Callable[[Section], pd.DataFrame | None]) -> list[dict[str, object]]:
        tables = ((section.name, table_of(section)) for section in view.sections)
        return [
            {owner: name, **with_dates(row)} for name, table in tables if table is not None for row in json_rows(table)
        ]

    summary = [{owner: section.name, **with_dates(_summary(section))} for section in view.sections]
    facts = audit_facts(view.audit)
    if isinstance(view, BankView):
        facts |= {f"Column for {role}": name for role, name in view.report.columns.items()}
        facts["Signs"] = view.report.signs
        summary += [
            {owner: desk.name, "zone": "not assessed", "desk_limits": "not assessed", "verdict": desk.reason}
            for desk in view.report.not_assessed
        ]
    optional = {
        "Next": gathered(lambda section: section.tomorrow),
        "Residual tests": gathered(lambda section: section.residual_tests),
        "Comparison": gathered(lambda section: None if section.comparison is None else section.comparison.table),
    }
    descriptions = describe(section.tests for section in view.sections)
    return workbook(
        {
            "Summary": summary,
            **{title: rows for title, rows in optional.items() if rows},
            "Counts": gathered(lambda section: section.status.counts),
            "Quarters": gathered(lambda section: section.status.quarters),
            "Coverage": gathered(lambda section: section.coverage),
            "Joint test": gathered(lambda section: section.joint),
            "Tests": gathered(lambda section: section.tests),
            "Register": gathered(lambda section: section.register),
            "Daily": [row for section in view.sections for row in _days(section, owner)],
            "Test meanings": [{"test": name, **words._asdict()} for name, words in descriptions.items()],
            "Notes": _notes(view, owner),
            "Audit": [{"item": name, "value": value} for name, value in facts.items()],
        }
    )
