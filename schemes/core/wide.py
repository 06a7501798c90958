"""Labels of up to 125 bits: the code of `bits`, split into two 63-bit words, the low one first.

The functions mirror those of `bits`. A wide code is a tuple, so no read can leave it.
"""

from typing import TypeAlias

from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.bits import WORD_BITS
from schemes.core.jit import inline

Wide: TypeAlias = tuple[int, int]

WORDS = 2
EMPTY: Wide = (bits.EMPTY, 0)


@inline
def length(code: Wide) -> int:
    """Return the length of the label with this code."""
    low, high = code
    return WORD_BITS + bits.length(high) if high else bits.length(low)


@inline
def append(code: Wide, value: int, width: int) -> Wide:
    """Return `code` with a field of `width` ≤ 63 bits appended. `value` must fit in the field."""
    low, high = code
    kept = WORD_BITS - width
    return (
        bits.append(bits.low_bits(low, kept), value, width),
        bits.append(bits.low_bits(high, kept), low >> kept, width),
    )


@inline
def append_gamma(code: Wide, value: int) -> Wide:
    """Return `code` with the Elias γ code of `value` appended, for 1 ≤ `value` < 2^32."""
    return append(code, value, bits.gamma_width(value))


@inline
def head(code: Wide) -> tuple[int, int]:
    """Return the label's first 63 bits, left-aligned in a 64-bit word, and the label's length."""
    low, high = code
    top, below, skipped = (high, low, WORD_BITS) if high else (low, 0, 0)
    used = bits.length(top)
    aligned = bits.shift_up(top, WORD_BITS - used) | bits.shift_down(below, used)
    return aligned << 1, used + skipped


@inline
def field(code: Wide, after: int, width: int) -> int:
    """Return the `width` ≤ 63 bits that end `after` ≥ 0 bits before the end of the label."""
    low, high = code
    across = bits.shift_down(low, after) | bits.shift_up(high, WORD_BITS - after)
    window = bits.choose(after < WORD_BITS, across, bits.shift_down(high, after - WORD_BITS))
    return bits.low_bits(window, width)


@inline
def read(code: Wide, left: int, width: int) -> tuple[int, int]:
    """Return the next `width` ≤ 63 bits, and the number of bits left after them.

    Bits past the end of the label read as zeros.
    """
    left -= width
    past = max(-left, 0)
    return bits.shift_up(field(code, left + past, width - past), past), left


@inline
def read_gamma(code: Wide, left: int) -> tuple[int, int]:
    """Return the next Elias γ number, which must be below 2^31, and the bits left after it."""
    window, _ = read(code, left, WORD_BITS)
    value, unread = bits.read_gamma(window, WORD_BITS)
    return value, left - (WORD_BITS - unread)


def words_for(max_bits: int) -> int:
    """Return the number of words that a row needs for labels of up to `max_bits`."""
    return max_bits // WORD_BITS + 1


@inline
def store(words: Ints, node: int, code: Wide) -> None:
    """Write a node's row. An array of short labels has no room for the high word."""
    words[node, 0] = code[0]
    if words.shape[1] > 1:
        words[node, 1] = code[1]
