"""The largest loss of each block of time."""

from typing import Literal

import numpy as np
import pandas as pd

from smtail._core.errors import DataWarning, InputError, warn
from smtail._core.typing import Missing, SeriesLike
from smtail._core.validation import check_time_order, choice, counted, finite_series, whole

_PERIODS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W"}
# Holidays make calendar blocks unequal. One with less than this share of the usual count is incomplete.
_COMPLETE = 0.75


def _calendar(index: pd.Index, block: str) -> pd.PeriodIndex:
    # pandas' own letters are accepted too.
    letter = _PERIODS.get(block.lower().removesuffix("ly"), block.upper().removesuffix("E").replace("A", "Y"))
    if letter not in _PERIODS.values():
        raise InputError(f"block must be a number of rows or one of {', '.join(map(repr, _PERIODS))}, not {block!r}.")
    if isinstance(index, pd.PeriodIndex):
        return index.asfreq(letter)
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError(f"block={block!r} needs losses indexed by date. For undated ones, give a number of rows.")
    return index.tz_localize(None).to_period(letter)


def block_maxima(
    losses: SeriesLike,
    block: str | int = "year",
    *,
    incomplete: Literal["warn", "drop", "keep"] = "warn",
    missing: Missing = "raise",
) -> pd.Series:
    """The largest loss of each block, to which `smtail.GEV` is fitted.

    Parameters
    ----------
    losses : Series or array
        In order of time. Several may share a date.
    block : {"year", "quarter", "month", "week"} or int
        A calendar period, which needs dates, or a number of rows.
    incomplete : {"warn", "drop", "keep"}
        The maximum of a short block is too small. So a first or last block with under three quarters of the median
        number of rows is left out with a warning, left out without one, or kept.
    missing : {"raise", "drop"}

    Returns
    -------
    Series
        Each maximum, labelled with the date or row at which it occurred.
    """
    choice(incomplete, "incomplete", ("warn", "drop", "keep"))
    series = finite_series(losses, "losses", missing, at_least=2)
    check_time_order(series.index.unique(), "losses")
    if isinstance(block, str):
        labels: pd.Index = _calendar(series.index, block)
    else:
        labels = pd.Index(1 + np.arange(len(series)) // whole(block, "block", 2))
    blocks = pd.Series(series.to_numpy()).groupby(labels)
    counts, positions = blocks.size(), blocks.idxmax()
    is_end = counts.index.isin(counts.index[[0, -1]])
    short = is_end & (counts < _COMPLETE * (counts.median() if isinstance(block, str) else block)).to_numpy()
    if incomplete == "keep":
        return series.iloc[positions.to_numpy()]
    if short.all():
        raise InputError(f"losses has {counted(len(series), 'row')}, too few for a block of {block}. Lower block.")
    if short.any() and incomplete == "warn":
        named = " and ".join(f"{label} ({counted(count, 'row')})" for label, count in counts[short].items())
        warn(DataWarning(f'Left out the incomplete block {named}. incomplete="drop" or "keep" settles this.'))
    return series.iloc[positions.to_numpy()[~short]]
