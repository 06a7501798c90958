"""Pick the two columns that hold an edge's ends, and say which of them may be the parent."""

import re
from enum import Enum, auto
from typing import NamedTuple

from generators.files.fit import Fit
from generators.files.table import vocabulary
from generators.files.table.rows import SPACE, Row, column_of, is_number, share, usual_length
from generators.files.table.sample import Table, listed
from generators.files.table.vocabulary import Strength

_WIDEST = 500
_WIDEST_EDGE = 4  # two ends, a weight and a time
SWC_COLUMNS = 0, 6
_ARROW = re.compile(r"<?[-=]*+>?|[:,]")
_WHOLE = re.compile(r"\d++(\.0*+|\.\d++[eE]\+\d\d)?")
_SWC_ROOT = re.compile(rb"[\s,;]-1(\.0*+([eE]\+00)?)?(?![^\s,;])")


class Roles(Enum):
    CHILD_PARENT = auto()  # the header says so
    SOURCE_TARGET = auto()  # the header says so
    UNSTATED = auto()


class Columns(NamedTuple):
    first: int
    second: int
    roles: Roles


class Layout(NamedTuple):
    """What is needed to fetch the two columns."""

    delimiter: str
    header: Row | None
    sample: list[Row]  # the first rows of data
    start: int  # the lines above the data
    length: int  # the cells in a row
    columns: Columns
    is_explicit: bool  # the user picked the columns


class Choice(NamedTuple):
    fit: Fit
    columns: Columns
    notices: list[str]


def choose_columns(table: Table) -> list[Choice]:
    """The pairs of columns that may hold the edges. Raises if there is none."""
    names, body = table.header.cells if table.header else [], table.body
    if table.width < 2:
        raise ValueError(
            f"line {(table.header or body[0]).line} has one column, and so do the rows below, "
            "but a table needs two; name its delimiter with --delimiter, "
            "or read a list of paths with --format paths"
        )
    if table.options.columns:
        return [Choice(Fit.SURE, _asked(table), [])]
    if not names:
        return _without_header(table)
    if (columns := _by_name(names, body)) is None:
        return [_first_two_named(table)]
    if columns.roles is Roles.UNSTATED:
        return [Choice(Fit.FAIR, columns, [])]
    is_linked = share(body, columns.first, columns.second) > 0
    is_sure = is_linked or vocabulary.names_two_columns([names[c] for c in columns[:2]])
    return [Choice(Fit.SURE if is_sure and not _has_lists(table) else Fit.GOOD, columns, [])]


def _has_lists(table: Table) -> bool:
    if vocabulary.names_children(table.names):
        return True
    lists = [c for c in range(table.width) if vocabulary.names_a_list(table.name(c))]
    lists = lists or [1] * (table.width == 2)
    return any(re.search(r"[,;|\[]", cell) for column in lists for cell in table.columns[column])


def _asked(table: Table) -> Columns:
    first, second = table.asked_columns()
    is_parent = [vocabulary.parent_stem(table.name(c)) is not None for c in (first, second)]
    if is_parent[0] != is_parent[1]:
        child, parent = (first, second) if is_parent[1] else (second, first)
        return Columns(child, parent, Roles.CHILD_PARENT)
    return Columns(first, second, Roles.UNSTATED)


def _by_name(names: list[str], body: list[Row]) -> Columns | None:
    pairs = sorted(vocabulary.end_pairs(names), key=lambda pair: pair[:2], reverse=True)
    pairs = [pair for pair in pairs if not body or column_of(body, pair.columns[0])]
    strength = pairs[0].strength if pairs else 0
    family = _child_and_parent(names, body) if strength < Strength.NODES else None
    if family and strength == Strength.PLAIN and column_of(body, family.second):
        raise _unclear("the header names both a parent and an edge's two ends", names)
    if family and strength < Strength.PLAIN:
        return family
    if not pairs:
        return None
    if len(pairs) > 1 and pairs[0][:2] == pairs[1][:2] and pairs[0] != pairs[1]:
        raise _unclear("more than one pair of columns could be an edge's ends", names)
    if strength < Strength.PLAIN and len(names) > 2 and not _holds_nodes(pairs[0], body):
        return None
    roles = Roles.UNSTATED if strength == Strength.NUMBERED else Roles.SOURCE_TARGET
    return Columns(*pairs[0].columns, roles)


def _holds_nodes(pair: vocabulary.Ends, body: list[Row]) -> bool:
    """In a wide table, `start, end` or `address1, address2` need more than their names."""
    first, second = pair.columns
    return pair.columns == (0, 1) or share(body, first, second) > 0


def _child_and_parent(names: list[str], body: list[Row]) -> Columns | None:
    """Find the parent column and the column that it refers to, by their names and their values."""
    names = names[:_WIDEST]
    parents = vocabulary.parent_columns(names)
    parents = [column for column in parents if column_of(body, column)] or parents
    others = [column for column, name in enumerate(names) if name and column not in parents]
    if (
        not names[0]
        and len(parents) == 1
        and all(share(body, 0, parents[0]) > share(body, other, parents[0]) for other in others)
    ):
        others = [0]  # An index, which has no name.
    if len(parents) == len(others) == 1:
        return Columns(others[0], parents[0], Roles.CHILD_PARENT)
    fits = {(c, p): fit for p in parents for c in others if (fit := _fit(names, body, c, p))}
    if not fits:
        return None
    child, parent = max(fits, key=fits.__getitem__)
    if any(c == child and p != parent and fit[0] for (c, p), fit in fits.items()):
        raise _unclear("more than one column names a parent", names)
    return Columns(child, parent, Roles.CHILD_PARENT)


def _fit(names: list[str], body: list[Row], child: int, parent: int) -> tuple[float, ...]:
    """How well `parent` refers to `child`; empty if it cannot."""
    affinity = vocabulary.child_affinity(names[child], names[parent])
    values, references = column_of(body, child), column_of(body, parent)
    known = share(body, child, parent)
    is_unique = 10 * len(set(values)) >= 9 * len(body)
    if not (affinity == 5 or (is_unique and (affinity or known)) or (affinity > 1 and known)):
        return ()
    references = [cell for cell in references if not vocabulary.is_no_value(cell)]
    if not known and references and _are_numbers(values) != _are_numbers(references):
        return ()
    by_key = vocabulary.is_key(names[parent])  # Names may repeat further down; ids do not.
    return known > 0, is_unique or affinity == 5, known > 0.9, by_key, affinity, known


def _are_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(cells)


def _first_two_named(table: Table) -> Choice:
    names, body, notices = table.names, table.body, []
    named = [column for column, name in enumerate(names) if name]
    if len(named) < 2 or not (
        all(vocabulary.is_measure(names[column]) for column in named[2:])
        or _are_linked_words_then_numbers(body, *named[:_WIDEST])
    ):
        raise _unclear("the header does not say which two columns hold the nodes", names)
    first, second = named[:2]
    is_keyed = len(set(table.columns[first])) == len(body) and not share(body, first, second)
    if is_keyed and vocabulary.names_labels(names[second]) and vocabulary.is_key(names[first]):
        raise _unclear(f"column {second + 1} holds the rows' names, not their parents", names)
    if len(named) > 2:
        notices.append(f"columns {first + 1} and {second + 1} were read; --columns picks others")
    if body and _are_numbers(column_of(body, first)) != _are_numbers(column_of(body, second)):
        for column in first, second:
            if table.is_numeric(column) and vocabulary.is_quantity(names[column]):
                raise _unclear(f"column {column + 1} holds amounts, not nodes", names)
        notices.append("one column holds numbers and the other does not: is this an edge list?")
    return Choice(Fit.FAIR, Columns(first, second, Roles.UNSTATED), notices)


def _are_linked_words_then_numbers(body: list[Row], first: int, second: int, *others: int) -> bool:
    """A weighted edge list, whatever the language of its header."""
    words = column_of(body, first) + column_of(body, second)
    numbers = [cell for column in others for cell in column_of(body, column)]
    is_linked = share(body, first, second) >= 0.5
    return is_linked and not any(map(is_number, words)) and all(map(is_number, numbers))


def _without_header(table: Table) -> list[Choice]:
    body = table.body
    width = min(usual_length(body), _WIDEST)
    used = [c for c in range(width) if not all(map(_ARROW.fullmatch, table.columns[c]))]
    if len(used) < 2:
        return [Choice(Fit.FAIR, Columns(0, 1, Roles.UNSTATED), [])]
    first, second, *others = used
    if "\t|" in table.lines[body[0].line - 1]:  # NCBI's columns are no guess.
        return [Choice(Fit.SURE, Columns(first, second, Roles.UNSTATED), [])]
    if width > SWC_COLUMNS[1] and _is_swc(table):
        return [Choice(Fit.SURE, Columns(*SWC_COLUMNS, Roles.CHILD_PARENT), [])]
    notices = []
    if others:
        _check_first_two(table, first, second, others)
        notices.append(
            f"the table has no header, so columns {first + 1} and {second + 1} of {used[-1] + 1} "
            "were read; --columns picks others"
        )
    is_arrow = second == first + 2 and body[0].cell(first + 1).endswith("->")
    roles = Roles.SOURCE_TARGET if is_arrow else Roles.UNSTATED
    has_more_names = any(
        re.match(r"[^\W\d]", row.cell(width)) for row in body if table.delimiter != SPACE
    )
    rivals = [] if _holds_parents(table, first, second) else others
    fit = Fit.WEAK if has_more_names else Fit.FAIR
    return [Choice(fit, Columns(first, second, roles), notices)] + [
        Choice(Fit.FAIR, Columns(first, other, Roles.UNSTATED), [])
        for other in rivals
        if _holds_parents(table, first, other)
    ]


def _is_swc(table: Table) -> bool:
    """A neuron's points: id, type, x, y, z, radius, parent."""
    ids, types, *places, parents = table.columns[: SWC_COLUMNS[1] + 1]
    links = [cell for cell in parents if not vocabulary.is_marker(cell)]
    if not (
        all(is_number(cell) for cells in places for cell in cells)
        and all(map(_WHOLE.fullmatch, ids + types + links))
        and len(set(ids)) == len(ids)
    ):
        return False
    unknown = set(map(float, links)) - set(map(float, ids))
    # The points come in any order, so a sample may hold neither the root nor many parents.
    is_linked = 10 * len(unknown) <= len(set(links)) or not table.is_all_in_sample
    return is_linked and bool(_SWC_ROOT.search(table.data))


def _holds_parents(table: Table, child: int, parent: int) -> bool:
    """Whether the rows are nodes, and the column gives each a root marker or an earlier row."""
    seen: set[str] = set()
    links = 0
    for row in table.body:
        above = row.cell(parent)
        if row.cell(child) in seen or (
            above and above not in seen and not vocabulary.is_marker(above)
        ):
            return False
        links += above in seen
        seen.add(row.cell(child))
    return 2 * links >= len(seen) > 2


def _check_first_two(table: Table, first: int, second: int, others: list[int]) -> None:
    """Refuse `id, name, parent`, `subject, relation, object` and a wide table of records."""
    body, example = table.body, table.body[0].cells
    is_keyed = len(set(column_of(body, first))) == len(body) > 2
    is_unlinked = is_keyed and not _holds_parents(table, first, second)
    are_flags = {cell for row in body for cell in row.filled} <= {"0", "1"}
    if len(others) + 2 > _WIDEST_EDGE and (is_unlinked or are_flags):
        raise _unclear("there is no header, and the table is too wide for a list of edges", example)
    if share(body, first, second):
        return
    numeric = {c: _are_numbers(column_of(body, c)) for c in (first, second, *others)}
    if numeric[first] and numeric[second]:
        return
    linked = [c for c in others if numeric[c] == numeric[first] and share(body, first, c)]
    if linked or numeric[first] != numeric[second] or not all(numeric[c] for c in others):
        guess = f" (perhaps --columns {first + 1},{linked[0] + 1})" if len(linked) == 1 else ""
        raise _unclear(
            f"there is no header, and the first two columns share no name{guess}", example
        )


def _unclear(why: str, cells: list[str]) -> ValueError:
    return ValueError(
        f"{why}; pick the child's and the parent's column with --columns, from {listed(cells)}, "
        "or name another shape with --shape"
    )
