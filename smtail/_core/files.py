"""Writing files so that a failed run leaves neither half a file nor a hole where the previous one was."""

import hashlib
import os
import re
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from smtail._core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

# Linux gives up on a chain of links at this length.
_MOST_LINKS = 40


def _descriptor(path: str) -> int | None:
    """The open file that a path such as /dev/stdout stands for. Opening it anew would empty a redirected file."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        resolved = os.path.join(os.path.realpath(folder), name)
        if found := re.fullmatch(rf"/(?:dev|proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d{{1,9}})", resolved):
            return int(found[1])
        if not os.path.islink(resolved):
            break
        path = os.path.join(os.path.dirname(resolved), os.readlink(resolved))
    return None


def _is_stream(path: str) -> bool:
    """An open file, a device or a pipe, which must be written to and never replaced."""
    special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return special or _descriptor(path) is not None


def _identity(path: str) -> tuple[int, int] | None:
    """What all the names of one regular file share. None if there is no such file."""
    try:
        found = os.fstat(sys.stdin.fileno()) if path == "-" and sys.stdin else os.stat(path)
    except (OSError, ValueError):
        return None
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


def _refuse_unwritable(path: str) -> None:
    if (descriptor := _descriptor(path)) is not None:
        try:
            os.write(descriptor, b"")
        except OSError as error:
            raise InputError(f"Cannot write {path}: it is not open for writing. Choose another path.") from error
    if _is_stream(path):
        return
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it first.")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"Cannot write {path}: permission denied. Choose another path.")


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise unless each output can be written without harming an input or another output.

    Call it before long work, so that a mistyped folder costs nothing. ``None`` entries are skipped, and the input "-"
    is standard input.
    """
    sources = {_identity(os.path.expanduser(path)) for path in inputs if path is not None} - {None}
    paths = [os.path.expanduser(path) for path in outputs if path is not None]
    for at, path in enumerate(paths):
        if _identity(os.path.realpath(path)) in sources:
            raise InputError(f"Cannot write {path}: it is the input file. Choose another name for the output.")
        _refuse_unwritable(path)
        if any(_collide(path, earlier) for earlier in paths[:at]):
            raise InputError(f"Two outputs would both be written to {path}. Give each its own name.")


def refuse_same_content(outputs: Iterable[PathLike | None], sha256: str) -> None:
    """Raise if an output is an existing file with the input's hash."""
    for path in (os.path.expanduser(each) for each in outputs if each is not None):
        if os.path.isfile(path) and not _is_stream(path) and os.access(path, os.R_OK):
            with open(path, "rb") as file:
                if hashlib.file_digest(file, "sha256").hexdigest() == sha256:
                    raise InputError(f"Cannot write {path}: it is the input file, or a copy. Choose another name.")


def _collide(first: str, second: str) -> bool:
    if _is_stream(first) and _is_stream(second):
        return first == second != os.devnull
    return os.path.realpath(first) == os.path.realpath(second)


def _append(path: str, body: bytes) -> None:
    descriptor = _descriptor(path)
    if descriptor is None:
        Path(path).write_bytes(body)
        return
    for printed in filter(None, (sys.stdout, sys.stderr)):
        printed.flush()
    with open(descriptor, "ab", closefd=False) as file:
        file.write(body)


def _sibling(target: Path) -> Path:
    # The same folder means the same file system, where renaming is atomic.
    return target.with_name(f".smtail-{secrets.token_hex(8)}.tmp")


def _swap_in(staged: Mapping[Path, Path]) -> None:
    """Move each staged file onto its target; if one move fails, put the earlier targets back."""
    backups = {target: _sibling(target) for target in list(staged)[:-1] if target.exists()}
    done = []
    try:
        for target, backup in backups.items():
            shutil.copy2(target, backup)
        for target, temporary in staged.items():
            os.replace(temporary, target)
            done.append(target)
    except BaseException:
        for target in done:
            if target in backups:
                os.replace(backups.pop(target), target)
            else:
                target.unlink()
        raise
    finally:
        for backup in backups.values():
            backup.unlink(missing_ok=True)


def write_files(contents: Mapping[PathLike, str | bytes]) -> None:
    """Write all of the files or none of them. Text is written as UTF-8."""
    check_outputs(contents)
    # Text from a command line that is not UTF-8 holds surrogates, which are written as escapes.
    encoded = {
        os.path.expanduser(path): body.encode(errors="backslashreplace") if isinstance(body, str) else body
        for path, body in contents.items()
    }
    streams = [path for path in encoded if _is_stream(path)]
    staged: dict[Path, Path] = {}
    try:
        for path, body in encoded.items():
            if path in streams:
                continue
            target = Path(os.path.realpath(path))
            staged[target] = _sibling(target)
            with staged[target].open("xb") as file:
                if target.exists():
                    shutil.copymode(target, staged[target])
                file.write(body)
                file.flush()
                os.fsync(file.fileno())
        # What a stream has been given cannot be taken back, so it waits until the files are ready.
        for path in streams:
            _append(path, encoded[path])
        _swap_in(staged)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write one file, whole or not at all."""
    write_files({path: content})
