"""The sites of a block of 16 positions, and the slots that pair each site with its roles.

This is the paper's lever. A kind of node that is known only to 2^shift positions takes one
site in every 2^(shift − 4) blocks, so many such kinds share a site, and the low bits of the
block's number say which is meant.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from schemes.compact.parameters import (
    BLOCK,
    BLOCK_LEVEL,
    FAR_SHIFT,
    FIRST_GIANT,
    FIRST_NAMED,
    GIANT_LEVEL,
    GUARDED_LEVEL,
    LEAST_YARD_LEVEL,
    LEVEL,
    NAMED_TAG,
    NO_PARENT,
    PLAIN,
    RUN_PRECISION,
    RUN_SHIFT,
    TAGS,
)
from schemes.compact.roles import GIANT_TAGS, ORDINARY_TAGS, ROLES, SITE, Role
from schemes.core.arrays import Ints

# The pattern of kinds repeats after this many blocks.
PERIOD_BITS = GIANT_LEVEL - 1 - BLOCK_LEVEL
NO_CLAIM, RUN, YARD = range(3)


class Kind(NamedTuple):
    """What a site says of the node that it names."""

    tag: int
    shift: int  # The low bits of its position that are left out.
    claim: int = NO_CLAIM
    claim_length: int = 0


class Site(NamedTuple):
    roles: list[int]
    level: int  # No forest of fewer than 2^level positions needs the site.
    kinds: Ints  # By the low bits of the block's number.


KINDS = [Kind(PLAIN, 0)]
SITES: list[Site] = []
_homes = [(0, 0)]  # For each kind: its site, and the low bits of its blocks' numbers.


def _share_sites(kinds: list[Kind], level: int, takes: Callable[[Role], bool]) -> Ints:
    """Pack kinds into as few sites as Kraft's inequality allows, and number them by tag."""
    first = len(KINDS)
    KINDS.extend(kinds)
    _homes.extend([(0, 0)] * len(kinds))
    roles = [number for number, role in enumerate(ROLES) if takes(role)]
    period, used = 1 << PERIOD_BITS, 0
    for number in sorted(range(first, len(KINDS)), key=lambda kind: KINDS[kind].shift):
        if used % period == 0:
            SITES.append(Site(roles, level, np.zeros(period, np.int16)))
        # A canonical prefix code, read from the low end.
        residue = int(f"{used % period:0{PERIOD_BITS}b}"[::-1], 2)
        stride = 1 << KINDS[number].shift - BLOCK_LEVEL
        SITES[-1].kinds[residue::stride] = number
        _homes[number] = len(SITES) - 1, residue
        used += period // stride
    first_of_tag = np.zeros(len(TAGS), np.int64)
    for number in reversed(range(first, len(KINDS))):
        first_of_tag[KINDS[number].tag] = number
    return first_of_tag


def _run_lengths(level: int) -> Iterator[int]:
    """Every rounded length that the run of a giant can have, in rising order."""
    unit, units = 1 << int(RUN_SHIFT[level]), 0
    while units * unit <= 2 << level:
        yield units * unit
        units += 1 << max(units.bit_length() - RUN_PRECISION, 0)


def _at_a_position(role: Role) -> bool:
    if role.parent == SITE:
        return role.level < GUARDED_LEVEL
    return role.parent < FIRST_GIANT


def _at_a_name(role: Role) -> bool:
    if role.own != SITE:
        return role.parent == SITE
    return role.parent <= PLAIN or FIRST_NAMED <= role.parent < FIRST_GIANT


def _root_or_child_of(level: int) -> Callable[[Role], bool]:
    return lambda role: (
        role.own == SITE and (role.parent == NO_PARENT or LEVEL[role.parent] >= level)
    )


def _child_of_a_giant(role: Role) -> bool:
    return role.own == SITE and role.parent >= FIRST_GIANT


_POSITION_ROLES = [number for number, role in enumerate(ROLES) if _at_a_position(role)]
SITES.extend([Site(_POSITION_ROLES, 0, np.zeros(1, np.int16))] * BLOCK)

# Each of these finds a kind by its tag.
NAMED_KIND = _share_sites(
    [Kind(tag, int(LEVEL[tag])) for tag in ORDINARY_TAGS], BLOCK_LEVEL, _at_a_name
)
YARD_KIND = _share_sites(
    [
        Kind(int(NAMED_TAG[level]) + 1, level, YARD, 1 << level)
        for level in range(LEAST_YARD_LEVEL, GIANT_LEVEL)
    ],
    LEAST_YARD_LEVEL,
    _root_or_child_of(LEAST_YARD_LEVEL),
)
FAR_KIND = _share_sites(
    [Kind(tag, max(int(LEVEL[tag]), FAR_SHIFT)) for tag in (PLAIN, *ORDINARY_TAGS)],
    GIANT_LEVEL,
    _child_of_a_giant,
)
# A giant's kind is this one plus the rank of its run's length.
GIANT_KIND = _share_sites(
    [
        Kind(tag, int(RUN_SHIFT[LEVEL[tag]]), RUN, length)
        for tag in GIANT_TAGS
        for length in _run_lengths(int(LEVEL[tag]))
    ],
    GIANT_LEVEL,
    _root_or_child_of(int(RUN_SHIFT[GIANT_LEVEL])),
)

KIND_SHIFT = np.array([kind.shift for kind in KINDS], np.int8)
KIND_SITE, KIND_RESIDUE = np.array(_homes, np.int16).T.copy()


class Slot(NamedTuple):
    level: int  # As for a role; the slots that one block can need count as one level.
    site: int
    role: int


_ROLE_LEVELS = [role.level for role in ROLES]
# Every block has these slots, and a small forest uses only the first of them.
SLOTS = sorted(
    Slot(max(site.level, _ROLE_LEVELS[role], BLOCK_LEVEL - 1), number, role)
    for number, site in enumerate(SITES)
    for role in site.roles
)
NO_SLOT = len(SLOTS)
SLOT_OF = np.full((len(ROLES), len(SITES)), NO_SLOT, np.int16)
SLOT_OF[[slot.role for slot in SLOTS], [slot.site for slot in SLOTS]] = range(len(SLOTS))
