"""Many laws at once, one per row: empirical, parametric, or an empirical bulk under a fitted tail."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from smtail._core.plausibility import TYPICAL_QUANTILE, SampleScale
from smtail._core.typing import BoolArray, FloatArray, IntArray, Numeric
from smtail.distributions import GPD, Distribution
from smtail.distributions.gpd import gpd_excess
from smtail.extremes.ties import without_clusters

# 1 - 0.9 is a hair under 0.1, and must still select the same order statistic.
_ROUNDING = 1e-9


def as_slice(mask: BoolArray) -> slice | BoolArray:
    """The mask as a slice if it is one run, which numpy copies many times faster."""
    at = np.flatnonzero(mask)
    return slice(at[0], at[-1] + 1) if len(at) and at[-1] - at[0] + 1 == len(at) else mask


class Batch(Protocol):
    """``rows`` picks a law for each probability or point, and broadcasts against them."""

    def isf(self, rows: IntArray, q: Numeric) -> FloatArray:
        """The value exceeded with probability ``q``."""

    def sf(self, rows: IntArray, x: FloatArray) -> FloatArray:
        """The probability of ``x`` or more."""

    def tail_mean(self, rows: IntArray, q: Numeric) -> FloatArray:
        """The mean of the largest share ``q`` of outcomes."""

    def trimmed(self, q: float) -> "Batch":
        """A smaller batch whose ``isf`` is right up to ``q``."""


@dataclass(frozen=True)
class Empirical:
    """Samples sorted from the largest down, and padded with NaN beyond their ``size``."""

    values: FloatArray
    size: IntArray

    @classmethod
    def of(cls, samples: FloatArray) -> Self:
        """Sort a copy of each row."""
        return cls.of_negated(-samples)

    @classmethod
    def of_negated(cls, values: FloatArray) -> Self:
        """The sample of ``-values``, made in their own memory."""
        values.sort(axis=1)
        np.negative(values, out=values)
        padded = np.isnan(values[:, -1]).any()
        return cls(values, (~np.isnan(values)).sum(axis=1) if padded else np.full(len(values), values.shape[1]))

    def _rank(self, rows: IntArray, q: Numeric) -> IntArray:
        size = self.size[rows]
        return np.minimum((size * q + _ROUNDING).astype(np.int64), size - 1)

    def isf(self, rows: IntArray, q: Numeric) -> FloatArray:
        """The smallest value that at most a share ``q`` of the sample exceeds."""
        is_wide = np.ndim(q) == 1 and rows.shape[1:] == (1,) and np.size(q) >= self.values.shape[1]
        if is_wide and len(np.unique(self.size[rows])) == 1:
            # A table of rows by many probabilities, in which all rows have the same ranks.
            return self.values[rows[:, 0]].take(self._rank(rows[0], q), axis=1)
        return self.values[rows, self._rank(rows, q)]

    def sf(self, rows: IntArray, x: FloatArray) -> FloatArray:
        """The share of the sample at or above ``x``, kept half a point away from 0 and 1."""
        size = self.size[rows]
        low, high = np.zeros_like(size), size
        while (low < high).any():
            middle = (low + high) // 2
            above = (low < high) & (self.values[rows, np.minimum(middle, size - 1)] >= x)
            low, high = np.where(above, middle + 1, low), np.where(above, high, middle)
        return np.clip(low, 0.5, size - 0.5) / size

    def tail_mean(self, rows: IntArray, q: Numeric) -> FloatArray:
        """The mean of the largest share ``q``, with a fractional weight on the last value."""
        rank = self._rank(rows, q)
        last, sums = self.values[rows, rank], self.values[:, : rank.max() + 1].cumsum(axis=1)
        return last + (sums[rows, rank] - (rank + 1) * last) / (self.size[rows] * q)

    def scale(self) -> SampleScale:
        """How large each row's values are."""
        rows = np.arange(len(self.size))
        largest = np.maximum(self.values[:, 0], -self.values[rows, self.size - 1])
        typical = np.maximum(self.isf(rows, 1 - TYPICAL_QUANTILE), -self.isf(rows, TYPICAL_QUANTILE))
        return SampleScale(largest, typical, self.size)

    def trimmed(self, q: float) -> "Empirical":
        """Keep the top of each sample."""
        return Empirical(self.values[:, : int(self.size.max() * q) + 2].copy(), self.size)


@dataclass(frozen=True)
class Parametric:
    """One law whose parameters are vectors."""

    law: Distribution

    def _at(self, rows: IntArray) -> Distribution:
        return self.law.member(self.law.batch_shape, rows)

    def isf(self, rows: IntArray, q: Numeric) -> FloatArray:
        """The value exceeded with probability ``q``."""
        law = self._at(rows)
        if type(law) is GPD and np.all((q > 0) & (q <= 1)):
            # The same numbers without the care for the ends of any law, which costs twice as much as the formula.
            with np.errstate(all="ignore"):
                end = np.where(law.xi < 0, -law.scale / law.xi, np.inf)
                return np.asarray(law.threshold + np.minimum(gpd_excess(np.log(q), law.xi, law.scale), end))
        return law.isf(q)

    def sf(self, rows: IntArray, x: FloatArray) -> FloatArray:
        """The probability of ``x`` or more."""
        return self._at(rows).sf(x)

    def tail_mean(self, rows: IntArray, q: Numeric) -> FloatArray:
        """The mean of the largest share ``q`` of outcomes."""
        law = self._at(rows)
        return (start := law.isf(q)) + law.mean_excess(start)

    def trimmed(self, q: float) -> Self:
        """Nothing to cut."""
        return self


@dataclass(frozen=True)
class Listed:
    """Separate objects, each with ``isf``, ``sf`` and ``mean_excess``. A row that is None gives NaN."""

    laws: Sequence[Any]

    def _each(self, method: str, rows: IntArray, argument: Numeric) -> FloatArray:
        rows, argument = np.broadcast_arrays(rows, argument)
        values = np.full(rows.shape, np.nan)
        for row in np.unique(rows):
            if self.laws[row] is not None:
                values[rows == row] = getattr(self.laws[row], method)(argument[rows == row])
        return values

    def isf(self, rows: IntArray, q: Numeric) -> FloatArray:
        """The value exceeded with probability ``q``."""
        return self._each("isf", rows, q)

    def sf(self, rows: IntArray, x: FloatArray) -> FloatArray:
        """The probability of ``x`` or more."""
        return self._each("sf", rows, x)

    def tail_mean(self, rows: IntArray, q: Numeric) -> FloatArray:
        """The mean of the largest share ``q`` of outcomes."""
        return (start := self.isf(rows, q)) + self._each("mean_excess", rows, start)

    def trimmed(self, q: float) -> Self:
        """Nothing to cut."""
        return self


@dataclass(frozen=True)
class OverThreshold:
    """The sample up to a threshold, and a fitted law for the excess of the share ``rate`` that lies above it."""

    sample: Empirical
    threshold: FloatArray
    rate: FloatArray
    excess: Batch

    def _in_bulk(self, rows: IntArray, q: Numeric) -> Numeric:
        return q > self.rate[rows] - _ROUNDING / self.sample.size[rows]

    def isf(self, rows: IntArray, q: Numeric) -> FloatArray:
        """From the fitted tail above the threshold, and from the sample below it."""
        if np.ndim(q) == 1 and rows.shape[1:] == (1,) and len(rows):
            # A table of rows by probabilities. Its columns that lie in every row's bulk need no fitted tail.
            q = np.asarray(q)
            values, in_bulk = np.empty((len(rows), len(q))), q > self.rate[rows].max()
            values[:, as_slice(in_bulk)] = self.sample.isf(rows, q[in_bulk])
            values[:, as_slice(~in_bulk)] = self._either(rows, q[~in_bulk])
            return values
        return self._either(rows, q)

    def _either(self, rows: IntArray, q: Numeric) -> FloatArray:
        fitted = self.threshold[rows] + self.excess.isf(rows, np.minimum(q / self.rate[rows], 1))
        in_bulk = self._in_bulk(rows, q)
        return np.where(in_bulk, self.sample.isf(rows, q * in_bulk), fitted) if np.any(in_bulk) else fitted

    def sf(self, rows: IntArray, x: FloatArray) -> FloatArray:
        """The probability of ``x`` or more."""
        fitted = self.rate[rows] * self.excess.sf(rows, x - self.threshold[rows])
        return np.where(x > self.threshold[rows], fitted, self.sample.sf(rows, x))

    def tail_mean(self, rows: IntArray, q: Numeric) -> FloatArray:
        """Below the threshold, the sample's own tail mean with its exceedances replaced by the fitted law."""
        rate = self.rate[rows]
        fitted = self.threshold[rows] + self.excess.tail_mean(rows, np.minimum(q / rate, 1))
        if np.all(q <= rate):
            return fitted
        blended = self.sample.tail_mean(rows, q) + (fitted - self.sample.tail_mean(rows, rate)) * rate / q
        return np.where(q <= rate, fitted, blended)

    def trimmed(self, q: float) -> "OverThreshold":
        """Keep the sample only if ``q`` reaches below the threshold."""
        return replace(self, sample=self.sample.trimmed(q * self._in_bulk(np.arange(len(self.rate)), q).any()))


class Peaks(NamedTuple):
    """Each row's threshold, the share of it strictly above, and the excesses, which are padded with NaN."""

    sample: Empirical
    threshold: FloatArray
    rate: FloatArray
    excess: FloatArray

    def under(self, tail: Batch) -> OverThreshold:
        """The sample up to the threshold, with ``tail`` for the excesses."""
        return OverThreshold(self.sample, self.threshold, self.rate, tail)


def peaks(sample: Empirical, count: IntArray) -> Peaks:
    """The ``count`` largest values of each row over the next one. A value tied with that is no exceedance."""
    sample = replace(sample, values=without_clusters(sample.values, sample.size, count))
    threshold = sample.values[np.arange(len(sample.size)), count]
    excess = sample.values[:, : np.max(count)] - threshold[:, None]
    above = excess > 0
    return Peaks(sample, threshold, above.sum(axis=1) / sample.size, np.where(above, excess, np.nan))
