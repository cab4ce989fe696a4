"""Checks on arguments and data, shared so that one mistake always gets one message."""

import sys
from collections.abc import Collection, Sized
from numbers import Integral, Real
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.limits import HIGHEST_LEVEL, MOST_LEVELS, MOST_ROWS
from smtail._core.polars import to_pandas
from smtail._core.typing import BoolArray, FloatArray, Numeric

_Name = TypeVar("_Name", bound=str)


def label(value: Any) -> str:
    """An index label as a person would write it."""
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return value.strftime("%Y-%m-%d")
    return str(value)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(value: float) -> str:
    """A level such as 0.975 as "97.5%"."""
    return f"{100 * value:.10g}%"


def first_at(index: pd.Index, bad: BoolArray) -> str:
    """Where the first flagged row is."""
    where = index[int(np.argmax(bad))]
    return f"row {where}" if isinstance(where, Integral) else label(where)


def as_series(values: Any, name: str) -> pd.Series:
    """A float copy of one column of numbers, with its labels if it has any. Gaps are left in."""
    values = to_pandas(values)
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if not isinstance(values, pd.Series):
        array = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)
        if array.ndim == 2 and array.shape[1] == 1:
            array = array[:, 0]
        if array.ndim != 1:
            raise InputError(f"{name} must be one column of numbers, but has shape {array.shape}. Pass one series.")
        values = pd.Series(array)
    if values.dtype.kind in "mMc":
        raise InputError(f"{name} must hold real numbers, but holds {values.dtype}. Pass the column of values.")
    numbers = pd.to_numeric(values, errors="coerce")
    text = np.asarray(numbers.isna() & values.notna())
    if text.any():
        raise InputError(
            f"{name} must hold numbers, but has {values.iloc[int(text.argmax())]!r} at "
            f"{first_at(values.index, text)}. Convert the column, or load the file with smtail.read_series."
        )
    return pd.Series(numbers.to_numpy(float, na_value=np.nan, copy=True), index=values.index, name=values.name)


def as_table(exog: Any, name: str) -> pd.DataFrame:
    """Regressors as a table of floats with text column names."""
    exog = to_pandas(exog)
    if isinstance(exog, dict):
        exog = pd.DataFrame({name: np.atleast_1d(column) for name, column in exog.items()})
    elif isinstance(exog, pd.Series):
        exog = exog.to_frame("x1" if exog.name is None else exog.name)
    elif not isinstance(exog, pd.DataFrame):
        if np.ndim(exog) not in (1, 2):
            raise InputError(f"{name} must have a row per observation and a column per regressor.")
        exog = pd.DataFrame(np.asarray(exog)).rename(columns=lambda at: f"x{at + 1}")
    if exog.columns.has_duplicates:
        raise InputError(f"{name} has two columns of the same name. Rename one.")
    return pd.DataFrame({str(column): as_series(exog[column], f"{name}[{column!r}]") for column in exog}, exog.index)


def refuse_infinite(series: pd.Series, name: str) -> None:
    """Raise if any value is infinite."""
    bad = np.isinf(series.to_numpy())
    if bad.any():
        raise InputError(
            f"{name} has {counted(bad.sum(), 'infinite value')}, the first at {first_at(series.index, bad)}. "
            "Correct or remove them."
        )


def find_gaps(series: pd.Series, name: str, missing: str) -> BoolArray:
    """Mark the NaN rows, which are an error unless ``missing="drop"``. Infinities always are."""
    choice(missing, "missing", ("raise", "none", "drop"))
    refuse_infinite(series, name)
    gaps = np.isnan(series.to_numpy())
    if gaps.any() and missing != "drop":
        raise InputError(
            f"{name} has {counted(gaps.sum(), 'missing value')} (NaN), the first at {first_at(series.index, gaps)}. "
            'Fill them, or pass missing="drop" to leave those rows out.'
        )
    return gaps


def finite_series(values: Any, name: str, missing: str = "raise", at_least: int = 1) -> pd.Series:
    """One column of finite numbers that are not all the same."""
    series = as_series(values, name)
    series = series[~find_gaps(series, name, missing)]
    if len(series) < at_least:
        raise InputError(f"{name} has too few observations: {len(series):,}, where at least {at_least:,} are needed.")
    refuse_constant(series.to_numpy(), name)
    return series


def refuse_constant(values: FloatArray, name: str) -> None:
    """Raise if the values differ by no more than rounding."""
    if len(values) > 1 and np.ptp(values) <= 1e-14 * np.abs(values).max():
        raise InputError(f"{name} is constant (every value is {values[0]:g}), so it has no tail. Check the column.")


def check_time_order(index: pd.Index, name: str) -> None:
    """Raise unless the labels are present, distinct and increasing."""
    if isinstance(index, pd.MultiIndex):
        raise InputError(f"{name} has a MultiIndex. Index it by date alone, one series at a time.")
    if index.hasnans:
        raise InputError(f"{name} has a missing date at row {int(index.isna().argmax())}. Fill it or remove the row.")
    if index.has_duplicates:
        raise InputError(
            f"{name} has repeated (duplicate) dates, the first being {label(index[index.duplicated()][0])}. "
            "Keep one row per date."
        )
    if not index.is_monotonic_increasing:
        at = int(np.argmax(np.asarray(index[1:] < index[:-1])))
        cure = "Sort it with .sort_index()."
        if isinstance(index[at], str):
            cure = "The dates are text: convert them with pandas.to_datetime, then sort."
        raise InputError(
            f"The dates of {name} are not sorted in increasing order: {label(index[at + 1])} follows "
            f"{label(index[at])}. {cure}"
        )


def is_number(value: Any) -> bool:
    """Whether a value is a real number that a float can hold."""
    too_large = isinstance(value, int) and abs(value) > sys.float_info.max
    return isinstance(value, Real) and not isinstance(value, bool) and not too_large


def check_level(level: Any, name: str = "level") -> float:
    """A confidence level such as 0.99."""
    if not is_number(level):
        raise InputError(f"{name} must be a number such as 0.99, not {shown(level)}.")
    value = float(level)
    if 0.5 <= value <= HIGHEST_LEVEL:
        return value
    if HIGHEST_LEVEL < value < 1:
        raise InputError(f"{name} can be at most {HIGHEST_LEVEL}, not {value}. Lower it.")
    meant = 1 - value if 0 < value < 0.5 else value / 100 if 50 <= value < 100 else 0.99
    raise InputError(f"{name} is the confidence, at least 0.5 and below 1: write {meant:.10g}, not {value:g}.")


def check_levels(levels: Any, name: str = "levels") -> tuple[float, ...]:
    """One or several distinct confidence levels, in the order given."""
    if np.ndim(levels) and isinstance(levels, Sized) and len(levels) > MOST_LEVELS:
        raise InputError(f"{name} can list at most {MOST_LEVELS:,} levels, not {len(levels):,}.")
    checked = tuple(check_level(level, name) for level in ([levels] if np.ndim(levels) == 0 else levels))
    if not checked or len(set(checked)) < len(checked):
        raise InputError(f"{name} must list one or more distinct levels, such as (0.975, 0.99), not {levels!r}.")
    return checked


def level_array(level: Numeric) -> FloatArray:
    """Confidence levels of any shape, each checked."""
    for each in np.asarray(level, dtype=object).ravel():
        check_level(each)
    return np.asarray(level, dtype=float)


def shown(value: Any) -> str:
    """An argument as a message quotes it. Python refuses to print an integer of thousands of digits."""
    if isinstance(value, Integral) and abs(int(value)) > 10**40:
        return "a number of over 40 digits"
    return repr(value)


def whole(value: Any, name: str, at_least: int = 1, at_most: int = MOST_ROWS) -> int:
    """A whole number between two limits."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < at_least:
        raise InputError(f"{name} must be a whole number of at least {at_least}, not {shown(value)}.")
    if int(value) > at_most:
        raise InputError(f"{name} can be at most {at_most:,}, not {shown(value)}. Lower it.")
    return int(value)


def fraction(value: Any, name: str) -> float:
    """A number strictly between 0 and 1."""
    if not is_number(value) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {shown(value)}.")
    return float(value)


def choice(value: Any, name: str, options: Collection[_Name]) -> _Name:
    """One of a few names."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return cast(_Name, value)


def exceedance_count(exceedances: Any, nobs: int, at_least: int) -> int:
    """How many of ``nobs`` values lie in the tail, given as a count or as a fraction."""
    if not is_number(exceedances):
        raise InputError(f"exceedances must be a count or a fraction, not {shown(exceedances)}.")
    value = float(exceedances)
    if not (0 < value < 1 or (value >= 1 and value.is_integer())):
        raise InputError(f"exceedances must be a whole count, or a fraction between 0 and 1, not {exceedances!r}.")
    count = round(value * nobs) if value < 1 else int(value)
    if count < at_least:
        raise InputError(
            f"Too few exceedances: exceedances={exceedances!r} of {nobs:,} observations gives {count}, where at "
            f"least {at_least} are needed. Raise it, or use more data."
        )
    if count >= nobs:
        raise InputError(
            f"exceedances={exceedances!r} leaves none of the {nobs:,} observations to serve as the threshold. Lower it."
        )
    return count


def labelled_like(template: Any, values: Numeric) -> Numeric:
    """``values`` with the labels of ``template`` if that is a pandas object; a scalar if it has no axes."""
    values = np.asarray(values)
    if isinstance(template, pd.Series) and values.shape == template.shape:
        return pd.Series(values, index=template.index, name=template.name)
    if isinstance(template, pd.DataFrame) and values.shape == template.shape:
        return pd.DataFrame(values, index=template.index, columns=template.columns)
    return values[()]
