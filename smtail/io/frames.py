"""The cells of Parquet and Stata files, whose columns have names and types."""

import io
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, types
from pyarrow.parquet import ParquetFile

from smtail._core.errors import InputError
from smtail._core.typing import BoolArray
from smtail.io.cells import Grid, Text
from smtail.io.sheets import CELL_BYTES, as_text, is_stored_number
from smtail.io.source import LARGEST_FILE, STATA, refuse_large

_BATCH_ROWS = 65_536


def _text_bytes(array: pa.Array) -> int:
    """The bytes of text in an array, were each entry of its dictionaries written out wherever it is used."""
    if types.is_dictionary(array.type):
        return compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    return _text_bytes(array.values) if types.is_nested(array.type) else array.nbytes


def _refuse_large_parquet(file: ParquetFile, content: bytes, name: str) -> None:
    """Raise if the table would unpack beyond the limit, without unpacking it."""
    groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
    leaves = [(leaf, [group.column(at) for group in groups]) for at, leaf in enumerate(file.schema)]
    refuse_large(sum(chunk.total_uncompressed_size for _, column in leaves for chunk in column), name)
    # num_values counts the items of nested lists, which the number of rows does not.
    size = sum(max(CELL_BYTES, leaf.length) * chunk.num_values for leaf, column in leaves for chunk in column)
    refuse_large(size, name)
    for leaf, column in leaves:
        if leaf.physical_type != "BYTE_ARRAY" or leaf.logical_type.type == "DECIMAL":
            continue
        if any(encoding.startswith("DELTA") for chunk in column for encoding in chunk.encodings):
            # These cannot be read as a dictionary, but no value is longer than its chunk.
            longest = max(chunk.total_uncompressed_size for chunk in column)
            reader, rows = file, min(LARGEST_FILE // longest, _BATCH_ROWS)
        else:
            reader, rows = (
                ParquetFile(io.BytesIO(content), metadata=file.metadata, read_dictionary=[leaf.path]),
                _BATCH_ROWS,
            )
        for group in range(len(groups)):
            for batch in reader.iter_batches(rows, row_groups=[group], columns=[leaf.path], use_threads=False):
                size += sum(map(_text_bytes, batch.columns))
                refuse_large(size, name)


def _column(name: object, values: pd.Series) -> tuple[Text, BoolArray]:
    """The name and the cells as text, and which of them were numbers."""
    if values.dtype.kind in "fiu":
        numbers = values.to_numpy(float, na_value=np.nan)
        text, stored = pa.array(numbers, from_pandas=True).cast(pa.string()).fill_null(""), ~np.isnan(numbers)
    else:
        text, stored = pa.array(map(as_text, values), pa.string()), np.fromiter(map(is_stored_number, values), bool)
    header = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
    return pa.chunked_array([pa.array([as_text(header)]), text]), np.r_[False, stored]


def _parquet(content: bytes, name: str) -> pd.DataFrame:
    file = ParquetFile(io.BytesIO(content))
    _refuse_large_parquet(file, content, f"Unpacked, {name}")
    frame = file.read(use_threads=False).to_pandas(use_threads=False)
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        frame = frame.set_axis(frame.columns.to_flat_index(), axis=1)
        return frame.reset_index(names=[key or "date" for key in frame.index.names], allow_duplicates=True)
    return frame


def _stata(content: bytes, name: str) -> pd.DataFrame:
    with warnings.catch_warnings():
        # Text that is not UTF-8 is read as Latin-1, as older versions of Stata wrote it.
        warnings.simplefilter("ignore", UnicodeWarning)
        frame = pd.read_stata(io.BytesIO(content))
    # Long texts and labels are stored once, however many cells show them.
    texts = (column for _, column in frame.items() if column.dtype.kind == "O")
    refuse_large(sum(len(str(cell)) for column in texts for cell in column), f"Unpacked, {name}")
    return frame


def read_frame(content: bytes, name: str) -> Grid:
    """A Parquet file, with a stored index as its first columns, or a Stata file."""
    form, read = ("Stata", _stata) if STATA.match(content) else ("Parquet", _parquet)
    try:
        frame = read(content, name)
        columns = [_column(key, values) for key, values in frame.items()]
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # On a damaged file these libraries raise whatever their parsing runs into.
        raise InputError(f"{name} is a damaged {form} file ({error!r}). Save it again.") from error
    widths, lines = np.full(len(frame) + 1, len(columns)), np.arange(1, len(frame) + 2)
    return Grid([text for text, _ in columns], widths, lines, header_first=True, stored=[each for _, each in columns])
