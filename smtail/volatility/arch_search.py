"""The maximum of arch's likelihood on a window, from the last window's and from cold starts."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from arch.univariate import Distribution
from arch.univariate.volatility import VolatilityProcess
from scipy.optimize import Bounds, minimize

from smtail._core.typing import FloatArray
from smtail.volatility.arch_likelihood import WindowLikelihood, joint_constraints, with_bounds
from smtail.volatility.quasi_newton import climb
from smtail.volatility.standardized import LawDistribution

_WORTH_SWITCHING = 1e-5
_ON_BOUND = 1e-12
# SLSQP's own step for a finite difference.
_DIFFERENCE = np.sqrt(np.finfo(float).eps)


class Fit(NamedTuple):
    """The estimates for a scaled window, and what `climb` knows of the curvature there."""

    params: FloatArray
    llf: float
    curvature: FloatArray | None = None


class Search:
    """For ``means`` parameters of the mean, then those of a volatility process and of a distribution."""

    def __init__(self, means: int, process: VolatilityProcess, distribution: Distribution) -> None:
        self._constraints = joint_constraints(means, [process, distribution])
        self._alphas = [means + at for at, name in enumerate(process.parameter_names()) if name.startswith("alpha[")]

    def _from_afar(self, likelihood: WindowLikelihood, start: FloatArray) -> Fit | None:
        """SLSQP, as arch runs it, but with each gradient from a single call."""
        bounds, (rows, limits) = likelihood.bounds(), self._constraints
        constraints = [{"type": "ineq", "fun": lambda x: rows @ x - limits, "jac": lambda x: rows}] * bool(len(rows))

        def slope(params: FloatArray) -> FloatArray:
            steps = np.where(params + _DIFFERENCE > bounds[1], -_DIFFERENCE, _DIFFERENCE)
            totals = likelihood.terms(np.vstack([params, params + np.diag(steps)])).sum(axis=1)
            return (totals[0] - totals[1:]) / steps

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
            found = minimize(
                lambda params: -likelihood.total(params),
                np.clip(start, *bounds),
                method="SLSQP",
                jac=slope,
                bounds=Bounds(*bounds),
                constraints=constraints,
                options={"maxiter": 300},
            )
        is_credible = likelihood.is_credible(-found.fun)
        if found.success and is_credible:
            return Fit(found.x, -found.fun)
        # At a kink SLSQP can give up, or leap far away.
        return self._from_near(likelihood, Fit(found.x if is_credible else start, np.nan))

    def _from_near(self, likelihood: WindowLikelihood, start: Fit, least_alpha: float = -np.inf) -> Fit | None:
        bounds = likelihood.bounds()
        bounds[0, self._alphas] = np.maximum(bounds[0, self._alphas], least_alpha)

        def floored(params: FloatArray) -> FloatArray:
            # Rounding can leave a step just under a bound, where a power or a log may be undefined.
            return np.where(params < bounds[0] + _ON_BOUND, bounds[0], params)

        point, constraints = np.clip(start.params, *bounds), with_bounds(self._constraints, bounds)
        peak = climb(lambda params: likelihood.terms(floored(params)), point, start.curvature, constraints)
        if peak is None or not likelihood.is_credible(peak.llf):
            return None
        return Fit(np.minimum(floored(peak.point), bounds[1]), peak.llf, peak.curvature)

    def _with_other_shapes(self, likelihood: WindowLikelihood, fit: Fit | None) -> list[Fit | None]:
        if fit is None or not isinstance(likelihood.distribution, LawDistribution):
            return []
        rest, shapes = np.split(fit.params, [-likelihood.distribution.num_params])
        starts = [Fit(np.r_[rest, other], np.nan) for other in likelihood.distribution.rival_shapes(shapes)]
        return [self._from_near(likelihood, start) for start in starts]

    def best(self, likelihood: WindowLikelihood, last: Fit | None, near: bool, cold: bool) -> Fit | None:
        """The best fit whose variance forgets its start, or None. ``near`` says that ``last`` is a good guess."""
        if not self._constraints.rows.shape[1]:
            llf = likelihood.total(np.empty(0))
            return Fit(np.empty(0), llf) if np.isfinite(llf) else None
        fits: list[Fit | None] = []
        if last and near:
            # An alpha that was held at 0, as below, stays at 0 or above until a cold start finds better.
            fits.append(self._from_near(likelihood, last, 0.0 if 0 in last.params[self._alphas] else -np.inf))
            cold |= not any(fits)
        if last and not any(fits):
            fits.append(self._from_afar(likelihood, last.params))
        if cold or not any(fits):
            fits.append(self._from_afar(likelihood, likelihood.starting_values()))
            fits += self._with_other_shapes(likelihood, _highest(fits))
        usable = [fit for fit in fits if fit and likelihood.forgets_start(fit.params)]
        if self._alphas and (highest := _highest(fits)) and not any(fit is highest for fit in usable):
            # With alpha < 0, EGARCH can amplify its own errors. Its likelihood there is noise, and its forecasts too.
            held = self._from_near(likelihood, highest._replace(curvature=None), least_alpha=0.0)
            usable += [held] if held and likelihood.forgets_start(held.params) else []
        return _highest(usable)


def _highest(fits: Sequence[Fit | None]) -> Fit | None:
    best = None
    for fit in filter(None, fits):
        best = fit if best is None or fit.llf > best.llf + _WORTH_SWITCHING else best
    return best
