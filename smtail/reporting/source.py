"""What the reports on one sample say about the file that it came from."""

from smtail._core.source import ReadSeries


def source_document(data: ReadSeries | None, **more: str) -> dict[str, object] | None:
    """The JSON's record of the file and the column. None for values that came from memory."""
    if data is None:
        return None
    return {**data.audit(), "column": data.column, "kind": data.kind, "unit": data.unit, **more}
