"""Which shock each simulated path gets on each day, and the tail of the paths' losses.

A long horizon's tail comes from several bad days compounding, which plain draws seldom show. So each day's
probability is cut into slices that are finer toward the losses, the slices are shuffled, and paths are weighted back.
"""

from functools import lru_cache

import numpy as np

from smtail._core.typing import FloatArray, IntArray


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


def top_slices(losses: FloatArray, weights: FloatArray, level: float) -> FloatArray:
    """The mean loss in each slice of probability 1 / paths, from the largest down to just past ``level``."""
    size = len(losses)
    kept = int(size * (1 - level)) + 2
    # Sorting is the dear part, and the larger half of the losses nearly always holds enough probability.
    top = np.flatnonzero(losses >= np.partition(losses, size // 2)[size // 2])
    top = top if weights[top].sum() > (kept + 1) / size else np.arange(size)
    order = top[np.argsort(-losses[top])]
    mass, moment = (np.concatenate([[0], (weights[order] * factor).cumsum()]) for factor in (1, losses[order]))
    return size * np.diff(np.interp(np.arange(kept + 1) / size, mass, moment))
