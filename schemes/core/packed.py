"""Labels of any length, as spans of one stream of bits.

Bit 0 of the stream is the highest bit of its first 64-bit word. A spare word at the end lets
every read and write touch two words without a test.
"""

import numpy as np
from numpy.typing import NDArray

from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.bits import WORD_BITS
from schemes.core.jit import inline, kernel


def to_stream(text: str) -> Ints:
    """Return the stream that holds `text`, which must consist of 0s and 1s."""
    words = len(text) // 64 + 2
    number = int("0" + text, 2) << 64 * words - len(text)
    return np.frombuffer(number.to_bytes(8 * words, "big"), ">i8").astype(np.int64)


@inline
def _without_sign(word: int, places: int) -> int:
    """Return `word` shifted right by 1 to 64 places, with zeros shifted in."""
    return bits.shift_down(word >> 1 & 2**WORD_BITS - 1, places - 1)


@inline
def read(stream: Ints, at: int, width: int) -> int:
    """Return the `width` ≤ 63 bits that start at bit `at`."""
    word, used = at >> 6, at & 63
    window = stream[word] << used | _without_sign(stream[word + 1], 64 - used)
    return _without_sign(window, 64 - width)


@inline
def write(stream: Ints, at: int, value: int, width: int) -> int:
    """Write a field of `width` ≤ 63 bits over zeros, and return where it ends."""
    word, used = at >> 6, at & 63
    window = bits.shift_up(value, 64 - width)
    stream[word] |= _without_sign(window, used) if used else window
    stream[word + 1] |= window << 1 << 63 - used
    return at + width


@inline
def copy(source: Ints, start: int, length: int, stream: Ints, at: int) -> int:
    """Write `length` bits of `source` over zeros, and return where they end."""
    for done in range(0, length, WORD_BITS):
        width = min(WORD_BITS, length - done)
        write(stream, at + done, read(source, start + done, width), width)
    return at + length


@inline
def spell(stream: Ints, start: int, length: int, text: NDArray[np.uint8], at: int) -> int:
    """Write a label into `text` as the characters 0 and 1, and return where they end."""
    for done in range(0, length, WORD_BITS):
        width = min(WORD_BITS, length - done)
        field = read(stream, start + done, width)
        for index in range(width):
            text[np.uint64(at + done + index)] = 48 + (field >> width - 1 - index & 1)
    return at + length


@inline
def _has_smaller_code(stream: Ints, spans: Ints, u: int, v: int) -> bool:
    length = spans[u, 1]
    if length != spans[v, 1]:
        return bool(length < spans[v, 1])
    for done in range(0, length, WORD_BITS):
        width = min(WORD_BITS, length - done)
        a, b = read(stream, spans[u, 0] + done, width), read(stream, spans[v, 0] + done, width)
        if a != b:
            return a < b
    return False


@kernel
def extreme_spans(stream: Ints, spans: Ints) -> tuple[int, int]:
    """Return the nodes with the min and max code."""
    least = greatest = 0
    for node in range(len(spans)):
        if _has_smaller_code(stream, spans, node, least):
            least = node
        if _has_smaller_code(stream, spans, greatest, node):
            greatest = node
    return least, greatest


@kernel
def spell_lines(stream: Ints, spans: Ints, text: NDArray[np.uint8]) -> None:
    """Write the labels into `text` as the characters 0 and 1, one label per line."""
    at = 0
    for node in range(len(spans)):
        at = spell(stream, spans[node, 0], spans[node, 1], text, at)
        text[at] = 10
        at += 1


@kernel
def from_words(words: Ints, spans: Ints, stream: Ints) -> None:
    """Write labels that are held as rows of words into their `spans` of `stream`."""
    for node in range(len(spans)):
        at, length = spans[node, 0], spans[node, 1]
        for place in range(length // WORD_BITS, -1, -1):
            width = min(WORD_BITS, length - place * WORD_BITS)
            at = write(stream, at, bits.low_bits(words[node, place], width), width)


@kernel
def to_words(stream: Ints, spans: Ints, words: Ints) -> None:
    """Fill `words` with the codes of the labels in `stream`."""
    for node in range(len(spans)):
        start, left = spans[node, 0], spans[node, 1]
        place = 0
        while left >= WORD_BITS:
            left -= WORD_BITS
            words[node, place] = read(stream, start + left, WORD_BITS)
            place += 1
        words[node, place] = bits.append(bits.EMPTY, read(stream, start, left), left)
