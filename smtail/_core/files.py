"""Writing files so that a failed run leaves neither half a file nor a hole where the previous one was."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from smtail._core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def _is_stream(path: PathLike) -> bool:
    """A device or a pipe, which must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise unless each output can be written without harming an input or another output.

    Call it before long work, so that a mistyped folder costs nothing. ``None`` entries are skipped.
    """
    sources = [path for path in inputs if path is not None and os.path.isfile(path)]
    seen = set()
    for path in outputs:
        if path is None or _is_stream(path):
            continue
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it first.")
        if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
            raise InputError(f"Cannot write {path}: permission denied. Choose another path.")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(f"Cannot write {path}: it is the input file. Choose another name for the output.")
        if target in seen:
            raise InputError(f"Two outputs would both be written to {path}. Give each its own name.")
        seen.add(target)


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
    encoded = {path: body.encode() if isinstance(body, str) else body for path, body in contents.items()}
    staged: dict[Path, Path] = {}
    try:
        for path, body in encoded.items():
            if _is_stream(path):
                Path(path).write_bytes(body)
                continue
            target = Path(os.path.realpath(path))
            staged[target] = _sibling(target)
            with staged[target].open("xb") as file:
                if target.exists():
                    shutil.copymode(target, staged[target])
                file.write(body)
                file.flush()
                os.fsync(file.fileno())
        _swap_in(staged)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write one file, whole or not at all."""
    write_files({path: content})
