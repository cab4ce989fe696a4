"""Which column holds the series, and whether it is prices, returns or losses."""

from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.typing import FloatArray
from smtail.io import names
from smtail.io.audit import Log
from smtail.io.table import Table, listed

Kind: TypeAlias = Literal["prices", "returns", "losses"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_KIND_CURE = 'Set kind= (--kind) to "prices", "returns" or "losses".'
_FEWEST_TO_JUDGE = 20


def _counts_rows(values: pd.Series) -> bool:
    return (
        values.dtype.kind == "f" and len(values) > 2 and set(np.diff(values)) in ({1}, {-1}) and values.min() in (0, 1)
    )


def series_columns(table: Table) -> list[str]:
    """The columns that may be series in their own right. Of a quote's open, high, low and close, only the best is."""
    frame = table.frame
    numeric = [c for c in frame.columns if c in table.faults or frame[c].dtype.kind == "f"]
    columns = [c for c in numeric if not names.is_side_column(c) and not _counts_rows(frame[c])] or numeric
    best = max(map(names.price_rank, columns), default=0)
    if best and any(map(names.is_range, columns)):
        columns = [c for c in columns if not names.is_range(c) and not names.is_quoted_change(c)] or columns
    if best == 3:
        closes = [c for c in columns if names.price_rank(c) == 2]
        if len(closes) <= sum(names.price_rank(c) == 3 for c in columns):
            columns = [c for c in columns if c not in closes]
    if not columns:
        raise InputError(f"{table.name} has no column of numbers among {listed(frame.columns)}. Check the file.")
    return columns


def choose_column(table: Table, kind: str | None) -> str:
    """The only column that can be meant."""
    columns = series_columns(table)
    columns = [column for column in columns if table.frame[column].notna().any()] or columns
    if kind is not None:
        columns = [column for column in columns if names.kind_of(column) in (kind, None)] or columns
    if len(columns) > 1:
        raise InputError(
            f"{table.name} has several columns of numbers. Set column= (--column) to one of {listed(columns)}."
        )
    return columns[0]


def _wanders(values: FloatArray) -> bool:
    """Whether each value stays near the one before, as a price does. Ranks keep one jump from deciding it."""
    steps = np.diff(values)
    if len(values) < _FEWEST_TO_JUDGE or (steps >= 0).all() or (steps <= 0).all():
        return False
    ranks = pd.Series(values).rank().to_numpy()
    return bool(np.mean(np.diff(ranks) ** 2) < 0.4 * ranks.var())


def _apparent_kind(values: FloatArray) -> str | None:
    negative = np.mean(values < 0)
    if _wanders(values):
        # Claims that are sorted within each year also stay near each other, but they hardly ever step back.
        steps = np.sign(np.diff(values))
        return (
            "prices"
            if negative < 0.05 and min(np.sum(steps > 0), np.sum(steps < 0)) > 0.1 * np.abs(steps).sum()
            else None
        )
    if 0.1 < negative < 0.9:
        return "returns"
    if negative or len(values) < _FEWEST_TO_JUDGE:
        return None
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9])
    return "losses" if high > 2 * low and high - middle > 1.5 * (middle - low) and not _is_sorted(values) else None


def _is_sorted(values: FloatArray) -> bool:
    return bool((np.diff(values) >= 0).all() or (np.diff(values) <= 0).all())


def decide_kind(values: FloatArray, column: str, kind: str | None, log: Log) -> str:
    """The kind that was asked for, or the one on which the column's name and values agree."""
    apparent, named = _apparent_kind(values), names.kind_of(column)
    span = f"from {values.min():g} to {values.max():g}"
    if (kind or named) == "returns" and len(values) >= _FEWEST_TO_JUDGE and (apparent == "prices" or values.min() > 0):
        raise InputError(
            f"Column {column!r} looks like prices, not returns: it runs {span} and is hardly ever negative. If it is "
            'prices, pass kind="prices" (--kind prices); if it is gross returns, subtract 1.'
        )
    if kind is not None:
        return kind
    if named == "losses" and values.max() <= 0:
        raise InputError(
            f"Column {column!r} is named as losses but is never positive. If a loss is written as a negative number, "
            'pass kind="returns" (--kind returns).'
        )
    if (named, apparent) in (("prices", "returns"), ("losses", "prices")):
        raise InputError(
            f"Column {column!r} is named as {named}, but its values ({span}) look like {apparent}. {_KIND_CURE}"
        )
    kind = named or apparent
    if kind is None:
        raise InputError(f"Column {column!r} ({span}) could be prices, returns or losses. {_KIND_CURE}")
    sign = {"prices": "", "returns": ", where a loss is negative", "losses": ", where a loss is positive"}[kind]
    log.note(
        f"Column {column!r} was taken as {kind}{sign}, going by its {'name' if named else 'values'}; "
        "kind= (--kind) says otherwise."
    )
    return kind
