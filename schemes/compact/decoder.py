"""Turn a code into two names and a claim, and compare those of two labels.

No branch is taken, so a batch runs on vector registers. Their table look-ups are slow, so all
that a slot or a kind says is packed into one word.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from schemes.compact.parameters import BLOCK, BLOCK_LEVEL, CLAIMED, NAME_SHIFT, TAGS
from schemes.compact.ranking import block_and_slot
from schemes.compact.roles import ROLES, YARD_ROLES
from schemes.compact.sites import KINDS, PERIOD_BITS, RUN, SITES, SLOTS, YARD
from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.jit import inline, row

_UNCLAIMABLE = 3
# By tag: a key, which has the name shift in its low bits, where a shift reads it. SITE's is 0.
_KEYS = np.append(TAGS + 1 << 6 | NAME_SHIFT, 0)
_KEY_BITS = 12
_CLAIM_BITS, _SHIFT_BITS, _BACK_BITS, _SITE_BITS, _LENGTH_BITS = 2, 5, 5, 5, 30
_PACKED_BITS = 62
_NUMBER_BITS = len(SLOTS).bit_length()


def _pack(*fields: tuple[ArrayLike, int]) -> Ints:
    """A word for each row, from columns and their widths, to be read with `bits.read`."""
    words, left = np.zeros(1, np.int64), _PACKED_BITS
    for column, width in fields:
        values, left = np.asarray(column, np.int64), left - width
        assert not (values >> width).any(), "a field is too narrow for the layout"
        words = words | values << left
    return words


def _columns(rows: Sequence[tuple[int, ...]]) -> Ints:
    return np.array(rows, np.int64).T


def _pack_kinds() -> Ints:
    """By shared site, after one entry for all positions, and by the low bits of the block."""
    tag, shift, claim, claim_length = _columns(KINDS)
    kinds = _pack(
        (_KEYS[tag], _KEY_BITS),
        (shift, _SHIFT_BITS),
        (claim, _CLAIM_BITS),
        (claim_length, _LENGTH_BITS),
    )
    return kinds.take(np.concatenate([site.kinds for site in SITES[BLOCK - 1 :]]))


def _pack_slots() -> Ints:
    _, site, role = _columns(SLOTS)
    own, parent, back = _columns(ROLES)[:, role]
    claimed_by = np.select(
        [parent == CLAIMED, np.isin(role, YARD_ROLES)], [RUN, YARD], _UNCLAIMABLE
    )
    return _pack(
        (site, _SITE_BITS),
        (_KEYS[own], _KEY_BITS),
        (_KEYS[parent], _KEY_BITS),
        (back, _BACK_BITS),
        (claimed_by, _CLAIM_BITS),
    )


_KINDS, _SLOTS = _pack_kinds(), _pack_slots()


class _Parsed(NamedTuple):
    name: int
    parent_name: int
    position: int
    claimed_by: int
    claim: int
    claim_length: int


@inline
def _read_site(block: int, site: int) -> tuple[int, int, int, int]:
    """The position, key, claim and claim's length of the node that a site names."""
    is_shared = site >= BLOCK
    shared = 1 + (site - BLOCK << PERIOD_BITS) + bits.low_bits(block, PERIOD_BITS)
    kind = row(_KINDS, shared if is_shared else 0)
    key, left = bits.read(kind, _PACKED_BITS, _KEY_BITS)
    shift, left = bits.read(kind, left, _SHIFT_BITS)
    claim, left = bits.read(kind, left, _CLAIM_BITS)
    claim_length, _ = bits.read(kind, left, _LENGTH_BITS)
    position = block << BLOCK_LEVEL | site & BLOCK - 1
    return position & bits.shift_up(-1, shift), key, claim, claim_length


@inline
def _name(key: int, position: int, back: int) -> int:
    return bits.shift_down(position, key) - back << _KEY_BITS | key


@inline
def unpack(code: int) -> int:
    """The block and the slot's number, side by side."""
    block, slot = block_and_slot(code)
    return bits.append(block, slot, _NUMBER_BITS)


@inline
def _parse(unpacked: int) -> _Parsed:
    block, slot = unpacked >> _NUMBER_BITS, row(_SLOTS, bits.low_bits(unpacked, _NUMBER_BITS))
    site, left = bits.read(slot, _PACKED_BITS, _SITE_BITS)
    own_key, left = bits.read(slot, left, _KEY_BITS)
    parent_key, left = bits.read(slot, left, _KEY_BITS)
    back, left = bits.read(slot, left, _BACK_BITS)
    claimed_by, _ = bits.read(slot, left, _CLAIM_BITS)
    position, site_key, claim, claim_length = _read_site(block, site)
    name = _name(own_key if own_key else site_key, position, 0)
    parent_name = _name(parent_key if parent_key else site_key, position, back)
    return _Parsed(name, parent_name, position, claimed_by, claim, claim_length)


@inline
def _is_parent(parent: _Parsed, child: _Parsed) -> bool:
    distance = child.position - parent.position
    claims = (parent.claim == child.claimed_by) & (distance >= 0) & (distance < parent.claim_length)
    return (parent.name == child.parent_name) | claims


@inline
def adjacent(a: int, b: int) -> bool:
    first, second = _parse(a), _parse(b)
    return (a != b) & (_is_parent(first, second) | _is_parent(second, first))
