"""Which shock each simulated path gets on each day, and the tail of the paths' losses.

A long horizon's tail comes from several bad days compounding, which plain draws seldom show. So each day's
probability is cut into slices that are finer toward the losses, the slices are shuffled, and paths are weighted back.
"""

from functools import lru_cache

import numpy as np

from smtail._core.typing import FloatArray, IntArray

# So many paths give the tail's probability to about a tenth, and the spare is several times that.
_TRIAL_PATHS, _SPARE = 1000, 1.5


def tilt_for(horizon: int) -> float:
    """The tilt that suits the sum of so many days. A tilt of 1 gives equal slices."""
    return 1 + 2 / np.sqrt(horizon)


@lru_cache(maxsize=4)
def slice_edges(size: int, tilt: float) -> FloatArray:
    """The probabilities that bound the slices, from the worst loss up."""
    return np.linspace(0, 1, size + 1) ** tilt


@lru_cache(maxsize=4)
def hypercube(seed: int, horizon: int, size: int, tilt: float) -> tuple[IntArray, FloatArray]:
    """The slice that each path takes on each day, and each path's probability."""
    slices = np.random.default_rng(seed).permuted(np.tile(np.arange(size), (horizon, 1)), axis=1)
    return slices, (size * np.diff(slice_edges(size, tilt)))[slices].prod(axis=0) / size


def _rough_quantile(losses: FloatArray, weights: FloatArray, q: float) -> float:
    """About the loss that is exceeded with probability ``q``, from the first of the shuffled paths."""
    order = np.argsort(-losses[:_TRIAL_PATHS])
    reached = int(weights[order].cumsum().searchsorted(q * len(order) / len(losses)))
    return float(losses[order[min(reached, len(order) - 1)]])


def top_slices(losses: FloatArray, weights: FloatArray, level: float) -> FloatArray:
    """The mean loss in each slice of probability 1 / paths, from the largest down to just past ``level``."""
    size = len(losses)
    kept = int(size * (1 - level)) + 2
    # Sorting is the dear part. A few of the paths tell how far down it must go, and the rest confirm that.
    top = np.flatnonzero(losses >= _rough_quantile(losses, weights, _SPARE * (kept + 1) / size))
    top = top if weights[top].sum() > (kept + 1) / size else np.arange(size)
    order = top[np.argsort(-losses[top])]
    mass, moment, ordered = np.zeros(len(top) + 1), np.zeros(len(top) + 1), weights[order]
    ordered.cumsum(out=mass[1:])
    (ordered * losses[order]).cumsum(out=moment[1:])
    return size * np.diff(np.interp(np.arange(kept + 1) / size, mass, moment))
