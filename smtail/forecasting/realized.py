"""A daily measure of variance, checked and lined up with the returns."""

import numpy as np
import pandas as pd

from smtail._core.dates import as_dates
from smtail._core.errors import DataWarning, InputError, SmtailWarning
from smtail._core.validation import as_series, counted, first_at, label

# Beyond this share of days without a measure, the note becomes a warning.
_OFTEN_MISSING = 0.25
_OTHER_UNIT = 10


def _span(index: pd.Index) -> str:
    return f"from {label(index.min())} to {label(index.max())}" if len(index) else "empty"


def day_labels(index: pd.Index) -> pd.Index:
    """Labels in one spelling, so that text, dates and timestamps of the same day match."""
    dates = as_dates(index)
    return index if dates is None else dates.tz_localize(None)


def aligned_measure(realized: object, given: pd.Index, kept: pd.Index, *, is_update: bool = False) -> pd.Series:
    """The measure on the ``kept`` days of the returns, with NaN where it is missing or zero.

    Values without labels must be as many as the ``given`` returns, and take their labels. In an update, which may
    be of a single day, they may all be missing, as long as some date is shared.
    """
    measure = as_series(realized, "realized")
    if not isinstance(realized, pd.Series | pd.DataFrame):
        if len(measure) != len(given):
            raise InputError(
                f"realized has {counted(len(measure), 'value')} and returns has {len(given):,}. Pass one for each "
                "return, or a Series with dates."
            )
        measure.index = given
    if (bad := ((measure < 0) | np.isinf(measure)).to_numpy()).any():
        raise InputError(
            f"realized is {measure[bad].iloc[0]:g} at {first_at(measure.index, bad)}, but a variance is finite and not "
            "negative. Correct it, or leave it blank."
        )
    days = day_labels(measure.index)
    if days.has_duplicates:
        raise InputError(f"realized has two values for {label(days[days.duplicated()][0])}. Keep one for each day.")
    aligned = measure.set_axis(days).reindex(day_labels(kept)).set_axis(kept)
    aligned = aligned.where(aligned > 0)
    if aligned.isna().all() and not (is_update and (not len(kept) or day_labels(kept).isin(days).any())):
        raise InputError(
            f"realized has no positive value on any day of the returns: its values are "
            f"{_span(measure.index[measure.to_numpy() > 0])}, and the returns {_span(kept)}. Label both with the same "
            "dates."
        )
    return aligned


def check_same_unit(old: pd.Series, new: pd.Series) -> None:
    """Raise if new values are far outside all the old ones, as squared per cent would be after squared decimals."""
    if new.min() > _OTHER_UNIT * old.max() or new.max() < old.min() / _OTHER_UNIT:
        raise InputError(
            f"realized seems to be in another unit: it is typically {new.median():g}, and has so far been between "
            f"{old.min():g} and {old.max():g}. If the values are right, run forecast on the whole series."
        )


def missing_days(measure: pd.Series) -> str | SmtailWarning | None:
    """A sentence on the days that fell back on their return, which is a warning if they are many."""
    missing = measure.isna().to_numpy()
    if not missing.any():
        return None
    sentence = (
        f"On {missing.sum():,} of {counted(len(measure), 'day')}, first at {first_at(measure.index, missing)}, the "
        "measure of variance was missing or zero, and the day's return stood in for it."
    )
    return DataWarning(sentence) if missing.mean() > _OFTEN_MISSING else sentence
