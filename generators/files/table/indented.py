"""The shape of an outline inside a table: a column of indented names, or a column of depths."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

from generators.files.fit import Fit, Reading
from generators.files.graph import Draft, nested_draft
from generators.files.messages import at_line, shown
from generators.files.nesting import parents_by_depth
from generators.files.packed_names import distinct_names
from generators.files.table import vocabulary
from generators.files.table.rows import SPACE, Row, share
from generators.files.table.sample import Table, flag

_DEPTH = re.compile(r"\.*(\d{1,9})(?:\.0+)?")  # Bills of materials write `..2`.
_DEPTH_NAME = re.compile("(outline|indent|bom|tree|hierarchy)?(level|lvl|depth)|indent")
_WIDEST = 10


def readings(table: Table) -> Iterator[Reading[Draft]]:
    width = min(table.width, _WIDEST)
    words = [c for c in range(width) if len(table.columns[c]) == len(table.body)]
    words = table.asked_columns() or [c for c in words if not table.is_numeric(c)] or [0]
    fit, column = max(((_fit(table, c), c) for c in words), key=lambda one: one[0])
    depth_of: Callable[[Row], int] = partial(_indent, table, column)
    for other in range(width):
        if not fit and other != column and _holds_depths(table, other):
            fit, depth_of = Fit.GOOD, partial(_stated_depth, other)
    read = partial(_read, table, column, depth_of)
    yield Reading(fit, f"an outline in column {column + 1}", flag("indented", [column]), read)


def _raw_cell(table: Table, column: int, row: Row) -> str:
    line = table.line(row)
    cells = line.split(table.delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=table.delimiter))
    return cells[column] if column < len(cells) else ""


def _indent(table: Table, column: int, row: Row) -> int:
    cell = _raw_cell(table, column, row)
    return len(cell) - len(cell.lstrip())


def _fit(table: Table, column: int) -> Fit:
    if table.delimiter == SPACE or table.is_numeric(column):
        return Fit.NONE
    depths = [_indent(table, column, row) for row in table.body]
    steps = {below - above for above, below in pairwise(depths) if below > above}
    if len(steps) != 1 or depths[0] != min(depths):
        return Fit.NONE
    (step,) = steps
    ends = {depth + len(row.cell(column)) for depth, row in zip(depths, table.body, strict=True)}
    is_linked = column < 2 and max(share(table.body, 0, 1), share(table.body, 1, 0)) >= 0.5
    if len(ends) == 1 or is_linked or any((depth - depths[0]) % step for depth in depths):
        return Fit.NONE
    is_beside_numbers = all(table.is_numeric(c) for c in range(table.width) if c != column)
    if len(set(depths)) > 2 or (is_beside_numbers and step > 1) or table.width == 1:
        return Fit.GOOD
    return Fit.FAIR if step > 1 else Fit.NONE  # One space is more often a slip.


def _holds_depths(table: Table, column: int) -> bool:
    cells = [row.cell(column) for row in table.body]
    name = vocabulary.squashed(table.name(column))
    if not _DEPTH_NAME.fullmatch(name) or not all(map(_DEPTH.fullmatch, cells)):
        return False
    depths = [_stated_depth(column, row) for row in table.body]
    is_stepped = all(below <= above + 1 for above, below in pairwise(depths))
    # Rows sorted by depth do not say which row above is the parent.
    is_sorted = depths == sorted(depths) and any(depths.count(d) > 1 for d in range(depths[-1]))
    is_linked = column > 1 and max(share(table.body, 0, 1), share(table.body, 1, 0)) > 0
    return is_stepped and depths[0] == min(depths) < max(depths) and not (is_sorted or is_linked)


def _stated_depth(column: int, row: Row) -> int:
    if match := _DEPTH.fullmatch(row.cell(column)):
        return int(match[1])
    raise at_line(row.line, f"{shown(row.cell(column))} is no depth")


def _read(table: Table, column: int, depth_of: Callable[[Row], int]) -> Draft:
    rows = [row for row in table.records([column]) if row.cell(column)]
    parents = parents_by_depth(list(map(depth_of, rows)), [row.line for row in rows])
    names = distinct_names([row.cell(column) for row in rows], table.notices)
    draft = nested_draft(names, parents, "from the file: the outermost rows")
    return table.described(draft, "indented", [column])
