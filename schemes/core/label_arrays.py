"""Labels as numpy and Arrow arrays, in array layout 1.

A label is stored as its *code*, the number written "1" + label, so that its leading zeros and its
length survive. If no label is longer than 63 bits, each code is a uint64. Otherwise each is a
big-endian run of bytes: in Arrow as few as it needs, and in numpy a row of a uint8 matrix, with
zeros in front.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from schemes.core import bits, wide
from schemes.core.arrays import Ints
from schemes.core.bits import WORD_BITS
from schemes.core.jit import inline, kernel
from schemes.core.labels import Labels, WordLabels
from schemes.core.packed import PackedLabels, pack, read, write

LAYOUT = 1

Bytes = NDArray[np.uint8]


def to_numpy(labels: Labels) -> NDArray[np.uint64] | Bytes:
    if labels.max_bits <= WORD_BITS:
        return _to_codes(labels)
    width = labels.max_bits // 8 + 1
    return _to_bytes(labels, width * np.arange(len(labels) + 1)).reshape(-1, width)


def to_arrow(labels: Labels) -> Any:
    import pyarrow as pa

    if labels.max_bits <= WORD_BITS:
        return pa.array(_to_codes(labels))
    offsets = np.append(0, np.cumsum(labels.lengths // 8 + 1, dtype=np.int64))
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(_to_bytes(labels, offsets))]
    return pa.Array.from_buffers(pa.large_binary(), len(labels), buffers)


def from_numpy(codes: ArrayLike) -> Labels:
    array = np.asarray(codes)
    _check_count(array.shape[0] if array.ndim else 1)
    if array.ndim == 2 and array.dtype == np.uint8:
        return _from_bytes(array.flatten(), array.shape[1] * np.arange(len(array) + 1))
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise ValueError(
            "labels are stored as one integer or one row of uint8 for each node, "
            f"got {array.dtype} values of shape {array.shape}"
        )
    _check_positive(array)
    words = array.astype(np.uint64).view(np.int64)
    if words.min() > 0:
        return WordLabels(words.reshape(-1, 1))
    # A label of 63 bits has its leading 1 where a word has its sign.
    return WordLabels(np.column_stack([words & 2**WORD_BITS - 1, (words < 0).astype(np.int64)]))


def from_arrow(codes: Any) -> Labels:
    import pyarrow as pa

    if not isinstance(codes, pa.Array | pa.ChunkedArray):
        raise TypeError(f"from_arrow takes one Arrow array or column, got a {type(codes).__name__}")
    _check_count(len(codes))
    if codes.null_count:
        raise ValueError(f"the label at index {codes.is_null().index(True)} is missing")
    if pa.types.is_integer(codes.type):
        return from_numpy(codes.to_numpy())
    if "binary" not in str(codes.type):
        raise ValueError(f"labels are stored as integers or as bytes, got {codes.type} values")
    whole = codes.cast(pa.large_binary())
    whole = whole.combine_chunks() if isinstance(whole, pa.ChunkedArray) else whole
    _, offsets, data = whole.buffers()
    ends = np.frombuffer(offsets, np.int64, len(whole) + 1, 8 * whole.offset)
    return _from_bytes(np.frombuffer(data or b"", np.uint8), ends)


def _check_count(count: int) -> None:
    if count == 0:
        raise ValueError("there are no labels")


def _check_positive(values: Ints) -> None:
    if values.min() <= 0:
        raise ValueError(
            f"the value at index {values.argmin()} is no label: "
            "a label is stored as a number above 0, with a 1 before its bits"
        )


def _to_codes(labels: Labels) -> NDArray[np.uint64]:
    if not isinstance(labels, WordLabels):
        labels = pack(labels).in_words(wide.words_for(labels.max_bits))
    codes = labels.words[:, 0].astype(np.uint64)
    if labels.words.shape[1] > 1:
        codes |= labels.words[:, 1].astype(np.uint64) << np.uint64(WORD_BITS)
    return codes


def _to_bytes(labels: Labels, offsets: Ints) -> Bytes:
    packed, data = pack(labels), np.zeros(offsets[-1], np.uint8)
    _write_bytes(packed.stream, packed.spans, offsets, data)
    return data


def _from_bytes(data: Bytes, offsets: Ints) -> Labels:
    # Read-only views, as Arrow gives them, so that one compiled signature serves every caller.
    data, offsets = data.view(), offsets.view()
    data.flags.writeable = offsets.flags.writeable = False
    lengths = np.empty(len(offsets) - 1, np.int64)
    _measure_codes(data, offsets, lengths)
    _check_positive(lengths)
    lengths -= 1
    width = wide.words_for(int(lengths.max()))
    if width <= wide.WORDS:
        words = np.zeros((len(lengths), width), np.int64)
        _read_words(data, offsets, words)
        return WordLabels(words)
    packed = PackedLabels.blank(lengths)
    _read_stream(data, offsets, packed.spans, packed.stream)
    return packed


@kernel
def _write_bytes(stream: Ints, spans: Ints, offsets: Ints, data: Bytes) -> None:
    for node in range(len(spans)):
        start, left, at = spans[node, 0], spans[node, 1], offsets[node + 1] - 1
        while left >= 8:
            left -= 8
            data[at] = read(stream, start + left, 8)
            at -= 1
        data[at] = bits.append(bits.EMPTY, read(stream, start, left), left)


@kernel
def _measure_codes(data: Bytes, offsets: Ints, lengths: Ints) -> None:
    """The bits of each code, with its leading 1."""
    for node in range(len(lengths)):
        at, end = offsets[node], offsets[node + 1]
        while at < end and data[at] == 0:
            at += 1
        lengths[node] = 8 * (end - at - 1) + bits.bit_length(data[at]) if at < end else 0


@inline
def _number(data: Bytes, start: int, end: int) -> int:
    """The low 64 bits of a big-endian number."""
    value = 0
    for at in range(start, end):
        value = value << 8 | data[np.uint64(at)]
    return value


@kernel
def _read_words(data: Bytes, offsets: Ints, words: Ints) -> None:
    for node in range(len(words)):
        start, end = offsets[node], offsets[node + 1]
        middle = max(start, end - 8)
        low, high = _number(data, middle, end), _number(data, start, middle)
        wide.store(words, node, (bits.low_bits(low, WORD_BITS), high << 1 | (low < 0)))


@kernel
def _read_stream(data: Bytes, offsets: Ints, spans: Ints, stream: Ints) -> None:
    for node in range(len(spans)):
        start, left, end = spans[node, 0], spans[node, 1], offsets[node + 1]
        while left > 0:
            width = min(left, 56)
            left -= width
            field = _number(data, end - (width + 7 >> 3), end)
            write(stream, start + left, bits.low_bits(field, width), width)
            end -= 7
