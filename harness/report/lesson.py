"""Draw a *lesson*: a small tree or graph with its heavy paths, and its labels split into fields.

`treelabel explain` draws one, and the report's page holds two.
Lengths in the picture are in inches, from the top left.
"""

import io
import textwrap
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

import schemes
from harness.report.theme import default_theme, plain
from schemes.core.forest import sort_forest
from schemes.core.heavy import decompose
from schemes.graphs.split import ForestSplit, as_split
from schemes.meanings import Field, read_label, rule

MARK = "Drawn by treelabel"
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": MARK},
    "svg": {"Creator": MARK, "Date": None},
    "pdf": {"Creator": MARK, "CreationDate": None},
}
FILE_TYPES = tuple(_METADATA)

_SHADES = ("#cfe6f5", "#fbe3b0", "#c6ebdf", "#f2d9e7", "#f9f5b8", "#f6d2b8", "#e2e2e2")
_HEAVY, _GREY, _INK, _CHOSEN = "#d55e00", "#565f6a", "#1c2127", "#0063a0"
_BITS_FONT = ["DejaVu Sans Mono", "monospace"]
_MARGIN, _GAP, _LEVEL, _ROW, _LINE = 0.15, 0.35, 0.58, 0.34, 0.13
_LETTER, _SMALL_LETTER, _BOLD_LETTER = 0.076, 0.062, 0.09
_MAX_ROW_WIDTH = 11.5  # Of panels side by side.
_MAX_NAME_LENGTH, _MAX_CELL_LENGTH = 18, 64
_KEY = "A thick edge is heavy: it leads to the child with the largest subtree."
_TABLE_KEY = "Each shaded field shows its bits over its value."
_DERIVED_KEY = "The rest is worked out from them."


class Place(NamedTuple):
    """The position of one node in the drawing of a forest."""

    column: float
    depth: int
    parent: int
    heavy: bool  # Whether the node continues its parent's heavy path.


class Lesson(NamedTuple):
    """Everything that is needed to draw a labelled tree or graph."""

    scheme: str
    rule: str | None
    names: Sequence[str]
    forests: list[dict[int, Place]]  # One for a tree. Each has its nodes in preorder.
    labels: list[list[Field]]


def lesson(
    scheme: schemes.Scheme,
    labels: Sequence[str],
    names: Sequence[str],
    graph: ForestSplit | ArrayLike,
) -> Lesson:
    """Return the lesson for the `labels` of `graph`, a parent array or a split into forests."""
    split = as_split(graph)
    nodes = split.nodes.tolist()
    places = [
        _lay_out(forest.tolist(), nodes, keep_lone=index == 0)
        for index, forest in enumerate(split.forests)
    ]
    fields = [read_label(scheme, label) for label in labels]
    return Lesson(scheme.full_name, rule(scheme), names, places, fields)


def _lay_out(parents: list[int], nodes: list[int], keep_lone: bool) -> dict[int, Place]:
    """Return each node's place: leaves side by side, and other nodes centred over their children.

    `parents` has the numbering that the scheme saw, so that ties for the heavy child are broken in
    the same way. `nodes` gives each node's number in the graph.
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


class _Column(NamedTuple):
    name: str
    cells: dict[int, Field]

    @property
    def heading(self) -> list[str]:
        forest, colon, name = plain(self.name, _MAX_CELL_LENGTH).rpartition(": ")
        letters = max(9, int(self._cell_width / _SMALL_LETTER))
        return [forest] * bool(colon) + textwrap.wrap(name, letters, break_long_words=False)

    @property
    def width(self) -> float:
        heading = _SMALL_LETTER * max(map(len, self.heading), default=0)
        return max(self._cell_width, heading) + 0.14

    @property
    def _cell_width(self) -> float:
        return max(
            max(_LETTER * len(_cut(field.bits)), _SMALL_LETTER * len(_value(field)))
            for field in self.cells.values()
        )


def draw_lesson(lesson: Lesson, file_type: str, chosen: Collection[int] = ()) -> bytes:
    """Return the lesson as the bytes of an image file, with the `chosen` nodes highlighted."""
    with default_theme(), matplotlib.rc_context({"text.parse_math": False}):
        names = [plain(name, _MAX_NAME_LENGTH) for name in lesson.names]
        figure = Figure()
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        _write(axes, _MARGIN, 0.22, f"Labels of {plain(lesson.scheme, 60)}", 10, "left", bold=True)
        width, height = _draw_panels(axes, lesson, names, chosen)
        derived = any(not field.bits for fields in lesson.labels for field in fields)
        key = " ".join([_KEY, _TABLE_KEY, *[_DERIVED_KEY] * derived])
        width = max(width, 6.0)
        letters = int((width - _MARGIN) / _SMALL_LETTER)
        lines = textwrap.wrap(key, letters) + textwrap.wrap(lesson.rule or "", letters)
        _write(axes, _MARGIN, height + 0.12, "\n".join(lines), 7.5, "left", _GREY, va="top")
        width, height = width + _MARGIN, height + 0.22 + 1.1 * _LINE * len(lines)
        figure.set_size_inches(width, height)
        axes.set(xlim=(0, width), ylim=(height, 0))
        stream = io.BytesIO()
        figure.savefig(stream, format=file_type, dpi=130, metadata=_METADATA[file_type])
    return stream.getvalue()


def _draw_panels(
    axes: Axes, lesson: Lesson, names: list[str], chosen: Collection[int]
) -> tuple[float, float]:
    """Draw the forests and then the table, wrapped into rows. Return the width and height used."""
    left, top, right, bottom = _MARGIN, 0.45, 0.0, 0.0

    def make_room(width: float) -> tuple[float, float]:
        nonlocal left, top, right
        if left > _MARGIN and left + width > _MAX_ROW_WIDTH:
            left, top = _MARGIN, bottom + _GAP / 2
        start, left, right = left, left + width + _GAP, max(right, left + width)
        return start, top

    for number, places in enumerate(lesson.forests, 1):
        spacing = max(0.45, 0.2 + _BOLD_LETTER * max(len(names[node]) for node in places))
        x, y = make_room(spacing * (1 + max(place.column for place in places.values())))
        if len(lesson.forests) > 1:
            _write(axes, x, y + 0.08, f"forest {number}", 8.5, "left", _GREY)
            y += 0.2
        bottom = max(bottom, _draw_forest(axes, places, names, chosen, (x, y), spacing))
    columns = _columns(lesson.labels)
    name_width = 0.12 + _BOLD_LETTER * max(map(len, names))
    x, y = make_room(name_width + sum(column.width for column in columns))
    rows = {node: names[node] for node in lesson.forests[0]}
    return right, max(bottom, _draw_table(axes, columns, rows, chosen, (x + name_width, y)))


def _draw_forest(
    axes: Axes,
    places: dict[int, Place],
    names: list[str],
    chosen: Collection[int],
    corner: tuple[float, float],
    spacing: float,
) -> float:
    points = {
        node: (corner[0] + spacing * (place.column + 0.5), corner[1] + 0.2 + _LEVEL * place.depth)
        for node, place in places.items()
    }
    for heavy, colour, width, dashes in (True, _HEAVY, 4.5, "-"), (False, _GREY, 1.1, "--"):
        edges = [
            (points[place.parent], points[node])
            for node, place in places.items()
            if place.parent >= 0 and place.heavy == heavy
        ]
        axes.add_collection(LineCollection(edges, color=colour, lw=width, ls=dashes))
    for node, (x, y) in points.items():
        fill, ink = (_CHOSEN, "white") if node in chosen else ("white", _INK)
        shape = "circle,pad=0.3" if len(names[node]) < 2 else "round,pad=0.35,rounding_size=0.7"
        box = {"boxstyle": shape, "facecolor": fill, "edgecolor": _INK, "linewidth": 1}
        _write(axes, x, y, names[node], 9, "center", ink, bold=True, bbox=box)
    return max(y for _, y in points.values()) + 0.2


def _draw_table(
    axes: Axes,
    columns: list[_Column],
    rows: dict[int, str],
    chosen: Collection[int],
    corner: tuple[float, float],
) -> float:
    left, top = corner
    top += _LINE * max((len(column.heading) for column in columns), default=0) + 0.05
    middles = {node: top + _ROW * (row + 0.5) for row, node in enumerate(rows)}
    for node, y in middles.items():
        colour = _CHOSEN if node in chosen else _INK
        _write(axes, left - 0.08, y, rows[node], 9, "right", colour, bold=True)
    boxes, shades = [], []
    for number, column in enumerate(columns):
        right = left + column.width
        x = (left + right) / 2
        _write(axes, x, top - 0.04, "\n".join(column.heading), 7.5, "center", _GREY, va="bottom")
        for node, field in column.cells.items():
            y = middles[node]
            if field.bits:
                boxes.append(_box(left, right, y))
                shades.append(_SHADES[number % len(_SHADES)])
                _write(axes, x, y - 0.06, _cut(field.bits), 9, "center", family=_BITS_FONT)
            _write(axes, x, y + 0.085 * bool(field.bits), _value(field), 7.5, "center")
        left = right
    axes.add_collection(PolyCollection(boxes, facecolors=shades, edgecolors="white", lw=1.5))
    frames = [_box(corner[0], left, middles[node]) for node in chosen]
    axes.add_collection(PolyCollection(frames, facecolors="none", edgecolors=_CHOSEN, lw=1.5))
    return top + _ROW * len(rows)


def _columns(labels: list[list[Field]]) -> list[_Column]:
    """Return the table's columns: fields of one name line up, and each label keeps its order."""
    columns: list[_Column] = []
    for node, fields in sorted(enumerate(labels), key=lambda row: -len(row[1])):
        after = 0
        for field in fields:
            later = range(after, len(columns))
            place = next((at for at in later if columns[at].name == field.name), None)
            if place is None:
                place = after
                columns.insert(place, _Column(field.name, {}))
            columns[place].cells[node] = field
            after = place + 1
    return columns


def _box(left: float, right: float, middle: float) -> list[tuple[float, float]]:
    top, bottom = middle - _ROW / 2, middle + _ROW / 2
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def _value(field: Field) -> str:
    """Return a field's value as text. An arrow keeps a number from being read as more bits."""
    return "→ " * bool(field.bits and field.value.isdigit()) + _cut(field.value)


def _cut(text: str) -> str:
    return plain(text, _MAX_CELL_LENGTH)


def _write(
    axes: Axes,
    x: float,
    y: float,
    text: str,
    size: float,
    align: str,
    colour: str = _INK,
    bold: bool = False,
    **style: Any,
) -> None:
    style = {"va": "center_baseline", "weight": "bold" if bold else "normal", **style}
    axes.text(x, y, text, fontsize=size, ha=align, color=colour, **style)
