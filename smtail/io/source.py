"""From a path, standard input or a file object to its unpacked bytes."""

import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any, TypeAlias

from smtail._core.errors import InputError
from smtail.io.audit import Log
from smtail.io.questions import listed

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

LARGEST_FILE = 200_000_000
# How a Stata file starts. Before Stata 13: the version, the byte order and a 1.
STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")

# Damaged archives, and those with a password or an unknown method, raise all of these.
ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".dta", ".parquet")


def refuse_large(size: int, name: str) -> None:
    """Raise if this many bytes are beyond the limit."""
    if size > LARGEST_FILE:
        raise InputError(
            f"{name} holds more than the limit of {LARGEST_FILE / 1e6:g} MB. Split it, or load it with pandas and "
            "pass the series."
        )


def _shown_name(path: Path) -> str:
    """A file's name as text that any output can hold: bytes that are not UTF-8 become escapes."""
    return path.name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def load(source: Source) -> tuple[str, bytes, bool]:
    """The source's name, its bytes, and whether they are UTF-8 because it gave text."""
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise InputError("Standard input is closed. Give the path of a file.")
        name, content = "standard input", getattr(sys.stdin, "buffer", sys.stdin).read(LARGEST_FILE + 1)
    elif isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        name = _shown_name(path)
        try:
            refuse_large(path.stat().st_size, name)
            with path.open("rb") as file:
                # The size of a pipe is not known beforehand.
                content = file.read() if path.is_file() and path.stat().st_size else file.read(LARGEST_FILE + 1)
        except OSError as error:
            raise InputError(f"Cannot read the file {path}: {error.strerror}. Check the path.") from error
    elif hasattr(source, "read"):
        given = getattr(source, "name", None)
        name = _shown_name(Path(given)) if isinstance(given, str) else "the file"
        try:
            content = source.read(LARGEST_FILE + 1)
        except UnicodeError as error:
            raise InputError(f'{name} was opened in the wrong encoding. Pass its path, or open it "rb".') from error
    else:
        raise InputError(f'source must be a path, "-" or a file object, not a {type(source).__name__}.')
    refuse_large(len(content), name)
    return (name, content.encode(), True) if isinstance(content, str) else (name, content, False)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip is the container of an Excel or OpenDocument file."""
    return not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist())


def _unzip(content: bytes, name: str, log: Log) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        refuse_large(sum(member.file_size for member in archive.infolist()), f"Unpacked, {name}")
        if is_workbook(archive):
            return content
        # macOS adds a hidden twin of each file.
        files = [each for each in archive.namelist() if not re.search(r"(^|/)(\.[^./]|$)", each)]
        tables = [each for each in files if each.lower().endswith(_TABLE_ENDINGS)] or files
        tables = [each for each in tables if not re.search("read.?me|licen[sc]e", each, re.IGNORECASE)]
        if len(tables) != 1:
            held = f"several files: {listed(tables)}. Unpack it, and give those to read" if tables else "no table"
            raise InputError(f"{name} is a zip archive with {held}.")
        log.note(f"Used {tables[0]!r} in the archive.")
        with archive.open(tables[0]) as member:
            return member.read(LARGEST_FILE + 1)


def unpack(content: bytes, name: str, log: Log) -> bytes:
    """Undo gzip, and take the one table out of a zip."""
    try:
        if content.startswith(b"\x1f\x8b"):
            form = "gzip"
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_FILE + 1)
            refuse_large(len(content), name)
        if content.startswith(b"PK\x03\x04"):
            form = "zip"
            content = _unzip(content, name, log)
    except InputError:
        raise
    except ZIP_ERRORS as error:
        raise InputError(f"{name} is a damaged {form} file ({error}). Fetch or save it again.") from error
    return content
