"""Label files in Parquet: labels as `Labels.to_arrow` gives them, in pages with checksums."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from harness.store.labels import COLUMNS
from harness.store.labels.name_index import text_array
from schemes import Labels
from schemes.core.label_arrays import LAYOUT

_KEY = b"treelabel"
_NAMES_AT_ONCE = 2**16


def write(stream: BinaryIO, names: Sequence[str], labels: Labels, scheme: str) -> None:
    starts = range(0, len(names), _NAMES_AT_ONCE)
    nodes = pa.chunked_array(text_array(names[at : at + _NAMES_AT_ONCE]) for at in starts)
    # A column, not metadata: pandas and SQL engines keep it, and it shows up a mix of two files.
    schemes = pa.DictionaryArray.from_arrays(np.zeros(len(names), np.int8), text_array([scheme]))
    about = json.dumps({"array_layout": LAYOUT, "rows": len(names)})
    columns = dict(zip(COLUMNS, [nodes, labels.to_arrow(), schemes], strict=True))
    # Given a damaged footer, older readers would take the marks of missing values for data.
    fields = [pa.field(name, column.type, nullable=False) for name, column in columns.items()]
    table = pa.table(columns, schema=pa.schema(fields, {_KEY: about}))
    pq.write_table(table, stream, use_dictionary=["scheme"], write_page_checksum=True)


def is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as stream, _reading():
            return _KEY in (pq.read_metadata(stream).metadata or {})
    except ValueError:
        return False


def read_table(data: bytes) -> Any:
    with _reading():
        file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        table = file.read()
        # No checksum covers a count of rows.
        if len(table) != file.metadata.num_rows:
            raise ValueError(f"it has {len(table):,} of its {file.metadata.num_rows:,} rows")
        for column in table.columns:
            # Nor a dictionary's length, and older readers do not hold indices to it.
            column.validate(full=pa.types.is_dictionary(column.type))
        return table


def check_layout(table: Any) -> bool:
    """Refuse a later layout. Return whether the table still has the rows that `write` gave it."""
    try:
        # Another program may have dropped the metadata. A later layout will rename its column.
        about = json.loads((table.schema.metadata or {}).get(_KEY, "{}"))
        layout, rows = about.get("array_layout", 1), about.get("rows")
    except (ValueError, AttributeError):
        raise ValueError("the Parquet file's metadata is damaged") from None
    if layout != LAYOUT:
        raise ValueError(f"its labels are in array layout {layout!r}: upgrade treelabel to read it")
    return bool(rows == len(table))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise ValueError(f"the Parquet file is damaged or cut short: {cause}") from None
