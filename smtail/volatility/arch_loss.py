"""The loss side of any arch distribution."""

from typing import Any

import numpy as np

from smtail._core.typing import FloatArray
from smtail.distributions import Reflected
from smtail.volatility.standardized import LawDistribution


class ArchLoss:
    """The law of -Z, for an arch distribution of Z with given parameters."""

    def __init__(self, distribution: Any, params: FloatArray) -> None:
        self.distribution, self.params = distribution, params

    def isf(self, q: FloatArray) -> FloatArray:
        """The loss exceeded with probability ``q``."""
        return -self.distribution.ppf(q, self.params)

    def sf(self, x: FloatArray) -> FloatArray:
        """The probability of a loss above ``x``."""
        return self.distribution.cdf(-x, self.params)

    def mean_excess(self, x: FloatArray) -> FloatArray:
        """E[loss - x | loss > x]."""
        below = np.array([self.distribution.partial_moment(1, -point, self.params) for point in x])
        return -below / self.sf(x) - x


def loss_law(distribution: Any, params: FloatArray) -> Any:
    """The standardised loss of an arch model whose whole parameter vector is ``params``."""
    shapes = params[len(params) - distribution.num_params :]
    if len(shapes):
        # SLSQP can end a rounding error outside a bound, which arch's own methods then refuse.
        low, high = np.array(distribution.bounds(np.empty(0))).T
        shapes = np.where(np.abs(shapes - np.clip(shapes, low, high)) < 1e-6, np.clip(shapes, low, high), shapes)
    if isinstance(distribution, LawDistribution):
        return Reflected(distribution.law(shapes))
    return ArchLoss(distribution, shapes)
