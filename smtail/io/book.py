"""Every series in a file."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from smtail._core.errors import DataWarning, InputError, warn
from smtail._core.source import ReadBook
from smtail._core.typing import Missing
from smtail.io.audit import Audit
from smtail.io.meaning import Kind, series_columns
from smtail.io.series import SeriesData, as_table, check_options, extract
from smtail.io.source import Source
from smtail.io.table import Table, listed


@dataclass(frozen=True, eq=False, repr=False)
class BookData(Audit, ReadBook):
    """All the series in a file, with the record of how they were read.

    Attributes
    ----------
    returns : DataFrame
        A column per series, each computed on its own trading days, with NaN on its holidays and before its first day.
    series : dict of SeriesData
        Each column with its own kind, unit, notes and count of rows set aside.
    failures : dict
        For each column that could not be used, the reason.
    """

    returns: pd.DataFrame
    series: dict[str, SeriesData]
    failures: dict[str, str]
    doubts: list[str]

    @property
    def warnings(self) -> list[str]:
        """The notes that were also issued as warnings."""
        return self.doubts

    @property
    def _values(self) -> pd.Series | pd.DataFrame:
        return self.returns


def read_book(
    source: Source | Table,
    *,
    kind: Kind | None = None,
    changes: bool = False,
    missing: Missing = "raise",
    **options: Any,
) -> BookData:
    """Read every series in a file. The arguments are those of `read_series`.

    A column that cannot be used is named in ``failures`` and in a `DataWarning`, and does not stop the rest.
    """
    checked = check_options(kind, changes, missing)
    table = as_table(source, options)
    columns = series_columns(table)
    series, failures = {}, {}
    for column in columns:
        try:
            data = extract(table, column, checked, changes, missing, columns)
            if data.returns.index.has_duplicates:
                raise InputError(f"Column {column!r} has repeated dates, so it cannot be lined up with other series.")
            series[column] = data
        except InputError as error:
            failures[column] = str(error)
    if not series:
        raise InputError(f"No column of {table.name} can be used. {failures[columns[0]]}")

    first = next(iter(series.values()))
    notes = [note for note in first.notes if all(note in data.notes for data in series.values())]
    notes = [note for note in notes if note not in first.warnings]
    for each in sorted({data.kind for data in series.values()}):
        named = [column for column, data in series.items() if data.kind == each]
        notes.append(f"Taken as {each}: {listed(named)}.")
    if passed := [c for c in table.frame.columns if c not in columns and c != table.date_column]:
        notes.append(f"Not taken as series: {listed(passed)}.")
    blanks = {column: sum(data.set_aside.values()) - sum(table.set_aside.values()) for column, data in series.items()}
    if any(blanks.values()):
        notes.append(f"Each series keeps its own trading days; {sum(blanks.values()):,} blank cells were set aside.")
    warned = [sentence for data in series.values() for sentence in data.warnings]
    warned += [f"Left out {column!r}. {reason}" for column, reason in failures.items()]
    for sentence in warned:
        warn(DataWarning(sentence))
    returns = pd.concat({column: data.returns for column, data in series.items()}, axis=1, sort=True)
    return BookData(
        table.name, table.sha256, table.rows_read, table.set_aside, notes + warned, returns, series, failures, warned
    )
