"""A lesson: a small tree or graph with its heavy paths, and its labels split into fields.

The report's page has one on a tree of its own, and `treelabel explain` one on the user's.
"""

from collections.abc import Collection, Sequence
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import schemes
from schemes.core.forest import sort_forest
from schemes.core.heavy import decompose
from schemes.graphs.split import ForestSplit, as_split
from schemes.meanings import Field, read_label, rule

# In preorder. No two children tie for heaviest, so every scheme sees the same heavy paths.
PARENTS = (-1, 0, 1, 2, 3, 2, 1, 0, 0, 8, 9, 8)


class Place(NamedTuple):
    column: float
    depth: int
    parent: int
    heavy: bool  # Whether the node continues its parent's heavy path.


class Lesson(NamedTuple):
    scheme: str
    rule: str | None
    names: Sequence[str]
    forests: list[dict[int, Place]]  # A tree is one; each has its nodes in preorder.
    labels: list[list[Field]]


def lesson(
    scheme: schemes.Scheme,
    labels: Sequence[str],
    names: Sequence[str],
    graph: ForestSplit | ArrayLike,
) -> Lesson:
    """`graph` is what was labelled: a split, or a parent array."""
    split = as_split(graph)
    nodes = split.nodes.tolist()
    places = [
        _lay_out(forest.tolist(), nodes, keep_lone=index == 0)
        for index, forest in enumerate(split.forests)
    ]
    fields = [read_label(scheme, label) for label in labels]
    return Lesson(scheme.full_name, rule(scheme), names, places, fields)


def page_schemes(measured_schemes: Collection[str]) -> list[str]:
    # Compiling `optimal` for a picture alone would take longer than many a run.
    return ["naive", "optimal"] if "optimal" in measured_schemes else ["naive"]


def page_lesson(name: str) -> Lesson:
    scheme = schemes.get(name)
    return lesson(scheme, scheme.encode(PARENTS), ascii_uppercase[: len(PARENTS)], PARENTS)


def _lay_out(parents: list[int], nodes: list[int], keep_lone: bool) -> dict[int, Place]:
    """Leaves stand side by side, and any other node over the middle of its children.

    `parents` is numbered as the scheme got it, so that ties for the heavy child fall alike.
    `nodes` gives each node's number in the graph.
    """
    children: dict[int, list[int]] = {node: [] for node in range(-1, len(parents))}
    for node, parent in enumerate(parents):
        children[parent].append(node)
    depths, waiting = {}, [(root, 0) for root in children[-1][::-1] if keep_lone or children[root]]
    while waiting:
        node, depths[node] = waiting.pop()
        waiting += [(child, depths[node] + 1) for child in reversed(children[node])]
    leaves = (node for node in depths if not children[node])
    columns = {leaf: float(column) for column, leaf in enumerate(leaves)}
    for node in reversed(depths):
        if below := children[node]:
            columns[node] = (columns[below[0]] + columns[below[-1]]) / 2
    heavy = _heavy_children(parents)
    above = [nodes[parent] if parent >= 0 else -1 for parent in parents]
    return {nodes[v]: Place(columns[v], depths[v], above[v], v in heavy) for v in depths}


def _heavy_children(parents: list[int]) -> set[int]:
    ordered, position = sort_forest(parents)
    given = np.arange(len(parents)) if position is None else np.argsort(position)
    subtrees = decompose(ordered)[:-1]
    return set(given[subtrees["heavy"][subtrees["heavy_size"] > 0]].tolist())
