"""The labels of one forest or graph, as a read-only sequence of bit strings."""

import math
import operator
import reprlib
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from schemes.core import label_arrays, packed, wide
from schemes.core.arrays import Ints
from schemes.core.bits import WORD_BITS, bit_length
from schemes.core.forest import integer_array
from schemes.core.jit import kernel

_DROP_BITS = str.maketrans("", "", "01")
_LABELS_AT_ONCE = 2**14


class Labels(Sequence[str]):
    """A read-only sequence of labels: `labels[v]` is node v's label, a string of 0s and 1s."""

    @abstractmethod
    def _text(self, node: int) -> str: ...

    @abstractmethod
    def _lengths(self) -> Ints: ...

    @cached_property
    def lengths(self) -> Ints:
        """Return each label's length in bits, as a read-only array."""
        lengths = self._lengths()
        lengths.flags.writeable = False
        return lengths

    @property
    def max_bits(self) -> int:
        """Return the length of the longest label."""
        return int(self.lengths.max())

    @property
    def mean_bits(self) -> float:
        """Return the mean length of the labels."""
        return int(self.lengths.sum(dtype=np.int64)) / len(self)

    def code_range(self) -> tuple[int, int]:
        """Return the min and max *code*, where a code is the number written "1" + label.

        >>> TextLabels(["01", "", "110"]).code_range()
        (1, 14)
        """
        codes = [int("1" + label, 2) for label in self]
        return min(codes), max(codes)

    @property
    def label_space(self) -> float:
        """Return (max code − min code + 1) / n, or infinity if that overflows a float."""
        least, greatest = self.code_range()
        try:
            return (greatest - least + 1) / len(self)
        except OverflowError:
            return math.inf

    def find_duplicate(self) -> tuple[int, int] | None:
        """Return two nodes that share a label, or None if all labels differ."""
        first_holder: dict[str, int] = {}
        for node, label in enumerate(self):
            if first_holder.setdefault(label, node) != node:
                return first_holder[label], node
        return None

    def to_numpy(self) -> NDArray[np.unsignedinteger[Any]]:
        """Return each label as the number "1" + label: a uint64 if all fit, else a row of bytes.

        >>> codes = TextLabels(["01", "", "110"]).to_numpy()
        >>> codes, list(Labels.from_numpy(codes))
        (array([ 5,  1, 14], dtype=uint64), ['01', '', '110'])
        """
        if self.max_bits <= WORD_BITS:
            width = wide.words_for(self.max_bits)
            labels = self if isinstance(self, WordLabels) else pack(self).in_words(width)
            return label_arrays.to_integers(labels.words)
        width = self.max_bits // 8 + 1
        return self._to_bytes(width * np.arange(len(self) + 1)).reshape(-1, width)

    def to_arrow(self) -> Any:
        """Return the numbers of `to_numpy` as a `pyarrow.Array` of uint64 or large_binary."""
        import pyarrow as pa

        if self.max_bits <= WORD_BITS:
            return pa.array(self.to_numpy())
        offsets = np.append(0, np.cumsum(self.lengths // 8 + 1, dtype=np.int64))
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(self._to_bytes(offsets))]
        return pa.Array.from_buffers(pa.large_binary(), len(self), buffers)

    def _to_bytes(self, offsets: Ints) -> label_arrays.Bytes:
        labels, data = pack(self), np.zeros(offsets[-1], np.uint8)
        label_arrays.write_bytes(labels.stream, labels.spans, offsets, data)
        return data

    @staticmethod
    def from_numpy(codes: ArrayLike) -> "Labels":
        """Return the labels that `to_numpy` turned into `codes`.

        Parameters
        ----------
        codes : array
            One integer, or one row of uint8, for each node.
        """
        array = np.asarray(codes)
        label_arrays.check_count(array.shape[0] if array.ndim else 1)
        if array.ndim == 2 and array.dtype == np.uint8:
            return _from_bytes(array.flatten(), array.shape[1] * np.arange(len(array) + 1))
        return WordLabels(label_arrays.from_integers(array))

    @staticmethod
    def from_arrow(codes: Any) -> "Labels":
        """Return the labels that `to_arrow` turned into `codes`.

        Parameters
        ----------
        codes : pyarrow.Array or pyarrow.ChunkedArray
            One integer, or one run of bytes, for each node.
        """
        import pyarrow as pa

        label_arrays.check_column(codes)
        if pa.types.is_integer(codes.type):
            return Labels.from_numpy(codes.to_numpy())
        return _from_bytes(*label_arrays.bytes_of_column(codes))

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self._text(node) for node in range(len(self))[index]]
        node, n = operator.index(index), len(self)
        if not -n <= node < n:
            raise IndexError(f"node {node} is out of range for {n} labels")
        return self._text(node % n)

    def __repr__(self) -> str:
        return f"<{len(self)} labels of at most {self.max_bits} bits>"


class WordLabels(Labels):
    """Labels from a compiled encoder: a row of words for each node, as `wide` lays them out."""

    def __init__(self, words: Ints) -> None:
        self.words = words
        self.packed: PackedLabels | None = None  # Kept by `pack` for later batches.

    def __len__(self) -> int:
        return len(self.words)

    def _text(self, node: int) -> str:
        code = 0
        for word in reversed(self.words[node].tolist()):
            code = code << WORD_BITS | word
        return bin(code).removeprefix("0b1")

    def _lengths(self) -> Ints:
        lengths = np.empty(len(self), np.int32)
        _measure_rows(self.words, lengths)
        return lengths

    def code_range(self) -> tuple[int, int]:
        """Return the min and max code, from one compiled scan of the words."""
        least, greatest = (int("1" + self._text(node), 2) for node in _extreme_rows(self.words))
        return least, greatest

    def find_duplicate(self) -> tuple[int, int] | None:
        """Return two nodes that share a label, or None if all labels differ."""
        # Only rows that share their lowest word can be equal, and one word sorts quickly.
        lowest = np.sort(self.words[:, 0])
        shared = lowest[1:][lowest[1:] == lowest[:-1]]
        if len(shared) == 0:
            return None
        nodes = np.flatnonzero(np.isin(self.words[:, 0], shared))
        nodes = nodes[np.lexsort(self.words[nodes].T)]
        equal = np.flatnonzero((self.words[nodes[1:]] == self.words[nodes[:-1]]).all(axis=1))
        return (int(nodes[equal[0]]), int(nodes[equal[0] + 1])) if len(equal) else None


@kernel
def _measure_rows(words: Ints, lengths: Ints) -> None:
    for node in range(len(words)):
        for place in range(words.shape[1]):
            if words[node, place]:
                lengths[node] = place * WORD_BITS + bit_length(words[node, place]) - 1


@kernel
def _extreme_rows(words: Ints) -> tuple[int, int]:
    """Return the nodes with the min and max code, given rows of one or two words."""
    high = words.shape[1] - 1
    least = greatest = (words[0, high], words[0, 0], 0)
    for node in range(len(words)):
        code = (words[node, high], words[node, 0], node)
        if code < least:
            least = code
        if code > greatest:
            greatest = code
    return least[2], greatest[2]


class TextLabels(Labels):
    """Labels given as strings. They are joined, so that one long label does not pad the rest."""

    def __init__(self, labels: Iterable[str]) -> None:
        if isinstance(labels, str | Mapping) or not isinstance(labels, Iterable):
            kind = type(labels).__name__
            raise ValueError(f"labels must be a sequence of strings in node order, got a {kind}")
        texts = list(labels)
        try:
            self.joined = "".join(texts)
            well_formed = is_bit_string(self.joined)
        except TypeError:
            well_formed = False
        if not well_formed:
            node = next(v for v, text in enumerate(texts) if not is_bit_string(text))
            raise ValueError(
                f"the label of node {node} is {reprlib.repr(texts[node])}, "
                "not a string of 0s and 1s"
            )
        self._starts = np.cumsum([0, *map(len, texts)])

    def __len__(self) -> int:
        return len(self._starts) - 1

    def _text(self, node: int) -> str:
        return self.joined[self._starts[node] : self._starts[node + 1]]

    def _lengths(self) -> Ints:
        return np.diff(self._starts)


class PackedLabels(Labels):
    """Labels of any length in one stream of bits. `spans[v]` is node v's start and length."""

    def __init__(self, stream: Ints, spans: Ints) -> None:
        self.stream, self.spans = stream, spans

    @classmethod
    def blank(cls, lengths: Ints) -> "PackedLabels":
        """Return all-zero labels of these lengths, for an encoder to write into."""
        spans = np.empty((len(lengths), 2), np.int64)
        spans[:, 1] = lengths
        spans[:, 0] = np.cumsum(spans[:, 1]) - lengths
        return cls(np.zeros(int(spans[-1:].sum()) // 64 + 2, np.int64), spans)

    def __len__(self) -> int:
        return len(self.spans)

    def __iter__(self) -> Iterator[str]:
        starts = range(0, len(self), _LABELS_AT_ONCE)
        batches = (self.spans[start : start + _LABELS_AT_ONCE] for start in starts)
        return chain.from_iterable(map(self._texts, batches))

    def _text(self, node: int) -> str:
        return self._texts(self.spans[node : node + 1])[0]

    def _texts(self, spans: Ints) -> list[str]:
        text = np.empty(int(spans[:, 1].sum()) + len(spans), np.uint8)
        packed.spell_lines(self.stream, spans, text)
        return text.tobytes().decode().splitlines()

    def _lengths(self) -> Ints:
        return self.spans[:, 1].copy()

    def code_range(self) -> tuple[int, int]:
        """Return the min and max code, from one compiled scan of the stream."""
        nodes = packed.extreme_spans(self.stream, self.spans)
        least, greatest = (int("1" + self._text(node), 2) for node in nodes)
        return least, greatest

    @cached_property
    def length_range(self) -> tuple[int, int]:
        """Return the min and max label length."""
        return int(self.lengths.min()), self.max_bits

    def in_words(self, width: int) -> WordLabels:
        """Return the labels as a compiled decoder takes them. Each must fit in `width` words."""
        words = np.zeros((len(self), width), np.int64)
        packed.to_words(self.stream, self.spans, words)
        return WordLabels(words)


def pack(labels: Sequence[str]) -> PackedLabels:
    """Return any sequence of labels as `PackedLabels`."""
    if isinstance(labels, PackedLabels):
        return labels
    if isinstance(labels, WordLabels):
        kept = labels.packed
        if kept is None:
            kept = PackedLabels.blank(labels.lengths)
            packed.from_words(labels.words, kept.spans, kept.stream)
            labels.packed = kept
        return kept
    text = labels if isinstance(labels, TextLabels) else TextLabels(labels)
    return PackedLabels(packed.to_stream(text.joined), PackedLabels.blank(text.lengths).spans)


def concatenate(parts: Sequence[PackedLabels]) -> PackedLabels:
    """Return the labels of all `parts`, in order, as one `PackedLabels`."""
    offsets = 64 * np.cumsum([0, *(len(part.stream) for part in parts[:-1])])
    spans = [part.spans + np.array([start, 0]) for part, start in zip(parts, offsets, strict=True)]
    return PackedLabels(np.concatenate([part.stream for part in parts]), np.concatenate(spans))


def _from_bytes(data: label_arrays.Bytes, offsets: Ints) -> Labels:
    # Read-only views, as Arrow gives them, so that one compiled signature serves every caller.
    data, offsets = data.view(), offsets.view()
    data.flags.writeable = offsets.flags.writeable = False
    lengths = label_arrays.lengths_of(data, offsets)
    width = wide.words_for(int(lengths.max()))
    if width <= wide.WORDS:
        words = np.zeros((len(lengths), width), np.int64)
        label_arrays.read_words(data, offsets, words)
        return WordLabels(words)
    labels = PackedLabels.blank(lengths)
    label_arrays.read_stream(data, offsets, labels.spans, labels.stream)
    return labels


def is_bit_string(label: object) -> bool:
    """Return whether `label` is a string of 0s and 1s, which may be empty."""
    return isinstance(label, str) and not label.translate(_DROP_BITS)


def paired_arrays(us: ArrayLike, vs: ArrayLike) -> tuple[Ints, Ints]:
    """Return a batch of queries as two int64 arrays of one length, without checking the nodes."""
    first, second = integer_array(us, "us"), integer_array(vs, "vs")
    if len(first) != len(second):
        raise ValueError(f"us and vs differ in length: {len(first)} and {len(second)}")
    return np.ascontiguousarray(first, np.int64), np.ascontiguousarray(second, np.int64)


def query_arrays(us: ArrayLike, vs: ArrayLike, n: int) -> tuple[Ints, Ints]:
    """Check a batch of queries on `n` nodes, and return it as two int64 arrays."""
    first, second = paired_arrays(us, vs)
    for nodes in (first, second):
        # Read as unsigned, a negative index is a huge one: one pass finds both faults.
        if len(nodes) and nodes.view(np.uint64).max() >= n:
            node = nodes[nodes.view(np.uint64).argmax()]
            raise ValueError(f"node {node} is out of range: the labels cover nodes 0 to {n - 1}")
    return first, second


def check_threads(threads: int) -> None:
    """Raise ValueError unless `threads` is a positive integer."""
    if not isinstance(threads, int | np.integer) or threads < 1:
        raise ValueError(f"threads must be an integer of at least 1, got {threads!r}")
