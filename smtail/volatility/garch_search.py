"""Maximum likelihood on one window after another, with guards against stale local optima.

Four Newton searches advance together for the price of one. The best of yesterday's needs two or three passes to settle
on today's window. Meanwhile the others follow rival optima, ready to take over on the day they become best, or work
through a cycle of cold starts. Where rivals are likely to appear at once, the whole cycle is run on the spot: on the
first window, after a shock or a long gap, and when the window shows little volatility clustering.
"""

import math

import numpy as np

from smtail._core.jit import kernel
from smtail._core.typing import FloatArray, IntArray
from smtail.volatility.garch_likelihood import (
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
from smtail.volatility.garch_step import WORK_ROWS, newton_step
from smtail.volatility.lanes import LANES

# The search's memory between windows: a column of parameters per lane, then a row of these four scalars.
_NEXT_START, _SCALE, _LLF, _STOP = range(4)
MEMORY_SHAPE = (SIZE + 1, LANES)

# The last step is taken without checking it, and being Newton's it leaves an error of about this size in the estimates.
_TOLERANCE = 2e-6
_RIVAL_RANGE = 10.0
_SHOCK = 5.0
_WEAK_CLUSTERING = 12.0
_LONG_GAP = 5
_MOST_PASSES = 150
_RUNNING, _SETTLED, _STALLED = range(3)


@kernel
def _same_optimum(trial: FloatArray, one: int, other: int) -> bool:
    reach = 0.05 * (1 - trial[BETA, other]) + 1e-5
    for i in range(OMEGA, BETA + 1):
        if abs(trial[i, one] - trial[i, other]) > reach:
            return False
    return abs(trial[MU, one] - trial[MU, other]) < 0.01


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
    constant, lagged, student = bounds[1, MU] > 0, bounds[1, PHI] > 0, bounds[1, SIZE - 1] > 0
    trial, point = memory[:SIZE], np.empty((SIZE, LANES))
    out, work = np.empty((ROWS, LANES)), np.empty((WORK_ROWS, SIZE))
    value, promised = np.empty(LANES), np.empty(LANES)
    state, passes = np.empty(LANES, np.int64), np.empty(LANES, np.int64)
    awaited, vacant = np.empty(LANES, np.int64), np.empty(LANES, np.int64)
    scaled = np.empty(ends[-1] - begins[0])

    for window in range(len(begins)):
        raw = series[begins[window] : ends[window]]
        mu, phi, variance, backcast = least_squares(raw, constant, lagged)
        scale, n = math.sqrt(variance), len(raw) - int(lagged)
        if not scale > 1e-12 * abs(raw[0]):
            continue
        y = scaled[: len(raw)]
        for t in range(len(raw)):
            y[t] = raw[t] * (1 / scale)
        fresh = memory[SIZE, _SCALE] == 0
        thorough = fresh or ends[window] - memory[SIZE, _STOP] >= _LONG_GAP
        owed = len(starts) if thorough else 0
        for lane in range(LANES):
            value[lane], promised[lane], state[lane], passes[lane] = np.inf, 0.0, _RUNNING, 0
            awaited[lane], vacant[lane] = thorough, fresh
            ratio = memory[SIZE, _SCALE] / scale
            trial[MU, lane] *= ratio
            if trial[OMEGA, lane] > bounds[0, OMEGA]:
                trial[OMEGA, lane] = min(max(trial[OMEGA, lane] * ratio**2, bounds[0, OMEGA]), bounds[1, OMEGA])

        best = -1
        for _ in range(len(starts) * _MOST_PASSES):
            for lane in range(LANES):
                if vacant[lane]:
                    start = int(memory[SIZE, _NEXT_START])
                    memory[SIZE, _NEXT_START] = (start + 1) % len(starts)
                    for i in range(SIZE):
                        trial[i, lane] = starts[start, i]
                    trial[MU, lane], trial[PHI, lane] = mu / scale, phi
                    value[lane], promised[lane], state[lane], passes[lane] = np.inf, 0.0, _RUNNING, 0
                    awaited[lane], vacant[lane], owed = owed > 0, False, max(owed - 1, 0)
            if best >= 0:
                pressing = False
                for lane in range(LANES):
                    hopeful = value[lane] - min(2 * promised[lane], 2.0) < value[best] - 1e-4
                    pressing |= state[lane] == _RUNNING and (awaited[lane] or hopeful)
                if not pressing and owed == 0:
                    change = -value[best] - n * math.log(scale) - memory[SIZE, _LLF]
                    # An expanding window gains a day's log-likelihood, whose usual size depends on the units.
                    if begins[window] == 0:
                        change += (ends[window] - memory[SIZE, _STOP]) * (math.log(scale) + 1.4)
                    clustering = n * (math.log(2 * math.pi) + 1) / 2 - value[best]
                    reacts = trial[UP, best] + trial[DOWN, best] > 0
                    if thorough or (abs(change) < _SHOCK and clustering > _WEAK_CLUSTERING and reacts):
                        break
                    thorough, owed = True, len(starts)

            evaluate(y, backcast / variance, lagged, student, trial, out)
            for lane in range(LANES):
                if state[lane] != _RUNNING:
                    continue
                passes[lane] += 1
                if -np.inf < out[VALUE, lane] < value[lane] + 1e-10:
                    value[lane] = out[VALUE, lane]
                    for i in range(SIZE):
                        point[i, lane] = trial[i, lane]
                    promised[lane], whole = newton_step(out, point, trial, lane, bounds, tied, work)
                    if promised[lane] < (_TOLERANCE if whole else 1e-10):
                        state[lane], value[lane] = _SETTLED, value[lane] - promised[lane]
                        if not whole:
                            for i in range(SIZE):
                                trial[i, lane] = point[i, lane]
                elif value[lane] < np.inf:
                    for i in range(SIZE):
                        trial[i, lane] = point[i, lane] + 0.3 * (trial[i, lane] - point[i, lane])
                if state[lane] == _RUNNING and (passes[lane] > _MOST_PASSES or value[lane] == np.inf):
                    state[lane], vacant[lane] = _STALLED, True

            worst = 0
            for lane in range(LANES):
                if state[lane] == _SETTLED and (best < 0 or value[lane] < value[best] - 1e-7):
                    best = lane
                if value[lane] > value[worst] or state[lane] != _SETTLED:
                    worst = lane if state[worst] == _SETTLED else worst
            # One lane always explores, so of four settled optima the worst is given up.
            vacant[worst] |= state[worst] == _SETTLED and worst != best
            for lane in range(LANES):
                if lane != best and state[lane] == _SETTLED and value[lane] > value[best] + _RIVAL_RANGE:
                    vacant[lane] = True
                for other in range(LANES):
                    ahead = other == best or value[other] < value[lane]
                    if lane not in (best, other) and ahead and not vacant[other] and _same_optimum(trial, lane, other):
                        vacant[lane] = True

        memory[SIZE, _SCALE], memory[SIZE, _STOP] = scale if best >= 0 else 0.0, ends[window]
        if best >= 0:
            llf[window] = memory[SIZE, _LLF] = -value[best] - n * math.log(scale)
            for i in range(SIZE):
                params[window, i] = trial[i, best]
            params[window, MU] *= scale
            params[window, OMEGA] *= variance


@kernel
def filter_windows(
    series: FloatArray,
    begins: IntArray,
    ends: IntArray,
    constant: bool,
    lagged: bool,
    params: FloatArray,
    residuals: FloatArray,
    mean: FloatArray,
    variance: FloatArray,
) -> None:
    """Fill in each window's standardised residuals, and the one-day forecasts for the days that follow it."""
    path = np.empty(residuals.shape[1])
    for window in range(len(begins)):
        begin, end = begins[window] + int(lagged), ends[window]
        mu, phi, omega = params[window, MU], params[window, PHI], params[window, OMEGA]
        up, down, beta = params[window, UP], params[window, DOWN], params[window, BETA]
        h = omega + ((up + down) / 2 + beta) * least_squares(series[begins[window] : end], constant, lagged)[3]
        now, before, z = series[begin:end], series[begins[window] : end], residuals[window]
        for t in range(len(now)):
            e = now[t] - mu - phi * before[t]
            z[t] = e
            path[t] = omega + (down if e < 0 else up) * e * e
        for t in range(len(now)):
            h, path[t] = beta * h + path[t], h
        for t in range(len(now)):
            z[t] /= math.sqrt(path[t])
        for t in range(len(now), len(z)):
            z[t] = np.nan
        for ahead in range(min(mean.shape[1], len(series) + 1 - end)):
            mean[window, ahead], variance[window, ahead] = mu + phi * series[end + ahead - 1], h
            if end + ahead < len(series):
                e = series[end + ahead] - mean[window, ahead]
                h = beta * h + omega + (down if e < 0 else up) * e * e
