"""The options with which every command reads its file.

A command takes one `SeriesFile` or `TableFile` parameter, and `reads_file` spreads it into FILE and the options::

    @reads_file
    def command(source: SeriesFile, out: OutOption = Path("report.html")) -> None:
        data = source.series()
"""

import inspect
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from smtail._core.errors import DataWarning, InputError
from smtail._core.files import refuse_same_content
from smtail.cli.common import note, notes

if TYPE_CHECKING:
    from smtail.io import BookData, PositionsData, PricesData, SeriesData, Table

_Read = TypeVar("_Read", "BookData", "PositionsData", "PricesData", "SeriesData", "Table")

_FILE_HELP = "A CSV, TSV, Excel or Parquet file, or - for standard input."
_EXAMPLE_NOTE = "No FILE was given, so this is the S&P 500 series that ships with arch."


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


def announce(data: _Read) -> _Read:
    """Say on standard error how a file was read: what is routine on one line, and each doubt on its own."""
    warned: Sequence[str] = getattr(data, "warnings", ())
    note(" ".join([data.account(), *(sentence for sentence in data.notes if sentence not in warned)]))
    notes(f"Warning: {sentence}" for sentence in data.notes if sentence in warned)
    return data


@dataclass(frozen=True)
class TableFile:
    """A file that must be given, and how to read its cells."""

    file: Annotated[str | None, typer.Argument(metavar="FILE", help=_FILE_HELP, show_default=False)]
    date_column: Annotated[str | None, _option("--date-column", "NAME", "The column of dates.")] = None
    dayfirst: Annotated[
        bool | None,
        typer.Option("--dayfirst/--monthfirst", help="How to read a date such as 01/02/2024.", show_default=False),
    ] = None
    decimal: Annotated[str | None, _option("--decimal", ".|,", "The decimal mark.")] = None
    encoding: Annotated[str | None, _option("--encoding", "NAME", "The text encoding, such as cp1252.")] = None
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The Excel sheet, by name or number.")] = None

    def _table(self) -> "Table":
        from smtail.io import read_table

        options = {each.name: getattr(self, each.name) for each in fields(TableFile) if each.name != "file"}
        if self.file is not None:
            return read_table(self.file, **options)
        from smtail.datasets import sp500_table

        table = sp500_table(**options)
        table.notes.insert(0, _EXAMPLE_NOTE)
        return table

    def table(self) -> "Table":
        """Read the table, and say on standard error how."""
        return announce(self._table())

    def protect(self, outputs: list[Path | None], sha256: str) -> None:
        """Raise if an output holds just what came through a pipe, which does not tell the name of its source."""
        if self.file is not None and not os.path.isfile(os.path.expanduser(self.file)):
            refuse_same_content(outputs, sha256)


@dataclass(frozen=True)
class SeriesFile(TableFile):
    """A file of prices, returns or losses. Without one, the S&P 500 series in arch."""

    file: Annotated[str | None, typer.Argument(metavar="FILE", help=_FILE_HELP, show_default=False)] = None
    column: Annotated[str | None, _option("--column", "NAME", "The column that holds the series.")] = None
    kind: Annotated[str | None, _option("--kind", "prices|returns|losses", "What the column holds.")] = None
    changes: Annotated[bool, typer.Option("--changes", help="Use price changes, not log returns.")] = False
    missing: Annotated[str, _option("--missing", "raise|drop", "Stop at gaps (the default), or drop them.")] = "raise"

    def _read(self, reader: Callable[..., _Read], **options: Any) -> _Read:
        with warnings.catch_warnings():
            # The same sentences are among the notes, which are printed next.
            warnings.simplefilter("ignore", DataWarning)
            data = reader(self._table(), kind=self.kind, changes=self.changes, missing=self.missing, **options)
        return announce(data)

    def series(self, realized: str | None = None) -> "SeriesData":
        """Read one series, and say on standard error how."""
        from smtail.io import read_series

        return self._read(read_series, column=self.column, realized=realized)

    def book(self) -> "BookData":
        """Read every series, and say on standard error how."""
        from smtail.io import read_book

        if self.column is not None:
            raise InputError("--column picks one series, but all of them were asked for. Leave out one of the two.")
        return self._read(read_book)


@dataclass(frozen=True)
class PricesFile(TableFile):
    """A file with a column of prices for each asset. Without one, three series in arch."""

    file: Annotated[str | None, typer.Argument(metavar="FILE", help=_FILE_HELP, show_default=False)] = None

    def prices(self) -> "PricesData":
        """Read the prices, and say on standard error how."""
        from smtail.datasets import example_prices
        from smtail.io import read_prices

        if self.file is not None:
            return announce(read_prices(self._table()))
        note("No FILE was given, so these are the S&P 500, NASDAQ and WTI crude oil series that ship with arch.")
        return example_prices()


def reads_file(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of the command's first parameter in its place: FILE first, and the options last."""
    first, *own = inspect.signature(command).parameters.values()
    file, *options = inspect.signature(first.annotation).parameters.values()

    @wraps(command)
    def run(**given: Any) -> None:
        command(first.annotation(**{each.name: given.pop(each.name) for each in (file, *options)}), **given)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (file, *own, *options)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
