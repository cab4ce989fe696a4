"""The unit-free coordinates in which a likelihood is searched and differentiated."""

from dataclasses import dataclass, field

import numpy as np

from smtail._core.typing import FloatArray, Numeric
from smtail.distributions.parameters import Parameter

Params = dict[str, Numeric]
_WIDEST = {"location": 1e6, "scale": 200.0, "rate": 600.0}


@dataclass(frozen=True)
class Coordinates:
    """Maps a family's parameters to coordinates with box bounds, in a frame set by the data's centre and spread.

    Data in other units give the same coordinates, so the search takes the same path and the data need no rescaling.
    A parameter that is ``held`` keeps its value whatever its coordinate, which both bounds pin to 0.
    """

    kinds: dict[str, Parameter]
    centre: float
    unit: float
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    held: Params = field(default_factory=dict)

    def _encode(self, name: str, value: Numeric, params: Params) -> Numeric:
        kind = self.kinds[name]
        if kind.power:
            # As the power grows, a scale must hug the threshold ever more closely. The exponent there need not.
            power, anchor = params[kind.power], np.log(params.get("threshold", self.unit))
            return power * (anchor - np.log(value)) if kind.role == "scale" else np.log(value) + power * anchor
        if kind.role == "location":
            return (value - self.centre) / self.unit
        if kind.role in ("scale", "shape", "rate"):
            return np.log(value / self.unit if kind.role == "scale" else value)
        return np.arcsinh(value) if kind.role == "real" else 1 / value

    def _decode(self, name: str, z: Numeric, params: Params) -> Numeric:
        kind = self.kinds[name]
        if kind.power:
            power, anchor = params[kind.power], np.log(params.get("threshold", self.unit))
            return np.exp(anchor - z / power if kind.role == "scale" else z - power * anchor)
        if kind.role == "location":
            return self.centre + self.unit * z
        if kind.role in ("scale", "shape", "rate"):
            return np.exp(z) * (self.unit if kind.role == "scale" else 1.0)
        return np.sinh(z) if kind.role == "real" else 1 / z

    def _range(self, name: str) -> tuple[float, float]:
        kind = self.kinds[name]
        if kind.role in _WIDEST and name not in self.limits:
            return -_WIDEST[kind.role], _WIDEST[kind.role]
        low, high = sorted(self._encode(name, end, {}) for end in self.limits.get(name, (kind.low, kind.high)))
        return low, high

    @property
    def bounds(self) -> FloatArray:
        """The lower and the upper bound of each coordinate, as two rows."""
        return np.array([(0.0, 0.0) if name in self.held else self._range(name) for name in self.kinds]).T

    def _unless_held(self, name: str, value: Numeric) -> Numeric:
        return np.full(np.shape(value), self.held[name])[()] if name in self.held else value

    def _encoded(self, params: Params) -> FloatArray:
        return np.stack(np.broadcast_arrays(*(self._encode(name, params[name], params) for name in self.kinds)), -1)

    def to_params(self, z: FloatArray) -> Params:
        """The parameters at coordinates that lie along the last axis."""
        params: Params = {}
        for at, name in sorted(enumerate(self.kinds), key=lambda item: self.kinds[item[1]].power is not None):
            params[name] = self._unless_held(name, self._decode(name, z[..., at], params))
        return {name: params[name] for name in self.kinds}

    def to_coordinates(self, params: Params) -> FloatArray:
        """The inverse of `to_params`."""
        z = self._encoded({name: self._unless_held(name, params[name]) for name in self.kinds})
        return np.where([name in self.held for name in self.kinds], 0.0, z)
