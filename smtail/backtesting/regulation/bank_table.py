"""A bank's table, checked and put into the package's conventions."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from smtail._core.dates import as_dates, parse_labels
from smtail._core.errors import InputError
from smtail._core.validation import as_series, choice, counted, first_at, label, refuse_infinite, shown, whole
from smtail.backtesting.regulation.columns import CAPITAL_ROLES, PNL_ROLES, TEXT_ROLES, Role

Sign: TypeAlias = Literal["auto", "negative", "positive"]

_RISK_ROLES = ("var", "es", *CAPITAL_ROLES)
_YEAR_OR_MONTH = re.compile(r"(19|20)\d\d(-?(0[1-9]|1[0-2]))?")
# Between digits a separator carries meaning: desk 1.1 is not desk 11.
_SEPARATORS = re.compile(r"[\s_./\-\u2010-\u2015]+")
_BETWEEN_DIGITS = re.compile(rf"(?<=\d){_SEPARATORS.pattern}(?=\d)")


@dataclass(frozen=True, eq=False)
class BankTable:
    """Rows oldest first and columns by role: losses negative, VaR and ES positive, text never missing."""

    table: pd.DataFrame
    signs: str
    notes: list[str]


def _calendar_days(values: Any, name: str) -> pd.DatetimeIndex:
    index = pd.Index(values)
    dates = parse_labels(index)
    if (bad := dates.isna() & index.notna()).any():
        raise InputError(
            f"{name} holds {shown(index[bad][0])}, which is not a date such as 2024-12-31. Convert it with "
            "pandas.to_datetime, or load the file with smtail.read_table."
        )
    if dates.hasnans:
        raise InputError(f"{name} has no date in row {dates.isna().argmax() + 1} of the table. Fill it in.")
    return dates.normalize()


def _dates(frame: pd.DataFrame, column: Hashable | None) -> pd.Index | None:
    if column is not None:
        return _calendar_days(frame[column], f"Column {column!r}")
    numbered = frame.index.dtype.kind in "iu" and as_dates(frame.index) is None
    return None if numbered else _calendar_days(frame.index, "The index")


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def desk_key(name: str) -> str:
    """A desk's name without its case, accents, invisible characters, spaces and separators."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    visible = "".join(each for each in letters if unicodedata.category(each) != "Cf")
    unaccented = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", visible)
    return _SEPARATORS.sub("", _BETWEEN_DIGITS.sub("|", unaccented))


def _merge_spellings(desks: pd.Series) -> tuple[pd.Series, list[str]]:
    """Each desk under its most frequent spelling. Split in two, a red desk could pass as two green ones."""
    spellings: dict[str, list[str]] = {}
    for name, _ in Counter(desks).most_common():
        spellings.setdefault(desk_key(name), []).append(name)
    notes: list[str] = []
    for names in spellings.values():
        if len(names) == 1:
            continue
        listed, rows = " and ".join(map(repr, names)), desks[desks.isin(names)]
        shared = rows.groupby(level=0).nunique() > 1
        if shared.any():
            raise InputError(
                f"The desks {listed} differ only in spelling, but each has a row for {label(shared.idxmax())}. If they "
                "are one desk, keep one row per date; if not, give them distinct names."
            )
        desks = desks.mask(desks.isin(names), names[0])
        notes.append(f"The spellings {listed} were taken as one desk, {names[0]!r}.")
    return desks, notes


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


def build_bank_table(frame: pd.DataFrame, mapping: Mapping[Role, Hashable], loss_sign: str, var_sign: str) -> BankTable:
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
    dates = _dates(frame, mapping.get(Role("date")))
    notes: list[str] = []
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
    if "desk" in table:
        desks, notes = _merge_spellings(table["desk"])
        table["desk"] = desks.to_numpy()
    if dates is None:
        notes.append("The table has no dates, so its rows were taken as consecutive business days, oldest first.")
    elif not all(rows.index.is_monotonic_increasing for _, rows in split(table, "")):
        notes.append("The rows were sorted by date.")
    risk = f"negative in {', '.join(flipped)} and were negated" if flipped else "positive"
    return BankTable(
        table.sort_index(kind="stable"), f"A loss is {loss_sign} in the P&L. VaR and ES are {risk}.", notes
    )


def split(table: pd.DataFrame, name: str) -> list[tuple[str, pd.DataFrame]]:
    """Each desk's rows, by name. A table without desks is one desk called ``name``."""
    return [(str(desk), rows) for desk, rows in table.groupby("desk")] if "desk" in table else [(name, table)]


def cut_off(table: pd.DataFrame, as_of: Any) -> tuple[pd.DataFrame, pd.Timestamp]:
    """The rows up to and including a date, and that date."""
    if not isinstance(table.index, pd.DatetimeIndex):
        raise InputError("as_of (--as-of) needs dates, and the table has none. Add a date column.")
    if isinstance(as_of, Integral):
        as_of = str(whole(int(as_of), "as_of (--as-of)"))
    if isinstance(as_of, str) and _YEAR_OR_MONTH.fullmatch(as_of):
        as_of = pd.Period(f"{as_of[:4]}-{as_of[-2:]}" if as_of[4:] else as_of)
    if isinstance(as_of, pd.Period) and (end := as_of.end_time.normalize()) > as_of.start_time:
        raise InputError(f"as_of (--as-of) must be one day, not '{as_of}'. For its end, write {label(end)}.")
    day = _calendar_days([as_of], "as_of (--as-of)")[0]
    if day < table.index[0]:
        raise InputError(f"as_of is {label(day)}, before the first date, {label(table.index[0])}. Choose a later date.")
    return table.loc[:day], day
