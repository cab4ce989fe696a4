"""The log-variance plot of Lee and Kim."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.typing import FloatArray, IntArray, Missing, SeriesLike
from smtail._core.validation import finite_series, fraction
from smtail.extremes.log_sums import log_excess_sums
from smtail.extremes.results import Diagnostic
from smtail.extremes.sample import last_k

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Reading(NamedTuple):
    """The averaged estimate over the top 5 to 20% of the losses. This is its spread, not a confidence interval."""

    first_k: int
    last_k: int
    low: float
    median: float
    high: float


@dataclass(frozen=True, eq=False, repr=False)
class LogVariance(Diagnostic):
    """Estimates of xi from the variance of log excesses.

    ``table`` is indexed by k. ``xi_raw`` is the estimate from the ``excesses`` over ``threshold``, whose logs have that
    ``variance``, and ``xi`` is the mean of ``xi_raw`` up to k.
    """

    def _range(self) -> tuple[int, int]:
        return max(math.ceil(self.nobs / 20), 3), max(self.nobs // 5, 3)

    @property
    def reading(self) -> Reading:
        """The summary of the range over which the plot is meant to be read."""
        first, last = self._range()
        if self.table.index[-1] < last:
            raise InputError(f"The reading range ends at k = {last}, beyond this table. Raise max_k to {last}.")
        xi = self.table["xi"].loc[first:last].dropna()
        if xi.empty:
            raise InputError(
                "The top 20% of the losses are tied, so there is no reading. Use data that are not capped."
            )
        return Reading(first, last, float(xi.min()), float(xi.median()), float(xi.max()))

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the raw and averaged estimates, with the reading range marked."""
        from smtail.reporting.tail.figures import plot_log_variance

        return plot_log_variance(self.table, self._range(), ax)


def _log_variances(ordered: FloatArray, tolerance: float) -> tuple[FloatArray, IntArray]:
    """With each loss as the threshold: the sample variance of the log excesses, and how many there are."""
    distinct = np.concatenate([[True], -np.diff(ordered) > tolerance * np.abs(ordered[1:])])
    above = np.flatnonzero(distinct)
    values = ordered[distinct]
    # A power of two changes no digit, and keeps the logs near 0, where their squares cancel least.
    values = np.ldexp(values, -np.frexp(values[len(values) // 4] - values[-1])[1])
    first, second = log_excess_sums(values, np.diff(above, append=len(ordered)).astype(float))
    count = np.where(above >= 2, above, np.nan)
    variance = np.maximum(second - first**2 / count, 0) / (count - 1)
    group = np.cumsum(distinct) - 1
    return variance[group], above[group]


def log_variance(
    losses: SeriesLike,
    *,
    max_k: int | None = None,
    negative: bool = False,
    tie_tolerance: float = 1e-12,
    missing: Missing = "raise",
) -> LogVariance:
    r"""Estimate xi from the variance of the log excesses over each high order statistic.

    Neither a shift nor a change of units alters the result, so losses may have any sign.

    Parameters
    ----------
    losses : array_like
    max_k : int, optional
        The largest k. By default half the sample.
    negative : bool
        Keep negative estimates. By default they are set to 0 before averaging, as in the paper, which biases the
        average upward when the tail is light.
    tie_tolerance : float
        Losses that differ by no more than this share of their size are ties. The log of an excess that is only
        rounding error would swamp the variance.
    missing : {"raise", "drop"}

    Notes
    -----
    The threshold is the k-th largest loss, and losses tied with it are left out. The sample variance of the log
    excesses is equated to that of the exponentiated GPD, where :math:`\psi'` is the trigamma function:

    .. math:: \psi'(1) + \psi'(1/\xi) \text{ for } \xi > 0, \qquad \psi'(1) - \psi'(1 - 1/\xi) \text{ for } \xi < 0

    Rows with fewer than two excesses, or only equal ones, are NaN and do not enter the average.
    """
    from smtail.distributions.exponentiated_gpd import xi_from_log_variance

    if tie_tolerance != 0:
        fraction(tie_tolerance, "tie_tolerance")
    ordered = -np.sort(-finite_series(losses, "losses", missing, 3).to_numpy())
    last = max(len(ordered) // 2, 3) if max_k is None else last_k(max_k, 3, len(ordered))
    variance, excesses = _log_variances(ordered[:last], tie_tolerance)
    variance, excesses = variance[2:], excesses[2:]
    usable = (excesses >= 2) & (ordered[0] - ordered[excesses - 1] > tie_tolerance * abs(ordered[0]))
    solve = usable if negative else usable & (variance > np.pi**2 / 6)
    raw = np.where(usable, 0.0, np.nan)
    raw[solve] = xi_from_log_variance(variance[solve])
    averaged = np.nancumsum(raw) / np.where(usable, np.cumsum(usable), np.nan)
    table = pd.DataFrame(
        {"xi": averaged, "xi_raw": raw, "variance": variance, "excesses": excesses, "threshold": ordered[2:last]},
        index=pd.RangeIndex(3, last + 1, name="k"),
    )
    return LogVariance("Log-variance estimator", table, len(ordered))
