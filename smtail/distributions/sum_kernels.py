"""Compiled sums over stretches of sorted samples: the dear part of a composite's log-likelihood.

Each kernel returns one sum for each of many parameter points. Point ``i`` goes with the values
``x[start[i]:stop[i]]``. Logs are dear, so where a sum of logs can be the log of a product, it is.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from smtail._core.jit import inlined_kernel, inner_kernel, kernel, summing_kernel
from smtail._core.special import LOG_ROOT_2PI
from smtail._core.typing import FloatArray, IntArray

# The table of log Phi has cubics on this range, so many to the unit. They are right to 5e-11.
_LOWEST, _HIGHEST, _PER_UNIT = -40.0, 8.0, 64
# The log of a product that is safely below the largest float.
_MOST_LOG = 600.0
# The generators that `sum_over_pareto` knows.
BETA, BURR_X, WEIBULL, KUMARASWAMY, ARC_TAN = range(5)
_EXPM1_SERIES = tuple(1 / math.factorial(k) for k in range(12, 0, -1))
# A larger shape magnifies the digits that a product of factors near 1 loses.
_MILD_SHAPE = 1e3


@kernel
def first_beyond(x: FloatArray, start: IntArray, stop: IntArray, threshold: FloatArray) -> IntArray:
    """Where each stretch passes its threshold."""
    found = start.copy()
    for i in range(len(start)):
        high = stop[i]
        while found[i] < high:
            middle = (found[i] + high) // 2
            found[i], high = (middle + 1, high) if x[middle] <= threshold[i] else (found[i], middle)
    return found


@summing_kernel
def sum_squares(x: FloatArray, start: IntArray, stop: IntArray, centre: FloatArray) -> FloatArray:
    """The sum of (x - centre)**2."""
    sums = np.empty(len(start))
    for i in range(len(start)):
        part, total = x[start[i] : stop[i]], 0.0
        for t in range(len(part)):
            total += (part[t] - centre[i]) ** 2
        sums[i] = total
    return sums


@inlined_kernel
def _factors_that_fit(furthest: float) -> int:
    """How many factors between 1 and 1 + ``furthest`` can be multiplied without leaving the range of a float."""
    size = abs(np.log1p(furthest))
    return int(_MOST_LOG / max(size, 0.1)) if size < _MOST_LOG else 1


@summing_kernel
def sum_log1p(x: FloatArray, start: IntArray, stop: IntArray, origin: FloatArray, rate: FloatArray) -> FloatArray:
    """The sum of log(1 + rate (x - origin)) / rate, for x at or above ``origin``."""
    sums = np.zeros(len(start))
    for i in range(len(start)):
        part, u, r, total = x[start[i] : stop[i]], origin[i], rate[i], 0.0
        furthest = r * (part[-1] - u) if len(part) else 0.0
        if abs(furthest) < 0.01:
            # A product of factors this near 1 would lose their digits.
            for t in range(len(part)):
                y = r * (u - part[t])
                total += (part[t] - u) * (1 + y * (1 / 2 + y * (1 / 3 + y * (1 / 4 + y * (1 / 5 + y / 6)))))
            sums[i] = total
        elif -1 < furthest < np.inf:
            length = _factors_that_fit(furthest)
            for first in range(0, len(part), length):
                block, product = part[first : first + length], 1.0
                for t in range(len(block)):
                    product *= 1 + r * (block[t] - u)
                total += np.log(product)
            sums[i] = total / r
        else:
            sums[i] = np.inf
    return sums


@summing_kernel
def sum_log1p_squares(
    x: FloatArray, start: IntArray, stop: IntArray, centre: FloatArray, rate: FloatArray
) -> FloatArray:
    """The sum of log(1 + rate (x - centre)**2)."""
    sums = np.zeros(len(start))
    for i in range(len(start)):
        part = x[start[i] : stop[i]]
        furthest = max(abs(part[0] - centre[i]), abs(part[-1] - centre[i])) if len(part) else 0.0
        length = _factors_that_fit(rate[i] * furthest**2)
        for first in range(0, len(part), length):
            block, product = part[first : first + length], 1.0
            for t in range(len(block)):
                product *= 1 + rate[i] * (block[t] - centre[i]) ** 2
            sums[i] += np.log(product)
    return sums


@inlined_kernel
def _exp_minus(t: float, less: float) -> float:
    """exp(t) - less to 14 digits, for 0 or 1. Unlike the C library's exp and expm1, the compiler can vectorise it."""
    t = t if t > -700 else -700.0
    t = t if t < 700 else 700.0
    n = np.int32(t * (1 / math.log(2)) + 1023.5)
    r, series = t - (n - 1023.0) * math.log(2), 0.0
    for coefficient in _EXPM1_SERIES:
        series = series * r + coefficient
    # n holds the bias of a float's exponent, so shifted into place its bits are a power of two.
    power = np.int64(np.int64(n) << 52).view(np.float64)
    return power * r * series + (power - less)


@summing_kernel
def sum_powers(logs: FloatArray, start: IntArray, stop: IntArray, origin: FloatArray, power: FloatArray) -> FloatArray:
    """The sums of t and of exp(t), as two rows, where t = power (logs - origin)."""
    sums = np.empty((2, len(start)))
    for i in range(len(start)):
        part, plain, raised = logs[start[i] : stop[i]], 0.0, 0.0
        for at in range(len(part)):
            t = power[i] * (part[at] - origin[i])
            plain, raised = plain + t, raised + _exp_minus(t, 0.0)
        sums[0, i], sums[1, i] = plain, raised
    return sums


@kernel
def sum_lindley(logs: FloatArray, start: IntArray, stop: IntArray, alpha: FloatArray, beta: FloatArray) -> FloatArray:
    """The sum of log(1 + x**alpha) - beta x**alpha + (alpha - 1) log(x), from the logs of x."""
    sums = np.empty(len(start))
    for i in range(len(start)):
        total, product = 0.0, 1.0
        for value in logs[start[i] : stop[i]]:
            raised = np.exp(alpha[i] * value)
            total += (alpha[i] - 1) * value - beta[i] * raised
            if product * raised > 1e100:
                total, product = total + np.log(product), 1.0
            product *= 1 + raised
        sums[i] = total + np.log(product)
    return sums


@inlined_kernel
def _log1mexp(t: float) -> float:
    """log(1 - exp(t)). The plain form is the fastest, and between these limits it keeps 13 digits."""
    if -7 < t < -1e-3:
        return np.log(1 - np.exp(t))
    return np.log1p(-np.exp(t)) if t < -1 else np.log(-np.expm1(t))


@inner_kernel
def _sum_logs(factors: FloatArray) -> float:
    """For factors between 1e-100 and 1."""
    total, product = 0.0, 1.0
    for factor in factors:
        product *= factor
        if product < 1e-200:
            total, product = total + np.log(product), 1.0
    return total + np.log(product)


@inner_kernel
def _by_products(logq: FloatArray, delta: float, burr_x: bool, work: FloatArray) -> tuple[float, float]:
    """The first and last sums of `sum_over_pareto` for the beta or Burr X generator, without a log for each value."""
    for t in range(len(logq)):
        work[t] = -_exp_minus(logq[t], 1.0)
    below = _sum_logs(work)
    if not burr_x:
        return below, 0.0
    for t in range(len(logq)):
        odds = _exp_minus(-logq[t], 1.0)
        work[t] = odds * odds
    squares = work.sum()
    for t in range(len(logq)):
        work[t] = -_exp_minus(-work[t], 1.0)
    return below, (delta - 1) * _sum_logs(work) - squares


@kernel
def sum_over_pareto(
    logs: FloatArray,
    start: IntArray,
    stop: IntArray,
    log_beta: FloatArray,
    alpha: FloatArray,
    shape: FloatArray,
    generator: int,
) -> FloatArray:
    """As three rows, the sums of a Pareto law's log cdf, its log survival function, and the generator's own term."""
    sums, work = np.empty((3, len(start))), np.empty((2, (stop - start).max()))
    for i in range(len(start)):
        part, beyond, below, own = logs[start[i] : stop[i]], 0.0, 0.0, 0.0
        survival = work[0, : len(part)]
        for t in range(len(part)):
            survival[t] = alpha[i] * (log_beta[i] - part[t])
            beyond += survival[t]
        if generator <= BURR_X and shape[i] < _MILD_SHAPE:
            below, own = _by_products(survival, shape[i], generator == BURR_X, work[1, : len(part)])
            survival = survival[:0]
        for logq in survival:
            logp = _log1mexp(logq)
            below += logp
            if generator == BURR_X:
                squared_odds = np.exp(2 * (logp - logq))
                own += (shape[i] - 1) * _log1mexp(-squared_odds) - squared_odds
            elif generator == WEIBULL:
                own -= np.exp(shape[i] * (logp - logq))
            elif generator == KUMARASWAMY:
                own += _log1mexp(shape[i] * logp) if logq > -600 else np.log(shape[i]) + logq
            elif generator == ARC_TAN:
                own -= np.log1p((shape[i] * np.exp(logq)) ** 2)
        sums[0, i], sums[1, i], sums[2, i] = below, beyond, own
    return sums


@cache
def log_ndtr_table() -> FloatArray:
    """For each interval, the cubic with the value and slope of log Phi at both ends. The constant comes first."""
    t = np.linspace(_LOWEST, _HIGHEST, int(_HIGHEST - _LOWEST) * _PER_UNIT + 1)
    value, slope = special.log_ndtr(t), np.sqrt(2 / np.pi) / special.erfcx(-t / np.sqrt(2)) / _PER_UNIT
    rise, left, right = np.diff(value), slope[:-1], slope[1:]
    return np.column_stack([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


@summing_kernel
def sum_log_ndtr(
    x: FloatArray, start: IntArray, stop: IntArray, centre: FloatArray, rate: FloatArray, table: FloatArray
) -> FloatArray:
    """The sum of log Phi(rate (x - centre)), given `log_ndtr_table`."""
    sums = np.empty(len(start))
    for i in range(len(start)):
        total = 0.0
        for value in x[start[i] : stop[i]]:
            t = rate[i] * (value - centre[i])
            place = (t - _LOWEST) * _PER_UNIT
            if 0 <= place < len(table):
                row = np.uint64(int(place))
                s = place - int(place)
                total += table[row, 0] + s * (table[row, 1] + s * (table[row, 2] + s * table[row, 3]))
            elif not t > 0:
                r = 1 / (t * t)
                total += r * (r * (2.5 - r * 37 / 3) - 1) - t * t / 2 - np.log(-t) - LOG_ROOT_2PI
        sums[i] = total
    return sums
