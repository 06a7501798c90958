"""Number the pairs (block, slot) from 1, so that a small forest has small numbers.

Shell s holds what a forest first needs at 2^(s + 3) positions: the new slots of the earlier
blocks, then all slots so far of the blocks whose number has s bits. Both parts are numbered
block by block. A shell's *width* is the number of slots so far.
"""

import numpy as np

from schemes.compact.parameters import BLOCK, BLOCK_LEVEL, TOP_LEVEL
from schemes.compact.sites import KIND_RESIDUE, KIND_SHIFT, KIND_SITE, NO_SLOT, SLOT_OF, SLOTS
from schemes.core import bits
from schemes.core.jit import inline, row

NO_CODE = 0  # For a site and a role that form no slot.

_SHELLS = np.arange(TOP_LEVEL + 2 - BLOCK_LEVEL)
_SHELL_OF_SLOT = np.array([slot.level + 1 - BLOCK_LEVEL for slot in SLOTS], np.uint8)
_WIDTHS = np.searchsorted(_SHELL_OF_SLOT, _SHELLS, side="right")
_EARLIER_WIDTHS = np.append(0, _WIDTHS)
_ENDS = _WIDTHS << _SHELLS
_LAST_CODE = int(_ENDS[-1])

# At least the bits of any code, so that a quotient by a reciprocal is at most 1 too small.
_RECIPROCAL_BITS = _LAST_CODE.bit_length()
_RECIPROCALS = (1 << _RECIPROCAL_BITS) // np.maximum(np.arange(len(SLOTS) + 1), 1)
_WIDTH_BITS = len(SLOTS).bit_length()


def _octave(length: int) -> int:
    """Packed in one word: the first shell with ranks of this bit length, and the widths near it.

    A shell more than doubles the ranks, so those of one length lie in that shell or the next.
    """
    shell = int(np.searchsorted(_ENDS, 1 << length >> 1, side="right"))
    widths = _EARLIER_WIDTHS[shell : shell + 3].tolist()
    packed: int = sum(width << place * _WIDTH_BITS for place, width in enumerate(widths))
    return shell << 3 * _WIDTH_BITS | packed


_OCTAVES = np.array([_octave(length) for length in range(_RECIPROCAL_BITS + 1)])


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
def _shell_of(rank: int) -> tuple[int, int, int]:
    """A rank's shell, the width of the shell before, and its own."""
    octave = row(_OCTAVES, bits.bit_length(rank))
    shell = octave >> 3 * _WIDTH_BITS
    is_next = rank >= bits.shift_up(bits.low_bits(octave >> _WIDTH_BITS, _WIDTH_BITS), shell)
    widths = bits.shift_down(octave, _WIDTH_BITS * is_next)
    earlier, width = widths, widths >> _WIDTH_BITS
    return shell + is_next, bits.low_bits(earlier, _WIDTH_BITS), bits.low_bits(width, _WIDTH_BITS)


@inline
def block_and_slot(code: int) -> tuple[int, int]:
    """Undo the numbering. Every code gives a slot that exists."""
    rank = min(max(code, 1), _LAST_CODE) - 1
    shell, earlier, width = _shell_of(rank)
    first_slot = earlier if rank < bits.shift_up(width, shell) >> 1 else 0
    rank -= bits.shift_up(first_slot, shell) >> 1
    width -= first_slot
    block = rank * row(_RECIPROCALS, width) >> _RECIPROCAL_BITS
    rest = rank - block * width
    return block + (rest >= width), first_slot + (rest - width if rest >= width else rest)


def last_code(positions: int) -> int:
    """The largest code that a forest within this many positions can have."""
    shell = max(positions.bit_length() - BLOCK_LEVEL, 0)
    width = int(_WIDTHS[shell])
    if shell == 0:
        return positions * width // BLOCK
    return -(-positions // BLOCK) * width
