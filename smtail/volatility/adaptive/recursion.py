"""The adaptive filter's recursions.

A day's scale is the expected absolute shock: a base level, times the exponential of a few signals with their slopes.
The base and the signals are moving averages whose constants are the same for every series. The slopes are the series'
own, from a discounted regression that is updated each day and shrunk toward its prior.
"""

import math
from typing import NamedTuple

import numpy as np

from smtail._core.jit import inlined_kernel, kernel
from smtail._core.typing import FloatArray


class Constants(NamedTuple):
    """Half-lives are in days. A prior's weight is the sum of a squared signal that the data need to count as much."""

    fast_half_life: float
    medium_half_life: float
    long_share: float
    learning_half_life: float
    fast_leverage_weight: float
    medium_leverage_weight: float
    surge_prior: float
    surge_weight: float
    # With a daily measure of variance: the prior of its three slopes, and its share in what they are fitted to.
    measure_prior: float = 0.0
    measure_weight: float = 1.0
    measure_share: float = 0.0


# The state: averages of the shocks' sizes, of the signed shocks and of the measure; then the last return, and a count.
LONG, MEDIUM, SURGE, SIGNED_FAST, SIGNED_MEDIUM, MEASURE_LAST, MEASURE_FAST, MEASURE_MEDIUM, LAST, DAYS = range(10)
STATE_SIZE = 10
SIGNALS = ("leverage_fast", "leverage_medium", "surge", "measure_last", "measure_fast", "measure_medium")
SIGNALS_FROM_RETURNS = 3

# The standard deviation of a normal shock over its mean size.
TO_VOLATILITY = math.sqrt(math.pi / 2)
# The long average is a plain mean at first, and forgets at this rate once there are that many days.
_LONG_DAYS = 3000
# One shock teaches the regression no more than a shock of this many scales, and the mean no more than one of that many.
_LARGEST_LESSON, _LARGEST_LAG = 6.0, 4.0
# The signals can move the scale only so far from the base, as logarithms.
_LOWEST, _HIGHEST = -1.5, 2.0
# The autocorrelation is estimated with this daily discount. It is used once its squared t-value passes the hurdle.
_MEAN_DISCOUNT, _HURDLE = 0.999, 3.0


@inlined_kernel
def _rate(half_life: float) -> float:
    return 1 - 0.5 ** (1 / half_life)


@inlined_kernel
def _scale(state: FloatArray, slopes: FloatArray, long_share: float, signals: FloatArray) -> tuple[float, float]:
    """The next day's scale, and the logarithm of its ratio to the base. Also fills in ``signals``."""
    floor = long_share * state[LONG]
    base = floor + (1 - long_share) * state[MEDIUM]
    signals[0], signals[1] = -state[SIGNED_FAST] / base, -state[SIGNED_MEDIUM] / base
    signals[2] = state[SURGE] / base - TO_VOLATILITY
    for i in range(SIGNALS_FROM_RETURNS, len(slopes)):
        signals[i] = math.log((floor + (1 - long_share) * state[MEASURE_LAST + i - SIGNALS_FROM_RETURNS]) / base)
    tilt = 0.0
    for i in range(len(slopes)):
        tilt += slopes[i] * signals[i]
    tilt = min(max(tilt, _LOWEST), _HIGHEST)
    return base * math.exp(tilt), tilt


@inlined_kernel
def _take_in(
    state: FloatArray, value: float, shock: float, measured: float, scale: float, fast: float, medium: float
) -> None:
    """Move the averages on by a day. ``measured`` is the day's size by the measure, in the unit of the shock."""
    state[DAYS] = min(state[DAYS] + 1, _LONG_DAYS)
    state[LONG] += (abs(shock) - state[LONG]) / state[DAYS]
    state[MEDIUM] += medium * (abs(shock) - state[MEDIUM])
    # A root mean square, which a single large shock lifts more than it does a mean size.
    state[SURGE] = scale * math.sqrt((1 - fast) * (state[SURGE] / scale) ** 2 + fast * (shock / scale) ** 2)
    state[SIGNED_FAST] += fast * (shock - state[SIGNED_FAST])
    state[SIGNED_MEDIUM] += medium * (shock - state[SIGNED_MEDIUM])
    state[MEASURE_LAST] = measured
    state[MEASURE_FAST] += fast * (measured - state[MEASURE_FAST])
    state[MEASURE_MEDIUM] += medium * (measured - state[MEASURE_MEDIUM])
    state[LAST] = min(max(value, -_LARGEST_LAG * scale), _LARGEST_LAG * scale)


@inlined_kernel
def _solve_ridge(
    squares: FloatArray, products: FloatArray, prior: FloatArray, weight: FloatArray, work: FloatArray, out: FloatArray
) -> None:
    """The slopes, by elimination. The priors make the system positive definite, so it needs no pivoting."""
    size = len(out)
    for i in range(size):
        for j in range(size):
            work[i, j] = squares[i, j]
        work[i, i] += weight[i]
        out[i] = products[i] + weight[i] * prior[i]
    for i in range(size):
        for below in range(i + 1, size):
            factor = work[below, i] / work[i, i]
            for j in range(i + 1, size):
                work[below, j] -= factor * work[i, j]
            out[below] -= factor * out[i]
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            out[i] -= work[i, j] * out[j]
        out[i] /= work[i, i]


@inlined_kernel
def _autocorrelation(lag_squares: float, lag_products: float, product_squares: float) -> float:
    """The least-squares estimate, shrunk as James and Stein would: to nothing unless it is clear of its error."""
    if lag_products**2 <= _HURDLE * product_squares:
        return 0.0
    estimate = lag_products / lag_squares * (1 - _HURDLE * product_squares / lag_products**2)
    return min(max(estimate, -0.95), 0.95)


@kernel
def learn(
    series: FloatArray,
    measure: FloatArray,
    emphasis: FloatArray,
    constants: Constants,
    states: FloatArray,
    params: FloatArray,
    scales: FloatArray,
) -> None:
    """Fill in, for each day and for the one after the series, what was known the evening before.

    ``states[0]`` is given. A row of ``params`` is the autocorrelation and the slopes. ``measure`` is the root of the
    measure of variance, or NaN. ``emphasis`` is each day's weight in the estimates, which only a bootstrap varies.
    """
    c, size = constants, params.shape[1] - 1
    fast, medium, kept = _rate(c.fast_half_life), _rate(c.medium_half_life), 1 - _rate(c.learning_half_life)
    prior = np.array([0.0, 0.0, c.surge_prior, c.measure_prior, c.measure_prior, c.measure_prior])
    weight = np.full(len(prior), c.measure_weight)
    weight[0], weight[1], weight[2] = c.fast_leverage_weight, c.medium_leverage_weight, c.surge_weight
    squares, products, work = np.zeros((size, size)), np.zeros(size), np.empty((size, size))
    state, slopes, signals = states[0].copy(), np.empty(size), np.empty(size)
    lag_squares = lag_products = product_squares = lag = shock_total = measure_total = 0.0

    for day in range(len(series) + 1):
        _solve_ridge(squares, products, prior, weight, work, slopes)
        phi = _autocorrelation(lag_squares, lag_products, product_squares)
        scale, tilt = _scale(state, slopes, c.long_share, signals)
        params[day, 0], scales[day] = phi, scale
        for i in range(size):
            params[day, 1 + i] = slopes[i]
        for i in range(STATE_SIZE):
            states[day, i] = state[i]
        if day == len(series):
            break

        shock = series[day] - phi * state[LAST]
        measured = abs(shock)
        if measure[day] > 0:
            # The ratio of the two totals converts the measure to the unit of the returns.
            shock_total, measure_total = kept * shock_total + abs(shock), kept * measure_total + measure[day]
            measured = shock_total * (measure[day] / measure_total)

        # One step of reweighted least squares for a mean with a log link.
        observed = (1 - c.measure_share) * abs(shock) + c.measure_share * measured
        response = tilt + min(observed / scale, _LARGEST_LESSON) - 1
        for i in range(size):
            products[i] = kept * products[i] + emphasis[day] * signals[i] * response
            for j in range(size):
                squares[i, j] = kept * squares[i, j] + emphasis[day] * signals[i] * signals[j]

        _take_in(state, series[day], shock, measured, scale, fast, medium)
        now = state[LAST] / scale
        lag_squares = _MEAN_DISCOUNT * lag_squares + emphasis[day] * lag * lag
        lag_products = _MEAN_DISCOUNT * lag_products + emphasis[day] * lag * now
        product_squares = _MEAN_DISCOUNT**2 * product_squares + emphasis[day] * (lag * now) ** 2
        lag = now


@kernel
def simulate(start: FloatArray, params: FloatArray, constants: Constants, shocks: FloatArray) -> FloatArray:
    """Returns for standardised ``shocks`` of shape (days, paths), with the slopes held where they are."""
    fast, medium = _rate(constants.fast_half_life), _rate(constants.medium_half_life)
    returns, state, slopes, signals = np.empty_like(shocks), start.copy(), params[1:], np.empty(len(params) - 1)
    for path in range(shocks.shape[1]):
        for i in range(STATE_SIZE):
            state[i] = start[i]
        for day in range(shocks.shape[0]):
            scale, _ = _scale(state, slopes, constants.long_share, signals)
            shock = TO_VOLATILITY * scale * shocks[day, path]
            returns[day, path] = params[0] * state[LAST] + shock
            # A measure is less noisy than the day's shock: it lies between that and the true scale.
            _take_in(state, returns[day, path], shock, (abs(shock) + scale) / 2, scale, fast, medium)
    return returns
