"""The exit codes. Only the standard library is imported, so that a broken installation gets its code too."""

import sys
import traceback
from contextlib import suppress

FAILED = 1
BAD_INPUT = 2
UNEXPECTED = 3
# As a shell reports a program that SIGINT or SIGPIPE has ended.
INTERRUPTED = 130
BROKEN_PIPE = 141


def report_unexpected(error: BaseException) -> None:
    """Print the traceback, and what to do about it."""
    advice = "This is a fault in smtail or its installation. Please report it, with the lines above."
    if isinstance(error, MemoryError):
        advice = "The machine ran out of memory. Use less data or fewer jobs, or report it with the lines above."
    # If standard error cannot be written either, the exit code is all that can be said.
    with suppress(OSError, MemoryError):
        traceback.print_exception(error)
        print(f"Unexpected error. {advice}", file=sys.stderr)
