"""The graph that `read` returns, and the draft of it that each format's reader hands in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints: TypeAlias = NDArray[np.int64]


class TableLayout(NamedTuple):
    """How a table was read."""

    delimiter: str | None  # a space stands for any run of spaces and tabs; None if not text
    header_line: int | None
    columns: tuple[int, ...]  # counted from 1; two for the shape "edges"
    column_names: tuple[str, ...] | None


@dataclass(frozen=True, eq=False)
class NamedGraph:
    """A simple undirected graph on the nodes 0..n-1, and how it was read.

    Parameters
    ----------
    names
        The nodes' distinct names.
    edges
        An (m, 2) array of nodes.
    parents
        Each node's parent, or -1 at a root. None if the graph is no forest.
    notices
        A sentence for each guess or repair.
    format, encoding, table, shape
        How the file was read. `shape` is what a table or JSON was taken to mean, else the format.
    rooting
        How the roots were chosen, in words.
    self_loops, repeated_edges
        How many were dropped.
    """

    names: Sequence[str]
    edges: Ints
    parents: Ints | None
    notices: tuple[str, ...] = ()
    format: str | None = None
    encoding: str | None = None
    table: TableLayout | None = None
    rooting: str | None = None
    self_loops: int = 0
    repeated_edges: int = 0
    shape: str | None = None

    @property
    def n(self) -> int:
        return len(self.names)

    @cached_property
    def components(self) -> int:
        if self.parents is not None:
            return self.n - len(self.edges)
        return int(component_of(self.n, self.edges).max()) + 1

    @cached_property
    def max_degree(self) -> int:
        return int(np.bincount(self.edges.ravel(), minlength=1).max())


class Direction(NamedTuple):
    """One way in which a file's pairs may say which end is the parent."""

    parent_end: int  # 0 or 1
    description: str


ARROWS = (
    Direction(0, "from the file: edges point from parent to child"),
    Direction(1, "from the file: edges point from child to parent"),
)


@dataclass
class Draft:
    """Nodes and pairs as a file lists them, self-loops and repeats included."""

    names: Sequence[str]
    pairs: Ints  # (m, 2)
    directions: Sequence[Direction] = ()  # the likeliest first
    marked_roots: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    table: TableLayout | None = None
    shape: str | None = None


def pair_array(pairs: ArrayLike) -> Ints:
    return np.asarray(pairs, np.int64).reshape(-1, 2)


def nested_draft(names: Sequence[str], parents: Sequence[int] | NDArray[Any], roots: str) -> Draft:
    """The draft of a format whose nesting gives every parent."""
    pairs = np.column_stack([np.arange(len(parents)), np.array(parents, np.int64)])
    return Draft(names, pairs[pairs[:, 1] >= 0], [Direction(1, roots)])


def adjacency_draft(lists: Iterable[Sequence[str]]) -> Draft:
    """The draft of lists that each give a node and then its neighbours."""
    node_of: dict[str, int] = {}
    ends: list[int] = []
    for names in lists:
        node, *neighbours = (node_of.setdefault(name, len(node_of)) for name in names)
        for neighbour in neighbours:
            ends += node, neighbour
    return Draft(list(node_of), pair_array(ends), ARROWS)


def adjacency_matrix(n: int, edges: Ints) -> Any:
    from scipy.sparse import csr_array

    ends = edges.T.astype(np.int32)
    return csr_array((np.ones(len(edges)), (ends[0], ends[1])), shape=(n, n))


def component_of(n: int, edges: Ints) -> Ints:
    from scipy.sparse.csgraph import connected_components

    component: Ints = connected_components(adjacency_matrix(n, edges), directed=False)[1]
    return component
