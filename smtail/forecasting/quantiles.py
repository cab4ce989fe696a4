"""Quantiles of any day's loss, from which a backtest simulates."""

from collections.abc import Sequence

import numpy as np

from smtail._core.typing import FloatArray, IntArray
from smtail.distributions import GPD
from smtail.extremes.batches import OverThreshold, Parametric
from smtail.forecasting.daily import DailyLaws
from smtail.forecasting.engine import Segment

# At the threshold itself the sample decides, so the closed form stops just short of it.
_MARGIN = 1e-6
# So small a shape gives the exponential law to the last digit, and can be divided by.
_NEARLY_ZERO = 1e-100
# So many quantiles stay in the processor's cache through all the steps of their formula.
_AT_ONCE = 10_000


def _pareto_terms(daily: DailyLaws) -> FloatArray:
    """By day, the loss at the threshold, the tail's scale over its shape, the shape, and the chance of the tail.

    All are NaN on a day that has no generalized Pareto tail.
    """
    laws = daily.laws
    if not (isinstance(laws, OverThreshold) and isinstance(laws.excess, Parametric) and type(laws.excess.law) is GPD):
        return np.full((4, len(daily.rows)), np.nan)
    tail = laws.excess.law.member(laws.excess.law.batch_shape, daily.rows)
    start = daily.loc + daily.scale * (laws.threshold[daily.rows] + tail.threshold)
    xi = np.where(np.abs(tail.xi) < _NEARLY_ZERO, _NEARLY_ZERO, tail.xi)
    terms = np.array([start, daily.scale * tail.scale / xi, xi, laws.rate[daily.rows]])
    # A lower shape piles losses up at the end point, where only VaR's own formula rounds them as it does VaR.
    terms[:, ~(xi >= -1)] = np.nan
    if daily.replaced is not None:
        terms[:, daily.replaced] = np.nan
    return terms


class LossQuantiles:
    """The loss that each period exceeds with probability ``q``. A period starts on every ``horizon``-th day.

    A backtest asks for a million of these. Nearly all lie in a generalized Pareto tail, whose terms are tabulated.
    """

    def __init__(self, segments: Sequence[Segment], horizon: int) -> None:
        self._segments, self._horizon = segments, horizon
        with np.errstate(all="ignore"):
            self._terms = np.hstack([_pareto_terms(segment.daily) for segment in segments])[:, ::horizon].copy()

    def __call__(self, periods: IntArray, q: FloatArray) -> FloatArray:
        if np.isnan(self._terms).all():
            return self._by_segment(periods, q)
        losses = np.empty(len(q))
        for first in range(0, len(q), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            losses[part] = self._in_tail(periods[part], q[part])
        if len(rest := np.flatnonzero(np.isnan(losses))):
            losses[rest] = self._by_segment(periods[rest], q[rest])
        return losses

    def _in_tail(self, periods: IntArray, q: FloatArray) -> FloatArray:
        """NaN wherever the table does not apply."""
        start, size, xi, rate = (terms.take(periods) for terms in self._terms)
        with np.errstate(all="ignore"):
            depth = np.log(rate / q)
            depth[depth < _MARGIN] = np.nan
            return start + size * np.expm1(xi * depth)

    def _by_segment(self, periods: IntArray, q: FloatArray) -> FloatArray:
        segments = self._segments
        days = periods * self._horizon + segments[0].first
        numbers = np.arange(len(segments), dtype=np.min_scalar_type(len(segments)))
        # numpy sorts small integers by counting, which costs less than a mask for each segment.
        which = np.repeat(numbers, [len(segment.var) for segment in segments])[periods * self._horizon]
        order, losses = np.argsort(which, kind="stable"), np.empty(len(days))
        for segment, mine in zip(segments, np.split(order, np.searchsorted(which[order], numbers[1:])), strict=True):
            if len(mine):
                losses[mine] = segment.daily.isf(days[mine] - segment.first, q[mine])
        return losses
