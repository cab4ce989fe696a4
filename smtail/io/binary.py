"""The cells of Excel and Parquet files."""

import io
import warnings
import zipfile
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any

import pandas as pd

from smtail._core.errors import InputError
from smtail.io.audit import Log
from smtail.io.cells import Cell, Grid
from smtail.io.numbers import is_number
from smtail.io.source import refuse_large


def _cell(value: Any) -> Cell:
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value) if value == value else ""
    return value.isoformat() if isinstance(value, date) else str(value).strip()


def _rows(sheet: Any, limit: int | None = None) -> list[list[Cell]]:
    # Some programs record a wrong size for the sheet, which would cut rows off.
    sheet.reset_dimensions()
    return [[_cell(value) for value in row] for row in sheet.iter_rows(max_row=limit, values_only=True)]


def _choose_sheet(sheets: list[Any], name: str, wanted: str | int | None) -> Any:
    titles = ", ".join(repr(sheet.title) for sheet in sheets)
    if wanted is not None:
        named = [sheet for sheet in sheets if sheet.title.strip().casefold() == str(wanted).strip().casefold()]
        numbered = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == str(wanted)]
        if not named and not numbered:
            raise InputError(f"{name} has no sheet {wanted!r}. Set sheet= (--sheet) to one of {titles}.")
        return (named or numbered)[0]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tables = [sheet for sheet in visible if sum(any(map(is_number, row)) for row in _rows(sheet, 100)) > 2]
    if len(tables) > 1:
        raise InputError(f"{name} has several sheets with numbers. Set sheet= (--sheet) to one of {titles}.")
    return (tables or visible)[0]


def read_excel(content: bytes, name: str, sheet: str | int | None, log: Log) -> Grid:
    """One sheet of an .xlsx workbook, with formulas as the values last saved."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_large(sum(member.file_size for member in archive.infolist()), f"Unpacked, {name}")
        with warnings.catch_warnings():
            # These concern styles and extensions that would be lost on saving, and nothing is saved.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen = _choose_sheet(book.worksheets, name, sheet)
            rows = _rows(chosen)
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, ValueError) as error:
        raise InputError(
            f"{name} is damaged, or a zip archive and not an Excel workbook ({error}). Unpack it, or save the table "
            "as .xlsx or CSV."
        ) from error
    if len(book.worksheets) > 1:
        log.note(f"Used the sheet {chosen.title!r}.")
    return Grid(rows, list(range(1, len(rows) + 1)))


def read_parquet(content: bytes, name: str) -> Grid:
    """A Parquet file, with a stored index as its first columns."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        raise InputError(
            f"{name} is a Parquet file, which needs pyarrow. Install the extra smtail[parquet]."
        ) from error
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        refuse_large(8 * file.metadata.num_rows * file.metadata.num_columns, f"Unpacked, {name}")
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Save it again.") from error
    frame.columns = [" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in frame.columns]
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        frame = frame.reset_index(names=[key or "date" for key in frame.index.names], allow_duplicates=True)
    rows = [[_cell(value) for value in row] for row in (frame.columns, *frame.itertuples(index=False, name=None))]
    return Grid(rows, list(range(1, len(rows) + 1)), header_first=True)
