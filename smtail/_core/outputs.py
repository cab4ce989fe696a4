"""The outputs that every report offers. A result holds the facts, and `smtail.reporting` words and draws them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TypeVar

from smtail._core.files import PathLike, write_file
from smtail._core.typing import JsonObject

SCHEMA_VERSION = 1

_Content = TypeVar("_Content", bound=str | bytes)


class Text(str):
    """Text that shows itself without quotes at a prompt."""

    def __repr__(self) -> str:
        return str(self)


class Page(str):
    """HTML that does not flood a prompt."""

    def __repr__(self) -> str:
        return f"<HTML page of {len(self):,} characters>"


class Workbook(bytes):
    """An Excel file that does not flood a prompt."""

    def __repr__(self) -> str:
        return f"<Excel workbook of {len(self):,} bytes>"


def saved(content: _Content, path: PathLike | None) -> _Content:
    """The content, which is also written to ``path`` if there is one."""
    if path is not None:
        write_file(path, content)
    return content


class Report(ABC):
    """A result that can be printed and saved."""

    @abstractmethod
    def _document(self) -> Mapping[str, object]:
        """The keys of the JSON, with plain values and DataFrames."""

    @abstractmethod
    def _text(self) -> str: ...

    @abstractmethod
    def _page(self) -> str: ...

    def to_dict(self) -> JsonObject:
        """The results as plain values that strict JSON can hold, with a ``schema_version``."""
        from smtail.reporting.formats import json_object

        return json_object({"schema_version": SCHEMA_VERSION, **self._document()})

    def summary(self) -> str:
        """The findings and the main tables, as text."""
        return Text(self._text())

    def to_json(self, path: PathLike | None = None) -> str:
        """:meth:`to_dict` as JSON, written to ``path`` if one is given."""
        from smtail.reporting.formats import to_json

        return saved(Text(to_json(self.to_dict())), path)

    def to_html(self, path: PathLike | None = None) -> str:
        """The report as one self-contained page, written to ``path`` if one is given."""
        return saved(Page(self._page()), path)
