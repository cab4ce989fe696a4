"""The empirical mean excess function."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.typing import Missing, SeriesLike
from smtail.extremes.results import Diagnostic
from smtail.extremes.sample import check_thresholds, count_above, descending, excess_moments, normal_quantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class MeanExcess(Diagnostic):
    """``table`` is indexed by threshold, with columns ``exceedances``, ``mean_excess``, ``lower`` and ``upper``."""

    confidence: float

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the mean excess against the threshold, with its band."""
        from smtail.reporting.tail.figures import plot_mean_excess

        return plot_mean_excess(self.table, self.confidence, ax)


def mean_excess(
    losses: SeriesLike,
    thresholds: float | SeriesLike | None = None,
    *,
    confidence: float = 0.95,
    missing: Missing = "raise",
) -> MeanExcess:
    """The mean amount by which the losses above a threshold exceed it.

    Where a GPD holds, it is a straight line in the threshold with slope xi / (1 - xi).

    Parameters
    ----------
    losses : array_like
    thresholds : float or array_like, optional
        By default every distinct loss that has two or more above it.
    confidence : float
        Of the normal band, which is too narrow with few exceedances, and meaningless when xi >= 1/2.
    missing : {"raise", "drop"}
    """
    z, ordered = normal_quantile(confidence), descending(losses, missing, 3)
    gaps = ordered[:-1] - ordered[1:]
    if thresholds is None:
        count = np.flatnonzero(gaps[1:])[::-1] + 2
        if not len(count):
            raise InputError("Too few exceedances: all the losses but the largest are tied. Check the column.")
        levels = ordered[count]
    else:
        levels = check_thresholds(thresholds, ordered, 2)
        count = count_above(ordered, levels)
    # The last gap is 0, so that a threshold below all the data has a row to start from too.
    over_next, squares = excess_moments(np.append(gaps, 0.0))
    mean = over_next[count - 1] + (ordered[np.minimum(count, len(gaps))] - levels)
    margin = z * np.sqrt(squares[count - 1] / (count - 1) / count)
    table = pd.DataFrame(
        {"exceedances": count, "mean_excess": mean, "lower": np.maximum(mean - margin, 0), "upper": mean + margin},
        index=pd.Index(levels, name="threshold"),
        copy=False,
    )
    return MeanExcess("Mean excess", table, len(ordered), confidence)
