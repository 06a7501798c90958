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
from schemes.core.arrays import Ints
from schemes.core.jit import inline, row

NO_CODE = 0  # For a site and a role that form no slot.

_SHELLS = np.arange(TOP_LEVEL + 2 - BLOCK_LEVEL)
_SHELL_OF_SLOT = np.array([slot.level + 1 - BLOCK_LEVEL for slot in SLOTS], np.uint8)
_WIDTHS = np.searchsorted(_SHELL_OF_SLOT, _SHELLS, side="right")
_EARLIER_WIDTHS = np.append(0, _WIDTHS)
_LAST_CODE = int(_WIDTHS[-1] << _SHELLS[-1])
SLOT_BITS = NO_SLOT.bit_length()


def _parts() -> Iterator[tuple[int, int, int, int]]:
    """For each part: its last code, the codes before its block 0, its first slot, its width."""
    for shell, (earlier, width) in enumerate(pairwise(_EARLIER_WIDTHS.tolist())):
        if shell:
            yield width << shell - 1, earlier << shell - 1, earlier, width - earlier
        yield width << shell, 0, 0, width


_PART_END, _PART_ORIGIN, _PART_SLOT, _PART_WIDTH = np.array(list(_parts())).T.copy()
_PART_RECIPROCAL = np.array([2**64 // width + 1 for width in _PART_WIDTH.tolist()])
_PART_GAP = (1 << SLOT_BITS) - _PART_WIDTH  # What a block leaves unused of the slots' bits.
_MOST_BITS = _LAST_CODE.bit_length()


def _parts_by_start() -> Ints:
    """A part ends at a width times a power of two, so the leading bits of code − 1 tell its part.

    The index is those bits, plus half their range for each bit of the number's length.
    """
    leading = np.arange(1 << SLOT_BITS - 1, 1 << SLOT_BITS)
    least = leading << np.maximum(np.arange(-1, _MOST_BITS + 1), 0)[:, None] >> SLOT_BITS
    return np.searchsorted(_PART_END[:-1], least.ravel(), side="right").astype(np.uint8)


_PART_BY_START = _parts_by_start()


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
    earlier = int(np.int64(min(np.uint64(code - 1), np.uint64(_LAST_CODE - 1))))
    size = bits.bit_length(earlier)
    leading = bits.shift_down(bits.shift_up(earlier, -size), -SLOT_BITS)
    part = row(_PART_BY_START, (size << SLOT_BITS - 1) + leading)
    rank = earlier - row(_PART_ORIGIN, part)
    block = bits.high_product(rank, row(_PART_RECIPROCAL, part))
    return int(row(_PART_SLOT, part) + rank + block * row(_PART_GAP, part))


def block_and_slot(code: int) -> tuple[int, int]:
    return divmod(unpack(code), 1 << SLOT_BITS)


def last_code(positions: int) -> int:
    """The largest code that a forest within this many positions can have."""
    shell = max(positions.bit_length() - BLOCK_LEVEL, 0)
    width = int(_WIDTHS[shell])
    if shell == 0:
        return positions * width // BLOCK
    return -(-positions // BLOCK) * width
