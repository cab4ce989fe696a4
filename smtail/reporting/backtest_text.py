"""Backtests as plain text."""

from textwrap import fill

from smtail._core.validation import percent
from smtail.reporting import backtest_tables as tables
from smtail.reporting.backtest_tables import REGIME_NAMES, Document, Table


def _grid(table: Table) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    pads = [str.rjust if kind == "r" else str.ljust for kind in table.kinds]
    lines = ("  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)) for row in rows)
    return "\n".join(line.rstrip() for line in lines)


def _prose(*sentences: str) -> str:
    return "\n".join(fill(each, 100, subsequent_indent="  ", break_on_hyphens=False) for each in sentences)


def _join(*blocks: str) -> str:
    return "\n\n".join(block for block in blocks if block)


def comparison_text(found: Document) -> str:
    """Several forecasts side by side."""
    return _join(_grid(tables.comparison(found)), _prose(tables.comparison_key(found), *found["notes"]))


def _single(found: Document) -> str:
    descriptions, ahead = found["test_descriptions"], ""
    if found["tomorrow"]:
        span = tables.forecast_span(found)
        span = "Tomorrow, the day" if span == "tomorrow" else f"The {span}"
        ahead = f"{span} after the data, in the unit of the returns:\n{_grid(tables.tomorrow(found))}"
    return _join(
        _prose(*found["verdict"]),
        ahead,
        f"P-values:\n{_grid(tables.tests(found, descriptions, questions=False))}",
        _prose(*tables.test_notes(found, descriptions), *found["notes"]),
        comparison_text(found["comparison"]) if found["comparison"] else "",
    )


def _bank(found: Document) -> str:
    return _join(
        f"{found['title']}, as of {found['as_of']}, under {REGIME_NAMES[found['regime']]}",
        _grid(tables.overview(found)),
        _prose(*(f"{desk['name']} was not assessed: {desk['reason']}" for desk in found["not_assessed"])),
        *(_prose(f"{desk['name']}: {' '.join(desk['verdict'])}", *desk["notes"]) for desk in found["desks"]),
    )


def _book(found: Document) -> str:
    return _join(
        f"At {percent(found['league'][0]['level'])}, by zone and then conditional coverage. Tests are of all levels.\n"
        f"{_grid(tables.league(found))}",
        _prose(*(f"{name} was not tested: {reason}" for name, reason in found["errors"].items())),
        _prose(*(f"{series['name']}: {note}" for series in found["series"] for note in series["notes"])),
    )


def backtest_text(document: Document) -> str:
    """The verdict and main tables of a backtest, a regulatory report or a book."""
    return {"backtest": _single, "regulatory_report": _bank, "book": _book}[document["kind"]](document)
