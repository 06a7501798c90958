"""Turn a block and a slot into two names and a claim, and compare those of two labels.

No branch is taken. A *mark* is a position followed by _TAG_BITS ones. One mask then makes it a
name: it clears the bits that a tag ignores, and leaves that tag in place of the ones.
"""

from typing import NamedTuple

import numpy as np

from schemes.compact.parameters import BLOCK, BLOCK_LEVEL, CLAIMED, NAME_SHIFT, TAGS
from schemes.compact.ranking import SLOT_BITS
from schemes.compact.roles import ROLES, YARD_ROLES
from schemes.compact.sites import KINDS, RUN, SITES, SLOTS, YARD
from schemes.core import bits
from schemes.core.arrays import Ints, Records
from schemes.core.jit import avoid_gathers, inline, row

_UNCLAIMABLE = 3
_TAG_BITS = len(TAGS).bit_length()
_ONES = (1 << _TAG_BITS) - 1
_CLAIM_SHIFT = 40  # Claims of each sort lie on a line of their own, past every mark.
_MASKS = np.append(-1 << NAME_SHIFT + _TAG_BITS | TAGS, 0)  # By tag; SITE's is 0.


def _records(**columns: Ints) -> Records:
    fields = [(name, column.dtype) for name, column in columns.items()]
    return np.array(list(zip(*columns.values(), strict=True)), fields)


def _kind_records() -> Records:
    tag, shift, claim, claim_length = np.array(KINDS, np.int64).T
    return _records(
        rounding=-1 << shift + _TAG_BITS | _ONES,
        mask=_MASKS[tag],
        claim=claim << _CLAIM_SHIFT,
        claim_length=claim_length << _TAG_BITS,
    )


def _slot_records() -> Records:
    _, site, role = np.array(SLOTS, np.int64).T
    own, parent, back = np.array(ROLES, np.int64)[role].T
    periods = np.array([len(site.kinds) for site in SITES])
    claimed_by = np.select(
        [parent == CLAIMED, np.isin(role, YARD_ROLES)], [RUN, YARD], _UNCLAIMABLE
    )
    return _records(
        own=_MASKS[own],
        parent=_MASKS[parent],
        back=back << NAME_SHIFT[parent] + _TAG_BITS,
        claimed_by=claimed_by << _CLAIM_SHIFT,
        first_kind=(np.cumsum(periods) - periods)[site].astype(np.uint32),
        period_mask=(periods - 1)[site].astype(np.uint16),
        low_mark=(site % BLOCK << _TAG_BITS | _ONES).astype(np.uint16),
    )


_KINDS, _SLOTS = _kind_records(), _slot_records()
_KIND_NUMBERS = np.concatenate([site.kinds for site in SITES]).astype(np.uint16)


class _Parsed(NamedTuple):
    name: int
    parent_name: int
    place: int  # Its mark, on the line of the claims that it may lie in.
    claim_start: int
    claim_length: int


@inline
def _parse(unpacked: int) -> _Parsed:
    block, slot = unpacked >> SLOT_BITS, row(_SLOTS, bits.low_bits(unpacked, SLOT_BITS))
    kind = row(_KINDS, row(_KIND_NUMBERS, slot["first_kind"] + (block & slot["period_mask"])))
    mark = (block << BLOCK_LEVEL + _TAG_BITS | slot["low_mark"]) & kind["rounding"]
    name = mark & bits.choose(slot["own"] == 0, kind["mask"], slot["own"])
    parent = mark & bits.choose(slot["parent"] == 0, kind["mask"], slot["parent"])
    place, claim_start = mark | slot["claimed_by"], mark | kind["claim"]
    return _Parsed(name, parent - slot["back"], place, claim_start, kind["claim_length"])


@inline
def _is_parent(parent: _Parsed, child: _Parsed) -> bool:
    # Read as unsigned, a place before the claim is far past it.
    claims = np.uint64(child.place - parent.claim_start) < np.uint64(parent.claim_length)
    return (parent.name == child.parent_name) | bool(claims)


@inline
def adjacent(a: int, b: int) -> bool:
    avoid_gathers()
    first, second = _parse(a), _parse(b)
    return (a != b) & (_is_parent(first, second) | _is_parent(second, first))
