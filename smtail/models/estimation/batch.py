"""The maximum of one family's likelihood on many samples at once.

A survey searches a sample's whole likelihood, and leaves a `Sketch` of it. From that, a few short climbs find the
maximum on any sample that is much like it. No sample's result depends on which others are in the batch.

The constants were chosen on other series than those of the published figures.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from smtail._core.newton import Optimum, maximize
from smtail._core.typing import FloatArray, IntArray
from smtail.distributions.parameters import unchecked
from smtail.distributions.sums import Pool
from smtail.models.estimation.coordinates import Coordinates
from smtail.models.estimation.criteria import Likelihood
from smtail.models.estimation.search import SMALL, Search, distinct, threshold_grid
from smtail.models.family import Family


class _Climb(NamedTuple):
    """A climb stops when a step promises less than ``tolerance``. The thresholds stay put if it is ``held``."""

    tolerance: float
    iterations: int
    held: bool = False
    central: bool = False


# A survey climbs with the thresholds held, and then free.
_HELD, _FREED = _Climb(0.05, 10, held=True), _Climb(1e-3, 20)
# From a sketch: along the profile, from its peaks and the maxima, from the few best of those, and from the very best.
_HELD_AGAIN, _ROUGH, _FINE, _LAST = _Climb(0.01, 6, held=True), _Climb(1e-3, 10), _Climb(1e-4, 20), _Climb(1e-5, 150)
# How many points go on to the next stage at most, and how near the best their log-likelihood must be.
_MOST_FOLLOWED, _RIVAL_RANGE = 4, 4.0
_MOST_PEAKS, _WORTH_FREEING = 3, 1.0
_MOST_POLISHED, _WORTH_POLISHING = 3, 0.1
# A survey frees the thresholds from every point this near the best.
_WORTH_SURVEYING = 10.0
# How far each threshold is moved to look for a maximum beside the best, in the unit of the sample's frame.
_NUDGES = (-0.15, 0.15)
_POINTS_PER_CALL = 4096


class Sample(NamedTuple):
    """Sorted values, the family's lower bound if it has one, and the coordinates in which its own fit would search."""

    values: FloatArray
    fixed: dict[str, float]
    coordinates: Coordinates


class Sketch(NamedTuple):
    """The coordinates of a likelihood's highest maxima, and of its profile over the threshold if that is needed."""

    maxima: FloatArray
    profile: FloatArray


class SampleBatch:
    """Samples of one family. Points come in groups, with a group for each sample."""

    def __init__(self, family: Family, samples: Sequence[Sample]) -> None:
        self.family, self.samples, self._pool = family, samples, Pool([sample.values for sample in samples])
        frames = [sample.coordinates for sample in samples]
        self._bounds = np.array([frame.bounds for frame in frames])
        self._centres, self._units = np.array([(frame.centre, frame.unit) for frame in frames]).T
        self._limits = {name: np.array([frame.limits[name] for frame in frames]).T for name in family.thresholds}
        self._fixed = {name: np.array([sample.fixed[name] for sample in samples]) for name in family.fixed}

    def _coordinates(self, owners: IntArray) -> Coordinates:
        """With the frame of the sample that owns each point."""
        frames: dict[str, Any] = {"centre": self._centres[owners], "unit": self._units[owners]}
        frames["limits"] = {name: ends[:, owners] for name, ends in self._limits.items()}
        return replace(self.samples[0].coordinates, **frames)

    def _loglike(self, points: FloatArray, owners: IntArray) -> FloatArray:
        """At points whose first axis goes with ``owners``."""
        flat = points.reshape(-1, points.shape[-1])
        owners, totals = np.repeat(owners, len(flat) // len(owners)), np.empty(len(flat))
        with unchecked():
            for first in range(0, len(flat), _POINTS_PER_CALL):
                at = slice(first, first + _POINTS_PER_CALL)
                fixed = {name: values[owners[at]] for name, values in self._fixed.items()}
                law = self.family.build(**self._coordinates(owners[at]).to_params(flat[at]), **fixed)
                totals[at] = self._pool.loglike(law, owners[at])
        return np.where(np.isfinite(totals), totals, -np.inf).reshape(points.shape[:-1])

    def _climb(self, groups: Sequence[FloatArray], how: _Climb) -> list[Optimum]:
        owners, places = _owners(groups)
        points, bounds = np.vstack(groups), self._bounds[owners].swapaxes(0, 1)
        is_held = np.isin(list(self.family.parameters), self.family.thresholds) & how.held
        found = maximize(
            lambda trials, rows: self._loglike(trials, owners[rows]),
            points,
            *np.where(is_held, np.clip(points, *bounds), bounds),
            tolerance=how.tolerance,
            iterations=how.iterations,
            central=how.central,
            thrifty=True,
        )
        return [Optimum(found.point[at], found.value[at], found.converged[at]) for at in places]

    def _starts(self, sample: int) -> FloatArray:
        """The best of the family's own: (settings of the thresholds, regions, coordinates)."""
        values, fixed, coordinates = self.samples[sample]
        family = self.family.starting_at(**fixed)
        search = Search(family, coordinates, Likelihood(family, values, values[:0], values[:0]), values)
        points = search.candidates(search.settings())
        best = self._loglike(points, np.full(len(points), sample)).argmax(axis=2)
        return np.take_along_axis(points, best[:, :, None, None], axis=2)[:, :, 0]

    def survey(self) -> list[Sketch]:
        """Climb from every setting of the thresholds, first with those held and then with them free."""
        starts = [self._starts(sample) for sample in range(len(self.samples))]
        held = self._climb([np.concatenate(each) for each in starts], _HELD)
        free = self._climb([each.point[each.value >= each.value.max() - _WORTH_SURVEYING] for each in held], _FREED)
        sketches = []
        for sample, start, along, found in zip(self.samples, starts, held, free, strict=True):
            # A small sample's likelihood ripples along the threshold, and its maximum hops from one day to the next.
            ripples = len(sample.values) <= SMALL and self.family.thresholds == ("threshold",)
            profile = _profile(along, len(start)) if ripples else along.point[:0]
            sketches.append(Sketch(_leading(found, _MOST_FOLLOWED, _RIVAL_RANGE), profile))
        return sketches

    def _peaks(self, profiles: Sequence[FloatArray]) -> list[FloatArray]:
        """The highest local maxima along each sample's own profile, given points near that."""
        (owners, places), points = _owners(profiles), np.vstack(profiles)
        if not len(points):
            return list(profiles)
        grids = [
            threshold_grid(values, coordinates.limits["threshold"], len(near))
            for (values, _, coordinates), near in zip(self.samples, profiles, strict=True)
        ]
        at, coordinates = list(self.family.parameters).index("threshold"), self._coordinates(owners)
        with unchecked():
            moved = coordinates.to_params(points) | {"threshold": np.concatenate(grids)}
            points[:, at] = coordinates.to_coordinates(moved)[:, at]
        return [_highest_peaks(each) for each in self._climb([points[each] for each in places], _HELD_AGAIN)]

    def _beside(self, points: FloatArray) -> list[FloatArray]:
        """For each sample's point, the same with one threshold a little to either side."""
        names = self.family.thresholds
        nudges = np.concatenate(np.multiply.outer(_NUDGES, np.eye(len(names))))
        owners = np.repeat(np.arange(len(points)), len(nudges))
        coordinates, shifts = self._coordinates(owners), np.tile(nudges.T, len(points)) * self._units[owners]
        with unchecked():
            params = coordinates.to_params(points[owners])
            moved = {name: params[name] + shift for name, shift in zip(names, shifts, strict=True)}
            return np.split(coordinates.to_coordinates(params | moved), len(points))

    def follow(self, sketches: Sequence[Sketch]) -> tuple[FloatArray, FloatArray]:
        """Each sample's estimates and log-likelihood, from the sketch of a similar one. A failure has -inf."""
        maxima, profiles = zip(*sketches, strict=True)
        found = self._climb(list(map(np.vstack, zip(maxima, self._peaks(profiles), strict=True))), _ROUGH)
        if self.family.thresholds:
            found = list(map(_joined, found, self._climb(self._beside(_tops(found)), _ROUGH)))
        for most, how in ((_MOST_POLISHED, _FINE), (1, _LAST)):
            # The shapes of a positive bulk can lie on a narrow ridge, which takes central differences to follow.
            best = [_leading(each, most, _WORTH_POLISHING) for each in found]
            found = self._climb(best, how._replace(central=self.family.positive))
        with unchecked():
            params = self._coordinates(np.arange(len(found))).to_params(_tops(found))
        return np.column_stack(list(params.values())), np.array([each.value.max() for each in found])


def _joined(first: Optimum, second: Optimum) -> Optimum:
    return Optimum(*(np.r_[one, other] for one, other in zip(first, second, strict=True)))


def _tops(found: Sequence[Optimum]) -> FloatArray:
    return np.array([each.point[each.value.argmax()] for each in found])


def _leading(found: Optimum, most: int, margin: float) -> FloatArray:
    """The best distinct maxima, or any one point if none has a likelihood, so that no group is ever empty."""
    points = distinct(found, most, margin) if len(found.point) > 1 else found.point
    return points if len(points) else found.point[:1]


def _owners(groups: Sequence[FloatArray]) -> tuple[IntArray, list[slice]]:
    """The number of each point's group, and where each group lies among all the points."""
    sizes = list(map(len, groups))
    return np.repeat(np.arange(len(groups)), sizes), [slice(*ends) for ends in pairwise([0, *accumulate(sizes)])]


def _profile(held: Optimum, settings: int) -> FloatArray:
    """The best point at each setting of the threshold. It is NaN, and so is not climbed again, if it is no rival."""
    best = held.value.reshape(settings, -1).argmax(axis=1) + np.arange(0, len(held.value), len(held.value) // settings)
    return np.where(held.value[best, None] > held.value.max() - _RIVAL_RANGE, held.point[best], np.nan)


def _highest_peaks(profile: Optimum) -> FloatArray:
    values = profile.value
    padded = np.r_[-np.inf, values, -np.inf]
    is_high = values > padded.max() - _WORTH_FREEING
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]) & is_high)
    return profile.point[peaks[np.argsort(-values[peaks], kind="stable")[:_MOST_PEAKS]]]
