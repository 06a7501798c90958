"""Turn a block and a slot into two names and a claim, and compare those of two labels.

No branch is taken, and a label needs two look-ups, of one word each: its slot and its site's kind.
"""

from typing import Any, NamedTuple

import numpy as np

from schemes.compact.parameters import BLOCK, BLOCK_LEVEL, CLAIMED, NAME_SHIFT, TAGS
from schemes.compact.ranking import SLOT_BITS
from schemes.compact.roles import ROLES, YARD_ROLES
from schemes.compact.sites import KINDS, PERIOD_BITS, RUN, SITES, SLOTS, YARD
from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.jit import inline, row

_UNCLAIMABLE = 3
_CLAIM_SHIFT = 31  # Claims of each sort lie on a line of their own, past every position.
_SHIFT_BITS = 5
# By tag: itself, and then the low bits of a position that it ignores. SITE's is 0.
_PREFIXES = np.append(TAGS + 1 << _SHIFT_BITS | NAME_SHIFT, 0)
_PREFIX_BITS = int(_PREFIXES.max()).bit_length()


def _kind_words() -> Ints:
    tag, shift, claim, length = np.array(KINDS, np.int64).T
    words = bits.side_by_side(
        (_PREFIXES[tag], _PREFIX_BITS), (shift, _SHIFT_BITS), (claim, 2), (length >> shift, 14)
    )
    kinds = [np.resize(site.kinds, 1 << PERIOD_BITS) for site in SITES[BLOCK - 1 :]]
    return np.asarray(words[np.concatenate(kinds)], np.uint32)


def _slot_words() -> Ints:
    _, site, role = np.array(SLOTS, np.int64).T
    own, parent, back = np.array(ROLES, np.int64)[role].T
    claimed_by = np.select(
        [parent == CLAIMED, np.isin(role, YARD_ROLES)], [RUN, YARD], _UNCLAIMABLE
    )
    return bits.side_by_side(
        (site % BLOCK, BLOCK_LEVEL),
        (_PREFIXES[own], _PREFIX_BITS),
        (_PREFIXES[parent] + (back << _PREFIX_BITS), 16),
        (claimed_by, 2),
        (np.where(site < BLOCK, 0, (site - BLOCK + 2 << PERIOD_BITS) - 1), 17),
    )


_KINDS, _SLOTS = _kind_words(), _slot_words()


class _Parsed(NamedTuple):
    name: int
    parent_name: int
    place: int  # Its point, on the line of the claims that it may lie in.
    claim_start: int
    claim_length: int


@inline
def _name(prefix: int, point: int) -> int:
    return prefix - (bits.shift_down(point, bits.low_bits(prefix, _SHIFT_BITS)) << _PREFIX_BITS)


@inline
def _parse(unpacked: int) -> _Parsed:
    slot, block = bits.take(unpacked, SLOT_BITS)
    offset, rest = bits.take(row(_SLOTS, slot), BLOCK_LEVEL)
    own, rest = bits.take(rest, _PREFIX_BITS)
    parent, rest = bits.take(rest, 16)
    claimed_by, kind_mask = bits.take(rest, 2)

    kind: Any = np.int64(row(_KINDS, (block | -1 << PERIOD_BITS) & kind_mask))
    named, rest = bits.take(kind, _PREFIX_BITS)
    shift, rest = bits.take(rest, _SHIFT_BITS)
    claim, claim_units = bits.take(rest, 2)

    point = (block << BLOCK_LEVEL | offset) & -1 << shift
    return _Parsed(
        _name(bits.choose(own == 0, named, own), point),
        _name(bits.choose(parent == 0, named, parent), point),
        claimed_by << _CLAIM_SHIFT | point,
        claim << _CLAIM_SHIFT | point,
        claim_units << shift,
    )


@inline
def _is_parent(parent: _Parsed, child: _Parsed) -> bool:
    # Read as unsigned, a place before the claim is far past it.
    claims = np.uint64(child.place - parent.claim_start) < np.uint64(parent.claim_length)
    return (parent.name == child.parent_name) | bool(claims)


@inline
def adjacent(a: int, b: int) -> bool:
    first, second = _parse(a), _parse(b)
    return (a != b) & (_is_parent(first, second) | _is_parent(second, first))
