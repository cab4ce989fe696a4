"""The ``smtail`` command. The rest loads inside `main`, where an error at import cannot take the exit code 1."""

import atexit
import gc
import sys
from typing import TYPE_CHECKING

from smtail.cli import exits

if TYPE_CHECKING:
    from typer import Typer

_REUSED_BYTES = 16_000_000


def __getattr__(name: str) -> "Typer":
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from smtail.cli.commands import app

    return app


def _run() -> None:
    import typer

    from smtail.cli.commands import app

    try:
        app(prog_name="smtail")
    except SystemExit as stop:
        # typer and rich also exit with 1, while handling an abort or a broken pipe.
        cause = stop.__context__
        if stop.code != exits.FAILED or isinstance(cause, typer.Exit):
            raise
        if isinstance(cause, BrokenPipeError):
            sys.exit(exits.BROKEN_PIPE)
        if isinstance(cause, typer.Abort):
            sys.exit(exits.INTERRUPTED)
        raise RuntimeError("A library ended the run.") from stop


def _keep_freed_memory() -> None:
    """Have the C library reuse the memory of large temporary arrays.

    glibc hands freed memory back to the system, and has to fault each page in again, once it exceeds twice the largest
    block that was ever freed. This block is never written to, so it takes no memory, and elsewhere it has no effect.
    """
    bytes(_REUSED_BYTES)


def main() -> None:
    """Run the command line."""
    # The numerical libraries make many objects that live to the end. Searching them for cycles, while they load
    # and again at exit, slows a short run for nothing.
    gc.set_threshold(50_000, 2, 2)
    atexit.register(gc.freeze)
    _keep_freed_memory()
    try:
        _run()
    except Exception as error:
        exits.report_unexpected(error)
        sys.exit(exits.UNEXPECTED)
