"""The closed-form threshold of the fixed-shape composites, given eta.

If m values lie below the threshold, the score in theta = threshold**eta has one root. The right m is the one whose root
falls between the m-th value and the next. Everything is in logs, because theta overflows in ordinary currency units.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from smtail._core.typing import FloatArray
from smtail.distributions import composites
from smtail.models.estimation.problem import Problem

# Takes the sorted logs of y**eta, and returns the log of the root for each m from 1 to n.
Step = Callable[[FloatArray], FloatArray]


def exponential_pareto(logs: FloatArray) -> FloatArray:
    """theta = (a + 1) sum(y**eta) / ((a + 1) m - a n)."""
    a, m = composites.EXPONENTIAL_PARETO_INDEX, np.arange(1, len(logs) + 1)
    with np.errstate(divide="ignore"):
        return np.logaddexp.accumulate(logs) - np.log(np.maximum(m - a * len(logs) / (a + 1), 0))


def inverse_gamma_pareto(logs: FloatArray) -> FloatArray:
    """theta = (a n - k (n - m)) / (k sum(y**-eta))."""
    a, k, n = composites.INVERSE_GAMMA_PARETO_SHAPE, composites.INVERSE_GAMMA_PARETO_K, len(logs)
    return np.log(a * n / k - (n - np.arange(1, n + 1))) - np.logaddexp.accumulate(-logs)


def estimate(problem: Problem, step: Step) -> FloatArray:
    """The parameter vector, with eta from a grid and then a line search in place of the paper's grid alone."""
    logs = np.log(problem.search.data)

    def given(log_eta: float) -> FloatArray:
        eta = np.exp(log_eta)
        roots = step(eta * logs) / eta
        return np.array([np.exp(roots[np.argmax(roots <= np.r_[logs[1:], np.inf])]), eta])[: len(problem.names)]

    def loss(log_eta: float) -> float:
        return -max(problem.loglikeobs(problem.named(given(log_eta))).sum(), -1e300)

    if len(problem.names) == 1:
        return given(0.0)
    low, high = problem.coordinates.bounds[:, 1]
    grid = np.linspace(low, high, 24)
    best = int(np.clip(np.argmin([loss(point) for point in grid]), 1, len(grid) - 2))
    return given(minimize_scalar(loss, bounds=(grid[best - 1], grid[best + 1]), options={"xatol": 1e-9}).x)
