"""The proved label size, in exact fractions and for any n. docs/lean.md derives each step."""

import functools
from fractions import Fraction

from schemes.lean.label import zeros
from schemes.lean.levels import LEAN, Shape, cap_bits, class_of, step_bits, unit_bits

# Classes 0 to 4 are summed term by term. Class i ≥ 5 adds at most 2^(9 − 4i).
LAST_SUMMED_LEVEL = 255
TAIL = Fraction(1, 2**11) * Fraction(16, 15)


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
    own_class = class_of(shape, level)
    own = alignment_cost(shape, zeros(shape, level, own_class))
    if own_class == 0:
        return own
    return own + (own_class << unit_bits(shape, level)) + 2 * _guest_cost(shape, own_class)


@functools.cache
def empty_share(top_level: int) -> Fraction:
    """ε: the largest share of empty positions in a forest with no level above this one."""
    if top_level > LAST_SUMMED_LEVEL:
        return empty_share(LAST_SUMMED_LEVEL) + TAIL
    charges = {level: charge(LEAN, level) for level in range(1, top_level + 1)}
    terms = (
        Fraction(max(0, charges[level] - charges[level - 1]), 1 << step_bits(LEAN, level))
        for level in range(2, top_level + 1)
    )
    return sum(terms, Fraction(0))


def max_positions(n: int) -> int:
    """N is below 4n, which limits the levels, and fewer levels leave fewer positions empty."""
    top_level = max(1, (4 * n - 1).bit_length() - cap_bits(LEAN, 0))
    return int(n / (1 - empty_share(min(top_level, LAST_SUMMED_LEVEL + 1))))


def max_bits(n: int) -> int:
    """The longest label that any forest of n nodes can have."""
    return max_positions(n).bit_length() - 1 + LEAN.free_bits
