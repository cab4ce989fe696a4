"""A file's daily measure of variance: a column of its own, or one made from highs and lows."""

import pandas as pd

from smtail._core.errors import InputError
from smtail.io import names
from smtail.io.table import Table
from smtail.volatility.ranges import range_variance


def _by_day(table: Table, columns: dict[str, str]) -> pd.DataFrame:
    """These columns, oldest first and labelled as the returns are."""
    labels = pd.Index(table.frame[table.date_column]) if table.date_column else pd.RangeIndex(1, len(table.frame) + 1)
    frame = pd.DataFrame({role: table.numbers(name).to_numpy() for role, name in columns.items()}, index=labels)
    return frame[frame.index.notna()].sort_index()


def _quote_columns(table: Table, column: str) -> dict[str, str] | None:
    """The columns of the one quote that ``column`` closes, by their role."""
    columns = list(table.frame.columns)
    highs, lows = list(filter(names.is_high, columns)), list(filter(names.is_low, columns))
    if len(highs) != 1 or len(lows) != 1 or not names.price_rank(column) or names.is_range(column):
        return None
    closes = [each for each in columns if names.price_rank(each) == 2]
    found = {"high": highs[0], "low": lows[0], "close": closes[0] if len(closes) == 1 else column, "adjusted": column}
    opens = list(filter(names.is_open, columns))
    return found | ({"open": opens[0]} if len(opens) == 1 else {})


def read_measure(table: Table, realized: str, column: str, unit: str, days: pd.Index) -> tuple[pd.Series | None, str]:
    """The measure that ``realized`` asks for, if the file has it, and a sentence that says which."""
    if realized != "auto":
        name = str(table.numbers(realized).name)
        if name == column:
            raise InputError(f"Column {name!r} is the series itself. Name another as realized= (--realized).")
        measure = _by_day(table, {name: name})[name]
        return measure, f"Column {name!r} was taken as each day's variance, in any unit."
    columns = _quote_columns(table, column)
    if columns is None:
        return None, f"The file has no single pair of highs and lows for {column!r}, so its returns alone were used."
    if unit != "log return":
        return None, "The highs and lows were not used, because the returns are not log returns of the prices."
    advice = "realized=None (--realized none) leaves them out."
    try:
        measure = range_variance(_by_day(table, columns))
    except InputError as error:
        raise InputError(f"{error} Highs and lows measure each day's variance; {advice}") from error
    used = f"Columns {columns['high']!r} and {columns['low']!r}"
    if measure.reindex(days).isna().all():
        return None, f"{used} show no range on any day, so the returns alone were used."
    return measure, f"{used} were used to measure each day's variance; {advice}"
