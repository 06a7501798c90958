"""The shape with a node and then all its neighbours in each row."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from generators.files.fit import Fit, Reading
from generators.files.graph import Draft, adjacency_draft
from generators.files.table import vocabulary
from generators.files.table.rows import LIST_MARK, SPACE, Row, is_comment, is_number, listed_names
from generators.files.table.sample import Table, flag

_HEAD_END = re.compile(r":(?=\s|$)|->|→")
_WORD = re.compile(r"""'[^']++'|"[^"]++"|\S+""")


def readings(table: Table) -> Iterator[Reading[Draft]]:
    fit = Fit.NONE
    lists: Callable[[Table, Iterable[Row]], Iterator[list[str]]] = _plain
    headed = [_head_and_rest(table.line(row)) for row in table.rows]
    if table.options.columns:
        yield _lists_in_cells(table, *table.asked_columns())
        return
    if all(headed):
        lists = _headed
        sample = list(lists(table, table.rows))
        is_list = any(len(row) != 2 for row in sample) and not any(
            re.search(r"[=:>]", parts[1]) for parts in headed if parts
        )
        fit = Fit.GOOD if is_list and _fit(sample) else Fit.NONE
    elif columns := _columns_with_lists(table):
        yield _lists_in_cells(table, *columns)
        return
    elif vocabulary.names_children(table.names):
        lists = _in_slots
        is_plain = "child" in table.name(2).lower()  # `left, right` may be a nested set's bounds.
        fit = Fit.SURE if is_plain or _fit(list(lists(table, table.body))) else Fit.NONE
    elif not table.header or not table.rows[0].filled[1:] or _is_in_body(table):
        fit = _fit(list(_plain(table, table.rows)))
        # Leaves have no tab, and so can hide that tabs split the other rows.
        if table.delimiter == SPACE and (by_tabs := _fit(list(_tabbed(table, table.rows)))) >= fit:
            fit, lists = by_tabs, _tabbed if by_tabs else _plain
    rows = table.body if lists is _in_slots or table.options.header else table.rows

    def read() -> Draft:
        return table.described(adjacency_draft(lists(table, table.rows_from(rows[0]))), "adjacency")

    yield Reading(fit, "an adjacency list", "--shape adjacency", read)


def _is_in_body(table: Table) -> bool:
    """Whether the row that was guessed to be a header has a name that heads a row below."""
    return not table.options.header and not set(table.rows[0].filled).isdisjoint(table.columns[0])


def _plain(_table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    return (row.filled for row in rows)


def _tabbed(table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    return ([cell.strip() for cell in table.line(row).split("\t") if cell.strip()] for row in rows)


def _head_and_rest(line: str) -> tuple[str, str] | None:
    """The two sides of `a: b c`, `a: [b, c]` or `a -> b, c`."""
    end = _HEAD_END.search(line)
    head = line[: end.start()].strip() if end else ""
    return (head, line[end.end() :]) if end and re.fullmatch(r"[^:,;\t]+", head) else None


def _headed(table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    for row in rows:
        parts = _head_and_rest(table.line(row))
        yield [parts[0].strip("'\""), *_items(parts[1])] if parts else row.filled


def _in_slots(_table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    lists = [row.filled for row in rows]
    heads = {cells[0] for cells in lists}
    # A child stands in one slot, so a 0 in several is an empty one.
    is_zero_empty = sum(cells[1:].count("0") for cells in lists) > 1
    for head, *children in lists:
        kept = (c for c in children if c in heads or c == "0" or not vocabulary.is_marker(c))
        yield [head, *(child for child in kept if child != "0" or not is_zero_empty)]


def _items(text: str) -> list[str]:
    if LIST_MARK.search(text):
        return listed_names(text)
    return [word.strip("'\"") for word in _WORD.findall(text.strip("[]{}() \t"))]


def _columns_with_lists(table: Table) -> tuple[int, int] | None:
    """The column of nodes and that of their lists, if a name or the links show such lists."""
    named = [c for c in range(table.width) if vocabulary.names_a_list(table.name(c))]
    if table.width < 2 or not (named or table.width == 2):
        return None
    column = named[0] if named else 1
    head = int(column == 0)
    heads, cells = set(table.columns[head]), set(table.columns[column])
    lists = {cell for cell in cells if len(_items(cell)) > 1 or cell.startswith("[")}
    items = {i for row in table.body for i in _items(row.cell(column)) if i != row.cell(head)}
    reached = heads & items - cells
    is_marked = any(re.search(r"[,;|\[]", cell) for cell in lists)
    if any(c != head for c in vocabulary.parent_columns(table.names)):
        is_list = table.width == 2 and is_marked and items <= heads | cells
    elif named and is_marked:
        return head, column
    else:
        is_list = 2 * len(heads & items) >= len(heads) and (is_marked or len(reached) > 1)
    return (head, column) if is_list and reached and heads.isdisjoint(lists) else None


def _lists_in_cells(table: Table, head: int, column: int) -> Reading[Draft]:
    read = partial(_read_lists, table, head, column)
    return Reading(Fit.SURE, "lists of neighbours", flag("adjacency", (head, column)), read)


def _read_lists(table: Table, head: int, column: int) -> Draft:
    table.trust_header()
    rows = [(row.cell(head), row.cell(column)) for row in table.rows_from(table.body[0])]
    heads = {name for name, _ in rows}
    known = heads | {cell for _, cell in rows}
    are_words = not any(LIST_MARK.search(cell) or " " in name for name, cell in rows)
    are_parents = vocabulary.parent_stem(table.name(column)) is not None
    if not are_parents or vocabulary.lists_edges([], table.name(head)):
        heads.add("0")

    def names(cell: str) -> list[str]:
        if cell in heads:
            return [cell]
        if vocabulary.is_marker(cell) and not table.options.literal:
            return []
        if known.issuperset(parts := listed_names(cell)):
            return parts
        return _items(cell) if are_words or re.search(r"[,;|\n]|^[\[{]", cell) else [cell]

    draft = adjacency_draft([name, *names(cell)] for name, cell in rows if name)
    if not table.options.columns:
        table.notices.append(f"column {column + 1} was split into lists; --columns keeps it whole")
    draft.directions = draft.directions[:: -1 if are_parents else 1]
    return table.described(draft, "adjacency", (head, column))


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
    if any(are_numbers) and not all(cell.isdecimal() for cell in cells):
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
