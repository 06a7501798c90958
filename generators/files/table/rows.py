"""Split a table's lines into rows of trimmed cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from generators.files.messages import at_line
from generators.files.table.vocabulary import VALUELESS

SPACE = " "
COMMENT_MARKS = ("#", "%", "// ", "```")
_ERROR_WORDS = "REF|VALUE|DIV/0|NULL|NUM|SPILL|CALC|ERROR|NAME|BEZUG|WERT|ZAHL|VALEUR|VALOR|NOM"
SHEET_ERROR = re.compile(f"#(?:¡)?(?:(?:{_ERROR_WORDS})[!?]|N/[AD]|{VALUELESS[1:]}.*)")
PADDING = " \t\n\u00a0\u200b\u202f\u3000"
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?![^ \t])|([^ \t]+)')
_NUMBER = re.compile(r"[-+]?(\d++([.,]\d*+)?|[.,]\d++)([eE][-+]?\d++)?")
LIST_MARK = re.compile(r"[,;|\n]")
_CONJUNCTION = re.compile(r"[/&+]| and ")
_LONGEST_CELL = 2**31 - 1


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def width(self) -> int:
        """The number of cells, without the empty ones that trailing delimiters leave."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


def is_comment(line: str) -> bool:
    line = line.lstrip(" ")
    return line.startswith(COMMENT_MARKS) and not SHEET_ERROR.match(line)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def listed_names(cell: str) -> list[str]:
    """The names in `a, b`, `['a', 'b']`, `a & b` or `a b`, if the cell is a list."""
    text = cell.strip("[]{}() \t")
    mark = next((mark for mark in (LIST_MARK, _CONJUNCTION) if mark.search(text)), None)
    parts = mark.split(text) if mark else [text] if text.startswith(("'", '"')) else text.split()
    return [name for part in parts if (name := part.strip().strip("'\""))]


def usual_length(rows: Iterable[Row]) -> int:
    """The commonest number of cells; on a tie, that of the later rows, which are no title."""
    lengths = Counter(reversed([len(row.cells) for row in rows if len(row.cells) > 1]))
    return lengths.most_common(1)[0][0] if lengths else 1


def column_of(rows: Iterable[Row], column: int) -> list[str]:
    return [cell for row in rows if (cell := row.cell(column))]


def share(rows: list[Row], child: int, parent: int) -> float:
    """The share of the values in `parent` that are also in `child`, one root's aside."""
    references = set(column_of(rows, parent))
    known = len(references.intersection(column_of(rows, child)))
    return min(1.0, known / max(1, len(references) - 1))


def csv_line(cells: Iterable[str]) -> str:
    """Every cell is quoted, so that none is taken for a comment."""
    return ",".join('"' + cell.replace('"', '""') + '"' for cell in cells)


def split_rows(
    lines: list[str], delimiter: str, start: int = 0, comments: list[int] | None = None
) -> Iterator[Row]:
    """Yield the rows that are not blank, and add the comments' line numbers to `comments`."""
    index = start
    while index < len(lines):
        line, used = lines[index], 1
        if is_comment(line):
            cells = []
            if comments is not None:
                comments.append(index + 1)
        elif delimiter == SPACE:
            cells = _words(line)
        elif '"' in line:
            cells, used = _quoted_record(lines, index, delimiter)
        else:
            cells = line.split(delimiter)
        cells = [cell.strip(PADDING) for cell in cells]
        if any(cells):
            yield Row(index + 1, cells)
        index += used


def first_rows(lines: list[str], delimiter: str, count: int) -> list[Row]:
    """A sample to guess from. It steps over broken lines, which the full read will report."""
    rows: list[Row] = []
    start = 0
    while len(rows) < count and start < min(len(lines), 2 * count):
        with suppress(ValueError):
            for row in islice(split_rows(lines, delimiter, start), count - len(rows)):
                rows.append(row)
                start = row.line
            break
        start += 1
    return rows


def _words(line: str) -> list[str]:
    words = [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]
    # One name and then a space: its second cell is empty, not missing.
    return [*words, ""] if len(words) == 1 and line[-1] in " \t" else words


def _quoted_record(lines: list[str], index: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of the record that starts on a line, and how many lines it takes."""
    line = lines[index]
    with suppress(csv.Error):
        return _record([line], delimiter)
    with suppress(csv.Error):  # Spaces after a closing quote, or \" for a quote.
        tidied = re.sub(f'" ++(?={re.escape(delimiter)}|$)', '"', line).replace('\\"', '""')
        return _record([tidied], delimiter)
    # Dumps split by tabs or bars quote nothing, so a name may open with a quote.
    neighbour = (
        lines[index + 1] if index + 1 < len(lines) and lines[index + 1] else lines[index - 1]
    )
    if delimiter in "\t|" and line.count(delimiter) == neighbour.count(delimiter):
        return line.split(delimiter), 1
    try:
        return _record((lines[i] + "\n" for i in range(index, len(lines))), delimiter)
    except csv.Error:
        raise at_line(index + 1, "a quote is never closed, or text follows its close") from None


def _record(lines: Iterable[str], delimiter: str) -> tuple[list[str], int]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        return next(reader), reader.line_num
    finally:
        csv.field_size_limit(limit)
