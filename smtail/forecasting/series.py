"""Checking a series of returns, and finding its trading halts."""

from typing import Any

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.typing import BoolArray, FloatArray
from smtail._core.validation import as_series, check_time_order, counted, find_gaps, refuse_constant

# Holiday closures put runs of up to about 13 repeated prices in ordinary index data.
HALT_DAYS = 20
# The variance of the steps over that of the values is 2 for returns. These are autocorrelations of 0.8 and 0.95.
_PRICE_STEP, _LEVEL_STEP = 0.4, 0.1
# For a random walk of n values that ratio is seldom above this, over n.
_WALK_STEP = 50


def clean_returns(returns: Any, missing: str, name: str = "returns") -> tuple[pd.Series, list[str]]:
    """Finite returns in date order, with a sentence for each kind of row left out."""
    series = as_series(returns, name)
    check_time_order(series.index, name)
    present = np.flatnonzero(series.notna())
    inner = series.iloc[present[0] : present[-1] + 1] if len(present) else series.iloc[:0]
    gaps = find_gaps(inner, name, missing)
    notes = []
    if len(inner) < len(series):
        notes.append(f"Left out {counted(len(series) - len(inner), 'empty row')} before or after the series.")
    if gaps.any():
        notes.append(f"Left out {counted(gaps.sum(), 'day')} without a return inside the series.")
    return inner[~gaps], notes


def check_not_prices(values: FloatArray, name: str) -> None:
    """Raise if each value is close to the one before, as prices, yields and spreads are and no returns."""
    if len(values) < 2:
        return
    step, spread = np.diff(values).var(), values.var()
    if (values > 0).mean() > 0.99 and step < _PRICE_STEP * spread:
        raise InputError(
            f"{name} looks like prices: the values are positive and each is close to the one before. Pass "
            "np.log(prices).diff(), or use --kind prices; for a yield or a spread, .diff() or --changes."
        )
    if step < np.clip(_WALK_STEP / len(values), _LEVEL_STEP, _PRICE_STEP) * spread:
        raise InputError(
            f"{name} looks like levels, such as a yield, a spread or cumulative P&L: each value is close to the one "
            "before. Pass their changes, .diff(), or use --changes."
        )


def check_is_returns(values: FloatArray, window: int, position: str) -> None:
    """Raise if the values are too few, constant, or look like anything but returns."""
    if len(values) < window:
        raise InputError(
            f"returns has too few observations: {len(values):,}, where window={window:,} needs at least {window:,}. "
            "Pass more data or a shorter window."
        )
    refuse_constant(values, "returns")
    check_not_prices(values, "returns")
    if values.min() >= 0 and position == "long":
        raise InputError(
            "returns has no negative value, so it looks like prices, gross returns or losses. Pass returns or P&L, "
            "where a loss is negative."
        )


def check_continues(old: FloatArray, new: FloatArray) -> None:
    """Raise if new values are on another scale than the history, as prices or per cent after decimals would be."""
    largest = np.abs(old).max()
    if len(new) and (new.min() > 10 * largest or (len(new) > 2 and np.median(np.abs(new)) > 2 * largest)):
        raise InputError(
            f"new_returns looks like prices, or returns in another unit: it is typically {np.median(np.abs(new)):g}, "
            f"and the history never passes {largest:g}. If the values are right, run forecast on the whole series."
        )


def trading(values: FloatArray) -> BoolArray:
    """False from the day on which a run of identical returns becomes a halt. No day depends on a later one."""
    days = np.arange(len(values))
    run_start = np.maximum.accumulate(np.where(np.r_[True, values[1:] != values[:-1]], days, 0))
    return days - run_start < HALT_DAYS - 1
