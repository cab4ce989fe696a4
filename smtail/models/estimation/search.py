"""The global search for the maximum of a likelihood with several.

1. Hold the thresholds at each point of a grid, and climb roughly in the other parameters on a condensed sample.
2. From the best points of that profile, climb with the thresholds free.
3. Polish the few distinct maxima on all the data.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from smtail._core.errors import FitError
from smtail._core.newton import Optimum, maximize
from smtail._core.typing import BoolArray, FloatArray
from smtail.distributions.parameters import unchecked
from smtail.models.estimation.coordinates import Coordinates, Params
from smtail.models.estimation.criteria import Criterion
from smtail.models.estimation.ties import Ties
from smtail.models.family import Family, Limits

# The sizes to which a sample is condensed for the first two stages, and for a first polish if it is far larger.
COARSE, _MEDIUM = 100, 2_500
# A sample this small is searched as it is, and more densely, because its likelihood has more local maxima.
SMALL = 300
_SAMPLE_FOR_STARTS = 400


class Effort(NamedTuple):
    """How to search: from which parameter vector, whether from the family's own starts too, and for how long.

    ``watch`` is given the parameters after each step of the last climb.
    """

    start: FloatArray | None = None
    everywhere: bool = True
    iterations: int = 200
    watch: Callable[[Params], None] | None = None

    def options(self, to_params: Callable[[FloatArray], Params]) -> dict[str, Any]:
        """The keywords of `maximize` for that climb."""
        if (watch := self.watch) is None:
            return {"iterations": self.iterations}
        return {"iterations": self.iterations, "watch": lambda z: watch(to_params(z))}


class _Grid(NamedTuple):
    """How many thresholds are tried: for a model with one, for each of two, and as pairs that coincide."""

    single: int
    each: int
    coinciding: int


class Margin(NamedTuple):
    """How far below the best a point is still kept. Condensing errs in proportion to the sample's size."""

    fixed: float
    per_value: float

    def of(self, data: FloatArray) -> float:
        return self.fixed + self.per_value * len(data)


_DENSE_GRID, _GRID = _Grid(22, 10, 21), _Grid(13, 8, 5)
# The larger this is, the more the grid crowds toward the ends of the sample, where the profile changes fastest.
_CROWDING = 1.6
# Shares of the sample by which a threshold is moved to look for a narrow maximum beside the best.
_NEARBY_SHARES = np.array([-0.08, -0.055, -0.03, 0.03])

# After stage 1, every point near the best is kept, and the profile's local maxima from further down.
_NEAR_BEST, _PEAK_MARGIN = 3.0, Margin(10, 0.03)
_MOST_FREED, _FREED_MARGIN = 4, Margin(1, 1e-3)
_MOST_POLISHED, _POLISH_MARGIN = 2, Margin(1, 1e-5)
# Points that differ by less than this in every coordinate are the same maximum.
_SAME_MAXIMUM = 0.02
# Density times the data's resolution is a probability. With some room for a steep edge, more than one is a spike.
_SPIKE = 1.5
_MOST_TIED_CHECKED = 3
# A family's starts know nothing of held parameters, and may then give the data no density. So each is also scattered.
_SCATTER, _STRIDES = np.geomspace(0.2, 4.0, 12)[:, None], np.array([-16, -6, -2, 2, 6, 16])


def threshold_limits(family: Family, data: FloatArray, fewest: tuple[int, int]) -> Limits:
    """The range of each threshold that leaves the ``fewest`` values at or below it, and beyond it."""
    if not family.thresholds:
        return {}
    lower = data[data < data[-fewest[1]]]
    if len(lower) <= fewest[0] or lower[-1] <= data[fewest[0] - 1]:
        raise FitError(
            f"Too many values are tied to leave {fewest[1]} on each side of a threshold. Use a model without one, "
            "such as GPD or Weibull, or lower min_points."
        )
    return dict.fromkeys(family.thresholds, (data[fewest[0] - 1], lower[-1]))


def threshold_grid(data: FloatArray, limits: tuple[float, float], count: int) -> FloatArray:
    """Values of a sorted sample from one limit to the other, closer together at the ends. Some may be the same."""
    inside = data[np.searchsorted(data, limits[0]) : np.searchsorted(data, limits[1], side="right")]
    shares = 0.5 + 0.5 * special.erf(_CROWDING * np.linspace(-1, 1, count)) / special.erf(_CROWDING)
    return inside[np.round(shares * (len(inside) - 1)).astype(int)]


def distinct(found: Optimum, most: int, margin: float) -> FloatArray:
    """The best points that are not the same maximum again, within ``margin`` of the very best."""
    kept: list[int] = []
    for at in np.argsort(-found.value, kind="stable"):
        if len(kept) == most or not found.value[at] >= found.value.max() - margin > -np.inf:
            break
        if all(np.abs(found.point[at] - found.point[other]).max() > _SAME_MAXIMUM for other in kept):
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
        return SMALL if self.criterion.size <= SMALL else COARSE

    def _climb(self, points: FloatArray, size: int, bounds: FloatArray | None = None, **options: Any) -> Optimum:
        objective = self.criterion.objective(self.coordinates.to_params, size)
        lower, upper = self.coordinates.bounds if bounds is None else bounds
        return maximize(objective, points, lower, upper, **options)

    def grid(self, name: str, count: int) -> FloatArray:
        """Thresholds from one limit to the other, spread over the sample but closer together at its ends."""
        return np.unique(threshold_grid(self.data, self.coordinates.limits[name], count))

    def candidates(self, thresholds: list[Params]) -> FloatArray:
        """The family's starts for each setting of the thresholds: (settings, regions, alternatives, coordinates)."""
        thinned = self.data[np.linspace(0, len(self.data) - 1, min(len(self.data), _SAMPLE_FOR_STARTS)).astype(int)]
        with unchecked():
            nested = [self.family.starts(thinned, setting) for setting in thresholds]
            width = max(len(region) for regions in nested for region in regions)
            flat = [start for regions in nested for region in regions for start in (region * width)[:width]]
            params = {name: np.array([start[name] for start in flat]) for name in self.family.parameters}
            points = np.clip(self.coordinates.to_coordinates(params), *self.coordinates.bounds)
        return points.reshape(len(thresholds), -1, width, points.shape[-1])

    def _starts(self, thresholds: list[Params]) -> FloatArray:
        """The best start for each setting of the thresholds and each region: (settings, regions, coordinates)."""
        points = np.concatenate(self.candidates(thresholds))
        if self.coordinates.held:
            points = self._scattered(points)
        values = self.criterion.objective(self.coordinates.to_params, COARSE)(points, np.arange(len(points)))
        best = np.where(np.isfinite(values), values, -np.inf).argmax(axis=1)
        return points[np.arange(len(points)), best].reshape(len(thresholds), -1, points.shape[-1])

    def _scattered(self, points: FloatArray) -> FloatArray:
        """Each region's starts, and many more around them with the same thresholds."""
        moving = ~np.isin(list(self.family.parameters), self.family.thresholds)
        noise = np.random.default_rng(0).normal(size=(points.shape[1], len(_SCATTER), points.shape[2])) * _SCATTER
        along_axes = (_STRIDES[:, None, None] * np.eye(points.shape[2])).reshape(-1, points.shape[2])
        noise = np.hstack([noise, np.broadcast_to(along_axes, (len(noise), *along_axes.shape))])
        moved = (np.nan_to_num(points[:, :, None]) + noise * moving).reshape(len(points), -1, points.shape[2])
        return np.clip(np.hstack([points, moved]), *self.coordinates.bounds)

    def held(self, points: FloatArray, names: tuple[str, ...]) -> FloatArray:
        """Bounds that hold these parameters where each point has them."""
        fixed = np.isin(list(self.family.parameters), names)
        return np.where(fixed, points, self.coordinates.bounds[:, None])

    def settings(self) -> list[Params]:
        """The thresholds of the first stage."""
        held = {name: value for name, value in self.coordinates.held.items() if name in self.family.thresholds}
        return list({tuple((each | held).values()): each | held for each in self._free_settings()}.values())

    def _free_settings(self) -> list[Params]:
        thresholds, counts = self.family.thresholds, _DENSE_GRID if self.criterion.size <= SMALL else _GRID
        if len(thresholds) < 2:
            return [{name: u} for name in thresholds for u in self.grid(name, counts.single)] or [{}]
        left, right = (self.grid(name, counts.each) for name in thresholds)
        centre = np.median(self.data)
        # Thresholds on either side of the median, and thresholds close together wherever the mode may be.
        close = np.quantile(self.data, np.linspace(0.1, 0.9, counts.coinciding))
        pairs = [*product(left[left < centre], right[right > centre]), *zip(close, close, strict=True)]
        return [dict(zip(thresholds, pair, strict=True)) for pair in pairs]

    def _promising(self, settings: list[Params], size: int) -> FloatArray:
        """Points of the profile over the thresholds that are among its best, or are local maxima along it."""
        starts = self._starts(settings)
        points = starts.reshape(-1, starts.shape[-1])
        if not self.family.thresholds or len(self.family.thresholds) == points.shape[1]:
            return points
        bounds = self.held(points, self.family.thresholds)
        found = self._climb(points, size, bounds, tolerance=0.05, iterations=10, central=False)
        values = found.value.reshape(starts.shape[:2])
        padded = np.pad(values, ((1, 1), (0, 0)), constant_values=-np.inf)
        peak = (values >= padded[:-2]) & (values >= padded[2:]) & (values > values.max() - _PEAK_MARGIN.of(self.data))
        return found.point[(peak | (values > values.max() - _NEAR_BEST)).ravel()]

    def spiked(self, points: FloatArray) -> BoolArray:
        """Which points pile density on a tied value: more than a probability of one within the data's resolution."""
        values, counts = self.ties
        tied = [at for at in {0, len(values) - 1, *np.argsort(-counts)[:_MOST_TIED_CHECKED]} if counts[at] > 1]
        gaps = np.diff(values)
        resolution = np.minimum(np.r_[np.inf, gaps], np.r_[gaps, np.inf])[tied]
        with unchecked():
            law = self.family.law(self.coordinates.to_params(points[:, None]))
            return (law.pdf(values[tied]) * resolution > _SPIKE).any(axis=1)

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
        """Thresholds close to this one's. A shape that can sharpen the bulk's edge gives narrow maxima there."""
        with unchecked():
            share = (self.data <= self.coordinates.to_params(point)["threshold"]).mean()
        thresholds = np.quantile(self.data, np.clip(share + _NEARBY_SHARES, 0, 1))
        return [{"threshold": u} for u in np.clip(thresholds, *self.coordinates.limits["threshold"])]

    def _freed(self, settings: list[Params], size: int, *others: FloatArray) -> FloatArray:
        """The distinct maxima reached from the profile over these thresholds, and from other points."""
        points = np.vstack([self._promising(settings, size), *others])
        if not len(points):
            return points
        found = self._climb(points, size, tolerance=1e-4, iterations=40, central=False)
        return distinct(self._without_spikes(found), _MOST_FREED, _FREED_MARGIN.of(self.data))

    def best(self, given: FloatArray | None, effort: Effort) -> tuple[FloatArray, bool]:
        """The highest maximum, from the coordinates ``given`` and from the family's own starts."""
        points, iterations = np.empty((0, len(self.family.parameters))), effort.iterations
        if effort.everywhere:
            points = self._freed(self.settings(), self._coarse)
            is_free = self.family.thresholds and "threshold" not in self.coordinates.held
            if "shape" in self.family.parameters and len(points) and is_free and self._coarse == COARSE:
                points = self._freed(self._near(points[0]), SMALL, points)
        if given is not None:
            points = np.vstack([points, given])
        if len(points) and self.criterion.size > 4 * _MEDIUM:
            points = distinct(
                self._climb(points, _MEDIUM, iterations=iterations), _MOST_POLISHED, _POLISH_MARGIN.of(self.data)
            )
        if len(points):
            options = effort.options(self.coordinates.to_params)
            found = self._without_spikes(self._climb(points, self.criterion.size, **options))
            if np.isfinite(found.value.max()):
                return found.point[found.value.argmax()], bool(found.converged[found.value.argmax()])
        raise self._no_likelihood()

    def _no_likelihood(self) -> FitError:
        cure = "A Pareto tail, for one, needs many positive values. Try another model, or other start_params."
        if self.coordinates.held:
            cure = f"The fixed values of {', '.join(self.coordinates.held)} may rule them out. Change or free those."
        return FitError(f"{self.family.name} gives these data no finite likelihood from any start. {cure}")

    def profile(self, name: str, thresholds: FloatArray, optimum: FloatArray) -> Optimum:
        """The maximum with one threshold held at each of ``thresholds``."""
        with unchecked():
            at = self.coordinates.to_params(optimum)
            starts = self._starts(
                [{threshold: at[threshold] for threshold in self.family.thresholds} | {name: u} for u in thresholds]
            )
        own = np.where(np.array(list(at)) == name, starts[:, :1], optimum)
        points = np.concatenate([starts, own], axis=1).reshape(-1, len(optimum))
        found = self._climb(points, self._coarse, self.held(points, (name,)), tolerance=1e-3, iterations=30)
        values = np.where(self.spiked(found.point), -np.inf, found.value).reshape(len(thresholds), -1)
        points = found.point.reshape(len(thresholds), -1, len(optimum))[
            np.arange(len(thresholds)), values.argmax(axis=1)
        ]
        found = self._climb(points, _MEDIUM, self.held(points, (name,)), tolerance=1e-5, iterations=30)
        exact = self.criterion.objective(self.coordinates.to_params)(found.point, np.arange(len(thresholds)))
        return found._replace(value=np.where(np.isfinite(exact) & ~self.spiked(found.point), exact, -np.inf))
