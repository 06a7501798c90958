"""The roles that a label can have: what its node and its node's parent are called.

A label is a *site* and a role. The site is a position, or a named node's rounded position.
"""

from typing import NamedTuple

import numpy as np

from schemes.compact.parameters import (
    BLOCK,
    BLOCK_LEVEL,
    BRIDGES,
    CLAIMED,
    CROSSING,
    FIRST_BRIDGE,
    FIRST_GIANT,
    FIRST_NAMED,
    FIRST_TWIG,
    GIANT_LEVEL,
    LEAF,
    LEVEL,
    NAME_SHIFT,
    NAMED_TAG,
    NO_PARENT,
    OWN_LEAVES,
    PLAIN,
    RIDER_LEAVES,
    RUN_LEAVES_SHIFT,
    TAGS,
)
from schemes.core.arrays import Ints

SITE = -1  # In place of a tag: the node that the site itself names.


class Role(NamedTuple):
    own: int  # The node's tag.
    parent: int  # Its parent's tag.
    back: int = 0  # How many names of its kind the parent lies before the site.

    @property
    def level(self) -> int:
        """No forest of fewer than 2^level positions needs the role."""
        if self.parent == CLAIMED:
            return GIANT_LEVEL
        reach = self.back << int(NAME_SHIFT[self.parent])
        return max(int(LEVEL[max(self.own, self.parent)]), reach.bit_length() - 1)


ROLES: list[Role] = []

# An interval of the lowest level fills a block, so it is always a crossing one.
ORDINARY_TAGS = range(NAMED_TAG[BLOCK_LEVEL] + 1, FIRST_GIANT)
GIANT_TAGS = range(FIRST_GIANT, len(TAGS), 2)
_TWIG_TAGS = range(FIRST_TWIG, FIRST_BRIDGE)
_BRIDGE_TAGS = range(FIRST_BRIDGE, FIRST_BRIDGE + BRIDGES)


def _add(groups: dict[int, list[Role]]) -> Ints:
    """Append each tag's roles. Indexed by tag, the result plus `back` finds a role again."""
    first = np.zeros(len(TAGS), np.int64)
    for tag, roles in groups.items():
        first[tag] = len(ROLES) - roles[0].back
        ROLES.extend(roles)
    return first


def _steps_back(tag: int) -> range:
    """How far a parent with this tag can lie before its child, in names of its kind."""
    if tag == PLAIN:
        return range(1, BLOCK + 1)
    return range(5 if tag >= FIRST_GIANT else 3 if CROSSING[tag] else 1)


def _leaf_copies(tag: int) -> int:
    if tag >= FIRST_NAMED:
        return 1 + int(CROSSING[tag])
    return {PLAIN: OWN_LEAVES, CLAIMED: 1 << RUN_LEAVES_SHIFT}.get(tag, RIDER_LEAVES)


# By the parent's tag: the site is the node's own.
CHILD_OF = _add(
    {
        tag: [Role(SITE, tag, back) for back in _steps_back(tag)]
        for tag in (NO_PARENT, CLAIMED, PLAIN, *_BRIDGE_TAGS, *ORDINARY_TAGS, *GIANT_TAGS)
    }
)
# By the node's tag: the site is its parent's, which has the finer position of the two.
ABOVE = _add({tag: [Role(tag, SITE)] for tag in ORDINARY_TAGS})
# By the node's tag. The top bridge holds the link of the plain node whose position it shares.
RIDER = _add(
    {tag: [Role(tag, PLAIN)] for tag in _TWIG_TAGS}
    | {FIRST_BRIDGE: [Role(FIRST_BRIDGE, PLAIN, back) for back in _steps_back(PLAIN)]}
    | {tag: [Role(tag, tag - 1)] for tag in _BRIDGE_TAGS[1:]}
)
# By the parent's tag. The 16 roles from LEAF_OF[PLAIN] are those that a yard claims.
LEAF_OF = _add(
    {
        tag: [Role(LEAF, tag)] * _leaf_copies(tag)
        for tag in (PLAIN, *_TWIG_TAGS, *_BRIDGE_TAGS, CLAIMED, *ORDINARY_TAGS)
    }
)
YARD_ROLES = range(LEAF_OF[PLAIN], LEAF_OF[CLAIMED])


def _tag_under(parent: int, own: int) -> int:
    """The tag of a plain node that would have the tag `own` under a plain parent."""
    if parent in _BRIDGE_TAGS and own == FIRST_BRIDGE:
        return parent + 1
    return own if parent == PLAIN else PLAIN


def _role_under(parent: int, own: int) -> int:
    """The role of a plain node that is not far, less its steps back."""
    if own != PLAIN:
        return int(RIDER[own])
    return int(CHILD_OF[CLAIMED if parent >= FIRST_GIANT else parent])


# By the parent's tag and the node's. Look-ups stand in for branches that no processor could guess.
TAG_UNDER, ROLE_UNDER = (
    np.array([[rule(tag, own) for own in range(FIRST_NAMED)] for tag in TAGS.tolist()], np.uint8)
    for rule in (_tag_under, _role_under)
)
# By the parent's tag: the low bits that a step ignores. A root or a claimed node takes no steps.
STEP_SHIFT = np.where((TAGS == NO_PARENT) | (TAGS >= FIRST_GIANT), 63, NAME_SHIFT)
