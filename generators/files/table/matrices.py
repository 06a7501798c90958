"""The shapes that are blocks of numbers: adjacency matrices, and clusterings' linkage matrices."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from generators.files.decoding import head
from generators.files.fit import Fit, Reading, refusal
from generators.files.graph import ARROWS, Draft, nested_draft
from generators.files.names import numerals
from generators.files.packed_names import distinct_names
from generators.files.table import vocabulary
from generators.files.table.rows import Row, first_rows, is_number
from generators.files.table.sample import Table

_MATRIX = "an adjacency matrix", "--shape matrix"
_LINKAGE = "a linkage matrix", "--shape linkage"
_TITLE_ROWS = 5
_WORDS = {"": 0.0, "true": 1.0, "false": 0.0, "x": 1.0, ".": 0.0, "inf": 0.0}


def _value(cell: str) -> float | None:
    if is_number(cell):
        return float(cell.replace(",", "."))
    return 0.0 if vocabulary.is_no_value(cell) else _WORDS.get(cell.lower())


def _block(rows: list[Row], columns: range) -> NDArray[Any] | None:
    values = []
    for row in rows:
        values.append([_value(row.cell(column)) for column in columns])
        if None in values[-1] or row.width > columns.stop:
            return None
    return np.array(values, np.float64)


def adjacency_readings(table: Table) -> Iterator[Reading[Draft]]:
    width = max(row.width for row in table.rows)
    if (
        len(table.rows) <= width + _TITLE_ROWS
        and _block(table.rows[-1:], range(1, width)) is not None
    ):
        rows = list(table.rows_from(table.rows[0]))
        titles = next((i for i, row in enumerate(rows) if len(row.filled) > 1), 0)
        skips = range(_TITLE_ROWS + 1) if len(rows) > 2 else ()
        found = [one for skip in skips for one in _squares(rows[skip:], skip <= titles)]
        if found:
            fit, names, values = max(found, key=lambda one: one[0])
            yield Reading(fit, *_MATRIX, partial(_read_square, table, names, values))
            return
    yield refusal(
        Fit.GOOD if _is_like_a_matrix(table) else Fit.NONE,
        *_MATRIX,
        "an adjacency matrix must be a square of numbers, with the same names above it as beside "
        "it and no totals; mend it, or read two columns as edges with --columns",
    )


def _is_like_a_matrix(table: Table) -> bool:
    """Whether the header's words come again down one column, beside numbers."""
    names = {name.casefold() for name in table.rows[0].filled if not is_number(name)}
    cells = [cell.casefold() for row in table.rows[1:] for cell in row.filled]
    repeated = len(names.intersection(cells))
    return repeated > max(2, len(names) // 2) and 2 * sum(map(is_number, cells)) > len(cells)


def _squares(rows: list[Row], is_whole: bool) -> Iterator[tuple[Fit, list[str], NDArray[Any]]]:
    """The ways to see the rows as a square, with or without names above it and beside it."""
    if len(rows) < 2:
        return
    top, *below = rows
    n, beside = len(below), [row.cells[0] for row in below]
    above = top.cells[: top.width][-n:]
    is_named = n > 1 and top.width <= n + 1 and sorted(above) == sorted(set(beside))
    is_named = is_named and all(len(row.cells) > n for row in below)
    if is_named and (values := _block(below, range(1, n + 1))) is not None:
        place = {name: column for column, name in enumerate(above)}
        values = values[:, [place[name] for name in beside]]
        has_corner = (top.width == n > 2) or not is_number(top.cells[0])
        yield Fit.SURE if has_corner else Fit.NONE, beside, values
    if not is_whole:
        return
    for names, body, first in (
        (top.filled, below, 0),
        ([row.cells[0] for row in rows], rows, 1),
        (numerals(0, range(len(rows))), rows, 0),
    ):
        size = len(body)
        is_full = len(set(names)) == size and all(len(row.cells) >= first + size for row in body)
        if is_full and (values := _block(body, range(first, first + size))) is not None:
            is_hollow, is_symmetric = not values.diagonal().any(), (values == values.T).all()
            signs = int(is_hollow) + int(is_symmetric) + int(np.isin(values, (0, 1)).all())
            # Three or four columns of numbers are more often edges with weights.
            if size > 4:
                signs += 2 * int(np.count_nonzero(values) <= values.size // 2)
            fit = Fit.GOOD if signs > 1 else Fit.FAIR if signs else Fit.NONE
            yield fit if size > 2 else Fit.NONE, names, values


def _read_square(table: Table, names: list[str], values: NDArray[Any]) -> Draft:
    is_edge = values != 0
    table.notices.append("read as an adjacency matrix, in which each cell that is not 0 is an edge")
    is_symmetric = (is_edge == is_edge.T).all()
    pairs = np.argwhere(np.triu(is_edge) if is_symmetric else is_edge)
    draft = Draft(distinct_names(names, table.notices), pairs, () if is_symmetric else ARROWS)
    return table.described(draft, "matrix")


def linkage_readings(table: Table) -> Iterator[Reading[Draft]]:
    """Row i merges two clusters into a new one. Every cluster but the last is merged once."""
    # pandas may have added an index, and a header that numbers the columns.
    is_counted = table.body[0].filled == [str(i) for i in range(len(table.body[0].filled))]
    for first, skip in product((0, 1), range(1 + is_counted)):
        values = _distinct_pairs(table, table.body[skip:], first)
        if values is not None and (found := _merges(values)):
            yield Reading(found[0], *_LINKAGE, partial(_read_merges, table, *found[1:]))
            return
    yield refusal(Fit.NONE, *_LINKAGE, "a linkage matrix must merge each cluster exactly once")


def _distinct_pairs(table: Table, sample: list[Row], first: int) -> NDArray[Any] | None:
    """Up to four columns of numbers, unless a cluster is merged twice. That shows early."""
    columns = range(first, min(table.length, first + 4))
    rows, size = sample, 2**20
    while len(columns) > 1 and rows:
        values = _block(rows, columns)
        if values is None or len(np.unique(values[:, :2])) < 2 * len(values):
            return None
        if table.is_all_in_sample or size > 4 * len(table.data):
            index = _block([Row(0, row.cells[:1]) for row in rows], range(first))
            # An index tells the order of the merges, however the rows were sorted since.
            return values[np.argsort(index[:, 0])] if first and index is not None else values
        lines = head(table.data, size).split("\n")[sample[0].line - 1 :]
        rows, size = first_rows(lines, table.delimiter, len(lines)), 4 * size
    return None


def _merges(values: NDArray[Any]) -> tuple[Fit, NDArray[Any], int] | None:
    """The fit, the merged clusters counted from 0, and the number that the file counts from."""
    m, ends = len(values), values[:, :2]
    is_from_r = ends.min() < 0  # hclust negates the leaves, and numbers the merges from 1.
    base = 1 if is_from_r else int(ends.min() > 0)
    ends = np.where(ends < 0, -ends - 1, ends + m) if is_from_r else ends - base
    is_earlier = (ends.max(axis=1) <= m + np.arange(m)).all()
    if not np.array_equal(np.sort(ends, axis=None), np.arange(2 * m)):
        return None
    is_sized = values.shape[1] == 4 and values[:, 3].max() == m + 1
    if is_from_r or is_sized:
        fit = Fit.SURE if is_sized and m > 2 else Fit.GOOD if m > 1 else Fit.NONE
    elif is_earlier:  # MATLAB's and scikit-learn's have no sizes, and so are matchings too.
        fit = Fit.FAIR if m > 2 and (np.diff(ends.ravel()) != 1).any() else Fit.NONE
    else:
        return None
    return fit, ends.astype(np.int64), base


def _read_merges(table: Table, ends: NDArray[Any], base: int) -> Draft:
    m = len(ends)
    if (ends.max(axis=1) > m + np.arange(m)).any():
        raise ValueError(
            "this looks like a linkage matrix whose rows were sorted, so that a cluster is "
            "merged before it is made; save the rows in their own order, or with their index"
        )
    parents = np.full(2 * m + 1, -1)
    parents[ends] = m + 1 + np.arange(m)[:, None]
    names = numerals(base, range(2 * m + 1))
    draft = nested_draft(names, parents.tolist(), "from the file: the last merge")
    return table.described(draft, "linkage")
