"""Regressors: Y = anchor + shift + stretch (Y0 - anchor), where Y0 has the family's law."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.typing import FloatArray, Numeric
from smtail._core.validation import as_table
from smtail.distributions import Affine, Distribution
from smtail.models.estimation.coordinates import Coordinates, Params
from smtail.models.family import Family
from smtail.models.observations import Observations

SCALE_PREFIX = "log_scale:"


class OffCentre(InputError):
    """The row that the law's parameters describe is too far from the data to compute with."""


def _columns(table: pd.DataFrame | None, origin: Mapping[str, float] | None) -> dict[str, Numeric]:
    return {} if table is None else {str(x): table[x].to_numpy() - (origin or {}).get(x, 0.0) for x in table.columns}


@dataclass(frozen=True)
class Design:
    """Regressors by coefficient name. ``shifts`` move a law on the real line; ``stretches`` act on the log scale.

    ``odds`` act on the log odds of exceeding a threshold, which are fitted apart from the law.
    """

    shifts: dict[str, Numeric]
    stretches: dict[str, Numeric]
    odds: dict[str, Numeric] | None = None

    @classmethod
    def of(cls, family: Family, data: Observations) -> Self:
        """Name the coefficients."""
        main, odds = _columns(data.exog, data.origin), _columns(data.exog_rate, None)
        if clash := set(main) & set(family.parameters):
            raise InputError(f"exog has a column {clash.pop()!r}, which is also a parameter of the law. Rename it.")
        if family.positive:
            if data.exog_scale is not None:
                raise InputError("For a positive law, exog already acts on the log scale. Leave exog_scale out.")
            return cls({}, main, odds)
        return cls(main, {SCALE_PREFIX + name: x for name, x in _columns(data.exog_scale, data.origin).items()}, odds)

    @property
    def columns(self) -> dict[str, Numeric]:
        """All the regressors of the law."""
        return self.shifts | self.stretches

    def _mapped(self, function: Callable[[FloatArray], Numeric]) -> "Design":
        parts = (self.shifts, self.stretches, self.odds or {})
        return Design(*({name: function(x) for name, x in part.items()} for part in parts))

    def take(self, rows: Any) -> "Design":
        """Some rows."""
        return self._mapped(lambda x: x[rows])

    def average(self) -> "Design":
        """The row in which each regressor has its mean."""
        return self._mapped(np.mean)

    def effects(self, params: Params) -> tuple[Numeric, Numeric]:
        """The shift and the log stretch."""
        shift, log_stretch = (
            sum(params[name] * x for name, x in part.items()) for part in (self.shifts, self.stretches)
        )
        return shift, log_stretch

    def law(self, family: Family, params: Params) -> Distribution:
        """The law of each row."""
        if not self.columns:
            return family.law(params)
        shift, log_stretch = self.effects(params)
        return Affine(family.law(params), shift - family.anchor(params) * np.expm1(log_stretch), np.exp(log_stretch))

    def baseline(self, family: Family, params: Params, y: FloatArray) -> FloatArray:
        """What each value would have been with every regressor at zero."""
        (shift, log_stretch), anchor = self.effects(params), family.anchor(params)
        return anchor + (y - shift - anchor) * np.exp(-log_stretch) if self.columns else y


def check_centred(family: Family, design: Design, params: Params) -> None:
    """Raise if the row with all regressors at zero, which the parameters describe, is too extreme to compute with."""
    limit = 3 if not family.positive else 10 if family.floor else 300
    reach = {name: params[name] * x.mean() for name, x in design.stretches.items()}
    if abs(sum(reach.values())) > limit:
        name = max(reach, key=lambda each: abs(reach[each]))
        raise OffCentre(
            f"The regressor {name.removeprefix(SCALE_PREFIX)!r} lies {design.stretches[name].mean():.4g} from its "
            f"origin on average, so the scale there is about exp({-sum(reach.values()):.0f}) times the usual one. "
            "Centre it, or give a value near its mean as its origin=."
        )


def central_origin(design: Design) -> dict[str, float]:
    """A round value near the mean of each regressor on the scale that lies away from 0."""
    return {
        name.removeprefix(SCALE_PREFIX): float(round(x.mean(), -int(np.floor(np.log10(x.std())))))
        for name, x in design.stretches.items()
        if abs(x.mean()) > x.std()
    }


def constant_position(given: object, fitted: list[str], name: str) -> int | None:
    """Where the regressors, as the user gave them, have the constant column that the model leaves out."""
    columns = [] if given is None else list(as_table(given, name))
    return next((at for at, column in enumerate(columns) if column not in fitted), None)


def new_rows(given: Any, fitted: list[str], name: str, constant: int | None = None) -> pd.DataFrame | None:
    """The regressors of rows to predict for, matched by name or else by position.

    ``constant`` is the position of the constant column in the regressors that the model was given.
    """
    if not fitted:
        return None
    if given is None:
        raise InputError(f"This model has regressors, so say which rows you mean: pass {name} with {fitted}.")
    if isinstance(given, dict):
        given = pd.DataFrame({key: np.atleast_1d(value) for key, value in given.items()})
    elif isinstance(given, pd.Series) and set(fitted) <= set(given.index):
        given = given.to_frame().T
    elif constant is not None and not isinstance(given, pd.Series) and np.shape(given) == (len(fitted) + 1,):
        # As for OLS, a flat list with the constant in its place is one row.
        given = [given] if given[constant] == 1 else given
    labelled = isinstance(given, pd.DataFrame)
    table = as_table(given if labelled or (np.ndim(given) and len(fitted) == 1) else np.atleast_2d(given), name)
    if not set(fitted) <= set(table) or not labelled:
        ones = [column for column in table if (table[column] == 1).all()]
        if table.shape[1] == len(fitted) + 1 and ones and not labelled:
            as_fitted = None if constant is None else table.columns[constant]
            table = table.drop(columns=as_fitted if as_fitted in ones else ones[0])
        if labelled or table.shape[1] != len(fitted):
            raise InputError(f"{name} must have the columns {fitted}, but has {list(table)}.")
        table.columns = fitted
    if not np.isfinite(table[fitted]).all(axis=None):
        raise InputError(f"{name} has missing or infinite values. Every row to predict for needs all of {fitted}.")
    return table[fitted]


def first_coefficients(family: Family, design: Design, data: Observations) -> Params:
    """Least-squares slopes, on logs for a stretch, with outliers reined in so that a heavy tail cannot steer them."""

    def slopes(target: FloatArray, part: dict[str, Numeric]) -> tuple[Params, FloatArray]:
        x = np.column_stack([np.ones(len(target)), *((x - x.mean()) / x.std() for x in part.values())])
        fitted = np.full(len(target), np.median(target))
        for _ in range(10):
            residual = target - fitted
            reach = 3 * np.quantile(np.abs(residual), 0.75)
            found = np.linalg.lstsq(x, fitted + np.clip(residual, -reach, reach))[0]
            fitted = x @ found
        return {name: slope / part[name].std() for name, slope in zip(part, found[1:], strict=True)}, target - fitted

    shifts, size = ({}, data.y - family.floor) if family.positive else slopes(data.y, design.shifts)
    return shifts | slopes(np.log(np.abs(size) + 1e-3 * np.abs(size).mean()), design.stretches)[0]


@dataclass(frozen=True)
class RegressionCoordinates:
    """The family's coordinates, then the coefficients' departures from ``pivot``.

    Reported parameters describe the row whose regressors are all zero, which may lie far from the data. Coordinates
    follow the average row instead, so that a change of slope neither needs a matching change of intercept nor carries
    the threshold outside its limits. That is given up if a location or a scale is ``held``.
    """

    family: Family
    inner: Coordinates
    means: Design
    pivot: Params
    units: Params
    held: Params

    @classmethod
    def around(cls, family: Family, inner: Coordinates, design: Design, pivot: Params, held: Params) -> Self:
        """Coordinates centred on these coefficients."""
        means = design.average()
        spread = inner.unit * np.exp(means.effects(pivot)[1])
        units = {name: (spread if name in design.shifts else 1) / x.std() for name, x in design.columns.items()}
        if any(family.parameters[name].role in ("location", "scale") for name in inner.held):
            means = Design({}, {})
        return cls(family, inner, means, {name: held.get(name, pivot[name]) for name in units}, units, held)

    @property
    def bounds(self) -> FloatArray:
        """The lower and the upper bound of each coordinate, as two rows."""
        return np.hstack([self.inner.bounds, np.outer([-1e6, 1e6], [name not in self.held for name in self.pivot])])

    def _moved(self, params: Params, slopes: Params, sign: int) -> Params:
        if not self.means.columns:
            return params
        shift, log_stretch = self.means.effects({name: sign * (slopes[name] - at) for name, at in self.pivot.items()})
        anchor, stretch = self.family.anchor(params), np.exp(log_stretch)
        moved = dict(params)
        for name, kind in self.family.parameters.items():
            if kind.role == "location":
                moved[name] = anchor + shift + stretch * (params[name] - anchor)
            elif kind.role == "scale":
                moved[name] = params[name] * stretch
        return moved

    def to_params(self, z: FloatArray) -> Params:
        """The parameters at coordinates that lie along the last axis."""
        first = len(self.family.parameters)
        moves = (z[..., first + i] * (name not in self.held) for i, name in enumerate(self.pivot))
        slopes = {
            name: at + move * self.units[name] for (name, at), move in zip(self.pivot.items(), moves, strict=True)
        }
        return self._moved(self.inner.to_params(z), slopes, -1) | slopes

    def to_coordinates(self, params: Params) -> FloatArray:
        """The inverse of `to_params`."""
        params = params | {name: np.full(np.shape(params[name]), value) for name, value in self.held.items()}
        slopes = np.stack([(params[name] - at) / self.units[name] for name, at in self.pivot.items()], -1)
        return np.concatenate([self.inner.to_coordinates(self._moved(params, params, 1)), slopes], -1)
