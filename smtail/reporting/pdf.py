"""A report's page as a PDF, by WeasyPrint."""

from contextlib import redirect_stdout
from io import StringIO
from types import ModuleType

from smtail._core.errors import InputError


def load_weasyprint() -> ModuleType:
    """The library, or an error that says what to install."""
    try:
        # It prints advice of its own if Pango is missing, which would spoil a command's standard output.
        with redirect_stdout(StringIO()):
            import weasyprint
    except ImportError as error:
        raise InputError("A PDF needs WeasyPrint. Install the extra smtail[pdf].") from error
    except OSError as error:
        raise InputError(
            f"A PDF needs the Pango library, which WeasyPrint could not load ({error}). Install it with the system's "
            "package manager, or print the HTML page from a browser."
        ) from error
    return weasyprint


def page_as_pdf(html: str) -> bytes:
    """The page under its print style."""
    return load_weasyprint().HTML(string=html).write_pdf()
