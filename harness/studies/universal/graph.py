"""Build the graph of a scheme's labels, and check that it holds every tree."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import networkx as nx
import numpy as np
from tqdm import tqdm

from harness.execution.faults import WRONG, Fault
from harness.verify.blame import blaming

if TYPE_CHECKING:
    from schemes import Scheme

MAX_TREE_NODES = 16
MAX_EDGES = 2_000_000
# Every pair of vertices goes to the decoder.
MAX_VERTICES_COMPILED = 30_000
MAX_VERTICES_PLAIN = 5_000
FORMAT_KEY = "treelabel_universal_format"

Item = TypeVar("Item")
Parents: TypeAlias = tuple[int, ...]


@dataclass
class Universal:
    graph: nx.Graph
    labelled: dict[Parents, list[str]]  # Each rooted tree that the scheme takes.
    all_trees: int  # Free trees, the ones that the scheme does not take included.


def universal_graph(scheme: "Scheme | str", nodes: int) -> nx.Graph:
    """The graph of the labels that `scheme` gives to the trees on `nodes` nodes.

    Each rooted tree is labelled once, numbered as `generators.rooted_trees` yields it, and the
    decoder alone decides the edges. Every tree that the scheme takes is checked to be an induced
    subgraph: a scheme that fails raises RuntimeError, and a size past the limit ValueError.

    >>> list(universal_graph("naive", 3).edges)
    [('0000', '0100'), ('0000', '1000'), ('0100', '1001')]
    """
    return build(scheme, nodes).graph


def build(scheme: "Scheme | str", nodes: int) -> Universal:
    nodes = checked_size(nodes)
    import schemes  # After the check, so that a refusal need not wait for numba.

    if not isinstance(scheme, schemes.Scheme):
        scheme = schemes.get(scheme)
    labelled, vertices = _label_trees(scheme, nodes)
    graph = nx.Graph(scheme=scheme.full_name, tree_nodes=nodes, max_bits=len(vertices[-1]))
    graph.graph[FORMAT_KEY] = 1
    graph.add_nodes_from((label, {"label": label}) for label in vertices)
    graph.add_edges_from(_decoded_edges(scheme, vertices))
    for parents, labels in _progress(labelled.items(), "trees checked"):
        _check_embedding(graph, parents, labels)
    # networkx lists the trees anew, so the count does not rest on our enumeration.
    trees = list(nx.nonisomorphic_trees(nodes)) if nodes > 1 else [nx.empty_graph(1)]
    by_shape = {
        _shape(list(enumerate(parents))[1:], 0): labels for parents, labels in labelled.items()
    }
    graph.graph["trees"] = sum(
        _is_induced(graph, tree, by_shape) for tree in _progress(trees, "trees found")
    )
    if scheme.general and graph.graph["trees"] < len(trees):
        raise Fault(
            WRONG,
            f"scheme {scheme.name!r} takes only {graph.graph['trees']:,} of the {len(trees):,} "
            "trees; if that is meant, set general = False in its class",
        )
    return Universal(graph, labelled, len(trees))


def checked_size(nodes: int) -> int:
    try:
        size = operator.index(nodes)
    except TypeError:
        raise ValueError(f"the number of nodes must be an integer, got {nodes!r}") from None
    if size < 1:
        raise ValueError(f"a tree needs at least one node, got {size}")
    if size > MAX_TREE_NODES:
        raise ValueError(
            f"{size:,} nodes is past the limit of {MAX_TREE_NODES}: every rooted tree is "
            "labelled, and their number nearly triples with each node"
        )
    return size


def _progress(items: Iterable[Item], unit: str) -> Iterable[Item]:
    shown: Iterable[Item] = tqdm(items, unit=f" {unit}", disable=None, leave=False, delay=1)
    return shown


def _label_trees(scheme: "Scheme", nodes: int) -> tuple[dict[Parents, list[str]], list[str]]:
    """The labels of each tree that the scheme takes, and all labels, the shortest first."""
    import generators
    from schemes import NotApplicable

    limit = MAX_VERTICES_COMPILED if scheme.compiled else MAX_VERTICES_PLAIN
    labelled: dict[Parents, list[str]] = {}
    seen: dict[str, str] = {}  # So that equal labels share one string.
    for array in _progress(generators.rooted_trees(nodes), "trees labelled"):
        parents = tuple(array.tolist())
        with blaming(f"scheme {scheme.name!r} failed to encode parents {list(parents)}"):
            try:
                labelled[parents] = [seen.setdefault(text, text) for text in scheme.encode(array)]
            except NotApplicable:
                continue
        if len(seen) > limit:
            raise _too_large(scheme, f"{limit:,} vertices")
    if not labelled:
        raise ValueError(f"scheme {scheme.name!r} takes no tree of {nodes} nodes")
    return labelled, sorted(seen, key=lambda label: (len(label), label))


def _too_large(scheme: "Scheme", limit: str) -> ValueError:
    return ValueError(
        f"the graph of scheme {scheme.name!r} is past the limit of {limit}: choose fewer nodes"
    )


def _decoded_edges(scheme: "Scheme", vertices: list[str]) -> Iterator[tuple[str, str]]:
    order, edges = len(vertices), 0
    # In square blocks: a call parses each label that it is given, so it gets few labels.
    step = 1024 if scheme.compiled else 128
    blocks = list(itertools.combinations_with_replacement(range(0, order, step), 2))
    task = (
        f"scheme {scheme.name!r} failed to decode two labels, which may come from different trees"
    )
    for top, left in _progress(blocks, "blocks of pairs"):
        rows, columns = vertices[top : top + step], vertices[left : left + step]
        us, vs = np.triu_indices(len(rows), top - left + 1, len(columns))
        with blaming(task):
            adjacent = np.flatnonzero(scheme.adjacent_many(rows + columns, us, vs + len(rows)))
        edges += len(adjacent)
        if edges > MAX_EDGES:
            raise _too_large(scheme, f"{MAX_EDGES:,} edges")
        for u, v in zip(us[adjacent].tolist(), vs[adjacent].tolist(), strict=True):
            yield rows[u], columns[v]


def _check_embedding(graph: nx.Graph, parents: Parents, labels: list[str]) -> None:
    for u, v in itertools.combinations(range(len(parents)), 2):
        is_edge = parents[v] == u  # Parents come before their children.
        if labels[u] == labels[v]:
            fault = f"share the label {labels[u]!r}"
        elif graph.has_edge(labels[u], labels[v]) != is_edge:
            truth = "adjacent" if is_edge else "not adjacent"
            fault = f"are {truth}, but {labels[u]!r} and {labels[v]!r} decode otherwise"
        else:
            continue
        raise Fault(
            WRONG,
            f"the tree with parents {list(parents)} is no induced subgraph on its labels: "
            f"nodes {u} and {v} {fault}",
        )


def _shape(top_down: Iterable[tuple[int, int]], root: int) -> str:
    """Brackets that two rooted trees share exactly when they are isomorphic.

    `top_down` pairs each node but the root with its parent, parents first.
    """
    below = defaultdict[int, list[str]](list)
    for child, parent in reversed(list(top_down)):
        below[parent].append(f"({''.join(sorted(below[child]))})")
    return "".join(sorted(below[root]))


def _is_induced(graph: nx.Graph, tree: nx.Graph, by_shape: dict[str, list[str]]) -> bool:
    """Whether the labels of some rooting of `tree` induce a copy of it."""
    witnesses = (by_shape.get(_shape(nx.bfs_predecessors(tree, root), root)) for root in tree)
    labels = next(filter(None, witnesses), [])
    # graph.subgraph would walk through all neighbours of each vertex, of which there are many.
    induced = nx.empty_graph(labels)
    induced.add_edges_from(e for e in itertools.combinations(labels, 2) if graph.has_edge(*e))
    return bool(nx.is_isomorphic(induced, tree))
