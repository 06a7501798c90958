"""The base scheme: a node's slot in preorder, and the shape that relates it to its neighbours."""

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Ints, Records
from schemes.core.heavy import decompose
from schemes.core.jit import inline, kernel

_MAX_SLOT_BITS = 30
# `reach` and `link` hold the bit lengths of the distances to the heavy child and to the parent.
# A link is twice that, less 1 for a light child, and 0 where there is no parent to point to.
_PLACE = np.dtype(
    [("slot", "i4"), ("free", "i4"), ("light_depth", "i1"), ("reach", "i1"), ("link", "i1")],
    align=True,
)


def _list_shapes() -> Ints:
    """Every (height, reach, link) that can occur, in the order that `append_places` ranks them."""
    height, reach, link = np.ogrid[:_MAX_SLOT_BITS, : _MAX_SLOT_BITS + 1, : 2 * _MAX_SLOT_BITS + 2]
    possible = (reach >= 1) & (reach <= height + 1) & (link <= 2 * height + 3)
    return np.argwhere(possible).astype(np.int8, order="C")


def base_bits(slot_bits: int) -> int:
    shapes = 2 * slot_bits * (slot_bits + 1) * (slot_bits + 2) // 3
    return (shapes - 1).bit_length() + slot_bits


_SHAPES = _list_shapes()
# The width of the shape field, by the bits left for it and the slot.
SHAPE_BITS = np.zeros(64, np.int8)
for _width in range(1, _MAX_SLOT_BITS + 1):
    SHAPE_BITS[base_bits(_width) :] = base_bits(_width) - _width


@kernel
def _walk_preorder(
    parents: Ints, subtrees: Records, clusters: Ints, next_slot: Ints, places: Records
) -> None:
    """Number the nodes in preorder. The heavy child goes last, and later children earlier."""
    for node in range(len(parents)):
        parent, place, size = parents[node], places[node], subtrees[node]["size"]
        if parent < 0:
            place["slot"] = next_slot[clusters[node]]
            next_slot[clusters[node]] += size
        else:
            above = places[parent]
            light = subtrees[parent]["heavy"] != node
            above["free"] -= size * light
            heavy_slot = above["slot"] + subtrees[parent]["size"] - size
            place["slot"] = above["free"] if light else heavy_slot
            place["light_depth"] = above["light_depth"] + light
            place["link"] = 2 * bits.bit_length(place["slot"] - above["slot"]) - light
        light_size = size - subtrees[node]["heavy_size"]
        place["free"] = place["slot"] + light_size
        place["reach"] = bits.bit_length(light_size) if light_size < size else 1


def place_nodes(parents: Ints, clusters: Ints, first_slots: Ints) -> Records:
    places = np.zeros(len(parents), _PLACE)
    _walk_preorder(parents, decompose(parents), clusters, first_slots.astype(np.int32), places)
    return places


@kernel
def append_places(codes: Ints, places: Records, slot_bits: int, label_bits: int) -> None:
    """Finish each code with its node's shape and slot."""
    for node in range(len(codes)):
        place = places[node]
        height = slot_bits - 1 - place["light_depth"]
        lower_shapes = 2 * height * (height + 1) * (height + 2) // 3
        shape = lower_shapes + (place["reach"] - 1) * (2 * height + 4) + place["link"]
        left = label_bits - bits.length(codes[node])
        code = bits.append(codes[node], shape, SHAPE_BITS[left])
        codes[node] = bits.append(code, place["slot"], left - SHAPE_BITS[left])


def label_last_level(
    parents: Ints, clusters: Ints, slot_bits: int, total: int, codes: Ints
) -> None:
    places = place_nodes(parents, clusters, np.zeros(clusters.max() + 1, np.int32))
    append_places(codes, places, slot_bits, total)


@inline
def read_place(code: int, left: int) -> tuple[int, int, int, int]:
    """The slot, height, reach and link in a base body."""
    shape, left = bits.read(code, left, SHAPE_BITS[left & 63])
    shape = min(shape, len(_SHAPES) - 1)
    return bits.low_bits(code, left), _SHAPES[shape, 0], _SHAPES[shape, 1], _SHAPES[shape, 2]


@inline
def linked(a: int, a_left: int, b: int, b_left: int) -> bool:
    """The base scheme's test."""
    first, second = read_place(a, a_left), read_place(b, b_left)
    above, below = (first, second) if first[0] < second[0] else (second, first)
    (slot, height, reach, _), (child_slot, child_height, _, link) = above, below
    span = bits.bit_length(child_slot - slot)
    fits = (span > 0) & (span <= reach) & (span == (link + 1) >> 1)
    return fits & (height == child_height + (link & 1))
