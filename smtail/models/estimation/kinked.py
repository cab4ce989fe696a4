"""The search for a composite whose density has a kink at the threshold.

Its likelihood then has a kink wherever the threshold passes an observation, which stalls Newton's method. With the
threshold held it is smooth. So the profile is taken on observations, ever closer together around the best of them.
"""

from dataclasses import dataclass

import numpy as np

from smtail._core.newton import Optimum
from smtail._core.typing import FloatArray, IntArray
from smtail.distributions.parameters import unchecked
from smtail.models.estimation.search import Effort, Search

_FIRST_THRESHOLDS, _FIRST_SIZE = 45, 300
# The profile is refined beside this many of its best points, if they are within so much of the very best.
_MOST_REFINED, _MARGIN = 10, 2.0
_LARGEST_SIZE = 20_000


@dataclass(frozen=True)
class KinkedSearch(Search):
    """A `Search` that never lets the threshold move by Newton's method until the end."""

    def _at(self, starts: FloatArray, size: int, **options: float) -> Optimum:
        """For each row of starts, which share a threshold, the best maximum with that held."""
        points = starts.reshape(-1, starts.shape[-1])
        found = self._climb(points, size, self.held(points, ("threshold",)), **options)
        values = np.where(self.spiked(found.point), -np.inf, found.value)
        best = np.arange(len(starts)) * starts.shape[1] + values.reshape(len(starts), -1).argmax(axis=1)
        return Optimum(found.point[best], values[best], found.converged[best])

    def _moved(self, points: FloatArray, thresholds: FloatArray) -> FloatArray:
        """The same parameters at other thresholds."""
        with unchecked():
            moved = self.coordinates.to_coordinates(self.coordinates.to_params(points) | {"threshold": thresholds})
        return np.clip(moved, *self.coordinates.bounds)

    def _gaps(self, ranks: IntArray, values: FloatArray) -> IntArray:
        """The stretches of the profile, by their left end, that lie beside a good point and can still be halved."""
        good = np.argsort(-values, kind="stable")[:_MOST_REFINED]
        good = good[values[good] >= values.max() - _MARGIN]
        left = np.unique(np.clip(np.r_[good - 1, good], 0, len(ranks) - 2))
        return left[ranks[left + 1] - ranks[left] > 1]

    def best(self, given: FloatArray | None, effort: Effort) -> tuple[FloatArray, bool]:
        if not effort.everywhere or "threshold" in self.coordinates.held:
            return super().best(given, effort)
        distinct, size = np.unique(self.data), min(self.criterion.size, _LARGEST_SIZE)
        ranks: IntArray = np.searchsorted(distinct, self.grid("threshold", _FIRST_THRESHOLDS))
        starts = self._starts([{"threshold": u} for u in distinct[ranks]])
        rough = self._at(starts, _FIRST_SIZE, tolerance=1e-2, iterations=25, central=False)
        # A neighbour's maximum is a second start, which carries a good region along the profile.
        beside = np.clip(np.arange(len(ranks))[:, None] + np.array([0, -1, 1]), 0, len(ranks) - 1)
        starts = self._moved(rough.point[beside], distinct[ranks, None])
        rough = self._at(starts, _FIRST_SIZE, tolerance=1e-2, iterations=15, central=False)
        points, values, _ = self._at(rough.point[:, None], size, tolerance=1e-4, iterations=25, central=False)
        if not np.isfinite(values.max()):
            raise self._no_likelihood()
        while len(left := self._gaps(ranks, values)):
            middle = (ranks[left] + ranks[left + 1]) // 2
            starts = self._moved(points[np.column_stack([left, left + 1])], distinct[middle, None])
            found = self._at(starts, size, tolerance=1e-4, iterations=25, central=False)
            ranks, values = np.insert(ranks, left + 1, middle), np.insert(values, left + 1, found.value)
            points = np.insert(points, left + 1, found.point, axis=0)
        # The maximum lies on an observation or between two, where the likelihood is smooth in the threshold too.
        at = int(values.argmax())
        sides = np.clip(
            distinct[np.clip(ranks[at] + np.array([-1, 1]), 0, len(distinct) - 1)], *distinct[ranks[[0, -1]]]
        )
        starts = np.vstack(
            [self._moved(points[at], (sides + distinct[ranks[at]]) / 2), *([] if given is None else [given])]
        )
        free = self._climb(starts, self.criterion.size, iterations=effort.iterations)
        options = effort.options(self.coordinates.to_params)
        last = self._at(np.vstack([points[at], free.point])[None], self.criterion.size, **options)
        return last.point[0], bool(last.converged[0])
