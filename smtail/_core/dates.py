"""Dates in any of the spellings that an index can have, and the length of time that a row stands for."""

import re
from datetime import date

import numpy as np
import pandas as pd

# Only text that starts with the year is unambiguous. The file reader knows the other spellings.
_YEAR_FIRST = re.compile(
    r"(?P<day>\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}-\d\d|(?:18|19|2[01])\d{6})"
    r"(?P<time>[T ]\d\d(?::?\d\d(?::?\d\d(?:\.\d+)?)?)?)? ?(?(time)(?:Z|UTC|[-+]\d\d(?::?\d\d)?)?)"
)
_COMPACT_MONTH = re.compile(r"((?:18|19|2[01])\d\d)(\d\d)")
_COMPACT_RANGE = (180_001, 21_991_231)

# The usual gap between rows, in days. A day may lose hours to the clock change, or gain a long weekend.
_SHORTEST_DAY = 20 / 24
_PERIODS = {"day": (_SHORTEST_DAY, 4), "week": (6, 8), "month": (27, 34), "quarter": (87, 95), "year": (360, 370)}


def _iso(value: object) -> str | None:
    """One label as ISO text without its time zone, if it is spelled like a date."""
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    if month := _COMPACT_MONTH.fullmatch(text):
        return f"{month[1]}-{month[2]}"
    found = _YEAR_FIRST.fullmatch(text)
    return found and found["day"] + (found["time"] or "")


def parse_labels(index: pd.Index) -> pd.DatetimeIndex:
    """Each label as a date and its local time of day, without a time zone. NaT where a label is not a date."""
    if isinstance(index, pd.PeriodIndex):
        index = index.asfreq("D", how="S") if index.freqstr == "B" else index
        return pd.DatetimeIndex(index.to_timestamp())
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None)
    texts = pd.Index([_iso(value) for value in index], dtype=object, name=index.name)
    return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601", errors="coerce"))


def _is_numeric(index: pd.Index) -> bool:
    return index.inferred_type in ("integer", "floating", "mixed-integer-float", "integer-na", "empty")


def as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """The labels as dates, or None unless every label that is present is one.

    Timestamps, periods, ``date`` objects, text that starts with the year and numbers such as 20240131 are dates. A
    period gives its start. Times are those of the local clock, without a zone, so an hour repeats when clocks go back.
    """
    if isinstance(index, pd.MultiIndex):
        return None
    present = index.dropna()
    if _is_numeric(index) and (present.empty or present.min() < _COMPACT_RANGE[0] or present.max() > _COMPACT_RANGE[1]):
        return None
    dates = parse_labels(index)
    return dates if np.sum(dates.notna()) == len(present) else None


def has_unread_labels(index: pd.Index) -> bool:
    """Whether the labels are neither dates nor row numbers, so that the time between rows is unknown."""
    return not _is_numeric(index) and not isinstance(index, pd.TimedeltaIndex) and as_dates(index) is None


def _usual_gap(index: pd.Index, step: int) -> float:
    """The median length of a period, in days. NaN if the labels do not tell."""
    times = index if isinstance(index, pd.TimedeltaIndex) else as_dates(index)
    if times is None:
        return 1.0 if _is_numeric(index) else np.nan
    gaps = np.diff(np.sort(times.dropna().to_numpy(), kind="stable")) / np.timedelta64(1, "D")
    gaps = gaps[gaps > 0]
    return float(np.median(gaps)) / step if len(gaps) else 1.0


def period_name(index: pd.Index, step: int = 1) -> str:
    """What a row stands for: "day", "week", "month", "quarter", "year", or else "period".

    ``step`` says that the index holds only one row in so many. Numbered rows are taken to be days. Rows whose labels
    cannot be read as dates are not.
    """
    gap = _usual_gap(index, step)
    return next((name for name, (shortest, longest) in _PERIODS.items() if shortest <= gap <= longest), "period")


def is_intraday(index: pd.Index, step: int = 1) -> bool:
    """Whether a day has several rows."""
    return _usual_gap(index, step) < _SHORTEST_DAY


def plain_dates(index: pd.Index) -> pd.Index:
    """The labels as a report shows them: calendar dates, unless a row is a longer period or needs its time of day."""
    dates = as_dates(index)
    if dates is None or (isinstance(index, pd.PeriodIndex) and index.freqstr not in ("D", "B")):
        return index
    days = dates.normalize()
    return days if days.is_unique else index
