"""Number the pairs (block, slot) from 1, so that a small forest has small numbers.

Shell s holds what a forest first needs at 2^(s + 3) positions: the new slots of the earlier
blocks, then all slots so far of the blocks whose number has s bits. Both parts are numbered
block by block. A shell's *width* is the number of slots so far.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from schemes.compact.parameters import BLOCK, BLOCK_LEVEL, TOP_LEVEL
from schemes.compact.sites import KIND_RESIDUE, KIND_SHIFT, KIND_SITE, NO_SLOT, SLOT_OF, SLOTS
from schemes.core import bits
from schemes.core.jit import avoid_gathers, inline, row

NO_CODE = 0  # For a site and a role that form no slot.

_SHELLS = np.arange(TOP_LEVEL + 2 - BLOCK_LEVEL)
_SHELL_OF_SLOT = np.array([slot.level + 1 - BLOCK_LEVEL for slot in SLOTS], np.uint8)
_WIDTHS = np.searchsorted(_SHELL_OF_SLOT, _SHELLS, side="right")
_EARLIER_WIDTHS = np.append(0, _WIDTHS)
_LAST_CODE = int(_WIDTHS[-1] << _SHELLS[-1])
SLOT_BITS = NO_SLOT.bit_length()
_LEADING_BITS = 8


def _parts() -> Iterator[tuple[int, int, int, int]]:
    """For each part of each shell: its last code, that of its block 0, its first slot and width."""
    for shell, (earlier, width) in enumerate(pairwise(_EARLIER_WIDTHS.tolist())):
        if shell:
            yield width << shell - 1, 1 + (earlier << shell - 1), earlier, width - earlier
        yield width << shell, 1, 0, width


_PART_END, _PART_ORIGIN, _PART_SLOT, _PART_WIDTH = np.array(list(_parts())).T.copy()
_PART_RECIPROCAL = np.array([2**64 // width + 1 for width in _PART_WIDTH.tolist()])
# By a code's length and leading bits: the first part with such codes. The rest lie in the next.
_LEAST_CODES = [
    (1 << _LEADING_BITS | leading) << length >> _LEADING_BITS
    for length in range(_LAST_CODE.bit_length())
    for leading in range(1 << _LEADING_BITS)
]
_PART_BY_START = np.searchsorted(_PART_END, _LEAST_CODES).astype(np.uint8)
assert np.diff(_PART_BY_START).max() == 1, "a part is too short for its leading bits"


@inline
def _code(block: int, slot: int) -> int:
    width = row(_WIDTHS, bits.bit_length(block))
    if slot < width:
        return int(1 + block * width + slot)
    if slot == NO_SLOT:
        return NO_CODE
    shell: int = row(_SHELL_OF_SLOT, slot)
    earlier, width = row(_EARLIER_WIDTHS, shell), row(_WIDTHS, shell)
    return int(1 + bits.shift_up(earlier, shell - 1) + block * (width - earlier) + slot - earlier)


@inline
def code_at(position: int, role: int) -> int:
    """The label with this role whose site is an exact position."""
    return _code(position >> BLOCK_LEVEL, row(row(SLOT_OF, role), position & BLOCK - 1))


@inline
def code_of_kind(kind: int, position: int, role: int) -> int:
    """The label with this role whose site is a node of this kind; kind 0 is a plain node."""
    shift = KIND_SHIFT[kind]
    point = position >> shift << shift
    site = KIND_SITE[kind] + (point & BLOCK - 1)
    return _code((point >> BLOCK_LEVEL) + KIND_RESIDUE[kind], SLOT_OF[role, site])


@inline
def unpack(code: int) -> int:
    """Undo the numbering: the block, and then SLOT_BITS for the slot. Any code gives a slot."""
    avoid_gathers()
    code = min(max(code, 1), _LAST_CODE)
    length = bits.length(code)
    leading = bits.shift_down(code << _LEADING_BITS, length) - (1 << _LEADING_BITS)
    part = row(_PART_BY_START, (length << _LEADING_BITS) + leading)
    part += code > row(_PART_END, part)
    rank = code - row(_PART_ORIGIN, part)
    block = bits.high_product(rank, row(_PART_RECIPROCAL, part))
    return int((block << SLOT_BITS) + row(_PART_SLOT, part) + rank - block * row(_PART_WIDTH, part))


def block_and_slot(code: int) -> tuple[int, int]:
    return divmod(unpack(code), 1 << SLOT_BITS)


def last_code(positions: int) -> int:
    """The largest code that a forest within this many positions can have."""
    shell = max(positions.bit_length() - BLOCK_LEVEL, 0)
    width = int(_WIDTHS[shell])
    if shell == 0:
        return positions * width // BLOCK
    return -(-positions // BLOCK) * width
