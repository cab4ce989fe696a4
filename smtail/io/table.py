"""Any supported file as typed columns."""

import hashlib
from dataclasses import dataclass

import pandas as pd

from smtail._core.errors import DataWarning, InputError, warn
from smtail._core.source import ReadTable
from smtail._core.typing import BoolArray, FloatArray, IntArray
from smtail._core.validation import choice, whole
from smtail.io.audit import Audit, Log
from smtail.io.cells import Grid
from smtail.io.columns import typed_columns
from smtail.io.delimited import split_text
from smtail.io.docstrings import shared_text
from smtail.io.encoding import as_utf8
from smtail.io.layout import LATER_TABLES, find_table
from smtail.io.questions import Question, asking_once, find_column
from smtail.io.sheets import read_workbook
from smtail.io.source import STATA, Source, load, unpack


@shared_text
@dataclass(frozen=True, eq=False, repr=False)
class Table(Audit, ReadTable):
    r"""A file's table and the record of how it was read, as :func:`smtail.read_table` returns them.

    Attributes
    ----------
    frame : DataFrame
        Rows and columns in file order. Numbers are floats, the date column is datetime, and blank cells are NaN.
    date_column : str or None
        The name of the column of dates, if there is one.
    lines : ndarray
        The line of the file on which each row of ``frame`` starts.
    faults : dict
        For each column that is mostly numbers but was left as text, the cell that is to blame.
    closed : dict
        For each column that has them, the blank rows that the data's publisher marks as holidays.
    uncalculated : tuple of str
        The columns with Excel formulas whose results were not saved. They are left as text, and are among ``faults``.
    warnings : tuple of str
        The notes that were also issued as warnings.
    caption : str
        The text above the data: titles, header and units.
    %(record)s

    Examples
    --------
    >>> from io import StringIO
    >>> import smtail
    >>> table = smtail.read_table(StringIO("Daily P&L\n\ndate,pnl\n2024-01-15,120\n2024-01-16,-80\n"))
    >>> table.date_column, table.lines.tolist()
    ('date', [4, 5])
    """

    frame: pd.DataFrame
    date_column: str | None
    lines: IntArray
    faults: dict[str, str]
    closed: dict[str, BoolArray]
    uncalculated: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # The reading that the frame lacks: the good numbers of a column with a fault, and the text of codes such as 0012.
    _other_reading: dict[str, pd.Series] | None = None
    caption: str = ""

    def numbers(self, column: str) -> pd.Series:
        """Take a column that must hold numbers.

        Parameters
        ----------
        column
            Its name, in any letter case.

        Returns
        -------
        Series
            Its values, with NaN for blank cells.

        Raises
        ------
        InputError
            If there is no such column, or a cell is not a number. The message names the first such cell.
        """
        column = find_column(self.frame.columns, column, "column")
        if column in self.faults:
            raise InputError(self.faults[column])
        values = self.frame[column]
        if values.dtype.kind != "f":
            held = "dates" if column == self.date_column else f"text such as {values.dropna().iloc[0]!r}"
            raise InputError(f"Column {column!r} holds {held}, not numbers. Choose another column.")
        return values

    def complete(self) -> "Table":
        """Check that the table is whole and in a known order, and give it dates if other columns hold their parts.

        Returns
        -------
        Table
            This table, or one with dates made from columns such as year and month.

        Raises
        ------
        InputError
            If more tables stand under this one, or its dates leave its order in doubt.
        """
        from smtail.io.timeline import with_dates

        refuse_later_tables(self)
        timeline = with_dates(self)
        if timeline.error:
            raise InputError(timeline.error)
        return timeline.table

    @property
    def _values(self) -> pd.Series | pd.DataFrame:
        return self.frame


def log_of(table: Table) -> Log:
    """A record that goes on from the table's."""
    return Log(list(table.notes), dict(table.set_aside), list(table.warnings))


def good_numbers(table: Table, column: str) -> FloatArray | None:
    """A column's numbers, with NaN for any cell that is not one. None if it is no column of numbers."""
    values = (table._other_reading or {}).get(column) if column in table.faults else table.frame[column]
    return values.to_numpy() if values is not None and values.dtype.kind == "f" else None


def as_labels(table: Table, column: str) -> pd.Series:
    """A column of names or codes. Those that are numbers stay so, unless that would lose their leading zeros."""
    return (
        table.frame[column] if column in table.faults else (table._other_reading or {}).get(column, table.frame[column])
    )


def label_of(name: object) -> str:
    return f"{name:.15g}" if isinstance(name, float) else str(name)


def refuse_later_tables(table: Table) -> None:
    """Raise where the first of several tables would pass for the whole."""
    if LATER_TABLES in table.set_aside:
        raise InputError(f"{table.name} holds several tables, one under another. Join them under a single header.")


def _grid(
    content: bytes, name: str, encoding: str | None, decimal: str | None, sheet: str | int | None, log: Log
) -> Grid:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(content, name, sheet, log)
    if sheet is not None:
        raise Question(f"{name} is not a workbook, so it has no sheets. Leave out sheet= (--sheet).", "sheet", [None])
    if content.startswith(b"PAR1") or STATA.match(content):
        # Parquet's reader loads every remote file system, which a CSV file should not wait for.
        from smtail.io.frames import read_frame

        return read_frame(content, name)
    return split_text(as_utf8(content, name, encoding, log), name, decimal, log)


class File:
    """A source that is read once, and parsed as often as its options change."""

    def __init__(self, source: Source) -> None:
        self.name, content, self._is_text = load(source)
        self._sha256, self._log = hashlib.sha256(content).hexdigest(), Log()
        self._content = unpack(content, self.name, self._log)

    def table(
        self,
        dayfirst: bool | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | int | None = None,
        date_column: str | None = None,
        block: int | None = None,
    ) -> Table:
        """The options are those of `read_table`."""
        if decimal is not None:
            choice(decimal, "decimal (--decimal)", (".", ","))
        if dayfirst not in (None, True, False):
            raise InputError(f"dayfirst must be True, False or None, not {dayfirst!r}.")
        if isinstance(sheet, int):
            whole(sheet, "sheet (--sheet)")
        block = None if block is None else whole(block, "block (--block)")
        log = self._log.copy()
        grid = _grid(self._content, self.name, "utf-8" if self._is_text else encoding, decimal, sheet, log)
        layout = find_table(grid, self.name, block, log)
        frame, date_column, faults, closed, other, lines = typed_columns(
            layout, grid.delimiter, date_column, dayfirst, decimal, log
        )
        record = self.name, self._sha256, layout.rows_read, log.set_aside, log.notes
        extras = tuple(layout.formulas), tuple(log.warnings), other, layout.caption
        return Table(*record, frame, date_column, lines, faults, closed, *extras)


@shared_text
def read_table(
    source: Source,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_column: str | None = None,
    block: int | None = None,
) -> Table:
    r"""Read the table in a text, spreadsheet, Stata or Parquet file.

    Titles, totals and footers are set aside, and numbers and dates are read in the spelling of their country. Each
    option is worked out from the file when it is left out.

    Parameters
    ----------
    source
        A path, an open file, or ``"-"`` for standard input. The format is told from the content, which may be gzipped
        or zipped.
    %(table_options)s

    Returns
    -------
    Table
        Its ``frame`` has the typed columns, and its ``notes`` say what was assumed.

    Raises
    ------
    InputError
        If the file cannot be read, or allows two readings. The message names all the options that settle it.

    Warns
    -----
    DataWarning
        If a guess deserves a look, such as that of a code page.

    See Also
    --------
    smtail.read_series : One column of a file as returns.
    smtail.regulatory_report : The report on a bank's table of P&L and VaR.

    Examples
    --------
    >>> from io import StringIO
    >>> import smtail
    >>> file = StringIO("Datum;Kurs\n15.01.2024;1.012,25\n16.01.2024;1.031,00\n")
    >>> smtail.read_table(file).frame
           Datum     Kurs
    0 2024-01-15  1012.25
    1 2024-01-16  1031.00
    """
    options: dict[str, object] = {"dayfirst": dayfirst, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    table = asking_once(File(source).table, options | {"date_column": date_column, "block": block})
    for sentence in table.warnings:
        warn(DataWarning(sentence))
    return table
