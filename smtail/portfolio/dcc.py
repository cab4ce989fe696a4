"""A Student t copula whose correlations follow Engle's dynamic conditional correlation (DCC) model.

With x the t quantiles of the residuals' ranks, scaled to unit variance, and S their correlation over the window,

    Q[t + 1] = (1 - a - b) S + a x[t] x[t]' + b Q[t],

and a day's correlation is its Q scaled to a unit diagonal. Arrays have a row per asset and a column per day.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special, stats
from scipy.interpolate import CubicSpline

from smtail._core.jit import kernel, summing_kernel
from smtail._core.newton import maximize
from smtail._core.typing import FloatArray, IntArray

# The search runs on 10 a, -log(1 - b / (1 - a)) and 1 / nu.
_LOWER, _UPPER, _START = np.array([[0.0, 0.5, 0.01], [3.0, 7.0, 0.38], [0.15, 3.7, 0.12]])
# The likelihood is the sum over this many pairs of assets, or over all if there are fewer.
_MOST_PAIRS = 30
# Keeps the correlation of two identical assets below 1.
_RIDGE = 1e-9


class Parameters(NamedTuple):
    """The weights of the last shock and of the last Q, and the degrees of freedom."""

    a: float
    b: float
    nu: float

    @classmethod
    def at(cls, point: FloatArray) -> "Parameters":
        """The parameters at a point of the search."""
        a = float(point[0]) / 10
        return cls(a, -(1 - a) * math.expm1(-point[1]), 1 / float(point[2]))


@lru_cache(maxsize=4)
def _quantile_table(days: int) -> CubicSpline:
    """The t quantile of each half rank, as a smooth function of 1 / nu."""
    inverse = np.linspace(_LOWER[2], _UPPER[2], 75)
    return CubicSpline(inverse, special.stdtrit(1 / inverse[:, None], np.arange(2, 2 * days + 1) / (2 * days + 2)))


def half_ranks(residuals: FloatArray) -> IntArray:
    """Each residual's place in `_quantile_table`. Ties share their mean rank."""
    return (2 * stats.rankdata(residuals, axis=1)).astype(np.int64) - 2


def _quantiles(days: int, nu: float) -> FloatArray:
    return _quantile_table(days)(1 / nu) * math.sqrt(1 - 2 / nu)


def _pairs(count: int) -> IntArray:
    """Neighbours round a circle, then next neighbours and so on, spread evenly if there are too many."""
    pairs = np.array([(i, (i + gap) % count) for gap in range(1, min(count, 9)) for i in range(count)])
    pairs = pairs[: count * (count - 1) // 2]
    return pairs[np.linspace(0, count - 1, _MOST_PAIRS).astype(int)] if count > _MOST_PAIRS else pairs[:_MOST_PAIRS]


@summing_kernel
def _pairs_loglike(first: FloatArray, second: FloatArray, a: float, b: float, nu: float) -> float:
    """The part of the bivariate t log density that depends on the data. Here a row is a day and a column a pair."""
    days, pairs = first.shape
    cross, left, right = np.zeros(pairs), np.zeros(pairs), np.zeros(pairs)
    for day in range(days):
        for k in range(pairs):
            cross[k] += first[day, k] * second[day, k]
            left[k] += first[day, k] ** 2
            right[k] += second[day, k] ** 2
    target = (1 - _RIDGE) * cross / np.sqrt(left * right + 1e-300)
    cross, left, right = target.copy(), np.ones(pairs), np.ones(pairs)
    total, rest = 0.0, 1 - a - b
    # One logarithm serves the product of several days.
    determinants, kernels = np.ones(pairs), np.ones(pairs)
    for day in range(days):
        for k in range(pairs):
            x, y = first[day, k], second[day, k]
            rho = cross[k] / math.sqrt(left[k] * right[k])
            determinant = 1 - rho * rho
            determinants[k] *= determinant
            kernels[k] *= 1 + (x * x + y * y - 2 * rho * x * y) / (determinant * (nu - 2))
            cross[k] = rest * target[k] + a * x * y + b * cross[k]
            left[k] = rest + a * x * x + b * left[k]
            right[k] = rest + a * y * y + b * right[k]
        if day % 16 == 15 or day == days - 1:
            for k in range(pairs):
                total -= (math.log(determinants[k]) + (nu + 2) * math.log(kernels[k])) / 2
                determinants[k] = kernels[k] = 1.0
    return total


class CompositeLikelihood:
    """The sum of the copula's log-likelihood over pairs of assets, which needs no inverse of a large matrix."""

    def __init__(self, ranks: IntArray) -> None:
        self._days = ranks.shape[1]
        self._sides = [np.ascontiguousarray(ranks[side].T) for side in _pairs(len(ranks)).T]
        self._counts = sum(np.bincount(side.ravel(), minlength=2 * self._days - 1) for side in self._sides)
        self._known: dict[float, tuple[FloatArray, FloatArray, float]] = {}

    def __call__(self, params: Parameters) -> float:
        a, b, nu = params
        if nu not in self._known:
            quantiles = _quantiles(self._days, nu)
            margins = (nu + 1) / 2 * (self._counts @ np.log1p(quantiles**2 / (nu - 2)))
            constant = self._sides[0].size * (math.log(nu / 2) - 2 * math.log(special.poch(nu / 2, 0.5)))
            self._known[nu] = quantiles[self._sides[0]], quantiles[self._sides[1]], float(margins + constant)
        first, second, rest = self._known[nu]
        return _pairs_loglike(first, second, a, b, nu) + rest


def fit(ranks: IntArray, start: FloatArray | None) -> tuple[FloatArray, bool]:
    """The best point of the search, and whether it converged."""
    loglike = CompositeLikelihood(ranks)

    def objective(points: FloatArray, rows: IntArray) -> FloatArray:
        return np.array([[loglike(Parameters.at(point)) for point in row] for row in points])

    # With a at zero, b has no effect, and a search from there cannot find its way back.
    start = _START if start is None or start[0] <= _LOWER[0] else start
    best = maximize(objective, start[None].copy(), _LOWER, _UPPER, tolerance=1e-2, central=False)
    return best.point[0], bool(best.converged[0])


class Correlations(NamedTuple):
    """The window's shocks ``x``, their correlation ``target``, and the parameters."""

    x: FloatArray
    target: FloatArray
    params: Parameters

    @classmethod
    def of(cls, ranks: IntArray, params: Parameters) -> "Correlations":
        """The model of one window."""
        x = _quantiles(ranks.shape[1], params.nu)[ranks]
        products = x @ x.T
        size = np.sqrt(np.diag(products) + 1e-300)
        target = (1 - _RIDGE) * products / np.outer(size, size)
        np.fill_diagonal(target, 1.0)
        return cls(x, target, params)

    def next_q(self) -> FloatArray:
        """Q for the day after the window, which starts from the target."""
        a, b, _ = self.params
        weights = a * b ** np.arange(self.x.shape[1])[::-1]
        return (1 - weights.sum()) * self.target + (self.x * weights) @ self.x.T

    def next_correlation(self) -> FloatArray:
        """The correlation for the day after the window."""
        q = self.next_q()
        size = np.sqrt(np.diag(q))
        return q / np.outer(size, size)

    def variances(self, exposures: FloatArray) -> FloatArray:
        """The variance of a sum with these standard deviations, on each day of the window and on the next."""
        x, e = np.ascontiguousarray(self.x.T), np.ascontiguousarray(exposures.T)
        return _variances(x, self.target, self.params.a, self.params.b, e)

    def draw(self, paths: int, horizon: int, rng: np.random.Generator) -> FloatArray:
        """Probabilities from the copula, by day, path and asset. Each path has its own correlations.

        A later Q is a weighted sum of today's, the target and the squares of the path's own shocks. So a normal vector
        with that covariance is a sum of independent ones, and no path needs a factorisation.
        """
        a, b, nu = self.params
        today = self.next_q()
        x, diagonal = np.empty((horizon, paths, len(today))), np.diag(today)
        for day in range(horizon):
            weights = a * b ** np.arange(day)[::-1]
            shared = b**day * today + (1 - b**day - weights.sum()) * self.target
            normal = rng.standard_normal(x.shape[1:]) @ np.linalg.cholesky(shared).T
            normal += np.einsum("dp,dpa->pa", np.sqrt(weights)[:, None] * rng.standard_normal((day, paths)), x[:day])
            x[day] = normal * np.sqrt((nu - 2) / rng.chisquare(nu, (paths, 1)) / diagonal)
            diagonal = 1 - a - b + a * x[day] ** 2 + b * diagonal
        x /= math.sqrt(1 - 2 / nu)
        return special.stdtr(nu, x, out=x)


@summing_kernel
def _quadratic(matrix: FloatArray, vector: FloatArray) -> float:
    total = 0.0
    for i in range(len(vector)):
        for j in range(len(vector)):
            total += matrix[i, j] * vector[i] * vector[j]
    return total


@kernel
def _variances(x: FloatArray, target: FloatArray, a: float, b: float, exposures: FloatArray) -> FloatArray:
    days, assets = x.shape
    q, scaled, variances = target.copy(), np.empty(assets), np.empty(days + 1)
    for day in range(days + 1):
        for i in range(assets):
            scaled[i] = exposures[day, i] / math.sqrt(q[i, i])
        variances[day] = _quadratic(q, scaled)
        if day < days:
            for i in range(assets):
                for j in range(assets):
                    q[i, j] = (1 - a - b) * target[i, j] + a * x[day, i] * x[day, j] + b * q[i, j]
    return variances
