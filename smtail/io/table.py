"""Any supported file as typed columns."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.source import ReadTable
from smtail._core.typing import BoolArray, IntArray
from smtail._core.validation import choice, whole
from smtail.io import dates, names, numbers
from smtail.io.audit import Audit, Log
from smtail.io.binary import read_excel, read_parquet
from smtail.io.cells import MISSING, Cell, Grid, Uncalculated, first_uncalculated, text_of, words
from smtail.io.delimited import split_text
from smtail.io.layout import Layout, find_table
from smtail.io.source import Source, decode, decompress, load


@dataclass(frozen=True, eq=False, repr=False)
class Table(Audit, ReadTable):
    """A file's table, with the record of how it was read.

    Attributes
    ----------
    frame : DataFrame
        Rows and columns in file order. Numbers are floats, the date column is datetime, and blank cells are NaN.
    date_column : str or None
    lines : ndarray
        The line of the file on which each row of ``frame`` starts.
    faults : dict
        For each column that is mostly numbers but was left as text, the cell that is to blame.
    closed : dict
        For each column that has them, the blank rows that the data's publisher marks as holidays.
    uncalculated : tuple of str
        The columns with Excel formulas whose results were not saved. They are left as text, and are among ``faults``.
    """

    frame: pd.DataFrame
    date_column: str | None
    lines: IntArray
    faults: dict[str, str]
    closed: dict[str, BoolArray]
    uncalculated: tuple[str, ...] = ()

    def numbers(self, column: str) -> pd.Series:
        """A column of numbers, found in any letter case; or an error that names the first cell that is not one."""
        column = find_column(self.frame.columns, column, "column= (--column)")
        if column in self.faults:
            raise InputError(self.faults[column])
        if self.frame[column].dtype.kind != "f":
            held = "dates" if column == self.date_column else f"text such as {self.frame[column].dropna().iloc[0]!r}"
            raise InputError(f"Column {column!r} holds {held}, not numbers. Choose another column.")
        return self.frame[column]

    @property
    def _values(self) -> pd.Series | pd.DataFrame:
        return self.frame


def listed(columns: Collection[str]) -> str:
    """Column names for a message."""
    return ", ".join(map(repr, islice(columns, 20))) + (f" and {len(columns) - 20:,} more" if len(columns) > 20 else "")


def find_column(columns: Collection[str], wanted: str, option: str) -> str:
    """The column with this name, exactly if there is one, or else apart from case and punctuation."""
    if wanted in columns:
        return wanted
    plain = words(str(wanted)).replace(" ", "")
    matches = [column for column in columns if plain and words(column).replace(" ", "") == plain]
    if len(matches) != 1:
        raise InputError(f"The file has no column {wanted!r}. Set {option} to one of {listed(columns)}.")
    return matches[0]


def _grid(
    content: bytes, name: str, encoding: str | None, decimal: str | None, sheet: str | int | None, log: Log
) -> Grid:
    if content.startswith(b"PK\x03\x04"):
        return read_excel(content, name, sheet, log)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls workbook, or has a password. Save it as plain .xlsx or as CSV.")
    if sheet is not None:
        raise InputError(f"{name} is not an Excel workbook, so it has no sheets. Leave out sheet= (--sheet).")
    if content.startswith(b"PAR1"):
        return read_parquet(content, name)
    return split_text(decode(content, name, encoding, log), name, decimal, log)


def _sample(cells: Sequence[Cell]) -> list[Cell]:
    filled = [cell for cell in cells if cell not in MISSING and type(cell) is not Uncalculated]
    return filled[:: len(filled) // 50 + 1]


def _find_date_column(layout: Layout, samples: dict[str, list[Cell]], log: Log) -> str | None:
    def holds_dates(name: str, sample: list[Cell]) -> bool:
        if names.is_date(name) and names.kind_of(name) is None:
            # "Time", "day" and "data" also head durations and amounts, so their numbers must run in order.
            values = [text_of(cell).zfill(20) for cell in sample]
            plainly = "dat" in words(name).replace("data", "") or values in (sorted(values), sorted(values)[::-1])
            numbered = plainly and len(samples) > 1
            return 2 * sum(dates.is_date(c) or (numbered and dates.is_numbered_date(c)) for c in sample) > len(sample)
        compact = len(samples) > 1 and len(sample) > 2 and all(map(dates.is_compact_date, sample))
        return compact or 2 * sum(map(dates.is_date, sample)) > len(sample)

    found = [name for name, sample in samples.items() if holds_dates(name, sample)]
    if len({layout.columns[name] for name in found}) > 1:
        plain = [name for name in found if words(name) in ("date", "datum")]
        if len(plain) != 1:
            raise InputError(f"Several columns hold dates. Set date_column= (--date-column) to one of {listed(found)}.")
        log.note(f"Of the columns that hold dates, {plain[0]!r} was used.")
        return plain[0]
    return found[0] if found else None


def _formula_faults(layout: Layout, date_column: str | None) -> dict[str, str]:
    """A message for each column with a formula that has no result. Every use needs the dates, so those raise."""
    faults = {}
    for column, cells in layout.columns.items():
        if (formula := first_uncalculated(cells)) is not None:
            faults[column] = formula.fault(f"Column {column!r}")
            if column == date_column or (date_column is None and names.is_date(column)):
                raise InputError(faults[column])
    return faults


def _marked_holidays(layout: Layout, numeric: list[str]) -> dict[str, BoolArray]:
    """FRED writes "." for a holiday, or a blank beside its "observation_date"; Yahoo writes a row of "null"."""
    marks = {".", ""} if "observation date" in map(words, layout.columns) else {"."}
    closed = {
        name: np.array([cell in marks for cell in layout.columns[name]])
        for name in numeric
        if not marks.isdisjoint(layout.columns[name])
    }
    if any(map(names.is_range, numeric)):
        rows = zip(*(layout.columns[name] for name in numeric), strict=True)
        null = np.array([all(text_of(cell).lower() == "null" for cell in row) for row in rows])
        closed = {name: null | closed.get(name, False) for name in numeric}
    return closed


def read_table(
    source: Source,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_column: str | None = None,
) -> Table:
    """Read the table in a CSV, TSV, Excel or Parquet file.

    Each option is worked out from the file when it is left out. Where the file allows two readings, an `InputError`
    names the option that settles it.

    Parameters
    ----------
    source : path, "-" or file object
        "-" is standard input. The format is told from the content, which may be gzipped.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    decimal : {".", ","}, optional
    encoding : str, optional
    sheet : str or int, optional
        An Excel sheet's name, or its number counting from 1.
    date_column : str, optional
    """
    if decimal is not None:
        choice(decimal, "decimal (--decimal)", (".", ","))
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst must be True, False or None, not {dayfirst!r}.")
    if isinstance(sheet, int):
        whole(sheet, "sheet (--sheet)")
    log = Log()
    name, content, is_text = load(source)
    grid = _grid(decompress(content, name), name, "utf-8" if is_text else encoding, decimal, sheet, log)
    layout = find_table(grid, name, log)
    samples = {column: _sample(cells) for column, cells in layout.columns.items()}
    if date_column is None:
        date_column = _find_date_column(layout, samples, log)
    else:
        date_column = find_column(layout.columns, date_column, "date_column= (--date-column)")

    faults = _formula_faults(layout, date_column)
    uncalculated = tuple(faults)
    numeric = [
        c
        for c, sample in samples.items()
        if c not in (date_column, *uncalculated) and 2 * sum(map(numbers.is_number, sample)) >= len(sample)
    ]
    marks = {column: decimal or numbers.evident_mark(layout.columns[column]) for column in numeric}
    shown = set(marks.values()) - {None}
    file_mark = shown.pop() if len(shown) == 1 else None
    typed: dict[str, np.ndarray | pd.Series] = {}
    for column, cells in layout.columns.items():
        if column == date_column:
            typed[column] = dates.parse_dates(cells, column, layout.lines, dayfirst, log)
        elif column in marks:
            mark = (
                marks[column] or file_mark or numbers.mark_without_evidence(cells, column, layout.lines, grid.delimiter)
            )
            try:
                typed[column] = numbers.parse_numbers(cells, column, layout.lines, mark, log)
            except InputError as error:
                # A bad cell matters only to those who use its column.
                faults[column] = str(error)
        if column not in typed:
            typed[column] = pd.Series([text_of(cell) if cell != "" else np.nan for cell in cells])
    return Table(
        name=name,
        sha256=hashlib.sha256(content).hexdigest(),
        rows_read=layout.rows_read,
        set_aside=log.set_aside,
        notes=log.notes,
        frame=pd.DataFrame(typed),
        date_column=date_column,
        lines=np.array(layout.lines),
        faults=faults,
        closed=_marked_holidays(layout, numeric),
        uncalculated=uncalculated,
    )
