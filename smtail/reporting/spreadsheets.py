"""Excel and CSV files in which a user's text stays text and never becomes a formula."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from io import BytesIO
from itertools import chain
from typing import TYPE_CHECKING, Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd

from smtail._core.errors import InputError

if TYPE_CHECKING:
    from openpyxl import Workbook

_EXCEL_ROWS = 1_048_576
_END_OF_ROWS = b"</sheetData>"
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


def _add_sheet(book: "Workbook", title: str, rows: Sequence[Mapping[str, object]]) -> bytes:
    """Add a sheet with its header, and return the XML of its rows."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    from smtail.reporting.sheet_rows import rows_xml

    sheet, header = book.create_sheet(title), list(dict.fromkeys(chain.from_iterable(rows)))
    for at, name in enumerate(header, 1):
        longest = max(len(value) if isinstance(value := row.get(name), str) else 11 for row in rows[:200])
        sheet.column_dimensions[get_column_letter(at)].width = min(max(longest, len(name)), 90) + 2
    sheet.freeze_panes = "A2"
    headings = [WriteOnlyCell(sheet, name) for name in header]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    date_style = WriteOnlyCell(sheet, date(*_EPOCH[:3])).style_id
    return rows_xml((map(row.get, header) for row in rows), header, date_style)


def workbook(sheets: Mapping[str, Iterable[Mapping[str, object]]]) -> bytes:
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
    bodies = [_add_sheet(book, title, rows) for title, rows in listed.items()]
    ExcelWriter(book, ZipFile(stamped, "w")).save()
    with ZipFile(stamped) as source, ZipFile(plain, "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        for sheet, body in zip(book.worksheets, bodies, strict=True):
            name = sheet.path.removeprefix("/")
            before, after = parts[name].split(_END_OF_ROWS)
            parts[name] = before + body + _END_OF_ROWS + after
        for name, content in parts.items():
            target.writestr(ZipInfo(name, _EPOCH), content, ZIP_DEFLATED)
    return plain.getvalue()
