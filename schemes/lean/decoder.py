"""Decide whether one node is the other's parent: the child links to it, or it claims the child.

There is no branch, so a batch of queries runs in vector registers.
"""

import numpy as np

from schemes.core.jit import inline
from schemes.lean import label
from schemes.lean.label import Parsed
from schemes.lean.tables import TABLES, UNLINKED


@inline
def _links_to(child: Parsed, parent: Parsed) -> bool:
    # Read as unsigned, a cell before the first is far past the last.
    cell = np.uint32(label.linked_cell(child) - label.first_cell(parent))
    return bool((child.link_name == parent.name) & (cell <= parent.more_cells))


@inline
def _claims(parent: Parsed, child: Parsed) -> bool:
    can_claim = (parent.table_at != np.uint32(0)) & (child.link_name == np.uint32(UNLINKED[0]))
    distance = np.uint32(label.tip(child) - label.point(parent))
    return bool(can_claim & (distance < label.window_length(parent)))


@inline
def unpack(code: int) -> int:
    """Return the code's t and its header, for `adjacent`."""
    return label.look_up(TABLES, code)


@inline
def adjacent(a: int, b: int) -> bool:
    """Return whether the nodes with these two unpacked codes are adjacent."""
    u, v = label.parse(a), label.parse(b)
    return _links_to(u, v) | _links_to(v, u) | _claims(u, v) | _claims(v, u)
