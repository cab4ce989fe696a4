"""The numerical fallback that serves every law lacking a closed form."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smtail._core.special import LOG_HALF, log1mexp
from smtail._core.typing import FloatArray, Numeric

# The tanh-sinh rule on (0, 1). Its nodes are fixed, so a law with array parameters integrates in one call.
_T = np.arange(-104, 105) / 32
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_T)))
_WEIGHTS = np.pi / 32 * np.cosh(_T) / (2 + 2 * np.cosh(np.pi * np.sinh(_T)))


class Outline(NamedTuple):
    """What the fallback needs of a distribution. ``quantile`` takes the logs of both tail probabilities."""

    batch_shape: tuple[int, ...]
    pdf: Callable[[Numeric], Numeric]
    logcdf: Callable[[Numeric], Numeric]
    logsf: Callable[[Numeric], Numeric]
    ppf: Callable[[Numeric], Numeric]
    isf: Callable[[Numeric], Numeric]
    quantile: Callable[[Numeric, Numeric], Numeric]
    tail_indices: Callable[[], tuple[Numeric, Numeric]]
    breakpoints: Callable[[], tuple[Numeric, ...]]


def expectation(
    law: Outline,
    function: Callable[[FloatArray], Numeric],
    low: Numeric,
    high: Numeric,
    growth: float,
    log_condition: Numeric = 0.0,
) -> Numeric:
    """E[function(X); low < X <= high] / exp(log_condition), where |function(x)| grows like |x|**growth.

    The integral runs over log probability, outward from the median and piece by piece between the breakpoints. So it
    needs no idea of scale and keeps its relative precision far out in a tail. What lies beyond the last node of a power
    tail is added in closed form, and is infinite when the tail is too heavy.
    """
    shape = np.broadcast_shapes(law.batch_shape, np.shape(low), np.shape(high))
    nodes, weights = (rule.reshape(-1, *[1] * len(shape)) for rule in (_NODES, _WEIGHTS))
    total = np.zeros(shape)
    sides = ((law.logcdf, high, low), (law.logsf, low, high))
    for right, ((log_tail, inner, outer), index) in enumerate(zip(sides, law.tail_indices(), strict=True)):

        def integrand(depth: Numeric, right: int = right) -> Numeric:
            near, far = log1mexp(-depth), -depth
            return function(law.quantile(near, far) if right else law.quantile(far, near)) * np.exp(far - log_condition)

        start = -np.minimum(log_tail(inner), LOG_HALF)
        empty = np.isinf(start)
        start = np.where(empty, 1.0, start)
        end = np.where(empty, start, np.maximum(-np.asarray(log_tail(outer)), start))
        unbounded = np.isinf(end)
        span = np.where(unbounded, np.minimum(np.where(np.isinf(index), 200, 600), 300 * index / max(growth, 1)), 700)
        end = np.minimum(end, start + span)
        cuts = np.sort(
            [np.broadcast_to(np.clip(-log_tail(x), start, end), shape) for x in (*law.breakpoints(), inner)], 0
        )
        for a, b in pairwise([start, *cuts[1:], end]):
            if np.any(b > a):
                total = total + np.where(b > a, (b - a) * (weights * integrand(a + (b - a) * nodes)).sum(axis=0), 0.0)
        if np.any(unbounded & np.isfinite(index)):
            last = integrand(end + np.zeros(shape))
            rest = np.where(growth < index, last / (1 - growth / index), np.copysign(np.inf, last))
            # Where both tails diverge the expectation is reported as inf, not as inf - inf.
            total = np.where(unbounded, np.where(rest == np.inf, np.inf, total + rest), total)
    return total


def bisect_quantile(law: Outline, logp: Numeric, logq: Numeric) -> Numeric:
    """The quantile to the last bit, by bisecting the floating-point numbers in their order."""
    shape = np.broadcast_shapes(law.batch_shape, np.shape(logp))
    high = np.full(shape, np.finfo(float).max).view(np.int64)
    low = -high

    def number(rank: Numeric) -> Numeric:
        return np.copysign(np.asarray(np.abs(rank)).view(np.float64), rank)

    for _ in range(64):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        x = number(middle)
        below = np.where(logp < logq, law.logcdf(x) < logp, law.logsf(x) > logq)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return number(high)


def characteristic_function(law: Outline, t: float) -> complex:
    """E[exp(itX)] for a law with scalar parameters."""
    from scipy.integrate import quad

    if t == 0:
        return 1.0 + 0.0j
    depths = 10.0 ** -np.arange(1, 13)
    edges = np.unique([*law.ppf(depths), law.ppf(0.5), *law.isf(depths), *law.breakpoints()])
    edges = edges[np.isfinite(edges)]
    # Under one turn of the phase, quadrature over probability copes with any shape of density; beyond it QUADPACK's
    # rules for oscillation take over. Far out, one integration by parts is exact to within |f'| / t**2.
    total = 0.0j
    for a, b in pairwise(edges):
        if abs(t) * (b - a) < 2 * np.pi:
            total += complex(expectation(law, lambda x: np.exp(1j * t * x), a, b, 0.0))
        elif max(fa := law.pdf(a), fb := law.pdf(b)) < 1e-9 * abs(t):
            total += (fb * np.exp(1j * t * b) - fa * np.exp(1j * t * a)) / (1j * t)
        else:
            for part, weight in ((1, "cos"), (1j, "sin")):
                total += part * quad(law.pdf, a, b, weight=weight, wvar=t, limit=400, epsabs=1e-10)[0]
    return total
