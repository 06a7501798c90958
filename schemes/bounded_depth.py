"""`bounded-depth`: ⌈log n⌉ + 2D + 2⌊log D⌋ + 4 bits, where the depth d has D bits.

That is within log n + 3 log d + O(1), in the style of Fraigniaud and Korman (2010).

    | γ(D) | depth | mantissa − 1 | 2·start + 2^exponent, without its leading 1 |

A node owns the interval of mantissa · 2^exponent positions from `start`, a multiple of
2^exponent, and its children's intervals lie side by side within it. The depth and the mantissa
take D bits each. docs/earlier-schemes.md has the proofs.
"""

import numpy as np
from numpy.typing import ArrayLike

from schemes.core import bits, wide
from schemes.core.arrays import Ints, Records
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import node_count, sort_forest
from schemes.core.jit import inline, kernel
from schemes.core.prefetch import AHEAD, prefetch
from schemes.core.wide import Wide

# Rounding stretches the forest to fewer than e²·n positions, which 32 bits hold.
_STRETCH_BITS = 3
_INTERVAL = np.dtype([("size", np.int32), ("free", np.int32)])


@kernel
def _measure_depths(parents: Ints, depths: Ints) -> None:
    depths[-1] = -1
    for node in range(len(parents)):
        prefetch(depths, parents, node + AHEAD)
        depths[node] = depths[parents[node]] + 1


def _depths(parents: Ints) -> tuple[Ints, int]:
    """Each node's depth, and the bits that the greatest needs (D)."""
    depths = np.empty(len(parents) + 1, np.int32)
    _measure_depths(parents, depths)
    return depths, max(1, int(depths.max()).bit_length())


@inline
def _exponent(size: int, precision: int) -> int:
    return max(0, bits.ceil_log2(size) - precision)


@kernel
def _size_intervals(parents: Ints, precision: int, intervals: Records, exponents: Ints) -> None:
    for node in range(len(parents) - 1, -1, -1):
        prefetch(intervals, parents, node - AHEAD)
        needed = max(1, intervals[node]["size"])
        exponent = _exponent(needed, precision)
        size = bits.round_up(needed, exponent)
        intervals[node]["size"] = size
        intervals[parents[node]]["size"] += size
        exponents[node] = exponent


@kernel
def _write_labels(
    parents: Ints, order: Ints, depths: Ints, precision: int, intervals: Records, words: Ints
) -> None:
    header = wide.append_gamma(wide.EMPTY, precision)
    for place, node in enumerate(order):
        prefetch(intervals, parents, order[min(place + AHEAD, len(order) - 1)])
        size, above = intervals[node]["size"], intervals[parents[node]]
        start = above["free"]
        above["free"] = start + size
        intervals[node]["free"] = start
        exponent = _exponent(size, precision)
        shape = bits.append(depths[node], (size >> exponent) - 1, precision)
        position = 2 * start + (1 << exponent)
        width = bits.floor_log2(position)
        code = wide.append(header, shape, 2 * precision)
        wide.store(words, node, wide.append(code, bits.low_bits(position, width), width))


@inline
def parse(code: Wide) -> tuple[int, int, int]:
    """A node's depth, and the start and end of its interval."""
    word, high = code
    if high:
        precision, left = wide.read_gamma(code, wide.length(code))
        shape, left = wide.read(code, left, 2 * precision)
    else:  # All but very deep trees: one word reads faster.
        precision, left = bits.read_gamma(word, bits.length(word))
        shape, left = bits.read(word, left, 2 * precision)
    position = bits.append(1, bits.low_bits(word, left), left)
    exponent = bits.trailing_zeros(position)
    start = (position & (position - 1)) >> 1
    size = bits.shift_up(bits.low_bits(shape, precision) + 1, exponent)
    return bits.shift_down(shape, precision), start, start + size


@inline
def _adjacent(a: Wide, b: Wide) -> bool:
    a_depth, a_start, a_end = parse(a)
    b_depth, b_start, b_end = parse(b)
    return (abs(a_depth - b_depth) == 1) & (a_start < b_end) & (b_start < a_end)


def _label_bits(position_bits: int, precision: int) -> int:
    return 2 * precision.bit_length() - 1 + 2 * precision + position_bits


def _most_bits(n: int, precision: int) -> int:
    return _label_bits((n - 1).bit_length() + _STRETCH_BITS, precision)


class BoundedDepth(CompiledScheme):
    name = "bounded-depth"
    summary = "log n + 3 log d + O(1), at depth d"
    source = "in the style of Fraigniaud and Korman 2010"
    words = 2
    decide = _adjacent

    def label(self, parents: Ints) -> Ints:
        n = len(parents)
        depths, precision = _depths(parents)
        intervals = np.zeros(n + 1, _INTERVAL)  # The last stands for a root above the roots.
        exponents = np.empty(n, np.int8)
        _size_intervals(parents, precision, intervals, exponents)
        longest = _label_bits(int(intervals["size"][-1] - 1).bit_length(), precision)
        words = np.empty((n, wide.words_for(longest)), np.int64)
        # Coarse intervals go first, so that none needs padding; they are few, so only they are
        # sorted. This radix sort keeps parents before children, whose exponents are no greater.
        coarse = np.flatnonzero(exponents)
        coarse = coarse[np.argsort(-exponents[coarse], kind="stable")]
        for order in coarse, np.flatnonzero(exponents == 0):
            _write_labels(parents, order, depths, precision, intervals, words)
        return words

    def bound(self, n: int) -> int:
        n = node_count(n)
        return _most_bits(n, max(1, (n - 1).bit_length()))

    def bound_for(self, parents: ArrayLike) -> int:
        ordered = sort_forest(parents).parents
        return _most_bits(len(ordered), _depths(ordered)[1])

    def fields(self, label: str) -> list[tuple[str, int]]:
        code = self._code(label)
        precision, left = wide.read_gamma(code, len(label))
        if precision < 1 or left < 2 * precision:
            return super().fields(label)
        return [
            ("field width", len(label) - left),
            ("depth", precision),
            ("interval length", precision),
            ("interval start", left - 2 * precision),
        ]
