"""Text split into cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from smtail._core.errors import InputError
from smtail.io.audit import Log
from smtail.io.cells import MISSING, Cell, Grid
from smtail.io.dates import is_date
from smtail.io.numbers import is_number

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NO_DELIMITER = "\x1f"
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060\x1a\0]")
# The two ways of keeping a spreadsheet from converting a cell: ="0012" and '0012.
_PROTECTED = re.compile(r"""^="(.*)"$|^'(.*?)'?$""")


def _split_sample(lines: list[str], delimiter: str) -> list[list[str]]:
    return [
        [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        for line in lines
    ]


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether commas that seem to part two columns belong to the numbers of one."""
    cells = [line.strip().strip('"') for line in lines]
    first = next((at for at, cell in enumerate(cells) if is_number(cell)), None)
    if first is None or sum(is_number(cell) or cell in MISSING for cell in cells[first:]) < 0.8 * len(cells[first:]):
        return False
    if first:
        return len(_split_sample(lines[first - 1 : first], ",")[0]) == 1
    return decimal == "," or len({cell.count(",") for cell in cells}) > 1


def _delimiter(text: str, decimal: str | None) -> str:
    """The separator that parts most lines into equally many cells, with values among them."""
    lines = list(islice((line.strip(" \n")[:100_000] for line in io.StringIO(text) if line.strip()), 120))
    scores: dict[str, int] = {}
    for delimiter in _DELIMITERS:
        if delimiter == ",":
            if _is_one_column(lines, decimal):
                break
        elif delimiter == " " and max(scores.values(), default=0) > len(lines) / 4:
            break
        rows = [row for row in _split_sample(lines, delimiter) if len(row) > 1 and any(map(_is_value, row))]
        if len(rows) > (delimiter == " "):
            scores[delimiter] = max(Counter(map(len, rows)).values())
            # Commas also occur inside numbers and dates, so any other separator that fits comes first.
            if scores[delimiter] > len(lines) / 2:
                return delimiter
    best = max(scores, key=scores.__getitem__, default=_NO_DELIMITER)
    return best if scores.get(best, 0) > sum(_is_value(line) for line in lines if best not in line) else _NO_DELIMITER


def split_text(text: str, name: str, decimal: str | None, log: Log) -> Grid:
    """The cells of a CSV file or one of its relatives."""
    text = _INVISIBLE.sub("", re.sub(r"\r+\n|\r", "\n", text))
    if re.match(r'\s*(<(!doctype|html|\?xml|table)|\{\s*"|\[\s*[\[{])', text, re.IGNORECASE):
        raise InputError(f"{name} holds a web page, XML or JSON, not a table. Download or save it as CSV.")
    if declared := re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, decimal)
    if delimiter in _DELIMITERS and delimiter != ",":
        log.note(f"Columns are separated by {_DELIMITERS[delimiter]}.")
    protected = "'" in text or '="' in text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    lines = [1]
    try:
        for row in reader:
            # An unclosed quote would swallow the rows after it without a trace.
            if reader.line_num > lines[-1] and any(
                _is_value(piece.strip())
                for cell in row
                for line in cell.split("\n")[1:]
                for piece in line.split(delimiter)
            ):
                raise csv.Error("a quoted cell runs on into the next rows")
            rows.append([_PROTECTED.sub(r"\1\2", c.strip()) for c in row] if protected else [c.strip() for c in row])
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(f"Line {lines[-1]} of {name} cannot be read: {error}. Look for an unclosed quote.") from error
    return Grid(rows, lines[:-1], delimiter)
