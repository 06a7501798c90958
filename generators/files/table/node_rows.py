"""Cells of a table of nodes that name no node: root markers, totals and misspelt parents."""

import math
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from generators.files.graph import Ints
from generators.files.messages import counted, shown
from generators.files.table import vocabulary
from generators.files.table.at_once import Strings, strings
from generators.files.table.columns import Layout, Roles
from generators.files.table.numbering import EMPTY, number_names
from generators.files.table.rows import column_of, is_number

_MOST_NAMED = 1000
_ZEROS = ("0", "0.0")
_NULLS = ["NULL", "\\N"]


def numbered_nodes(
    layout: Layout, columns: list[Strings], notices: list[str]
) -> tuple[Sequence[str], Ints]:
    """As `number_names`, without the names that only seem to be nodes."""
    names, cells = number_names(*columns)
    if totals := _totals(layout, names, cells):
        name = next(names[node] for node in cells[totals[0]].tolist() if node != EMPTY)
        notices.append(f"left out {shown(name)} as a row of totals; --literal keeps it as a node")
        columns = [column.take(np.delete(np.arange(len(cells)), totals)) for column in columns]
        names, cells = number_names(*columns)
    is_stated = layout.columns.roles is Roles.CHILD_PARENT
    for child in (0,) if is_stated else (0, 1):
        if markers := _markers(layout, names, cells, child):
            notices.append(
                f"{' and '.join(map(shown, markers))} in the parent column marks a root; "
                "--literal keeps it as a node"
            )
            columns = [pc.if_else(pc.is_in(c, pa.array(markers)), "", c) for c in columns]
            names, cells = number_names(*columns)
            break
    _refuse_near_misses(names, cells, columns[0], is_stated)
    return names, cells


def rowless_parents(count: int, cells: Ints, child: int = 0) -> tuple[Ints, int]:
    """The parents that have no row of their own, and the number of those that have one."""
    has_row, is_parent = np.zeros((2, count + 1), np.bool_)  # EMPTY indexes the spare last entry.
    has_row[cells[:, child]] = True
    is_parent[cells[:, 1 - child]] = True
    return np.flatnonzero(~has_row[:-1]), int(np.count_nonzero((has_row & is_parent)[:-1]))


def _has_one_row_each(count: int, children: Ints) -> bool:
    return len(children) <= count and np.bincount(children + 1)[1:].max(initial=0) == 1


def _totals(layout: Layout, names: Sequence[str], cells: Ints) -> list[int]:
    """The rows that are called a total or add up the others, and are linked to no other row."""
    last = len(cells) - 1
    ids = column_of(layout.sample[:last], layout.columns.first)
    if ids and all(map(is_number, ids)) and (node := int(cells[last, 0])) != EMPTY:
        is_total = vocabulary.is_total(names[node]) and node not in cells[:, 1]
        if is_total:
            return [last]
    if layout.length < 3 or not last:
        return []
    lone = np.flatnonzero((cells[:, 0] == EMPTY) | (cells[:, 1] == EMPTY))[-_MOST_NAMED:].tolist()
    totals = []
    for row in sorted({*lone, last}):
        nodes = [node for node in cells[row].tolist() if node != EMPTY]
        is_called = vocabulary.mentions_total if len(nodes) == 1 else vocabulary.is_total
        is_sum = len(nodes) == 1 and row == last == len(layout.sample) - 1 and _adds_up(layout)
        is_total = is_sum or any(is_called(names[node]) for node in nodes)
        # A row of totals may be repeated, so only rows with two names count as links.
        if is_total and np.isin(cells if len(nodes) == 2 else _links(cells), nodes).sum() == 2 * (
            len(nodes) - 1
        ):
            totals.append(row)
    return totals


def _links(cells: Ints) -> Ints:
    links: Ints = cells[(cells != EMPTY).all(axis=1)]
    return links


def _adds_up(layout: Layout) -> bool:
    """Whether the last row holds the sum of each column of amounts, under a name that is no id."""
    *above, last = layout.sample
    sums = []
    for column in set(range(layout.length)) - set(layout.columns[:2]):
        cells = column_of([*above, last], column)
        if len(cells) > 3 and last.cell(column) and all(map(is_number, cells)):
            *parts, total = (float(cell.replace(",", ".")) for cell in cells)
            sums.append(total > max(parts) and math.isclose(sum(parts), total))
    return bool(sums) and all(sums) and not is_number(last.cell(layout.columns.first))


def _markers(layout: Layout, names: Sequence[str], cells: Ints, child: int) -> list[str]:
    rowless, with_row = rowless_parents(len(names), cells, child)
    uses = np.bincount(cells[:, 1 - child] + 1) if len(rowless) > _MOST_NAMED else None
    likeliest = rowless if uses is None else rowless[np.argsort(-uses[rowless + 1])[:_MOST_NAMED]]
    found = [name for node in likeliest.tolist() if vocabulary.is_marker(name := names[node])]
    header, (first, _, roles) = layout.header, layout.columns
    if roles is not Roles.CHILD_PARENT:
        # With no header to say so, it is a table of nodes only if it is one in every respect.
        if not (header and vocabulary.squashed(header.cell(first)) == "id" and child == 0):
            found = [name for name in found if name not in _ZEROS]
        if child == 1 and _has_one_row_each(len(names), cells[:, 0]):
            found = [name for name in found if name in _NULLS]
        is_complete = with_row > 0 and len(found) == len(rowless) > 0
        return found if is_complete and _has_one_row_each(len(names), cells[:, child]) else []
    if header and vocabulary.lists_edges(header.cells, header.cell(first)):
        found = [name for name in found if name not in _ZEROS]
    if len(rowless) - len(found) > with_row:  # NA may be North America, among other regions.
        found = [name for name in found if name in _NULLS]
    # An outer join gives each leaf a row with a null child.
    children = [row.cell(first) for row in layout.sample]
    return found + [null for null in _NULLS if children.count(null) > 1]


def _refuse_near_misses(
    names: Sequence[str], cells: Ints, children: Strings, is_stated: bool
) -> None:
    rowless, with_row = rowless_parents(len(names), cells)
    has_marked_root = bool((cells[:, 1] == EMPTY).any())
    if not 0 < len(rowless) <= _MOST_NAMED or len(rowless) + has_marked_root < 2:
        return
    if not is_stated and not (with_row and _has_one_row_each(len(names), cells[:, 0])):
        return
    parents = [names[node] for node in rowless.tolist()]
    rows = pc.index_in(_folded(strings(parents)), _folded(children).combine_chunks()).to_pylist()
    misses = [
        (parent, names[cells[row, 0]])
        for parent, node, row in zip(parents, rowless, rows, strict=True)
        if row is not None and cells[row, 0] != EMPTY and cells[row, 1] != node
    ]
    # Where roots have no rows as a rule, a likeness between two names is no evidence.
    if misses and (has_marked_root or len(rowless) - len(misses) <= 1):
        parent, row_name = misses[0]
        raise ValueError(
            f"the parent {shown(parent)} has no row, but {shown(row_name)} has "
            f"({counted(len(misses), 'such parent')}); spell them alike, "
            "or pass --literal to keep them apart"
        )


def _folded(names: Strings) -> Strings:
    if not pc.all(pc.string_is_ascii(names)).as_py():
        names = pc.utf8_normalize(names, "NFKC")
    names = pc.replace_substring(pc.utf8_lower(names), " ", "")
    return pc.utf8_ltrim(pc.utf8_rtrim(names, ".。"), "0")
