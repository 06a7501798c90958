"""Nodes and links, as networkx, d3, Cytoscape and vis.js write them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from generators.files.declared import DeclaredGraphs
from generators.files.fit import Fit, Reading
from generators.files.graph import Draft
from generators.files.json_shapes.values import (
    IDS,
    Object,
    are_objects,
    field,
    is_object,
    shaped,
)
from generators.files.table.options import TableOptions

_LINKS = ("links", "edges")
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("v", "w"), ("parent", "child"))


def readings(value: Any, _options: TableOptions, notices: list[str]) -> Iterator[Reading[Draft]]:
    graphs = value if are_objects(value) else [value]
    if all(is_object(graph) and has_links(graph) for graph in graphs):
        yield Reading(Fit.SURE, "nodes and links", "no flag", partial(_node_link, graphs, notices))


def has_links(graph: Object) -> bool:
    """Whether the object lists nodes, and links between them."""
    has_nodes = isinstance(graph.get("nodes"), dict | list)
    return has_nodes and (_has_rows(graph) or any(isinstance(graph.get(k), list) for k in _LINKS))


def _has_rows(graph: Object) -> bool:
    return isinstance(rows := graph.get("adjacency"), list) and len(rows) == len(graph["nodes"])


def _links(graph: Object) -> list[Any]:
    if _has_rows(graph):
        rows = zip(graph["nodes"], graph["adjacency"], strict=True)
        return [[node, other] for node, row in rows if isinstance(row, list) for other in row]
    return [link for key in _LINKS if isinstance(graph.get(key), list) for link in graph[key]]


def _ends(link: Any) -> list[str | None]:
    fields = link.get("data", link) if is_object(link) and "source" not in link else link
    if isinstance(link, list) and len(link) > 1:
        return [field(end, IDS) for end in link[:2]]
    for source in link, fields:
        for pair in _ENDS if is_object(source) else ():
            if all(key in source for key in pair):
                return [field(source[key], IDS) for key in pair]
    return [None, None]


def _node_link(documents: list[Object], notices: list[str]) -> Draft:
    graphs = DeclaredGraphs()
    for graph in documents:
        nodes, links = graph["nodes"], list(map(_ends, _links(graph)))
        ids = list(nodes) if is_object(nodes) else [field(node, IDS) for node in nodes]
        cited = {end for link in links for end in link}
        places = list(map(str, range(len(ids))))
        by_place = not cited <= set(ids) and cited <= set(places)  # as in d3 before version 4
        if by_place:
            notices.append("the links cite the nodes by their places in the list, from 0")
        for place, id in zip(places, ids, strict=True):
            graphs.add_node(place if by_place else id, id, None)
        for source, target in links:
            graphs.add_edge(source, target, None)
        graphs.all_directed &= graph.get("directed") is not False
        graphs.end_graph()
    return shaped(graphs.draft(notices), "node-link")
