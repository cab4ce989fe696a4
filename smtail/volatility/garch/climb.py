"""Newton's method from one point to the nearest optimum of a window's likelihood."""

from typing import NamedTuple

import numpy as np

from smtail._core.jit import inner_kernel
from smtail._core.typing import FloatArray
from smtail.volatility.garch.gradient import evaluate_gradient
from smtail.volatility.garch.hessian import evaluate_hessian
from smtail.volatility.garch.likelihood import BETA, MU, OMEGA, OUTPUTS, SIZE, VALUE
from smtail.volatility.garch.step import newton_step

# A candidate is a row of floats: its parameters in units of the window's standard deviation, and then
# - LOSS, its negative log-likelihood;
# - GAP, how far that was above the best optimum's when it was last computed;
# - SLOPE, the slope in beta of the profile of that loss, if beta is held fixed;
# - WAIT, how much more the window must change before the candidate is looked at again;
# - REUSES, for how many more passes its Hessian will do;
# - the output of its last passes, with that Hessian.
LOSS, GAP, SLOPE, WAIT, REUSES, _OUTPUT = range(SIZE, SIZE + 6)
WIDTH = _OUTPUT + OUTPUTS

# These are decreases that a step promises, in units of log-likelihood. The last step is taken without checking it. With
# a fresh Hessian it leaves an error of about the first size in the estimates, and with an older one the second does.
_TOLERANCE, _TOLERANCE_ON_REUSE = 2e-6, 5e-11
# A step that a bound cut short promises too little to be trusted sooner than this.
_ROUNDING = 1e-10
# A candidate that stays behind the best is located to within this, plus this share of its gap.
_ROUGH, _ROUGH_SHARE = 0.3, 0.1
# A Hessian is kept after a step that promises less than this, and at most this share of what the one before did.
_SHORT_STEP, _FAST_DECLINE = 0.3, 0.03
_MOST_REUSES = 20
_MOST_PASSES = 150
_BACKTRACK = 0.3


class Window(NamedTuple):
    """One window's stretches in units of its standard deviation ``scale``, and the least-squares fit that gave it."""

    days: FloatArray
    first_return: float
    nobs: int
    begin: int
    end: int
    mu: float
    phi: float
    scale: float
    backcast: float


class Model(NamedTuple):
    """Which terms the model has, and room to work in. With ``tied``, ``down`` follows ``up``."""

    tied: bool
    lagged: bool
    student: bool
    point: FloatArray
    sums: FloatArray
    work: FloatArray


@inner_kernel
def copy_parameters(source: FloatArray, target: FloatArray) -> None:
    """A loop, which numba compiles much faster than a slice assignment."""
    for i in range(SIZE):
        target[i] = source[i]


@inner_kernel
def _is_among(candidate: FloatArray, optima: FloatArray) -> bool:
    for other in range(len(optima)):
        # Near a unit root a small step in beta is a large one in persistence.
        reach = 0.05 * (1 - optima[other, BETA]) + 1e-5
        near = abs(candidate[MU] - optima[other, MU]) < 0.01
        for i in range(OMEGA, BETA + 1):
            near &= abs(candidate[i] - optima[other, i]) <= reach
        if near:
            return True
    return False


@inner_kernel
def climb(
    candidate: FloatArray, bounds: FloatArray, known: FloatArray, to_beat: float, window: Window, model: Model
) -> float:
    """Move ``candidate`` to an optimum, and return its loss. That is inf if the climb fails or meets a ``known`` one.

    An optimum whose loss is plainly above ``to_beat`` is only located roughly.
    """
    point, out, loss, last_promised = model.point, candidate[_OUTPUT:], np.inf, np.inf
    for _ in range(_MOST_PASSES):
        evaluate_gradient(window.days, window.nobs, window.backcast, model.student, candidate, out)
        if not -np.inf < out[VALUE] < loss + _ROUNDING:
            if loss == np.inf:
                break
            for i in range(SIZE):
                candidate[i] = point[i] + _BACKTRACK * (candidate[i] - point[i])
            candidate[REUSES] = 0
            continue
        loss, fresh = out[VALUE], model.student or candidate[REUSES] <= 0
        if fresh:
            evaluate_hessian(
                window.days, window.nobs, window.backcast, model.lagged, model.student, candidate, model.sums, out
            )
        candidate[REUSES] = _MOST_REUSES if fresh else candidate[REUSES] - 1
        copy_parameters(candidate, point)
        promised, whole, candidate[SLOPE] = newton_step(out, point, candidate, bounds, model.tied, model.work)
        if _is_among(candidate, known):
            break
        if not whole and fresh and promised < _ROUNDING:
            copy_parameters(point, candidate)
            return loss
        gap = loss - to_beat
        is_behind = gap > 4 * promised + 0.01 and promised < _ROUGH + _ROUGH_SHARE * gap
        if whole and (is_behind or promised < (_TOLERANCE if fresh else _TOLERANCE_ON_REUSE)):
            return loss - promised
        if not (whole and promised < min(_SHORT_STEP, _FAST_DECLINE * last_promised)):
            candidate[REUSES] = 0
        last_promised = promised
    return np.inf
