"""Draw a universal graph on a ring, beside one of the trees that it induces."""

import io
import string
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

import matplotlib
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import NDArray

from harness.support.text import printable, shortened

_PICKED = "#D55E00"
_REST = "#56677A"
_MAX_NAMED_VERTICES = 120  # More labels than this would overlap on the ring.
_MAX_VECTOR_EDGES = 20_000
_short = partial(shortened, most=24)
# Text stays text: no $…$ mathematics, and real text elements in an SVG.
_STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none"}


def draw(
    graph: nx.Graph, labelled: Mapping[tuple[int, ...], list[str]], file_type: str, mark: str
) -> bytes:
    """Return a "png" or "svg" picture of `graph` and one of the `labelled` trees.

    `labelled` maps each tree's parents to its labels. `mark` goes into the file's metadata.
    """
    parents = max(labelled, key=_interest)
    labels = labelled[parents]
    name, content = _short(printable(graph.graph["scheme"])), io.BytesIO()
    with matplotlib.rc_context(_STYLE | {"svg.hashsalt": mark}):
        figure = Figure(figsize=(14, 8.8), layout=ConstrainedLayoutEngine(h_pad=0.15))
        ring, side = figure.subplots(1, 2, width_ratios=(3, 2))
        _draw_ring(ring, graph, labels)
        _draw_tree(side, graph.subgraph(labels), parents, labels)
        figure.suptitle(
            f"Induced-universal graph of {name} for {len(parents)}-node trees",
            fontsize=16,
        )
        ring.set_title(f"Vertices (labels): {len(graph):,}. Edges: {graph.number_of_edges():,}.")
        side.set_title("The tree that the lettered vertices induce, with their labels")
        metadata = {"Description": f"{mark} 1"} | ({"Date": None} if file_type == "svg" else {})
        figure.savefig(content, format=file_type, dpi=130, metadata=metadata)
    return content.getvalue()


def _interest(parents: tuple[int, ...]) -> tuple[int, int]:
    """Return a key that prefers a tree with many forks, and then a shallow one."""
    return sum(children > 1 for children in Counter(parents).values()), -sum(_depths(parents))


def _depths(parents: tuple[int, ...]) -> list[int]:
    depths = [0]
    for parent in parents[1:]:
        depths.append(depths[parent] + 1)
    return depths


def _ring_order(graph: nx.Graph, picked: list[str]) -> list[str]:
    """Return the vertices with the picked ones evenly spaced, so that their edges are distinct."""
    rest = np.array([label for label in graph if label not in picked], object)
    gaps = np.array_split(rest, len(picked))
    return [label for first, gap in zip(picked, gaps, strict=True) for label in (first, *gap)]


def _draw_ring(axes: Axes, graph: nx.Graph, picked: list[str]) -> None:
    order = _ring_order(graph, picked)
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(order)) / len(order)
    points = np.column_stack((np.cos(angles), np.sin(angles)))
    places = dict(zip(order, points, strict=True))
    edges = graph.number_of_edges()
    axes.add_collection(
        LineCollection(
            [(places[a], places[b]) for a, b in graph.edges],
            colors=_REST,
            linewidths=0.9 if edges < 500 else 0.5,
            alpha=float(np.clip(6 / np.sqrt(edges + 1), 0.02, 0.5)),
            rasterized=edges > _MAX_VECTOR_EDGES,
        )
    )
    dot_area = float(np.clip(2500 / len(order), 2, 50))
    axes.scatter(points[:, 0], points[:, 1], s=dot_area, color=_REST, zorder=2)
    _draw_picked(axes, graph.subgraph(picked), {label: places[label] for label in picked})
    margin = 0.0  # The share of the way from the centre to the panel's edge that labels take.
    if len(order) <= _MAX_NAMED_VERTICES:
        size = 7 if len(order) > 70 else 9
        margin = 0.0024 * size * max(len(_short(label)) for label in order)
        for label, angle in zip(order, angles, strict=True):
            _write_outwards(axes, label, angle, size, _PICKED if label in picked else _REST)
    reach = 1.08 / (1 - margin)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", anchor="N")


def _write_outwards(axes: Axes, label: str, angle: float, size: int, colour: str) -> None:
    on_left = np.cos(angle) < -1e-9
    axes.text(
        1.07 * np.cos(angle),
        1.07 * np.sin(angle),
        _short(label),
        rotation=np.degrees(angle) + 180 * on_left,
        rotation_mode="anchor",
        ha="right" if on_left else "left",
        va="center",
        family="monospace",
        size=size,
        color=colour,
    )


def _draw_picked(axes: Axes, tree: nx.Graph, places: dict[str, NDArray[np.float64]]) -> None:
    """Draw the tree's edges, and its nodes as discs that are lettered in the order of `places`."""
    lines = [(places[a], places[b]) for a, b in tree.edges]
    axes.add_collection(LineCollection(lines, colors=_PICKED, linewidths=2.6, zorder=3))
    xs, ys = np.transpose(list(places.values()))
    axes.scatter(xs, ys, s=280, color=_PICKED, zorder=4)
    for letter, (x, y) in zip(string.ascii_uppercase, places.values(), strict=False):
        axes.text(
            x, y, letter, color="white", weight="bold", ha="center", va="center_baseline", zorder=5
        )
    axes.set_axis_off()


def _draw_tree(axes: Axes, tree: nx.Graph, parents: tuple[int, ...], labels: list[str]) -> None:
    """Draw a row for each node in preorder, indented by depth, with its label in a column."""
    depths = _depths(parents)
    column = max(depths) + 1
    places = {label: np.array([depths[node], node], float) for node, label in enumerate(labels)}
    _draw_picked(axes, tree, places)
    for node, label in enumerate(labels):
        axes.plot([depths[node], column - 0.15], [node, node], ":", color=_REST, linewidth=0.7)
        axes.text(column, node, _short(label), va="center", family="monospace", size=11)
    axes.set(xlim=(-0.2 * column, 2 * column), ylim=(max(len(labels), 8), -1))
