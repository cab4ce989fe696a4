"""A model's fits to one window's losses after another, each climbed from the maxima of an earlier window.

A survey of the whole likelihood finds those maxima, now and then and after a shock. Which windows are surveyed
depends on the windows alone, not on how many are handed over at a time, so an update gives what a full run does.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from smtail._core.errors import FitError, InputError
from smtail._core.typing import FloatArray
from smtail.models.base import TailModel
from smtail.models.estimation.batch import Sample, SampleBatch, Sketch
from smtail.models.estimation.search import SMALL, threshold_limits

_SURVEY_DAYS = 32
# A change by this share in the range of the losses since the last survey is a shock.
_SHOCK = 0.2
# Values that differ by less than this share of that range are tied but for rounding.
_TIE = 1e-12


class Estimate(NamedTuple):
    """A fit's parameters, log-likelihood and, if the model has one, lower bound."""

    params: FloatArray
    llf: float
    fixed: dict[str, float]


class Trail(NamedTuple):
    """What the next window starts from: the last survey's sketch, its age in days, and the range of its losses."""

    maxima: FloatArray
    profile: FloatArray
    age: int
    spread: float


def example_of(build: Callable[..., TailModel], size: int) -> TailModel | None:
    """The model of a made-up sample of this size, if that tells what the model of any other would be.

    It does for this package's classes, where the fit is the maximum of a smooth likelihood. A function or a subclass
    may change the data or set options, and some bulks of `Composite` have maxima that warm fits miss too often.
    """
    if not (isinstance(build, type) and build.__module__.startswith("smtail.")):
        return None
    return _example(build, size)


@lru_cache(maxsize=8)
def _example(build: type[TailModel], size: int) -> TailModel | None:
    try:
        model = build(np.linspace(1, 2, size))
    except InputError:
        return None
    return model if model.is_parametric and (len(model.family.thresholds) < 2 or size > SMALL) else None


class WarmFits:
    """``build`` makes a model like ``example`` from a window's losses. Windows are ``refit`` days apart."""

    def __init__(self, build: Callable[..., TailModel], example: TailModel, refit: int, trail: Trail | None) -> None:
        self._build, self._family, self._refit, self.trail = build, example.family, refit, trail

    def _sample(self, values: FloatArray) -> Sample | None:
        """None for tied values, whose likelihood can have spikes, and for any that the model refuses."""
        example, family = example_of(self._build, len(values)), self._family
        if example is None or not np.diff(values).min() > _TIE * (values[-1] - values[0]):
            return None
        if family.fixed:
            # The lower bound is the minimum, which the likelihood leaves out.
            family, values = family.starting_at(beta=values[0]), values[1:]
        try:
            limits = threshold_limits(family, values, example.problem.fewest)
        except FitError:
            return None
        return Sample(values, family.fixed, family.coordinates(values, limits))

    def _sketches(self, samples: Sequence[Sample]) -> list[Sketch]:
        """For each sample, that of the latest survey. This moves the trail on."""
        sketches = [Sketch(self.trail.maxima, self.trail.profile)] if self.trail else []
        age, spread = (self.trail.age, self.trail.spread) if self.trail else (_SURVEY_DAYS, np.nan)
        surveyed, latest = [], []
        for sample in samples:
            age, now = age + self._refit, sample.values[-1] - sample.values[0]
            if age >= _SURVEY_DAYS or abs(now / spread - 1) > _SHOCK:
                surveyed.append(sample)
                age, spread = 0, now
            latest.append(len(sketches) + len(surveyed) - 1)
        if surveyed:
            sketches += SampleBatch(self._family, surveyed).survey()
        self.trail = Trail(*sketches[-1], age, spread)
        return [sketches[at] for at in latest]

    def fit(self, windows: Sequence[FloatArray]) -> list[Estimate | None]:
        """An estimate for each window's sorted losses, or None for those that need a fit of their own."""
        usable = {at: sample for at, values in enumerate(windows) if (sample := self._sample(values))}
        estimates: list[Estimate | None] = [None] * len(windows)
        if samples := list(usable.values()):
            found = SampleBatch(self._family, samples).follow(self._sketches(samples))
            for at, params, llf in zip(usable, *found, strict=True):
                estimates[at] = Estimate(params, llf, usable[at].fixed) if np.isfinite(llf) else None
        return estimates
