"""One level of a plan: mark some nodes, label them, and pack the others into clusters."""

from typing import NamedTuple

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Bools, Ints
from schemes.core.jit import kernel
from schemes.log_star.base import append_places, place_nodes
from schemes.log_star.plans import FLAG_BITS, INNER_BITS, split_plan


class Forest(NamedTuple):
    parents: Ints
    clusters: Ints  # The cluster of each node; each has its own slots, from 0.
    nodes: Ints  # Each node's number in the whole forest.


@kernel
def _mark(parents: Ints, limit: int, sizes: Ints, marks_below: Ints, marked: Bools) -> None:
    """Cut the forest into pieces of at most `limit` nodes, with at most one mark below each."""
    marked[-1] = True  # The root above the roots.
    for node in range(len(parents) - 1, -1, -1):
        sizes[node] += 1
        marked[node] = sizes[node] > limit or marks_below[node] > 1
        sizes[parents[node]] += 0 if marked[node] else sizes[node]
        marks_below[parents[node]] += 1 if marked[node] else marks_below[node]
    # Children first, so that a node marked here does not pass for the end of a piece.
    for node in range(len(parents) - 1, -1, -1):
        marked[node] |= marks_below[node] == 1 and marked[parents[node]]


@kernel
def _pack(forest: Forest, marked: Bools, sizes: Ints, limit: int, cells: Ints, bins: Ints) -> None:
    """Give each node a cell: the nearest mark above it, and one of that mark's clusters.

    A row of `bins` holds a mark's last cluster and the nodes in it. Rows from n on stand for the
    roots above the enclosing clusters.
    """
    n = len(forest.parents)
    for node in range(n):
        parent = forest.parents[node]
        if not marked[parent]:
            cells[node, 0], cells[node, 1] = cells[parent, 0], cells[parent, 1]
            continue
        owner = parent if parent >= 0 else n + forest.clusters[node]
        if not marked[node]:
            if bins[owner, 1] + sizes[node] > limit:
                bins[owner, 0], bins[owner, 1] = bins[owner, 0] + 1, 0
            bins[owner, 1] += sizes[node]
        cells[node, 0], cells[node, 1] = owner, bins[owner, 0]


@kernel
def _start_marked_bodies(codes: Ints, counts: Ints, weights: Ints) -> None:
    for node in range(len(codes)):
        log_weight = bits.ceil_log2(counts[node])
        weights[node] = 1 << log_weight
        codes[node] = bits.append_gamma(bits.append(codes[node], 1, 1), log_weight + 1)


def _restrict(parents: Ints, kept: Ints, numbers: int) -> Ints:
    """The parents of the kept nodes, renumbered; -1 where the parent is not kept."""
    renumbered = np.full(numbers + 1, -1, np.int32)
    renumbered[kept] = np.arange(len(kept))
    return renumbered[parents[kept]]


def label_level(forest: Forest, plan: int, slot_bits: int, total: int, codes: Ints) -> Forest:
    """Finish the marked nodes' codes, extend the others', and return the forest of the others."""
    parents, clusters, nodes = forest
    n, limit = len(parents), 1 << split_plan(plan)[0]
    sizes, marked = np.zeros(n + 1, np.int32), np.zeros(n + 1, np.bool_)
    _mark(parents, limit, sizes, np.zeros_like(sizes), marked)
    cells, bins = np.empty((n, 2), np.int32), np.zeros((n + clusters.max() + 1, 2), np.int32)
    _pack(forest, marked, sizes, limit, cells, bins)
    (owners, offsets), counts = cells.T, bins[:, 0] + 1
    marks, rest = np.flatnonzero(marked[:n]), np.flatnonzero(~marked)

    finished, weights = codes[nodes[marks]], np.empty(len(marks), np.int32)
    _start_marked_bodies(finished, counts[marks], weights)
    # A mark's further slots are leaves, which come right after it as they are numbered last.
    leaves = np.repeat(np.arange(len(marks), dtype=np.int32), weights - 1)
    mark_parents = np.append(_restrict(owners, marks, len(bins)), leaves)
    places = place_nodes(mark_parents, clusters[marks], counts[n:])[: len(marks)]
    detached = ~marked[parents[marks]]
    places["link"][detached] = 0
    append_places(finished, places, slot_bits, total)
    codes[nodes[marks]] = finished

    first_slots = np.zeros(len(bins), np.int64)
    first_slots[marks] = places["slot"]
    flags = 2 * marked[parents]
    flags[parents[marks[detached]]] += 1
    if len(rest):
        width = total - bits.length(codes[nodes[rest[0]]]) - FLAG_BITS - int(INNER_BITS[plan])
        slots = first_slots[owners[rest]] + offsets[rest]
        codes[nodes[rest]] = (codes[nodes[rest]] << FLAG_BITS | flags[rest]) << width | slots
    inner = (np.cumsum(counts) - counts)[owners[rest]] + offsets[rest]
    return Forest(_restrict(parents, rest, n), inner.astype(np.int32), nodes[rest])
