"""Values that are equal, or that differ by floating-point noise alone."""

from typing import NamedTuple, Self

import numpy as np

from smtail._core.typing import BoolArray, FloatArray, IntArray
from smtail.extremes.ties import noise

_FEWEST_IN_POINT_MASS = 10
# Rounding ties neighbouring values about equally often. A point mass is this many times as common as they are.
_POINT_MASS_RATIO = 5
# A cluster is narrower than this share of the gap to the next value.
_CLUSTER_WIDTH = 0.1
_FEWEST_IN_CLUSTER = 8
# The chance that a continuous sample is taken to have a cluster at the threshold.
_FALSE_ALARM = 1e-10
# Ticks under this share of the median excess move no estimate enough to matter.
_SMALLEST_TICK = 0.25


class Ties(NamedTuple):
    """A sample's distinct values in order, and how often each occurs."""

    values: FloatArray
    counts: IntArray

    @classmethod
    def of(cls, data: FloatArray) -> Self:
        """The ties of a sorted sample."""
        firsts = np.flatnonzero(np.r_[True, np.diff(data) > noise(data[:-1], data)])
        return cls(data[firsts], np.diff(np.r_[firsts, len(data)]))

    def point_masses(self) -> IntArray:
        """The positions of the values that are far more common than rounding explains, the commonest first."""
        padded = np.pad(self.counts, 1)
        neighbours = np.maximum(padded[:-2], padded[2:])
        found = np.flatnonzero(self.counts >= np.maximum(_POINT_MASS_RATIO * neighbours, _FEWEST_IN_POINT_MASS))
        return found[np.argsort(-self.counts[found], kind="stable")]


def last_tie(data: FloatArray, threshold: float) -> float:
    """The level up to which values are tied with the threshold, exactly or nearly.

    A GPD reads many excesses of almost nothing as a tiny scale and an enormous shape. Near the threshold, the ratio of
    the k-th smallest excess to the next has the Beta(k, 1) distribution whatever the tail's shape, so a tiny one marks
    the end of a cluster.
    """
    last = threshold + float(noise(threshold, data))
    above = np.sort(data[data > last])
    if len(above) == len(data):
        return last
    # The largest quarter is left alone, because a gap there is an outlier.
    excess = above[: 3 * len(above) // 4 + 1] - threshold
    ratio = excess[:-1] / excess[1:]
    ends = (ratio < _CLUSTER_WIDTH) & (np.arange(1, len(excess)) * np.log(ratio) < np.log(_FALSE_ALARM))
    return float(above[np.flatnonzero(ends)[-1]]) if ends.any() else last


def ticks_around(data: FloatArray, above: BoolArray) -> tuple[float, float] | None:
    """The values on either side of the threshold, if the data are rounded to ticks that are coarse for their tail."""
    if above.all():
        return None
    lower, upper = float(data[~above].max()), float(data[above].min())
    tick = upper - lower
    sizes = [(np.abs(data - value) < _CLUSTER_WIDTH * tick).sum() for value in (lower, upper)]
    coarse = tick > _SMALLEST_TICK * (np.median(data[above]) - lower)
    return (lower, upper) if coarse and min(sizes) >= _FEWEST_IN_CLUSTER else None
