"""A fit's VaR and ES, held against the data that it was fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy import special

from smtail._core.errors import ImplausibleRiskWarning
from smtail._core.plausibility import FAULTS, SampleScale, find_faults
from smtail._core.typing import FloatArray
from smtail._core.validation import percent
from smtail.distributions.parameters import unchecked
from smtail.models.estimation.coordinates import Params
from smtail.models.observations import Observations
from smtail.models.regression import Design

if TYPE_CHECKING:
    from smtail.models.base import TailModel

# The size of the test of the count above VaR, so small that a right model is practically never flagged.
CONTRADICTION_SIZE = 1e-6
_UNKNOWN_SCALE = SampleScale(np.inf, 0.0, 1)


def sample_scale(values: FloatArray, censored: int) -> SampleScale:
    """The scale of a sample. Censoring hides the largest values, so it shows no higher levels than a shorter one."""
    return SampleScale.of(values)._replace(nobs=max(len(values) // (1 + censored), 1))


def implausible(
    name: str, var: FloatArray, es: FloatArray, levels: Sequence[float], scale: SampleScale, note: str = ""
) -> list[ImplausibleRiskWarning]:
    """A warning if these estimates fail the plausibility check."""
    with np.errstate(over="ignore"):
        fault = FAULTS[int(find_faults(var, es, levels, scale))]
    if not fault:
        return []
    span = " to ".join(percent(level) for level in sorted({min(levels), max(levels)}))
    return [ImplausibleRiskWarning(f"{name} is implausible at {span}: {fault}.{note} Use another model.")]


@dataclass(frozen=True)
class RiskCheck:
    """What the plausibility check needs to know of a fit's data. It outlives ``remove_data()``.

    With regressors, every row's law is a shift and a stretch of one law. So the check is made once, for the average
    row, against what each value would have been in that row.
    """

    row: Design
    scale: SampleScale = _UNKNOWN_SCALE
    truncated: bool = False

    @classmethod
    def of(cls, model: "TailModel", params: Params) -> Self:
        """The check for a model that still has its data."""
        data, design, given = model.problem.data, model.problem.design, model.observations.y
        row, values = design.average(), data.y
        with unchecked():
            if design.columns:
                anchor, (shift, log_stretch) = model.family.anchor(params), row.effects(params)
                values = anchor + shift + np.exp(log_stretch) * (design.baseline(model.family, params, values) - anchor)
            values = model.as_losses(np.r_[values, given[given < data.y.min()]])
        return cls(row, sample_scale(values, int(data.censored.sum())), data.truncation is not None)

    def warnings(self, model: "TailModel", params: Params, levels: Sequence[float]) -> list[ImplausibleRiskWarning]:
        """A warning if the fit's VaR and ES at these levels are implausible."""
        if not len(levels):
            return []
        with unchecked():
            losses, at = model.losses(self.row, params), np.array(levels)
            var, es = model.as_losses(losses.value_at_risk(at)), model.as_losses(losses.expected_shortfall(at))
        note = " That is for all losses, including those below the truncation." if self.truncated else ""
        return implausible(model.family.name, var, es, levels, self.scale, note)


def contradicted(data: Observations, var: FloatArray, levels: Sequence[float]) -> list[ImplausibleRiskWarning]:
    """A warning for the highest level at which far too many or too few of the values exceed VaR."""
    size = len(data.y)
    for level, value in sorted(zip(levels, var, strict=True), reverse=True):
        # Censored values and ties with VaR count on whichever side favours the model.
        surely, possibly = (data.y > value).sum(), ((data.y >= value) | data.censored).sum()
        too_many, too_few = special.bdtrc(surely - 1, size, 1 - level), special.bdtr(possibly, size, 1 - level)
        if min(too_many, too_few) < CONTRADICTION_SIZE / 2:
            found = f"{surely:,} of {size:,} values exceed it, where about {size * (1 - level):,.0f} should"
            return [ImplausibleRiskWarning(f"The data contradict its {percent(level)} VaR of {value:.6g}: {found}.")]
    return []
