"""Number a table's names in the order in which it first gives them.

Each name first gets a key: a small whole number is its own, and any other name gets one by hashing.
All work goes piece by piece, since a temporary copy of 10^7 rows takes hundreds of megabytes.
"""

from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from generators.files.names import LazyNames
from generators.files.table.at_once import Strings

Cells: TypeAlias = NDArray[np.int32]  # (m, 2): each row's two nodes, with EMPTY for an empty cell

EMPTY = -1
_WORD = -2
_LONGEST_NUMERAL = 9
_SPARSEST = 4  # entries of a look-up table for each row
_PIECE = 2**20
_MOST_BUCKETS = 32


class TableNames(LazyNames):
    """Names held as keys. A key below 0 is a place in `words`, counted from the end."""

    def __init__(self, words: Any, keys: NDArray[np.int32]) -> None:
        super().__init__(len(keys), partial(_spelt, words, keys))
        self._words, self._keys = words, keys

    def strings(self, nodes: NDArray[Any]) -> Any:
        """The names of these nodes, as an Arrow array."""
        return _strings(self._words, self._keys[nodes])

    def without(self, nodes: list[int], cells: Cells) -> tuple["TableNames", Cells]:
        """The other names, and the cells renumbered, with those of these nodes left empty."""
        is_kept = np.ones(len(self) + 1, np.bool_)
        is_kept[[*nodes, EMPTY]] = False
        number_of = np.cumsum(is_kept, dtype=np.int32) - 1
        number_of[~is_kept] = EMPTY
        return TableNames(self._words, self._keys[is_kept[:-1]]), number_of[cells]


def number_names(first: Strings, second: Strings) -> tuple[TableNames, Cells]:
    """Return the names in two columns, and each row's two numbers."""
    chunks = [chunk for chunk in first.chunks + second.chunks if len(chunk)]
    keys = np.concatenate([_numeral_keys(chunk, _SPARSEST * len(first)) for chunk in chunks])
    numerals = max(int(keys.max()), 0) + 1
    words = _hash_words(chunks, keys, numerals)
    pa.default_memory_pool().release_unused()
    cells = np.column_stack(np.split(keys, 2))
    del keys
    key_of = _renumber(cells.reshape(-1), numerals + len(words))
    key_of[key_of >= numerals] -= numerals + len(words)
    return TableNames(words, key_of), cells


def _numeral_keys(cells: Any, limit: int) -> NDArray[np.int32]:
    """Each cell's number, EMPTY or _WORD. `01` and `+1` are words, since they are not `1`."""
    lengths = pc.binary_length(cells).to_numpy()
    keys = np.where(lengths == 0, np.int32(EMPTY), np.int32(_WORD))
    is_numeral = pc.ascii_is_decimal(cells).to_numpy(False) & (lengths <= _LONGEST_NUMERAL)
    if is_numeral.any():
        is_numeral &= ~pc.starts_with(cells, "0").to_numpy(False) | (lengths == 1)
        keys[is_numeral] = cells.filter(is_numeral).cast(pa.int32()).to_numpy()
        keys[keys > limit] = _WORD
    return keys


def _hash_words(chunks: list[Any], keys: NDArray[np.int32], first_key: int) -> Any:
    """Give each _WORD among the keys its own, and return the distinct words in that order.

    One hash table of 10^7 names takes 1.5 GB, so they are split by the sum of their bytes.
    """
    is_word = keys == _WORD
    count = min(_MOST_BUCKETS, -(-int(np.count_nonzero(is_word)) // _PIECE))
    buckets = np.concatenate([_byte_sums(chunk) % count for chunk in chunks]) if count > 1 else 0
    cells, words = pa.chunked_array(chunks), [pa.array([], pa.large_string())]
    for bucket in range(count):
        is_inside = is_word & (buckets == bucket)
        if is_inside.any():
            encoded = cells.filter(is_inside).combine_chunks().dictionary_encode()
            keys[is_inside] = encoded.indices.to_numpy() + first_key
            first_key += len(encoded.dictionary)
            words.append(encoded.dictionary.cast(pa.large_string()))
    return pa.concat_arrays(words)


def _byte_sums(cells: Any) -> NDArray[np.uint8]:
    cells = cells.cast(pa.large_string())
    _, offsets, text = cells.buffers()
    bounds = np.frombuffer(offsets, np.int64)[cells.offset :][: len(cells) + 1]
    codes = np.append(np.frombuffer(text, np.uint8)[bounds[0] : bounds[-1]], np.uint8(0))
    sums: NDArray[np.uint8] = np.add.reduceat(codes, bounds[:-1] - bounds[0], dtype=np.uint8)
    return sums


def _renumber(keys: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    """Replace each key by its rank in order of appearance, and return the key of each rank."""
    unseen = np.iinfo(np.int32).max
    number_of = np.full(count + 1, unseen, np.int32)
    number_of[EMPTY] = EMPTY
    key_of, seen = [], 0
    for start in range(0, len(keys), _PIECE):
        piece = keys[start : start + _PIECE]
        new = piece[number_of.take(piece) == unseen]
        places = np.arange(len(new), dtype=np.int32)
        np.minimum.at(number_of, new, places)
        new = new[number_of.take(new) == places]
        number_of[new] = np.arange(seen, seen := seen + len(new), dtype=np.int32)
        key_of.append(new)
        piece[:] = number_of.take(piece)
    return np.concatenate(key_of)


def _strings(words: Any, keys: NDArray[np.int32]) -> Any:
    is_word = keys < 0
    numerals = pa.array(keys, mask=is_word).cast(pa.large_string())
    return pc.coalesce(numerals, words.take(pa.array(keys + len(words), mask=~is_word)))


def _spelt(words: Any, keys: NDArray[np.int32], nodes: range) -> list[str]:
    names = _strings(words, keys[np.arange(nodes.start, nodes.stop, nodes.step)])
    spelt: list[str] = names.to_numpy(zero_copy_only=False).tolist()
    return spelt
