"""Matrix Market: a square matrix is an adjacency matrix, any other is bipartite."""

import io
import re
from functools import partial

import numpy as np
import scipy.io

from generators.files.graph import ARROWS, Draft, Ints
from generators.files.limits import MAX_DECLARED_NODES, check_count
from generators.files.messages import at_line, counted, line_at, shown
from generators.files.names import LazyNames, numerals

_BANNER = re.compile(r"(?i)\s*%+ ?MatrixMarket[^\S\n]+(.*)")
_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}
_COMMENT = re.compile(r"(?m)^[ \t]*[%#].*")
_CONTENT = re.compile(r"\S.*")
_SIZES = {False: r"\d{1,30}\s+\d{1,30}\s+\d{1,30}\s*", True: r"\d{1,30}\s+\d{1,30}\s*"}
_NUMBER = r"(?i:[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?|inf(?:inity)?|nan))"
_ENTRY = r"[0-9]{1,18}[ \t]++[0-9]{1,18}(?:[ \t].*)?"
_NOT_ZERO = re.compile(r"(?i)(?:^|\s)[-+]?[0.]*+[1-9in]")
_STORED_ZERO = re.compile(r"(?m)^[ \t]*\d+[ \t]+\d+([ \t]+[-+]?0*\.?0+([eE][-+]?\d+)?)+[ \t]*$")


def parse(text: str, notices: list[str]) -> Draft:
    banner = _BANNER.match(text)
    words = banner[1].lower().split() if banner else []
    is_dense = "array" in words
    text = _COMMENT.sub("", text)
    size_line = _CONTENT.search(text)
    if size_line is None:
        raise ValueError("the Matrix Market file has no size line")
    line, body = line_at(text, size_line.start()), text[size_line.end() :]
    if not re.fullmatch(_SIZES[is_dense], size_line[0]):
        raise at_line(line, f"expected the matrix's size, found {shown(size_line[0])}")
    rows, columns, *stated = (int(word) for word in size_line[0].split())
    n = rows if rows == columns else rows + columns
    check_count(n)
    entries = stated[0] if stated else rows * columns
    check_count(n - 2 * entries, "nodes in no entry", MAX_DECLARED_NODES)
    is_general = _SYMMETRIES.isdisjoint(words)
    if rows != columns and not is_general:
        raise at_line(line, f"a symmetric matrix cannot be {rows} by {columns}")
    if is_dense:
        entry = rf"{_NUMBER}[ \t]+{_NUMBER}" if "complex" in words else _NUMBER
        _check_entries(body, line, entry, _cells(rows, columns, words))
        pairs = _array_entries(body, rows, words)
    else:
        _check_entries(body, line, _ENTRY, stated[0])
        # With its values ignored and nothing mirrored, each stored entry is one pair.
        banner_line = "%%MatrixMarket matrix coordinate pattern general"
        pairs = _entries(f"{banner_line}\n{size_line[0]}{body}\n", line - 2)
    if not is_dense and _STORED_ZERO.search(body):
        notices.append("entries stored with the value 0 count as edges")
    if rows != columns:
        notices.append(f"the matrix is {rows} by {columns}, so rows and columns are separate nodes")
        return Draft(LazyNames(n, partial(_rows_then_columns, rows)), pairs + np.array([0, rows]))
    return Draft(LazyNames(n, partial(numerals, 1)), pairs, ARROWS if is_general else ())


def _cells(rows: int, columns: int, words: list[str]) -> int:
    if "skew-symmetric" in words:
        return rows * (rows - 1) // 2
    return rows * (rows + 1) // 2 if {"symmetric", "hermitian"} & set(words) else rows * columns


def _array_entries(body: str, rows: int, words: list[str]) -> Ints:
    """The cells that are not 0. scipy refuses `+1.0` here, and dies on an array of size 0."""
    is_edge = [bool(_NOT_ZERO.search(entry)) for entry in _CONTENT.findall(body)]
    places = np.flatnonzero(is_edge)
    if _SYMMETRIES.isdisjoint(words):
        columns, rows_of = np.divmod(places, rows)
    else:  # The lower triangle, column by column.
        columns, rows_of = (i[places] for i in np.triu_indices(rows, "skew-symmetric" in words))
    return np.column_stack([rows_of, columns]).astype(np.int64)


def _check_entries(body: str, size_line: int, entry: str, expected: int) -> None:
    """scipy would skip the rest of a bad line, and take memory for whatever size is stated."""
    if bad := re.search(rf"(?m)^(?![ \t]*+(?:{entry})?[ \t]*$).+", body):
        raise at_line(size_line + line_at(body, bad.start()) - 1, f"{shown(bad[0])} is no entry")
    found = sum(1 for _ in _CONTENT.finditer(body))
    if found != expected:
        raise at_line(
            size_line, f"the size calls for {counted(expected, 'line')} of entries, not {found:,}"
        )


def _entries(text: str, lines_dropped: int) -> Ints:
    try:
        matrix = scipy.io.mmread(io.BytesIO(text.encode()), spmatrix=False)
    except (ValueError, OverflowError) as error:
        found = re.match(r"Line (\d+): (.*)", str(error))
        if found and int(found[1]) > 1:
            raise at_line(int(found[1]) + lines_dropped, found[2]) from None
        raise ValueError(f"broken Matrix Market file: {error}") from None
    return np.column_stack(matrix.nonzero()).astype(np.int64)


def _rows_then_columns(rows: int, nodes: range) -> list[str]:
    return [f"row {node + 1}" if node < rows else f"column {node - rows + 1}" for node in nodes]
