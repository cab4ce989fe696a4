"""Tables as rows of text, so that the terminal and the page show the same cells."""

from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill
from typing import NamedTuple, Self

_COLOURS = ("green", "yellow", "amber", "orange", "red")


class Badge(str):
    """A cell to be tinted. Its text always says what the colour says."""

    tone: str

    def __new__(cls, text: str, tone: str | None = None) -> Self:
        badge = super().__new__(cls, text)
        badge.tone = tone or (text if text in _COLOURS else "grey")
        return badge


class Grid(NamedTuple):
    """Column headings, rows, and a letter per column.

    "l" is a label, "r" a number, "w" words that may wrap at a space, and "t" text that may wrap anywhere.
    """

    header: list[str]
    rows: list[Sequence[str]]
    kinds: str


def grid(header: Mapping[str, str], rows: Iterable[Sequence[str]]) -> Grid:
    """A grid from its headings, each with its letter."""
    return Grid(list(header), list(rows), "".join(header.values()))


def grid_text(table: Grid) -> str:
    """The grid in aligned columns."""
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    pads = [str.rjust if kind == "r" else str.ljust for kind in table.kinds]
    lines = ("  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)) for row in rows)
    return "\n".join(line.rstrip() for line in lines)


def prose(*sentences: str) -> str:
    """Each sentence wrapped for a terminal."""
    return "\n".join(fill(each, 100, subsequent_indent="  ", break_on_hyphens=False) for each in sentences)


def paragraphs(*blocks: str) -> str:
    """The blocks that are not empty, with a blank line between them."""
    return "\n\n".join(block for block in blocks if block)
