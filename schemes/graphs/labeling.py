"""Choose the scheme that labels a graph, and label a networkx graph in one call."""

import itertools
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from schemes import registry
from schemes.core.labels import Labels
from schemes.core.scheme import Scheme
from schemes.graphs.base import GraphScheme
from schemes.graphs.classical import Classical
from schemes.graphs.product import Product
from schemes.graphs.split import ForestSplit, as_split, split_into_forests


def for_split(scheme: Scheme | str, split: ForestSplit) -> GraphScheme:
    """The scheme that labels this split: a general tree scheme's product, or `classical`.

    Parameters
    ----------
    scheme : Scheme or str
        A scheme or its name. A full name that gives the number of forests is taken at its word.
    split : ForestSplit
        The graph, from `split_into_forests`.
    """
    return _for_forests(resolve(scheme), split.k)


def resolve(scheme: Scheme | str) -> Scheme | None:
    """The scheme, or None for `classical` while its number of forests is still open."""
    if isinstance(scheme, Scheme):
        return scheme
    return None if scheme == registry.CLASSICAL else registry.get(scheme)


def _for_forests(scheme: Scheme | None, k: int) -> GraphScheme:
    if scheme is None:
        return Classical(k)
    return scheme if isinstance(scheme, GraphScheme) else Product(scheme, k)


def label_split(scheme: Scheme | str, graph: ForestSplit | ArrayLike) -> tuple[Scheme, Labels]:
    """The decoder and the labels of a split or a parent array. A forest gets plain tree labels."""
    chosen = resolve(scheme)
    if chosen is not None and not isinstance(chosen, GraphScheme):
        if not isinstance(graph, ForestSplit):
            return chosen, chosen.encode(graph)
        if graph.k == 1:
            return chosen, chosen.encode(graph.forests[0])
    split = as_split(graph)
    decoder = _for_forests(chosen, split.k)
    return decoder, decoder.encode(split)


class GraphLabels(Mapping[Hashable, str]):
    """Each node's label. `scheme` decodes them, and `scheme.full_name` is the name to store.

    The graph was split into `forests` forests, and no split has fewer than `lower_bound`.
    """

    def __init__(
        self, numbers: dict[Hashable, int], scheme: Scheme | str, split: ForestSplit
    ) -> None:
        self._numbers = numbers
        self.scheme, self._labels = label_split(scheme, split)
        self.forests, self.lower_bound = split.k, split.lower_bound

    @property
    def max_bits(self) -> int:
        return self._labels.max_bits

    def __getitem__(self, node: Hashable) -> str:
        return self._labels[self._numbers[node]]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return f"<{len(self)} labels of at most {self.max_bits} bits, {self.scheme.full_name}>"


def label_graph(graph: Any, scheme: Scheme | str = "compact") -> GraphLabels:
    """Label a networkx graph with any hashable nodes. It returns a mapping from node to label.

    Parameters
    ----------
    graph : networkx graph
        Directions, repeated edges and self-loops are ignored: two different nodes are adjacent
        when any edge joins them.
    scheme : Scheme or str
        A scheme or its name. A forest takes any scheme, and another graph any general one.

    Examples
    --------
    >>> import networkx
    >>> labels = label_graph(networkx.cycle_graph("abcd"), "naive")
    >>> labels.scheme.full_name
    'naive:v1:forests=2'
    >>> [labels.scheme.adjacent(labels["a"], labels[node]) for node in "abcd"]
    [False, True, False, True]
    """
    if not (hasattr(graph, "nodes") and callable(getattr(graph, "edges", None))):
        raise ValueError(
            f"label_graph takes a networkx graph, got a {type(graph).__name__}: "
            "networkx.Graph(edges) makes one from a list of edges"
        )
    resolve(scheme)  # A misspelt name fails before the work.
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    ends = map(numbers.__getitem__, itertools.chain.from_iterable(graph.edges()))
    edges = np.fromiter(ends, np.int64).reshape(-1, 2)
    return GraphLabels(numbers, scheme, split_into_forests(len(numbers), edges))
