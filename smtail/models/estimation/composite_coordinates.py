"""Coordinates that turn a composite's constraints into box bounds."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from smtail._core.typing import FloatArray, Numeric
from smtail.distributions import Bulk, Normal
from smtail.models.estimation.coordinates import Coordinates, Params

# The least distance between two thresholds, as a share of the interquartile range.
NARROWEST_BULK = 0.1


class TwoThresholdCoordinates(Coordinates):
    """Keeps the thresholds apart, and the centre between them, with box bounds.

    As the thresholds meet, the law becomes two GPDs back to back, whose likelihood has a cusp at every observation. The
    scale is measured against the root of the thresholds' distance, which keeps the tails as they are when those move.
    """

    def _room(self, threshold: Numeric) -> tuple[float, Numeric]:
        lowest = self.limits["threshold_left"][0]
        return lowest, np.maximum(threshold - NARROWEST_BULK * self.unit - lowest, 1e-9 * self.unit)

    def to_params(self, z: FloatArray) -> Params:
        params = super().to_params(z)
        lowest, room = self._room(right := params["threshold"])
        left = self._unless_held("threshold_left", lowest + room * (1 - np.expm1(z[..., 2]) / np.expm1(3.0)))
        loc = self._unless_held("loc", left + special.expit(z[..., 0]) * (right - left))
        scale = self._unless_held("scale", params["scale"] * np.sqrt((right - left) / self.unit))
        return params | {"loc": loc, "scale": scale, "threshold_left": left}

    def _encoded(self, params: Params) -> FloatArray:
        left, right = params["threshold_left"], params["threshold"]
        z = super()._encoded(params | {"scale": params["scale"] / np.sqrt((right - left) / self.unit)})
        lowest, room = self._room(right)
        z[..., 0] = special.logit((params["loc"] - left) / (right - left))
        z[..., 2] = np.log1p(np.maximum((1 - (left - lowest) / room) * np.expm1(3.0), -0.99))
        return z

    def _range(self, name: str) -> tuple[float, float]:
        return {"threshold_left": (0.0, 3.0), "loc": (-12.0, 12.0)}.get(name) or super()._range(name)


class InverseWeibullCoordinates(Coordinates):
    """The tail's scale as a share of the most that a smooth threshold allows, so that both its limits are bounds."""

    def _encode(self, name: str, value: Numeric, params: Params) -> Numeric:
        if name != "tail_scale":
            return super()._encode(name, value, params)
        return special.logit((value / params["threshold"]) ** (1 / params["xi"]) / (1 + params["xi"] * params["shape"]))

    def _decode(self, name: str, z: Numeric, params: Params) -> Numeric:
        if name != "tail_scale":
            return super()._decode(name, z, params)
        return params["threshold"] * (special.expit(z) * (1 + params["xi"] * params["shape"])) ** params["xi"]

    def _range(self, name: str) -> tuple[float, float]:
        return (-22.0, 12.0) if name == "tail_scale" else super()._range(name)


def steepness(bulk: type[Bulk], params: Params) -> Numeric:
    """The index of the Pareto density that falls as fast as the bulk's does at the threshold."""
    return (
        -params["threshold"] * bulk(**{name: params[name] for name in bulk.parameters}).slope(params["threshold"]) - 1
    )


def burr_index(steep: Numeric, slack: Numeric, is_log_logistic: bool) -> Numeric:
    """The tail index that lies ``slack`` beyond the least that a smooth Burr tail can have."""
    return np.hypot(steep, slack) if is_log_logistic else steep / 2 + np.hypot(steep / 2, slack)


@dataclass(frozen=True)
class BurrTailCoordinates(Coordinates):
    """In place of xi, the slack of `burr_index`. At none the tail is Pareto, where a search often ends."""

    bulk: type[Bulk] = Normal

    def to_params(self, z: FloatArray) -> Params:
        params = super().to_params(z)
        index = burr_index(steepness(self.bulk, params), params["xi"], "tail_shape" not in params)
        return params | {"xi": self._unless_held("xi", 1 / index)}

    def _encoded(self, params: Params) -> FloatArray:
        index, steep = 1 / params["xi"], steepness(self.bulk, params)
        squared = (index - steep) * (index if "tail_shape" in params else index + steep)
        return super()._encoded(params | {"xi": np.sqrt(np.maximum(squared, 1e-300))})
