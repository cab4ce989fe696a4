"""What the commands share: results on standard output, everything else on standard error, and the exit codes."""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from smtail._core.errors import InputError, SmtailWarning
from smtail._core.files import PathLike, write_files
from smtail.cli import exits

if TYPE_CHECKING:
    from smtail._core.outputs import Report


def _html_path(path: Path) -> Path:
    if path.suffix.lower() in (".pdf", ".xlsx", ".csv", ".json", ".docx", ".png"):
        raise typer.BadParameter(f"this writes HTML, not {path.suffix}. For a PDF, use --pdf.")
    return path


OutOption = Annotated[
    Path, typer.Option("--out", metavar="PATH", callback=_html_path, help="Where to write the HTML report.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the results as JSON, alone, on standard output.")]
VerboseOption = Annotated[bool, typer.Option("--verbose", help="Print the details that the page folds away.")]


def _check_pdf(path: Path | None) -> Path | None:
    """Stop before the work, and not after it, if no PDF can be made."""
    if path is not None:
        from smtail.reporting.pdf import load_weasyprint

        try:
            load_weasyprint()
        except InputError as error:
            raise typer.BadParameter(str(error)) from error
    return path


PdfOption = Annotated[
    Path | None, typer.Option("--pdf", metavar="PATH", callback=_check_pdf, help="Also write the report as a PDF.")
]

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def option(metavar: str, text: str) -> Any:
    """An option that takes a value, with its help."""
    return typer.Option(metavar=metavar, help=text)


def say(text: str = "", *, err: bool = False) -> None:
    """Print text as it stands: no markup is read, and a file's control characters never reach the terminal."""
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    typer.echo(_CONTROL.sub("?", text).encode(encoding, "replace").decode(encoding), err=err)


def note(text: str) -> None:
    """Print a line on standard error."""
    say(text, err=True)


def notes(sentences: Iterable[str]) -> None:
    """Print each sentence on standard error."""
    for sentence in sentences:
        note(sentence)


def deliver(
    result: "Report",
    out: Path,
    pdf: Path | None,
    as_json: bool,
    verbose: bool = False,
    extra: Mapping[Path, str | bytes] | None = None,
) -> None:
    """Write the page and the ``extra`` files, all of them or none, and only then print the results."""
    from smtail.reporting.pdf import page_as_pdf

    page = result.to_html()
    contents: dict[PathLike, str | bytes] = {out: page}
    if pdf is not None:
        contents[pdf] = page_as_pdf(page)
    contents.update((extra or {}).items())
    write_files(contents)
    notes(f"Wrote {path}" for path in contents)
    if as_json:
        typer.echo(str(result.to_json()), nl=False)
    else:
        say(result.summary(verbose=verbose))


def parse_numbers(text: str, flag: str) -> tuple[float, ...]:
    """The numbers of an option such as ``--levels 0.975,0.99``."""
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        raise InputError(f"{flag} takes numbers separated by commas, such as 0.975,0.99, not {text!r}.") from None


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    note(f"Warning: {message}")


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename2 or error.filename}: {error.strerror}."
    return str(error)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that a warning is one line, bad input is one line, and each kind of error has its code."""

    @wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SmtailWarning)
            warnings.showwarning = _show_warning
            try:
                command(*args, **kwargs)
            except (BrokenPipeError, typer.Exit, typer.Abort, typer.BadParameter):
                raise
            except (InputError, OSError) as error:
                note(f"Error: {' '.join(_describe(error).splitlines())}")
                raise typer.Exit(exits.BAD_INPUT) from None
            except Exception as error:
                exits.report_unexpected(error)
                raise typer.Exit(exits.UNEXPECTED) from None

    return run
