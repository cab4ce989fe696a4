"""A quasi-Newton climb under linear constraints, which keeps what it learns of the curvature for the next one.

scipy's optimisers start each time from the identity, and spend most of their evaluations finding the curvature again.
From one window to the next it hardly changes, so two or three gradients are enough.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from smtail._core.typing import FloatArray

# Takes a row of parameters for each point, and returns a row of the days' log-likelihoods for each.
Terms = Callable[[FloatArray], FloatArray]

# In units of log-likelihood. A step that promises less than this is the last.
_TOLERANCE = 1e-4
# At a kink of the likelihood no step may gain. If it promised less than this, the climb has arrived all the same.
_AT_A_KINK = 1e-3
_MOST_STEPS, _MOST_HALVINGS = 30, 8
# The step of a finite difference, as a share of the parameter's standard error given the others.
_DIFFERENCE = 2e-5
# No parameter of a model for returns of unit variance is less certain than this curvature makes it.
_LEAST_CURVATURE = 0.1


class Constraints(NamedTuple):
    """``rows @ x >= limits``."""

    rows: FloatArray
    limits: FloatArray


class Peak(NamedTuple):
    """A maximum, its log-likelihood, and an estimate of the negative Hessian there."""

    point: FloatArray
    llf: float
    curvature: FloatArray


def _scores(terms: Terms, point: FloatArray, at: FloatArray, steps: FloatArray) -> FloatArray:
    """Each day's gradient, with a row per parameter."""
    return (terms(point + np.diag(steps)) - at) / steps[:, None]


def _best_step(gradient: FloatArray, curvature: FloatArray, rows: FloatArray, slack: FloatArray) -> FloatArray:
    """The maximum of the quadratic model with ``rows @ step >= -slack``.

    It is the shortest vector that meets linear inequalities, which non-negative least squares finds.
    """
    root = np.linalg.inv(np.linalg.cholesky(curvature)).T
    newton = root @ (gradient @ root)
    shortfall = -slack - rows @ newton
    if (shortfall <= 0).all():
        return newton
    system = np.vstack([(rows @ root).T, shortfall])
    system /= np.linalg.norm(system, axis=0)
    target = np.eye(len(system))[-1]
    residual = system @ nnls(system, target)[0] - target
    return newton - root @ residual[:-1] / residual[-1]


def _updated(curvature: FloatArray, step: FloatArray, fall: FloatArray) -> FloatArray:
    """The BFGS update for a ``fall`` of the gradient over ``step``, with Powell's damping to keep it definite."""
    expected = curvature @ step
    bend, seen = step @ expected, step @ fall
    if seen < 0.2 * bend:
        fall = expected + 0.8 * bend / (bend - seen) * (fall - expected)
    return curvature - np.outer(expected, expected) / bend + np.outer(fall, fall) / (step @ fall)


def climb(terms: Terms, start: FloatArray, curvature: FloatArray | None, constraints: Constraints) -> Peak | None:
    """Maximise the sum of ``terms`` from a ``start`` near the maximum. Returns None if that does not converge.

    Without a ``curvature``, the outer product of the scores stands in for it. ``terms`` must be defined a little above
    each upper bound.
    """
    point, at, step, last_gradient = start, terms(start[None])[0], None, None
    for _ in range(_MOST_STEPS):
        steps = np.full(len(point), 1e-7) if curvature is None else _DIFFERENCE / np.sqrt(np.diag(curvature))
        scores = _scores(terms, point, at, steps)
        gradient, llf = scores.sum(axis=1), at.sum()
        if not np.isfinite(gradient).all():
            return None
        if curvature is None:
            curvature = scores @ scores.T + _LEAST_CURVATURE * np.eye(len(point))
        elif step is not None:
            curvature = _updated(curvature, step, last_gradient - gradient)
        try:
            step = _best_step(gradient, curvature, constraints.rows, constraints.rows @ point - constraints.limits)
        except (np.linalg.LinAlgError, RuntimeError):
            return None
        promised = gradient @ step - step @ curvature @ step / 2
        for _ in range(_MOST_HALVINGS):
            trial = terms((point + step)[None])[0]
            if trial.sum() > llf or abs(promised) < _TOLERANCE:
                break
            step = step / 2
        else:
            return Peak(point, llf, curvature) if abs(promised) < _AT_A_KINK else None
        if abs(promised) < _TOLERANCE:
            return (
                Peak(point + step, trial.sum(), curvature)
                if trial.sum() > llf - _TOLERANCE
                else Peak(point, llf, curvature)
            )
        point, at, last_gradient = point + step, trial, gradient
    return None
