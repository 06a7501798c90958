"""The proved label size, in exact fractions and for any n: "The bound" in docs/lean.md."""

import functools
import math
from fractions import Fraction

from schemes.lean.headers import SLOTS
from schemes.lean.levels import LEVELS, MULTI_CELL_LEVEL

# Classes 0 to 3 are summed term by term. All higher classes together add less than TAIL.
LAST_SUMMED_LEVEL = 191
TAIL = Fraction(1, 2**15)
# With a node of class 1 or more, the end of a grid may lie this far past the last position.
_OVERHANG = Fraction(257, 256)


def charge(level: int) -> int:
    """Return the max number of empty positions that are charged to a node of this level."""
    own_class = LEVELS.class_of(level)
    slack = (1 << LEVELS.align_bits(own_class)) - 1
    return LEVELS.guard(level) + (own_class << LEVELS.unit_bits(level)) + 2 * slack


@functools.cache
def empty_share(top_level: int) -> Fraction:
    """Return ε(Y), the max share of empty positions in a forest with no level above this one."""
    if top_level > LAST_SUMMED_LEVEL:
        return empty_share(LAST_SUMMED_LEVEL) + TAIL
    levels = range(MULTI_CELL_LEVEL, top_level + 1)
    return sum((Fraction(charge(y) - charge(y - 1), 1 << y) for y in levels), Fraction(0))


def max_code(n: int) -> int:
    """Return a number that no code exceeds in any forest of n nodes."""
    # A node of level y ≥ 3 weighs more than 2^(y + 1), and no more than all the positions.
    top_level = (_max_positions(n, LAST_SUMMED_LEVEL + 1) - 1).bit_length() - 2
    positions = _max_positions(n, top_level)
    return math.ceil(SLOTS * positions * (_OVERHANG if top_level >= LEVELS.class_1 else 1)) - 1


def max_bits(n: int) -> int:
    """Return the proved max bits of a label in any forest of n nodes."""
    return max_code(n).bit_length() - 1


def _max_positions(n: int, top_level: int) -> int:
    return math.floor(n / (1 - empty_share(min(top_level, LAST_SUMMED_LEVEL + 1))))
