"""The Anderson-Darling test of a fitted GPD."""

import numpy as np
from scipy import special

from smtail._core.special import log1mexp, log1p_ratio
from smtail._core.typing import FloatArray
from smtail.extremes.gpd_fit import fit_gpd

# By this size the statistic's law has all but reached its limit, so larger samples need no larger simulation.
_LARGEST_SIMULATED = 400
_BATCH = 250


def statistic(excesses: FloatArray, xi: FloatArray, scale: FloatArray) -> FloatArray:
    """The statistic of each row of increasing excesses, against that row's GPD."""
    size = excesses.shape[1]
    scaled = excesses / scale[:, None]
    weights = np.arange(1.0, 2 * size, 2)
    # A fit on the floor of xi can put its end point on the largest excess, which then counts as infinitely unlikely.
    with np.errstate(divide="ignore"):
        logsf = -scaled * log1p_ratio(np.maximum(xi[:, None] * scaled, -1.0))
        return -size - (log1mexp(logsf) @ weights + logsf @ weights[::-1]) / size


def simulated_pvalue(observed: float, xi: float, size: int, simulations: int, rng: np.random.Generator) -> float:
    """How often a GPD sample with this xi, refitted, gives a statistic as large. The scale does not matter."""
    size, larger = min(size, _LARGEST_SIMULATED), 0
    for done in range(0, simulations, _BATCH):
        # Cumulated spacings are exponential order statistics, so the samples come sorted.
        hazards = np.cumsum(
            rng.standard_exponential((min(_BATCH, simulations - done), size)) / np.arange(size, 0, -1), 1
        )
        samples = hazards * special.exprel(xi * hazards)
        fit = fit_gpd(samples)
        larger += int(np.sum(statistic(samples, fit.xi, fit.scale) >= observed))
    return (1 + larger) / (1 + simulations)
