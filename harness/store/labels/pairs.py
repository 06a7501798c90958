"""Files of queries, whose first two columns hold the names of nodes, and of their answers."""

import os
import re
from collections.abc import Callable, Sequence
from typing import BinaryIO

import numpy as np

from generators.files.messages import at_line, shown
from generators.files.table import vocabulary
from generators.files.table.delimiter import hinted_delimiter
from generators.files.table.rows import PADDING
from harness.store.labels import parquet, plain_text
from harness.store.labels.loading import naming, read_bytes
from harness.store.labels.name_index import UNKNOWN, NameIndex, text_array
from harness.store.labels.saving import PARQUET_MARK, csv_cells
from harness.support.text import spreadsheet_original
from schemes.core.arrays import Bools, Ints

_SPACE = " "
_COMMENT = re.compile(r"#(?!#*[0-9]+$)|%|//")  # An unnamed node is called #6.
_LETTERS = {("a", "b"), ("i", "j"), ("x", "y")}
_ROWS_AT_ONCE = 2**14


def read_pairs(
    path: str | os.PathLike[str], index: NameIndex, header: bool | None, notices: list[str]
) -> tuple[list[str], Ints]:
    """Both names of the first pair, then of the second, and so on; and the node of each."""
    with naming(path):
        data = read_bytes(path)
        if data.startswith(PARQUET_MARK):
            unit, (places, names) = "row", _parquet_pairs(data)
        else:
            text = plain_text.decode(data, notices)
            unit, (places, names) = "line", _text_pairs(text, index, header)
        nodes = _find(names, index)
        unknown = np.flatnonzero(nodes == UNKNOWN)
        if len(unknown):
            cause = index.unknown(names[unknown[0]])
            if unit == "line" and header is None and unknown[:2].tolist() == [0, 1]:
                cause += "; if this row is a header, add --header"
            elif others := len({names[place] for place in unknown}) - 1:
                cause += f"; other unknown names: {others:,}"
            raise ValueError(f"{unit} {places[unknown[0] // 2]}: {cause}")
    return names, nodes


def write_answers(stream: BinaryIO, names: list[str], answers: Bools) -> None:
    stream.write(b"a,b,adjacent\n")
    for start in range(0, len(answers), _ROWS_AT_ONCE):
        cells = csv_cells(names[2 * start : 2 * (start + _ROWS_AT_ONCE)])
        words = np.where(answers[start : start + _ROWS_AT_ONCE], "true\n", "false\n").tolist()
        rows = zip(cells[::2], cells[1::2], words, strict=True)
        stream.write("".join(map(",".join, rows)).encode())


def _find(names: list[str], index: NameIndex) -> Ints:
    """Look names up as they stand, or else without padding and a spreadsheet's apostrophe."""
    nodes = index.find(names)
    missed = np.flatnonzero(nodes == UNKNOWN).tolist()
    for place in missed:
        names[place] = spreadsheet_original(names[place].strip(PADDING))
    if missed:
        nodes[missed] = index.find([names[place] for place in missed])
    return nodes


def _parquet_pairs(data: bytes) -> tuple[Sequence[int], list[str]]:
    table = parquet.read_table(data)
    if table.num_columns < 2:
        raise ValueError("a table of pairs needs two columns")
    names = [""] * (2 * len(table))
    names[::2], names[1::2] = (text_array(column).to_pylist() for column in table.columns[:2])
    return range(1, len(table) + 1), names


def _text_pairs(text: str, index: NameIndex, header: bool | None) -> tuple[list[int], list[str]]:
    delimiter, padded, is_node = _guess_split(text, index)
    rows = plain_text.split_rows(text, delimiter, padded)
    lines: list[int] = []
    names: list[str] = []
    is_first = True
    for line, cells in rows:
        if _COMMENT.match(cells[0]) and not is_node(cells[0]):
            continue
        if line == 1 and hinted_delimiter(delimiter.join(cells)):
            continue
        if is_first:
            is_first = False
            if header or (header is None and _is_header(cells, is_node)):
                continue
        if len(cells) < 2:
            raise at_line(line, f"a pair needs two names, got only {shown(cells[0])}")
        lines.append(line)
        names += cells[:2]
    return lines, names


def _guess_split(text: str, index: NameIndex) -> tuple[str, bool, Callable[[str], bool]]:
    """The delimiter and padding under which the first rows name most nodes, and a test of names."""
    splits = [(mark, padded) for padded in (False, True) for mark in plain_text.DELIMITERS]
    samples = {
        split: [cells[:2] for _, cells in plain_text.first_rows(text, *split) if len(cells) > 1]
        for split in [*splits, (_SPACE, True)]
    }
    seen = list({cell for rows in samples.values() for cells in rows for cell in cells})
    known = dict(zip(seen, _find(seen[:], index) != UNKNOWN, strict=True))

    def is_node(cell: str) -> bool:
        return known[cell] if cell in known else index.get(cell) != UNKNOWN

    def fit(split: tuple[str, bool]) -> tuple[int, int]:
        return sum(is_node(cell) for cells in samples[split] for cell in cells), len(samples[split])

    return *max(samples, key=fit), is_node


def _is_header(cells: list[str], is_node: Callable[[str], bool]) -> bool:
    """Only the usual words make a header, so that a first row of misspelt names is reported."""
    words = [cell.strip(PADDING).lower() for cell in cells[:2]]
    return not any(map(is_node, cells[:2])) and (
        tuple(words) in _LETTERS
        or all(map(vocabulary.is_common_in_headers, words))
        or vocabulary.hints_at_columns(words)
    )
