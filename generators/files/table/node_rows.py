"""Cells of a table of nodes that name no node: root markers, totals, lists and misspelt parents."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from generators.files.graph import Ints
from generators.files.messages import counted, shown
from generators.files.table import vocabulary
from generators.files.table.at_once import Strings
from generators.files.table.columns import Layout, Roles
from generators.files.table.numbering import EMPTY, Cells, TableNames
from generators.files.table.rows import column_of, is_number, listed_names
from generators.files.table.sample import flag
from generators.files.table.totals import adds_up, doubtful_row

_MOST_NAMED = 1000
_PIECE = 2**20
_NULLS = ("NULL", "\\N")


def real_nodes(
    layout: Layout, names: TableNames, cells: Cells, notices: list[str]
) -> tuple[TableNames, Cells]:
    """Take out the names that only seem to be nodes, and refuse those that may be none."""
    is_stated = layout.columns.roles is Roles.CHILD_PARENT
    totals, doubtful = _totals(layout, names, cells)
    if totals:
        nodes = [node for node in cells[totals].ravel().tolist() if node != EMPTY]
        notices.append(
            f"left out {shown(names[nodes[0]])} as a row of totals; --literal keeps it as a node"
        )
        names, cells = names.without(nodes, np.delete(cells, totals, axis=0))
    markers = _markers(layout, names, cells, 0)
    if markers := markers or ({} if is_stated else _markers(layout, names, cells, 1)):
        notices.append(
            f"{' and '.join(map(shown, markers.values()))} in the parent column marks a root; "
            "--literal keeps it as a node"
        )
        names, cells = names.without(list(markers), cells)
    # --literal would make a node of each marker and total too.
    keep = "give it a row with itself as its parent" if markers or totals else "pass --literal"
    if doubtful:
        raise ValueError(doubtful_row(doubtful, "totals", keep))
    rowless, with_row = rowless_parents(len(names), cells)
    if len(rowless) and (is_stated or (with_row and _has_one_row_each(len(names), cells[:, 0]))):
        _refuse_lists(layout, names, rowless[:_MOST_NAMED].tolist(), keep)
        _refuse_near_misses(names, cells, rowless, keep)
    return names, cells


def rowless_parents(count: int, cells: Cells, child: int = 0) -> tuple[Ints, int]:
    """The parents that have no row of their own, and the number of those that have one."""
    has_row, is_parent = np.zeros((2, count + 1), np.bool_)  # EMPTY indexes the spare last entry.
    has_row[cells[:, child]] = True
    is_parent[cells[:, 1 - child]] = True
    return np.flatnonzero(~has_row[:-1]), int(np.count_nonzero((has_row & is_parent)[:-1]))


def _has_one_row_each(count: int, children: Cells) -> bool:
    has_row = np.zeros(count + 1, np.bool_)
    has_row[children] = True
    return bool(0 < np.count_nonzero(has_row[:-1]) == np.count_nonzero(children != EMPTY))


def _totals(layout: Layout, names: Sequence[str], cells: Cells) -> tuple[list[int], str | None]:
    """The rows of totals, and the name of one that may be. Neither is linked to another row.

    It takes two signs: the name, the sum of the rows above, or a word among numeric ids.
    """
    last, sample = len(cells) - 1, layout.sample
    is_lone = (cells[:, 0] == EMPTY) | (cells[:, 1] == EMPTY)
    amounts = set(range(layout.length)) - set(layout.columns[:2])
    ids = [
        id for id in column_of(sample[:last], layout.columns.first) if not vocabulary.has_total(id)
    ]
    are_numbers = bool(ids) and all(map(is_number, ids))
    totals, doubtful, links = [], None, None
    for row in sorted({*np.flatnonzero(is_lone)[-_MOST_NAMED:].tolist(), last}) if last else ():
        nodes = [node for node in cells[row].tolist() if node != EMPTY]
        is_called = vocabulary.has_total if is_lone[row] else vocabulary.is_total
        name = next((names[node] for node in nodes if is_called(names[node])), None)
        is_sum = (
            (bool(name) or (row == last and is_lone[row]))
            and len(sample) == len(cells)
            and adds_up(sample[:row], sample[row], amounts)
            and not is_number(sample[row].cell(layout.columns.first))
        )
        if not (name or is_sum) or not (amounts or are_numbers):
            continue
        links = np.bincount(cells[~is_lone].ravel(), None, len(names)) if links is None else links
        if links[nodes[0]] if is_lone[row] else np.isin(cells, nodes).sum() > 2:
            continue
        if are_numbers or (is_sum and vocabulary.is_total(name or "")):
            totals.append(row)
        else:
            doubtful = name or names[nodes[0]]
    return totals, doubtful


def _markers(layout: Layout, names: Sequence[str], cells: Cells, child: int) -> dict[int, str]:
    """The names that stand for no node, by their numbers."""
    rowless, with_row = rowless_parents(len(names), cells, child)
    uses = np.bincount(cells[:, 1 - child] + 1) if len(rowless) > _MOST_NAMED else None
    likeliest = rowless if uses is None else rowless[np.argsort(-uses[rowless + 1])[:_MOST_NAMED]]
    found = {v: name for v in likeliest.tolist() if vocabulary.is_marker(name := names[v])}
    nulls = {node: name for node, name in found.items() if name in _NULLS}
    not_zero = {node: name for node, name in found.items() if not vocabulary.is_zero(name)}
    header, (first, _, roles) = layout.header, layout.columns
    if roles is not Roles.CHILD_PARENT:
        # With no header to say so, it is a table of nodes only if it is one in every respect.
        if not (header and vocabulary.squashed(header.cell(first)) == "id" and child == 0):
            found = not_zero
        if child == 1 and found and _has_one_row_each(len(names), cells[:, 0]):
            found = nulls
        is_complete = with_row > 0 and len(found) == len(rowless) > 0
        return found if is_complete and _has_one_row_each(len(names), cells[:, child]) else {}
    if header and vocabulary.lists_edges(header.cells, header.cell(first)):
        found = not_zero
    children = [row.cell(first) for row in layout.sample]
    if len(rowless) - len(found) > with_row:  # NA may be North America, among other regions.
        found = nulls
    elif (word := next(filter(vocabulary.may_be_a_name, found.values()), None)) and (
        (len(rowless) > 1 or (cells[:, 1] == EMPTY).any()) and not all(map(is_number, children))
    ):
        raise ValueError(
            f"the parent {shown(word)} could be a node or mark a root, since other roots are "
            "written otherwise; give it a row if it is a node, or else empty its cells"
        )
    # An outer join gives each leaf a row with a null child.
    joined = [null for null in _NULLS if children.count(null) > 1]
    first_nodes = range(min(len(names), 2 * len(children)) if joined else 0)
    return found | {node: name for node in first_nodes if (name := names[node]) in joined}


def _refuse_lists(layout: Layout, names: TableNames, rowless: list[int], keep: str) -> None:
    """A parent such as `place, firm` that has no row, but lists names that are nodes."""
    lists = {name: parts for v in rowless if (parts := listed_names(name := names[v])) != [name]}
    if not lists:
        return
    wanted = pa.array([part for parts in lists.values() for part in parts], pa.large_string())
    known: set[str] = set()
    for piece in _pieces(names):
        known.update(piece.filter(pc.is_in(piece, wanted)).to_pylist())
    for name, parts in lists.items():
        if len(known.intersection(parts)) > 1 or (name[0] in "[{" and known.issuperset(parts)):
            raise ValueError(
                f"the parent {shown(name)} has no row, and could be a list of parents; pass "
                f"{flag('adjacency', layout.columns[:2])} if it is, or {keep} if it is one name"
            )


def _refuse_near_misses(names: TableNames, cells: Cells, rowless: Ints, keep: str) -> None:
    has_marked_root = bool((cells[:, 1] == EMPTY).any())
    if len(rowless) > _MOST_NAMED or len(rowless) + has_marked_root < 2:
        return
    parents = _folded(names.strings(rowless))
    places = np.concatenate(
        [pc.index_in(_folded(piece), parents).fill_null(-1).to_numpy() for piece in _pieces(names)]
    )
    places[rowless] = -1
    rows = cells[(places[cells[:, 0]] >= 0) & (cells[:, 0] != EMPTY)]
    rows = rows[rows[:, 1] != rowless[places[rows[:, 0]]]]  # `apple` may be a child of `Apple`.
    misses = np.count_nonzero(pc.is_in(parents, parents.take(places[rows[:, 0]])).to_numpy(False))
    # Where roots have no rows as a rule, a likeness between two names is no evidence.
    if misses and (has_marked_root or len(rowless) - misses <= 1):
        twin = int(rows[0, 0])
        raise ValueError(
            f"the parent {shown(names[int(rowless[places[twin]])])} has no row, but "
            f"{shown(names[twin])} has ({counted(int(misses), 'such parent')}); "
            f"spell them alike, or {keep} to keep them apart"
        )


def _pieces(names: TableNames) -> Iterator[Strings]:
    for start in range(0, len(names), _PIECE):
        yield names.strings(np.arange(start, min(start + _PIECE, len(names))))


def _folded(names: Strings) -> Strings:
    if not pc.all(pc.string_is_ascii(names)).as_py():
        names = pc.utf8_normalize(names, "NFKC")
    names = pc.replace_substring(pc.utf8_lower(names), " ", "")
    return pc.utf8_ltrim(pc.utf8_rtrim(names, ".。"), "0")
