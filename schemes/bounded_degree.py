"""`bounded-degree`: at most ⌈log n⌉ + 11 bits for degrees up to 8, and + 8 for binary trees.

In the style of Chung (1990) and of Bonichon, Gavoille and Labourel (2006): a label names an
arc, from a node to its parent, in a host graph with O(n) edges.

    | level k, in unary | jump, 3 + k bits | id / 4^k, without its leading 1 |

The parent's id is id − jump · 4^k, and a root jumps 0. Both ends of a long arc have ids that
end in zeros, and leaving those out pays for the jump: every label has 4 + ⌊log id⌋ bits. Only
the largest id depends on the degree. docs/earlier-schemes.md has the proofs.
"""

import numpy as np
from numpy.typing import ArrayLike

from schemes.core import bits
from schemes.core.arrays import Ints, Records
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import node_count, sort_forest
from schemes.core.jit import inline, kernel
from schemes.core.prefetch import AHEAD, prefetch
from schemes.core.scheme import NotApplicable

MAX_DEGREE = 8
# With at most c children a node, ids stay below n · 2^STRETCH_BITS[c].
STRETCH_BITS = (1, 1, 5, 6, 7, 7, 7, 8, 8)

_NEAR_JUMP_BITS = 3
_NODE = np.dtype(
    [
        ("room", np.int64),  # The ids that the children laid out so far may use up.
        ("descendants", np.int32),  # The nodes in those children's subtrees.
        ("last_child", np.int32),  # The roomiest child so far; node 0 is no child.
        ("preorder", np.int32),  # Counted from the parent, until `_number_nodes` runs.
        ("level", np.int8),  # The id is a multiple of 4^level.
    ],
    align=True,
)


@kernel
def _count_neighbours(parents: Ints, children: Ints) -> tuple[int, int]:
    most_children = degree = 0
    for node in range(len(parents) - 1, -1, -1):
        prefetch(children, parents, node - AHEAD)
        children[parents[node]] += 1
        most_children = max(most_children, children[node])
        degree = max(degree, children[node] + (parents[node] >= 0))
    return most_children, degree


def _children_and_degree(parents: Ints) -> tuple[int, int]:
    """The greatest number of children of a node, and the greatest degree."""
    return _count_neighbours(parents, np.zeros(len(parents) + 1, np.int32))


@inline
def _arc_level(distance: int) -> int:
    """The least k whose jumps, of up to 8^(k+1) exclusive, cover `distance`."""
    return bits.floor_log2(distance | 1) // 3


@inline
def _lay_out_next(nodes: Records, parent: int, child: int) -> None:
    """Put `child` after its earlier siblings, and align both ends of its arc."""
    above, below = nodes[parent], nodes[child]
    arc = 0
    while _arc_level(above["room"] + (1 << 2 * max(arc, below["level"]))) > arc:
        arc += 1
    above["level"] = max(above["level"], arc)
    below["level"] = max(below["level"], arc)
    below["preorder"] = above["descendants"] + 1
    above["descendants"] += below["descendants"] + 1
    above["room"] += below["room"] + (1 << 2 * below["level"])


@kernel
def _choose_levels(parents: Ints, nodes: Records) -> None:
    """Bottom-up, order each node's children with the roomiest last, which no arc then crosses."""
    in_later_trees = 0
    for node in range(len(parents) - 1, -1, -1):
        prefetch(nodes, parents, node - AHEAD)
        if nodes[node]["last_child"]:
            _lay_out_next(nodes, node, nodes[node]["last_child"])
        parent = parents[node]
        if parent < 0:
            in_later_trees += nodes[node]["descendants"] + 1
            nodes[node]["preorder"] = len(parents) - in_later_trees
            continue
        rival = nodes[parent]["last_child"]
        if rival and nodes[rival]["room"] >= nodes[node]["room"]:
            _lay_out_next(nodes, parent, node)
        else:
            nodes[parent]["last_child"] = node
            if rival:
                _lay_out_next(nodes, parent, rival)


@kernel
def _number_nodes(parents: Ints, nodes: Records, ids_in_preorder: Ints) -> None:
    """In preorder, give each node the next id that its level allows."""
    for node in range(len(parents)):
        prefetch(nodes, parents, node + AHEAD)
        if parents[node] >= 0:
            nodes[node]["preorder"] += nodes[parents[node]]["preorder"]
        ids_in_preorder[nodes[node]["preorder"]] = nodes[node]["level"]
    last_id = 0
    for place in range(len(parents)):
        last_id = bits.round_up(last_id + 1, 2 * ids_in_preorder[place])
        ids_in_preorder[place] = last_id


@kernel
def _write_labels(parents: Ints, ids: Ints) -> None:
    """Turn ids into codes in place, children first, as they read their parent's id."""
    for node in range(len(parents) - 1, -1, -1):
        prefetch(ids, parents, node - AHEAD)
        distance = ids[node] - ids[parents[node]] if parents[node] >= 0 else 0
        level = _arc_level(distance)
        code = bits.append(bits.EMPTY, 1, level + 1)
        code = bits.append(code, distance >> 2 * level, _NEAR_JUMP_BITS + level)
        short_id = ids[node] >> 2 * level
        width = bits.floor_log2(short_id)
        ids[node] = bits.append(code, bits.low_bits(short_id, width), width)


@inline
def parse(code: int) -> tuple[int, int]:
    """A node's id and its parent's."""
    left = bits.length(code)
    level = left - bits.bit_length(bits.low_bits(code, left))
    jump, left = bits.read(code, left - level - 1, _NEAR_JUMP_BITS + level)
    short_id = bits.append(1, bits.low_bits(code, left), left)
    return bits.shift_up(short_id, 2 * level), bits.shift_up(short_id - jump, 2 * level)


@inline
def _adjacent(a: int, b: int) -> bool:
    (a_id, a_target), (b_id, b_target) = parse(a), parse(b)
    return ((a_id > b_id) & (a_target == b_id)) | ((b_id > a_id) & (b_target == a_id))


def _most_bits(n: int, children: int) -> int:
    return _NEAR_JUMP_BITS + (n - 1).bit_length() + STRETCH_BITS[min(children, n - 1)]


class BoundedDegree(CompiledScheme):
    name = "bounded-degree"
    summary = f"log n + O(1), degrees up to {MAX_DEGREE}"
    source = "in the style of Chung 1990; Bonichon, Gavoille and Labourel 2006"
    general = False
    decide = _adjacent

    def label(self, parents: Ints) -> Ints:
        _, degree = _children_and_degree(parents)
        if degree > MAX_DEGREE:
            raise NotApplicable(
                f"a node has degree {degree:,}, and {self.name} takes degrees up to {MAX_DEGREE}"
            )
        nodes = np.zeros(len(parents), _NODE)
        _choose_levels(parents, nodes)
        ids_in_preorder = np.empty(len(parents), np.int64)
        _number_nodes(parents, nodes, ids_in_preorder)
        codes: Ints = ids_in_preorder[nodes["preorder"]]
        _write_labels(parents, codes)
        return codes

    def bound(self, n: int) -> int:
        return _most_bits(node_count(n), MAX_DEGREE)

    def bound_for(self, parents: ArrayLike) -> int | None:
        ordered = sort_forest(parents).parents
        children, degree = _children_and_degree(ordered)
        return _most_bits(len(ordered), children) if degree <= MAX_DEGREE else None

    def fields(self, label: str) -> list[tuple[str, int]]:
        self._check(label)
        level = len(label) - len(label.lstrip("0"))
        header = [("level", level + 1), ("jump", _NEAR_JUMP_BITS + level)]
        id_bits = len(label) - sum(width for _, width in header)
        if id_bits < 0:
            return super().fields(label)
        return [*header, ("id", id_bits)]
