"""Dates as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail.io.audit import Log
from smtail.io.cells import MISSING, Cell, text_of, words

# English, German, French, Spanish, Italian, Dutch and Portuguese. Any unambiguous beginning of a name will do.
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_CLOCK = re.compile(
    r"(?:[T ]|, ) *(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]\.?m\.?)?"
    r" ?((?:Z|[A-Z]{2,5})? ?(?:([-+])(\d\d?):?(\d\d)?)?)(?: ?[\[(]?[A-Z][\w/ ]+[\])]?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|-(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_COMPACT = re.compile(r"((?:18|19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")
_SERIAL = re.compile(r"\d{4,19}([.,]\d+)?")
_ORDER_CURE = "dayfirst=True or dayfirst=False (--dayfirst or --monthfirst)"


class _Written(NamedTuple):
    year: int
    month: int
    day: int
    # True where month and day are merely the first and second number, and may be the other way round.
    either_order: bool = False
    seconds: float = 0.0
    offset: int | None = None


@lru_cache(maxsize=256)
def _month(word: str) -> int | None:
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def _calendar_day(text: str) -> _Written | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return _Written(int(match[1]), int(match[2] or match[4]), int(match[3] or 1))
    if match := _YEAR_LAST.fullmatch(text):
        return _Written(int(match[4]), int(match[1]), int(match[3]), either_order=True)
    plain = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b", " ", words(_WEEKDAY.sub("", text)))
    names, numbers = re.findall(r"[^\W\d]+", plain), re.findall(r"\d+", plain)
    if len(names) != 1 or (month := _month(names[0])) is None:
        return None
    lengths = tuple(map(len, numbers))
    if lengths in ((4,), (4, 1), (4, 2)):
        return _Written(int(numbers[0]), month, int(numbers[1]) if numbers[1:] else 1)
    return _Written(int(numbers[1]), month, int(numbers[0])) if lengths in ((1, 2), (2, 2), (1, 4), (2, 4)) else None


def _split(text: str) -> _Written | None:
    if len(text) > 80:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2013", "-").replace("\u2212", "-")
    clock = _CLOCK.search(text) if ":" in text else None
    if clock is None:
        return _calendar_day(text)
    day = _calendar_day(text[: clock.start()].strip())
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = clock.groups("")
    if day is None or int(hour) > 23 or int(minute) > 59:
        return None
    hours = int(hour) % 12 + 12 * (half[0] in "pP") if half else int(hour)
    offset = (-60 if sign == "-" else 60) * (60 * int(zone_hours or 0) + int(zone_minutes or 0)) if zone else None
    return day._replace(seconds=3600 * hours + 60 * int(minute) + float(second.replace(",", ".") or 0), offset=offset)


def is_date(cell: Cell) -> bool:
    """Whether the cell is written as a date and cannot be a number."""
    return isinstance(cell, str) and _split(cell) is not None


def is_compact_date(cell: Cell) -> bool:
    """Whether the cell may be a date such as 20240131."""
    return bool(_COMPACT.fullmatch(text_of(cell)))


def _from_number(text: str, log: Log) -> _Written | None:
    if match := _COMPACT.fullmatch(text):
        return _Written(int(match[1]), int(match[2]), int(match[3]))
    if not _SERIAL.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    # Smaller numbers are more likely to be years or day counts than Excel's dates before 1927.
    if 10_000 <= value < 80_000:
        log.note("The dates are numbers, and were read as Excel serials (1900 system).")
        moment = datetime(1899, 12, 30) + timedelta(seconds=round(value * 86400))
    elif scales := [scale for scale in (1, 1e3, 1e6, 1e9) if 1e8 <= value / scale < 5e9]:
        log.note("The dates are numbers, and were read as Unix times in UTC.")
        moment = datetime(1970, 1, 1) + timedelta(seconds=value / scales[0])
    else:
        return None
    return _Written(*moment.timetuple()[:3], seconds=3600 * moment.hour + 60 * moment.minute + moment.second)


def is_numbered_date(cell: Cell) -> bool:
    """Whether the cell may be a compact date, an Excel serial or a Unix time."""
    return _from_number(text_of(cell), Log()) is not None


def _day_comes_first(written: dict[str, _Written], name: str, lines: dict[str, int]) -> bool:
    open_cases = {text: parts for text, parts in written.items() if parts.either_order}
    day_first = next((text for text, parts in open_cases.items() if parts.month > 12), None)
    month_first = next((text for text, parts in open_cases.items() if parts.day > 12), None)
    if day_first and month_first:
        raise InputError(
            f"Column {name!r} mixes day-first and month-first dates: {day_first!r} on line {lines[day_first]} and "
            f"{month_first!r} on line {lines[month_first]}. Write them all one way, best as 2024-01-31."
        )
    unclear = next((text for text, parts in open_cases.items() if parts.day != parts.month), None)
    if unclear and not (day_first or month_first):
        raise InputError(
            f"The dates in column {name!r} are ambiguous: no day is above 12, so {unclear!r} on line "
            f"{lines[unclear]} may be day-first or month-first. Pass {_ORDER_CURE}."
        )
    return bool(day_first)


def _full_year(year: int, log: Log) -> int:
    if year >= 100:
        return year
    latest = date.today().year + 1
    log.note(f"Two-digit years were placed between {latest - 99} and {latest}.")
    return latest - (latest - year) % 100


def _times(days: list[datetime], written: list[_Written], log: Log) -> list[datetime]:
    """Keep the time of day only where it tells rows apart."""
    zoned = any(parts.offset is not None for parts in written)
    moments = {(day, parts.seconds) for day, parts in zip(days, written, strict=True)}
    # A few repeats are duplicates to be reported, not a sign of intraday data.
    if len(moments) < 1.2 * len(set(days)):
        if zoned or any(parts.seconds for parts in written):
            log.note("Times of day and time zones were dropped; each row keeps the calendar date written in it.")
        return days
    log.note(f"Days have several rows, so the times were kept{' and put in UTC' if zoned else ''}.")
    return [day + timedelta(seconds=p.seconds - (p.offset or 0)) for day, p in zip(days, written, strict=True)]


def parse_dates(cells: Sequence[Cell], name: str, lines: Sequence[int], dayfirst: bool | None, log: Log) -> np.ndarray:
    """A column as datetime64, with NaT for blanks."""
    texts = [text_of(cell) for cell in cells]
    first_lines: dict[str, int] = {}
    written: dict[str, _Written] = {}
    for text, line in zip(texts, lines, strict=True):
        if text not in written and text not in MISSING:
            parts = _from_number(text, log) or _split(text)
            if parts is None:
                raise InputError(
                    f"Column {name!r} has {text[:60]!r} on line {line}, which is not a date. Write it as 2024-01-31, "
                    "or name another column with date_column= (--date-column)."
                )
            written[text], first_lines[text] = parts, line
    order = ""
    if any(parts.either_order for parts in written.values()):
        dayfirst = _day_comes_first(written, name, first_lines) if dayfirst is None else dayfirst
        order = f" with the {'day' if dayfirst else 'month'} first"
        log.note(f"Dates were read{order}.")
    days = []
    for text, parts in written.items():
        month, day = (parts.day, parts.month) if parts.either_order and dayfirst else (parts.month, parts.day)
        try:
            days.append(datetime(_full_year(parts.year, log), month, day))
        except ValueError as error:
            raise InputError(
                f"Column {name!r} has {text!r} on line {first_lines[text]}, which is not a date{order}. Correct it"
                + (f", or pass {_ORDER_CURE}." if order else ".")
            ) from error
    moments = pd.Series(_times(days, list(written.values()), log), index=list(written), dtype="datetime64[us]")
    return moments.reindex(texts).to_numpy()
