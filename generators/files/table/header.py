"""Tell a table's titles and its header from its data.

The surest sign is in the file itself: a node's name tends to come up again, and a header's does
not. Next come the words of the row, and its look beside the rows below.
"""

import re
from functools import cache
from typing import NamedTuple

from generators.files.messages import at_line, counted, shown
from generators.files.table import vocabulary
from generators.files.table.options import TableOptions
from generators.files.table.rows import (
    SPACE,
    Row,
    column_of,
    first_rows,
    is_comment,
    is_number,
    usual_length,
)

_TOP_ROWS = 30
_FEW_ROWS = 3


class Top(NamedTuple):
    header: Row | None
    body: list[Row]  # the sample's rows of data


class HeaderSearch:
    def __init__(self, data: bytes, lines: list[str], delimiter: str, rows: list[Row]) -> None:
        self._data, self._lines, self._delimiter, self._rows = data, lines, delimiter, rows
        self._later = rows[min(len(rows) // 2, _TOP_ROWS) :]  # surely data
        self._length = usual_length(rows)
        self._recurs = cache(self._occurs_twice)

    def find(self, options: TableOptions, notices: list[str]) -> Top:
        rows = self._rows
        index = None if options.header is False else self._named_header(options)
        if index is not None:
            header: Row | None = rows[index]
            if options.header is None and not options.column_names:
                self._check_named_header(index, notices)
        elif options.header is not False and (header := self._commented_header(options)):
            return Top(header, rows)
        else:
            index = self._count_titles(options)
            header = rows[index] if self._is_header(index, options, notices) else None
        if index:
            title = shown(self._lines[rows[0].line - 1].strip())
            notices.append(f"skipped {counted(index, 'line')} above the table, from {title}")
        return Top(header, rows[index + (header is not None) :])

    def _named_header(self, options: TableOptions) -> int | None:
        for index, row in enumerate(self._rows[:_TOP_ROWS]):
            if self._has_wanted_names(row, options):
                return index
            if options.column_names or len(row.filled) < 2 or not self._spans_table(row):
                continue
            if vocabulary.names_two_columns(row.cells) or (
                vocabulary.hints_at_columns(row.cells) and not self._has_node(row, len(row.cells))
            ):
                return None if self._has_data_above(index) else index
        return None

    def _commented_header(self, options: TableOptions) -> Row | None:
        """`# FromNodeId  ToNodeId` or `#id,parent`, among the comments above the data."""
        for line in reversed(range(1, self._rows[0].line)):
            text = self._lines[line - 1]
            unmarked = first_rows([text.lstrip(" #%")], self._delimiter, 1)
            if is_comment(text) and unmarked:
                row = Row(line, unmarked[0].cells)
                if self._has_wanted_names(row, options) or (
                    len(row.cells) == self._length and vocabulary.names_two_columns(row.cells)
                ):
                    return row
        return None

    def _count_titles(self, options: TableOptions) -> int:
        for index, row in enumerate(self._rows[: min(_TOP_ROWS, len(self._rows) - 1)]):
            if len(row.filled) == 1 and self._is_lone_node(row):
                return index
            if len(row.cells) > 1 and (options.header is False or not self._is_title(index)):
                return index
        return next((i for i, row in enumerate(self._rows) if len(row.cells) > 1), 0)

    def _is_lone_node(self, row: Row) -> bool:
        """Whether a name alone on its line may be one of those below, and so is no sure title."""
        below = [other for other in self._later if other.line > row.line]
        if is_number(row.filled[0]) or self._has_node(row) or not below:
            return False
        after = self._rows[self._rows.index(row) + 1]
        is_word = len(row.cells) == 1 and row.cells[0].isalpha() and after.line == row.line + 1
        is_like_next = is_word and after.cells[0].isalpha() and self._has_node(after)
        return is_like_next or all(_are_alike(row.filled, below))

    def _is_title(self, index: int) -> bool:
        row, below = self._rows[index : index + 2]
        if self._stands_out(row):  # Of several such rows, the last is the header.
            return len(row.filled) < 2 or not self._spans_table(row) or self._stands_out(below)
        if all(map(is_number, row.filled[:2])) or self._has_node(row, _TOP_ROWS):
            return False
        is_set_apart = not self._lines[row.line].strip(self._delimiter + " ")
        is_prose = self._delimiter == SPACE and not self._spans_table(row)
        return is_prose or (len(row.filled) < 2 and is_set_apart)

    def _is_header(self, index: int, options: TableOptions, notices: list[str]) -> bool:
        row, below = self._rows[index], self._rows[index + 1 :]
        if options.header is not None:
            return options.header
        if not below:
            return False
        if _heads_an_index(row, below) or _counts_columns(row, below) or self._stands_out(row):
            return self._taken_as(True, row, notices)
        if any(map(is_number, row.filled[:2])) or self._has_node(row):
            return False
        return self._is_stranger_a_header(row, below, notices)

    def _is_stranger_a_header(self, row: Row, below: list[Row], notices: list[str]) -> bool:
        """Judge a first row whose names never come up again."""
        names = row.filled[:2]
        is_only_stranger = len(below) >= _FEW_ROWS and all(map(self._has_node, below[:_TOP_ROWS]))
        are_alike = _are_alike(names, below)
        if all(are_alike) and not is_only_stranger:
            return False
        if all(are_alike) or len(names) < 2:
            return self._taken_as(False, row, notices)
        are_common = list(map(vocabulary.is_common_in_headers, names))
        if all(are_common) or vocabulary.end_pairs(row.cells):
            return self._taken_as(True, row, notices)
        if is_only_stranger and not any(are_alike):
            if len(row.filled) > 2:
                are_common += map(vocabulary.may_name_a_level, row.filled)
            are_letters = all(len(name) == 1 and name.isascii() for name in names)
            tabs = ["\t" in self._lines[other.line - 1] for other in (row, *below)]
            if any(are_common) or are_letters or (not tabs[0] and all(tabs[1:])):
                return self._taken_as(True, row, notices)
        elif not any(are_common) and not self._are_linked(below):
            return self._taken_as(False, row, notices)
        raise header_doubt(row)

    def _taken_as(self, is_header: bool, row: Row, notices: list[str]) -> bool:
        role, flag = ("the header", "--no-header") if is_header else ("data", "--header")
        notices.append(f"line {row.line}, {_listed(row)}, was taken as {role}; if not, pass {flag}")
        return is_header

    def _check_named_header(self, index: int, notices: list[str]) -> None:
        """Nodes may have a header's words for names, as `Employee` and `Manager` do."""
        header = self._rows[index]
        below = [row for row in self._rows[index + 1 :] if row.cells != header.cells]
        names = [*filter(None, header.cells[:2])]
        if vocabulary.names_two_columns(header.cells):
            is_doubtful = (
                len(header.filled) == 2
                and not any(vocabulary.is_key(n) or vocabulary.names_labels(n) for n in names)
                and any(row.cell(0) in names or row.cell(1) in names for row in below)
            )
        else:  # Its words only hint, so it must be the one row that is linked to no other.
            is_plain = len(header.filled) > 2 or vocabulary.may_head_a_table(names)
            is_doubtful = not (is_plain or self._stands_out(header) or self._are_linked(below))
        if is_doubtful:
            raise header_doubt(header)
        if any(_are_alike(names, below)):
            self._taken_as(True, header, notices)

    def _are_linked(self, rows: list[Row]) -> bool:
        """Whether most rows have a name that comes up again."""
        top = rows[:_TOP_ROWS]
        return 2 * sum(self._has_node(row, min(len(row.cells), 4)) for row in top) > len(top)

    def _has_wanted_names(self, row: Row, options: TableOptions) -> bool:
        names = {vocabulary.squashed(cell) for cell in row.cells}
        wanted = options.column_names
        return bool(wanted) and all(vocabulary.squashed(name) in names for name in wanted)

    def _spans_table(self, row: Row) -> bool:
        """Spaces split a sentence into cells too, so there a header must have the rows' length."""
        return self._delimiter != SPACE or self._length - 1 <= len(row.cells) <= self._length

    def _stands_out(self, row: Row) -> bool:
        """Whether the row has words where the later rows have numbers, or ids with digits."""
        later = [other for other in self._later if other.line > row.line]
        first, *others = (column_of(later, column) for column in range(min(self._length, 50)))
        if not first or not others or all(map(is_number, row.filled[:2])):
            return False
        if all(map(is_number, first + others[0])):
            is_sentence = len(row.cells) > self._length and not is_number(row.filled[0])
            return is_sentence or not (any(map(is_number, row.cells[:2])) or self._has_node(row))
        has_no_number = not any(map(is_number, row.cells))
        over_numbers = any(
            row.cell(column) and cells and all(map(is_number, cells))
            for column, filled in enumerate([first, *others])
            for cells in [[cell for cell in filled if not vocabulary.is_no_value(cell)]]
        )
        over_ids = all(map(_has_digit, first + others[0])) and not any(map(_has_digit, row.cells))
        return has_no_number and (over_numbers or over_ids) and not self._has_node(row)

    def _has_data_above(self, index: int) -> bool:
        """A word that a title shares with the header alone does not make the title an edge."""
        below = {cell for row in self._rows[index + 1 :] for cell in row.cells}
        header_words = set(self._rows[index].cells) - below if below else set()
        return any(
            len(row.cells) == self._length
            and len(row.filled) > 1
            and any(self._recurs(name) for name in row.filled[:2] if name not in header_words)
            and not self._stands_out(row)
            for row in self._rows[:index]
        )

    def _has_node(self, row: Row, cells: int = 2) -> bool:
        return any(map(self._recurs, row.filled[:cells]))

    def _occurs_twice(self, name: str) -> bool:
        """Search the whole file, since a large table's sample seldom names a node twice."""
        marks = re.escape(self._delimiter.encode()) + (b"\t" if self._delimiter == SPACE else b"")
        padding = rb'(?:[ \t"]|\xc2\xa0){0,99}'
        spellings = dict.fromkeys(map(re.escape, (name, name.replace('"', '""'))))
        # Without the groups, `re` takes quadratic time to factor out what the two share.
        word = f"(?:({')|('.join(spellings)}))".encode()
        opens_cell = re.compile(rb"[\n%b]%b\Z" % (marks, padding))
        found = 0
        for match in re.finditer(rb"%b(?=%b(?:[\n%b]|\Z))" % (word, padding, marks), self._data):
            start = match.start()
            if opens_cell.search(b"\n" * (start < 99) + self._data[max(0, start - 99) : start]):
                line_start = self._data.rfind(b"\n", 0, start) + 1
                found += self._data[line_start : line_start + 1] not in (b"#", b"%")
            if found == 2:
                return True
        return False


def header_doubt(row: Row, rival: str = "an edge") -> ValueError:
    return at_line(
        row.line,
        f"{_listed(row)} could be a header or {rival}; say which with --header or --no-header",
    )


def _counts_columns(row: Row, below: list[Row]) -> bool:
    """pandas calls unnamed columns 0, 1, 2. Over words or floats, these are no nodes."""
    is_count = row.cells == [str(column) for column in range(len(row.cells))]
    return is_count and not any(cell.isdecimal() for other in below for cell in other.cells[:2])


def _heads_an_index(row: Row, below: list[Row]) -> bool:
    """pandas and R number the rows in a first column that has no name."""
    numbers = column_of(below, 0)
    is_index = any(numbers == [str(first + i) for i in range(len(below))] for first in (0, 1))
    is_named = row.filled[:2] == ["0", "1"] or not any(map(is_number, row.filled))
    return is_index and not row.cells[0] and len(row.filled) > 1 and is_named


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _are_alike(names: list[str], rows: list[Row]) -> list[bool]:
    shapes = {_shape(cell) for row in rows for cell in row.cells[:2]}
    return [_shape(name) in shapes for name in names]


def _shape(cell: str) -> str:
    """What names of one series share: `n7` and `n12`, or `a` and `b`."""
    if len(cell) == 1 and cell.isalpha():
        return "A" if cell.isupper() else "a"
    return re.sub(r"\d+", "0", cell)


def _listed(row: Row) -> str:
    return " and ".join(map(shown, row.filled[:2]))
