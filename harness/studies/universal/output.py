"""Describe a universal graph in words, and save it as GraphML or as a picture."""

import io
import re
from pathlib import Path

import networkx as nx

from harness.store.atomic import require_replaceable, write_atomically
from harness.studies.universal.graph import FORMAT_KEY, Universal
from harness.support.text import aligned, printable

# The fewest vertices that induce every tree of 1, 2, … nodes: OEIS A348638 (Trimble, 2021).
_OPTIMUM = dict(enumerate((1, 2, 3, 5, 7, 9, 11, 13), start=1))
_FILE_TYPES = ("graphml", "png", "svg")
_MARK = re.compile(FORMAT_KEY.encode())


def summary(universal: Universal) -> str:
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
        checked += f"; the scheme does not take the other {left_out:,}"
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
    """Refuse, before any work, a path that `save` could not or should not write."""
    if _file_type(path) not in _FILE_TYPES:
        raise ValueError(f"cannot tell what to write to {path}: end it in .graphml, .png or .svg")
    require_replaceable(path, _MARK, "was not written by this command")


def save(universal: Universal, path: Path) -> None:
    if _file_type(path) == "graphml":
        graph = universal.graph.copy()
        graph.graph["scheme"] = printable(graph.graph["scheme"])  # XML has no control characters.
        content = io.BytesIO()
        nx.write_graphml(graph, content, named_key_ids=True)
        write_atomically(path, content.getvalue())
    else:
        from harness.studies.universal.drawing import draw

        write_atomically(path, draw(universal, _file_type(path)))


def _file_type(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")
