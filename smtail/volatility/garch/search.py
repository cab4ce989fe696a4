"""Maximum likelihood on one window after another, with guards against stale local optima.

Yesterday's best optimum becomes today's in two or three passes, mostly on yesterday's Hessian. Rival optima and the
profile in beta are kept too, and each is brought up to date once the window has changed enough for it to matter. Cold
starts find what the profile cannot: all of them run on the first window and after a shock or a long gap, and otherwise
they take turns, faster on short windows and on those with little volatility clustering.

The constants here, in `climb` and in `profile` were chosen on other series than those of the published figures.
"""

import math

import numpy as np

from smtail._core.jit import in_place_kernel, inner_kernel, step_of_kernel
from smtail._core.typing import FloatArray, IntArray
from smtail.volatility.garch.climb import LOSS, REUSES, WAIT, WIDTH, Model, Window, climb, copy_parameters
from smtail.volatility.garch.lanes import aligned
from smtail.volatility.garch.likelihood import BETA, DOWN, INVERSE_DF, MU, OMEGA, PHI, SIZE, UP, least_squares
from smtail.volatility.garch.profile import GRID, next_lead, refresh
from smtail.volatility.garch.step import WORK_ROWS
from smtail.volatility.garch.stretches import fold, room_for

# The memory between windows has a candidate in each row: the optima with the best first, the climb under way, and the
# points of the profile. Its last row holds these scalars.
_MOST_OPTIMA = 8
_COUNT, _NEXT_START, _STARTS_OWED, _SCALE, _LLF, _END, _BACKCAST = range(7)
MEMORY_SHAPE = (_MOST_OPTIMA + 1 + len(GRID) + 1, WIDTH)

# In units of log-likelihood: a rival this far behind the best is dropped, and one that is better by this takes over.
_RIVAL_RANGE, _WORTH_SWITCHING = 30.0, 1e-7
# A change of the best log-likelihood by this much for each day of the window is a shock.
_SHOCK = 0.015
_FIRST_DAY = 0.3
# Cold starts a day, times the window's length. The second pace holds without clustering, and falls by a factor of e for
# each such gain in log-likelihood over a constant variance.
_CALM_PACE, _FLAT_PACE, _CLUSTERING = 15.0, 170.0, 12.0
# The mean negative log density of a standard normal value.
_USUAL_SURPRISE = 1.4
_LONG_GAP_DAYS = 20
# The loss a day under a constant variance.
_FLAT_LOSS = (math.log(2 * math.pi) + 1) / 2


@inner_kernel
def _insert(memory: FloatArray, count: int, optimum: FloatArray) -> int:
    """Put an optimum in its place among the first ``count`` rows. Returns how many optima there are now."""
    if not optimum[LOSS] < (memory[0, LOSS] + _RIVAL_RANGE if count else np.inf):
        return count
    place = count
    while place > 0 and optimum[LOSS] < memory[place - 1, LOSS] - _WORTH_SWITCHING:
        place -= 1
    for i in range(WIDTH):
        moved = optimum[i]
        for row in range(place, count + 1):
            memory[row, i], moved = moved, memory[row, i]
    return count + 1 if count < _MOST_OPTIMA else count


@inner_kernel
def _keep(memory: FloatArray, count: int, optimum: FloatArray, loss: float) -> int:
    """`_insert` the end of a climb, which then waits for as long as it is behind."""
    optimum[LOSS], optimum[WAIT] = loss, loss - memory[0, LOSS] if loss > memory[0, LOSS] else 0.0
    return _insert(memory, count, optimum)


@inner_kernel
def _log_likelihood(loss: float, window: Window) -> float:
    """In the units of the returns."""
    return -loss - window.nobs * math.log(window.scale)


@inner_kernel
def _surprise(loss: float, window: Window, state: FloatArray) -> float:
    """How far the best log-likelihood has moved since the last window, or that of some other optimum may have."""
    change = _log_likelihood(loss, window) - state[_LLF]
    # An expanding window gains a day's log-likelihood, whose usual size depends on the units.
    if window.begin == 0:
        change += (window.end - state[_END]) * (math.log(window.scale) + _USUAL_SURPRISE)
    # The first day's variance comes from the backcast, not from the day before, so a large return there counts anew.
    return max(abs(change), _FIRST_DAY * window.first_return * window.first_return * (window.begin > 0))


@inner_kernel
def _change_units(memory: FloatArray, ratio: float, bounds: FloatArray) -> None:
    for row in range(len(memory) - 1):
        memory[row, MU] *= ratio
        if memory[row, OMEGA] > bounds[0, OMEGA]:
            memory[row, OMEGA] = min(max(memory[row, OMEGA] * ratio * ratio, bounds[0, OMEGA]), bounds[1, OMEGA])


@inner_kernel
def _count_down(memory: FloatArray, surprise: float, window: Window) -> None:
    """Shorten each candidate's wait by how much the window has changed for it."""
    days = window.end - memory[-1, _END]
    backcast = abs(math.log(window.backcast / memory[-1, _BACKCAST])) * max(window.backcast, 1.0)
    change = 0.3 * days + 0.1 * surprise + 0.2 * surprise * surprise
    for row in range(1, len(memory) - 1):
        # As a large return nears the window's start the backcast grows, which favours candidates with a long memory.
        memory[row, WAIT] -= change + 3 * backcast / math.sqrt(1.002 - memory[row, BETA])


@inner_kernel
def _owe_starts(state: FloatArray, best: FloatArray, surprise: float, window: Window, most: int) -> None:
    """Add the cold starts that have come due since the last window."""
    days, nobs, due = window.end - state[_END], window.nobs, np.inf
    if surprise < _SHOCK * nobs and days < _LONG_GAP_DAYS:
        clustering = max(nobs * _FLAT_LOSS - best[LOSS], 0.0) if best[UP] + best[DOWN] > 0 else 0.0
        due = days / nobs * max(_CALM_PACE, _FLAT_PACE * math.exp(-clustering / _CLUSTERING))
    state[_STARTS_OWED] = min(state[_STARTS_OWED] + due, 1.0 * most)


@step_of_kernel
def _follow_optima(
    memory: FloatArray, state: FloatArray, bounds: FloatArray, window: Window, model: Model
) -> tuple[int, float]:
    """Carry the last window's optima over. Returns how many are left, and the `_surprise`."""
    best, none = memory[0], memory[:0]
    # A literal 0 would make numba compile each function that takes it twice.
    count, surprise, last_loss = len(none), np.inf, best[LOSS]
    # The first row holds the loss to beat, even while there is no optimum.
    best[LOSS] = np.inf
    if state[_COUNT]:
        _change_units(memory, state[_SCALE] / window.scale, bounds)
        count = _keep(memory, count, best, climb(best, bounds, none, np.inf, window, model))
        surprise = _surprise(best[LOSS], window, state)
    _count_down(memory, surprise, window)
    for row in range(1, np.int64(state[_COUNT])):
        rival = memory[row]
        if rival[WAIT] > 0:
            rival[LOSS] += best[LOSS] - last_loss
            count = _insert(memory, count, rival)
        else:
            count = _keep(memory, count, rival, climb(rival, bounds, memory[:count], best[LOSS], window, model))
    return count, surprise


@inner_kernel
def _next_start(starts: FloatArray, state: FloatArray, window: Window, trial: FloatArray) -> bool:
    """Whether a cold start is owed. If so, it is now in ``trial``."""
    if not state[_STARTS_OWED] >= 1:
        return False
    turn = np.int64(state[_NEXT_START])
    copy_parameters(starts[turn], trial)
    trial[MU], trial[PHI], trial[REUSES] = window.mu / window.scale, window.phi, 0.0
    state[_NEXT_START], state[_STARTS_OWED] = (turn + 1) % len(starts), state[_STARTS_OWED] - 1
    return True


@in_place_kernel
def _search_each(
    series: FloatArray,
    begins: IntArray,
    ends: IntArray,
    bounds: FloatArray,
    held: FloatArray,
    starts: FloatArray,
    model: Model,
    room: FloatArray,
    memory: FloatArray,
    params: FloatArray,
    llf: FloatArray,
) -> None:
    """The loop of `search_windows`, which allocates its arrays."""
    best, trial, profile, state = memory[0], memory[_MOST_OPTIMA], memory[_MOST_OPTIMA + 1 : -1], memory[-1]
    for row in range(len(begins)):
        raw = series[begins[row] : ends[row]]
        mu, phi, variance, backcast = least_squares(raw, bounds[1, MU] > 0, model.lagged)
        scale, nobs = math.sqrt(variance), len(raw) - model.lagged
        is_constant = not scale > 1e-12 * abs(raw[0])
        if is_constant:
            continue
        days = room[: fold(raw, nobs, 1 / scale, room)]
        window = Window(days, raw[0] / scale, nobs, begins[row], ends[row], mu, phi, scale, backcast / variance)

        count, surprise = _follow_optima(memory, state, bounds, window, model)
        _owe_starts(state, best, surprise, window, len(starts))
        while _next_start(starts, state, window, trial):
            count = _keep(memory, count, trial, climb(trial, bounds, memory[:count], best[LOSS], window, model))
        if count and bounds[0, BETA] < bounds[1, BETA]:
            refresh(profile, best, held, window, model)
            while next_lead(profile, memory[:count], trial):
                count = _keep(memory, count, trial, climb(trial, bounds, memory[:count], best[LOSS], window, model))

        state[_COUNT], state[_SCALE], state[_END], state[_BACKCAST] = count, scale, window.end, window.backcast
        if count:
            llf[row] = state[_LLF] = _log_likelihood(best[LOSS], window)
            copy_parameters(best, params[row])
            params[row, MU] *= scale
            params[row, OMEGA] *= variance


def search_windows(
    series: FloatArray,
    begins: IntArray,
    ends: IntArray,
    bounds: FloatArray,
    starts: FloatArray,
    tied: bool,
    memory: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Each window's parameters and log-likelihood, or NaN if it fails. ``memory`` starts as zeros and is updated."""
    lagged, student = bool(bounds[1, PHI] > 0), bool(bounds[1, INVERSE_DF] > 0)
    model = Model(tied, lagged, student, np.empty(SIZE), aligned(SIZE, SIZE), np.empty((WORK_ROWS, SIZE)))
    params, llf = np.full((len(begins), SIZE), np.nan), np.full(len(begins), np.nan)
    series, room = np.ascontiguousarray(series), room_for(int((ends - begins).max()))
    _search_each(series, begins, ends, bounds, bounds.copy(), starts, model, room, memory, params, llf)
    return params, llf
