"""Delta-method and profile-likelihood intervals for parameters and for functions of them."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from smtail._core.errors import DataWarning, warn
from smtail._core.newton import Optimum, maximize
from smtail._core.typing import BoolArray, FloatArray, IntArray, Numeric
from smtail.distributions.parameters import unchecked
from smtail.models.estimation.problem import jacobian
from smtail.models.exceedances import ROUNDING, ExceedanceRate, Losses
from smtail.models.regression import Design

if TYPE_CHECKING:
    from smtail.models.results import TailResults

Quantity = Callable[[FloatArray], FloatArray]
_SOFTNESS = 0.15
_BEND = 4.0
# Distances from a bound, in coordinates, at which to profile a parameter that lies on it.
_INWARD = np.geomspace(0.01, 8.0, 16)


def drop(confidence: float) -> float:
    """How far the log-likelihood falls at the ends of a profile interval."""
    return float(special.ndtri((1 + confidence) / 2) ** 2 / 2)


class Measure(NamedTuple):
    """A number that follows from the distribution of the losses.

    Attributes
    ----------
    name
        What a message calls it.
    chance
        The probability of a loss above the least one on which it depends.
    """

    name: str
    value: Callable[[Losses], Numeric]
    chance: Callable[[Losses], Numeric]


class Surface:
    """The log-likelihood around an estimate. With ``rate``, its log odds are the last coordinates."""

    def __init__(self, res: Any, rate: ExceedanceRate | None = None) -> None:
        self.res, self.problem, self.rate = res, res.problem, rate if rate and rate.hits < rate.trials else None
        self.top = self.problem.to_coordinates(res.params)
        self.bounds, self.size = self.problem.coordinates.bounds, len(self.top)
        self._back = self.problem.inverse_jacobian(self.top)
        self.cov = self._in_coordinates(np.asarray(res.cov_params()))
        if self.rate:
            # With a rate, the right tail is fitted by itself. A left tail could only stall the search, as on an edge.
            self.bounds = np.where(np.isin(self.problem.names, self.problem.family.apart), self.top, self.bounds)
            self.top = np.r_[self.top, self.rate.estimate]
            self.bounds = np.hstack([self.bounds, np.outer([-30, 30], np.ones(len(self.rate.estimate)))])

    def _in_coordinates(self, cov: FloatArray) -> FloatArray:
        # A parameter on an edge has no variance of its own, and is held there.
        cov = cov if np.isnan(cov).all() else self._back @ np.nan_to_num(cov) @ self._back.T
        if not self.rate:
            return cov
        cov = np.pad(cov, (0, len(self.rate.estimate)))
        cov[self.size :, self.size :] = self.rate.cov
        return cov

    @cached_property
    def _all_rows(self) -> Design:
        return Design.of(self.problem.family, self.res.model.observations)

    def llf(self, points: FloatArray, size: int | None) -> FloatArray:
        """The log-likelihood, from about ``size`` representative values."""
        values = self.problem.objective(size)(points[..., : self.size])
        return values + self.rate.loglike(self._all_rows, points[..., self.size :]) if self.rate else values

    def losses(self, design: Design, points: FloatArray) -> Losses:
        """The distribution of the losses at each point."""
        params = self.problem.coordinates.to_params(points[..., : self.size])
        return self.res.model.losses(design, params, points[..., self.size :] if self.rate else None)

    def standard_error(self, quantity: Quantity, cov: FloatArray | None = None) -> FloatArray:
        """The delta method, for a quantity with any number of components."""
        step = np.clip(np.nan_to_num(np.sqrt(np.abs(np.diag(self.cov)))) * 1e-4, 1e-9, 1e-5)
        slopes = jacobian(lambda points: quantity(points).reshape(len(points), -1), self.top, step)
        with np.errstate(all="ignore"):
            return np.sqrt(np.maximum(((slopes @ (self.cov if cov is None else cov)) * slopes).sum(axis=1), 0))

    def _widening(self, quantity: Quantity) -> float:
        """By how much the choice of the threshold widens the quantity's standard error."""
        narrow = getattr(self.res, "cov_given_threshold", None)
        if narrow is None:
            return 1.0
        ratio = self.standard_error(quantity)[0] / self.standard_error(quantity, self._in_coordinates(narrow))[0]
        return float(ratio) if ratio >= 1 else self.res.model.widening

    def profile(self, name: str, points: int) -> Optimum:
        """The profile over a threshold: across its whole range, and more finely where it is near its maximum."""
        search, inner = self.problem.search, len(self.problem.family.parameters)
        with unchecked():
            estimate = search.coordinates.to_params(self.top)[name]
        thresholds = np.unique(np.r_[search.grid(name, (points + 1) // 2), estimate])
        rough = search.profile(name, thresholds, self.top[:inner])
        near = np.flatnonzero(rough.value >= rough.value.max() - 4)
        fine = np.linspace(
            thresholds[max(near[0] - 1, 0)], thresholds[min(near[-1] + 1, len(thresholds) - 1)], points // 2 + 2
        )[1:-1]
        found = Optimum(*map(np.concatenate, zip(rough, search.profile(name, fine, self.top[:inner]), strict=True)))
        if inner < self.size:
            start = np.hstack([found.point, np.tile(self.top[inner : self.size], (len(found.point), 1))])
            held = np.where(np.array(self.problem.names) == name, start, self.bounds[:, None, : self.size])
            found = maximize(self.problem.objective(), start, *held, tolerance=1e-5, iterations=20)
        return found

    @cached_property
    def _profiles(self) -> list[Optimum]:
        return [self.profile(name, 16) for name in self.problem.family.thresholds if name not in self.problem.held]

    @cached_property
    def _off_edges(self) -> FloatArray:
        """The profile over each parameter that lies on a bound, from there inward.

        Such an estimate is no peak, so its curvature says nothing of how far the confidence region reaches.
        """
        found = [np.empty((0, len(self.top)))]
        for at in np.flatnonzero(self.problem.on_edge(self.top[: self.size])):
            low, high = self.bounds[:, at]
            starts = np.tile(self.top, (len(_INWARD), 1))
            starts[:, at] = np.clip(self.top[at] + np.sign((low + high) / 2 - self.top[at]) * _INWARD, low, high)
            held = np.where(np.arange(len(self.top)) == at, starts, self.bounds[:, None])
            found.append(maximize(lambda z, _: self.llf(z, None), starts, *held, tolerance=1e-4, iterations=30).point)
        return np.vstack(found)

    def seeds(self, confidence: float) -> FloatArray:
        """Points inside the confidence region, including any part of it that the thresholds' profiles find apart."""
        inside = [found.point[found.value > self.res.llf - drop(confidence)] for found in self._profiles]
        if len(self._off_edges):
            inside.append(
                self._off_edges[self.llf(self._off_edges, None) > self.llf(self.top, None) - drop(confidence)]
            )
        return np.vstack([self.top, *inside])

    def extremes(self, quantity: Quantity, seeds: FloatArray, confidence: float) -> tuple[FloatArray, FloatArray]:
        """The least and the greatest value of a quantity over the likelihood-ratio region, and where they lie.

        Each is the maximum of the quantity less an exponential wall at the region's boundary. The wall's slope at that
        maximum is the Lagrange multiplier, so using it as the next round's height moves the maximum onto the boundary.
        """
        with unchecked():
            values = quantity(seeds)
        if not np.isfinite(values).any():
            return np.full(2, np.inf), seeds[:1]
        centre = values[np.isfinite(values)][0]
        spread = self.standard_error(quantity)[0]
        spread = max(spread if spread > 0 else 0.1 * abs(centre), np.ptp(values[np.isfinite(values)]) / 4, 1e-300)
        starts, sign = seeds[np.array([0, values.argmin(), 0, values.argmax()])], np.array([-1.0, -1.0, 1.0, 1.0])
        height, fall = np.full(4, 0.4), drop(confidence) * self._widening(quantity) ** 2

        def bent(points: FloatArray) -> FloatArray:
            # Bounded, so that an expected shortfall which becomes infinite inside the region is a value like any other.
            return _BEND * np.arctan((quantity(points) - centre) / (_BEND * spread))

        def walled(size: int | None, cut: FloatArray, points: FloatArray, rows: IntArray) -> FloatArray:
            with unchecked():
                wall = _SOFTNESS * height[rows, None] * np.exp((cut - self.llf(points, size)) / _SOFTNESS)
                return sign[rows, None] * bent(points) - wall

        for size in (300, 300, None, None):
            cut = self.llf(self.top, size) - fall
            # The condensed likelihood's boundary is slightly off, so step back inside before the wall can overflow.
            starts = np.where((self.llf(starts, size) > cut - 1)[:, None], starts, self.top)
            starts = maximize(partial(walled, size, cut), starts, *self.bounds, tolerance=1e-6, iterations=40).point
            slack = self.llf(starts, size) - cut
            height = np.clip(height * np.exp(np.clip(-slack / _SOFTNESS, -3, 3)), 1e-6, 1e3)
        with unchecked():
            reached = bent(starts) + sign * height * np.where(np.abs(slack) < 2 * _SOFTNESS, slack, 0)
        ends = np.array([reached[:2].min(), reached[2:].max()]) / _BEND
        return np.where(
            np.abs(ends) < np.pi / 2 - 1e-5, centre + _BEND * spread * np.tan(ends), np.copysign(np.inf, ends)
        ), starts


def derived_table(res: Any) -> pd.DataFrame:
    """The derived quantities and their standard errors."""
    family, problem = res.model.family, res.problem
    with unchecked():
        values = family.derived(problem.named(res.params))
    table = pd.DataFrame({"estimate": pd.Series({name: float(value) for name, value in values.items()}, dtype=float)})

    def quantities(points: FloatArray) -> FloatArray:
        found = family.derived(problem.coordinates.to_params(points)).values()
        return np.stack(np.broadcast_arrays(points[..., 0], *found)[1:], -1)

    table["std_err"] = Surface(res).standard_error(quantities) if values else np.nan
    extra = {name: (value, np.nan) for name, value in family.fixed.items()}
    extra |= res.model.rate.table() if res.model.rate else {}
    for name, row in extra.items():
        table.loc[name] = row
    return table


def _below_threshold(res: "TailResults", design: Design, measure: Measure) -> BoolArray:
    """The rows in which the measure is read from the data, which gives no interval and so a warning."""
    if res.model.rate is None:
        return np.array(False)
    below = np.asarray(
        measure.chance(res.model.losses(design, res.named_params)) > res.model.rate.of(design) + ROUNDING
    )
    if below.any():
        rows = f" in {below.sum():,} of {below.size:,} rows" if below.size > 1 else ""
        message = f"{measure.name} lies below the threshold{rows}, where there is no likelihood to give an interval."
        warn(DataWarning(f'{message} Use method="bootstrap", as in risk_table.'))
    return below


def prediction(
    res: "TailResults", design: Design, rows: int, measure: Measure | str, weights: FloatArray | None
) -> tuple[FloatArray, FloatArray]:
    """Each row's prediction and its standard error, or with ``weights`` those of the rows' weighted mean.

    ``measure`` is one of all the losses, or the name of a method of the fitted law.
    """
    model, surface = res.model, Surface(res, res.model.rate)

    def combined(values: Numeric) -> FloatArray:
        values = values + np.zeros(rows)
        return values if weights is None else (values * weights).mean(axis=-1, keepdims=True)

    def at_points(points: FloatArray) -> FloatArray:
        if isinstance(measure, str):
            params = res.problem.coordinates.to_params(points[:, None, : surface.size])
            return combined(getattr(design.law(model.family, params), measure)())
        return combined(measure.value(surface.losses(design, points[:, None])))

    if isinstance(measure, str):
        return combined(getattr(design.law(model.family, res.named_params), measure)()), surface.standard_error(
            at_points
        )
    missing = combined(np.where(_below_threshold(res, design, measure), np.nan, 0.0))
    return combined(measure.value(model.losses(design, res.named_params))), surface.standard_error(at_points) + missing


def measure_intervals(
    res: "TailResults",
    design: Design,
    groups: Sequence[Sequence[Measure]],
    estimate: FloatArray,
    method: str,
    confidence: float,
) -> FloatArray:
    """Lower and upper ends, each shaped like ``estimate``: (group, measure, row).

    The measures of a group reach equally far into the tail, so each one's extremes are good starts for the next.
    """
    surface, ends = Surface(res, res.model.rate), np.full((2, *estimate.shape), np.nan)

    def at_points(measure: Measure, row: int, points: FloatArray) -> FloatArray:
        return measure.value(surface.losses(design.take(row), points))

    for at, group in enumerate(groups):
        for row in np.flatnonzero(~_below_threshold(res, design, group[0]) & np.ones(estimate.shape[2], bool)):
            seeds = surface.seeds(confidence) if method == "profile" else surface.top
            for which, measure in enumerate(group):
                quantity, value = partial(at_points, measure, int(row)), estimate[at, which, row]
                if method == "profile":
                    ends[:, at, which, row], reached = surface.extremes(quantity, seeds, confidence)
                    seeds = np.vstack([seeds, reached])
                else:
                    half = np.sqrt(2 * drop(confidence)) * surface.standard_error(quantity)[0]
                    ends[:, at, which, row] = (value - half, value + half) if np.isfinite(value) else (np.nan, np.inf)
    return ends


def parameter_intervals(res: Any, names: list[str], confidence: float) -> pd.DataFrame:
    """Profile intervals by parameter."""
    surface, kinds, ends = Surface(res), res.model.family.parameters, {}
    for name in names:
        if name in res.problem.held:
            ends[name] = np.full(2, res.problem.held[name])
            continue
        positive = name in kinds and kinds[name].role not in ("location", "real")

        def quantity(points: FloatArray, name: str = name, positive: bool = positive) -> FloatArray:
            value = res.problem.coordinates.to_params(points)[name]
            return np.log(value) if positive else value

        found = surface.extremes(quantity, surface.seeds(confidence), confidence)[0]
        ends[name] = np.exp(found) if positive else found
    return pd.DataFrame.from_dict(ends, orient="index", columns=["lower", "upper"])


def threshold_profile(res: Any, points: int) -> pd.DataFrame:
    """The profile as a table indexed by the threshold. Thresholds at which the family has no law are left out."""
    found = Surface(res).profile("threshold", points)
    table = pd.DataFrame(res.problem.to_vector(found.point), columns=res.model.param_names)
    table.insert(0, "llf", found.value)
    return table[np.isfinite(found.value)].set_index("threshold").sort_index()
