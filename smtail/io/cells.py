"""Cells, and rows of them, before they have a meaning."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

# A float is a number that the file itself stores as one, so no decimal mark applies to it.
Cell: TypeAlias = str | float

_MISSING = "na n/a n.a. nan null none nil nd nat <na> #n/a #na #nv . .. - -- \u2013 \u2014 ?"
MISSING = frozenset(
    ["", "NaN", "NaT", "#N/A N/A"]
    + [spell(word) for word in _MISSING.split() for spell in (str.lower, str.upper, str.title)]
)


class Uncalculated(float):
    """A formula whose result the workbook does not hold. It is laid out like a number, and must never be used."""

    address: str

    def __new__(cls, address: str) -> "Uncalculated":
        cell = super().__new__(cls, "nan")
        cell.address = address
        return cell

    def __repr__(self) -> str:
        return f"a formula with no saved result in cell {self.address} (recalculate and save the workbook)"

    def fault(self, place: str) -> str:
        """The message for a user who needs this cell."""
        return (
            f"{place} has a formula with no saved result in cell {self.address}. Open the workbook in Excel or "
            "LibreOffice, recalculate and save it, or write values in place of the formulas."
        )


def first_uncalculated(cells: Iterable[Cell]) -> Uncalculated | None:
    """The first formula without a result, if there is one."""
    return next((cell for cell in cells if type(cell) is Uncalculated), None)


class Grid(NamedTuple):
    """Rows of trimmed cells, and the line of the file on which each starts."""

    rows: list[list[Cell]]
    lines: list[int]
    delimiter: str | None = None
    header_first: bool = False


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet would show it."""
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    # Names that look the same must be the same, or one desk would count as two.
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\xa0", " ")


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name without its case, accents and punctuation: "Adj. Close*" and "adjClose" give "adj close"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain))
