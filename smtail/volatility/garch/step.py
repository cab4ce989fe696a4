"""One Newton step for the GARCH likelihood, respecting its bounds and persistence of at most one.

Real windows end on these constraints all the time. The step is taken within the face of the constraints that bind,
where the Hessian is positive definite even when the full one is not, and a constraint is let go as soon as its
multiplier has the wrong sign. That is what keeps a warm start from sticking to yesterday's bound.
"""

import math

from smtail._core.jit import inner_kernel
from smtail._core.typing import FloatArray
from smtail.volatility.garch.likelihood import BETA, DOWN, HESSIAN, SIZE, UP

# Rows of the work array: the Hessian, its reduced Cholesky factor, and vectors.
_FACTOR = SIZE
_GRADIENT, _STEP, _SHARE, _SOLVED, _WEIGHT = range(2 * SIZE, 2 * SIZE + 5)
WORK_ROWS = _WEIGHT + 1
# Sets of constraints are bit masks: a bit for each parameter's bound, and this one for persistence.
_PERSISTENCE = 1 << SIZE


@inner_kernel
def _solve_on_face(work: FloatArray, held: int) -> tuple[int, bool]:
    """Newton's step with the ``held`` constraints as equalities. Returns the eliminated variable and if it damped."""
    pivot = -1
    if held & _PERSISTENCE:
        for i in range(UP, BETA + 1):
            if not held >> i & 1:
                pivot, held_with_pivot = i, held | 1 << i
        if pivot >= 0:
            held = held_with_pivot
    p = pivot if pivot >= 0 else 0
    for i in range(SIZE):
        work[_SHARE, i] = work[_WEIGHT, i] / work[_WEIGHT, p] if pivot >= 0 else 0.0
        work[_STEP, i] = 0.0
    damping, definite = 0.0, False
    while not definite and damping < 1e6:
        definite = True
        for i in range(SIZE):
            if held >> i & 1:
                for j in range(SIZE):
                    work[_FACTOR + i, j] = work[_FACTOR + j, i] = 0.0
                work[_SOLVED, i] = 0.0
                continue
            a = work[_SHARE, i]
            for j in range(i + 1):
                if held >> j & 1:
                    continue
                b = work[_SHARE, j]
                entry = work[i, j] - a * work[p, j] - b * work[i, p] + a * b * work[p, p]
                size = abs(entry)
                for m in range(j):
                    entry -= work[_FACTOR + i, m] * work[_FACTOR + j, m]
                if j < i:
                    work[_FACTOR + i, j] = entry * work[_FACTOR + j, j]
                else:
                    entry += damping * (size + 1e-8)
                    definite = entry > (1e-12 + damping / 4) * size
                    work[_FACTOR + i, i] = 1 / math.sqrt(entry) if definite else 0.0
            if not definite:
                damping = max(4 * damping, 1e-4)
                break
            total = a * work[_GRADIENT, p] - work[_GRADIENT, i]
            for m in range(i):
                total -= work[_FACTOR + i, m] * work[_SOLVED, m]
            work[_SOLVED, i] = total * work[_FACTOR + i, i]
    if definite:
        along = 0.0
        for i in range(SIZE - 1, -1, -1):
            total = work[_SOLVED, i]
            for m in range(i + 1, SIZE):
                total -= work[_FACTOR + m, i] * work[_STEP, m]
            work[_STEP, i] = total * work[_FACTOR + i, i]
            along += work[_SHARE, i] * work[_STEP, i]
        work[_STEP, p] -= along
    return pivot, damping > 0


@inner_kernel
def newton_step(
    out: FloatArray, point: FloatArray, trial: FloatArray, bounds: FloatArray, tied: bool, work: FloatArray
) -> tuple[float, bool, float]:
    """Write the next point into ``trial``. With ``tied``, ``down`` follows ``up``: plain GARCH.

    Returns the decrease that the quadratic model promises, whether the step is a whole, undamped one, and beta's
    multiplier: where the bounds hold beta fixed, that is the slope of its profile.
    """
    for i in range(SIZE):
        work[_GRADIENT, i], work[_WEIGHT, i] = out[i], 0.0
        for j in range(i, SIZE):
            work[i, j] = work[j, i] = out[HESSIAN + i * SIZE + j]
    work[_WEIGHT, UP], work[_WEIGHT, DOWN], work[_WEIGHT, BETA] = 1.0 if tied else 0.5, 0.0 if tied else 0.5, 1.0
    if tied:
        work[_GRADIENT, UP] += work[_GRADIENT, DOWN]
        for j in range(SIZE):
            work[UP, j] += work[DOWN, j]
        for j in range(SIZE):
            work[j, UP] += work[j, DOWN]

    slack = 1 - (point[UP] + point[DOWN]) / 2 - point[BETA]
    binding, locked = _PERSISTENCE if slack < 1e-12 else 0, 0
    for i in range(SIZE):
        if bounds[0, i] == bounds[1, i] or (tied and i == DOWN):
            locked |= 1 << i
        elif not bounds[0, i] < point[i] < bounds[1, i]:
            binding |= 1 << i
    held, damped, rise, price = binding | locked, False, 0.0, 0.0

    # A constraint that is let go and then violated is locked, so each changes sides at most twice.
    while True:
        pivot, damped = _solve_on_face(work, held)
        rise, violated = 0.0, 0
        for i in range(SIZE):
            rise += work[_WEIGHT, i] * work[_STEP, i]
            if binding >> i & 1 and work[_STEP, i] * (1 if point[i] <= bounds[0, i] else -1) < 0:
                violated = 1 << i
        if binding & ~held & _PERSISTENCE and rise > 0:
            violated = _PERSISTENCE
        if violated:
            held, locked = held | violated, locked | violated
            continue
        for i in range(SIZE):
            work[_SOLVED, i] = work[_GRADIENT, i]
            if not damped:
                for j in range(SIZE):
                    work[_SOLVED, i] += work[i, j] * work[_STEP, j]
        price = -work[_SOLVED, pivot] / work[_WEIGHT, pivot] if pivot >= 0 else 0.0
        worst, release = 0.0, _PERSISTENCE if price < 0 and not locked & _PERSISTENCE else 0
        for i in range(SIZE):
            if (held & ~locked) >> i & 1:
                pull = (work[_SOLVED, i] + price * work[_WEIGHT, i]) * (1 if point[i] <= bounds[0, i] else -1)
                if pull < worst:
                    worst, release = pull, 1 << i
        if not release:
            break
        held &= ~release

    length, decrease = 1.0, 0.0
    if not binding & _PERSISTENCE and rise > slack:
        length = slack / rise
    for i in range(SIZE):
        step = work[_STEP, i]
        decrease -= work[_GRADIENT, i] * step / 2
        if step != 0:
            length = min(length, (bounds[1 if step > 0 else 0, i] - point[i]) / step)
    for i in range(SIZE):
        moved = point[i] + length * work[_STEP, i]
        trial[i] = bounds[0, i] if moved < bounds[0, i] + 1e-13 else min(moved, bounds[1, i])
        if moved > bounds[1, i] - 1e-13:
            trial[i] = bounds[1, i]
    if tied:
        trial[DOWN] = trial[UP]
    return decrease, length == 1 and not damped, work[_SOLVED, BETA] + price
