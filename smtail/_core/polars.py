"""polars objects as pandas ones. polars itself is never imported, and need not be installed."""

import re
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import pandas as pd

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_LEVEL = r"0\.\d+"


def to_pandas(value: Any, *, labelled: bool = True) -> Any:
    """A polars Series, DataFrame or LazyFrame as pandas, and anything else as it is.

    polars has no index, and only text as column names. So if ``labelled``, a frame's only column of dates becomes the
    index, or without one a first column of text does, and a name such as "0.99" becomes that level. Text and one
    other column, such as holdings and their sizes, become a Series.
    """
    polars = sys.modules.get("polars")
    if polars is None or not isinstance(value, polars.Series | polars.DataFrame | polars.LazyFrame):
        return value
    if isinstance(value, polars.Series):
        column = pd.Series(value.to_numpy(), name=value.name or None)
        if zone := getattr(value.dtype, "time_zone", None):
            return column.dt.tz_localize("UTC").dt.tz_convert(zone)
        # An Enum's order of levels sets the base level of a formula.
        is_ordered = isinstance(value.dtype, polars.Enum)
        return column.astype(pd.CategoricalDtype(list(value.dtype.categories))) if is_ordered else column
    frame = value.lazy().collect()
    table = pd.DataFrame({column.name: to_pandas(column) for column in frame.iter_columns()})
    if not labelled:
        return table
    keys = [name for name, kind in frame.schema.items() if kind in (polars.Date, polars.Datetime)]
    keys = keys or [name for name in frame.columns[:1] if frame.schema[name] == polars.String]
    if len(keys) == 1 and len(frame.columns) > 1:
        table = table.set_index(keys[0])
        if (
            table.shape[1] == 1
            and frame.schema[keys[0]] == polars.String
            and not re.fullmatch(_LEVEL, table.columns[0])
        ):
            return table.iloc[:, 0]
    return table.rename(columns=lambda name: float(name) if re.fullmatch(_LEVEL, name) else name)


def frame_to_pandas(value: Any) -> Any:
    """As `to_pandas`, but a Series is left alone: it has no labels, so like an array it takes those of other inputs."""
    polars = sys.modules.get("polars")
    return value if polars is None or isinstance(value, polars.Series) else to_pandas(value)


def _as_argument(value: Any) -> Any:
    """Labels and one column are how polars holds a Series, unless that column is a level's."""
    converted = frame_to_pandas(value)
    if converted is value or not isinstance(converted, pd.DataFrame) or converted.shape[1] != 1:
        return converted
    is_series = isinstance(converted.columns[0], str) and not isinstance(converted.index, pd.RangeIndex)
    return converted.iloc[:, 0] if is_series else converted


def takes_polars(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Convert each polars argument."""

    @wraps(function)
    def converting(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        call: Callable[..., _Result] = function
        return call(*map(_as_argument, args), **{name: _as_argument(value) for name, value in kwargs.items()})

    return converting
