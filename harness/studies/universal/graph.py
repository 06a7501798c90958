"""Build the graph of a scheme's labels, and check that it holds every tree."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import networkx as nx

from harness.execution.child import call_here
from harness.execution.faults import WRONG, Fault
from harness.studies.universal.asking import Asker, Call, Labelled, Parents, with_progress
from schemes import Scheme

MAX_TREE_NODES = 16
MAX_EDGES = 2_000_000
# Every pair of vertices goes to the decoder.
MAX_VERTICES_COMPILED = 30_000
MAX_VERTICES_PLAIN = 5_000
FORMAT_KEY = "treelabel_universal_format"


@dataclass
class Universal:
    graph: nx.Graph
    labelled: Labelled  # Each rooted tree that the scheme takes.
    all_trees: int  # Free trees, the ones that the scheme does not take included.


def universal_graph(scheme: Scheme | str, nodes: int) -> nx.Graph:
    """The graph of the labels that `scheme` gives to the trees on `nodes` nodes.

    Each rooted tree is labelled once, numbered as `generators.rooted_trees` yields it, and the
    decoder alone decides the edges. Every tree that the scheme takes is checked to be an induced
    subgraph: a scheme that fails raises RuntimeError, and a size past the limit ValueError.
    The scheme runs in this process.

    >>> list(universal_graph("naive", 3).edges)
    [('0000', '0100'), ('0000', '1000'), ('0100', '1001')]
    """
    return build(scheme, nodes, call_here).graph


def build(given: Scheme | str, nodes: int, call: Call) -> Universal:
    nodes, asker = checked_size(nodes), Asker(given, call)
    scheme = asker.scheme
    labelled, vertices = _label_trees(asker, nodes)
    graph = nx.Graph(scheme=scheme.full_name, tree_nodes=nodes, max_bits=len(vertices[-1]))
    graph.graph[FORMAT_KEY] = 1
    graph.add_nodes_from((label, {"label": label}) for label in vertices)
    graph.add_edges_from(itertools.islice(asker.edges(vertices, labelled), MAX_EDGES + 1))
    if graph.number_of_edges() > MAX_EDGES:
        raise _too_large(scheme, f"{MAX_EDGES:,} edges")
    for parents, labels in with_progress(labelled.items(), "trees checked"):
        _check_embedding(graph, parents, labels)
    # networkx lists the trees anew, so the count does not rest on our enumeration.
    trees = list(nx.nonisomorphic_trees(nodes)) if nodes > 1 else [nx.empty_graph(1)]
    by_shape = {
        _shape(list(enumerate(parents))[1:], 0): labels for parents, labels in labelled.items()
    }
    graph.graph["trees"] = sum(
        _is_induced(graph, tree, by_shape) for tree in with_progress(trees, "trees found")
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


def _label_trees(asker: Asker, nodes: int) -> tuple[Labelled, list[str]]:
    """The labels of each tree that the scheme takes, and all labels, the shortest first."""
    limit = MAX_VERTICES_COMPILED if asker.scheme.compiled else MAX_VERTICES_PLAIN
    labelled: Labelled = {}
    seen: dict[str, str] = {}  # So that equal labels share one string.
    for parents, labels in asker.labels(nodes):
        labelled[parents] = [seen.setdefault(label, label) for label in labels]
        if len(seen) > limit:
            raise _too_large(asker.scheme, f"{limit:,} vertices")
    if not labelled:
        raise ValueError(f"scheme {asker.scheme.name!r} takes no tree of {nodes} nodes")
    return labelled, sorted(seen, key=lambda label: (len(label), label))


def _too_large(scheme: Scheme, limit: str) -> ValueError:
    return ValueError(
        f"the graph of scheme {scheme.name!r} is past the limit of {limit}: choose fewer nodes"
    )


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
