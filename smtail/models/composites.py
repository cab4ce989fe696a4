"""The composite models."""

from typing import Any, ClassVar

import numpy as np

from smtail import distributions as laws
from smtail._core.errors import InputError
from smtail._core.typing import Regressors, SeriesLike
from smtail.distributions.composites import TailKind
from smtail.distributions.named_bulks import BulkName
from smtail.distributions.parameters import LOCATION, SCALE, XI, Parameter
from smtail.models.base import TailModel
from smtail.models.composite_families import (
    ETA,
    InverseWeibullFamily,
    SplicedFamily,
    TwoTailedFamily,
    composite_family,
)
from smtail.models.estimation import theta_step
from smtail.models.estimation.problem import Estimate, Problem
from smtail.models.estimation.search import Effort


class Composite(TailModel):
    """Any bulk joined to any tail, with the threshold estimated.

    Parameters
    ----------
    bulk
        ``"normal"``, ``"skew-normal"``, ``"power-lindley"``, ``"lognormal"``, ``"weibull"``, ``"gamma"``,
        ``"exponential"``, ``"inverse-gamma"``, ``"log-logistic"``, ``"inverse-burr"``, or your own subclass of
        `smtail.distributions.Bulk`.
    tail
        ``"gpd"``, ``"pareto"``, ``"lomax"``, ``"burr"`` or ``"log-logistic"``.
    smooth
        The density and its slope are continuous at the threshold. False keeps only the density so, as evmix does with
        the tail's share free. That adds a parameter, ``tail_scale``, or for a Pareto tail ``xi``.
    exponentiated
        Fit the composite to ``endog ** eta`` with ``eta`` free. Scales and the threshold stay in the units of the
        data, whereas ``xi`` is that of the power, so the data's tail index is ``eta / xi``.

    Other arguments are those of `TailModel`.
    """

    def __init__(
        self,
        endog: SeriesLike,
        exog: Regressors = None,
        *,
        bulk: BulkName | type[laws.Bulk] = "normal",
        tail: TailKind = "gpd",
        exponentiated: bool = False,
        smooth: bool = True,
        **options: Any,
    ) -> None:
        if isinstance(exog, str):
            raise InputError(f"The second argument is exog. Write bulk={exog!r}.")
        self.bulk, self.tail, self.exponentiated, self.smooth = bulk, tail, exponentiated, smooth
        self.family = composite_family(bulk, tail, exponentiated, smooth=smooth)
        super().__init__(endog, exog, **options)
        self._init_keys += ["bulk", "tail", "exponentiated", "smooth"]


class NormalGPD(TailModel):
    """Normal bulk, GPD tail: ``loc``, ``scale``, ``threshold``, ``xi``."""

    family = composite_family("normal", "gpd", name="NormalGPD")


class SkewNormalGPD(TailModel):
    """Skew-normal bulk, GPD tail: ``loc``, ``scale``, ``shape``, ``threshold``, ``xi``."""

    family = composite_family("skew-normal", "gpd", name="SkewNormalGPD")


class SkewNormalPareto(TailModel):
    """Skew-normal bulk, Pareto tail: ``loc``, ``scale``, ``shape``, ``threshold``."""

    family = composite_family("skew-normal", "pareto", name="SkewNormalPareto")


class SkewNormalLomax(TailModel):
    """Skew-normal bulk, Lomax tail: ``loc``, ``scale``, ``shape``, ``threshold``, ``k = 1 / xi``."""

    family = composite_family("skew-normal", "lomax", name="SkewNormalLomax")


class PowerLindleyGPD(TailModel):
    """Power Lindley bulk, GPD tail: ``alpha``, ``beta``, ``threshold``, ``xi``. The fit depends on the data's units."""

    family = composite_family("power-lindley", "gpd", name="PowerLindleyGPD")


class WeibullInverseWeibull(TailModel):
    """Weibull bulk, inverse Weibull tail: ``shape``, ``threshold``, ``xi``, ``tail_scale``.

    On data that are cut off below, the bulk collapses onto the cut-off. The likelihood stays bounded there, so unless
    ``min_points`` is given the threshold may go down to the smallest value, and the fit warns that it has.
    """

    _fewest_below = 1

    family = InverseWeibullFamily(
        "WeibullInverseWeibull",
        laws.WeibullInverseWeibull,
        {
            "shape": Parameter("shape", 1e-2, 1e8),
            "threshold": SCALE,
            "xi": Parameter("shape", 1e-2, 20.0),
            "tail_scale": Parameter("scale", power="xi"),
        },
        positive=True,
    )


class TwoTailedGPD(TailModel):
    """GPD, normal, GPD: ``loc``, ``scale``, ``threshold_left``, ``xi_left``, ``threshold``, ``xi``."""

    family = TwoTailedFamily(
        "TwoTailedGPD",
        laws.TwoTailedGPD,
        {"loc": LOCATION, "scale": SCALE, "threshold_left": LOCATION, "xi_left": XI, "threshold": LOCATION, "xi": XI},
        positive=False,
    )


class _FixedShapeComposite(TailModel):
    """The composites with fixed constants, for which ``fit(method="theta-step")`` is Liu and Ananda's estimator."""

    methods = (*TailModel.methods, "theta-step")
    _step: ClassVar[theta_step.Step]

    def estimate(self, problem: Problem, method: str, effort: Effort) -> Estimate:
        if method != "theta-step":
            return super().estimate(problem, method, effort)
        z = problem.to_coordinates(theta_step.estimate(problem, type(self)._step))
        return Estimate(problem, np.clip(z, *problem.coordinates.bounds), True)


def _fixed_shape(law: Any, exponentiated: bool) -> SplicedFamily:
    return SplicedFamily(law.__name__, law, {"threshold": SCALE} | ({"eta": ETA} if exponentiated else {}), True)


class ExponentialPareto(_FixedShapeComposite):
    """The one-parameter exponential-Pareto composite: ``threshold``."""

    family = _fixed_shape(laws.ExponentialPareto, False)
    _step = theta_step.exponential_pareto


class InverseGammaPareto(_FixedShapeComposite):
    """The one-parameter inverse gamma-Pareto composite: ``threshold``."""

    family = _fixed_shape(laws.InverseGammaPareto, False)
    _step = theta_step.inverse_gamma_pareto


class ExponentiatedExponentialPareto(_FixedShapeComposite):
    """``threshold`` and ``eta``. The paper's theta = threshold ** eta is under ``derived``."""

    family = _fixed_shape(laws.ExponentiatedExponentialPareto, True)
    _step = theta_step.exponential_pareto


class ExponentiatedInverseGammaPareto(_FixedShapeComposite):
    """``threshold`` and ``eta``. The paper's theta = threshold ** eta is under ``derived``."""

    family = _fixed_shape(laws.ExponentiatedInverseGammaPareto, True)
    _step = theta_step.inverse_gamma_pareto
