"""The user's data, checked and aligned: values, regressors, truncation, censoring and weights."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.limits import MOST_WEIGHTED_ROWS
from smtail._core.typing import BoolArray, FloatArray, IntArray
from smtail._core.validation import as_series, as_table, counted, find_gaps, first_at, is_number, shown


@dataclass(frozen=True)
class Observations:
    """One row per observation. Censored values are held at their limit.

    Attributes
    ----------
    source
        If frequency weights have repeated the rows, the position of each among those that were given.
    origin
        By name, the values from which regressors are measured, where that is not 0.
    """

    values: pd.Series
    exog: pd.DataFrame | None = None
    exog_scale: pd.DataFrame | None = None
    truncation: pd.Series | None = None
    censoring: pd.Series | None = None
    exog_rate: pd.DataFrame | None = None
    source: pd.Series | None = None
    origin: Mapping[str, float] | None = None

    @property
    def y(self) -> FloatArray:
        """The values."""
        return self.values.to_numpy()

    @property
    def censored(self) -> BoolArray:
        """Which values are known only to be at least this large."""
        return np.zeros(len(self.y), bool) if self.censoring is None else self.y >= self.censoring.to_numpy()

    @property
    def has_regressors(self) -> bool:
        """Whether the law differs from row to row."""
        return self.exog is not None or self.exog_scale is not None

    @property
    def is_plain(self) -> bool:
        """Whether this is a complete sample from one law."""
        return not self.has_regressors and self.truncation is None and not self.censored.any()

    def take(self, rows: Any) -> Self:
        """Some rows, by position or by mask."""
        parts = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "origin"}
        return replace(self, **{name: part.iloc[rows] for name, part in parts.items() if part is not None})

    def unrepeated(self) -> Self:
        """Each row once, whatever its weight."""
        return self if self.source is None else self.take(~self.source.duplicated().to_numpy())

    def with_values(self, y: FloatArray) -> Self:
        """Other values under the same design."""
        limit = np.inf if self.censoring is None else self.censoring.to_numpy()
        return replace(self, values=pd.Series(np.minimum(y, limit), index=self.values.index, name=self.values.name))


def _aligned(part: Any, given: Any, values: pd.Series, labelled: bool, name: str) -> Any:
    if len(part) != len(values):
        raise InputError(f"{name} has {len(part):,} rows, but endog has {len(values):,}.")
    if labelled and isinstance(given, pd.Series | pd.DataFrame) and not given.index.equals(values.index):
        raise InputError(f"{name} and endog have different indexes. Align them first; nothing is joined silently.")
    return part.set_axis(values.index)


def _without_intercept(table: pd.DataFrame | None, name: str) -> pd.DataFrame | None:
    """The law's own scale or location is the intercept, so one constant column is implied and not estimated."""
    if table is None:
        return None
    constant = [column for column in table if table[column].nunique() == 1 and table[column].iloc[0] != 0]
    table = table.drop(columns=constant[:1])
    if not table.shape[1]:
        return None
    centred = (table - table.mean()).to_numpy()
    if np.linalg.matrix_rank(centred / np.maximum(table.abs().max().to_numpy(), 1e-300)) < table.shape[1]:
        raise InputError(
            f"The columns of {name}, {list(table)}, are collinear with each other or with the intercept, which every "
            "model has. Drop one."
        )
    return table


def _repeats(weights: pd.Series) -> IntArray:
    """Frequency weights as counts."""
    if (bad := ((weights < 0) | (weights % 1 > 0)).to_numpy()).any():
        raise InputError(
            f"freq_weights count how often each row was seen, so they must be whole and not negative, unlike "
            f"{weights[bad].iloc[0]:g} at {first_at(weights.index, bad)}."
        )
    if weights.sum() > MOST_WEIGHTED_ROWS:
        raise InputError(f"freq_weights can add up to at most {MOST_WEIGHTED_ROWS:,}, not {weights.sum():,.0f}.")
    return weights.to_numpy(np.int64)


def observe(
    endog: Any, regressors: Mapping[str, Any], truncation: Any, censoring: Any, freq_weights: Any, missing: str
) -> tuple[Observations, int]:
    """Check the arguments of a model and put them row against row. Also gives the number of rows that have gaps."""
    values, labelled = as_series(endog, "endog"), isinstance(endog, pd.Series | pd.DataFrame)
    gaps = find_gaps(values, "endog", missing)
    parts: dict[str, Any] = {}
    for name, given in regressors.items():
        if given is not None:
            parts[name] = _aligned(as_table(given, name), given, values, labelled, name)
            for column in parts[name]:
                gaps = gaps | find_gaps(parts[name][column], f"{name}[{column!r}]", missing)
    for name, given in (("truncation", truncation), ("censoring", censoring)):
        if isinstance(given, int) and not isinstance(given, bool) and not is_number(given):
            raise InputError(f"{name} must be a number that a float can hold, not {shown(given)}.")
        if given is not None:
            spread = np.full(len(values), given) if np.ndim(given) == 0 else given
            limit = _aligned(as_series(spread, name), given, values, labelled, name)
            gaps = gaps | find_gaps(limit.where(~np.isinf(limit), 0.0), name, missing)
            flags = name == "censoring" and pd.api.types.is_bool_dtype(pd.Series(spread))
            if name == "censoring" and not flags and set(limit.dropna()) == {0, 1}:
                raise InputError("censoring holds zeros and ones. Pass booleans for flags, or each row's limit.")
            parts[name] = values.where(limit.to_numpy() == 1, np.inf) if flags else limit
    rows = np.flatnonzero(~gaps)
    if freq_weights is not None:
        weights = _aligned(as_series(freq_weights, "freq_weights"), freq_weights, values, labelled, "freq_weights")
        gaps = gaps | find_gaps(weights, "freq_weights", missing)
        rows = np.repeat(np.flatnonzero(~gaps), _repeats(weights[~gaps]))
        parts["source"] = pd.Series(np.arange(len(values)), values.index)
    data = Observations(values, **parts).take(rows)
    if data.truncation is not None and (below := data.y < data.truncation.to_numpy()).any():
        raise InputError(
            f"endog has {counted(below.sum(), 'value')} below truncation, the first at "
            f"{first_at(data.values.index, below)}. Truncation means that such values are never seen: check the limit."
        )
    if data.truncation is not None and data.censoring is not None and (data.censoring < data.truncation).any():
        raise InputError("censoring must not lie below truncation.")
    tables: dict[str, Any] = {name: _without_intercept(getattr(data, name), name) for name in regressors}
    return replace(data.with_values(data.y), **tables), int(gaps.sum())
