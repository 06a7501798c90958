"""Convert labels to and from numpy and Arrow arrays, in array layout 1.

A label is stored as its *code*, the number written "1" + label, so that its leading zeros and its
length survive. If no label is longer than 63 bits, each code is a uint64. Otherwise each is a
big-endian run of bytes: in Arrow as few as it needs, and in numpy a row of a uint8 matrix, with
zeros in front.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from schemes.core import bits, wide
from schemes.core.arrays import Ints
from schemes.core.bits import WORD_BITS
from schemes.core.jit import inline, kernel
from schemes.core.packed import read, write

LAYOUT = 1

Bytes = NDArray[np.uint8]


def to_integers(words: Ints) -> NDArray[np.uint64]:
    """Return the codes in these rows of words as uint64. Each code must fit in 64 bits."""
    codes = words[:, 0].astype(np.uint64)
    if words.shape[1] > 1:
        codes |= words[:, 1].astype(np.uint64) << np.uint64(WORD_BITS)
    return codes


def from_integers(array: NDArray[Any]) -> Ints:
    """Check an array of codes, and return it as rows of words. This undoes `to_integers`."""
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise ValueError(
            "labels are stored as one integer or one row of uint8 for each node, "
            f"got {array.dtype} values of shape {array.shape}"
        )
    _check_positive(array)
    return split_unsigned(array.astype(np.uint64).view(np.int64))


def split_unsigned(codes: Ints) -> Ints:
    """Return unsigned 64-bit codes as rows of words. A 63-bit label needs two words."""
    if codes.min() > 0:
        return codes.reshape(-1, 1)
    return np.column_stack([codes & 2**WORD_BITS - 1, codes < 0])


def check_column(codes: Any) -> None:
    """Raise TypeError or ValueError unless `codes` is a non-empty Arrow column with no nulls."""
    import pyarrow as pa

    if not isinstance(codes, pa.Array | pa.ChunkedArray):
        raise TypeError(f"from_arrow takes one Arrow array or column, got a {type(codes).__name__}")
    check_count(len(codes))
    if codes.null_count:
        raise ValueError(f"the label at index {codes.is_null().index(True)} is missing")


def bytes_of_column(codes: Any) -> tuple[Bytes, Ints]:
    """Return the bytes of an Arrow column, end to end, and the offsets between its values."""
    import pyarrow as pa

    if "binary" not in str(codes.type):
        raise ValueError(f"labels are stored as integers or as bytes, got {codes.type} values")
    whole = codes.cast(pa.large_binary())
    whole = whole.combine_chunks() if isinstance(whole, pa.ChunkedArray) else whole
    _, offsets, data = whole.buffers()
    ends = np.frombuffer(offsets, np.int64, len(whole) + 1, 8 * whole.offset)
    return np.frombuffer(data or b"", np.uint8), ends


def check_count(count: int) -> None:
    """Raise ValueError if there are no labels."""
    if count == 0:
        raise ValueError("there are no labels")


def _check_positive(values: Ints) -> None:
    if values.min() <= 0:
        raise ValueError(
            f"the value at index {values.argmin()} is not a label: "
            "a label is stored as a number above 0, with a 1 before its bits"
        )


def lengths_of(data: Bytes, offsets: Ints) -> Ints:
    """Return the length of each label, given its code as a run of bytes in `data`."""
    lengths = np.empty(len(offsets) - 1, np.int64)
    _measure_codes(data, offsets, lengths)
    _check_positive(lengths)
    lengths -= 1
    return lengths


@kernel
def write_bytes(stream: Ints, spans: Ints, offsets: Ints, data: Bytes) -> None:
    """Write each packed label's code into `data`, big-endian, ending at its next offset."""
    for node in range(len(spans)):
        start, left, at = spans[node, 0], spans[node, 1], offsets[node + 1] - 1
        while left >= 8:
            left -= 8
            data[at] = read(stream, start + left, 8)
            at -= 1
        data[at] = bits.append(bits.EMPTY, read(stream, start, left), left)


@kernel
def _measure_codes(data: Bytes, offsets: Ints, lengths: Ints) -> None:
    """Fill `lengths` with the number of bits in each code, including its leading 1."""
    for node in range(len(lengths)):
        at, end = offsets[node], offsets[node + 1]
        while at < end and data[at] == 0:
            at += 1
        lengths[node] = 8 * (end - at - 1) + bits.bit_length(data[at]) if at < end else 0


@inline
def _number(data: Bytes, start: int, end: int) -> int:
    """Return the low 64 bits of the big-endian number in `data[start:end]`."""
    value = 0
    for at in range(start, end):
        value = value << 8 | data[np.uint64(at)]
    return value


@kernel
def read_words(data: Bytes, offsets: Ints, words: Ints) -> None:
    """Fill `words` with the codes that `data` holds as runs of bytes."""
    for node in range(len(words)):
        start, end = offsets[node], offsets[node + 1]
        middle = max(start, end - 8)
        low, high = _number(data, middle, end), _number(data, start, middle)
        wide.store(words, node, (bits.low_bits(low, WORD_BITS), high << 1 | (low < 0)))


@kernel
def read_stream(data: Bytes, offsets: Ints, spans: Ints, stream: Ints) -> None:
    """Write the labels whose codes `data` holds into their `spans` of `stream`."""
    for node in range(len(spans)):
        start, left, end = spans[node, 0], spans[node, 1], offsets[node + 1]
        while left > 0:
            width = min(left, 56)
            left -= width
            field = _number(data, end - (width + 7 >> 3), end)
            write(stream, start + left, bits.low_bits(field, width), width)
            end -= 7
