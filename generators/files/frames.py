"""Tables that come as cells, not as text: DataFrames, Parquet, sheets and JSON records.

Each is written as CSV in memory, so that one reader decides what every table means.
"""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from generators.files.graph import Draft, NamedGraph
from generators.files.limits import check_bytes, check_count
from generators.files.rooting import finished
from generators.files.table.options import TableOptions
from generators.files.table.reading import edge_columns, parse_cells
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

    Parameters
    ----------
    frame
        The table.
    columns, shape, literal
        As for `read`.
    """
    options = TableOptions.checked(columns, None, None, shape, literal)
    if frame.empty:
        raise ValueError("the DataFrame is empty")
    check_count(len(frame), "rows")
    names = [cell_text(name) for name in frame.columns]
    values = [frame.iloc[:, column].array for column in range(len(names))]
    has_header = list(frame.columns) != list(range(len(names)))
    index = frame.index
    if any(index.names) or index.dtype.kind not in "iu" or len(names) == 1:
        names = [*map(cell_text, index.names), *names]
        values = [*map(index.get_level_values, range(index.nlevels)), *values]
    options = options._replace(header=has_header)
    parts = slice(_BATCH), slice(_BATCH, None)
    batches = ([_from_pandas(column[part]) for column in values] for part in parts)
    data = _csv(names if has_header else None, batches, options)
    notices: list[str] = []
    draft = parse_cells(data, options, notices, has_titles=False)
    return finished(draft, notices, "dataframe", None)


def parse_parquet(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    from pyarrow.parquet import ParquetFile

    options = options._replace(header=True)
    try:
        file = ParquetFile(pa.BufferReader(data))
        check_count(file.metadata.num_rows, "rows")
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups))
        text = _csv(*_parquet_columns(file), options)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"broken Parquet file: {str(error).strip()}") from None
    return parse_cells(text, options, notices, has_titles=False)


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
    if isinstance(value, Decimal):
        whole, _, fraction = f"{value:f}".partition(".")
        return f"{whole}.{fraction}".rstrip("0").removesuffix(".")
    if isinstance(value, bytes):
        return value.decode() if value.isascii() and value.decode().isprintable() else value.hex()
    return "" if value is None else str(value)


def _from_pandas(values: Any) -> Any:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # Objects of mixed types.
        cells = zip(values, values.isna(), strict=True)
        return pa.array([None if is_missing else cell_text(cell) for cell, is_missing in cells])


def _csv(names: list[str] | None, batches: Iterable[list[Any]], options: TableOptions) -> bytes:
    """The first batch shows which columns are used. In later ones, the others are left empty."""
    text = io.BytesIO()
    text.write(csv_of_rows([names] if names else []))
    used: Sequence[int] = ()
    for number, columns in enumerate(batches):
        if number == 1 and len(columns) > 2 and len(columns[0]):
            used = edge_columns(text.getvalue(), options)
        cells = [
            _writable(column) if place in used or not used else pa.nulls(len(column), pa.int8())
            for place, column in enumerate(columns)
        ]
        table = pa.table(cells, names=[""] * len(columns))
        pyarrow.csv.write_csv(table, text, pyarrow.csv.WriteOptions(include_header=False))
        check_bytes(text.tell())
    return text.getvalue()


def _writable(column: Any) -> Any:
    """The column as integers or text, which Arrow writes as `cell_text` would."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    with suppress(pa.ArrowException):
        if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
            return column.cast(pa.int64())
        if pa.types.is_integer(column.type) or column.type in (pa.string(), pa.large_string()):
            column.validate(full=True)
            return column
    try:
        return pa.array(map(cell_text, column.to_pylist()), pa.string())
    except (ArithmeticError, LookupError, ValueError):
        return pa.array([_foreign_text(column[row : row + 1]) for row in range(len(column))])


def _foreign_text(cell: Any) -> str:
    """Python has no object for some of Arrow's values, such as a date past the year 9999."""
    try:
        return cell_text(cell[0].as_py())
    except UnicodeDecodeError as error:
        return error.object.hex()
    except (ArithmeticError, LookupError, ValueError):
        return " ".join(str(cell).split())
