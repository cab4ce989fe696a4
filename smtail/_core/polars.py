"""polars objects as pandas ones. polars itself is never imported, and need not be installed."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import pandas as pd

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def to_pandas(value: Any, *, dated: bool = True) -> Any:
    """A polars Series, DataFrame or LazyFrame as pandas, and anything else as it is.

    polars has no index. So if ``dated``, a frame's only column of dates becomes the index.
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
    dates = [name for name, kind in frame.schema.items() if kind in (polars.Date, polars.Datetime)]
    return table.set_index(dates[0]) if dated and len(dates) == 1 and len(frame.columns) > 1 else table


def takes_polars(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Convert each polars argument with `to_pandas`."""

    @wraps(function)
    def converting(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        call: Callable[..., _Result] = function
        return call(*map(to_pandas, args), **{name: to_pandas(value) for name, value in kwargs.items()})

    return converting
