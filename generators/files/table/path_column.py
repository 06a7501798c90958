"""The shape with a column of paths or dotted codes, beside columns that describe them."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

from generators.files.fit import Fit, Reading
from generators.files.graph import Draft, nested_draft
from generators.files.nesting import Trie
from generators.files.table import vocabulary
from generators.files.table.header import header_doubt
from generators.files.table.rows import is_number, share
from generators.files.table.sample import Table, flag

_SEPARATORS = (" > ", " -> ", " / ", "/", "\\", "::", ">", "»", "→", "|", ";", ":", ".", " - ", "-")
# These are common inside plain names, so they count only if the prefixes have rows.
_DOUBTFUL = (":", ".", " - ", "-")
_CODE = re.compile(r"\d+(\.\d+)*\.?")
_NO_STEP = re.compile(r"^\w+://|(?<=^\d)\.0$|(?<=^\d\d)\.0$")  # Section 2.0 is section 2.
_SECTION = re.compile(r"\d\d?\.0")
_TOPS = ("/", ".", "./", "\\")
_WIDEST = 50


def readings(table: Table) -> Iterator[Reading[Draft]]:
    columns = table.asked_columns() or range(min(table.width, _WIDEST))
    found = [(*_fit(table, column), column) for column in columns]
    # Where several columns spell the tree, as codes and as names, the first will do.
    fit, separator, column = max(found, key=lambda one: (one[0], bool(one[1])))
    read = partial(_read, table, column, separator or "/")
    yield Reading(fit, f"paths in column {column + 1}", flag("paths", [column]), read)


def _steps(path: str, separator: str) -> tuple[str, ...]:
    steps = _NO_STEP.sub("", path).split(separator)
    return tuple(filter(None, (step.strip() for step in steps)))


def _fit(table: Table, column: int) -> tuple[Fit, str]:
    text = "\n".join(table.columns[column])
    fits = [(_fit_with(table, column, mark), mark) for mark in _SEPARATORS if mark in text]
    return max(fits, key=lambda one: one[0], default=(Fit.NONE, ""))


def _fit_with(table: Table, column: int, separator: str) -> Fit:
    cells = table.columns[column]
    paths = {_steps(cell, separator) for cell in cells}
    deep = [path for path in paths if len(path) > 1]
    if not deep or _is_an_end(table, column, separator):
        return Fit.NONE
    is_named = vocabulary.names_paths(table.name(column))
    is_unique = 10 * len(paths) >= 9 * len(cells) and 2 * len(cells) > len(table.body)
    has_parent = sum(path[:-1] in paths for path in deep) / len(deep)
    if all(is_number(cell) or _CODE.fullmatch(cell) for cell in cells):
        # Weights, dates and IP addresses have dots too.
        word = vocabulary.squashed(table.name(column))
        is_key = is_named or vocabulary.is_key(word) or word in ("section", "clause", "item")
        if not is_unique or separator != "." or not (column == 0 or is_key):
            return Fit.NONE
        has_depths = max(map(len, deep)) > 2 and len(set(map(len, paths))) > 1
        if has_parent == 1 or has_depths or (is_key and max(map(len, deep)) < 4):
            return Fit.GOOD
        has_titles = table.width > 1 and not table.is_numeric(1) and max(map(len, deep)) == 2
        return Fit.FAIR if has_titles and len({path[0] for path in deep}) < len(deep) else Fit.NONE
    if has_parent >= 0.5 and (is_named or (is_unique and (len(deep) > 1 or len(paths) < 4))):
        return Fit.GOOD
    # Only the leaves have rows.
    siblings = max(Counter(path[0] for path in deep).values())
    if siblings < 2 or 2 * len(deep) < len(paths):
        return Fit.NONE
    if is_named and separator not in _DOUBTFUL[2:] and (separator != "." or "/" not in cells[0]):
        return Fit.GOOD
    is_deep = max(map(len, deep)) > 2
    are_dates_or_addresses = all(re.match(r"[\d\W]+$|\d+\W\d+\W\d|\w+://|.*@", c) for c in cells)
    # Many rows share a lineage, as the reads of one species do.
    is_lineage = is_deep and separator.strip() in (";", "|", ">")
    if not (is_unique or is_lineage) or are_dates_or_addresses or separator in (":", " - ", "-"):
        return Fit.NONE
    others = [c for c in range(table.width) if c != column and table.columns[c]]
    is_spaced = separator.strip() == ">"
    if all(map(table.is_numeric, others)):
        if separator == "." and not (is_deep and siblings == len(deep)):
            return Fit.NONE
        return Fit.GOOD if is_deep or is_spaced else Fit.FAIR
    if is_spaced:
        return Fit.GOOD
    return Fit.FAIR if is_deep and separator != "." else Fit.NONE


def _is_an_end(table: Table, column: int, separator: str) -> bool:
    """Whether the paths are merely names in a list of edges, whose other end has them too."""
    if table.width < 2 or vocabulary.names_paths(table.name(column)):
        return False
    for other in range(2, min(table.width, _WIDEST)):  # a column of parents, further on
        rows = [row for row in table.body if row.cell(column) != row.cell(other)]
        if not table.is_numeric(other) and share(rows, column, other) == 1:
            return True
    if column > 1:
        return False
    cells, others = table.columns[column], table.columns[1 - column]
    if table.is_numeric(1 - column) and not all(map(is_number, cells)):
        return False
    if any(separator in cell for cell in set(cells) & set(others)):
        return True
    rows = [row for row in table.body if row.cell(0) != row.cell(1)]
    is_alike = 2 * sum(separator in cell for cell in others) > len(others)
    return share(rows, column, 1 - column) >= 0.5 or (is_alike and not table.is_numeric(1 - column))


def _own_step(table: Table, column: int, separator: str) -> int | None:
    """The column of ids, if each path lists a row's ancestors and leaves out the row itself."""
    ends = [_steps(row.cell(column), separator)[-1:] for row in table.body]
    for other, cells in enumerate(table.columns):
        ids = set(cells)
        if (
            other != column
            and len(ids) == len(ends)
            and all(
                end[0] in ids and end[0] != row.cell(other)
                for row, end in zip(table.body, ends, strict=True)
                if end
            )
        ):
            return other
    return None


def _read(table: Table, column: int, separator: str) -> Draft:
    own = _own_step(table, column, separator)
    columns = [column] if own is None else [column, own]
    cells = [separator.join(map(row.cell, columns)) for row in table.records(columns)]
    if not table.header and table.options.header is None and _is_heading(table, cells, separator):
        raise header_doubt(table.body[0], "a path")
    if twins := set(cells).intersection(cell[:-2] for cell in cells if _SECTION.fullmatch(cell)):
        raise ValueError(f"{min(twins)} and {min(twins)}.0 both have rows; renumber one of them")
    has_top = any(cell in _TOPS for cell in cells)
    paths = ([step for step in _steps(cell, separator) if step != "."] for cell in cells)
    trie = Trie(["", *path] if has_top else path for path in paths)
    if not table.options.literal:
        trie.refuse_near_twins()
    if not table.options.columns:
        table.notices.append(
            f"column {column + 1} was read as paths split at {separator!r}; "
            "--columns reads two columns as edges"
        )
    draft = nested_draft(trie.full_names(separator), trie.parents, "from the file: the paths' tops")
    return table.described(draft, "paths", columns)


def _is_heading(table: Table, cells: list[str], separator: str) -> bool:
    """Whether the first row may be a header: a name with nothing under it, beside no number."""
    first = cells[0]
    if separator in first or any(cell.startswith(first + separator) for cell in cells):
        return False
    others = {cell for row in table.body[1:] for cell in row.cells}
    is_stranger = table.width > 1 and others.isdisjoint(table.body[0].filled)
    is_common = vocabulary.names_paths(first) or vocabulary.is_common_in_headers(first)
    return (is_common or is_stranger) and not any(map(vocabulary.is_amount, table.body[0].cells))
