"""The cells of Excel and Parquet files."""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import iterparse

import pandas as pd

from smtail._core.errors import InputError
from smtail.io.audit import Log
from smtail.io.cells import Cell, Grid, Uncalculated
from smtail.io.numbers import is_number
from smtail.io.source import LARGEST_FILE, refuse_large

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet
    from pyarrow import Array
    from pyarrow.parquet import ParquetFile

# What a cell takes once it is unpacked, apart from its text.
_CELL_BYTES = 8
_EXCEL_ROWS = 1_048_576
_BATCH_ROWS = 65_536
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[\s>/]")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def _cell(value: Any) -> Cell:
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value) if value == value else ""
    return value.isoformat() if isinstance(value, date) else str(value).strip()


def _uncalculated(sheet: "ReadOnlyWorksheet", never_calculated: bool) -> list[tuple[int, int]]:
    """The row and column of each formula without a result. openpyxl shows them just as it shows an empty result."""
    from openpyxl.utils import coordinate_to_tuple

    with sheet._get_source() as source:
        xml = source.read()
    if not _FORMULA_TAG.search(xml):
        return []
    results: dict[tuple[int, int], str | None] = {}
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(float(element.get("r", row + 1))), 0
        for cell in element:
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            if cell.find("{*}f") is not None and cell.find("{*}is") is None:
                saved = cell.findtext("{*}v")
                results[row, column] = saved if cell.get("t") == "str" else saved or None
        element.clear()
    # XlsxWriter saves 0 as the result of every formula, and asks Excel to calculate them on opening.
    placeholders = never_calculated and set(results.values()) <= {"0", None}
    return [place for place, saved in results.items() if saved is None or placeholders]


def _without_last_blanks(values: Sequence[object]) -> Sequence[object]:
    """Formatting alone can stretch a row to the sheet's last column."""
    filled = len(values) - values.count(None)
    ends = (at for at, value in enumerate(values, 1) if value is not None)
    return values[: max(islice(ends, filled), default=0)]


def _rows(sheet: "ReadOnlyWorksheet", name: str, never_calculated: bool, limit: int | None = None) -> list[list[Cell]]:
    from openpyxl.utils import get_column_letter

    formulas: dict[int, list[int]] = {}
    for line, column in _uncalculated(sheet, never_calculated):
        formulas.setdefault(line, []).append(column)
    # Some programs record a wrong size for the sheet, which would cut rows off.
    sheet.reset_dimensions()
    rows: list[list[Cell]] = []
    filled = width = text = 0
    for line, values in enumerate(sheet.iter_rows(max_row=limit, values_only=True), 1):
        if line > _EXCEL_ROWS:
            raise InputError(f"{name} has cells beyond Excel's last row, {_EXCEL_ROWS:,}. Save the table as CSV.")
        row = [_cell(value) for value in _without_last_blanks(values)] if values else []
        for column in formulas.get(line, ()):
            row += [""] * (column - len(row))
            row[column - 1] = Uncalculated(f"{get_column_letter(column)}{line}")
        rows.append(row)
        if row:
            # The table is a rectangle, so one far cell widens every row.
            filled, width = filled + 1, max(width, len(row))
            text += sum(len(cell) for cell in row if isinstance(cell, str))
            span = f"Unpacked, the range A1:{get_column_letter(width)}{line} of {name}"
            refuse_large(_CELL_BYTES * filled * width + text, span)
    return rows


def _choose_sheet(
    sheets: list["ReadOnlyWorksheet"], name: str, wanted: str | int | None, never_calculated: bool
) -> "ReadOnlyWorksheet":
    titles = ", ".join(repr(sheet.title) for sheet in sheets)
    if wanted is not None:
        named = [sheet for sheet in sheets if sheet.title.strip().casefold() == str(wanted).strip().casefold()]
        numbered = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == str(wanted)]
        if not named and not numbered:
            raise InputError(f"{name} has no sheet {wanted!r}. Set sheet= (--sheet) to one of {titles}.")
        return (named or numbered)[0]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    tops = {sheet: _rows(sheet, name, never_calculated, 100) for sheet in visible}
    tables = [sheet for sheet, rows in tops.items() if sum(any(map(is_number, row)) for row in rows) > 2]
    if len(tables) > 1:
        raise InputError(f"{name} has several sheets with numbers. Set sheet= (--sheet) to one of {titles}.")
    return (tables or visible)[0]


def read_excel(content: bytes, name: str, sheet: str | int | None, log: Log) -> Grid:
    """One sheet of an .xlsx workbook, with formulas as the values last saved."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_large(sum(member.file_size for member in archive.infolist()), f"Unpacked, {name}")
            settings = [archive.read(member) for member in archive.namelist() if member.endswith("workbook.xml")]
        never_calculated = any(map(_NEVER_CALCULATED.search, settings))
        with warnings.catch_warnings():
            # These concern styles and extensions that would be lost on saving, and nothing is saved.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen = _choose_sheet(book.worksheets, name, sheet, never_calculated)
            rows = _rows(chosen, name, never_calculated)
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


def _text_bytes(array: "Array") -> int:
    """The bytes of text in an array, were each entry of its dictionaries written out wherever it is used."""
    from pyarrow import compute, types

    if types.is_dictionary(array.type):
        return compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    return _text_bytes(array.values) if types.is_nested(array.type) else array.nbytes


def _refuse_large_parquet(file: "ParquetFile", content: bytes, name: str) -> None:
    """Raise if the table would unpack beyond the limit, without unpacking it."""
    from pyarrow.parquet import ParquetFile

    groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
    leaves = [(leaf, [group.column(at) for group in groups]) for at, leaf in enumerate(file.schema)]
    refuse_large(sum(chunk.total_uncompressed_size for _, column in leaves for chunk in column), name)
    # num_values counts the items of nested lists, which the number of rows does not.
    size = sum(max(_CELL_BYTES, leaf.length) * chunk.num_values for leaf, column in leaves for chunk in column)
    refuse_large(size, name)
    for leaf, column in leaves:
        if leaf.physical_type != "BYTE_ARRAY" or leaf.logical_type.type == "DECIMAL":
            continue
        if any(encoding.startswith("DELTA") for chunk in column for encoding in chunk.encodings):
            # These cannot be read as a dictionary, but no value is longer than its chunk.
            longest = max(chunk.total_uncompressed_size for chunk in column)
            reader, rows = file, min(LARGEST_FILE // longest, _BATCH_ROWS)
        else:
            reader, rows = (
                ParquetFile(io.BytesIO(content), metadata=file.metadata, read_dictionary=[leaf.path]),
                _BATCH_ROWS,
            )
        for group in range(len(groups)):
            for batch in reader.iter_batches(rows, row_groups=[group], columns=[leaf.path], use_threads=False):
                size += sum(map(_text_bytes, batch.columns))
                refuse_large(size, name)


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
        _refuse_large_parquet(file, content, f"Unpacked, {name}")
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
    except MemoryError:
        # pyarrow's own is also an ArrowException, and is no sign of damage.
        raise
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Save it again.") from error
    frame.columns = [" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in frame.columns]
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        frame = frame.reset_index(names=[key or "date" for key in frame.index.names], allow_duplicates=True)
    rows = [[_cell(value) for value in row] for row in (frame.columns, *frame.itertuples(index=False, name=None))]
    return Grid(rows, list(range(1, len(rows) + 1)), header_first=True)
