"""The record that lets someone else reproduce a report."""

import hashlib
import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import pandas as pd

from smtail import __version__

SCHEMA_VERSION = 1


def audit(
    source: Mapping[str, Any] | None,
    table: pd.DataFrame,
    rows_used: int,
    set_aside: Mapping[str, int],
    settings: Mapping[str, Any],
) -> dict[str, Any]:
    """The audit block. ``source`` is the file reader's record; without one, ``table`` is the input that is hashed."""
    if source is None:
        digest = hashlib.sha256(table.to_csv(lineterminator="\n").encode(errors="replace")).hexdigest()
        source = {"name": "a table in memory, hashed as CSV", "sha256": digest, "rows_read": len(table)}
    reasons = {**source.get("set_aside", {}), **set_aside}
    return {
        "input": source["name"],
        "sha256": source["sha256"],
        "rows_read": source["rows_read"],
        "rows_used": rows_used,
        "set_aside": {reason: count for reason, count in reasons.items() if count},
        "reading": list(source.get("notes", ())),
        "settings": dict(settings),
        "versions": {"smtail": __version__, "python": platform.python_version()}
        | {name: version(name) for name in ("numpy", "scipy", "pandas", "statsmodels", "arch", "numba")},
    }
