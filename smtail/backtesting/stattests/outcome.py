"""The result of one statistical test."""

from math import isnan, nan
from typing import NamedTuple

import numpy as np

from smtail._core.typing import BoolArray, FloatArray


class Outcome(NamedTuple):
    """The result of one test.

    Attributes
    ----------
    statistic : float
        NaN if the test could not be computed, in which case ``note`` says why.
    pvalue : float
        From the asymptotic law; NaN if there is none.
    pvalue_exact : float
        From the law at this sample size, enumerated or simulated; NaN where the asymptotic law is good enough.
    method : str
        Where the deciding p-value comes from.
    note : str
        Why the test could not be computed, or what to bear in mind when reading it.
    """

    statistic: float
    pvalue: float = nan
    pvalue_exact: float = nan
    method: str = "exact"
    note: str = ""

    def rejects(self, significance: float = 0.05) -> bool | None:
        """Whether the forecasts are rejected, by the finite-sample p-value if there is one. None if not computed."""
        deciding = self.pvalue if isnan(self.pvalue_exact) else self.pvalue_exact
        return None if isnan(deciding) else deciding <= significance


def not_computed(reason: str) -> Outcome:
    """A test that these data cannot support."""
    return Outcome(nan, method="not computed", note=reason)


def at_least(values: FloatArray, observed: float) -> BoolArray:
    """Which values are as extreme as the observed one. Discrete statistics tie, and rounding must not break a tie."""
    return values >= observed - 1e-9 * (1 + abs(observed))


def simulated(statistic: float, null: FloatArray, pvalue: float = nan, *, lower: bool = False) -> Outcome:
    """A Monte Carlo test. Simulated samples on which the statistic is undefined (NaN) are conditioned away.

    Counting the observed sample among the simulated ones keeps the size at or below the nominal one (Dufour, 2006).
    """
    null = null[~np.isnan(null)]
    extreme = at_least(-null, -statistic) if lower else at_least(null, statistic)
    exact = (1 + int(extreme.sum())) / (1 + len(null))
    return Outcome(float(statistic), float(pvalue), exact, f"{len(null):,} simulations")
