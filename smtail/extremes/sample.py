"""Order statistics and thresholds, which every diagnostic starts from."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from smtail._core.errors import InputError
from smtail._core.limits import MOST_GRID_POINTS
from smtail._core.typing import FloatArray, IntArray
from smtail._core.validation import as_series, check_level, counted, finite_series, whole
from smtail.extremes.ties import noise, without_noise


def checked_losses(losses: Any, missing: str, at_least: int) -> pd.Series:
    """Finite losses in their own order, with exact ties if they are rounded."""
    series = finite_series(losses, "losses", missing, at_least)
    return pd.Series(without_noise(series.to_numpy()), series.index, name=series.name)


def descending(losses: Any, missing: str, at_least: int) -> FloatArray:
    """The checked losses, largest first."""
    return -np.sort(-checked_losses(losses, missing, at_least).to_numpy())


def last_k(max_k: int | None, smallest: int, largest: int) -> int:
    """The largest k to tabulate."""
    if max_k is not None and whole(max_k, "max_k", smallest) > largest:
        raise InputError(f"max_k={max_k} needs more losses than there are. It can be at most {largest}.")
    return largest if max_k is None else int(max_k)


def normal_quantile(confidence: float) -> float:
    """The half-width of a two-sided band, in standard errors."""
    return float(special.ndtri((1 + check_level(confidence, "confidence")) / 2))


def excess_moments(gaps: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For k = 1, 2, ...: the mean excess of the top k values over the next, and their sum of squared deviations.

    Both are sums of positive terms in the gaps between neighbours, so nothing cancels however far the data lie from 0.
    """
    k = np.arange(1.0, len(gaps) + 1)
    mean = np.cumsum(k * gaps) / k
    return mean, np.concatenate([[0.0], np.cumsum(mean**2 * (k / (k + 1)))[:-1]])


def count_above(ordered: FloatArray, thresholds: FloatArray) -> IntArray:
    """How many of the descending values lie strictly above each threshold."""
    return np.searchsorted(-ordered, -thresholds)


def check_thresholds(thresholds: Any, ordered: FloatArray, at_least: int) -> FloatArray:
    """A user's thresholds in increasing order, each with enough losses above it."""
    values = np.unique(as_series(np.atleast_1d(thresholds), "threshold").to_numpy())
    if not len(values) or not np.isfinite(values).all():
        raise InputError(f"A threshold must be a finite number on the scale of the losses, not {thresholds!r}.")
    if len(values) > MOST_GRID_POINTS:
        raise InputError(f"thresholds can list at most {MOST_GRID_POINTS:,} values, not {len(values):,}.")
    # A loss that is a hair above a threshold is tied with it, and no exceedance.
    next_above = ordered[np.maximum(count_above(ordered, values) - 1, 0)]
    values = np.unique(np.where(np.abs(next_above - values) <= noise(values, ordered), next_above, values))
    if values[-1] >= ordered[0]:
        raise InputError(
            f"The threshold {values[-1]:g} is at or above the largest loss, {ordered[0]:g}, so nothing exceeds it. "
            "Lower it, and check its units."
        )
    count = int(count_above(ordered, values)[-1])
    if count < at_least:
        raise InputError(
            f"Too few exceedances: the threshold {values[-1]:g} leaves {counted(count, 'point')} above it, where at "
            f"least {at_least} are needed. Lower it."
        )
    return values


def threshold_grid(ordered: FloatArray, most: int, fewest: int, size: int, at_least: int) -> FloatArray:
    """Increasing thresholds, each one of the losses, whose counts of exceedances fall by a steady factor."""
    values = np.unique(ordered[np.rint(np.geomspace(most, min(fewest, most), size)).astype(int)])
    values = values[count_above(ordered, values) >= at_least]
    if not len(values):
        raise InputError(
            f"Too few exceedances: the largest losses are tied, so no high threshold has {at_least} points above it. "
            "Use data that are not capped or coarsely rounded."
        )
    return values
