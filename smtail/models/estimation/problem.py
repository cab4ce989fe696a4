"""A family and a data set as an optimisation problem, with its derivatives."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np

from smtail._core.errors import FitError
from smtail._core.newton import Objective, derivatives, maximize, natural_step
from smtail._core.typing import BoolArray, FloatArray
from smtail.distributions.parameters import unchecked
from smtail.models.estimation.coordinates import Params
from smtail.models.estimation.criteria import Criterion, LeastSquares, Likelihood, RegressionLikelihood, row_loglike
from smtail.models.estimation.kinked import KinkedSearch
from smtail.models.estimation.search import Effort, Margin, Search, threshold_limits
from smtail.models.family import Family
from smtail.models.observations import Observations
from smtail.models.regression import Design, RegressionCoordinates, check_centred, first_coefficients

_ON_BOUND = 1e-7
# A smaller gain in log-likelihood is the same maximum again.
_LEAST_GAIN = 1e-4
# The maximum of a nested family that lies this far down is no start worth a climb.
_FAR_BELOW = Margin(20, 0.1)
_SHARED: ContextVar[dict[Hashable, tuple[FloatArray, bool]] | None] = ContextVar("shared", default=None)


@contextmanager
def sharing_maxima() -> Iterator[None]:
    """Search each composite's likelihood once for all the models that contain it. No result changes."""
    token = _SHARED.set({})
    try:
        yield
    finally:
        _SHARED.reset(token)


class Curvature(NamedTuple):
    """Derivatives of the log-likelihood in coordinates, and the finite-difference steps that suit it."""

    gradient: FloatArray
    hessian: FloatArray
    step: FloatArray


class Estimate(NamedTuple):
    """Where a search ended, in the coordinates of ``problem``."""

    problem: "Problem"
    z: FloatArray
    converged: bool


def jacobian(function: Callable[[FloatArray], FloatArray], point: FloatArray, step: Any) -> FloatArray:
    """Central differences of a function that takes a point per row. The result has a row per output."""
    offsets = np.diag(np.broadcast_to(step, point.shape))
    with unchecked():
        up, down = np.split(function(np.vstack([point + offsets, point - offsets])), 2)
        return ((up - down) / (2 * np.diag(offsets))[:, None]).T


class Problem:
    """The likelihood in coordinates. With regressors these are centred on the coefficients in ``pivot``.

    The parameters in ``held`` keep those values.
    """

    def __init__(
        self,
        family: Family,
        data: Observations,
        fewest: tuple[int, int],
        pivot: Params | None = None,
        held: Params | None = None,
    ) -> None:
        self.family, self.data, self.fewest, self.held = family, data, fewest, held or {}
        self.design = Design.of(family, data)
        self.names = [*family.parameters, *self.design.columns]
        if pivot is None and self.design.columns:
            pivot = first_coefficients(family, self.design, data)
            # A stretch is about the law's centre, which until there is a fit is the median.
            middle = np.median(data.y - self.design.effects(pivot)[0])
            pivot |= dict.fromkeys(family.parameters, middle) | {"scale": np.exp(min(middle, 700))}
        self._pivot = pivot | self.held if pivot else {}
        check_centred(family, self.design, self._pivot)

    def __getstate__(self) -> dict[str, Any]:
        # What can be computed again is not stored, which keeps the search's classes out of users' pickles.
        return {name: value for name, value in vars(self).items() if not hasattr(type(self), name)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: value for name, value in state.items() if not hasattr(type(self), name)})
        vars(self).setdefault("held", {})

    def holding(self, held: Params) -> "Problem":
        """The problem with these parameters held."""
        return Problem(self.family, self.data, self.fewest, self._pivot or None, held) if held else self

    @property
    def is_held(self) -> BoolArray:
        """Which parameters are held."""
        return np.array([name in self.held for name in self.names])

    def baseline(self, values: FloatArray) -> FloatArray:
        """Values with the regressors' effects taken out."""
        return self.design.baseline(self.family, self._pivot, values) if self._pivot else values

    @cached_property
    def search(self) -> Search:
        """The search over the family's own parameters, on the data with the regressors' effects taken out."""
        y, censored, cut = self.baseline(self.data.y), self.data.censored, self.data.truncation
        criterion = Likelihood(
            self.family, y[~censored], y[censored], y[:0] if cut is None else self.baseline(cut.to_numpy())
        )
        ordered = np.sort(y)
        limits = threshold_limits(self.family, np.sort(y[~censored]) if censored.any() else ordered, self.fewest)
        held = {name: value for name, value in self.held.items() if name in self.family.parameters}
        coordinates = replace(self.family.coordinates(ordered, limits), held=held)
        return (Search if self.family.smooth else KinkedSearch)(self.family, coordinates, criterion, ordered)

    @cached_property
    def coordinates(self) -> Any:
        """The coordinates of all the parameters."""
        inner = self.search.coordinates
        if not self._pivot:
            return inner
        return RegressionCoordinates.around(self.family, inner, self.design, self._pivot, self.held)

    @cached_property
    def criterion(self) -> Criterion:
        """The log-likelihood."""
        return RegressionLikelihood(self.family, self.design, self.data) if self._pivot else self.search.criterion

    def objective(self, size: int | None = None) -> Objective:
        """The log-likelihood as a function of coordinates."""
        return self.criterion.objective(self.coordinates.to_params, size)

    def named(self, vector: FloatArray) -> Params:
        """A parameter vector by name."""
        return dict(zip(self.names, np.moveaxis(vector, -1, 0), strict=True))

    def to_vector(self, z: FloatArray) -> FloatArray:
        """The parameter vector at these coordinates."""
        with unchecked():
            return np.stack(np.broadcast_arrays(*self.coordinates.to_params(z).values()), -1)

    def to_coordinates(self, vector: FloatArray) -> FloatArray:
        """The coordinates of a parameter vector."""
        with unchecked():
            return self.coordinates.to_coordinates(self.named(vector))

    def loglikeobs(self, params: Params) -> FloatArray:
        """Each row's log-likelihood, which is -inf where the parameters give no law."""
        with unchecked():
            values = row_loglike(self.family, self.design, self.data, params, slice(None))
        return np.where(np.isnan(values), -np.inf, values)

    def curvature(self, z: FloatArray) -> Curvature:
        """Gradient and Hessian in coordinates. A first pass finds the steps.

        Second differences miss the curvature that lies in a likelihood's kinks. The outer product of the scores, which
        has the same expectation, then stands in.
        """
        step = np.full((1, len(z)), 1e-6)
        with np.errstate(all="ignore"):
            for size in (2_500, 2_500, None):
                gradient, hessian = derivatives(
                    self.objective(size), z[None], np.zeros(1, int), step, np.arange(len(z))
                )
                step = step if size is None else np.nan_to_num(natural_step(hessian, 0.005), nan=1e-8)
        if not self.family.smooth:
            scores = self.scores(z, step[0])
            hessian = -(scores.T @ scores)[None]
        return Curvature(gradient[0], hessian[0], step[0])

    def scores(self, z: FloatArray, step: FloatArray) -> FloatArray:
        """Each row's gradient in coordinates, given the steps of `curvature`."""
        return jacobian(lambda points: self.loglikeobs(self.coordinates.to_params(points[:, None])), z, step / 10)

    def inverse_jacobian(self, z: FloatArray) -> FloatArray:
        """The derivatives of the coordinates in the parameters."""
        forward = jacobian(self.to_vector, z, 1e-6) + np.diag(self.is_held)
        size = np.abs(forward).max(axis=1)
        # A scale that has underflowed no longer moves. That gives NaN, and the fit has warned of a flat likelihood.
        with np.errstate(invalid="ignore"):
            return np.linalg.inv(forward / size[:, None]) / size

    def on_edge(self, z: FloatArray) -> BoolArray:
        """Which coordinates have reached a bound."""
        return (np.abs(self.coordinates.bounds - z) < _ON_BOUND).any(axis=0) & ~self.is_held

    def maximum(self, effort: Effort, known: dict[str, Params | None] | None = None) -> Estimate:
        """The maximum-likelihood coordinates, in this problem or in one centred on better coefficients.

        A search that ends on an edge or a ridge may have stopped below a family that this one contains, so it climbs
        from their maxima too. ``known`` holds those found so far, by family.
        """
        shared, is_usual = _SHARED.get(), effort.start is None and effort.everywhere and effort.watch is None
        if shared is None or self.family.identity is None or not is_usual or self._pivot or self.held:
            return self._maximum(effort, {} if known is None else known)
        rows = np.r_[self.data.y, self.data.censored, [] if self.data.truncation is None else self.data.truncation]
        key = self.family.identity, self.fewest, effort.iterations, sha256(rows.tobytes()).digest()
        if key not in shared:
            shared[key] = self._maximum(effort, {})[1:]
        return Estimate(self, shared[key][0].copy(), shared[key][1])

    def _maximum(self, effort: Effort, known: dict[str, Params | None]) -> Estimate:
        problem, z, converged = first = self._searched(effort)
        if not effort.everywhere or (converged and not problem.on_edge(z).any()):
            return first
        starts = self._nested_maxima(effort.iterations, known)
        if not starts:
            return first
        llf, points = problem.objective(), problem.to_coordinates(np.array(starts))
        reached = llf(z, np.arange(1))
        points = points[~(llf(points, np.arange(1)) < reached - _FAR_BELOW.of(self.data.y))]
        if not len(points):
            return first
        found = maximize(llf, points, *problem.coordinates.bounds, iterations=effort.iterations)
        values = np.where(problem.search.spiked(found.point), -np.inf, found.value)
        if values.max() > reached + _LEAST_GAIN:
            return Estimate(problem, found.point[values.argmax()], bool(found.converged[values.argmax()]))
        return first

    def _nested_maxima(self, iterations: int, known: dict[str, Params | None]) -> list[list[float]]:
        """The estimates of the families that this one contains, as its own parameter vectors."""
        vectors = []
        for family in self.family.nested():
            if family.name not in known:
                try:
                    problem, z, _ = Problem(family, self.data, self.fewest).maximum(
                        Effort(iterations=iterations), known
                    )
                except FitError:
                    # A family that has no maximum on these data sets no floor for this one.
                    known[family.name] = None
                else:
                    known[family.name] = problem.named(problem.to_vector(z))
            if params := known[family.name]:
                widened = self.family.widen(family, params)
                vectors.append([widened[name] for name in self.names])
        return vectors

    def _searched(self, effort: Effort) -> Estimate:
        if not self._pivot:
            given = None if effort.start is None else self.to_coordinates(effort.start)
            return Estimate(self, *self.search.best(given, effort))
        problem, best = self, effort.start
        # The global search needs the coefficients, and they need the law. A second round sees them nearly final.
        for _ in range(2 if effort.everywhere else 1):
            if best is not None:
                problem = Problem(self.family, self.data, self.fewest, self.named(best), self.held)
            points = [] if best is None else [problem.to_coordinates(best)]
            if effort.everywhere:
                inner = problem.search.best(None, Effort(iterations=effort.iterations))[0]
                points.append(np.r_[inner, np.zeros(len(self.design.columns))])
            options = effort.options(problem.coordinates.to_params)
            found = maximize(problem.objective(), np.array(points), *problem.coordinates.bounds, **options)
            at = found.value.argmax()
            best = problem.to_vector(found.point[at])
        return Estimate(problem, found.point[at], bool(found.converged[at]))

    def least_squares(self, start: FloatArray, weighted: bool, effort: Effort) -> Estimate:
        """The coordinates that bring the fitted distribution function closest to the empirical one."""
        criterion = LeastSquares(self.family, self.search.data, weighted)
        return Estimate(self, *Search(self.family, self.coordinates, criterion, self.search.data).best(start, effort))
