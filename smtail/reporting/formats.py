"""Numbers as a reader wants them, and as strict JSON can hold them."""

import json
import math
from collections.abc import Mapping
from datetime import date
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from smtail._core.typing import JsonObject
from smtail._core.validation import label

BLANK = "\N{EN DASH}"

# A row of a table as a named tuple, whose fields pandas makes at run time.
Row: TypeAlias = Any


def _with_labels(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index() if any(name is not None for name in table.index.names) else table


def records(table: pd.DataFrame) -> list[Row]:
    """The rows of a table, with the named levels of its index among their fields."""
    return list(_with_labels(table).itertuples(index=False))


def is_blank(value: object) -> bool:
    """Whether a cell holds nothing."""
    return value is None or value is pd.NA or value is pd.NaT or (isinstance(value, Real) and value != value)


def number(value: Any, digits: int = 4) -> str:
    """Any cell as text. Floats keep ``digits`` significant digits, and all those before the point."""
    if is_blank(value):
        return BLANK
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if not isinstance(value, Real):
        return label(value)
    size = abs(float(value))
    if size == 0:
        return "0"
    if not 1e-5 <= size < 1e15:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(size)), 0)}f}"


def fixed(value: float | None, decimals: int = 2) -> str:
    """A number to so many decimals."""
    return BLANK if is_blank(value) else f"{value:,.{decimals}f}"


def pvalue(value: Any) -> str:
    """A p-value to four decimals."""
    return BLANK if is_blank(value) else "<0.0001" if value < 0.0001 else f"{value:.4f}"


def p_equals(value: float) -> str:
    """A p-value in a sentence."""
    return "p < 0.0001" if value < 0.0001 else f"p = {value:.3g}"


def jsonable(value: Any) -> Any:
    """Plain Python values. NaN becomes None, an infinity "inf" or "-inf", and a DataFrame a list of its rows."""
    if isinstance(value, str):
        return str(value)
    if type(value) in (int, bool) or (type(value) is float and math.isfinite(value)):
        return value
    if is_blank(value):
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, date):
        return label(pd.Timestamp(value))
    if isinstance(value, pd.DataFrame):
        return json_rows(value)
    if isinstance(value, Mapping | pd.Series):
        return json_object(value)
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [jsonable(each) for each in value]
    return str(value)


def json_object(mapping: "Mapping[Any, object] | pd.Series") -> JsonObject:
    """A mapping with text for keys and plain values."""
    return {label(key): jsonable(each) for key, each in mapping.items()}


def json_rows(table: pd.DataFrame) -> list[JsonObject]:
    """The rows of a table as plain values."""
    return [json_object(row) for row in _with_labels(table).to_dict("records")]


def to_json(value: Any) -> str:
    """Strict JSON, which has no NaN or Infinity tokens."""
    return json.dumps(jsonable(value), indent=2, allow_nan=False) + "\n"
