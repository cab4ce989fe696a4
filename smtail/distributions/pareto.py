"""The Pareto distribution and its extensions, with the parameter names of Korkmaz et al. All start at ``beta``."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from smtail._core.special import log1mexp
from smtail._core.typing import Numeric, Values
from smtail.distributions import generators
from smtail.distributions.base import Distribution
from smtail.distributions.parameters import SCALE, SHAPE, Parameter, as_parameter


@dataclass(frozen=True, eq=False, repr=False)
class Pareto(Distribution):
    """P(X > x) = (x / beta)**-alpha."""

    alpha: Values
    beta: Values = 1.0
    parameters: ClassVar[dict[str, Parameter]] = {"alpha": SHAPE, "beta": SCALE}

    def _support(self) -> tuple[Numeric, Numeric]:
        return self.beta, np.inf

    def _tail_indices(self) -> tuple[Numeric, Numeric]:
        return np.inf, self.alpha

    def _logsf(self, x: Numeric) -> Numeric:
        return -self.alpha * np.log1p((x - self.beta) / self.beta)

    def _logcdf(self, x: Numeric) -> Numeric:
        return log1mexp(self._logsf(x))

    def _logpdf(self, x: Numeric) -> Numeric:
        return np.log(self.alpha) - np.log(x) + self._logsf(x)

    def _quantile(self, logp: Numeric, logq: Numeric) -> Numeric:
        return self.beta * np.exp(-logq / self.alpha)

    def _lower_moment(self, order: float, x: Numeric) -> Numeric:
        span = np.log(x / self.beta)
        return self.alpha * self.beta**order * span * special.exprel((order - self.alpha) * span)

    def _upper_moment(self, order: float, x: Numeric) -> Numeric:
        x = np.maximum(x, self.beta)
        return np.where(order < self.alpha, x**order * np.exp(self._logsf(x)) / (1 - order / self.alpha), np.inf)


class BurrXPareto(generators.BurrX):
    """F(x) = (1 - exp(-((x / beta)**alpha - 1)**2))**delta. Its tail is lighter than any power."""

    def __init__(self, delta: Values, alpha: Values, beta: Values = 1.0) -> None:
        super().__init__(Pareto(alpha, beta), delta)


class WeibullPareto(generators.WeibullGenerated):
    """F(x) = 1 - exp(-((x / beta)**alpha - 1)**delta)."""

    def __init__(self, delta: Values, alpha: Values, beta: Values = 1.0) -> None:
        super().__init__(Pareto(alpha, beta), delta)


class ExponentiatedPareto(generators.KumaraswamyGenerated):
    """F(x) = (1 - (x / beta)**-alpha)**delta."""

    def __init__(self, delta: Values, alpha: Values, beta: Values = 1.0) -> None:
        super().__init__(Pareto(alpha, beta), as_parameter(delta, "delta", SHAPE), 1.0)


class KumaraswamyPareto(generators.KumaraswamyGenerated):
    """F(x) = 1 - (1 - (1 - (x / beta)**-alpha)**a)**delta."""

    def __init__(self, delta: Values, alpha: Values, a: Values, beta: Values = 1.0) -> None:
        super().__init__(Pareto(alpha, beta), a, as_parameter(delta, "delta", SHAPE))


class BetaPareto(generators.BetaGenerated):
    """F(x) = I(1 - (x / beta)**-alpha; a, delta)."""

    def __init__(self, delta: Values, alpha: Values, a: Values, beta: Values = 1.0) -> None:
        super().__init__(Pareto(alpha, beta), a, as_parameter(delta, "delta", SHAPE))


class ParetoArcTan(generators.ArcTanGenerated):
    """F(x) = 1 - arctan(alpha (beta / x)**delta) / arctan(alpha). Here ``delta`` is the tail index."""

    def __init__(self, delta: Values, alpha: Values, beta: Values = 1.0) -> None:
        super().__init__(Pareto(as_parameter(delta, "delta", SHAPE), beta), as_parameter(alpha, "alpha", SHAPE))
