"""A table's first rows, with its delimiter and header: what the shapes are judged on."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise

from generators.files.decoding import head
from generators.files.graph import Draft, TableLayout
from generators.files.messages import at_line, counted, shown
from generators.files.table import vocabulary
from generators.files.table.delimiter import find_delimiter, hinted_delimiter
from generators.files.table.header import HeaderSearch
from generators.files.table.options import TableOptions
from generators.files.table.rows import (
    SHEET_ERROR,
    Row,
    column_of,
    first_rows,
    is_number,
    share,
    split_rows,
    usual_length,
)
from generators.files.table.totals import doubtful_row, without_totals

_SAMPLE = 2000
_WIDEST = 500
_MOST_LISTED = 30
_UNIT = re.compile(
    r"(?i)[(\[<].*[)\]>]|[-–—]*|units?:?|text|str(ing)?|(var)?char.*|name|id|object|"
    r"(big|u)?int(eger|\d+)?|number|numeric"
)


class Table:
    def __init__(
        self, data: bytes, options: TableOptions, notices: list[str], has_titles: bool = True
    ) -> None:
        self.data, self.options, self.notices = data, options, notices
        self.lines = _first_lines(data)
        hint = hinted_delimiter(self.lines[0])
        if hint:
            self.lines[0] = ""
        self._hint_lines = int(bool(hint))
        self.delimiter = options.delimiter or hint or find_delimiter(self.lines)
        self.rows = first_rows(self.lines, self.delimiter, _SAMPLE)
        if not self.rows:
            raise ValueError(
                "the table has no rows, only comments, blank lines or an unclosed quote"
            )
        # Some shapes have no use for a header, so its doubts and notices wait for `trust_header`.
        self.doubt: ValueError | None = None
        self._guesses: list[str] = []
        self.header, self.body = self._find_top(has_titles)
        if not self.body:
            raise ValueError(
                f"the table has a header, on line {self.rows[-1].line}, but no rows to read"
            )
        if self.header and self._has_row_names(self.header):
            self.header = Row(self.header.line, ["", *self.header.cells])
        self.names = self.header.cells[:_WIDEST] if self.header else []
        self.width = min(_WIDEST, max(len(self.names), *(len(row.cells) for row in self.body)))
        if self.header and not options.literal and self._has_units():
            name, parent = map(self.body[0].cell, (0, 1))
            if any(map(str.isalpha, name)) and not parent and not name.lower().startswith("unit"):
                raise at_line(self.body[0].line, doubtful_row(name, "units"))
            self._guesses.append(
                f"left out line {self.body[0].line} as a row of units; --literal keeps it"
            )
            self.body = self.body[1:]

    def _find_top(self, has_titles: bool) -> tuple[Row | None, list[Row]]:
        if not has_titles:
            return (self.rows[0], self.rows[1:]) if self.options.header else (None, self.rows)
        try:
            search = HeaderSearch(self.data, self.lines, self.delimiter, self.rows)
            return search.find(self.options, self._guesses)
        except ValueError as doubt:
            self.doubt = doubt
            return None, self.rows

    def _has_row_names(self, header: Row) -> bool:
        """R's write.table and a printed DataFrame give their first column no name."""
        body = self.body
        if any(len(row.cells) != len(header.cells) + 1 for row in body):
            return False
        numbered = (self.lines[r.line - 1].startswith(f'"{i}"') for i, r in enumerate(body, 1))
        later_link = max(share(body, 1, column) for column in range(2, len(header.cells) + 2))
        is_unique = len(set(column_of(body, 0))) == len(body)
        is_linked = share([row for row in body if row.cell(0) != row.cell(1)], 0, 1) > 0
        is_quoted = self.delimiter == " " and all(self.line(row)[0] == '"' for row in body)
        is_printed = self.line(header).startswith("  ") and all(
            self.line(row).startswith(f"{i} ") for i, row in enumerate(body)
        )
        return (
            all(numbered)
            or is_printed
            or (is_unique and (later_link > 0 or is_quoted) and not is_linked)
        )

    def _has_units(self) -> bool:
        first, *below = self.body
        if len(below) < 2 or any(map(is_number, first.cells)):
            return False
        if all(cell in "-–—" for cell in first.filled):
            return True
        words = [c for c, cell in enumerate(first.cells) if not vocabulary.is_marker(cell) and cell]
        over_numbers = [c for c in words if (x := column_of(below, c)) and all(map(is_number, x))]
        others = [first.cells[c] for c in words if c < 2 or c not in over_numbers]
        is_known = not set(first.filled).isdisjoint(cell for row in below for cell in row.cells)
        return bool(over_numbers) and all(map(_UNIT.fullmatch, others)) and not is_known

    def trust_header(self) -> None:
        if self.doubt:
            raise self.doubt
        self.notices += self._guesses

    @property
    def start(self) -> int:
        """The number of lines above the data."""
        above = self.rows[: len(self.rows) - len(self.body)]
        if not above:
            return self.header.line if self.header else self._hint_lines
        return above[-1].line + sum(cell.count("\n") for cell in above[-1].cells)

    @property
    def is_all_in_sample(self) -> bool:
        return len(self.rows) < _SAMPLE and len(self.lines) > self.data.count(b"\n")

    @cached_property
    def length(self) -> int:
        """The number of cells in a row, without those that trailing delimiters leave."""
        if self.header:
            return self.header.width
        return usual_length(Row(row.line, row.cells[: row.width]) for row in self.body)

    @cached_property
    def columns(self) -> list[list[str]]:
        """The sample's filled cells, column by column."""
        return [column_of(self.body, column) for column in range(self.width)]

    def name(self, column: int) -> str:
        return self.header.cell(column) if self.header else ""

    def is_numeric(self, column: int) -> bool:
        cells = [cell for cell in self.columns[column] if not vocabulary.is_no_value(cell)]
        if not cells:  # Its formulas may never have been calculated.
            return vocabulary.is_quantity(self.name(column))
        return 2 * sum(map(vocabulary.is_amount, cells)) > len(cells)

    @cached_property
    def all_lines(self) -> list[str]:
        return self.data.decode().split("\n")

    def line(self, row: Row) -> str:
        return (self.lines if row.line <= len(self.lines) else self.all_lines)[row.line - 1]

    def rows_from(self, first: Row) -> Iterator[Row]:
        """The whole file's rows, from one of the sample's."""
        return split_rows(self.all_lines, self.delimiter, first.line - 1)

    def records(self, columns: Sequence[int]) -> Iterator[Row]:
        """The rows of data, for a shape that makes a node of each and reads these columns."""
        self.trust_header()
        rows = self._checked_rows()
        amounts = [c for c in range(self.width) if c not in columns and self.is_numeric(c)]
        if self.options.literal or not amounts:
            yield from rows
            return
        totals: list[Row] = []
        kept = without_totals(rows, columns, amounts, totals)
        for (row, name), (below, _) in pairwise(chain(kept, [(Row(0, []), None)])):
            if name and not (below.cells and self._is_under(below, row, name, columns)):
                raise at_line(row.line, doubtful_row(name, "totals"))
            yield row
        if totals:
            self.notices.append(
                f"left out {counted(len(totals), 'row')} of totals, from line {totals[0].line}; "
                "--literal keeps them"
            )

    def _checked_rows(self) -> Iterator[Row]:
        longest = max(len(self.names), usual_length(self.body))
        header = self.header.filled if self.header else None
        for row in self.rows_from(self.body[0]):
            if header and row.width > longest and not self.options.columns:
                raise at_line(
                    row.line,
                    f"{row.width} cells where the table has {longest}; quote a name that holds "
                    "the delimiter, or pass --columns to ignore extra cells",
                )
            if row.filled != header:
                yield row

    def _is_under(self, below: Row, row: Row, name: str, columns: Sequence[int]) -> bool:
        """Whether a row is indented under the one with this name, or continues its path."""
        upper, lower = (len(line) - len(line.lstrip()) for line in map(self.line, (row, below)))
        continues = below.cell(columns[0]).startswith(name) and below.cells[:2] != row.cells[:2]
        return lower > upper or continues

    def asked_columns(self) -> list[int]:
        columns = list(map(self._position, self.options.columns))
        if len(set(columns)) < len(columns):
            raise ValueError(f"--columns names column {max(columns, key=columns.count) + 1} twice")
        return columns

    def _position(self, column: str) -> int:
        names = self.header.cells if self.header else []
        if column.isdecimal():
            width = max(len(names), *(len(row.cells) for row in self.body))
            if not 1 <= int(column) <= width:
                raise ValueError(
                    f"--columns: there is no column {column}; they run from 1 to {width}"
                )
            return int(column) - 1
        for spelling in str, str.casefold, vocabulary.squashed:
            found = [i for i, name in enumerate(names) if spelling(name) == spelling(column)]
            if len(found) > 1:
                raise ValueError(
                    f"--columns: several columns are named {shown(column)}; give numbers"
                )
            if found:
                return found[0]
        known = f"the header has {listed(names)}" if names else "no header has these names"
        raise ValueError(f"--columns: there is no column {shown(column)}; {known}")

    def described(self, draft: Draft, shape: str, columns: Sequence[int] = ()) -> Draft:
        """Note in the draft how it was read. No columns stand for all of them."""
        self._refuse_errors(columns, shape)
        header = self.header if columns else None
        draft.shape = shape
        draft.table = TableLayout(
            delimiter=self.delimiter,
            header_line=header.line if header else None,
            columns=tuple(column + 1 for column in columns),
            column_names=tuple(map(header.cell, columns)) if header else None,
        )
        return draft

    def _refuse_errors(self, columns: Sequence[int], shape: str) -> None:
        """A spreadsheet saves an error such as #REF! as text, where it would be a false root."""
        if not re.search(SHEET_ERROR.pattern.encode(), self.data):
            return
        errors = (
            (row, cell)
            for row in self.rows_from(self.body[0])
            for cell in (map(row.cell, columns) if columns else row.cells)
            if SHEET_ERROR.fullmatch(cell)
        )
        for row, cell in errors:
            if cell.startswith(vocabulary.VALUELESS):
                raise ValueError(cell.removeprefix(vocabulary.VALUELESS))
            if self.options.literal:
                continue
            # A look-up of the root's parent fails too, but one tree has only one root.
            is_root = shape == "edges" and cell == "#N/A" == row.cell(columns[1])
            rows = self.rows_from(self.body[0])
            if not is_root or sum(r.cell(columns[1]) in ("", cell) for r in rows) > 1:
                raise at_line(row.line, f"{cell} is a spreadsheet's error; mend the cell")


def flag(shape: str, columns: Sequence[int]) -> str:
    return f"--shape {shape} --columns {','.join(str(column + 1) for column in columns)}"


def listed(cells: list[str]) -> str:
    numbered = [f"{number} {shown(cell)}" for number, cell in enumerate(cells[:_MOST_LISTED], 1)]
    return ", ".join(numbered) + (", …" if len(cells) > _MOST_LISTED else "")


def _first_lines(data: bytes) -> list[str]:
    size = 2**18
    # Comments, or very long rows, can fill the first piece.
    while (
        size < len(data) and sum(line[:1] not in "#%" for line in head(data, size).split("\n")) < 9
    ):
        size *= 4
    return head(data, size).split("\n")
