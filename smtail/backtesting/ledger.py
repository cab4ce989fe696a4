"""A bank's table, checked and put into the package's conventions."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.validation import as_series, choice, counted, first_at, label, refuse_infinite
from smtail.backtesting.columns import CAPITAL_ROLES, PNL_ROLES, TEXT_ROLES, Role

_RISK_ROLES = ("var", "es", *CAPITAL_ROLES)


@dataclass(frozen=True, eq=False)
class Ledger:
    """Rows oldest first and columns by role: losses negative, VaR and ES positive, text never missing."""

    table: pd.DataFrame
    signs: str
    notes: list[str]


def _calendar_days(values: Any, name: str) -> pd.DatetimeIndex:
    index = pd.Index(values)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        # Only ISO dates are unambiguous; the file reader knows the other spellings.
        parsed = pd.to_datetime(index.astype(str), format="ISO8601", errors="coerce")
        if (bad := parsed.isna() & index.notna()).any():
            raise InputError(
                f"{name} holds {index[bad][0]!r}, which is not a date such as 2024-12-31. Convert it with "
                "pandas.to_datetime, or load the file with smtail.read_table."
            )
        index = parsed
    if index.hasnans:
        raise InputError(f"{name} has no date in row {index.isna().argmax() + 1} of the table. Fill it in.")
    return index.tz_localize(None).normalize()


def _dates(frame: pd.DataFrame, column: Hashable | None) -> pd.Index | None:
    if column is not None:
        return _calendar_days(frame[column], f"Column {column!r}")
    return None if frame.index.dtype.kind in "iu" else _calendar_days(frame.index, "The index")


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _is_negative(values: pd.Series, name: Hashable, var_sign: str) -> bool:
    """Whether a column of VaR or ES is written as a negative number."""
    negative, positive = (values < 0).to_numpy(), (values > 0).to_numpy()
    if var_sign != "auto":
        return var_sign == "negative"
    if negative.any() and positive.any():
        odd = negative if negative.sum() <= positive.sum() else positive
        raise InputError(
            f"Column {name!r} mixes signs: {counted(odd.sum(), 'value')} against the rest, the first at "
            f"{first_at(values.index, odd)}. Correct them, or if they are meant, set var_sign= (--var-sign) to "
            '"positive" or "negative".'
        )
    return bool(negative.any())


def build_ledger(frame: pd.DataFrame, mapping: Mapping[Role, Hashable], loss_sign: str, var_sign: str) -> Ledger:
    """Type each mapped column, settle the signs and sort by date."""
    if choice(loss_sign, "loss_sign", ("auto", "negative", "positive")) == "auto":
        loss_sign = "negative"
        for role, name in mapping.items():
            if (
                role.kind in PNL_ROLES
                and re.search("loss", str(name), re.I)
                and not re.search("profit|gain", str(name), re.I)
            ):
                raise InputError(
                    f"Column {name!r} is named like losses, but P&L has losses negative. Give a loss's sign with "
                    'loss_sign= (--loss-sign): "positive" or "negative".'
                )
    choice(var_sign, "var_sign", ("auto", "positive", "negative"))
    dates, notes = _dates(frame, mapping.get(Role("date"))), []
    frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1) if dates is None else dates)
    columns, flipped = {}, []
    for role, name in mapping.items():
        if role.kind in TEXT_ROLES:
            columns[str(role)] = np.array([_text(cell) for cell in frame[name]], dtype=object)
        elif role.kind != "date":
            values = as_series(frame[name], f"Column {name!r}")
            refuse_infinite(values.replace(np.inf, 0.0) if role.kind == "es" else values, f"Column {name!r}")
            if role.kind in _RISK_ROLES and _is_negative(values, name, var_sign):
                flipped.append(repr(name))
                values = 0.0 - values
            if role.kind in PNL_ROLES and loss_sign == "positive":
                values = 0.0 - values
            columns[str(role)] = values.to_numpy()
    table = pd.DataFrame(columns, index=frame.index.rename("date"))
    if "desk" in table and (blank := (table["desk"] == "").to_numpy()).any():
        raise InputError(f"Column {mapping[Role('desk')]!r} is blank at {first_at(table.index, blank)}. Name the desk.")
    if dates is None:
        notes.append("The table has no dates, so its rows were taken as consecutive business days, oldest first.")
    elif not all(rows.index.is_monotonic_increasing for _, rows in split(table, "")):
        notes.append("The rows were sorted by date.")
    risk = f"negative in {', '.join(flipped)} and were negated" if flipped else "positive"
    return Ledger(table.sort_index(kind="stable"), f"A loss is {loss_sign} in the P&L. VaR and ES are {risk}.", notes)


def split(table: pd.DataFrame, name: str) -> list[tuple[str, pd.DataFrame]]:
    """Each desk's rows, by name. A table without desks is one desk called ``name``."""
    return list(table.groupby("desk", sort=True)) if "desk" in table else [(name, table)]


def cut_off(table: pd.DataFrame, as_of: Any) -> tuple[pd.DataFrame, pd.Timestamp]:
    """The rows up to and including a date, and that date."""
    if not isinstance(table.index, pd.DatetimeIndex):
        raise InputError("as_of (--as-of) needs dates, and the table has none. Add a date column.")
    day = _calendar_days([as_of], "as_of (--as-of)")[0]
    if isinstance(as_of, str) and (end := pd.Period(as_of).end_time.normalize()) > day:
        raise InputError(f"as_of (--as-of) must be one day, not {as_of!r}. For its end, write {label(end)}.")
    if day < table.index[0]:
        raise InputError(f"as_of is {label(day)}, before the first date, {label(table.index[0])}. Choose a later date.")
    return table.loc[:day], day
