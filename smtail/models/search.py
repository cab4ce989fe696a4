"""The global search: profile over the joins on a condensed sample, release the best, polish on all the data."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy import special

from smtail._core.errors import FitError
from smtail._core.newton import Optimum, maximize
from smtail._core.typing import BoolArray, FloatArray
from smtail.distributions.parameters import unchecked
from smtail.models.coordinates import Coordinates, Params
from smtail.models.criteria import Criterion
from smtail.models.family import Family, Limits
from smtail.models.ties import Ties

_COARSE, _MEDIUM = 100, 2_500
# A sample this small is searched as it is, and more densely, because its likelihood has more local maxima.
_SMALL = 300
_SAMPLE_FOR_STARTS = 400


def join_limits(family: Family, data: FloatArray, fewest: tuple[int, int]) -> Limits:
    """The range of each join that leaves the ``fewest`` values at or below it, and beyond it."""
    if not family.joins:
        return {}
    lower = data[data < data[-fewest[1]]]
    if len(lower) <= fewest[0] or lower[-1] <= data[fewest[0] - 1]:
        raise FitError(
            f"Too many values are tied to leave {fewest[1]} on each side of a join. Use a model without one, such as "
            "GPD or Weibull, or lower min_points."
        )
    return dict.fromkeys(family.joins, (data[fewest[0] - 1], lower[-1]))


def distinct(found: Optimum, most: int, margin: float) -> FloatArray:
    """The best points that are not the same maximum again, within ``margin`` of the very best."""
    kept: list[int] = []
    for at in np.argsort(-found.value, kind="stable"):
        if len(kept) == most or not found.value[at] >= found.value.max() - margin > -np.inf:
            break
        if all(np.abs(found.point[at] - found.point[other]).max() > 0.02 for other in kept):
            kept.append(at)
    return found.point[kept]


@dataclass(frozen=True)
class Search:
    """One criterion on one sorted sample."""

    family: Family
    coordinates: Coordinates
    criterion: Criterion
    data: FloatArray

    @cached_property
    def ties(self) -> Ties:
        """The sample's distinct values."""
        return Ties.of(self.data)

    @property
    def _coarse(self) -> int:
        return _SMALL if self.criterion.size <= _SMALL else _COARSE

    def _climb(self, points: FloatArray, size: int, bounds: FloatArray | None = None, **options: float) -> Optimum:
        objective = self.criterion.objective(self.coordinates.to_params, size)
        lower, upper = self.coordinates.bounds if bounds is None else bounds
        return maximize(objective, points, lower, upper, **options)  # type: ignore[arg-type]

    def grid(self, name: str, count: int) -> FloatArray:
        """Joins from one limit to the other, about evenly spread over the sample but closer together at its ends."""
        low, high = self.coordinates.limits[name]
        inside = self.data[np.searchsorted(self.data, low) : np.searchsorted(self.data, high, side="right")]
        even = np.linspace(-1, 1, count)
        shares = 0.5 + 0.5 * special.erf(1.6 * even) / special.erf(1.6)
        return np.unique(inside[np.round(shares * (len(inside) - 1)).astype(int)])

    def _starts(self, joins: list[Params]) -> FloatArray:
        """The best start for each setting of the joins and each region, shaped (settings, regions, coordinates)."""
        thinned = self.data[np.linspace(0, len(self.data) - 1, min(len(self.data), _SAMPLE_FOR_STARTS)).astype(int)]
        with unchecked():
            nested = [self.family.starts(thinned, setting) for setting in joins]
            width = max(len(region) for regions in nested for region in regions)
            flat = [start for regions in nested for region in regions for start in (region * width)[:width]]
            params = {name: np.array([start[name] for start in flat]) for name in self.family.parameters}
            points = np.clip(self.coordinates.to_coordinates(params), *self.coordinates.bounds)
        points = points.reshape(-1, width, points.shape[-1])
        values = self.criterion.objective(self.coordinates.to_params, _COARSE)(points, np.arange(len(points)))
        best = np.where(np.isfinite(values), values, -np.inf).argmax(axis=1)
        return points[np.arange(len(points)), best].reshape(len(joins), -1, points.shape[-1])

    def held(self, points: FloatArray, names: tuple[str, ...]) -> FloatArray:
        """Bounds that hold these parameters where each point has them."""
        fixed = np.isin(list(self.family.parameters), names)
        return np.where(fixed, points, self.coordinates.bounds[:, None])

    def _settings(self) -> list[Params]:
        joins, small = self.family.joins, self.criterion.size <= _SMALL
        if len(joins) < 2:
            return [{name: u} for name in joins for u in self.grid(name, 22 if small else 13)] or [{}]
        left, right = (self.grid(name, 10 if small else 8) for name in joins)
        centre = np.median(self.data)
        # Joins on either side of the median, and joins close together wherever the mode may be.
        close = np.quantile(self.data, np.linspace(0.1, 0.9, 21 if small else 5))
        pairs = [*product(left[left < centre], right[right > centre]), *zip(close, close, strict=True)]
        return [dict(zip(joins, pair, strict=True)) for pair in pairs]

    def _promising(self, settings: list[Params], size: int) -> FloatArray:
        """Points of the profile over the joins that are among its best, or are local maxima along it."""
        starts = self._starts(settings)
        points = starts.reshape(-1, starts.shape[-1])
        if not self.family.joins or len(self.family.joins) == points.shape[1]:
            return points
        bounds = self.held(points, self.family.joins)
        found = self._climb(points, size, bounds, tolerance=0.05, iterations=10, central=False)
        values = found.value.reshape(starts.shape[:2])
        padded = np.pad(values, ((1, 1), (0, 0)), constant_values=-np.inf)
        peak = (values >= padded[:-2]) & (values >= padded[2:]) & (values > values.max() - 10 - 0.03 * len(self.data))
        return found.point[(peak | (values > values.max() - 3)).ravel()]

    def spiked(self, points: FloatArray) -> BoolArray:
        """Which points pile density on a tied value: more than a probability of one within the data's resolution."""
        values, counts = self.ties
        tied = [at for at in {0, len(values) - 1, *np.argsort(-counts)[:3]} if counts[at] > 1]
        gaps = np.diff(values)
        resolution = np.minimum(np.r_[np.inf, gaps], np.r_[gaps, np.inf])[tied]
        with unchecked():
            law = self.family.law(self.coordinates.to_params(points[:, None]))
            return (law.pdf(values[tied]) * resolution > 1.5).any(axis=1)

    def _without_spikes(self, found: Optimum) -> Optimum:
        spiked = self.spiked(found.point) & np.isfinite(found.value)
        if spiked.any() and (spiked | ~np.isfinite(found.value)).all():
            values, counts = self.ties
            raise FitError(
                f"The likelihood of {self.family.name} has no maximum on these data: it grows without limit on tied "
                f"values ({counts.max():,} of {len(self.data):,} equal {values[counts.argmax()]:g}). Model the tied "
                "value separately, or use unrounded data."
            )
        return found._replace(value=np.where(spiked, -np.inf, found.value))

    def _near(self, point: FloatArray) -> list[Params]:
        """Joins close to this one's. A shape that can sharpen the bulk's edge gives narrow maxima there."""
        with unchecked():
            share = (self.data <= self.coordinates.to_params(point)["threshold"]).mean()
        joins = np.quantile(self.data, np.clip(share + np.array([-0.08, -0.055, -0.03, 0.03]), 0, 1))
        return [{"threshold": u} for u in np.clip(joins, *self.coordinates.limits["threshold"])]

    def _released(self, settings: list[Params], size: int, *others: FloatArray) -> FloatArray:
        """The distinct maxima reached from the profile over these joins, and from other points."""
        points = np.vstack([self._promising(settings, size), *others])
        found = self._climb(points, size, tolerance=1e-4, iterations=40, central=False)
        return distinct(self._without_spikes(found), 4, 1 + 1e-3 * len(self.data))

    def best(self, given: FloatArray | None, everywhere: bool, iterations: int) -> tuple[FloatArray, bool]:
        """The highest maximum, from the user's start if ``given`` and from the family's own if ``everywhere``."""
        points = np.empty((0, len(self.family.parameters)))
        if everywhere:
            points = self._released(self._settings(), self._coarse)
            if "shape" in self.family.parameters and len(points) and self.family.joins and self._coarse == _COARSE:
                points = self._released(self._near(points[0]), _SMALL, points)
        if given is not None:
            points = np.vstack([points, given])
        if len(points) and self.criterion.size > 4 * _MEDIUM:
            points = distinct(self._climb(points, _MEDIUM, iterations=iterations), 2, 1 + 1e-5 * len(self.data))
        if len(points):
            found = self._without_spikes(self._climb(points, self.criterion.size, iterations=iterations))
            if np.isfinite(found.value.max()):
                return found.point[found.value.argmax()], bool(found.converged[found.value.argmax()])
        raise FitError(
            f"{self.family.name} gives these data no finite likelihood from any start. A Pareto tail, for one, needs "
            "many positive values. Try another model, or other start_params."
        )

    def profile(self, name: str, joins: FloatArray, optimum: FloatArray) -> Optimum:
        """The maximum with one join held at each of ``joins``."""
        with unchecked():
            at = self.coordinates.to_params(optimum)
            starts = self._starts([{join: at[join] for join in self.family.joins} | {name: u} for u in joins])
        own = np.where(np.array(list(at)) == name, starts[:, :1], optimum)
        points = np.concatenate([starts, own], axis=1).reshape(-1, len(optimum))
        found = self._climb(points, self._coarse, self.held(points, (name,)), tolerance=1e-3, iterations=30)
        values = np.where(self.spiked(found.point), -np.inf, found.value).reshape(len(joins), -1)
        points = found.point.reshape(len(joins), -1, len(optimum))[np.arange(len(joins)), values.argmax(axis=1)]
        found = self._climb(points, _MEDIUM, self.held(points, (name,)), tolerance=1e-5, iterations=30)
        exact = self.criterion.objective(self.coordinates.to_params)(found.point, np.arange(len(joins)))
        return found._replace(value=np.where(np.isfinite(exact) & ~self.spiked(found.point), exact, -np.inf))
