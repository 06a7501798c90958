"""Fetch a table's two columns: the regular rows at once, and the others one by one."""

import numpy as np
import pyarrow as pa

from generators.files.graph import Ints
from generators.files.table.at_once import Bulk, Strings, read_at_once, strings
from generators.files.table.columns import Layout
from generators.files.table.row_by_row import RowReader


def read_cells(data: bytes, layout: Layout, notices: list[str]) -> tuple[Strings, Strings]:
    reader = RowReader(layout)
    if bulk := read_at_once(data, layout):
        first, second = _completed(bulk, data, layout, reader)
    else:
        lines = data.decode().split("\n")
        _, *cells = reader.read(lines, range(1, len(lines) + 1), layout.start)
        first, second = map(strings, cells)
    reader.check_lone_names(first, second)
    reader.check_comments(second)
    notices += reader.notices()
    return first, second


def _completed(
    bulk: Bulk, data: bytes, layout: Layout, reader: RowReader
) -> tuple[Strings, Strings]:
    """Read the odd lines, and put those that are rows in their places."""
    if len(bulk.odd) == 0:
        return bulk.first, bulk.second
    numbers = bulk.odd + layout.start + 1
    kept, *cells = reader.read(_lines(data, numbers), numbers.tolist())
    if not kept and not bulk.is_parsed[bulk.odd].any():
        return bulk.first, bulk.second
    source = np.cumsum(bulk.is_parsed, dtype=np.int32) - 1
    source[bulk.odd] = -1
    source[np.array(kept, np.int64) - layout.start - 1] = len(bulk.first) + np.arange(len(kept))
    order = source[source >= 0]
    first, second = (
        pa.chunked_array([*regular.chunks, *strings(odd).chunks]).take(order)
        for regular, odd in zip(bulk[:2], cells, strict=True)
    )
    return first, second


def _lines(data: bytes, numbers: Ints) -> list[str]:
    breaks = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    bounds = np.concatenate([[-1], breaks, [len(data)]])
    spans = zip(bounds[numbers - 1].tolist(), bounds[numbers].tolist(), strict=True)
    return [data[start + 1 : end].decode() for start, end in spans]
