"""The part of Student's negative log density that depends on the degrees of freedom alone."""

import math

from smtail._core.jit import inner_kernel


@inner_kernel
def _polygammas(x: float) -> tuple[float, float]:
    """Digamma and trigamma, by recurrence up to where their asymptotic series hold."""
    first = second = 0.0
    while x < 12:
        first, second, x = first - 1 / x, second + 1 / (x * x), x + 1
    r = 1 / (x * x)
    first += math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))
    return first, second + (1 + 0.5 / x + r * (1 / 6 - r * (1 / 30 - r * (1 / 42 - r / 30)))) / x


@inner_kernel
def student_terms(df: float) -> tuple[float, float, float]:
    """What each day adds to the loss and to its first two derivatives in ``df``, whatever its residual."""
    k, half = df - 2, (df + 1) / 2
    (upper1, upper2), (lower1, lower2) = _polygammas(half), _polygammas(df / 2)
    value = math.lgamma(df / 2) - math.lgamma(half) + math.log(math.pi * k) / 2
    return value, (lower1 - upper1) / 2 - df / (2 * k), (lower2 - upper2) / 4 - 0.5 / k + 1 / (k * k)
