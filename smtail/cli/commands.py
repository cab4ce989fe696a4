"""The typer application, with every command."""

from importlib import import_module
from typing import Annotated

import typer

from smtail import __version__
from smtail.cli.common import guarded

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"smtail {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Heavy tails and market risk. Without a FILE, each command runs on example series that ship with arch."""


for _name in ("backtest", "risk", "report", "fit", "tail"):
    app.command(_name)(guarded(import_module(f"smtail.cli.{_name}").command))
