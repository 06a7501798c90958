"""The forests that a scheme is tried on, smallest first, in batches."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

import generators
from generators.enumeration import count_rooted_trees
from harness.verify.oracle import Nodes, renumbered

TREES, FORESTS, LARGER = "rooted trees", "renumbered forests", "larger trees"

_MAX_FOREST_NODES = 10
_BATCH = 2048
_RANDOM_FAMILIES = ("random-recursive", "prufer", "caterpillar", "random-binary", "random-forest")
_FAMILIES = (*_RANDOM_FAMILIES, "path", "star", "binomial")
_LARGER_SIZES = (17, 24, 33, 65, 100, 257, 1025, 5000)
_WEIGHT_CLASS_4_NODES = 70_000  # Past 65,536; for compiled schemes only.


class Batch(NamedTuple):
    kind: str
    forests: Nodes  # A parent array in each row.


def batches(max_nodes: int, compiled: bool) -> Iterator[Batch]:
    for n in range(1, max_nodes + 1):
        trees = (tree.astype(np.int8) for tree in generators.rooted_trees(n))
        while some := list(islice(trees, _BATCH)):
            yield Batch(TREES, np.array(some))
        if 1 < n <= _MAX_FOREST_NODES:
            yield Batch(FORESTS, _every_forest(n))
    for step, n in enumerate(_larger_sizes(max_nodes, compiled)):
        for turn, name in enumerate(_FAMILIES, step):
            tree = generators.get(name)(n, seed=n)
            yield Batch(LARGER, (renumbered(tree, seed=n) if turn % 2 else tree)[np.newaxis])


def expected_work(max_nodes: int, compiled: bool) -> tuple[int, int]:
    """The numbers of forests and of nodes in `batches`."""
    counts = [(count_rooted_trees(n), n) for n in range(1, max_nodes + 1)]
    counts += [
        (count_rooted_trees(n + 1), n) for n in range(2, min(max_nodes, _MAX_FOREST_NODES) + 1)
    ]
    counts += [(len(_FAMILIES), n) for n in _larger_sizes(max_nodes, compiled)]
    return sum(count for count, _ in counts), sum(count * n for count, n in counts)


def _larger_sizes(max_nodes: int, compiled: bool) -> list[int]:
    sizes = [*range(max_nodes + 1, _LARGER_SIZES[0]), *(n for n in _LARGER_SIZES if n > max_nodes)]
    return [*sizes, _WEIGHT_CLASS_4_NODES] if compiled else sizes


def _every_forest(n: int) -> Nodes:
    """Each is a rooted tree on one more node, less its root, which is node 0."""
    trees = generators.rooted_trees(n + 1)
    return np.array([renumbered(tree[1:] - 1, seed) for seed, tree in enumerate(trees)])
