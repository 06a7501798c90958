"""The shape with an edge in each row: two columns that hold its ends, or a child and its parent."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from generators.files.fit import Fit, Reading
from generators.files.graph import ARROWS, Direction, Draft
from generators.files.messages import at_line, counted, shown
from generators.files.names import folded
from generators.files.table import vocabulary
from generators.files.table.at_once import Strings, strings
from generators.files.table.cells import read_cells
from generators.files.table.columns import SWC_COLUMNS, Columns, Layout, Roles, choose_columns
from generators.files.table.node_rows import real_nodes, rowless_parents
from generators.files.table.numbering import EMPTY, Cells, number_names
from generators.files.table.rows import column_of, is_number
from generators.files.table.sample import Table, flag

_KONECT_BIPARTITE = re.compile(rb"\s*% *bip\b")
_SNAP_SIZE = re.compile(rb"(?m)^# Nodes: (\d{1,18})\s+Edges:")
_PUNCTUATED = re.compile(r"[(\[{][^)\]}]*|.+:"), re.compile(r".+[;,]")
_FLOAT = r"-?\d+(\.0+|(\.\d+)?[eE]\+\d\d?)"
_MOST_COMPARED = 100_000
_MANY_ROWS = 3


def readings(table: Table) -> Iterator[Reading[Draft]]:
    try:
        choices = choose_columns(table)
    except ValueError as error:
        yield Reading(Fit.WEAK, "a list of edges", "--columns", partial(_refuse, table, error))
        return
    for fit, columns, notices in choices:
        what = f"edges between columns {columns.first + 1} and {columns.second + 1}"
        yield Reading(
            fit, what, flag("edges", columns[:2]), partial(_read, table, columns, notices)
        )


def _refuse(table: Table, error: ValueError) -> Draft:
    table.trust_header()
    raise error


def _read(table: Table, columns: Columns, guesses: list[str]) -> Draft:
    table.trust_header()
    data, notices = table.data, table.notices
    notices += guesses
    length = max(table.length, max(columns[:2]) + 1)
    is_explicit = bool(table.options.columns)
    layout = Layout(
        table.delimiter, table.header, table.body, table.start, length, columns, is_explicit
    )
    if not is_explicit:
        _refuse_punctuation(layout)
        _refuse_closure(layout)
        _refuse_row_numbers(table, columns)
    ends = list(read_cells(data, layout, notices))
    if len(ends[0]) == 0:
        raise ValueError("no row of the table names a node")
    if table.options.header is None and layout.header is None:
        _refuse_size_line(layout, len(ends[0]))
    ends = _without_float_tails(layout, ends, notices)
    if not data.isascii() and not unicodedata.is_normalized("NFC", data.decode()):
        ends = _with_one_spelling(ends, notices)
    if _KONECT_BIPARTITE.match(data):
        notices.append("the file is marked bipartite, so each column has nodes of its own")
        ends = [pc.utf8_replace_slice(ends[i], 0, 0, s) for i, s in enumerate(["left ", "right "])]
    names, cells = number_names(*ends)
    del ends
    pa.default_memory_pool().release_unused()
    if not table.options.literal:
        names, cells = real_nodes(layout, names, cells, notices)
    notices += _remarks(data, layout, names, cells)
    is_lone = (cells[:, 0] == EMPTY) | (cells[:, 1] == EMPTY)
    lone = cells[is_lone]
    roots = lone[:, 0] if columns.roles is Roles.CHILD_PARENT else lone.max(axis=1)
    pairs = cells.compress(~is_lone, axis=0).astype(np.int64)
    draft = Draft(names, pairs, _directions(columns), roots[roots != EMPTY].astype(np.int64))
    return table.described(draft, "edges", columns[:2])


def _directions(columns: Columns) -> tuple[Direction, ...]:
    if columns.roles is Roles.SOURCE_TARGET:
        return ARROWS
    return tuple(
        Direction(end, f"from the file: column {columns[:2][end] + 1} holds the parents")
        for end in (1, 0)
    )


def _without_float_tails(layout: Layout, ends: list[Strings], notices: list[str]) -> list[Strings]:
    """pandas writes whole numbers as `7.0` in a column that has an empty cell, as a root's is."""
    if layout.columns[:2] == SWC_COLUMNS and layout.header is None:
        return list(map(_as_whole_numbers, ends))
    for tailed, whole in (0, 1), (1, 0):
        cells = column_of(layout.sample, layout.columns[:2][tailed])
        example = next((cell for cell in cells if re.fullmatch(_FLOAT, cell)), None)
        if (
            example
            and pc.all(pc.match_substring_regex(ends[tailed], rf"^({_FLOAT}|-?\d+|\D*)$")).as_py()
            and any(map(str.isdecimal, column_of(layout.sample, layout.columns[:2][whole])))
            and not pc.any(pc.match_substring_regex(ends[whole], r"^-?\d+[.eE]")).as_py()
        ):
            plain = _as_whole_numbers(ends[tailed])
            # Versions such as 1.0 may have rows beside 1, or under it.
            if tailed == 0 and (
                len(plain.unique()) < len(ends[0].unique())
                or pc.any(pc.equal(plain, ends[1])).as_py()
            ):
                continue
            notices.append(f"one column writes whole numbers as {example}; they were matched")
            ends[tailed] = plain
    return ends


def _as_whole_numbers(cells: Strings) -> Strings:
    """Spell `7.0` as 7, and R's `1e+05` as 100000."""
    cells = pc.replace_substring_regex(cells, r"^(-?\d+)\.0+$", r"\1")
    floats = cells.filter(pc.match_substring_regex(cells, f"^{_FLOAT}$")).unique()
    plain = pa.array([f"{Decimal(cell).normalize():f}" for cell in floats.to_pylist()], pa.string())
    return pc.coalesce(plain.take(pc.index_in(cells, floats)), cells) if len(floats) else cells


def _with_one_spelling(ends: list[Strings], notices: list[str]) -> list[Strings]:
    """Unicode writes `é` as one character or as two. Names stay as they are unless both occur."""
    given = ends[0].to_pylist() + ends[1].to_pylist()
    names = [unicodedata.normalize("NFC", name) for name in given]
    if len(set(names)) == len(set(given)):
        return ends
    notices.append("some names are spelt in two Unicode forms that look alike; all were made NFC")
    return [strings(names[: len(ends[0])]), strings(names[len(ends[0]) :])]


def _refuse_punctuation(layout: Layout) -> None:
    """In `(1, 2)`, `1: 2` or `1 2;` one node would get two names, one in each column."""
    for column, pattern in zip(layout.columns[:2], _PUNCTUATED, strict=True):
        cells = column_of(layout.sample, column)
        if len(cells) > 1 and all(map(pattern.fullmatch, cells)):
            raise at_line(
                layout.sample[0].line,
                f"every name in column {column + 1} has punctuation, as {shown(cells[0])} does; "
                "remove it, or pass --columns to keep it as part of the names",
            )


def _refuse_closure(layout: Layout) -> None:
    """A closure table pairs a node with every ancestor, so most of its rows are no edges."""
    columns = layout.columns[:2]
    if layout.header and "ancestor" in vocabulary.squashed(layout.header.cell(columns[1])):
        pairs = {tuple(map(row.cell, columns)) for row in layout.sample}
        nodes = [node for node, ancestor in pairs if node != ancestor]
        if len(set(nodes)) < len(nodes):
            raise ValueError(
                "this looks like a closure table, with a row for every ancestor of a node; keep "
                "the rows of depth 1, or pass --columns to read each row as an edge"
            )


def _refuse_row_numbers(table: Table, columns: Columns) -> None:
    """Names beside a parent array: `animal -1`, `plant -1`, `bird 0`."""
    names = table.columns[columns.first]
    cells = [row.cell(columns.second).removesuffix(".0") for row in table.body]
    numbers = [cell for cell in cells if cell and not vocabulary.is_marker(cell)]
    if (
        (columns.roles is Roles.CHILD_PARENT or len(numbers) < len(cells))
        and (numbers or ("0" in cells and len(set(cells)) > 1))
        and all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in numbers)
        and len(set(names)) == len(names)
        and not any(map(is_number, names))
        and max(map(int, numbers), default=0) <= table.data.count(b"\n") + 1
    ):
        raise ValueError(
            f"column {columns.second + 1} could give each parent as the number of its row; "
            "if so, add a column that numbers the rows, and if the numbers are nodes of their "
            f"own, pass {flag('edges', columns[:2])}"
        )


def _refuse_size_line(layout: Layout, rows: int) -> None:
    """Many edge lists open with `n m`, which is also how an edge looks."""
    first, *below = layout.sample
    cells = [cell for row in layout.sample for cell in row.cells[:2]]
    if len(below) < 2 or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells):
        return
    n, m, largest = int(cells[0]), rows - 1, max(map(int, cells[2:]))
    states_size = first.filled in ([str(n), str(m)], [str(n), str(n), str(m)])
    fits = largest <= n and (largest >= n - 1 or len(below) < m)
    counts_down = all(row.cell(0) == str(n - step) for step, row in enumerate(below, 1))
    if states_size and fits and not counts_down:
        raise at_line(
            first.line,
            f"this could be an edge, or a size line for {n:,} nodes and {m:,} edges; "
            "pass --header to skip it, or --no-header to read it as an edge",
        )


def _remarks(data: bytes, layout: Layout, names: Sequence[str], cells: Cells) -> Iterator[str]:
    """Signs that the table, though it reads well, does not mean what it was read as."""
    stated = _SNAP_SIZE.search(data, 0, 2**12)
    if stated and int(stated[1]) != len(names):
        yield f"a comment states {int(stated[1]):,} nodes; the rows name {len(names):,}"
    if len(cells) > 1 and cells[:, 1].max() == EMPTY:
        yield "the second column is empty, so there are no edges; --columns picks another"
    rowless, with_row = rowless_parents(len(names), cells)
    if layout.columns.roles is not Roles.CHILD_PARENT:
        if len(rowless) >= _MANY_ROWS and not with_row:
            yield "no name is in both columns; if they are the wrong ones, pass --columns"
    elif len(rowless) > 1 or (len(rowless) and (cells[:, 1] == EMPTY).any()):
        yield (
            f"no row was found for {counted(len(rowless), 'parent')}, such as "
            f"{shown(names[int(rowless[0])])}; each was read as a node with no parent"
        )
    if len(names) > _MOST_COMPARED:
        return
    odd = [names[node] for node in rowless.tolist() if vocabulary.is_no_value(names[node])]
    for name in [*odd, *filter(vocabulary.is_total, names)][:1]:
        yield f"{shown(name)} was read as a node"
    spelling: dict[str, str] = {}
    for name in names:
        if (other := spelling.setdefault(folded(name), name)) != name:
            yield f"{shown(other)} and {shown(name)} are nearly the same name, but separate nodes"
            return
