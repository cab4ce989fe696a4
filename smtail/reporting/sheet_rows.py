"""The rows of an Excel sheet as XML. openpyxl writes the rest of the file, and takes ten times as long for a row."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from html import escape

from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_TEXT = 32_767


@lru_cache(maxsize=1024)
def _text(value: str) -> str:
    """An inline string, which Excel never takes for a formula or an error."""
    value = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", value)[:_LONGEST_TEXT]
    spaces = ' xml:space="preserve"' if value != value.strip() else ""
    return f't="inlineStr"><is><t{spaces}>{escape(value, quote=False)}</t></is>'


@lru_cache(maxsize=8192)
def _date(value: date, style: int) -> str:
    return f's="{style}" t="n"><v>{to_excel(value):.16g}</v>'


def _content(value: object, date_style: int) -> str:
    """A cell from its attributes on."""
    if isinstance(value, float) and math.isfinite(value):
        return f't="n"><v>{value:.16g}</v>'
    if isinstance(value, str):
        return _text(value)
    if type(value) is date:
        return _date(value, date_style)
    if isinstance(value, bool):
        return f't="b"><v>{value:d}</v>'
    if isinstance(value, int):
        return f't="n"><v>{value:.16g}</v>'
    raise TypeError(f"A cell holds text, a truth value, a finite number or a date, not {value!r}.")


def rows_xml(rows: Iterable[Iterable[object]], header: Sequence[str], date_style: int) -> bytes:
    """The rows under a header. None and "" leave a cell empty, and ``date_style`` is the workbook's style for dates."""
    letters, lines = [get_column_letter(at) for at in range(1, len(header) + 1)], []
    for at, row in enumerate(rows, 2):
        number = str(at)
        cells = [
            f'<c r="{letter}{number}" {_content(value, date_style)}</c>'
            for letter, value in zip(letters, row, strict=True)
            if value is not None and value != ""
        ]
        lines.append(f'<row r="{number}">{"".join(cells)}</row>')
    return "".join(lines).encode()
