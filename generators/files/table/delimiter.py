"""Tell what splits a table's cells."""

import re
from collections.abc import Callable

from generators.files.table.options import DELIMITER_NAMES
from generators.files.table.rows import SPACE, Row, column_of, first_rows, is_number, usual_length
from generators.files.table.vocabulary import names_two_columns

_SAMPLE = 200
_TITLE_ROWS = 3
_EXCEL_HINT = re.compile(r'(?i)"?sep=(.)"?[,;\t]*')
# networkx writes `u v {'a': 1, 'b': 2}`, whose commas split nothing.
_WITH_ATTRIBUTES = re.compile(r"[^\s,;|]+ [^\s,;|]+ \{.*\}")


def hinted_delimiter(first_line: str) -> str | None:
    hint = _EXCEL_HINT.fullmatch(first_line)
    return hint[1] if hint and hint[1].isascii() and hint[1] != '"' else None


def find_delimiter(lines: list[str]) -> str:
    samples = {mark: first_rows(lines, mark, _SAMPLE) for mark in DELIMITER_NAMES}
    words = samples.pop(SPACE)
    texts = [lines[row.line - 1] for row in words]
    if _most(texts, lambda text: "\t|" in text):  # NCBI and the Open Tree of Life
        return "|"
    if _most(texts, _WITH_ATTRIBUTES.fullmatch):
        return SPACE
    split = {
        mark: sum(len(row.cells) > 1 for row in rows)
        for mark, rows in samples.items()
        if any(len(row.filled) > 1 or (mark != "\t" and not row.cells[0]) for row in rows)
        or usual_length(words) == 1
    }
    best = max(split.values(), default=0)
    likely = [
        mark
        for mark, count in split.items()
        if count >= max(1, best - _TITLE_ROWS) and 2 * count > len(samples[mark])
    ]
    if not likely:
        likely = [mark for mark in split if _has_plain_header(mark, samples[mark])]
    if not likely:
        by_space = sum(len(row.filled) > 1 for row in words)
        return max(split, key=split.__getitem__) if best > by_space else SPACE
    mark = _likeliest({mark: samples[mark] for mark in likely})
    if mark not in texts[0] and len(words[0].cells) <= 3 and names_two_columns(words[0].cells):
        return mark if _has_plain_header(mark, samples[mark]) else SPACE
    return SPACE if _spaces_fit_better(mark, samples[mark], words) else mark


def _most(texts: list[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(text)) for text in texts) > len(texts)


def _likeliest(samples: dict[str, list[Row]]) -> str:
    for test in _has_plain_header, _links_rows, _is_tab, _splits_evenly, _cuts_no_decimal:
        scores = {mark: test(mark, rows) for mark, rows in samples.items()}
        samples = {mark: samples[mark] for mark in scores if scores[mark] == max(scores.values())}
        if len(samples) == 1:
            return next(iter(samples))
    choices = " or ".join(f"--delimiter {DELIMITER_NAMES[mark]}" for mark in samples)
    raise ValueError(f"the rows can be split in more than one way; say which with {choices}")


def _has_plain_header(_mark: str, rows: list[Row]) -> int:
    return any(names_two_columns(row.cells) for row in rows[: _TITLE_ROWS * 3])


def _links_rows(_mark: str, rows: list[Row]) -> int:
    return not set(column_of(rows, 0)).isdisjoint(column_of(rows, 1))


def _is_tab(mark: str, _rows: list[Row]) -> int:
    return mark == "\t"


def _splits_evenly(_mark: str, rows: list[Row]) -> int:
    usual = usual_length(rows)
    return sum(len(row.cells) == usual for row in rows)


def _cuts_no_decimal(mark: str, rows: list[Row]) -> int:
    with_comma = [cell for row in rows for cell in row.cells if "," in cell]
    return mark != "," and bool(with_comma) and all(map(is_number, with_comma))


def _spaces_fit_better(mark: str, rows: list[Row], words: list[Row]) -> bool:
    """Catch tabs mixed with spaces or repeated for alignment, and decimal commas in weights."""
    if _has_plain_header(mark, rows) and len({len(row.cells) for row in rows}) == 1:
        return False
    if mark == "\t" and len({len(row.cells) for row in rows}) > 1:
        lengths = {len(row.filled) for row in words}
        return lengths == {2} or (lengths == {1, 2} and any(len(row.cells) == 1 for row in rows))
    if _links_rows(mark, rows) or not all(" " in row.cell(0) for row in rows):
        return False
    return all(
        len(row.cells) > 2 and all(map(is_number, row.cells[2:])) and mark not in row.cells[1]
        for row in words
    ) and (bool(_links_rows(SPACE, words)) or all(is_number(row.cells[0]) for row in words))
