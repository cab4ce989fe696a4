"""Where the table lies among a file's rows: its header, its body, and the titles and footers around them."""

import re
from collections import Counter
from typing import NamedTuple

from smtail._core.errors import InputError
from smtail._core.validation import counted
from smtail.io import names
from smtail.io.audit import Log
from smtail.io.cells import MISSING, Cell, Grid, first_uncalculated, text_of, words
from smtail.io.dates import is_date
from smtail.io.numbers import is_number

UNNAMED = re.compile(r"column \d+")

_TOP = 200
_LONGEST_FOOTER = 20
_SUMMARY = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|average|mean|count)\b")
_COMMENT = re.compile(r"#(\s|#+\s|[A-Za-z][a-z])|//")


class Layout(NamedTuple):
    """The table's columns by name, and the line of each of its rows."""

    columns: dict[str, tuple[Cell, ...]]
    lines: list[int]
    rows_read: int


def _type(cell: Cell) -> str:
    return "blank" if cell in MISSING else "number" if is_number(cell) else "date" if is_date(cell) else "text"


def _filled(row: list[Cell]) -> list[str]:
    return [text_of(cell) for cell in row if cell != ""]


def _shown(row: list[Cell]) -> str:
    return repr(" ".join(_filled(row))[:60])


def _column_types(rows: list[list[Cell]]) -> dict[int, str]:
    """The prevailing type of each column that holds numbers or dates, judged away from the titles."""
    votes: dict[int, Counter[str]] = {}
    typed = [[_type(cell) for cell in row[:40]] for row in rows[:_TOP]]
    with_values = [row for row in typed if "number" in row or "date" in row]
    for row in with_values[len(with_values) // 4 :]:
        for at, each in enumerate(row):
            if each != "blank":
                votes.setdefault(at, Counter())[each] += 1
    prevailing = {at: count.most_common(1)[0][0] for at, count in votes.items()}
    return {at: each for at, each in prevailing.items() if each != "text"}


def _is_data(row: list[Cell], types: dict[int, str]) -> bool:
    found = [(each, _type(row[at])) for at, each in types.items() if at < len(row)]
    if "date" in types.values():
        return ("date", "date") in found and (len(types) == 1 or any(got == "number" for _, got in found))
    return ("number", "number") in found and ("number", "text") not in found


def _find_header(rows: list[list[Cell]], types: dict[int, str]) -> int | None:
    """The row above the data that is most like a header. Among equals it is the last, since titles come first."""
    start = next((at for at, row in enumerate(rows[:_TOP]) if _is_data(row, types)), 1)
    width = max(map(len, rows[start : start + _TOP]), default=0)

    def score(at: int) -> tuple[int, bool, int]:
        texts = [str(cell) for cell in rows[at][:width] if _type(cell) == "text"]
        named = sum(_type(cell) != "blank" for column, cell in enumerate(rows[at]) if column in types)
        return named + len(texts), any(len(text) < 25 and names.is_familiar(text) for text in texts), at

    def qualifies(row: list[Cell]) -> bool:
        found = [_type(cell) for cell in row]
        dated = any(found[at] == "date" for at, each in types.items() if each == "date" and at < len(row))
        return "text" in found and not dated and 2 * sum(at < len(row) and row[at] != "" for at in types) >= len(types)

    # A title can pass for data, as a lone year does. A familiar header just below gives it away.
    for at in range(start + 1, min(start + 6, len(rows))):
        wordy = all(column < len(rows[at]) and _type(rows[at][column]) == "text" for column in types)
        if wordy and score(at)[1] and rows[at] not in rows[:start] and not any(score(i)[1] for i in range(start)):
            return at
    return max((at for at in range(min(start, len(rows))) if qualifies(rows[at])), key=score, default=None)


def _yfinance_header(rows: list[list[Cell]]) -> tuple[list[Cell], int] | None:
    """One header from the rows of fields, of tickers and of the index name, and how many rows it took."""
    corner = [words(text_of(row[0])) for row in rows[:3]]
    if len(corner) < 3 or sorted(corner[:2]) != ["price", "ticker"]:
        return None
    fields, tickers = (rows[0], rows[1]) if corner[0] == "price" else (rows[1], rows[0])
    several = len(set(_filled(tickers[1:]))) > 1
    merged = [f"{ticker} {field}".strip() if several else field for field, ticker in zip(fields, tickers, strict=False)]
    index_row = len(_filled(rows[2])) == 1 and not is_date(rows[2][0])
    return [rows[2][0] if index_row else "Date", *merged[1:]], 2 + index_row


def _is_footer(row: list[Cell], types: dict[int, str]) -> bool:
    first = _filled(row)[0]
    if any(_type(cell) == "date" for at, cell in enumerate(row) if types.get(at) == "date"):
        return False
    if _type(first) != "text":
        return False
    if _SUMMARY.match(words(first)):
        return True
    # A mistyped value is no footer: that takes words, and no number where the table has its numbers.
    numbers = any(_type(cell) == "number" for at, cell in enumerate(row) if types.get(at) == "number")
    prose = bool(re.match(r"[\W\d]{0,7}[^\W\d]{3,}\W*[ :]|[-=*_`]{3}", first))
    return not numbers and (prose or (len(types) > 1 and not any(map(str.isdigit, first))))


def _is_units(row: list[Cell], types: dict[int, str]) -> bool:
    """Whether the row under the header gives units. In a lone column, other text may be a spoilt value."""
    text = "".join(_filled(row))
    if any(_type(cell) not in ("text", "blank") for cell in row) or re.search(r"\d", text):
        return False
    return len(types) > 1 or (text not in MISSING and bool(re.fullmatch(r"[%$€£¥]|[A-Z]{3}|[(\[].*[)\]]", text)))


def _name_columns(header: list[Cell], width: int, log: Log) -> list[str]:
    if (formula := first_uncalculated(header)) is not None:
        raise InputError(formula.fault("The header"))
    result: dict[str, None] = {}
    for at in range(width):
        given = " ".join(text_of(header[at]).split()) if at < len(header) else ""
        name = given or f"column {at + 1}"
        if name in result:
            name = f"{name} ({at + 1})"
            log.note(f"The name {given!r} is repeated, so column {at + 1} is called {name!r}.")
        result[name] = None
    return list(result)


def find_table(grid: Grid, name: str, log: Log) -> Layout:
    """Cut the table out of the rows, and count every row that is left behind."""
    kept = [at for at, row in enumerate(grid.rows) if row.count("") < len(row)]
    log.skip("empty rows", len(grid.rows) - len(kept))
    rows, lines = [grid.rows[at] for at in kept], [grid.lines[at] for at in kept]
    if not rows:
        raise InputError(f"{name} is empty. Check that the download or export finished.")
    types = _column_types(rows)
    if not types and not grid.header_first:
        raise InputError(f"{name} has no rows of numbers or dates; it begins {_shown(rows[0])}. Check the file.")

    at = 0 if grid.header_first else _find_header(rows, types)
    header, start = ([], 0) if at is None else (rows[at], at + 1)
    for top in range(start):
        if stacked := _yfinance_header(rows[top : top + 3]):
            header, start, at = stacked[0], top + stacked[1], top
            break
    if at is None:
        while start < len(rows) - 1 and len(_filled(rows[start])) == 1 and _type(_filled(rows[start])[0]) == "text":
            start += 1
        log.note("The file has no header, so its columns are called 'column 1' and so on.")
    titles = start if at is None else at
    log.skip("title rows", titles)
    if titles:
        log.note(f"The table starts on line {lines[titles]}, below {_shown(rows[0])}.")
    rows_read = len(grid.rows) - (start - titles)

    if header and not grid.header_first and start < len(rows):
        units = rows[start]
        if _is_units(units, types):
            log.skip("rows of units", 1)
            log.note(f"Line {lines[start]}, {_shown(units)}, was taken as part of the header.")
            start += 1
    end = len(rows)
    while (
        not grid.header_first and end > max(start + 1, len(rows) - _LONGEST_FOOTER) and _is_footer(rows[end - 1], types)
    ):
        end -= 1
    if end < len(rows):
        log.skip("footer rows", len(rows) - end)
        log.note(f"The table ends before line {lines[end]}, {_shown(rows[end])}.")

    body = []
    for at in range(start, end):
        first = rows[at][0]
        if rows[at] == header:
            log.skip("repeated headers", 1)
        elif isinstance(first, str) and _COMMENT.match(first) and not _is_data(rows[at], types):
            log.skip("comments", 1)
        else:
            body.append(at)
    if not body:
        raise InputError(f"{name} has a header but no rows of data. Check that the download or export finished.")
    rows, lines = [rows[at] for at in body], [lines[at] for at in body]
    return Layout(_columns(header, rows, lines, grid.delimiter is not None, log), lines, rows_read)


def _columns(
    header: list[Cell], rows: list[list[Cell]], lines: list[int], delimited: bool, log: Log
) -> dict[str, tuple[Cell, ...]]:
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    width = (len(header) or usual) if delimited else max(len(header), *map(len, rows))
    for row, line in zip(rows, lines, strict=True):
        # Where every row ends in a separator, a split number shows only in the count of cells.
        if len(row) > width and (any(cell != "" for cell in row[width:])):
            raise InputError(
                f"Line {line} has {counted(len(row), 'cell')} where the table has {counted(width, 'column')}: "
                f"{_shown(row)}. Put quotes around numbers and text that contain the separator."
            )
    named = max((at + 1 for at, cell in enumerate(header) if cell != ""), default=width)
    short = [line for row, line in zip(rows, lines, strict=True) if len(row) < named]
    if short and delimited:
        log.note(
            f"The last cells are absent on {counted(len(short), 'line')}, first line {short[0]}, and count as blank."
        )
    cells = zip(*(row[:width] + [""] * (width - len(row)) for row in rows), strict=True)
    columns = dict(zip(_name_columns(header, width, log), cells, strict=True))
    return {key: column for key, column in columns.items() if not UNNAMED.fullmatch(key) or set(column) != {""}}
