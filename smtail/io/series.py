"""One column of a file as returns and losses."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from smtail._core.errors import DataWarning, InputError, warn
from smtail._core.source import ReadSeries
from smtail._core.typing import BoolArray, IntArray, Missing
from smtail._core.validation import choice, counted, label, refuse_constant
from smtail.io import checks, names
from smtail.io.audit import Audit, Log
from smtail.io.meaning import KINDS, Kind, choose_column, decide_kind, series_columns
from smtail.io.measure import read_measure
from smtail.io.source import Source
from smtail.io.table import Table, read_table

# Chinese New Year, the longest regular closure, takes up to this many weekdays.
_LONGEST_CLOSURE = 10


@dataclass(frozen=True, eq=False, repr=False)
class SeriesData(Audit, ReadSeries):
    """One series from a file, oldest first, with the record of how it was read.

    Attributes
    ----------
    returns : Series
        Log returns or changes of prices, the returns as given, or negated losses. Indexed by date, or by the row's
        number from 1 if the file has no dates.
    column : str
    kind : {"prices", "returns", "losses"}
        What the column held.
    unit : str
        A phrase for reports, such as "log return".
    realized : Series or None
        Each day's measure of variance, if one was asked for and found.
    """

    returns: pd.Series
    column: str
    kind: str
    unit: str
    doubts: list[str]
    realized: pd.Series | None = None

    @property
    def warnings(self) -> list[str]:
        """The notes that were also issued as warnings."""
        return self.doubts

    @property
    def _values(self) -> pd.Series | pd.DataFrame:
        return self.losses if self.kind == "losses" else self.returns


def _where(table: Table, row: int) -> str:
    line = f"line {table.lines[row]}"
    return f"{label(table.frame[table.date_column].iloc[row])} ({line})" if table.date_column else line


def oldest_first(table: Table, filled: BoolArray, log: Log) -> IntArray:
    """The rows that have a date, turned round if most of them step backwards."""
    rows = np.arange(len(filled))
    if table.date_column is None:
        log.note("The file has no dates, so its rows were taken as oldest first.")
        return rows
    dates = table.frame[table.date_column].to_numpy()
    undated = np.isnat(dates)
    if (undated & filled).any():
        line = table.lines[(undated & filled).argmax()]
        raise InputError(f"Line {line} has a value but no date. Fill in the date, or remove the row.")
    log.skip("rows without date or value", undated.sum())
    rows, dates = rows[~undated], dates[~undated]
    if np.sum(dates[1:] < dates[:-1]) > np.sum(dates[1:] > dates[:-1]):
        log.note("The newest row comes first, so the order was reversed.")
        return rows[::-1]
    return rows


def refuse_disorder(table: Table, rows: IntArray, dates: np.ndarray) -> None:
    repeated = pd.Index(dates).duplicated()
    if repeated.any():
        first = dates[repeated.argmax()]
        both = np.sort(table.lines[rows[dates == first]])
        raise InputError(
            f"{table.name} has repeated (duplicate) dates, the first being {label(pd.Timestamp(first))} on "
            f"lines {both[0]} and {both[1]}. Keep one row per date, and one column per series. Only losses, such as "
            'claims, may share a date: for those pass kind="losses" (--kind losses).'
        )
    back = dates[1:] < dates[:-1]
    if back.any():
        at = int(back.argmax())
        raise InputError(
            f"The dates of {table.name} are not sorted: {_where(table, rows[at + 1])} follows "
            f"{_where(table, rows[at])}. Correct the date, or sort the file by date."
        )


def _trimmed(rows: IntArray, filled: BoolArray, log: Log) -> IntArray:
    present = np.flatnonzero(filled[rows])
    log.skip("before the first value", present[0])
    log.skip("after the last value", len(rows) - 1 - present[-1])
    return rows[present[0] : present[-1] + 1]


def _without_blanks(table: Table, column: str, rows: IntArray, shared: bool, missing: str, log: Log) -> IntArray:
    """Set aside the closed days. Other blanks are gaps, which the caller must allow."""
    blank = table.frame[column].isna().to_numpy()[rows]
    closed = blank & (shared or (column in table.closed and table.closed[column][rows]))
    run = np.cumsum(~blank)
    closed &= np.bincount(run, weights=blank)[run] <= _LONGEST_CLOSURE
    gaps = blank & ~closed
    if gaps.any() and missing != "drop":
        raise InputError(
            f"Column {column!r} has {counted(gaps.sum(), 'missing value')}, the first at "
            f'{_where(table, rows[gaps.argmax()])}. Fill the gaps, or pass missing="drop" (--missing drop) to leave '
            "those rows out."
        )
    log.skip("closed days", closed.sum())
    log.skip("missing values", gaps.sum())
    if closed.any():
        log.note(f"Blanks in column {column!r} were taken as days when its market was closed ({closed.sum():,}).")
    return rows[~blank]


def _price_returns(table: Table, rows: IntArray, prices: pd.Series, changes: bool, log: Log) -> pd.Series:
    if changes:
        log.note("Returns are changes in price from one row to the next.")
        return prices.diff().iloc[1:]
    bad = prices.to_numpy() <= 0
    if bad.any():
        raise InputError(
            f"Column {prices.name!r} has {counted(bad.sum(), 'price')} at or below zero, the first being "
            f"{prices[bad].iloc[0]:g} at {_where(table, rows[bad.argmax()])}, so it has no log returns. Pass "
            'changes=True (--changes) to use price changes, or kind="returns" (--kind returns) if these are not prices.'
        )
    log.note("Returns are log returns from one price to the next.")
    return np.log(prices).diff().iloc[1:]


def check_options(kind: Kind | None, changes: bool, missing: Missing) -> Kind | None:
    """The kind that the options ask for, if any."""
    choice(missing, "missing (--missing)", ("raise", "drop"))
    if kind is not None:
        choice(kind, "kind (--kind)", KINDS)
    if changes and kind not in (None, "prices"):
        raise InputError(f"changes=True (--changes) applies to prices, not to {kind}. Leave it out.")
    return "prices" if changes else kind


def extract(
    table: Table, column: str, kind: str | None, changes: bool, missing: Missing, peers: list[str]
) -> SeriesData:
    """One column as a series. ``peers`` are the table's `series_columns`."""
    log = Log(list(table.notes), dict(table.set_aside))
    values = table.numbers(column).to_numpy()
    filled = ~np.isnan(values)
    if np.isinf(values).any():
        where = _where(table, int(np.isinf(values).argmax()))
        raise InputError(f"Column {column!r} has an infinite value at {where}. Correct or remove it.")
    if filled.sum() < 2:
        raise InputError(f"Column {column!r} has too few observations: {filled.sum()}. Check the file and the column.")
    refuse_constant(values[filled], f"Column {column!r}")

    rows = oldest_first(table, filled, log)
    labels = table.frame[table.date_column].to_numpy() if table.date_column else np.arange(1, len(values) + 1)
    in_time = rows[np.argsort(labels[rows], kind="stable")]
    kind = decide_kind(values[in_time[filled[in_time]]], column, kind, log)
    if kind != "losses":
        refuse_disorder(table, rows, labels[rows])
    elif (in_time != rows).any():
        log.note("The losses were sorted by date.")

    # Where markets stand side by side, each is blank on its own holidays.
    others = [peer for peer in peers if peer != column and names.kind_of(peer) in (kind, None)]
    shared = kind != "losses" and table.date_column is not None and column in peers and bool(others)
    # A market starts and stops trading, but a blank at the end of a lone list of claims is a claim gone missing.
    rows = _trimmed(in_time, filled, log) if kind != "losses" or others else in_time
    rows = _without_blanks(table, column, rows, shared, missing, log)
    series = pd.Series(
        values[rows], index=pd.Index(labels[rows], name="date" if table.date_column else "row"), name=column
    )
    if kind == "prices":
        returns, unit = _price_returns(table, rows, series, changes, log), "price change" if changes else "log return"
    else:
        returns, unit = series if kind == "returns" else 0.0 - series, "units of the file"
    found = [] if kind == "losses" else checks.stale_runs(returns) + checks.calendar_gaps(series)
    if unit == "log return":
        found += checks.likely_splits(returns)
    return SeriesData(
        table.name, table.sha256, table.rows_read, log.set_aside, log.notes + found, returns, column, kind, unit, found
    )


def read_series(
    source: Source | Table,
    *,
    column: str | None = None,
    kind: Kind | None = None,
    changes: bool = False,
    missing: Missing = "raise",
    realized: str | None = None,
    **options: Any,
) -> SeriesData:
    """Read one series of prices, returns or losses.

    Parameters
    ----------
    source : path, "-", file object or Table
    column : str, optional
        In any letter case. By default the only series in the file; of a quote, the adjusted close or else the close.
    kind : {"prices", "returns", "losses"}, optional
        By default told from the column's name and values.
    changes : bool
        Take differences of prices instead of log returns, as prices at or below zero require.
    missing : {"raise", "drop"}
        What to do about blanks inside the series, other than closed days.
    realized : str, optional
        The column that measures each day's variance, or ``"auto"`` to measure it from highs and lows if the file has
        them. `smtail.forecast` uses it when it is given a ``method``.
    **options
        ``dayfirst``, ``decimal``, ``encoding``, ``sheet`` and ``date_column``, as in `read_table`.

    Warns
    -----
    DataWarning
        For likely share splits, long runs of stale prices, and long gaps in the dates.
    """
    kind = check_options(kind, changes, missing)
    table = as_table(source, options)
    chosen = choose_column(table, kind) if column is None else str(table.numbers(column).name)
    data = extract(table, chosen, kind, changes, missing, series_columns(table))
    if column is None and len(table.frame.columns) > 1 + (table.date_column is not None):
        data.notes.insert(len(table.notes), f"Used column {chosen!r}; column= (--column) picks another.")
    if realized is not None:
        measure, said = read_measure(table, realized, chosen, data.unit, data.returns.index)
        data = replace(data, realized=measure, notes=[*data.notes, said])
    for sentence in data.warnings:
        warn(DataWarning(sentence))
    return data


def as_table(source: Source | Table, options: dict[str, Any]) -> Table:
    """Read the source, unless that has been done."""
    if not isinstance(source, Table):
        return read_table(source, **options)
    if options:
        raise InputError(f"The table has been read already, so {', '.join(options)} must go to read_table instead.")
    return source
