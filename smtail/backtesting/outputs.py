"""The outputs that every result offers. All are drawn from its one document of tables and numbers."""

from abc import ABC, abstractmethod
from copy import deepcopy
from functools import cached_property
from typing import Any

from smtail._core.files import PathLike, write_file


class Text(str):
    """Text that shows itself without quotes at a prompt."""

    def __repr__(self) -> str:
        return str(self)


class Reportable(ABC):
    """A result that can be printed and saved."""

    @abstractmethod
    def _document(self) -> dict[str, Any]:
        """Everything that is reported, as plain values and DataFrames."""

    @abstractmethod
    def _daily(self) -> dict[str, dict[str, Any]]:
        """For each desk or series, the daily tables "pnl", "var", "es" and "history"."""

    @cached_property
    def _plain(self) -> dict[str, Any]:
        from smtail.reporting.formats import jsonable

        return jsonable(self._document())

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values that strict JSON can hold, with a ``schema_version``."""
        return deepcopy(self._plain)

    def summary(self) -> str:
        """The verdict and the main tables, as text."""
        from smtail.reporting.backtest_text import backtest_text

        return Text(backtest_text(self._plain))

    def to_json(self, path: PathLike | None = None) -> str:
        """:meth:`to_dict` as JSON, written to ``path`` if one is given."""
        from smtail.reporting.formats import to_json

        return _saved(Text(to_json(self._plain)), path)

    def to_html(self, path: PathLike | None = None) -> str:
        """The report as one self-contained page, written to ``path`` if one is given."""
        from smtail.reporting.backtest_page import backtest_page

        return _saved(Page(backtest_page(self._plain, self._daily())), path)

    def to_excel(self, path: PathLike | None = None) -> bytes:
        """The report as an Excel workbook, written to ``path`` if one is given."""
        from smtail.reporting.backtest_workbook import backtest_workbook

        return _saved(Workbook(backtest_workbook(self._plain, self._daily())), path)


def _saved(content: Any, path: PathLike | None) -> Any:
    if path is not None:
        write_file(path, content)
    return content


class Page(str):
    """HTML that does not flood a prompt."""

    def __repr__(self) -> str:
        return f"<HTML page of {len(self):,} characters>"


class Workbook(bytes):
    """An Excel file that does not flood a prompt."""

    def __repr__(self) -> str:
        return f"<Excel workbook of {len(self):,} bytes>"
