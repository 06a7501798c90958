"""The nodes' names, kept in Arrow: millions of Python strings cost more than reading the file."""

import difflib
import numbers
import reprlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemes.core.arrays import Ints

UNKNOWN = -1
# A dict of all names costs about as much to build as this many scans of them.
_SCANS_A_DICT = 16
_MOST_COMPARED = 2**14


class NameIndex:
    def __init__(self, names: Any) -> None:
        self._names = text_array(names)
        self._scans = 0

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def name(self, node: int) -> str:
        return str(self._names[node].as_py())

    def find(self, names: Iterable[object]) -> Ints:
        """Each name's node, or UNKNOWN. A whole number stands for its digits."""
        wanted = text_array(names)
        self._scans += 1
        if self._scans > _SCANS_A_DICT and len(wanted) * _SCANS_A_DICT < len(self):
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
        """`find` for one name."""
        return self._numbers.get(_text(name), UNKNOWN)

    def check_distinct(self) -> None:
        codes = self._names.dictionary_encode().indices.to_numpy()
        repeats = np.flatnonzero(codes != np.arange(len(self)))
        if len(repeats):
            raise ValueError(
                f"two rows of labels have the name {reprlib.repr(self.name(repeats[0]))}: "
                "two files were joined, or a spreadsheet changed names such as 01 and 1"
            )

    def unknown(self, name: object) -> str:
        return no_such_node(_text(name), self._names[:_MOST_COMPARED].to_pylist())

    @cached_property
    def _numbers(self) -> dict[str, int]:
        by_name = dict(zip(self._names.to_pylist(), range(len(self)), strict=True))
        if len(by_name) < len(self):
            self.check_distinct()
        return by_name


def no_such_node(name: str, names: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(name[:200], names, n=1, cutoff=0.75)
    hint = f" (the nearest is {reprlib.repr(nearest[0])})" if nearest else ""
    return f"no node is named {name[:80]!r}{hint}"


def text_array(names: Any) -> Any:
    """Names from any sequence or column, as one Arrow array of strings."""
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise TypeError(f"expected a sequence of node names, got {reprlib.repr(names)}")
    if not isinstance(names, pa.Array | pa.ChunkedArray):
        names = names if hasattr(names, "__len__") else list(names)
        try:
            names = pa.array(names)
        except (pa.ArrowException, UnicodeError, OverflowError):
            names = pa.array(map(_text, names))
    kind = names.type.value_type if pa.types.is_dictionary(names.type) else names.type
    if names.null_count:
        raise ValueError(f"the name at index {names.is_null().index(True)} is missing")
    if len(names) and not (pa.types.is_integer(kind) or "string" in str(kind).split("_")):
        raise TypeError(f"a node's name is a string or a whole number, got {kind} values")
    names = names.cast(pa.large_string())
    if isinstance(names, pa.ChunkedArray):
        return names.chunk(0) if names.num_chunks == 1 else names.combine_chunks()
    return names


def _text(name: object) -> str:
    if isinstance(name, str):  # Half a surrogate pair is spelt out, as in a CSV file.
        return name if name.isascii() else name.encode(errors="backslashreplace").decode()
    if isinstance(name, numbers.Integral):
        return str(name)
    raise TypeError(f"a node's name is a string or a whole number, got {reprlib.repr(name)}")
