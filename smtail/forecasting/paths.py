"""Simulated paths of the filter, driven by the fitted law of its residuals."""

import numpy as np

from smtail._core.typing import FloatArray
from smtail.extremes.batches import Batch, Empirical
from smtail.forecasting.settings import Settings
from smtail.forecasting.tails import ESTIMATORS
from smtail.volatility.filter import Filter, FirstDay
from smtail.volatility.strata import hypercube, slice_edges, tilt_for, top_slices


class Shocks:
    """The standardised return of each row. A peaks-over-threshold loss tail gets a GPD on the side of gains too."""

    def __init__(self, settings: Settings, sample: Empirical, losses: Batch) -> None:
        self.losses = losses
        self.gains: list[Batch] = []
        if settings.over_threshold:
            mirrored = Empirical.of(-sample.values)
            fitted = ESTIMATORS["gpd"](mirrored, settings.counts(sample.size)).checked(mirrored, settings.levels)
            self.gains = [mirrored if failed else fitted.laws for failed in fitted.failed]

    def ppf(self, row: int, p: FloatArray) -> FloatArray:
        """Quantiles of one row's standardised return."""
        rows, low = np.array([row]), (p < 0.5) | (not self.gains)
        shocks = np.empty(p.shape)
        shocks[low] = -self.losses.isf(rows, p[low])
        if self.gains:
            shocks[~low] = self.gains[row].isf(rows, 1 - p[~low])
        return shocks

    def strata(self, row: int, size: int, tilt: float) -> FloatArray:
        """One shock for each of ``size`` slices of probability, which ``tilt`` > 1 makes finer toward the losses."""
        edges = slice_edges(size, tilt)
        shocks = self.ppf(row, (edges[:-1] + edges[1:]) / 2)
        # The worst slice is unbounded, and only its mean keeps ES unbiased.
        worst = self.losses.tail_mean(np.array([row]), edges[1])[0]
        shocks[0] = -worst if np.isfinite(worst) else shocks[0]
        return shocks


class Paths:
    """The loss over the horizon under one fit.

    The tail is taken from paths tilted toward losses, and the rest of the law from fewer, plain ones. Every day uses
    the same shuffles, so forecasts move with the market and not with the simulation's noise.
    """

    def __init__(self, settings: Settings, model: Filter, shocks: Shocks, row: int, params: FloatArray) -> None:
        self.settings, self.model, self.params = settings, model, params
        designs = (settings.simulations, tilt_for(settings.horizon)), (max(settings.simulations // 4, 1000), 1.0)
        (tilted, self.weights), (plain, _) = (hypercube(settings.seed, settings.horizon, *each) for each in designs)
        self.shocks = np.hstack([shocks.strata(row, *designs[0])[tilted], shocks.strata(row, *designs[1])[plain]])

    def day(self, history: FloatArray, first: FirstDay, realised: float) -> tuple[FloatArray, float]:
        """The mean loss in each of the top slices of probability 1 / simulations, and the PIT of ``realised``."""
        size = self.settings.simulations
        losses = -self.model.simulate(history, self.params, first, self.shocks).sum(axis=0)
        top = top_slices(losses[:size], self.weights, min(self.settings.levels))
        beyond = (top >= -realised).sum()
        if beyond == len(top):
            beyond = max(len(top), size * (losses[size:] >= -realised).mean())
        return top, np.clip(beyond, 0.5, size - 0.5) / size
