"""`caterpillar`: at most ⌈log n⌉ + 7 bits, for caterpillars only.

Alstrup, Dahlgaard and Knudsen (2015), section 3.

    on the path:  | 0 | next: 2 bits | γ code of k | id without its k trailing zeros |
    off it:       | 1 | id |

A node of a longest path owns the 2^k ids from its own, and its leaves take the ids after the
first. `next` tells the following node's k, which differs by at most 1, and so its id.

Departure: the paper is given the longest path; this encoder finds one, wherever the input is
rooted. Its bound on the ids is 12n; docs/schemes.md proves 8n.
"""

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import node_count
from schemes.core.jit import inline, kernel
from schemes.core.prefetch import AHEAD, prefetch
from schemes.core.scheme import NotApplicable

# `next` is _LAST at the end of the path, and else _SAME_ZEROS + k − (the following node's k).
_LAST = 0
_SAME_ZEROS = 2
_NEXT_BITS = 2
# 0, `next` and the γ code of k take at most this many bits more than the k that they save.
_HEADER_EXCESS = 4
_IDS_PER_NODE = 8


def _longest_path(parents: Ints) -> tuple[Ints, Ints, Ints]:
    """A longest path, each node's leaves off that path, and each such leaf's neighbour."""
    n = len(parents)
    trees = np.count_nonzero(parents < 0)
    if trees > 1:
        raise NotApplicable(f"not a caterpillar: the forest has {trees:,} trees")
    degrees, leaves, links = (np.zeros(n, np.int32) for _ in range(3))
    if n <= 2:
        return np.arange(n, dtype=np.int32), leaves, links
    _link_neighbours(parents, degrees, leaves, links)
    inner_neighbours = degrees - leaves
    if inner_neighbours.max() > 2:
        raise NotApplicable("not a caterpillar: the nodes that are not leaves form no path")
    inner = degrees > 1
    path = np.empty(np.count_nonzero(inner) + 2, np.int32)
    _walk(links, int(np.argmax(inner & (inner_neighbours < 2))), path[1:-1])
    # A leaf extends the path at each end. The two differ even on a star.
    for end, neighbour, choice in ((0, path[1], 0), (-1, path[-2], -1)):
        path[end] = np.flatnonzero((links == neighbour) & ~inner)[choice]
        leaves[neighbour] -= 1
    return path, leaves, links


@kernel
def _link_neighbours(parents: Ints, degrees: Ints, leaves: Ints, links: Ints) -> None:
    """Count each node's neighbours and leaves. `links` is the XOR of its other neighbours."""
    for node in range(1, len(parents)):
        prefetch(degrees, parents, node + AHEAD)
        degrees[node] += 1
        degrees[parents[node]] += 1
    for node in range(1, len(parents)):
        prefetch(leaves, parents, node + AHEAD)
        parent = parents[node]
        if degrees[node] == 1:
            leaves[parent] += 1
        else:
            links[parent] ^= node
        if parent == 0 and degrees[0] == 1:  # No other parent can be a leaf.
            leaves[node] += 1
        else:
            links[node] ^= parent


@kernel
def _walk(links: Ints, first: int, path: Ints) -> None:
    previous, node = 0, first
    for place in range(len(path)):
        path[place] = node
        previous, node = node, links[node] ^ previous


@kernel
def _choose_zeros(path: Ints, leaves: Ints, zeros: Ints) -> None:
    """The least k that give each node room for its leaves, and differ by at most 1 in turn."""
    k = 0
    for place in range(len(path)):
        k = max(1, bits.ceil_log2(leaves[path[place]] + 1), k - 1)
        zeros[place] = k
    for place in range(len(path) - 2, -1, -1):
        zeros[place] = max(zeros[place], zeros[place + 1] - 1)


@kernel
def _label_path(path: Ints, zeros: Ints, last_ids: Ints, codes: Ints) -> None:
    free = 0
    for place, node in enumerate(path):
        k = zeros[place]
        own = bits.round_up(free, k)
        free = own + (1 << k)
        last_ids[node] = own
        following = _SAME_ZEROS + k - zeros[place + 1] if place + 1 < len(path) else _LAST
        header = bits.append_gamma(bits.append(bits.EMPTY, following, 1 + _NEXT_BITS), k)
        codes[node] = bits.append(header, own >> k, bits.bit_length(own >> k))


@kernel
def _label_leaves(links: Ints, last_ids: Ints, codes: Ints) -> None:
    for node in range(len(codes)):
        prefetch(last_ids, links, node + AHEAD)
        if codes[node] == 0:
            last_ids[links[node]] += 1
            own = last_ids[links[node]]
            codes[node] = bits.append(bits.append(bits.EMPTY, 1, 1), own, bits.bit_length(own))


@inline
def parse(code: int) -> tuple[bool, int, int, int]:
    """Whether the node is on the path, its id, its k and its `next`."""
    off_path, after_type = bits.read(code, bits.length(code), 1)
    following, left = bits.read(code, after_type, _NEXT_BITS)
    k, left = bits.read_gamma(code, left)
    path_id = bits.shift_up(bits.low_bits(code, left), k)
    return off_path == 0, bits.low_bits(code, after_type) if off_path else path_id, k, following


@inline
def _adjacent(a: int, b: int) -> bool:
    first, second = parse(a), parse(b)
    swap = first[1] > second[1]
    u_on_path, u_id, k, following = second if swap else first
    v_on_path, v_id, _, _ = first if swap else second
    end = u_id + bits.shift_up(1, k)
    follows = (following != _LAST) & (v_id == bits.round_up(end, k + _SAME_ZEROS - following))
    return u_on_path & (u_id != v_id) & (follows if v_on_path else v_id < end)


class Caterpillar(CompiledScheme):
    name = "caterpillar"
    summary = "log n + O(1), caterpillars only"
    source = "Alstrup, Dahlgaard and Knudsen 2015, section 3"
    general = False
    decide = _adjacent

    def label(self, parents: Ints) -> Ints:
        path, leaves, links = _longest_path(parents)
        zeros = np.empty(len(path), np.int8)
        _choose_zeros(path, leaves, zeros)
        last_ids = np.empty(len(parents), np.int32)  # Ids stay below 8n ≤ 2^31.
        codes = np.zeros(len(parents), np.int64)
        _label_path(path, zeros, last_ids, codes)
        _label_leaves(links, last_ids, codes)
        return codes

    def bound(self, n: int) -> int:
        return (_IDS_PER_NODE * node_count(n, any_size=True) - 1).bit_length() + _HEADER_EXCESS

    def fields(self, label: str) -> list[tuple[str, int]]:
        on_path, _, k, _ = parse(self._code(label))
        header = (
            [("type", 1 + _NEXT_BITS), ("k", bits.gamma_width(k))] if on_path else [("type", 1)]
        )
        widths = [*header, ("id", len(label) - sum(width for _, width in header))]
        return widths if all(width >= 0 for _, width in widths) else super().fields(label)
