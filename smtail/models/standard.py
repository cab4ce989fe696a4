"""Familiar laws without a threshold, as yardsticks."""

from smtail import distributions as laws
from smtail.models.base import TailModel
from smtail.models.family import Family


def _family(law: type[laws.Bulk]) -> Family:
    return Family(law.__name__, law, law.parameters, law.positive, law.starts)


class Normal(TailModel):
    """Normal distribution: ``loc``, ``scale``."""

    family = _family(laws.Normal)


class StudentT(TailModel):
    """Student's t distribution: ``loc``, ``scale``, ``df``."""

    family = _family(laws.StudentT)


class Weibull(TailModel):
    """Weibull distribution: ``shape``, ``scale``."""

    family = _family(laws.Weibull)


class InverseGamma(TailModel):
    """Inverse gamma distribution: ``shape``, ``scale``."""

    family = _family(laws.InverseGamma)
