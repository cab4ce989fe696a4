"""The loss side of any arch distribution."""

from typing import Any

import numpy as np

from smtail._core.typing import FloatArray
from smtail.distributions import Reflected, TwoTailedGPD
from smtail.distributions.transforms import Affine
from smtail.extremes.batches import Batch, Listed, Parametric
from smtail.volatility.plugin import GPDTails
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


def loss_laws(distribution: Any, params: FloatArray) -> Batch:
    """The standardised loss of an arch model, for each row of its whole parameter vector."""
    shapes = params[:, params.shape[1] - distribution.num_params :]
    if distribution.num_params:
        # SLSQP can end a rounding error outside a bound, which arch's own methods then refuse.
        inside = np.clip(shapes, *np.array(distribution.bounds(np.empty(0))).T)
        shapes = np.where(np.abs(shapes - inside) < 1e-6, inside, shapes)
    if type(distribution) is GPDTails and (shapes == inside).all():
        left, right, xi_left, xi_right = shapes.T
        loss = TwoTailedGPD(0.0, 1.0, -right, xi_right, -left, xi_left)
        mean, std = loss.mean(), loss.std()
        return Parametric(Affine(loss, -mean / std, 1 / std))
    if isinstance(distribution, LawDistribution):
        return Listed([Reflected(distribution.law(row)) for row in shapes])
    return Listed([ArchLoss(distribution, row) for row in shapes])
