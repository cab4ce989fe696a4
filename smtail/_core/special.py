"""Elementary functions in forms that keep their precision."""

import numpy as np
from scipy import special

from smtail._core.typing import Numeric

LOG_HALF = -float(np.log(2.0))
LOG_ROOT_2PI = 0.5 * float(np.log(2 * np.pi))


def log1p_ratio(x: Numeric) -> Numeric:
    """log(1 + x) / x, which is 1 at x = 0."""
    safe = np.where(x == 0, 1e-300, x)
    return np.log1p(safe) / safe


def log1mexp(x: Numeric) -> Numeric:
    """log(1 - exp(x)) for x <= 0: the log of one tail's probability from the log of the other's."""
    x = np.minimum(x, 0.0)
    return np.where(x > LOG_HALF, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log1mexp_neg(log_x: Numeric) -> Numeric:
    """log(1 - exp(-x)) from log(x), which stays finite where x underflows."""
    return np.where(log_x < -40, log_x, log1mexp(-np.exp(log_x)))


def log_neg_log(logp: Numeric, logq: Numeric) -> Numeric:
    """log(-log(p)) where q = 1 - p, which stays finite where q underflows."""
    return np.where(logq < -40, logq, np.log(-logp))


def x_minus_log1p(x: Numeric) -> Numeric:
    """x - log(1 + x), without the cancellation near 0."""
    series = x * x * np.polyval([(-1.0) ** j / (j + 2) for j in range(8, -1, -1)], x)
    return np.where(np.abs(x) < 0.01, series, x - np.log1p(x))


def inverse_trigamma(y: Numeric) -> Numeric:
    """The x > 0 at which the trigamma function equals y."""
    x = np.where(y > 1, 1 / np.sqrt(y), 0.5 + 1 / y)
    # 1 / trigamma is convex and nearly straight, so Newton's method on it needs few steps.
    for _ in range(7):
        value = special.polygamma(1, x)
        x = x + value * (1 - value / y) / special.polygamma(2, x)
    return x


def times_exp(factor: Numeric, exponent: Numeric) -> Numeric:
    """factor * exp(exponent), even where only the exponential overflows, as for a heavily truncated law's quantile."""
    half = np.exp(exponent / 2)
    return factor * half * half
