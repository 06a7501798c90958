"""Fetch the two columns of a table's regular rows with Arrow's CSV reader.

A row is regular if the reader in row_by_row.py would have nothing to say about it. Then the two
give the same cells, and this one takes a small part of the time.
"""

import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from generators.files.graph import Ints
from generators.files.table.columns import Layout
from generators.files.table.rows import COMMENT_MARKS, PADDING, SPACE, usual_length

Strings: TypeAlias = Any  # a chunked Arrow array
_BLOCK = 2**22
_NEWLINE = ord("\n")


class Bulk(NamedTuple):
    first: Strings
    second: Strings
    is_parsed: NDArray[np.bool_]  # for each line below the header: whether it has cells here
    odd: Ints  # the lines among these, from 0, that are left to the other reader


def read_at_once(data: bytes, layout: Layout) -> Bulk | None:
    """The two columns, trimmed, or None if Arrow could not even tell the rows apart."""
    length = usual_length(layout.sample)
    body = _body(data, layout)
    if body is None or length <= max(layout.columns[:2]):
        return None
    marks = [mark for mark in COMMENT_MARKS if mark[0].encode() in body]
    extras = range(layout.length, length)
    wanted = {*layout.columns[:2], *extras, *([0] if marks else [])}
    try:
        columns, skipped = _columns(body, layout.delimiter, length, sorted(wanted))
    except pa.ArrowInvalid:  # A row is longer than a block.
        return None
    padding = {" ", "\t"} - {layout.delimiter}
    if any(mark.encode() in body for mark in padding) or b'"' in body or not body.isascii():
        columns = {place: pc.utf8_trim(cells, PADDING) for place, cells in columns.items()}
    first, second = columns[layout.columns.first], columns[layout.columns.second]
    is_odd = _lengths(first) == 0
    for place in extras:
        is_odd |= _lengths(columns[place]) > 0
    for mark in marks:
        is_odd |= pc.starts_with(columns[0], mark.rstrip()).to_numpy()
    if layout.header:
        is_odd |= pc.equal(first, layout.header.cell(layout.columns.first)).to_numpy()
    is_parsed = np.ones(len(first) + len(skipped), np.bool_)
    is_parsed[skipped] = False
    is_left = ~is_parsed
    is_left[is_parsed] = is_odd
    return Bulk(first, second, is_parsed, np.flatnonzero(is_left))


def strings(cells: list[str]) -> Strings:
    return pa.chunked_array([cells], pa.string())


def _lengths(cells: Strings) -> Ints:
    lengths: Ints = pc.binary_length(cells).to_numpy()
    return lengths


def _body(data: bytes, layout: Layout) -> bytes | None:
    """The lines below the header, with one space between cells. None if quotes are in the way."""
    body = b"".join(data.split(b"\n", layout.start)[layout.start :])
    if b'"' in body:
        body = re.sub(rb"\n[#%] .*", b"\n#", b"\n" + body)[1:]
    if layout.delimiter != SPACE:
        return body if _has_plain_quotes(body, layout.delimiter) else None
    if b'"' not in body:
        return _single_spaced(body)
    return body if body == _single_spaced(body) and _has_plain_quotes(body, SPACE) else None


def _single_spaced(body: bytes) -> bytes:
    """Keep one space of each run of spaces and tabs, and none at the ends of a line."""
    if len(body) > _BLOCK and (cut := body.find(b"\n", len(body) // 2, -1) + 1):
        return _single_spaced(body[:cut]) + _single_spaced(body[cut:])  # for smaller masks
    codes = np.frombuffer(b"\n" + body.replace(b"\t", b" ") + b"\n", np.uint8)
    for kept, neighbours in (slice(1, None), slice(-1)), (slice(-1), slice(1, None)):
        is_gap = (codes[neighbours] == ord(SPACE)) | (codes[neighbours] == _NEWLINE)
        is_spare = is_gap & (codes[kept] == ord(SPACE))
        codes = codes[kept][~is_spare] if is_spare.any() else codes[kept]
    return codes.tobytes()


def _has_plain_quotes(body: bytes, delimiter: str) -> bool:
    """Whether each quote that opens a cell closes it, on the same line."""
    if b'"' not in body:
        return True
    mark = f"\\x{ord(delimiter):02x}"
    cell = f'(?:"(?:[^"\\n]|"")*"| *(?:[^ "\\n{mark}][^\\n{mark}]*)?)'
    ends = pa.py_buffer(np.array([0, len(body)], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, ends, pa.py_buffer(body)])
    return bool(pc.match_substring_regex(whole, f"^{cell}(?:[\\n{mark}]{cell})*$")[0].as_py())


def _columns(
    body: bytes, delimiter: str, length: int, wanted: list[int]
) -> tuple[dict[int, Strings], list[int]]:
    """The wanted cells of the lines that have `length` cells or none, and the other lines."""
    skipped = []

    def skip(row: Any) -> str:
        skipped.append(row.number - 1)
        return "skip"

    names = [str(place) for place in wanted]
    table = pyarrow.csv.read_csv(
        pa.py_buffer(body),
        pyarrow.csv.ReadOptions(
            use_threads=False, block_size=_BLOCK, column_names=list(map(str, range(length)))
        ),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=skip
        ),
        pyarrow.csv.ConvertOptions(
            check_utf8=False, column_types=dict.fromkeys(names, pa.string()), include_columns=names
        ),
    )
    return dict(zip(wanted, table.columns, strict=True)), skipped
