"""Whether P&L is a return, which reports show in per cent and can turn into money."""

import pandas as pd

from smtail._core.errors import InputError
from smtail._core.limits import LARGEST_POSITION
from smtail._core.validation import is_number, shown

_DECIMAL = ("return", "returns", "decimal", "log return", "weighted log return")
_PER_CENT = ("per cent", "percent", "%")
_UNKNOWN = (None, "units of the file", "weighted units of the file")
# A day's VaR of more than this is rare for decimal returns, and one of less is rare in per cent or in money.
_LARGEST_DECIMAL_VAR = 0.2


def is_known(unit: str | None) -> bool:
    """Whether the unit was stated, or follows from how the file was read."""
    return unit not in _UNKNOWN


def stated_unit(unit: str | None, found: str | None) -> str | None:
    """The unit that the caller states, unless it contradicts the one ``found`` on reading the data."""
    if unit is None:
        return found
    if not isinstance(unit, str) or not unit.strip():
        raise InputError(f'unit (--unit) takes words, such as "per cent" or "EUR millions", not {shown(unit)}.')
    if is_known(found) and unit != found and not (unit in _DECIMAL and found in _DECIMAL):
        raise InputError(
            f"The P&L is a {found}, from how the data were read, and not in {unit!r}. Leave out unit (--unit)."
        )
    return found if is_known(found) else unit


def per_cent_factor(unit: str | None, var: pd.DataFrame) -> float | None:
    """What turns the P&L into per cent, or None if it is no return. An unknown unit is told by the size of VaR."""
    if not is_known(unit):
        return 100.0 if var.median().max() < _LARGEST_DECIMAL_VAR else None
    words = str(unit).lower()
    return 100.0 if words in _DECIMAL else 1.0 if words in _PER_CENT else None


def check_value(value: float | None) -> None:
    """Raise unless ``value`` can be the size of a position."""
    if value is not None and not (is_number(value) and 0 < value <= LARGEST_POSITION):
        raise InputError(
            f"value (--value) is the size of the position in money: above 0 for a short one too, and at most "
            f"{LARGEST_POSITION:g}, not {shown(value)}."
        )


def check_is_return(unit: str | None, var: pd.DataFrame) -> None:
    """Raise unless the P&L is a return, which the position's value can turn into money."""
    if per_cent_factor(unit, var) is None:
        found = f"is in {unit!r}" if is_known(unit) else f"has a VaR of about {var.median().max():.3g}"
        raise InputError(
            f"value (--value) turns returns into money, but the P&L {found}. If it is a return, say which with "
            'unit="per cent" or unit="return" (--unit). Otherwise leave value out.'
        )
