"""Excel and CSV files in which a user's text stays text and never becomes a formula."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd

from smtail._core.errors import InputError

_EXCEL_ROWS = 1_048_576
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
# The earliest date that a zip file can hold. A clock time would make equal reports differ.
_EPOCH = (1980, 1, 1, 0, 0, 0)


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def csv_text(table: pd.DataFrame) -> str:
    """The columns as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = pd.DataFrame(
        {_inert(name): column.map(_inert) if column.dtype.kind == "O" else column for name, column in table.items()}
    )
    return str(safe.to_csv(index=False, lineterminator="\n"))


def _add_sheet(book: Any, title: str, rows: Sequence[Mapping[str, Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet, header = book.create_sheet(title), list(dict.fromkeys(name for row in rows for name in row))

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        value = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", value)
        # openpyxl would take "=1+1" for a formula and "#N/A" for an error.
        if not value.startswith(("=", "#")):
            return value or None
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        return text

    for at, name in enumerate(header, 1):
        longest = max(len(value) if isinstance(value := row.get(name), str) else 11 for row in rows[:200])
        sheet.column_dimensions[get_column_letter(at)].width = min(max(longest, len(name)), 90) + 2
    sheet.freeze_panes = "A2"
    headings = [WriteOnlyCell(sheet, name) for name in header]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in rows:
        sheet.append([cell(row.get(name)) for name in header])


def workbook(sheets: Mapping[str, Iterable[Mapping[str, Any]]]) -> bytes:
    """An Excel file with a sheet for each list of rows. The same rows always give the same bytes."""
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    listed = {title: list(rows) for title, rows in sheets.items()}
    for title, rows in listed.items():
        if len(rows) >= _EXCEL_ROWS:
            raise InputError(
                f"The sheet {title} would have {len(rows):,} rows, more than Excel holds. Split the input."
            )
    book, stamped, plain = Workbook(write_only=True), BytesIO(), BytesIO()
    book.properties.creator = "smtail"
    book.properties.created = book.properties.modified = datetime(*_EPOCH)
    for title, rows in listed.items():
        _add_sheet(book, title, rows)
    ExcelWriter(book, ZipFile(stamped, "w")).save()
    with ZipFile(stamped) as source, ZipFile(plain, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name, _EPOCH), source.read(name), ZIP_DEFLATED)
    return plain.getvalue()
