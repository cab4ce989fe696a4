"""Signs that a market series, though usable, is not what it seems."""

import numpy as np
import pandas as pd

from smtail._core.typing import BoolArray
from smtail._core.validation import counted, first_at, label

_STALE_RUN = 10


def longest_run(flags: BoolArray) -> tuple[int, int]:
    """The start and length of the longest run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    if not len(edges):
        return 0, 0
    lengths = edges[1::2] - edges[::2]
    return int(edges[::2][lengths.argmax()]), int(lengths.max())


def likely_splits(returns: pd.Series) -> list[str]:
    """Moves that halve or double the price, or match a three-for-two split, and are far outside the usual."""
    size = np.abs(returns.to_numpy())
    jumps = ((size > np.log(1.85)) | (np.abs(size - np.log(1.5)) < 0.03)) & (size > 10 * np.median(size))
    if not jumps.any():
        return []
    return [
        f"Column {returns.name!r} has {counted(jumps.sum(), 'move')} the size of a share split, the first at "
        f"{first_at(returns.index, jumps)}, where the price is multiplied by {np.exp(returns[jumps].iloc[0]):.3g}. "
        "If that was no market move, use adjusted prices."
    ]


def stale_runs(returns: pd.Series) -> list[str]:
    """A long run without any change."""
    start, length = longest_run(returns.to_numpy() == 0)
    if length < _STALE_RUN:
        return []
    where = first_at(returns.index, np.arange(len(returns)) == start)
    return [
        f"Column {returns.name!r} is stale: it does not move for {length:,} rows from {where}. Stale prices understate "
        "risk, so check the source."
    ]


def calendar_gaps(values: pd.Series) -> list[str]:
    """Stretches without any row that are longer than any holiday."""
    if not isinstance(values.index, pd.DatetimeIndex) or len(values) < 3:
        return []
    days = np.diff(values.index.to_numpy()) / np.timedelta64(1, "D")
    long = days > max(14, 2.5 * np.median(days))
    if not long.any():
        return []
    at = int(days.argmax())
    return [
        f"Column {values.name!r} has {counted(long.sum(), 'long gap')} in its dates, the longest from "
        f"{label(values.index[at])} to {label(values.index[at + 1])}. The rows on either side count as neighbours."
    ]
