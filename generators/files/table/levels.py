"""The shape with one column for each level, so that a row spells a path from a root."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

from generators.files.fit import Fit, Reading
from generators.files.graph import Draft, nested_draft
from generators.files.messages import at_line, counted, shown
from generators.files.nesting import Trie
from generators.files.packed_names import distinct_names
from generators.files.table import vocabulary
from generators.files.table.header import header_doubt
from generators.files.table.rows import SPACE, Row, share
from generators.files.table.sample import Table, flag

_LINKED = 0.5
_NESTED = 0.6  # distinct names, for each distinct pair of parent and name


def readings(table: Table) -> Iterator[Reading[Draft]]:
    choices = [(Fit.SURE, table.asked_columns())] if table.options.columns else _choices(table)
    for fit, columns in choices:
        what = f"{len(columns)} columns of levels"
        yield Reading(fit, what, flag("levels", columns), partial(_read, table, columns))


def _choices(table: Table) -> list[tuple[Fit, list[int]]]:
    words = [
        column
        for column in range(table.width)
        if any(mark.isalnum() for cell in table.columns[column] for mark in cell)
        and not table.is_numeric(column)
        and (table.name(column) or not table.header)
        and not vocabulary.is_attribute(table.name(column))
    ]
    named, is_strict = vocabulary.level_columns(table.names)
    named = named if is_strict else [column for column in named if table.columns[column]]
    if len(named) > 2 or (len(named) == 2 and not _is_linked(table, named)):
        # A column beside the named levels is one too if it continues them.
        for column in (c for c in reversed(words) if c < min(named)):
            if column == named[0] - 1 and _nests(table, column, named[0]):
                named = [column, *named] if _splits(table, [column], named[0]) else named
        for column in (c for c in words if c > max(named)):
            if _nests(table, named[-1], column) and _splits(table, named, column):
                named = [*named, column]
        if is_strict:
            return [(Fit.GOOD, named)]
        by_variety = sorted(
            named, key=lambda c: (-len(table.columns[c]), len(set(table.columns[c])))
        )
        if len(named) > 2 and _widens(table, named):
            # A last column that follows from the one before may be a higher level.
            pairs = {(row.cell(named[-2]), row.cell(named[-1])) for row in table.body}
            is_coarser = len(dict(pairs)) == len(pairs) > len({last for _, last in pairs})
            is_rival = (
                is_coarser and all(last for _, last in pairs) and _all_nest(table, by_variety)
            )
            return [(Fit.GOOD, order) for order in [named, by_variety][: 1 + is_rival]]
        if len(named) > 2 and _all_nest(table, by_variety) and _widens(table, by_variety):
            return [(Fit.GOOD, by_variety)]
        # Two such columns alone, or with a weight, are a two-sided list of edges.
        has_more = any(not vocabulary.is_measure(name) for name in table.names[2:])
        if len(named) == 2 and has_more and _all_nest(table, named) and _widens(table, named):
            return [(Fit.FAIR, named)]
    return _by_values(table, words)


def _by_values(table: Table, words: list[int]) -> list[tuple[Fit, list[int]]]:
    if len(words) < 2 or _is_linked(table, words):
        return [(Fit.NONE, words or list(range(table.width)))]
    filled = [[column for column in words if row.cell(column)] for row in table.body]
    starts = [row[0] for row in filled if row]
    if starts[0] == words[0] and len(set(starts)) > 1:  # Repeats are left blank.
        is_stepped = all(
            words.index(below[0]) <= words.index(above[-1]) + 1
            for above, below in pairwise(filter(None, filled))
        )
        if is_stepped and max(map(len, filled)) == 1:
            return [(Fit.GOOD, words)]
        if is_stepped and all(
            row == [c for c in words if row[0] <= c <= row[-1]] for row in filled if row
        ):
            return [(Fit.FAIR, words)]
    run = words[:1]
    for column in words[1:]:
        if not _nests(table, run[-1], column):
            break
        run.append(column)
    has_repeats = len(set(table.columns[run[0]])) < len(table.columns[run[0]])
    is_ragged = any(len(row) < len(run) for row in filled)
    # Spaces split names as well as cells, so rows of many lengths prove nothing.
    if len(run) < 3 or not has_repeats or (is_ragged and table.delimiter == SPACE):
        return [(Fit.NONE, words)]
    if is_ragged or _splits(table, run[:-1], run[-1]):
        return [(Fit.FAIR, run)]
    return [(Fit.FAIR, run), (Fit.FAIR, run[:-1])]  # The last may only describe the one before.


def _is_linked(table: Table, columns: list[int]) -> bool:
    """Whether names move between the columns, as those of an edge's ends do."""
    for other in columns[1:3]:
        rows = [row for row in table.body if row.cell(columns[0]) != row.cell(other)]
        if max(share(rows, columns[0], other), share(rows, other, columns[0])) >= _LINKED:
            return True
    return False


def _widens(table: Table, columns: list[int]) -> bool:
    """Whether the top level has fewer names than there are rows, and no more than a lower one."""
    top, *lower = (len(set(table.columns[column])) for column in columns)
    return top < len(table.body) and top <= max(lower)


def _all_nest(table: Table, columns: list[int]) -> bool:
    return all(_nests(table, upper, lower) for upper, lower in pairwise(columns))


def _nests(table: Table, upper: int, lower: int) -> bool:
    """Whether most names in the lower column have one parent."""
    pairs = {(row.cell(upper), row.cell(lower)) for row in table.body if row.cell(lower)}
    return len({name for _, name in pairs}) >= _NESTED * len(pairs)


def _splits(table: Table, above: list[int], column: int) -> bool:
    def count(columns: list[int]) -> int:
        return len(set(map(tuple, _filled_down(table.body, columns))))

    return count([*above, column]) > count(above)


def _filled_down(rows: Iterable[Row], columns: list[int]) -> Iterator[list[str]]:
    """Blanks before a row's first name repeat the row above."""
    path = [""] * len(columns)
    for row in rows:
        cells = [row.cell(column) for column in columns]
        if any(cells):
            first = next(level for level, cell in enumerate(cells) if cell)
            path = path[:first] + cells[first:]
            yield path


def _refuse_stray_blanks(table: Table, columns: list[int]) -> None:
    """Where the top level is repeated in each row, a blank one is missing and no repeat."""
    rows = [row for row in table.body if any(map(row.cell, columns[1:]))]
    tops = [row.cell(columns[0]) for row in rows]
    repeats = sum(bool(top) and top == above for above, top in pairwise(tops))
    if "" in tops and repeats >= tops.count(""):
        raise at_line(
            rows[tops.index("")].line,
            "the first level is blank, though other rows repeat theirs; fill it in, "
            f"or pass {flag('levels', columns)} to repeat the row above",
        )


def _read(table: Table, columns: list[int]) -> Draft:
    first, *below = table.body
    is_stranger = {cell for row in below for cell in row.cells}.isdisjoint(first.filled)
    is_full = all(map(first.cell, columns)) and not any(map(vocabulary.is_amount, first.cells))
    is_full &= bool(below and below[0].cell(columns[0]))  # Else the next row continues this one.
    if table.header is None and table.options.header is None and is_stranger and is_full:
        raise header_doubt(first, "a path")
    if not table.options.shape:
        _refuse_stray_blanks(table, columns)
    nulls = gaps = blanks = 0
    word = ""

    def paths() -> Iterator[list[str]]:
        nonlocal nulls, gaps, blanks, word
        for cells in _filled_down(table.records(columns), columns):
            end = len(cells)
            while end > 1 and (not cells[end - 1] or is_null(cells[end - 1])):
                end -= 1
            path = [cell for cell in cells[:end] if cell]
            nulls += any(cells[end:])
            blanks += not cells[-1]
            word = next(filter(vocabulary.may_be_a_name, cells[end:]), word)
            gaps += len(path) < end
            yield path

    is_null = (lambda _: False) if table.options.literal else vocabulary.is_no_value
    trie = Trie(paths())
    if word and blanks:
        raise ValueError(
            f"{shown(word)} could be a node or end a path, since other paths end in blanks; "
            "pass --literal if it is a node, or else empty its cells"
        )
    if not table.options.literal:
        trie.refuse_near_twins()
    notices = table.notices
    if not table.options.columns:
        numbers = ", ".join(str(column + 1) for column in columns)
        notices.append(
            f"columns {numbers} were read as levels; --shape levels with --columns picks others"
        )
    if nulls:
        notices.append(
            f"a cell such as NULL or NA ends the path in {counted(nulls, 'row')}; "
            "--literal keeps it as a node"
        )
    if gaps:
        notices.append(f"an empty level was passed over in {counted(gaps, 'row')}")
    names = distinct_names(trie.steps, notices)
    draft = nested_draft(names, trie.parents, "from the file: the first level")
    return table.described(draft, "levels", columns)
