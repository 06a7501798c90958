"""Describe a file's graph, and how it was read, for `treelabel inspect`."""

import json
from itertools import zip_longest
from typing import Any

import numpy as np

from generators.files import NamedGraph
from generators.files.messages import shown
from generators.files.table.options import DELIMITER_NAMES
from harness.support.words import aligned

_FORMAT_VERSION = 1
_NAMES_SHOWN = 5
_EDGES_SHOWN = 3


def as_json(graph: NamedGraph) -> str:
    return json.dumps(_facts(graph), indent=2)


def as_text(graph: NamedGraph) -> str:
    facts = _facts(graph)
    lines = {"format": graph.format, "shape": graph.shape, "encoding": graph.encoding}
    if table := graph.table:
        names = [f" ({shown(name)})" for name in table.column_names or ()]
        columns = [f"{n}{name}" for n, name in zip_longest(table.columns, names, fillvalue="")]
        lines["delimiter"] = facts["delimiter"]
        if columns:
            lines["header"] = f"line {table.header_line}" if table.header_line else "none"
            lines["columns"] = (" and " if len(columns) == 2 else ", ").join(columns)
    for key in "nodes", "edges", "components", "max_degree":
        lines[key.replace("_", " ")] = f"{facts[key]:,}"
    lines["forest"] = "yes" if facts["is_forest"] else "no"
    if facts["is_forest"]:
        lines |= {
            "roots": _listed(facts["first_roots"], graph.components),
            "rooting": graph.rooting,
        }
    lines["names"] = _listed(facts["first_names"], graph.n)
    joint = " under " if facts["is_forest"] else " with "
    lines["first edges"] = ", ".join(joint.join(map(shown, edge)) for edge in facts["first_edges"])
    return aligned({label: value for label, value in lines.items() if value})


def _facts(graph: NamedGraph) -> dict[str, Any]:
    table = graph.table
    roots = () if graph.parents is None else np.flatnonzero(graph.parents < 0)[:_NAMES_SHOWN]
    ends = table if graph.shape == "edges" else None
    return {
        "format_version": _FORMAT_VERSION,
        "nodes": graph.n,
        "edges": len(graph.edges),
        "components": graph.components,
        "is_forest": graph.parents is not None,
        "max_degree": graph.max_degree,
        "format": graph.format,
        "encoding": graph.encoding,
        "delimiter": table and DELIMITER_NAMES.get(table.delimiter or "", table.delimiter),
        "header_line": table and table.header_line,
        "columns": ends and ends.columns,
        "column_names": ends and ends.column_names,
        "rooting": graph.rooting,
        "first_roots": [graph.names[int(root)] for root in roots],
        "first_names": graph.names[:_NAMES_SHOWN],
        "self_loops_dropped": graph.self_loops,
        "repeated_edges_dropped": graph.repeated_edges,
        "notices": graph.notices,
        "shape": graph.shape,
        "columns_read": table and table.columns,
        "first_edges": _first_edges(graph),
    }


def _first_edges(graph: NamedGraph) -> list[list[str]]:
    """In a forest, each is a child and then its parent."""
    edges = graph.edges[:_EDGES_SHOWN].tolist()
    if graph.parents is not None:
        edges = [[u, v] if graph.parents[u] == v else [v, u] for u, v in edges]
    return [[graph.names[end] for end in edge] for edge in edges]


def _listed(names: list[str], total: int) -> str:
    more = f" and {total - len(names):,} more" if total > len(names) else ""
    return ", ".join(map(shown, names)) + more
