"""Simulated paths of the filter, driven by the fitted law of its residuals."""

from functools import lru_cache
from typing import Any

import numpy as np

from smtail._core.typing import FloatArray, IntArray
from smtail.extremes.stacks import Empirical, Stack
from smtail.forecasting.settings import Settings
from smtail.forecasting.tails import ESTIMATORS


class Shocks:
    """The standardised return of each row. A peaks-over-threshold loss tail gets a GPD on the side of gains too."""

    def __init__(self, settings: Settings, sample: Empirical, losses: Stack) -> None:
        self.losses = losses
        self.gains: list[Stack] = []
        if settings.over_threshold:
            mirrored = Empirical.of(-sample.values)
            fitted = ESTIMATORS["gpd"](mirrored, settings.counts(sample.size))
            self.gains = [mirrored if failed else fitted.laws for failed in fitted.failed(len(sample.size))]

    def ppf(self, row: int, p: FloatArray) -> FloatArray:
        """Quantiles of one row's standardised return."""
        rows, low = np.array([row]), (p < 0.5) | (not self.gains)
        shocks = np.empty(p.shape)
        shocks[low] = -self.losses.isf(rows, p[low])
        if self.gains:
            shocks[~low] = self.gains[row].isf(rows, 1 - p[~low])
        return shocks

    def strata(self, row: int, size: int) -> FloatArray:
        """One shock for each of ``size`` equally likely slices. The worst is its slice's mean, to keep ES unbiased."""
        shocks = self.ppf(row, (np.arange(size) + 0.5) / size)
        worst = self.losses.tail_mean(np.array([row]), 1 / size)[0]
        shocks[0] = -worst if np.isfinite(worst) else shocks[0]
        return shocks


@lru_cache(maxsize=2)
def _shuffles(seed: int, horizon: int, size: int) -> IntArray:
    return np.random.default_rng(seed).permuted(np.tile(np.arange(size), (horizon, 1)), axis=1)


def horizon_losses(
    settings: Settings, strata: FloatArray, history: FloatArray, params: FloatArray, first: Any
) -> Empirical:
    """The simulated loss over the horizon, from a Latin hypercube of shocks.

    Every day uses the same shuffles, so forecasts move with the market and not with the simulation's noise.
    """
    shocks = strata[_shuffles(settings.seed, settings.horizon, len(strata))]
    return Empirical.of(-settings.filter.simulate(history, params, first, shocks).sum(axis=0)[None])
