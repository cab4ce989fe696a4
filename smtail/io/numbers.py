"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from smtail._core.errors import InputError
from smtail._core.typing import FloatArray
from smtail.io.audit import Log
from smtail.io.cells import MISSING, Cell

_CODES = "USD EUR GBP JPY CHF CAD AUD NZD CNY HKD SGD INR KRW SEK NOK DKK PLN CZK HUF RUB TRY BRL MXN ZAR"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$£¥\u20a0-\u20bf]|{'|'.join(_CODES.split())}|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|円|元)"
_NUMBER = re.compile(
    rf"(?P<before>[-+( ]*)(?P<prefix>{_CURRENCY})?(?P<between>[-+( ]*)"
    r"(?P<digits>\d(?:[\d.,' ]*\d)?\.?|[.,]\d+)(?P<exponent>[eE][-+]?\d{1,3})?"
    rf"(?P<after>[ )]*)(?P<suffix>%|{_CURRENCY})?(?P<end>[-) ]*)"
)
# Groups of two are the Indian lakh and crore.
_WHOLE = r"(?:\d*|[1-9]\d{{0,2}}(?:[{0}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
_VALID = {
    ".": re.compile(_WHOLE.format(",") + r"(?:\.\d*)?"),
    ",": re.compile(_WHOLE.format(".") + r"(?:,\d*)?"),
}
_PLAIN = re.compile(r"[-+0-9.eE]*")
_INFINITE = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_LOOKALIKES = str.maketrans("\u2212\u2013\u2014\u2010\u2011\u2019", "-----'")
_MARK_NAMES = {".": "point", ",": "comma"}


class _Written(NamedTuple):
    sign: str
    digits: str
    exponent: str
    unit: str


def _split(cell: str) -> _Written | None:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)
    match = _NUMBER.fullmatch(cell)
    if match is None or (match["prefix"] and match["suffix"]):
        return None
    signs = "".join(match.group("before", "between", "after", "end")).replace(" ", "")
    if signs not in ("", "+", "-", "()") or not any(valid.fullmatch(match["digits"]) for valid in _VALID.values()):
        return None
    sign = "-" if signs in ("-", "()") else ""
    return _Written(sign, match["digits"], match["exponent"] or "", match["prefix"] or match["suffix"] or "")


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return not isinstance(cell, str) or _split(cell) is not None or bool(_INFINITE.fullmatch(cell))


def _written(cells: Sequence[Cell]) -> list[_Written]:
    return [parts for cell in cells if isinstance(cell, str) and (parts := _split(cell))]


def evident_mark(cells: Sequence[Cell]) -> str | None:
    """The decimal mark shown by most of the first cells that can be read in only one way."""
    votes: list[str] = []
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and (parts := _split(cell)):
            marks = [mark for mark, valid in _VALID.items() if valid.fullmatch(parts.digits)]
            if len(marks) == 1:
                votes += marks
                if len(votes) == 25:
                    break
    return max(_VALID, key=votes.count) if votes else None


def mark_without_evidence(cells: Sequence[Cell], name: str, lines: Sequence[int], delimiter: str | None) -> str:
    """The decimal mark of a column whose every mark is followed by three digits, where custom settles it."""
    digits = [parts.digits for parts in _written(cells)]
    # Three fixed decimals would leave no bare integer, whereas thousands leave one for each value below 1,000.
    customary = delimiter == "," or (delimiter != ";" and all("." in each for each in digits))
    for cell, line in zip(cells, lines, strict=True):
        parts = _split(cell) if isinstance(cell, str) else None
        if parts and ("," in parts.digits or ("." in parts.digits and not customary)):
            raise InputError(
                f"Column {name!r} is ambiguous: in {cell!r} on line {line} the mark may separate decimals or "
                'thousands. Name the decimal mark with decimal="." or decimal="," (--decimal . or --decimal ,).'
            )
    return "."


def _plain_numbers(cells: Sequence[Cell]) -> FloatArray | None:
    """The common case, at the speed of float()."""
    if not _PLAIN.fullmatch("".join([cell for cell in cells if isinstance(cell, str) and cell not in MISSING])):
        return None
    try:
        return np.array([np.nan if cell in MISSING else float(cell) for cell in cells])
    except ValueError:
        return None


def parse_numbers(cells: Sequence[Cell], name: str, lines: Sequence[int], mark: str, log: Log) -> FloatArray:
    """A column as floats, with NaN for blanks."""
    if mark == "." and (plain := _plain_numbers(cells)) is not None:
        return plain
    values = np.full(len(cells), np.nan)
    units: dict[str, str] = {}
    for row, cell in enumerate(cells):
        if cell in MISSING:
            continue
        if not isinstance(cell, str) or _INFINITE.fullmatch(cell):
            values[row] = float(cell)
            continue
        parts, where = _split(cell), f"{cell[:60]!r} on line {lines[row]}"
        if parts is None:
            raise InputError(f"Column {name!r} has {where}, which is not a number. Correct the cell, or empty it.")
        if not _VALID[mark].fullmatch(parts.digits):
            raise InputError(
                f"Column {name!r} has {where}, which is not a number with a decimal {_MARK_NAMES[mark]}. Correct "
                "the cell, or name the mark with decimal= (--decimal)."
            )
        whole, _, decimals = parts.digits.partition(mark)
        number = f"{parts.sign}{re.sub(r'[^0-9]', '', whole) if whole.isascii() else whole}.{decimals}{parts.exponent}"
        # Shifting the decimal digits gives the very float that 0.0123 would, which dividing by 100 does not.
        values[row] = float(Decimal(number).scaleb(-2) if parts.unit == "%" else number)
        if values[row]:
            units.setdefault(parts.unit, where)
    if "%" not in units:
        units.pop("", None)
    if len(units) > 1:
        first, second, *_ = units.values()
        raise InputError(f"Column {name!r} mixes units: {first} and {second}. Put the whole column in one unit.")
    if "%" in units:
        log.note(f"Column {name!r} has per cent signs, so 1% was read as 0.01.")
    elif units:
        log.note(f"The currency sign {next(iter(units))} was taken off column {name!r}.")
    if mark == ",":
        log.note("Numbers were read with a decimal comma.")
    return values
