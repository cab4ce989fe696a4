"""From a path, standard input or a file object to bytes, and from bytes to text."""

import codecs
import gzip
import io
import os
import sys
import zlib
from pathlib import Path
from typing import IO, Any, TypeAlias

from smtail._core.errors import InputError
from smtail.io.audit import Log

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

LARGEST_FILE = 200_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_ENCODING_CURE = 'Name the encoding, as in encoding="cp1252" (--encoding cp1252).'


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
                content = file.read(LARGEST_FILE + 1)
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


def decompress(content: bytes, name: str) -> bytes:
    """Undo gzip, if it was applied."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_FILE + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file ({error}). Fetch or save it again.") from error
    refuse_large(len(content), name)
    return content


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    even, odd = content[:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > len(content[:4000]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes, name: str) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in content[:1_000_000].splitlines() if not line.isascii()][:200])
    western = sample.decode("cp1252", errors="replace")
    # Detectors need prose. A few accents and currency signs among ASCII are Western far more often than not.
    foreign = [not character.isascii() for character in western]
    if "\ufffd" not in western and not any(map(all, zip(foreign, foreign[1:], foreign[2:], strict=False))):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise InputError(f"{name} is not UTF-8, and its code page is unclear. {_ENCODING_CURE}")
    return best.encoding


def decode(content: bytes, name: str, encoding: str | None, log: Log) -> str:
    """The text of a file, in the encoding that is given, marked or most likely."""
    encoding = encoding or _marked_encoding(content)
    if encoding is None:
        if b"\0" in content.rstrip(b"\0") or content.startswith(b"%PDF"):
            raise InputError(f"{name} is not a text, Excel or Parquet file. Save the table as CSV.")
        try:
            return content.decode()
        except UnicodeDecodeError as error:
            # Text in a Western code page hardly ever holds valid UTF-8, so this is UTF-8 with something else mixed in.
            readable = content.decode(errors="replace")
            if len(readable) - len(readable.encode("ascii", "ignore")) > 5 * readable.count("\ufffd"):
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{name} is mostly UTF-8, but line {line} is not. Retype that line, or set encoding= (--encoding)."
                ) from error
            encoding = _code_page(content, name)
            log.note(f"The file is not UTF-8, and was read as {encoding}; encoding= (--encoding) sets another.")
    try:
        return content.decode(encoding)
    except LookupError as error:
        raise InputError(f"There is no text encoding called {encoding!r}. {_ENCODING_CURE}") from error
    except UnicodeError as error:
        raise InputError(f"{name} is not valid {encoding} ({error}). {_ENCODING_CURE}") from error
