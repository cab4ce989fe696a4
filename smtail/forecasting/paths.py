"""Simulated paths of the filter, driven by the fitted law of its residuals."""

import numpy as np

from smtail._core.typing import FloatArray, IntArray
from smtail.extremes.batches import Batch, Empirical, as_slice
from smtail.forecasting.settings import Settings
from smtail.forecasting.tails import ESTIMATORS, CheckedTails
from smtail.volatility.filter import Filter, FirstDay
from smtail.volatility.strata import hypercube, slice_edges, tilt_for, top_slices

# Enough to hide Python's overhead, and few enough for the processor's cache.
_STRATA_AT_ONCE = 120_000


class Shocks:
    """The standardised return of each row. A peaks-over-threshold loss tail gets a GPD on the side of gains too."""

    def __init__(self, settings: Settings, sample: Empirical, losses: Batch) -> None:
        self.losses, self._rows = losses, np.arange(len(sample.size))
        # By the probability of the worst slice, its mean in every row. That costs no more than for a few rows.
        self._worst: dict[float, FloatArray] = {}
        self.gains: CheckedTails | None = None
        if settings.over_threshold:
            mirrored = Empirical.of(-sample.values)
            self.gains = ESTIMATORS["gpd"](mirrored, settings.counts(sample.size)).checked(mirrored, settings.levels)

    def ppf(self, rows: IntArray, p: FloatArray) -> FloatArray:
        """Quantiles of the standardised return, with a row for each of ``rows`` and a column for each ``p``."""
        low = (p < 0.5) | (self.gains is None)
        shocks = np.empty((len(rows), len(p)))
        shocks[:, as_slice(low)] = -self.losses.isf(rows[:, None], p[low])
        if self.gains is not None:
            gains, failed = self.gains.laws.isf(rows[:, None], 1 - p[~low]), self.gains.failed[rows]
            gains[failed] = self.gains.sample.isf(rows[failed, None], 1 - p[~low])
            shocks[:, as_slice(~low)] = gains
        return shocks

    def strata(self, rows: IntArray, size: int, tilt: float) -> FloatArray:
        """One shock for each of ``size`` slices of probability, which ``tilt`` > 1 makes finer toward the losses."""
        edges = slice_edges(size, tilt)
        shocks = self.ppf(rows, (edges[:-1] + edges[1:]) / 2)
        # The worst slice is unbounded, and only its mean keeps ES unbiased.
        if edges[1] not in self._worst:
            self._worst[edges[1]] = self.losses.tail_mean(self._rows, edges[1])
        worst = self._worst[edges[1]][rows]
        shocks[:, 0] = np.where(np.isfinite(worst), -worst, shocks[:, 0])
        return shocks


class Paths:
    """The loss over the horizon under the fit of each row.

    The tail is taken from paths tilted toward losses, and the rest of the law from fewer, plain ones. Every day uses
    the same shuffles, so forecasts move with the market and not with the simulation's noise.
    """

    def __init__(self, settings: Settings, model: Filter, shocks: Shocks, params: FloatArray) -> None:
        self.settings, self.model, self.shocks, self.params = settings, model, shocks, params
        size = settings.simulations
        self._designs = (size, tilt_for(settings.horizon)), (max(size // 4, 1000), 1.0)
        (tilted, self.weights), (plain, _) = (
            hypercube(settings.seed, settings.horizon, *each) for each in self._designs
        )
        self._slices = np.hstack([tilted, size + plain])
        self._draws = np.empty(self._slices.shape)
        self._row = -1
        self._strata: dict[int, FloatArray] = {}

    def _draw(self, row: int) -> None:
        """Fill in each path's shocks under this row's fit. Those of the next few rows are computed with it."""
        if row not in self._strata:
            rows = np.arange(row, min(row + 1 + _STRATA_AT_ONCE // self.settings.simulations, len(self.params)))
            strata = np.hstack([self.shocks.strata(rows, *design) for design in self._designs])
            self._strata = dict(zip(rows.tolist(), strata, strict=True))
        self._strata[row].take(self._slices, out=self._draws, mode="clip")
        self._row = row

    def day(self, row: int, history: FloatArray, first: FirstDay, realised: float) -> tuple[FloatArray, float]:
        """The mean loss in each of the top slices of probability 1 / simulations, and the PIT of ``realised``."""
        if row != self._row:
            self._draw(row)
        size = self.settings.simulations
        losses = -self.model.simulate(history, self.params[row], first, self._draws).sum(axis=0)
        top = top_slices(losses[:size], self.weights, min(self.settings.levels))
        beyond = (top >= -realised).sum()
        if beyond == len(top):
            beyond = max(len(top), size * (losses[size:] >= -realised).mean())
        return top, np.clip(beyond, 0.5, size - 0.5) / size
