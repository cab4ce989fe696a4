"""The profile of the likelihood in beta, on a grid, which shows where an optimum has yet to be found.

A GARCH likelihood's optima differ above all in beta. At a fixed beta there is mostly one, and following it from window
to window takes a single cheap pass now and then, where a cold start takes about nine dear ones.
"""

import math

import numpy as np

from smtail._core.jit import inner_kernel, step_of_kernel
from smtail._core.typing import FloatArray
from smtail.volatility.garch.climb import GAP, LOSS, REUSES, SLOPE, WAIT, Model, Window, climb, copy_parameters
from smtail.volatility.garch.likelihood import BETA, DOWN, OMEGA, UP

GRID = np.array([0.0, 0.35, 0.6, 0.76, 0.86, 0.92, 0.955, 0.975, 0.987, 0.994, 0.998, 0.9997])
# A point of the grid that is further behind the best optimum than this has no better one beside it.
_WITHIN_REACH = 5.0


@inner_kernel
def _prepare(point: FloatArray, beta: float, best: FloatArray, held: FloatArray) -> None:
    """Hold ``beta``, and give the point a start if it has none."""
    held[0, BETA] = held[1, BETA] = beta
    if not 0 < point[OMEGA] < np.inf or point[LOSS] == np.inf:
        copy_parameters(best, point)
        point[UP] = point[DOWN] = min(0.1, (1 - beta) / 2)
        point[OMEGA], point[BETA], point[REUSES] = 1 - beta - point[UP], beta, 0


@step_of_kernel
def refresh(profile: FloatArray, best: FloatArray, held: FloatArray, window: Window, model: Model) -> None:
    """Bring up to date the points whose wait is over. ``held`` is a copy of the bounds, in which to hold beta."""
    for at in range(len(profile)):
        point = profile[at]
        if not point[WAIT] > 0:
            _prepare(point, GRID[at], best, held)
            # Even the points that are level with the best optimum need only be located roughly.
            point[LOSS] = climb(point, held, profile[:0], best[LOSS] - 1, window, model)
            point[GAP] = point[LOSS] - best[LOSS]


@inner_kernel
def _leads_to_new_optimum(profile: FloatArray, at: int, optima: FloatArray) -> bool:
    """Whether the point beats the known ``optima``, or the profile dips beside it where none of them lies."""
    if not 0 <= profile[at, GAP] < _WITHIN_REACH:
        return profile[at, GAP] < 0
    downhill = 1 if profile[at, SLOPE] < 0 else -1
    neighbour = at + downhill
    is_last = not 0 <= neighbour < len(GRID)
    far_end = downhill * np.inf if is_last else GRID[neighbour]
    for other in range(len(optima)):
        if min(GRID[at], far_end) <= optima[other, BETA] <= max(GRID[at], far_end):
            return False
    return is_last or profile[neighbour, SLOPE] * downhill > 0 or profile[neighbour, GAP] > profile[at, GAP]


@inner_kernel
def next_lead(profile: FloatArray, optima: FloatArray, trial: FloatArray) -> bool:
    """Give the refreshed points their wait. Stops at one that leads to a new optimum, and puts it in ``trial``."""
    for at in range(len(profile)):
        point = profile[at]
        # A point whose climb failed has no wait, and is tried again on the next window.
        if not point[WAIT] > 0:
            if not point[GAP] < np.inf:
                point[WAIT] = 0.0
                continue
            # A wide gap takes longer to close, but it also moves faster.
            point[WAIT] = 2 + 1.5 * math.sqrt(max(point[GAP], 0.0))
            if _leads_to_new_optimum(profile, at, optima):
                copy_parameters(point, trial)
                trial[REUSES] = 0
                return True
    return False
