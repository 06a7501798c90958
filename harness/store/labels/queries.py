"""Answer queries on stored labels by the nodes' names, from Python or from a file of pairs."""

import difflib
import io
import itertools
import os
import re
import reprlib
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from generators.files import limits
from generators.files.messages import at_line, shown
from generators.files.table import vocabulary
from generators.files.table.delimiter import hinted_delimiter
from generators.files.table.rows import PADDING
from harness.store.labels import reading
from harness.store.labels.encoding_id import check_rows, common_id
from harness.store.labels.reading import Notify, Row, name_text, naming, text_array
from harness.support.text import listed, spreadsheet_original
from schemes import Labels, Scheme
from schemes.core.arrays import Bools, Ints
from schemes.core.labels import TextLabels, pack
from schemes.graphs.base import GraphScheme

Name = str | int
# Each pair's line or row number, and the names: two for each pair.
Batch = tuple[Sequence[int], list[str]]

UNKNOWN = -1
# A dict of all names costs about as much to build as this many scans of them.
_SCANS_PER_DICT = 16
_MAX_NAMES_FOR_HINT = 2**14
_COMMENT = re.compile(r"#(?!#*[0-9]+$)|%|//")  # An unnamed node is called #6.
_LETTERS = {("a", "b"), ("i", "j"), ("x", "y")}
# The start of Parquet, of compressed data, or of text in UTF-16 or UTF-32.
_NOT_BY_LINE = re.compile(rb"PAR1\x15|\x1f\x8b|BZh\d1AY|\(\xb5/|[\xfd-\xff]|.{0,15}\0", re.S)


class NameIndex:
    """An index from node names to row numbers.

    The names stay in Arrow, because millions of Python strings cost more than reading the file.
    """

    def __init__(self, names: Any) -> None:
        self._names = text_array(names)
        self._scans = 0

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def name(self, node: int) -> str:
        """Return the name of the node in row `node`."""
        return str(self._names[node].as_py())

    def find(self, names: Iterable[object]) -> Ints:
        """Return each name's row, or UNKNOWN. An integer name is looked up by its digits."""
        wanted = text_array(names)
        self._scans += 1
        if self._scans > _SCANS_PER_DICT and len(wanted) * _SCANS_PER_DICT < len(self):
            nodes = [self._numbers.get(name, UNKNOWN) for name in wanted.to_pylist()]
            return np.array(nodes, np.int64)
        coded = wanted.dictionary_encode()
        places = pc.index_in(self._names, coded.dictionary).fill_null(UNKNOWN).to_numpy()
        node_at = np.full(len(coded.dictionary) + 1, UNKNOWN)
        node_at[places] = np.arange(len(self))
        if np.count_nonzero(node_at[:-1] != UNKNOWN) < np.count_nonzero(places != UNKNOWN):
            self.check_distinct()
        found: Ints = node_at[coded.indices.to_numpy()]
        return found

    def get(self, name: object) -> int:
        """Return the row of one name, or UNKNOWN."""
        return self._numbers.get(name_text(name), UNKNOWN)

    def check_distinct(self) -> None:
        """Raise ValueError if two rows have the same name."""
        codes = self._names.dictionary_encode().indices.to_numpy()
        repeats = np.flatnonzero(codes != np.arange(len(self)))
        if len(repeats):
            raise ValueError(
                f"two rows of labels have the name {reprlib.repr(self.name(repeats[0]))}: "
                "two files were joined, or a spreadsheet changed names such as 01 and 1"
            )

    def unknown(self, name: object) -> str:
        """Return the error message for an unknown name, with a similar name as a hint."""
        text, names = name_text(name), self._names[:_MAX_NAMES_FOR_HINT].to_pylist()
        nearest = difflib.get_close_matches(text[:200], names, n=1, cutoff=0.75)
        hint = f" (the nearest is {reprlib.repr(nearest[0])})" if nearest else ""
        return f"no node is named {text[:80]!r}{hint}"

    @cached_property
    def _numbers(self) -> dict[str, int]:
        by_name = dict(zip(self._names.to_pylist(), range(len(self)), strict=True))
        if len(by_name) < len(self):
            self.check_distinct()
        return by_name


class StoredLabels(Mapping[str, str]):
    """A mapping from node names to labels, which also answers adjacency queries.

    `labels` holds the labels in the file's order, and `scheme` decodes them.
    """

    def __init__(
        self, index: NameIndex, labels: Labels, scheme: Scheme, notices: Sequence[str] = ()
    ) -> None:
        self.scheme, self.labels, self.notices = scheme, labels, tuple(notices)
        self.index = index

    def adjacent(self, a: Name, b: Name) -> bool:
        """Return whether the nodes with these two names share an edge.

        Parameters
        ----------
        a, b : str or int
            Names of nodes. A whole number stands for its digits.
        """
        for name in a, b:
            if self.index.get(name) == UNKNOWN:
                raise ValueError(self.index.unknown(name))
        return bool(self.scheme.adjacent(self[a], self[b]))

    def adjacent_many(self, us: Iterable[Name], vs: Iterable[Name]) -> Bools:
        """Return `adjacent(u, v)` for each pair of names, as a Boolean array.

        Parameters
        ----------
        us, vs : list, array or column
            Names of nodes, as many in one as in the other.
        """
        first, second = text_array(us), text_array(vs)
        if len(first) != len(second):
            raise ValueError(f"us and vs differ in length: {len(first)} and {len(second)}")
        names = pa.concat_arrays([first, second])
        nodes = self.index.find(names)
        if len(nodes) and nodes.min() == UNKNOWN:
            raise ValueError(self.index.unknown(names[nodes.argmin()].as_py()))
        return self.adjacent_rows(nodes[: len(first)], nodes[len(first) :])

    def adjacent_rows(self, us: Ints, vs: Ints) -> Bools:
        """Return the same as `adjacent_many`, for nodes given by row number.

        Parameters
        ----------
        us, vs : array of int
            Rows of the file, counted from 0.
        """
        return self.scheme.adjacent_many(self._for_decoder, us, vs)

    @cached_property
    def _for_decoder(self) -> Labels:
        """Return the labels as the decoder reads them: as strings, if it is plain Python."""
        if self.scheme.compiled or isinstance(self.scheme, GraphScheme):
            return self.labels
        return self.labels if isinstance(self.labels, TextLabels) else TextLabels(pack(self.labels))

    def __getitem__(self, name: Name) -> str:
        node = self.index.get(name)
        if node == UNKNOWN:
            raise KeyError(name)
        return self.labels[node]

    def __iter__(self) -> Iterator[str]:
        return iter(self.index)

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        size = f"{len(self)} labels of at most {self.labels.max_bits} bits"
        return f"<{size}, {self.scheme.full_name}>"


def load_labels(path: str | os.PathLike[str]) -> StoredLabels:
    """Load what `treelabel encode` wrote: Parquet, CSV or JSON Lines, whatever the file's name.

    The file names its scheme. Give a plugin to `schemes.register` first. A file that is damaged,
    or mixes schemes or encodings, raises ValueError.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed, or a folder of Parquet files.
    """
    notices: list[str] = []
    with naming(path):
        file = reading.read_labels(path, notices.append)
        names = text_array(file.names)
        index, stored_id = NameIndex(names), common_id(file.ids)
        # Look for the repeats that joining or editing files leaves.
        if stored_id or not file.is_as_written:
            index.check_distinct()
            # `encode` does not verify a plugin, whose labels may therefore repeat from the start.
            if file.scheme.compiled and (twins := file.labels.find_duplicate()):
                raise ValueError(
                    f"{listed(shown(index.name(node)) for node in twins)} have the same label: "
                    "the file is damaged, or joins the labels of two trees"
                )
        if stored_id:
            check_rows(stored_id, names, file.labels, file.scheme.full_name)
    return StoredLabels(index, file.labels, file.scheme, notices)


def read_pairs(
    path: str, index: NameIndex, header: bool | None, notify: Notify
) -> Iterator[tuple[list[str], Ints]]:
    """Yield batches of a file of pairs: the names, two for each pair, and each name's row.

    A file is one batch. Text on standard input is yielded as soon as no further line is waiting.
    """
    with naming(path):
        stream = sys.stdin.buffer if path == "-" and sys.stdin else None
        batches: Iterable[Batch]
        unit, is_live = "line", False
        if isinstance(stream, io.BufferedReader) and not _NOT_BY_LINE.match(stream.peek()):
            texts = (reading.decode(lines, notify) for lines in _arriving(stream))
            is_live, batches = True, _text_pairs(texts, index, header, is_live=True)
        elif isinstance(content := reading.read_content(path, notify), str):
            batches = _text_pairs(iter([content]), index, header, is_live=False)
        else:
            unit, batches = "row", [_parquet_pairs(content)]
        may_be_header = unit == "line" and header is None
        for places, names in batches:
            nodes = _find(names, index)
            unknown = np.flatnonzero(nodes == UNKNOWN)
            known = unknown[0] // 2 * 2 if len(unknown) else len(names)
            if is_live or not len(unknown):
                yield names[:known], nodes[:known]
            if len(unknown):
                cause = index.unknown(names[unknown[0]])
                if may_be_header and unknown[:2].tolist() == [0, 1]:
                    cause += "; if this row is a header, add --header"
                elif not is_live and (others := len({names[place] for place in unknown}) - 1):
                    cause += f"; other unknown names: {others:,}"
                raise ValueError(f"{unit} {places[known // 2]}: {cause}")
            may_be_header &= not names


def _arriving(stream: io.BufferedReader) -> Iterator[bytes]:
    """Yield the complete lines as they arrive, and finally any unfinished line."""
    held = bytearray()
    while chunk := stream.read1(2**24):
        whole, newline, rest = chunk.rpartition(b"\n")
        if newline:
            yield bytes(held) + whole + newline
            held.clear()
        held += rest
        limits.check_bytes(len(held))
    yield bytes(held)


def _find(names: list[str], index: NameIndex) -> Ints:
    """Return each name's row. A miss is retried without padding and a spreadsheet's apostrophe."""
    nodes = index.find(names)
    missed = np.flatnonzero(nodes == UNKNOWN).tolist()
    for place in missed:
        names[place] = spreadsheet_original(names[place].strip(PADDING))
    if missed:
        nodes[missed] = index.find([names[place] for place in missed])
    return nodes


def _parquet_pairs(table: Any) -> Batch:
    if table.num_columns < 2:
        raise ValueError("a table of pairs needs two columns")
    names = [""] * (2 * len(table))
    names[::2], names[1::2] = (text_array(column).to_pylist() for column in table.columns[:2])
    return range(1, len(table) + 1), names


def _text_pairs(
    texts: Iterator[str], index: NameIndex, header: bool | None, is_live: bool
) -> Iterator[Batch]:
    head = ""
    for text in texts:  # Comments and a header alone do not show the delimiter.
        head += text
        delimiter, padded, is_node = _guess_split(head, index)
        sample = reading.first_rows(head, delimiter, padded)
        pairs = (cells for _, cells in _pair_rows(sample, delimiter, header, is_node))
        if len(sample) == reading.SAMPLED_ROWS or any(pairs):
            break
    waiting = deque[str]()

    def live_lines() -> Iterator[str]:
        for text in itertools.chain([head], texts):
            waiting.extend(io.StringIO(text, newline=""))
            while waiting:
                yield waiting.popleft()

    lines = live_lines() if is_live else io.StringIO(head, newline="")
    places: list[int] = []
    names: list[str] = []
    try:
        rows = reading.split_rows(lines, delimiter, padded)
        for line, cells in _pair_rows(rows, delimiter, header, is_node):
            if cells:
                places.append(line)
                names += cells
            if is_live and not waiting:
                yield places, names
                places, names = [], []
    except ValueError:
        if is_live:  # Which lines are answered must not depend on how they were sent.
            yield places, names
        raise
    yield places, names


def _pair_rows(
    rows: Iterable[Row], delimiter: str, header: bool | None, is_node: Callable[[str], bool]
) -> Iterator[Row]:
    """Yield each row's line and two names. A blank row, a comment or the header has no names."""
    for line, cells in rows:
        is_comment = not cells or (_COMMENT.match(cells[0]) and not is_node(cells[0]))
        if is_comment or (line == 1 and hinted_delimiter(delimiter.join(cells))):
            yield line, []
            continue
        is_header, header = _is_header(cells, is_node) if header is None else header, False
        if len(cells) < 2 and not is_header:
            raise at_line(line, f"a pair needs two names, got only {shown(cells[0])}")
        yield line, [] if is_header else cells[:2]


def _guess_split(text: str, index: NameIndex) -> tuple[str, bool, Callable[[str], bool]]:
    """Return the delimiter and padding under which the first rows name the most nodes.

    The third result is a function that says whether a cell names a node.
    """
    splits = [(mark, padded) for padded in (False, True) for mark in reading.DELIMITERS]
    samples = {
        split: [cells[:2] for _, cells in reading.first_rows(text, *split) if len(cells) > 1]
        for split in [*splits, (" ", True)]
    }
    seen = list({cell for rows in samples.values() for cells in rows for cell in cells})
    known = dict(zip(seen, _find(seen[:], index) != UNKNOWN, strict=True))

    def is_node(cell: str) -> bool:
        return known[cell] if cell in known else index.get(cell) != UNKNOWN

    def fit(split: tuple[str, bool]) -> tuple[int, int]:
        return sum(is_node(cell) for cells in samples[split] for cell in cells), len(samples[split])

    return *max(samples, key=fit), is_node


def _is_header(cells: list[str], is_node: Callable[[str], bool]) -> bool:
    """Return whether a first row is a header.

    Only the usual column names count, so that a first row of misspelt node names is reported.
    """
    words = [cell.strip(PADDING).lower() for cell in cells[:2]]
    return not any(map(is_node, cells[:2])) and (
        tuple(words) in _LETTERS
        or all(map(vocabulary.is_common_in_headers, words))
        or vocabulary.hints_at_columns(words)
    )
