"""Take the rules, prompts and row count off a table that a database console or Markdown drew."""

import re
from collections.abc import Callable
from itertools import pairwise

from generators.files.decoding import head
from generators.files.messages import at_line, counted
from generators.files.table.rows import SPACE, csv_line, is_comment

_TOP_LINES = 30
_BARS = "|│┃║┆"
_BAR = re.compile(rf"(?<!\\)[{_BARS}]")
_RULE = re.compile(r"(?=.*(?:[-=─━═╌]{2}|\|:?-))[-=+:|,;\s\u2500-\u257f]+")
_COUNT = re.compile(
    r"(?i)[\s│|]*(?:\((\d+) (?:rows?|row\(s\)|zeilen?|lignes?|filas?)(?: affected)?\)|"
    r"(\d+) (?:rows?|row\(s\)|record\(s\))(?: (?:in set|selected|returned|\(| +\d+ columns).*)?|"
    r"\[(\d+) rows x \d+ columns\]|only showing top \d+ rows?)[\s│|,;]*"
)
_CHATTER = re.compile(
    r"(?:[\w-]+=?[*!]?[#>]|MariaDB \[.*\]>|\d+>)(?: .*)?|(?:Time|Completion time|Elapsed): .*"
)


def unframed(data: bytes, notices: list[str]) -> tuple[bytes, str | None]:
    """The table with every line in its place, and what split its cells if they are now CSV."""
    top = head(data, 2**14).split("\n")[:_TOP_LINES]
    rule = next((i for i in range(1, len(top)) if _underlines(top[i], top[i - 1])), None)
    last = data[-400:].decode(errors="ignore").split("\n")
    if rule is None and not any(map(_COUNT.fullmatch, last)):
        return data, None
    lines = data.decode().split("\n")
    stated = _drop_footers(lines)
    if rule is None:
        return "\n".join(lines).encode(), None
    header = lines[rule - 1]
    frame, split = _splitter(header, lines[rule])
    rows = 0
    for index, line in enumerate(lines):
        if (
            _RULE.fullmatch(line)
            or (split and (index < rule - 1 or not line.strip()))
            or (split and line.startswith(("```", "# ")) and index > rule)
        ):
            lines[index] = ""
        elif split:
            cells = split(line)
            if cells is None:
                raise at_line(index + 1, "the cells do not line up with the header's; export CSV")
            lines[index] = csv_line(cell.strip() for cell in cells)
            rows += line != header
    # DuckDB puts the columns' types between their names and the rule.
    if split and rule > 2 and top[rule - 2].startswith("│") and top[rule - 3].startswith("┌"):
        lines[rule - 1] = csv_line(cell.strip() for cell in split(top[rule - 2]) or ())
    if split and stated is not None and rows != stated:
        mismatch = f"the console counted {counted(stated, 'row')}, but the table has {rows:,}"
        if rows > stated:
            raise ValueError(f"{mismatch}: a cell may run over several lines; export CSV")
        notices.append(mismatch)
    return "\n".join(lines).encode(), frame


def _underlines(line: str, above: str) -> bool:
    is_text = bool(above.strip()) and not (_RULE.fullmatch(above) or _CHATTER.fullmatch(above))
    is_border = line.lstrip()[:1] in "+┌╭┏╔" and not _BAR.search(above)
    return is_text and bool(_RULE.fullmatch(line)) and not is_border and not is_comment(above)


def _drop_footers(lines: list[str]) -> int | None:
    """Blank the row counts and the prompts after the last. Return the sum of the counts."""
    counts = {
        i: match
        for i, line in enumerate(lines)
        if (match := _COUNT.fullmatch(line.replace("\u00a0", " ")))
    }
    for index in counts:
        lines[index] = ""
    end = max(counts, default=max(0, len(lines) - 3))
    lines[end:] = ["" if _CHATTER.fullmatch(line) else line for line in lines[end:]]
    numbers = [int(match[match.lastindex]) for match in counts.values() if match.lastindex]
    return sum(numbers) if numbers else None


def _splitter(
    header: str, rule: str
) -> tuple[str | None, Callable[[str], list[str] | None] | None]:
    if _BAR.search(header):
        return "|", lambda line: _between_bars(line, header)
    starts = [run.start() for run in re.finditer(r"[-=]+", rule)]
    if len(starts) < 2 or not re.fullmatch(r"[-= ]+", rule) or _at(header, starts) is None:
        return None, None  # An ordinary delimiter splits the cells.
    return SPACE, lambda line: _at(line, starts) or _words(line, len(starts))


def _between_bars(line: str, header: str) -> list[str] | None:
    cells, expected = _BAR.split(line), _BAR.split(header)
    if len(cells) != len(expected):  # A name holds a bar, so go by the header's positions.
        bars = [bar.start() for bar in _BAR.finditer(header)]
        if not all(line[place : place + 1] in _BARS for place in bars) or len(cells) < 2:
            return None
        cells = [line[start + 1 : end] for start, end in pairwise([-1, *bars, len(line)])]
    has_border = not expected[0].strip() and not expected[-1].strip()
    return [cell.replace("\\|", "|") for cell in (cells[1:-1] if has_border else cells)]


def _at(line: str, starts: list[int]) -> list[str] | None:
    """Cut at the columns' starts, unless that would cut a word."""
    line = line.expandtabs()
    if any(line[start - 1 : start].strip() for start in starts[1:]):
        return None
    return [line[start:end] for start, end in pairwise([0, *starts[1:], len(line)])]


def _words(line: str, count: int) -> list[str] | None:
    splits = re.split(r"\s{2,}", line.strip()), line.split()
    return next((cells for cells in splits if len(cells) == count), None)
