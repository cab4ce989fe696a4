"""VaR and ES over several days, from simulated paths of a fitted arch model."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from arch.univariate import ARCHInMean

from smtail._core.errors import InputError
from smtail._core.limits import MOST_PATH_DAYS
from smtail._core.typing import FloatArray
from smtail.extremes.batches import Empirical
from smtail.volatility.strata import hypercube, slice_edges, tilt_for, top_slices

# arch keeps several arrays of origins by paths by days, so the paths go through it a block at a time.
_BLOCK_CELLS = 4_000_000
_MOST_CELLS, _MOST_SUMS = 2_000_000_000, 100_000_000
_FEWEST_BEYOND = 10


class PathDesign(NamedTuple):
    """How many days each path has, how many paths there are, and the seed of their shuffles."""

    horizon: int
    paths: int
    seed: int


def _check(result: Any, design: PathDesign, origins: int, levels: tuple[float, ...]) -> None:
    if isinstance(result.model, ARCHInMean) or getattr(result.model, "x", None) is not None:
        raise InputError('arch cannot simulate a mean with regressors or volatility in it. Use scaling="sqrt".')
    if design.paths * (1 - max(levels)) < _FEWEST_BEYOND - 1e-9:
        raise InputError(
            f"simulations={design.paths} leaves under {_FEWEST_BEYOND} paths beyond the top level. Raise it."
        )
    cells = design.paths * design.horizon
    if cells > MOST_PATH_DAYS or cells * origins > _MOST_CELLS or design.paths * origins > _MOST_SUMS:
        raise InputError(
            f"{design.paths:,} paths of {design.horizon:,} days from each of {origins:,} days are too many. Lower "
            'simulations, horizon or periods, or use scaling="sqrt".'
        )


def simulated_risk(
    result: Any,
    loss_isf: Callable[[FloatArray], FloatArray],
    sign: int,
    first: int,
    design: PathDesign,
    levels: tuple[float, ...],
) -> tuple[FloatArray, FloatArray]:
    """VaR and ES, by origin from ``first`` on and by level, in arch's scaled units.

    A loss is ``sign`` times a return, and ``loss_isf`` gives the quantiles of the standardised loss.
    """
    origins, (horizon, paths, seed) = len(result.model.y) - first, design
    _check(result, design, origins, levels)
    edges = slice_edges(paths, tilt_for(horizon))
    slices, weights = hypercube(seed, horizon, paths, tilt_for(horizon))
    shocks = sign * loss_isf((edges[:-1] + edges[1:]) / 2)[slices.T]

    def summed(block: FloatArray) -> FloatArray:
        options = {"method": "simulation", "simulations": len(block), "rng": lambda size: block.copy()}
        return result.forecast(horizon=horizon, start=first, reindex=False, **options).simulations.values.sum(axis=2)

    blocks = np.array_split(shocks, min(1 + origins * shocks.size // _BLOCK_CELLS, paths))
    losses = sign * np.hstack([summed(block) for block in blocks])
    top = Empirical(np.array([top_slices(row, weights, min(levels)) for row in losses]), np.full(origins, paths))
    rows, q = np.arange(origins)[:, None], 1 - np.array(levels)
    return top.isf(rows, q), top.tail_mean(rows, q)
