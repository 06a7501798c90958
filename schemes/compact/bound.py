"""The proved bound: how many positions n nodes can need, and so how large a code can be.

`max_positions` is Theorem 2 of docs/compact.md, and the shares are those of its Lemma 8.
"""

import functools
from fractions import Fraction

from schemes.compact.parameters import (
    BLOCK,
    FAR,
    GIANT_LEVEL,
    GUARDED_LEVEL,
    RUN_PRECISION,
    RUN_SHIFT,
    TOP_LEVEL,
)
from schemes.compact.ranking import last_code


def _share(cost: int, level: int) -> Fraction:
    """The share of all positions taken by `cost` more at each node of this level or higher."""
    return Fraction(2 * cost, 1 << level)


def _giants_share() -> Fraction:
    unit = {level: 1 << int(RUN_SHIFT[level]) for level in range(GIANT_LEVEL, TOP_LEVEL + 1)}
    guards = sum(_share(unit[level] - unit.get(level - 1, 0), level) for level in unit)
    slack_by_level = guards - _share(unit[GIANT_LEVEL], GIANT_LEVEL)
    slack_by_length = Fraction(1, 1 << RUN_PRECISION - 1)
    alignment = _share(2 * FAR + 1, GIANT_LEVEL) + Fraction(FAR, 1 << GIANT_LEVEL)
    return guards + slack_by_level + slack_by_length + alignment


def max_positions(n: int) -> int:
    """No label of a forest of n nodes has a site at or past this position."""
    lost = Fraction(1, BLOCK + 4)
    # Each kind of padding starts only once the forest is large enough without it.
    for level, share in (
        (GUARDED_LEVEL, _share(BLOCK, GUARDED_LEVEL)),
        (GIANT_LEVEL, _giants_share()),
    ):
        if (positions := _solve(n, lost)) < 1 << level:
            return positions
        lost += share
    return _solve(n, lost) + FAR


def _solve(n: int, lost: Fraction) -> int:
    return int(Fraction(n + 1, 2) / (1 - lost))


@functools.lru_cache
def max_bits(n: int) -> int:
    return last_code(max_positions(n)).bit_length() - 1
