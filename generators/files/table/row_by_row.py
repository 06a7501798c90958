"""Fetch the two columns' cells row by row, and stop at any row that could be misread."""

from collections.abc import Sequence

import pyarrow.compute as pc

from generators.files.messages import at_line, counted, shown
from generators.files.table.at_once import Strings, strings
from generators.files.table.columns import Layout, Roles
from generators.files.table.rows import SPACE, Row, column_of, is_number, split_rows, usual_length


def _could_be_a_row(comment: str, layout: Layout) -> bool:
    cells = comment.split(None if layout.delimiter == SPACE else layout.delimiter)
    return len(cells) == layout.length and comment[:2] not in ("# ", "% ", "//")


class RowReader:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._usual_length = usual_length(layout.sample)
        self._known = set(column_of(layout.sample, layout.columns.first))
        long_rows = sum(row.width > layout.length for row in layout.sample)
        self._long_rows_are_rare = 2 * long_rows < len(layout.sample)
        self._lone: list[Row] = []
        self._commented: dict[str, int] = {}
        self._noted: dict[str, list[int]] = {}

    def read(
        self, lines: list[str], numbers: Sequence[int], start: int = 0
    ) -> tuple[list[int], list[str], list[str]]:
        """Each row's line and its two cells. `numbers` gives the lines' numbers in the file."""
        layout = self._layout
        first, second, _ = layout.columns
        first_name = layout.header.cell(first) if layout.header else ""
        comments: list[int] = []
        kept, firsts, seconds = [], [], []
        for row in split_rows(lines, layout.delimiter, start, comments):
            line, cells = numbers[row.line - 1], row.cells
            is_usual = len(cells) == layout.length and cells[first] not in ("", first_name)
            if is_usual or self._keeps(Row(line, cells)):
                kept.append(line)
                firsts.append(row.cell(first))
                seconds.append(row.cell(second))
        for line in comments:
            if _could_be_a_row(lines[line - 1], layout):
                what = "took a leading # or % for a comment; quote a name that starts so"
                self._note(what, numbers[line - 1])
                mark = None if layout.delimiter == SPACE else layout.delimiter
                self._commented[lines[line - 1].split(mark)[0].strip()] = numbers[line - 1]
        return kept, firsts, seconds

    def _note(self, what: str, line: int) -> None:
        self._noted.setdefault(what, []).append(line)

    def notices(self) -> list[str]:
        return [
            f"{what} ({counted(len(lines), 'row')}, from line {lines[0]})"
            for what, lines in self._noted.items()
        ]

    def _keeps(self, row: Row) -> bool:
        """Judge a row that is unusual in any way."""
        header, (first, second, roles) = self._layout.header, self._layout.columns
        # With its words as nodes, a row like the header is an edge.
        if header and row.filled == header.filled and header.cell(second) not in self._known:
            self._note("skipped a repeat of the header", row.line)
            return False
        if row.width > self._layout.length:
            self._check_long(row)
        if len(row.cells) <= max(first, second):
            self._check_short(row)
        elif not row.cell(first) and not row.cell(second):
            self._note("skipped a row that names no node", row.line)
            return False
        elif not row.cell(first) and roles is Roles.CHILD_PARENT:
            if first < second:
                raise at_line(row.line, f"the child of {shown(row.cell(second))} has no name")
            self._note("read a parent with no child as a node", row.line)
        return True

    def _check_long(self, row: Row) -> None:
        """A name with an unquoted delimiter in it shifts the cells; so does an adjacency list."""
        layout = self._layout
        extra = row.cells[layout.length : row.width]
        last_read = max(layout.columns[:2])
        is_unshifted = (last_read + 1 < layout.length or not layout.header) and all(
            is_number(cell) or not cell for cell in row.cells[: last_read + 1]
        )
        if extra[0].startswith("#") or row.cell(2).startswith("{"):
            return
        is_weight = layout.header is None and row.width == 3 and is_number(extra[0])
        is_unshifted &= not is_number(extra[-1])
        if not (layout.is_explicit or is_weight or is_unshifted or self._is_rare_remark(row)):
            raise at_line(
                row.line,
                f"{row.width} cells where the table has {layout.length}; quote a name that holds "
                "the delimiter, or pass --columns to ignore extra cells",
            )
        self._note("ignored extra cells", row.line)

    def _is_rare_remark(self, row: Row) -> bool:
        """Whether the row fills an unnamed last column, which most rows leave empty."""
        layout = self._layout
        if layout.header is None or not self._long_rows_are_rare:
            return False
        has_place = len(row.cells) == self._usual_length
        has_parent = layout.columns.roles is Roles.CHILD_PARENT and (
            row.cell(layout.columns.second) in self._known and row.filled[-1] not in self._known
        )
        is_last_read = layout.columns.first < layout.columns.second
        return has_place or (has_parent and is_last_read)

    def _check_short(self, row: Row) -> None:
        first, second, roles = self._layout.columns
        # Editors trim the tab or space that stands before an empty last cell.
        if (
            self._layout.delimiter in "\t "
            and roles is Roles.CHILD_PARENT
            and len(row.cells) == second > first
        ):
            self._note("read a row with no parent cell as a root", row.line)
        elif len(row.cells) == 1 and first == 0:
            self._lone.append(row)
        else:
            raise self._too_short(row)

    def check_comments(self, second: Strings) -> None:
        """A line that starts with `#tag` is no comment if other rows name `#tag`."""
        names = strings([name for name in self._commented if len(name) > 1])
        if len(names) and len(used := second.filter(pc.is_in(second, names))):
            name = used[0].as_py()
            raise at_line(
                self._commented[name],
                f"this could be a comment, but {shown(name)} is a node; "
                "put the name in double quotes, or delete the line",
            )

    def check_lone_names(self, first: Strings, second: Strings) -> None:
        """A name alone is a root if it is a parent and no child. Else the line may be cut short."""
        if not self._lone:
            return
        names = strings([row.cells[0] for row in self._lone])
        is_child = pc.and_(pc.is_in(first, names), pc.not_equal(second, ""))
        roots = set(second.filter(pc.is_in(second, names)).unique().to_pylist())
        roots -= set(first.filter(is_child).to_pylist())
        for row in self._lone:
            if row.cells[0] not in roots:
                raise self._too_short(row)
            self._note("read a name alone on its line as a root", row.line)

    def _too_short(self, row: Row) -> ValueError:
        return at_line(
            row.line,
            f"{counted(len(row.cells), 'cell')}, from {shown(row.cells[0])}, where the table has "
            f"{self._layout.length}; give a root itself as its parent, or delete the line",
        )
