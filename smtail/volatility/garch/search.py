"""Maximum likelihood on one window after another, with guards against stale local optima.

Four Newton searches advance together for the price of one. The best of yesterday's needs two or three passes to settle
on today's window. Meanwhile the others follow rival optima, ready to take over on the day they become best, or work
through a cycle of cold starts. Where rivals are likely to appear at once, the whole cycle is run on the spot: on the
first window, after a shock or a long gap, and when the window shows little volatility clustering.
"""

import math
from typing import NamedTuple

import numpy as np

from smtail._core.jit import inlined_kernel, kernel
from smtail._core.typing import BoolArray, FloatArray, IntArray
from smtail.volatility.garch.lanes import LANES
from smtail.volatility.garch.likelihood import (
    BETA,
    DOWN,
    MU,
    OMEGA,
    PHI,
    ROWS,
    SIZE,
    UP,
    VALUE,
    evaluate,
    least_squares,
)
from smtail.volatility.garch.step import WORK_ROWS, newton_step

# The search's memory between windows: a column of parameters per lane, then a row of these four scalars.
_NEXT_START, _SCALE, _LLF, _STOP = range(4)
MEMORY_SHAPE = (SIZE + 1, LANES)

# The last step is taken without checking it, and being Newton's it leaves an error of about this size in the estimates.
_TOLERANCE = 2e-6
# The rest are in units of log-likelihood. A step that a bound cut short promises too little to be trusted sooner.
_ROUNDING = 1e-10
# A rival this far behind the best is no longer followed.
_RIVAL_RANGE = 10.0
# A running lane may gain twice what its Newton step promises, but no more than this.
_MOST_HOPED = 2.0
# A lane is waited for if it may beat the best by the first margin, and takes over if it does by the second.
_WORTH_WAITING, _WORTH_SWITCHING = 1e-4, 1e-7
# A change this large from one window to the next is a shock.
_SHOCK = 5.0
# A fit that gains less than this over a constant variance has found little clustering.
_WEAK_CLUSTERING = 12.0
# The mean negative log density of a standard normal value.
_USUAL_SURPRISE = 1.4

_LONG_GAP_DAYS = 5
_MOST_PASSES = 150
_BACKTRACK = 0.3
_RUNNING, _SETTLED, _STALLED = range(3)


class _Lanes(NamedTuple):
    """The four searches. Parameters are in units of the window's standard deviation, with a column per lane."""

    trial: FloatArray  # Where the likelihood is evaluated next; in a settled lane, the optimum.
    point: FloatArray  # The best point so far.
    value: FloatArray  # The negative log-likelihood there.
    promised: FloatArray  # The gain that the step from point to trial should bring.
    state: IntArray
    passes: IntArray
    awaited: BoolArray  # The window is not finished until this lane is.
    vacant: BoolArray  # The lane is free for the next cold start.


class _Window(NamedTuple):
    """One window's returns over their standard deviation ``scale``, and the least-squares fit that gave it."""

    y: FloatArray
    nobs: int
    begin: int
    end: int
    mu: float
    phi: float
    scale: float
    backcast: float


class _Model(NamedTuple):
    bounds: FloatArray
    starts: FloatArray
    tied: bool
    lagged: bool
    student: bool


@inlined_kernel
def _restart(lanes: _Lanes, lane: int, awaited: bool) -> None:
    lanes.value[lane], lanes.promised[lane], lanes.state[lane], lanes.passes[lane] = np.inf, 0.0, _RUNNING, 0
    lanes.awaited[lane] = awaited


@inlined_kernel
def _carry_over(lanes: _Lanes, ratio: float, bounds: FloatArray, thorough: bool) -> None:
    """Start each lane where it was, in the units of the new window. A ``ratio`` of 0 means there is no last fit."""
    trial = lanes.trial
    for lane in range(LANES):
        _restart(lanes, lane, thorough)
        lanes.vacant[lane] = ratio == 0
        trial[MU, lane] *= ratio
        if trial[OMEGA, lane] > bounds[0, OMEGA]:
            trial[OMEGA, lane] = min(max(trial[OMEGA, lane] * ratio**2, bounds[0, OMEGA]), bounds[1, OMEGA])


@inlined_kernel
def _fill_vacancies(lanes: _Lanes, window: _Window, starts: FloatArray, memory: FloatArray, owed: int) -> int:
    """Give each free lane the next cold start. Returns how many of those that this window must try are still owed."""
    for lane in range(LANES):
        if lanes.vacant[lane]:
            start = int(memory[SIZE, _NEXT_START])
            memory[SIZE, _NEXT_START] = (start + 1) % len(starts)
            for i in range(SIZE):
                lanes.trial[i, lane] = starts[start, i]
            lanes.trial[MU, lane], lanes.trial[PHI, lane] = window.mu / window.scale, window.phi
            _restart(lanes, lane, owed > 0)
            lanes.vacant[lane], owed = False, max(owed - 1, 0)
    return owed


@inlined_kernel
def _worth_waiting(lanes: _Lanes, best: int) -> bool:
    """Whether a lane that is still running must finish, or may yet beat the best."""
    waiting = False
    for lane in range(LANES):
        hoped = lanes.value[lane] - min(2 * lanes.promised[lane], _MOST_HOPED)
        hopeful = hoped < lanes.value[best] - _WORTH_WAITING
        waiting |= lanes.state[lane] == _RUNNING and (lanes.awaited[lane] or hopeful)
    return waiting


@inlined_kernel
def _log_likelihood(lanes: _Lanes, lane: int, window: _Window) -> float:
    """In the units of the returns."""
    return -lanes.value[lane] - window.nobs * math.log(window.scale)


@inlined_kernel
def _is_ordinary(lanes: _Lanes, best: int, window: _Window, memory: FloatArray) -> bool:
    """Whether new optima are unlikely: no shock came, and the fit finds clustering and reacts to news."""
    change = _log_likelihood(lanes, best, window) - memory[SIZE, _LLF]
    # An expanding window gains a day's log-likelihood, whose usual size depends on the units.
    if window.begin == 0:
        change += (window.end - memory[SIZE, _STOP]) * (math.log(window.scale) + _USUAL_SURPRISE)
    clustering = window.nobs * (math.log(2 * math.pi) + 1) / 2 - lanes.value[best]
    reacts = lanes.trial[UP, best] + lanes.trial[DOWN, best] > 0
    return abs(change) < _SHOCK and clustering > _WEAK_CLUSTERING and reacts


@inlined_kernel
def _advance(lanes: _Lanes, lane: int, out: FloatArray, model: _Model, work: FloatArray) -> None:
    """Take a Newton step if the trial point was no worse, and otherwise go back most of the way."""
    trial, point, value = lanes.trial, lanes.point, lanes.value
    lanes.passes[lane] += 1
    if -np.inf < out[VALUE, lane] < value[lane] + _ROUNDING:
        value[lane] = out[VALUE, lane]
        for i in range(SIZE):
            point[i, lane] = trial[i, lane]
        lanes.promised[lane], whole = newton_step(out, point, trial, lane, model.bounds, model.tied, work)
        if lanes.promised[lane] < (_TOLERANCE if whole else _ROUNDING):
            lanes.state[lane], value[lane] = _SETTLED, value[lane] - lanes.promised[lane]
            if not whole:
                for i in range(SIZE):
                    trial[i, lane] = point[i, lane]
    elif value[lane] < np.inf:
        for i in range(SIZE):
            trial[i, lane] = point[i, lane] + _BACKTRACK * (trial[i, lane] - point[i, lane])
    if lanes.state[lane] == _RUNNING and (lanes.passes[lane] > _MOST_PASSES or value[lane] == np.inf):
        lanes.state[lane], lanes.vacant[lane] = _STALLED, True


@inlined_kernel
def _best_settled(lanes: _Lanes, best: int) -> int:
    for lane in range(LANES):
        if lanes.state[lane] == _SETTLED and (best < 0 or lanes.value[lane] < lanes.value[best] - _WORTH_SWITCHING):
            best = lane
    return best


@kernel
def _same_optimum(trial: FloatArray, one: int, other: int) -> bool:
    # Near a unit root a small step in beta is a large one in persistence.
    reach = 0.05 * (1 - trial[BETA, other]) + 1e-5
    for i in range(OMEGA, BETA + 1):
        if abs(trial[i, one] - trial[i, other]) > reach:
            return False
    return abs(trial[MU, one] - trial[MU, other]) < 0.01


@inlined_kernel
def _free_lanes(lanes: _Lanes, best: int) -> None:
    """Give up optima far behind the best, and lanes that have met a better one. One lane must always explore."""
    value, vacant = lanes.value, lanes.vacant
    settled, worst = 0, 0
    for lane in range(LANES):
        settled += lanes.state[lane] == _SETTLED
        worst = lane if value[lane] > value[worst] else worst
    if settled == LANES and worst != best:
        vacant[worst] = True
    for lane in range(LANES):
        if lane == best:
            continue
        if lanes.state[lane] == _SETTLED and value[lane] > value[best] + _RIVAL_RANGE:
            vacant[lane] = True
        for other in range(LANES):
            ahead = other == best or value[other] < value[lane]
            if other != lane and ahead and not vacant[other] and _same_optimum(lanes.trial, lane, other):
                vacant[lane] = True


@inlined_kernel
def _search(
    lanes: _Lanes, window: _Window, model: _Model, memory: FloatArray, out: FloatArray, work: FloatArray
) -> int:
    """Run the lanes until nothing better is in sight. Returns the best lane, or -1 if none settled."""
    thorough = memory[SIZE, _SCALE] == 0 or window.end - memory[SIZE, _STOP] >= _LONG_GAP_DAYS
    _carry_over(lanes, memory[SIZE, _SCALE] / window.scale, model.bounds, thorough)
    best, owed = -1, len(model.starts) if thorough else 0
    for _ in range(len(model.starts) * _MOST_PASSES):
        owed = _fill_vacancies(lanes, window, model.starts, memory, owed)
        if best >= 0 and owed == 0 and not _worth_waiting(lanes, best):
            if thorough or _is_ordinary(lanes, best, window, memory):
                break
            thorough, owed = True, len(model.starts)
        evaluate(window.y, window.backcast, model.lagged, model.student, lanes.trial, out)
        for lane in range(LANES):
            if lanes.state[lane] == _RUNNING:
                _advance(lanes, lane, out, model, work)
        best = _best_settled(lanes, best)
        _free_lanes(lanes, best)
    return best


@kernel
def search_windows(
    series: FloatArray,
    begins: IntArray,
    ends: IntArray,
    bounds: FloatArray,
    starts: FloatArray,
    tied: bool,
    memory: FloatArray,
    params: FloatArray,
    llf: FloatArray,
) -> None:
    """Fill ``params`` and ``llf`` for each window that converges. ``memory`` starts as zeros and is updated."""
    model = _Model(bounds, starts, tied, lagged=bounds[1, PHI] > 0, student=bounds[1, SIZE - 1] > 0)
    lanes = _Lanes(
        trial=memory[:SIZE],
        point=np.empty((SIZE, LANES)),
        value=np.empty(LANES),
        promised=np.empty(LANES),
        state=np.empty(LANES, np.int64),
        passes=np.empty(LANES, np.int64),
        awaited=np.empty(LANES, np.bool_),
        vacant=np.empty(LANES, np.bool_),
    )
    out, work, scaled = np.empty((ROWS, LANES)), np.empty((WORK_ROWS, SIZE)), np.empty(ends[-1] - begins[0])
    for row in range(len(begins)):
        raw = series[begins[row] : ends[row]]
        mu, phi, variance, backcast = least_squares(raw, bounds[1, MU] > 0, model.lagged)
        scale = math.sqrt(variance)
        is_constant = not scale > 1e-12 * abs(raw[0])
        if is_constant:
            continue
        y = scaled[: len(raw)]
        for t in range(len(raw)):
            y[t] = raw[t] * (1 / scale)
        window = _Window(y, len(y) - int(model.lagged), begins[row], ends[row], mu, phi, scale, backcast / variance)

        best = _search(lanes, window, model, memory, out, work)

        memory[SIZE, _SCALE], memory[SIZE, _STOP] = scale if best >= 0 else 0.0, window.end
        if best >= 0:
            llf[row] = memory[SIZE, _LLF] = _log_likelihood(lanes, best, window)
            for i in range(SIZE):
                params[row, i] = lanes.trial[i, best]
            params[row, MU] *= scale
            params[row, OMEGA] *= variance
