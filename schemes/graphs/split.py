"""Split a graph's edges into few forests, and prove how few are possible."""

import operator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from schemes.core.arrays import Ints
from schemes.core.forest import check_size, sort_forest
from schemes.graphs.augment import reduce_forests
from schemes.graphs.degeneracy import RankedGraph, densest_prefix_bound, rank_by_degeneracy
from schemes.graphs.linking import fill
from schemes.graphs.orientation import balance, deal

_BASE_STEPS = 2**28
_STEPS_PER_EDGE = 2**8


@dataclass(frozen=True, eq=False, repr=False)
class ForestSplit:
    """k forests that hold each edge of a graph once. Its arboricity is `lower_bound` to `k`.

    The first forest has every node. A later one leaves out the nodes with no edge in it or
    after it, so that a small dense core costs little.

    Parameters
    ----------
    nodes : array of int
        The graph's nodes, in the order in which the forests number them.
    forests : tuple of arrays
        Forest i is a parent array on the first `len(forests[i])` entries of `nodes`.
    lower_bound : int
        No split of the graph has fewer forests.
    """

    nodes: Ints
    forests: tuple[Ints, ...]
    lower_bound: int

    @property
    def n(self) -> int:
        return len(self.nodes)

    @property
    def k(self) -> int:
        return len(self.forests)

    @cached_property
    def parents(self) -> Ints:
        """Shape (k, n): `parents[i, v]` is node v's parent in forest i, or -1."""
        parents = np.full((self.k, self.n), -1, np.int32)
        for row, forest in zip(parents, self.forests, strict=True):
            row[self.nodes[: len(forest)]] = np.where(forest < 0, -1, self.nodes[forest])
        return parents

    def __repr__(self) -> str:
        return f"<split of {self.n} nodes into {self.k} forests, lower bound {self.lower_bound}>"


def split_into_forests(n: int, edges: ArrayLike, budget: int | None = None) -> ForestSplit:
    """Split a graph's edges into few forests. The result is the same on every machine.

    A degeneracy order gives a split into at most 2a − 1 forests, a being the arboricity.
    Augmenting paths then remove one forest after another until k = a is proved, or the budget
    is spent.

    Parameters
    ----------
    n : int
        The number of nodes, which are 0 to n − 1.
    edges : array of shape (m, 2)
        Loops and repeats are dropped.
    budget : int, optional
        The most steps to spend on augmenting paths: by default 2^28 + 256m.

    Examples
    --------
    >>> split_into_forests(4, [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)])
    <split of 4 nodes into 2 forests, lower bound 2>
    """
    n = node_count(n)
    simple = _simple_edges(n, edges)
    if budget is None:
        budget = _BASE_STEPS + _STEPS_PER_EDGE * len(simple)
    budget = min(_whole_number(budget, "the budget"), 2**62)
    graph = rank_by_degeneracy(n, simple)
    lower_bound = densest_prefix_bound(graph)
    size = _core_size(graph, lower_bound)
    core, lower_bound = _split_core(graph, size, lower_bound, budget)
    forests = _add_outer_ranks(graph, size, core, max(len(core), lower_bound, 1))
    return ForestSplit(*_trim(n, forests), lower_bound)


def as_split(graph: ForestSplit | ArrayLike) -> ForestSplit:
    """A split as it is, and a parent array as a split into one forest."""
    if isinstance(graph, ForestSplit):
        return graph
    n = len(sort_forest(graph).parents)
    parents = np.array(graph, np.int32)
    return ForestSplit(np.arange(n, dtype=np.int32), (parents,), int(parents.max() >= 0))


def node_count(n: int) -> int:
    """`n` as an int, once it is checked to be a size that can be labelled."""
    n = _whole_number(n, "the number of nodes")
    if n == 0:
        raise ValueError("the graph is empty: it needs at least one node")
    check_size(n)
    return n


def _whole_number(value: int, what: str) -> int:
    try:
        if operator.index(value) >= 0:
            return operator.index(value)
    except TypeError:
        pass
    raise ValueError(f"{what} must be a whole number, got {value!r}")


def _simple_edges(n: int, edges: ArrayLike) -> Ints:
    """The checked edges, each once and sorted, so that their given order changes nothing."""
    try:
        given = np.asarray(edges)
    except ValueError:
        raise ValueError("edges must be pairs of nodes, but their lengths differ") from None
    if given.shape in ((0,), (0, 2)):
        return np.empty((0, 2), np.int32)
    if given.ndim != 2 or given.shape[1] != 2:
        found = f"shape {given.shape}" if given.ndim else f"a {type(edges).__name__}"
        raise ValueError(f"edges must be a sequence of pairs, of shape (m, 2), got {found}")
    if given.dtype.kind not in "iu":
        raise ValueError(f"edges must be pairs of integers, got {given.dtype} values")
    if given.min() < 0 or given.max() >= n:
        row = int(((given < 0) | (given >= n)).any(axis=1).argmax())
        raise ValueError(
            f"edges[{row}] = {given[row].tolist()} is out of range: nodes run from 0 to {n - 1}"
        )
    first, second = given.astype(np.int64, copy=False).T
    keys = (np.maximum(first, second) << 32 | np.minimum(first, second))[first != second]
    keys.sort()
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1, dtype=np.int32)


def _core_size(graph: RankedGraph, lower_bound: int) -> int:
    """The ranks after these have no more earlier edges than the bound, and need no search.

    Leaving them out also keeps the search's dense arrays within O(m).
    """
    return int(np.flatnonzero(np.diff(graph.starts) > lower_bound).max(initial=-1)) + 1


def _split_core(
    graph: RankedGraph, size: int, lower_bound: int, budget: int
) -> tuple[list[Ints], int]:
    """Each forest's (child, parent) pairs among the first `size` ranks, and the lower bound."""
    if size == 0:
        return [], lower_bound
    # The graph's own order of nodes tends to keep neighbours close in memory.
    nodes, numbers = np.unique(graph.nodes[:size], return_inverse=True)
    degrees = np.diff(graph.starts[: size + 1])
    tails, heads = np.repeat(numbers, degrees), numbers[graph.earlier[: graph.starts[size]]]
    acyclic = np.stack([tails, heads], axis=1, dtype=np.int32)
    balanced, lower_bound, budget = balance(size, acyclic, lower_bound, budget)
    parents, sets = np.empty((2, degrees.max(), size), np.int32)
    if not fill(deal(size, balanced, lower_bound), parents, sets):
        fill(deal(size, acyclic, 0), parents, sets)  # Each round is a forest, so these fit.
    k, lower_bound = reduce_forests(parents, sets, lower_bound, budget)
    return [np.stack([nodes, nodes[row]])[:, row >= 0] for row in parents[:k]], lower_bound


def _add_outer_ranks(graph: RankedGraph, first: int, core: list[Ints], k: int) -> list[Ints]:
    """Give each rank from `first` on its i-th earlier neighbour as its parent in forest i."""
    ranks = np.arange(first, len(graph.nodes))
    forests = []
    for forest in range(k):
        ranks = ranks[graph.starts[ranks] + forest < graph.starts[ranks + 1]]
        pairs = graph.nodes[np.stack([ranks, graph.earlier[graph.starts[ranks] + forest]])]
        forests.append(np.hstack([core[forest], pairs]) if forest < len(core) else pairs)
    return forests


def _trim(n: int, pairs: list[Ints]) -> tuple[Ints, tuple[Ints, ...]]:
    """Sort the nodes by the last forest that they have an edge in, and cut each forest short."""
    last_forest = np.zeros(n, np.int32)
    for forest, (children, parents) in enumerate(pairs):
        last_forest[children] = last_forest[parents] = forest
    nodes = np.argsort(-last_forest, kind="stable").astype(np.int32)
    place = np.empty(n, np.int32)
    place[nodes] = np.arange(n, dtype=np.int32)
    sizes = np.cumsum(np.bincount(last_forest)[::-1])[::-1]
    forests = tuple(np.full(size, -1, np.int32) for size in sizes)
    for array, (children, parents) in zip(forests, pairs, strict=True):
        array[place[children]] = place[parents]
    return nodes, forests
