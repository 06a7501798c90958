"""A label's header, and the prefix code that gives each header a word.

A code is `SLOTS` · t + slot, and a word is a slot and some low bits of t. This is the section
"From labels to codes" of docs/lean.md, for the levels that occur within the size limit.
"""

from collections.abc import Iterator
from typing import NamedTuple

from schemes.lean.levels import MIN_LEVEL, Levels

SLOTS = 106
TOP_LEVEL = 27  # A forest within the size limit has fewer than 2^29 positions.
MAX_WORD_BITS = 13  # Longer words are cut to this length, which keeps the decoder's table small.


class Header(NamedTuple):
    """The part of a label that the prefix code holds."""

    level: int
    rank: int
    link_level: int | None  # The parent's level, or None without a link.
    back: int  # How many cells the link's cell lies before the cell of the node's point.
    cells: int  # How many cells the node owns.


class Word(NamedTuple):
    """A word of the prefix code: a slot, and the value of the lowest `length` bits of t."""

    slot: int
    low_bits: int
    length: int


def headers(levels: Levels, top_level: int) -> Iterator[Header]:
    """Yield every header with levels up to `top_level`, in the order that breaks ties."""
    every_level = range(MIN_LEVEL, top_level + 1)
    for level in every_level:
        counts, guard = range(1, levels.max_cells(level) + 1), levels.guard(level)
        for parent in every_level:
            if guard < levels.cap(parent):
                rank = levels.class_of(parent)
                for back in range(levels.reach(parent) + 1):
                    yield from (Header(level, rank, parent, back, cells) for cells in counts)
        for rank in range(levels.class_of(level), levels.class_of(top_level) + 1):
            yield from (Header(level, rank, None, 0, cells) for cells in counts)


def grid_bits(levels: Levels, header: Header) -> int:
    """Return the log of the grid, which divides the node's point."""
    return max(levels.unit_bits(header.level), levels.align_bits(header.rank))


def free_bits(levels: Levels, header: Header) -> int:
    """Return how many low bits of t are left below the point, the link's cell and the table."""
    free, table = grid_bits(levels, header), levels.table_bits(header.level)
    if header.link_level and (header.back == 0 or table):
        free = min(free, levels.step_bits(header.link_level))
    return free - table


def prefix_code(levels: Levels, top_level: int) -> dict[Header, Word]:
    """Return the canonical prefix code: shortest first, each header takes the next free word."""
    lengths = {h: min(free_bits(levels, h), MAX_WORD_BITS) for h in headers(levels, top_level)}
    words, used = {}, 0  # `used` counts words of the max length.
    for header in sorted(lengths, key=lengths.__getitem__):
        slot, fraction = divmod(used, 1 << MAX_WORD_BITS)
        backwards = f"{fraction:0{MAX_WORD_BITS}b}"[::-1]  # t is read from its lowest bit.
        words[header] = Word(slot, int(backwards, 2), lengths[header])
        used += 1 << MAX_WORD_BITS - lengths[header]
    return words
