"""The proved label size, in exact fractions and for any n. README.md derives each step.

The lengths are restated here in plain Python, so that a bound compiles nothing.
"""

import functools
from fractions import Fraction

from schemes.retired.lean_v1.levels import LEAN, QUARTER_BITS, Shape

# Classes 0 to 4 are summed term by term. Class i ≥ 5 adds at most 2^(9 − 4i).
LAST_SUMMED_LEVEL = 255
TAIL = Fraction(1, 2**11) * Fraction(16, 15)


def _class_and_precision(shape: Shape, level: int) -> tuple[int, int]:
    own_class = max(0, level.bit_length() - shape.level_bits)
    return own_class, level // (own_class + 1) + shape.precision_bias


def _cap_bits(shape: Shape, level: int) -> int:
    return level - 1 + shape.exact_bits


def zeros(shape: Shape, level: int, rank: int) -> int:
    """Return k, the number of low position bits that a node gives up for its note."""
    if rank == 0:
        note = 2 * level.bit_length() + max(shape.exact_bits, shape.level_bits + QUARTER_BITS)
    else:
        own_class, precision = _class_and_precision(shape, level)
        note = 3 * (shape.level_bits + rank) + QUARTER_BITS + own_class * precision
    return max(0, note - shape.free_bits)


def alignment_cost(shape: Shape, k: int) -> int:
    """The most that aligning a node to 2^k leaves empty: its slack, and its parent's padding."""
    return (1 << k) - 1 + (1 << k - 1 if k >= shape.exact_bits else 0)


@functools.cache
def _guest_cost(shape: Shape, rank: int) -> int:
    """The largest cost of a node that has this rank but a lower class."""
    lower_levels = range(1, 1 << shape.level_bits + rank - 1)
    return alignment_cost(shape, max(zeros(shape, level, rank) for level in lower_levels))


def charge(shape: Shape, level: int) -> int:
    """w: the most empty positions that are charged to one node of this level."""
    own_class, precision = _class_and_precision(shape, level)
    own = alignment_cost(shape, zeros(shape, level, own_class))
    if own_class == 0:
        return own
    unit_bits = _cap_bits(shape, level) - precision
    return own + (own_class << unit_bits) + 2 * _guest_cost(shape, own_class)


@functools.cache
def empty_share(top_level: int) -> Fraction:
    """ε: the largest share of empty positions in a forest with no level above this one."""
    if top_level > LAST_SUMMED_LEVEL:
        return empty_share(LAST_SUMMED_LEVEL) + TAIL
    if top_level < 2:
        return Fraction(0)
    rise = max(0, charge(LEAN, top_level) - charge(LEAN, top_level - 1))
    step = 1 << _cap_bits(LEAN, top_level) - QUARTER_BITS
    return empty_share(top_level - 1) + Fraction(rise, step)


def max_positions(n: int) -> int:
    """N is below 4n, which limits the levels, and fewer levels leave fewer positions empty."""
    top_level = max(1, (4 * n - 1).bit_length() - _cap_bits(LEAN, 0))
    return int(n / (1 - empty_share(min(top_level, LAST_SUMMED_LEVEL + 1))))


def max_bits(n: int) -> int:
    """The longest label that any forest of n nodes can have."""
    return max_positions(n).bit_length() - 1 + LEAN.free_bits
