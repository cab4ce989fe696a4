"""A family of laws: everything about a model that does not depend on one data set's likelihood."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from smtail._core.typing import FloatArray, Numeric
from smtail.distributions import GEV, Bulk, Distribution
from smtail.distributions.parameters import Parameter
from smtail.models.estimation.coordinates import Coordinates, Params

Limits = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Family:
    """A law with free ``parameters``, and rough estimates of them from a sorted sample.

    Attributes
    ----------
    positive
        The law lives above a lower bound: 0, or the value of its one ``fixed`` parameter.
    smooth
        False if the density has a kink at the threshold, and so the likelihood has one at every observation.
    apart
        Parameters of a left tail whose part of the likelihood is free of the other parameters.
    """

    name: str
    build: Callable[..., Distribution]
    parameters: dict[str, Parameter]
    positive: bool
    guess: Callable[..., list[dict[str, float]]] | None = None
    fixed: dict[str, float] = field(default_factory=dict)
    smooth: bool = True
    apart: tuple[str, ...] = ()

    @classmethod
    def of(cls, law: type[Bulk] | type[GEV]) -> Self:
        """The family of a law that lists its parameters and its starts."""
        return cls(law.__name__, law, law.parameters, law.positive, law.starts)

    @property
    def thresholds(self) -> tuple[str, ...]:
        """The parameters that are thresholds, which the search profiles over."""
        return tuple(name for name in self.parameters if name.startswith("threshold"))

    @property
    def floor(self) -> float:
        """The lower bound of a positive law."""
        return next(iter(self.fixed.values()), 0.0)

    def starting_at(self, **fixed: float) -> Self:
        """The family with its lower bound set."""
        return replace(self, fixed=fixed)

    def law(self, params: Params) -> Distribution:
        """The law at these parameters. Other entries, such as regression coefficients, are passed over."""
        return self.build(**{name: params[name] for name in self.parameters}, **self.fixed)

    def anchor(self, params: Params) -> Numeric:
        """The point that stays put when a regressor stretches the law."""
        if self.positive:
            return self.floor
        centres = [name for name, kind in self.parameters.items() if kind.role == "location"]
        return params[centres[0]] if centres else np.log(params["scale"])

    def coordinates(self, data: FloatArray, limits: Limits) -> Coordinates:
        """Coordinates in the frame of a sorted sample."""
        centre = float(data[(len(data) - 1) // 2] + data[len(data) // 2]) / 2
        if self.positive:
            return Coordinates(self.parameters, 0.0, centre - self.floor or data.mean() - self.floor, limits)
        spread = data[3 * len(data) // 4] - data[len(data) // 4]
        return Coordinates(self.parameters, centre, spread or data.std(), limits)

    def starts(self, data: FloatArray, thresholds: Params) -> list[list[Params]]:
        """For each region that may hold a separate maximum, alternative starts with the thresholds where given."""
        assert self.guess is not None
        return [[start] for start in self.guess(data, **self.fixed)]

    @property
    def identity(self) -> Hashable:
        """What two families share if they differ in name alone; None if that is not known."""
        return None

    def nested(self) -> list["Family"]:
        """The largest families that this one contains."""
        return []

    def widen(self, nested: "Family", params: Params) -> Params:
        """This family's parameters for the law that a nested family has at ``params``."""
        raise NotImplementedError

    def derived(self, params: Params) -> Params:
        """Quantities that follow from the parameters."""
        return {}
