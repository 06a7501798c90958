"""The look-up tables that the kernels use in place of `levels` and `headers`.

The size limit allows only the classes 0 and 1, so the kernels know no others.
"""

from typing import NamedTuple

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Ints, Records
from schemes.lean import headers
from schemes.lean.headers import Header, Word
from schemes.lean.levels import LEVELS, MIN_LEVEL, Levels

# The encoder's link level is a level, or else the rank of a node without a link: 0 or 1.
LEVEL_COUNT = 32
BACK_COUNT = 17
CELL_COUNT = 4
# The decoder names a slot by the first bits of the fraction slot / slots, which saves a step.
FRACTION_BITS = 8

# The decoder's name for a level is its step bits, so that the name serves as a shift.
# Level 3 has the step of level 4, and is set apart by a bit that a shift ignores.
NAME_OF_LEVEL = {y: LEVELS.step_bits(y) + 32 * (y == 3) for y in range(MIN_LEVEL, LEVEL_COUNT)}
UNLINKED = (1, 2)  # By rank: the link's name if there is no link. No level has these names.
# The widths of what the decoder looks up, from the right. `label.Parsed` describes the values.
NAME_BITS, GRID_BITS, CELL_BITS, TABLE_BITS, BACK_BITS = 6, 5, 2, 4, 9
# The meaning of a word that no header has: a level that no link names, and no link at rank 1.
_NO_LABEL = np.int64(3 | UNLINKED[1] << NAME_BITS)

_LENGTHS = np.dtype([(name, "i4") for name in ("step_bits", "unit_bits", "guard", "max_cells")])


class Tables(NamedTuple):
    """The scheme's constants, as the kernels take them."""

    class_1: int  # The first level of class 1.
    slack: int  # That of rank 1.
    slots: int
    reciprocal: int  # Of `slots`, for `bits.high_product`.
    lengths: Records  # By level.
    words: Ints  # By level, link level, back and cells − 1: the header's share of the code.
    slot_parts: Ints  # By the slot's name: where its part of `meanings` starts, and a mask for t.
    meanings: Ints  # By slot and the low bits of t: the header, in the high 32 bits.


def build(levels: Levels, top_level: int, slots: int) -> Tables:
    """Return the tables for forests with no level above `top_level`, which must be in class 1."""
    code = headers.prefix_code(levels, top_level)
    slack = (1 << levels.align_bits(1)) - 1
    reciprocal = 2**64 // slots + 1
    arrays = _lengths(levels), _words(code, slots), *_meanings(levels, code, slots)
    return Tables(levels.class_1, slack, slots, reciprocal, *arrays)


def _lengths(levels: Levels) -> Records:
    # Without a link, every position is in cell 0 of the link's level.
    rows = [(LEVEL_COUNT - 1, 0, 0, 0)] * MIN_LEVEL
    for y in range(MIN_LEVEL, LEVEL_COUNT):
        rows.append(
            (levels.step_bits(y), levels.unit_bits(y), levels.guard(y), levels.max_cells(y))
        )
    return np.array(rows, _LENGTHS)


def _words(code: dict[Header, Word], slots: int) -> Ints:
    words = np.zeros((LEVEL_COUNT, LEVEL_COUNT, BACK_COUNT, CELL_COUNT), np.int32)
    for (level, rank, link_level, back, cells), word in code.items():
        words[level, link_level or rank, back, cells - 1] = slots * word.low_bits + word.slot
    return words.ravel()


def _meanings(levels: Levels, code: dict[Header, Word], slots: int) -> tuple[Ints, Ints]:
    sizes = np.ones(slots, np.int32)
    for word in code.values():
        sizes[word.slot] = 1 << word.length  # The slot's longest word comes last.
    starts = np.cumsum(sizes, dtype=np.int32) - sizes
    columns = np.transpose([_meaning(levels, header, word) for header, word in code.items()])
    widths = NAME_BITS, NAME_BITS, GRID_BITS, CELL_BITS, TABLE_BITS, BACK_BITS
    packed = bits.side_by_side(*zip(columns, widths, strict=True))
    meanings = np.full(sizes.sum(), _NO_LABEL)
    for (slot, low_bits, length), meaning in zip(code.values(), packed, strict=True):
        meanings[starts[slot] + low_bits : starts[slot] + sizes[slot] : 1 << length] = meaning
    parts = np.zeros((2, 1 << FRACTION_BITS), np.int32)
    parts[:, (np.arange(slots) << FRACTION_BITS) // slots] = starts, sizes - 1
    return parts, meanings << 32


def _meaning(levels: Levels, header: Header, word: Word) -> tuple[int, ...]:
    link_name, back = UNLINKED[header.rank], 0
    if header.link_level:
        link_name = NAME_OF_LEVEL[header.link_level]
        # The decoder counts back from the cell of t, which the word may have moved forward.
        back = header.back + (word.low_bits >> levels.step_bits(header.link_level))
    table_at = headers.free_bits(levels, header) if levels.class_of(header.level) else 0
    grid_bits = headers.grid_bits(levels, header)
    return NAME_OF_LEVEL[header.level], link_name, grid_bits, header.cells - 1, table_at, back


TABLES = build(LEVELS, headers.TOP_LEVEL, headers.SLOTS)
