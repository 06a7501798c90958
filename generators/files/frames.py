"""Tables that come as cells, not as text: DataFrames, Parquet, sheets and JSON records.

Each is written as CSV in memory, so that one reader decides what every table means.
"""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from generators.files.graph import Draft, NamedGraph
from generators.files.limits import check_bytes, check_count
from generators.files.rooting import finished
from generators.files.table.options import TableOptions
from generators.files.table.reading import parse_cells
from generators.files.table.rows import csv_line

_BATCH = 2**12


def read_frame(
    frame: Any,
    *,
    columns: str | Sequence[str | int] | None = None,
    shape: str | None = None,
    literal: bool = False,
) -> NamedGraph:
    """Read a pandas DataFrame as `read` would read the same table from a file.

    The index counts as the first column if it has a name or holds text, or if there is only one
    other. Columns labelled 0, 1, … have no header.
    """
    options = TableOptions.checked(columns, None, None, shape, literal)
    if frame.empty:
        raise ValueError("the DataFrame is empty")
    check_count(len(frame), "rows")
    names = [cell_text(name) for name in frame.columns]
    values = [frame.iloc[:, column] for column in range(len(names))]
    has_header = list(frame.columns) != list(range(len(names)))
    index = frame.index
    if any(index.names) or index.dtype.kind not in "iu" or len(names) == 1:
        names = [*map(cell_text, index.names), *names]
        values = [*map(index.get_level_values, range(index.nlevels)), *values]
    data = _csv(names if has_header else None, [list(map(_from_pandas, values))])
    notices: list[str] = []
    draft = parse_cells(data, options._replace(header=has_header), notices, has_titles=False)
    return finished(draft, notices, "dataframe", None)


def parse_parquet(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(data))
        check_count(file.metadata.num_rows, "rows")
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups))
        text = _csv(*_parquet_columns(file))
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"broken Parquet file: {str(error).strip()}") from None
    return parse_cells(text, options._replace(header=True), notices, has_titles=False)


def _parquet_columns(file: Any) -> tuple[list[str], Iterator[list[Any]]]:
    """The names, and batches of the columns. pandas' index comes first, as in its CSV."""
    names = file.schema_arrow.names
    index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(names)), key=lambda column: names[column] not in index)
    ranges = [part for part in index if isinstance(part, dict) and part["name"]]  # not stored

    def batches() -> Iterator[list[Any]]:
        done = 0
        for batch in file.iter_batches(_BATCH):
            rows = np.arange(done, done := done + len(batch))
            counted = [pa.array(part["start"] + part["step"] * rows) for part in ranges]
            yield [*counted, *map(batch.column, order)]
        if done < (total := file.metadata.num_rows):
            raise ValueError(f"broken Parquet file: it has {done:,} of its {total:,} rows")

    stored = [names[column].partition("__index_level_")[0] for column in order]
    return [part["name"] for part in ranges] + stored, batches()


def csv_of_rows(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.BytesIO()
    for row in rows:
        text.write(f"{csv_line(map(cell_text, row))}\n".encode(errors="replace"))
        check_bytes(text.tell())
    return text.getvalue()


def cell_text(value: object) -> str:
    """A whole number is the same name whether it was stored as 7 or as 7.0."""
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value)) if value.is_integer() else str(value)
    if isinstance(value, bytes):
        return value.decode() if value.isascii() and value.decode().isprintable() else value.hex()
    return "" if value is None else str(value)


def _from_pandas(values: Any) -> Any:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # Objects of mixed types.
        cells = zip(values, values.isna(), strict=True)
        return pa.array([None if is_missing else cell_text(cell) for cell, is_missing in cells])


def _csv(names: list[str] | None, batches: Iterable[list[Any]]) -> bytes:
    text = io.BytesIO()
    text.write(csv_of_rows([names] if names else []))
    for columns in batches:
        table = pa.table(list(map(_writable, columns)), names=[""] * len(columns))
        pyarrow.csv.write_csv(table, text, pyarrow.csv.WriteOptions(include_header=False))
        check_bytes(text.tell())
    return text.getvalue()


def _writable(column: Any) -> Any:
    """The column as integers or text, which Arrow writes as `cell_text` would."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_floating(column.type):
        try:
            return column.cast(pa.int64())
        except pa.ArrowException:
            pass
    elif pa.types.is_integer(column.type) or column.type in (pa.string(), pa.large_string()):
        return column
    return pa.array(map(cell_text, column.to_pylist()), pa.string())
