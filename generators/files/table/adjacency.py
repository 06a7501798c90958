"""The shape with a node and then all its neighbours in each row."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from generators.files.fit import Fit, Reading
from generators.files.graph import Draft, adjacency_draft
from generators.files.table import vocabulary
from generators.files.table.rows import SPACE, Row, is_comment, is_number
from generators.files.table.sample import Table

_HEADED = re.compile(r"\s*([^:,;\t]+?)\s*(?::(?=\s|$)|->|→)(.*)")
_BRACKETS = "[]{}() \t"


def readings(table: Table) -> Iterator[Reading[Draft]]:
    fit = Fit.NONE
    lists: Callable[[Table, Iterable[Row]], Iterator[list[str]]] = _plain
    headed = [_HEADED.fullmatch(table.line(row)) for row in table.rows]
    if all(headed):
        lists = _headed
        sample = list(lists(table, table.rows))
        is_list = any(len(row) != 2 for row in sample) and not any(
            re.search(r"[=:>]", match[2]) for match in headed if match
        )
        fit = Fit.GOOD if is_list and _fit(sample) else Fit.NONE
    elif table.width == 2 and _has_lists_in_cells(table):
        fit, lists = Fit.SURE, _in_cells
    elif vocabulary.names_children(table.names):
        lists = _in_slots
        is_plain = "child" in table.name(2).lower()  # `left, right` may be a nested set's bounds.
        fit = Fit.SURE if is_plain or _fit(list(lists(table, table.body))) else Fit.NONE
    elif not table.header or not table.rows[0].filled[1:] or _is_in_body(table):
        fit = _fit(list(_plain(table, table.rows)))
        # Leaves have no tab, and so can hide that tabs split the other rows.
        if table.delimiter == SPACE and (by_tabs := _fit(list(_tabbed(table, table.rows)))) >= fit:
            fit, lists = by_tabs, _tabbed if by_tabs else _plain
    rows = table.body if lists in (_in_cells, _in_slots) or table.options.header else table.rows
    read = partial(_read, table, lambda: lists(table, table.rows_from(rows[0])))
    yield Reading(fit, "an adjacency list", "--shape adjacency", read)


def _is_in_body(table: Table) -> bool:
    """Whether the row that was guessed to be a header has a name that heads a row below."""
    return not table.options.header and not set(table.rows[0].filled).isdisjoint(table.columns[0])


def _plain(_table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    return (row.filled for row in rows)


def _tabbed(table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    return ([cell.strip() for cell in table.line(row).split("\t") if cell.strip()] for row in rows)


def _headed(table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    """`a: b c`, `a: [b, c]` or `a -> b, c`."""
    for row in rows:
        match = _HEADED.fullmatch(table.line(row))
        yield [match[1].strip("'\""), *_items(match[2])] if match else row.filled


def _in_slots(_table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    for head, *children in (row.filled for row in rows):
        yield [head, *(c for c in children if c != "-1" and not vocabulary.is_no_value(c))]


def _in_cells(_table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    return ([row.cell(0), *_items(row.cell(1))] for row in rows if row.cell(0))


def _items(text: str) -> list[str]:
    parts = re.split(r"[,;|]" if re.search(r"[,;|]", text) else r"\s", text.strip(_BRACKETS))
    return [item for part in parts if (item := part.strip().strip("'\""))]


def _has_lists_in_cells(table: Table) -> bool:
    """Whether most rows are reached only by splitting the second column's cells."""
    heads, cells = set(table.columns[0]), set(table.columns[1])
    lists = {cell for cell in cells if len(_items(cell)) > 1 or cell.startswith("[")}
    items = {item for row in table.body for item in _items(row.cell(1)) if item != row.cell(0)}
    reached = heads & items - cells
    is_plural = table.name(1).lower().startswith(("children", "neighbors", "neighbours"))
    is_linked = bool(reached) and 2 * len(heads & items) >= len(heads)
    is_marked = any(re.search(r"[,;|\[]", cell) for cell in lists) or len(reached) > 1
    return bool(lists) and heads.isdisjoint(lists) and (is_plural or (is_linked and is_marked))


def _fit(lists: list[list[str]]) -> Fit:
    heads = {row[0] for row in lists}
    cells = [cell for row in lists for cell in row]
    others = [cell for row in lists for cell in row[1:]]
    later = {cell for row in lists for cell in row[2:]}
    are_numbers = [is_number(cell) for cell in cells]
    if len(heads) < len(lists) or not later or heads.isdisjoint(others):
        return Fit.NONE
    if any(map(is_comment, later)) or any(cell.startswith("{") for cell in later):
        return Fit.NONE
    if any(are_numbers) and not all(re.fullmatch(r"\d+", cell) for cell in cells):
        return Fit.NONE  # Weights.
    lengths = {len(row) for row in lists}
    # As a list of edges the table would lose these rows' links.
    is_needed = not later.isdisjoint(heads - {row[1] for row in lists if len(row) > 1})
    is_tree = len(set(others)) == len(others) and 2 * len(heads - set(others)) <= len(heads)
    pairs = {(row[0], other) for row in lists for other in row[1:]}
    if all((b, a) in pairs and a != b for a, b in pairs):
        return Fit.GOOD
    are_nodes = not later.isdisjoint(cell for row in lists for cell in row[:2])
    if len(lengths) == 1:
        is_chained = not heads.isdisjoint(row[1] for row in lists)
        is_plausible = (is_tree and is_needed) or (
            are_nodes and is_chained and not any(are_numbers)
        )
        return Fit.FAIR if is_plausible else Fit.NONE
    if not (is_tree or later <= heads or is_needed):
        return Fit.FAIR if len(lengths) > 2 or are_nodes else Fit.NONE
    if len(lengths) > 2 or (is_tree and is_needed and (max(lengths) > 3 or not any(are_numbers))):
        return Fit.GOOD
    return Fit.FAIR


def _read(table: Table, lists: Callable[[], Iterable[list[str]]]) -> Draft:
    return table.described(adjacency_draft(lists()), "adjacency")
