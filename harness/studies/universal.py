"""Build the induced-universal graph that a scheme defines (Kannan, Naor and Rudich, 1992)."""

import io
import itertools
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import networkx as nx
import numpy as np
from tqdm import tqdm

import generators
from generators.arrays import Ints
from harness.execution.child import begin_item, begin_stage, call_here
from harness.plan.cases import WRONG, Fault
from harness.plan.loading import use_scheme
from harness.store.files import require_replaceable, write_atomically
from harness.support.plotting import import_matplotlib
from harness.support.text import aligned, printable
from schemes import NotApplicable, Scheme
from schemes.core.labels import TextLabels

Item = TypeVar("Item")
Parents: TypeAlias = tuple[int, ...]
Labelled: TypeAlias = dict[Parents, list[str]]
Call: TypeAlias = Callable[..., Any]  # `Worker.call` or `call_here`.

MAX_TREE_NODES = 16
MAX_EDGES = 2_000_000
# Every pair of vertices goes to the decoder.
MAX_VERTICES_COMPILED = 30_000
MAX_VERTICES_PLAIN = 5_000
FORMAT_KEY = "treelabel_universal_format"
_TREES_AT_ONCE = 512
# The fewest vertices that induce every tree of 1, 2, … nodes: OEIS A348638 (Trimble, 2021).
_OPTIMUM = dict(enumerate((1, 2, 3, 5, 7, 9, 11, 13), start=1))
_FILE_TYPES = ("graphml", "png", "svg")
_MARK = re.compile(FORMAT_KEY.encode())


@dataclass
class Universal:
    """A universal graph, with the labelled trees that it was built from."""

    graph: nx.Graph
    labelled: Labelled  # Each rooted tree that the scheme supports.
    all_trees: int  # The number of free trees, including unsupported ones.


class Caller:
    """A scheme to call, either in a worker (by name) or in this process (by name or instance)."""

    def __init__(self, scheme: Scheme | str, call: Call) -> None:
        self.scheme = _resolved(scheme)
        self._given, self._call = scheme, call

    def labels(self, nodes: int) -> Iterator[tuple[Parents, list[str]]]:
        """Yield each rooted tree of `nodes` nodes that the scheme supports, with its labels."""
        trees = iter(_with_progress(generators.rooted_trees(nodes), "trees labelled"))
        while batch := [tuple(tree.tolist()) for tree in itertools.islice(trees, _TREES_AT_ONCE)]:
            try:
                yield from self._call(_encode, self._given, batch).items()
            except Fault as fault:
                raise self._failed(f"encode parents {list(batch[fault.item])}", fault) from fault

    def edges(self, vertices: list[str], labelled: Labelled) -> Iterator[tuple[str, str]]:
        """Yield each pair of `vertices` that the decoder calls adjacent."""
        # A call parses every label that it gets, and a square block has the most pairs per label.
        step = 1024 if self.scheme.compiled else 128
        blocks = list(itertools.combinations_with_replacement(range(0, len(vertices), step), 2))
        for top, left in _with_progress(blocks, "blocks of pairs"):
            rows, columns = vertices[top : top + step], vertices[left : left + step]
            try:
                us, vs = self._call(_decode, self._given, rows, columns)
            except Fault as fault:
                which = "which may come from different trees"
                if _decodes_singly(self.scheme):
                    u, v = (side[fault.item] for side in _pairs(rows, columns))
                    which = f"{_origin(rows[u], labelled)} and {_origin(columns[v], labelled)}"
                raise self._failed(f"decode two labels, {which}", fault) from fault
            for u, v in zip(us.tolist(), vs.tolist(), strict=True):
                yield rows[u], columns[v]

    def _failed(self, task: str, fault: Fault) -> Fault:
        return Fault(fault.status, f"scheme {self.scheme.name!r} failed to {task}: {fault}")


def universal_graph(scheme: Scheme | str, nodes: int) -> nx.Graph:
    """Return the graph on the labels that `scheme` gives to the trees of `nodes` nodes.

    Each rooted tree is labelled once, numbered as `generators.rooted_trees` yields it, and the
    decoder alone decides the edges. Every tree that the scheme supports is checked to be an
    induced subgraph. A scheme that fails raises RuntimeError, and a size that exceeds the limit
    raises ValueError. The scheme runs in this process.

    Parameters
    ----------
    scheme : Scheme or str
        A scheme, or its name.
    nodes : int
        The number of nodes in each tree, from 1 to 16.

    Examples
    --------
    >>> list(universal_graph("naive", 3).edges)
    [('0000', '0100'), ('0000', '1000'), ('0100', '1001')]
    """
    return build(scheme, nodes, call_here).graph


def build(given: Scheme | str, nodes: int, call: Call) -> Universal:
    """Build and check the universal graph for trees of `nodes` nodes. `call` runs the scheme."""
    nodes, caller = checked_size(nodes), Caller(given, call)
    scheme = caller.scheme
    labelled, vertices = _label_trees(caller, nodes)
    graph = nx.Graph(scheme=scheme.full_name, tree_nodes=nodes, max_bits=len(vertices[-1]))
    graph.graph[FORMAT_KEY] = 1
    graph.add_nodes_from((label, {"label": label}) for label in vertices)
    graph.add_edges_from(itertools.islice(caller.edges(vertices, labelled), MAX_EDGES + 1))
    if graph.number_of_edges() > MAX_EDGES:
        raise _too_large(scheme, f"{MAX_EDGES:,} edges")
    for parents, labels in _with_progress(labelled.items(), "trees checked"):
        _check_embedding(graph, parents, labels)
    # networkx enumerates the trees too, so that the count does not depend on our enumeration.
    trees = list(nx.nonisomorphic_trees(nodes)) if nodes > 1 else [nx.empty_graph(1)]
    by_shape = {
        _shape(list(enumerate(parents))[1:], 0): labels for parents, labels in labelled.items()
    }
    graph.graph["trees"] = sum(
        _is_induced(graph, tree, by_shape) for tree in _with_progress(trees, "trees found")
    )
    if scheme.general and graph.graph["trees"] < len(trees):
        raise Fault(
            WRONG,
            f"scheme {scheme.name!r} supports only {graph.graph['trees']:,} of the {len(trees):,} "
            "trees; if that is intended, set general = False in its class",
        )
    return Universal(graph, labelled, len(trees))


def checked_size(nodes: int) -> int:
    """Return `nodes` as an integer, or raise ValueError if no graph can be built for it."""
    try:
        size = operator.index(nodes)
    except TypeError:
        raise ValueError(f"the number of nodes must be an integer, got {nodes!r}") from None
    if size < 1:
        raise ValueError(f"a tree needs at least one node, got {size}")
    if size > MAX_TREE_NODES:
        raise ValueError(
            f"{size:,} nodes exceeds the limit of {MAX_TREE_NODES}: every rooted tree is "
            "labelled, and their number nearly triples with each node"
        )
    return size


def _label_trees(caller: Caller, nodes: int) -> tuple[Labelled, list[str]]:
    """Return the labels of each supported tree, and all distinct labels, shortest first."""
    limit = MAX_VERTICES_COMPILED if caller.scheme.compiled else MAX_VERTICES_PLAIN
    labelled: Labelled = {}
    seen: dict[str, str] = {}  # So that equal labels share one string.
    for parents, labels in caller.labels(nodes):
        labelled[parents] = [seen.setdefault(label, label) for label in labels]
        if len(seen) > limit:
            raise _too_large(caller.scheme, f"{limit:,} vertices")
    if not labelled:
        raise ValueError(f"scheme {caller.scheme.name!r} supports no tree of {nodes} nodes")
    return labelled, sorted(seen, key=lambda label: (len(label), label))


def _too_large(scheme: Scheme, limit: str) -> ValueError:
    return ValueError(
        f"the graph of scheme {scheme.name!r} exceeds the limit of {limit}: choose fewer nodes"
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
            f"the tree with parents {list(parents)} is not an induced subgraph on its labels: "
            f"nodes {u} and {v} {fault}",
        )


def _shape(top_down: Iterable[tuple[int, int]], root: int) -> str:
    """Return a string of brackets that two rooted trees share exactly when they are isomorphic.

    `top_down` pairs each node but the root with its parent, parents first.
    """
    below = defaultdict[int, list[str]](list)
    for child, parent in reversed(list(top_down)):
        below[parent].append(f"({''.join(sorted(below[child]))})")
    return "".join(sorted(below[root]))


def _is_induced(graph: nx.Graph, tree: nx.Graph, by_shape: dict[str, list[str]]) -> bool:
    """Return whether the labels of some rooting of `tree` induce a copy of it."""
    witnesses = (by_shape.get(_shape(nx.bfs_predecessors(tree, root), root)) for root in tree)
    labels = next(filter(None, witnesses), [])
    # graph.subgraph would walk through all neighbours of each vertex, of which there are many.
    induced = nx.empty_graph(labels)
    induced.add_edges_from(e for e in itertools.combinations(labels, 2) if graph.has_edge(*e))
    return bool(nx.is_isomorphic(induced, tree))


def _with_progress(items: Iterable[Item], unit: str) -> Iterable[Item]:
    shown: Iterable[Item] = tqdm(items, unit=f" {unit}", disable=None, leave=False, delay=1)
    return shown


def _origin(label: str, labelled: Labelled) -> str:
    parents = next(parents for parents, labels in labelled.items() if label in labels)
    return f"{label!r} of the tree with parents {list(parents)}"


def _resolved(scheme: Scheme | str) -> Scheme:
    return scheme if isinstance(scheme, Scheme) else use_scheme(scheme)


def _encode(given: Scheme | str, trees: list[Parents]) -> Labelled:
    """Return the labels of each supported tree. A fault's `item` is the index of its tree."""
    scheme, labelled = _resolved(given), {}
    for index, parents in enumerate(trees):
        begin_item(index)
        try:
            labelled[parents] = list(scheme.encode(np.array(parents, np.int64)))
        except NotApplicable:
            continue
    return labelled


def _decode(given: Scheme | str, rows: list[str], columns: list[str]) -> tuple[Ints, Ints]:
    """Return the indices of the adjacent pairs of a row label and a column label.

    A fault's `item` is the index of its query, unless the scheme decodes in batches.
    """
    scheme, (us, vs) = _resolved(given), _pairs(rows, columns)
    if _decodes_singly(scheme):
        adjacent = []
        for index, (u, v) in enumerate(zip(us.tolist(), vs.tolist(), strict=True)):
            begin_item(index)
            if scheme.adjacent(rows[u], columns[v]):
                adjacent.append(index)
    else:
        begin_stage("decoding a batch")
        labels = TextLabels(rows + columns)
        adjacent = np.flatnonzero(scheme.adjacent_many(labels, us, vs + len(rows))).tolist()
    return us[adjacent], vs[adjacent]


def _pairs(rows: list[str], columns: list[str]) -> tuple[Ints, Ints]:
    """Return the indices of every pair in a block. A block on the diagonal has each pair once."""
    us, vs = np.triu_indices(len(rows), 1 if rows == columns else -len(rows), len(columns))
    return us, vs


def _decodes_singly(scheme: Scheme) -> bool:
    return type(scheme).adjacent_many is Scheme.adjacent_many


def summary(universal: Universal) -> str:
    """Return the graph's size, its bounds and the result of the check, as lines of text."""
    graph, about = universal.graph, universal.graph.graph
    nodes, bits = about["tree_nodes"], about["max_bits"]
    if all(len(label) == bits for label in graph):
        ceiling = f"{2**bits:,} = 2^{bits}, as every label has {bits} bits"
    else:
        ceiling = f"{2 ** (bits + 1) - 1:,} = 2^{bits + 1} - 1, as labels have up to {bits} bits"
    optimum = f"known only up to {max(_OPTIMUM)} nodes"
    left_out = universal.all_trees - about["trees"]
    if nodes in _OPTIMUM:
        optimum = f"{_OPTIMUM[nodes]}{' for all trees' if left_out else ''} (OEIS A348638)"
    checked = f"{about['trees']:,} of {universal.all_trees:,} trees found as induced subgraphs"
    if left_out:
        checked += f"; the scheme does not support the other {left_out:,}"
    lines = {
        "scheme": about["scheme"],
        "tree nodes": nodes,
        "order": f"{len(graph):,}",
        "ceiling": ceiling,
        "optimum": optimum,
        "edges": f"{graph.number_of_edges():,}",
        "checked": checked,
    }
    return aligned(lines)


def check_destination(path: Path) -> None:
    """Raise ValueError if `path` cannot be written, or holds another program's file."""
    if _file_type(path) not in _FILE_TYPES:
        raise ValueError(f"cannot tell what to write to {path}: end it in .graphml, .png or .svg")
    require_replaceable(path, _MARK, "was not written by this command")


def save(universal: Universal, path: Path) -> None:
    """Write the graph as GraphML, or draw it, according to the extension of `path`."""
    if _file_type(path) == "graphml":
        graph = universal.graph.copy()
        graph.graph["scheme"] = printable(graph.graph["scheme"])  # XML has no control characters.
        content = io.BytesIO()
        nx.write_graphml(graph, content, named_key_ids=True)
        write_atomically(path, content.getvalue())
    else:
        import_matplotlib()
        from harness.studies.universal_drawing import draw

        picture = draw(universal.graph, universal.labelled, _file_type(path), FORMAT_KEY)
        write_atomically(path, picture)


def _file_type(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")
