"""Familiar laws without a threshold."""

from smtail import distributions as laws
from smtail.models.base import TailModel
from smtail.models.family import Family


class Normal(TailModel):
    """Normal distribution: ``loc``, ``scale``."""

    family = Family.of(laws.Normal)


class StudentT(TailModel):
    """Student's t distribution: ``loc``, ``scale``, ``df``."""

    family = Family.of(laws.StudentT)


class Weibull(TailModel):
    """Weibull distribution: ``shape``, ``scale``."""

    family = Family.of(laws.Weibull)


class InverseGamma(TailModel):
    """Inverse gamma distribution: ``shape``, ``scale``."""

    family = Family.of(laws.InverseGamma)


class Lognormal(TailModel):
    """Lognormal distribution: ``sigma``, and ``scale``, which is the median."""

    family = Family.of(laws.Lognormal)


class Gamma(TailModel):
    """Gamma distribution: ``shape``, ``scale``."""

    family = Family.of(laws.Gamma)


class LogLogistic(TailModel):
    """Log-logistic distribution: ``shape``, which is the tail index, and ``scale``."""

    family = Family.of(laws.LogLogistic)


class Burr(TailModel):
    """Burr XII distribution: ``shape``, ``alpha``, ``scale``. The tail index is ``shape * alpha``."""

    family = Family.of(laws.Burr)


class InverseWeibull(TailModel):
    """Inverse Weibull distribution: ``shape``, which is the tail index, and ``scale``."""

    family = Family.of(laws.InverseWeibull)


class GEV(TailModel):
    """Generalized extreme value distribution, for `smtail.block_maxima`: ``loc``, ``scale``, ``xi``."""

    family = Family.of(laws.GEV)
