"""Results as small fragments of HTML for a notebook."""

from collections.abc import Iterable, Mapping

import pandas as pd
from markupsafe import Markup

from smtail.reporting.formats import number
from smtail.reporting.grids import Badge, Grid

# A notebook may drop style sheets, and may be dark. So styles are inline, and only an edge has a colour.
_EDGES = {"green": "#009e73", "yellow": "#e0a800", "amber": "#e0a800", "orange": "#d55e00", "red": "#d03028"}
_MOST_ROWS = 30


def _table(table: pd.DataFrame, *, index: bool = True) -> Markup:
    formatted = table.to_html(index=index, border=0, max_rows=_MOST_ROWS, float_format=number, na_rep="")
    return Markup(formatted)


def _part(part: object) -> Markup:
    if isinstance(part, Badge):
        style = f"border-left: 5px solid {_EDGES.get(part.tone, '#8a939e')}; padding-left: .6em; font-weight: 600"
        return Markup('<p style="{}">{}</p>').format(style, part)
    if isinstance(part, Grid):
        return _table(pd.DataFrame(part.rows, columns=part.header), index=False)
    if isinstance(part, Mapping):
        return _part(Grid(list(map(str, part)), [[number(each) for each in part.values()]], ""))
    if isinstance(part, pd.Series | pd.DataFrame):
        return _table(pd.DataFrame(part))
    return part if isinstance(part, Markup) else Markup("<p>{}</p>").format(part)


def card_html(title: str, parts: Iterable[object]) -> str:
    """A title above sentences, badges, grids, pandas tables and mappings, all escaped. None and "" are left out."""
    shown = (_part(part) for part in parts if part is not None and not (isinstance(part, str) and not part))
    return str(Markup("<div><p><strong>{}</strong></p>{}</div>").format(title, Markup().join(shown)))
