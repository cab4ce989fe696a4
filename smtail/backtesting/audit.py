"""The record that lets someone else reproduce a report."""

import hashlib
import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import NamedTuple

import pandas as pd

from smtail import __version__
from smtail._core.source import SourceRecord

_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "arch", "numba")


class AuditRecord(NamedTuple):
    """What went into a result: the input and its rows, how it was read, the settings, and the software's versions."""

    input: str
    sha256: str
    rows_read: int
    rows_used: int
    set_aside: dict[str, int]
    reading: list[str]
    settings: dict[str, object]
    versions: dict[str, str]


def _in_memory(table: pd.DataFrame) -> SourceRecord:
    digest = hashlib.sha256(table.to_csv(lineterminator="\n").encode(errors="replace")).hexdigest()
    name = "a table in memory, hashed as CSV"
    return SourceRecord(name=name, sha256=digest, rows_read=len(table), set_aside={}, notes=[])


def audit(
    source: SourceRecord | None,
    table: pd.DataFrame,
    rows_used: int,
    set_aside: Mapping[str, int],
    settings: Mapping[str, object],
) -> AuditRecord:
    """The audit record. ``source`` is the file reader's; without one, ``table`` is the input that is hashed."""
    source = source or _in_memory(table)
    reasons = {**source.get("set_aside", {}), **set_aside}
    return AuditRecord(
        input=source["name"],
        sha256=source["sha256"],
        rows_read=source["rows_read"],
        rows_used=rows_used,
        set_aside={reason: count for reason, count in reasons.items() if count},
        reading=list(source.get("notes", ())),
        settings=dict(settings),
        versions={"smtail": __version__, "python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
    )
