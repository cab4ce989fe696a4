"""Backtests as an Excel workbook, with every number at full precision."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import pandas as pd

from smtail.reporting.backtest_tables import Document, audit_facts
from smtail.reporting.formats import jsonable
from smtail.reporting.spreadsheets import workbook

_SUMMARY = ("as_of", "regime", "level", "days", "exceptions", "zone", "multiplier", "missing", "waived", "desk_limits")
_SHEETS = {"Counts": "counts", "Quarters": "quarters", "Coverage": "coverage", "Tests": "tests", "Register": "register"}


def _dated(row: Document) -> dict[str, Any]:
    """The row with its calendar dates as dates, so that Excel can sort and filter them."""
    days = {key: row[key] for key in ("date", "as_of") if isinstance(row.get(key), str)}
    shaped = {key: text for key, text in days.items() if len(text) == 10 and text[4::3] == "--" and text >= "1900"}
    return {**row, **{key: date.fromisoformat(text) for key, text in shaped.items()}}


def _summary(section: Document) -> dict[str, Any]:
    row = {key: section[key] for key in _SUMMARY}
    for prefix, group in (
        *section["regimes"].items(),
        *((key, section.get(key)) for key in ("attribution", "capital")),
    ):
        row |= {f"{prefix}_{key}": value for key, value in (group or {}).items()}
    return row | {
        "verdict": " ".join(section["verdict"]),
        "desk_limits_after_waivers": section["desk_limits_after_waivers"],
    }


def _without_result(document: Document, owner: str) -> list[dict[str, str]]:
    """A summary row for each desk that has no zone."""
    return [
        {owner: desk["name"], "zone": "not assessed", "desk_limits": "not assessed", "verdict": desk["reason"]}
        for desk in document.get("not_assessed", ())
    ]


def _days(tables: Mapping[str, pd.DataFrame]) -> list[dict[str, Any]]:
    frame = pd.concat([tables["pnl"], tables["var"].add_prefix("var_"), tables["es"].add_prefix("es_")], axis=1)
    return jsonable(frame.rename_axis("date"))


def _notes(document: Document, sections: list[Document], owner: str) -> Iterator[dict[str, Any]]:
    general = [*document["audit"]["reading"], *(document["notes"] if "desks" in document else ())]
    yield from ({owner: None, "note": note} for note in general)
    yield from ({owner: name, "note": f"Not tested: {reason}"} for name, reason in document.get("errors", {}).items())
    yield from ({owner: section["name"], "note": note} for section in sections for note in section["notes"])


def backtest_workbook(document: Document, daily: Mapping[str, Mapping[str, pd.DataFrame]]) -> bytes:
    """The workbook for a backtest, a regulatory report or a book."""
    owner = "desk" if "desks" in document else "series"
    sections = document.get("desks") or document.get("series") or [document]

    def gathered(rows_of: Any) -> list[dict[str, Any]]:
        return [{owner: section["name"], **_dated(row)} for section in sections for row in rows_of(section) or ()]

    facts = audit_facts(document["audit"]) | {f"Column for {k}": v for k, v in document.get("columns", {}).items()}
    facts |= {"Signs": document["signs"]} if "signs" in document else {}
    optional = {
        "Next": gathered(lambda section: section.get("tomorrow")),
        "Comparison": gathered(lambda section: (section.get("comparison") or {}).get("table")),
    }
    return workbook(
        {
            "Summary": gathered(lambda section: [_summary(section)]) + _without_result(document, owner),
            **{title: rows for title, rows in optional.items() if rows},
            **{title: gathered(lambda section, key=key: section[key]) for title, key in _SHEETS.items()},
            "Daily": gathered(lambda section: _days(daily[section["name"]])),
            "Test meanings": [{"test": name, **words} for name, words in document["test_descriptions"].items()],
            "Notes": _notes(document, sections, owner),
            "Audit": [{"item": name, "value": value} for name, value in facts.items()],
        }
    )
