"""arch's likelihood on one window, from its volatility process and distribution but without its model and result."""

import numpy as np
from arch.univariate import Distribution
from arch.univariate.volatility import VolatilityProcess
from scipy.linalg import block_diag

from smtail._core.typing import FloatArray, IntArray
from smtail.volatility.arch_checks import is_far_below_constant_variance
from smtail.volatility.arch_variance import WindowVariance
from smtail.volatility.quasi_newton import Constraints

_NUDGE = 1e-6


class WindowLikelihood:
    """The parameters are those of ``y`` on the columns of ``x``, then the process's, then the distribution's.

    As in arch, the backcast and the bounds come from the residuals of least squares.
    """

    def __init__(self, y: FloatArray, x: FloatArray, process: VolatilityProcess, distribution: Distribution) -> None:
        self.y, self.x, self.process, self.distribution = y, x, process, distribution
        self._first_shape = x.shape[1] + process.num_params
        self._least_squares = np.linalg.lstsq(x, y)[0]
        self._plain = y - x @ self._least_squares
        self._backcast, self._variance = process.backcast(self._plain), WindowVariance(process, self._plain)

    def _filter(self, points: FloatArray, backcast: float | FloatArray) -> tuple[FloatArray, FloatArray]:
        means = self.x.shape[1]
        resids = self.y - np.einsum("pk,tk->pt", points[:, :means], self.x)
        return resids, self._variance.of(points[:, means : self._first_shape], resids, backcast)

    def filtered(self, params: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The residuals and their variances."""
        resids, variance = self._filter(params[None], self._backcast)
        return resids[0], variance[0]

    def forgets_start(self, params: FloatArray) -> bool:
        """Whether a small error in the variance before the window has not grown by its end: invertibility."""
        nudged = self._filter(params[None], self.process.backcast(self._plain * np.sqrt(1 + _NUDGE)))[1][0, -1]
        return bool(abs(nudged / self.filtered(params)[1][-1] - 1) < 2 * _NUDGE)

    def terms(self, points: FloatArray) -> FloatArray:
        """Each day's log-likelihood, with a row for each row of parameters."""
        # Points that differ in the distribution's parameters alone share their variances, and the others share those.
        filters, of_filter = _distinct(points[:, : self._first_shape])
        shapes, of_shape = _distinct(points[:, self._first_shape :])
        (resids, variance), terms = self._filter(filters, self._backcast), np.empty((len(points), len(self.y)))
        for at, shape in enumerate(shapes):
            rows = of_filter[alike := of_shape == at]
            values = self.distribution.loglikelihood(shape, resids[rows].ravel(), variance[rows].ravel(), True)
            terms[alike] = np.reshape(values, (len(rows), -1))
        return terms

    def total(self, params: FloatArray) -> float:
        """The log-likelihood."""
        return float(self.distribution.loglikelihood(params[self._first_shape :], *self.filtered(params), False))

    def is_credible(self, llf: float) -> bool:
        """Whether an optimiser that ends at this log-likelihood may have found a maximum."""
        return bool(np.isfinite(llf)) and not is_far_below_constant_variance(llf, self._plain, False, self.process)

    def starting_values(self) -> FloatArray:
        """Those that arch would take."""
        first = np.r_[self._least_squares, self.process.starting_values(self._plain)]
        resids, variance = self.filtered(first)
        return np.r_[first, self.distribution.starting_values(resids / np.sqrt(variance))]

    def bounds(self) -> FloatArray:
        """Each parameter's lowest value, and in a second row its highest."""
        free = [(-np.inf, np.inf)] * self.x.shape[1]
        return np.array([*free, *self.process.bounds(self._plain), *self.distribution.bounds(self._plain)]).T


def _distinct(rows: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each different row once, and where each of ``rows`` is among those. For so few, numpy's unique is far slower."""
    places: dict[tuple[float, ...], int] = {}
    where = [places.setdefault(tuple(row), len(places)) for row in rows.tolist()]
    return np.array(list(places)), np.array(where)


def joint_constraints(means: int, parts: list[VolatilityProcess | Distribution]) -> Constraints:
    """The linear constraints of a process and a distribution on the whole parameter vector."""
    given = [(part.num_params, *part.constraints()) for part in parts]
    rows = block_diag(np.empty((0, means)), *(np.reshape(rows, (len(limits), size)) for size, rows, limits in given))
    return Constraints(rows, np.concatenate([limits for *_, limits in given]))


def with_bounds(constraints: Constraints, bounds: FloatArray) -> Constraints:
    """The constraints, and one more for each finite bound."""
    unit, limits = np.eye(bounds.shape[1]), np.concatenate([constraints.limits, bounds[0], -bounds[1]])
    finite = np.isfinite(limits)
    return Constraints(np.vstack([constraints.rows, unit, -unit])[finite], limits[finite])
