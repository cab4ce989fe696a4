"""Newton's method with box bounds, on many small problems at once.

A likelihood of five parameters costs numpy hardly more for a thousand parameter vectors than for one. So all the starts
of a search, and all the points of their finite-difference stencils, go to the objective in a single call.
"""

from collections import deque
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from smtail._core.typing import BoolArray, FloatArray, IntArray, Numeric

# Takes points of shape (problems, points, coordinates) and the problems' numbers; returns (problems, points).
Objective = Callable[[FloatArray, IntArray], FloatArray]

_DAMPING = np.array([0.0, 0.0, 0.0, 0.0, 1e-3, 3e-2, 0.5, 8.0])
_LENGTH = np.array([1.0, 2.5, 0.3, 1.0, 1.0, 1.0, 1.0, 1.0])
_CUT_AT_BOUND = 3
_LONGEST_STEP = 3.0
# A climb that gains less than this in so many iterations is stuck on a ridge, and stops without having converged.
_STUCK_GAIN, _STUCK_ITERATIONS = 1e-5, 20
# A gain that differs from the promised one by this share, and by more than this noise, is a surprise.
_SURPRISE, _NOISE = 0.2, 1e-6


class Optimum(NamedTuple):
    """Where each problem ended."""

    point: FloatArray
    value: FloatArray
    converged: BoolArray


def derivatives(
    objective: Objective,
    point: FloatArray,
    rows: IntArray,
    step: FloatArray,
    moving: IntArray,
    *,
    central: bool = True,
    known: FloatArray | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Gradient and Hessian in the ``moving`` coordinates, by finite differences. ``known`` is the value there."""
    size = len(moving)
    unit = np.eye(point.shape[1])[moving]
    first, second = np.array(list(combinations(range(size), 2)), dtype=int).reshape(-1, 2).T
    cross = unit[first] + unit[second]
    offsets = np.vstack([0 * unit[:1], unit, -unit, cross, *([-cross] if central else [])])
    values = objective(point[:, None] + offsets[known is not None :] * step[:, None], rows)
    rise = values[:, 1:] - values[:, :1] if known is None else values - known[:, None]
    up, down, mixed = rise[:, :size], rise[:, size : 2 * size], rise[:, 2 * size :]
    single = up
    if central:
        single, mixed = (up + down) / 2, (mixed[:, : len(cross)] + mixed[:, len(cross) :]) / 2
    h = step[:, moving]
    hessian = np.empty((len(point), size, size))
    hessian[:, range(size), range(size)] = (up + down) / h**2
    hessian[:, first, second] = (mixed - single[:, first] - single[:, second]) / (h[:, first] * h[:, second])
    hessian[:, second, first] = hessian[:, first, second]
    return (up - down) / (2 * h), hessian


def natural_step(hessian: FloatArray, share: float) -> FloatArray:
    """A share of each coordinate's conditional standard error, which suits a log-likelihood of any sharpness."""
    curvature = np.abs(np.diagonal(hessian, axis1=-2, axis2=-1))
    return np.clip(share / np.sqrt(curvature + 1e-300), 1e-9, 1e-3)


def _trial_steps(
    gradient: FloatArray, hessian: FloatArray, room_below: FloatArray, room_above: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """A fan of steps from Newton's to steepest ascent, and the gain that Newton's promises."""
    free = ~(((room_below <= 0) & (gradient <= 0)) | ((room_above <= 0) & (gradient >= 0)))
    scale = free / np.sqrt(np.abs(np.diagonal(hessian, axis1=1, axis2=2)) + 1e-6)
    curvature, axes = np.linalg.eigh(-hessian * scale[:, :, None] * scale[:, None, :])
    # Absolute curvature turns a saddle's attraction into a push, and leaves a maximum's Newton step as it is.
    curvature = np.abs(curvature) + 1e-10
    slope = np.einsum("bij,bi->bj", axes, gradient * scale)
    steps = np.einsum("bij,bcj->bci", axes, slope[:, None] / (curvature[:, None] + _DAMPING[:, None])) * scale[:, None]
    steps *= _LENGTH[:, None] / np.maximum(np.abs(steps).max(axis=2, keepdims=True) / _LONGEST_STEP, 1)
    newton = steps[:, _CUT_AT_BOUND]
    room = np.where(newton > 0, room_above, room_below)
    reach = np.where((room > 0) & (newton != 0), room / np.abs(newton), np.inf).min(axis=1, keepdims=True)
    newton *= np.minimum(reach * (1 + 1e-12), 0.999)
    return steps, (slope**2 / curvature).sum(axis=1) / 2


def _thriftily(
    objective: Objective, trials: FloatArray, rows: IntArray, value: FloatArray, promised: FloatArray
) -> FloatArray:
    """The objective at Newton's trial, and at the others where that one surprises. It is -inf at the rest."""
    values = np.full(trials.shape[:2], -np.inf)
    values[:, :1] = objective(trials[:, :1], rows)
    if (surprised := ~(np.abs(values[:, 0] - value - promised) < _SURPRISE * promised + _NOISE)).any():
        values[surprised, 1:] = objective(trials[surprised, 1:], rows[surprised])
    return values


def maximize(
    objective: Objective,
    start: FloatArray,
    lower: Numeric,
    upper: Numeric,
    *,
    tolerance: float = 1e-8,
    iterations: int = 100,
    central: bool = True,
    thrifty: bool = False,
    watch: Callable[[FloatArray], None] | None = None,
) -> Optimum:
    """Maximise from each row of ``start``.

    The objective should be scaled like a log-likelihood, return NaN or -inf where it is undefined, and be defined a
    little beyond the bounds. A coordinate whose bounds are equal is held fixed. ``watch`` is given the best point after
    each iteration. With ``thrifty``, other steps are tried only where Newton's does not gain about what it promises,
    which suits starts that are near a maximum and an objective whose cost is in the points, not in the calls.
    """

    def finite(points: FloatArray, rows: IntArray) -> FloatArray:
        values = objective(points, rows)
        return np.where(np.isfinite(values), values, -np.inf)

    lower, upper = np.broadcast_to(lower, start.shape), np.broadcast_to(upper, start.shape)
    moving = np.flatnonzero((lower < upper).any(axis=0))
    point = np.clip(start, lower, upper)
    step, reach = np.full(start.shape, 2e-5), np.ones(len(start))
    converged = np.full(len(start), not len(moving))
    with np.errstate(all="ignore"):
        value = finite(point[:, None], np.arange(len(start)))[:, 0]
        recent: deque[FloatArray] = deque([np.full(len(start), -np.inf)], _STUCK_ITERATIONS)
        for _ in range(iterations):
            rows = np.flatnonzero((value - recent[0] > _STUCK_GAIN) & ~converged & (reach > 1e-7))
            recent.append(value.copy())
            if not len(rows):
                break
            known = value[rows] if thrifty else None
            gradient, hessian = derivatives(finite, point[rows], rows, step[rows], moving, central=central, known=known)
            usable = np.isfinite(hessian).all(axis=(1, 2))
            step[rows[~usable]] *= 0.03
            reach[rows[~usable]] *= 0.03
            rows, gradient, hessian = rows[usable], gradient[usable], hessian[usable]
            if not len(rows):
                continue
            cells = np.ix_(rows, moving)
            step[cells] = natural_step(hessian, 0.003)
            steps, promised = _trial_steps(gradient, hessian, (point - lower)[cells], (upper - point)[cells])
            trials = np.repeat(point[rows, None], steps.shape[1], axis=1)
            trials[:, :, moving] += steps * reach[rows, None, None]
            trials = np.clip(trials, lower[rows, None], upper[rows, None])
            values = _thriftily(finite, trials, rows, value[rows], promised) if thrifty else finite(trials, rows)
            # At the top the trials differ by rounding alone, and Newton's own step is the precise one.
            best = np.where(promised < tolerance, 0, values.argmax(axis=1))
            reached = values[np.arange(len(rows)), best]
            gain = reached - value[rows]
            better = (gain > 0) | ((promised < tolerance) & (gain > -1e-12 * np.abs(reached)))
            point[rows[better]], value[rows[better]] = trials[better, best[better]], reached[better]
            reach[rows] = np.where(better, np.minimum(reach[rows] * 10, 1), reach[rows] * 0.03)
            converged[rows] = (promised < tolerance) | ((gain < tolerance) & (promised < 1e-3))
            if watch:
                watch(point[value.argmax()])
    return Optimum(point, value, converged & np.isfinite(value))
