"""Names beside the points of a scatter plot, each in the nearest place that is free."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

# In points.
_MARKER_RADIUS, _GRID_STEP, _FAR = 7, 2, 16


class Point(NamedTuple):
    name: str
    colour: str
    x: float
    y: float
    whisker: tuple[float, float]


def name_points(axes: Axes, points: Sequence[Point]) -> None:
    """The figure must have its final layout. A name far from its point gets a line to it."""
    scale = 72 / axes.figure.dpi
    left, bottom, right, top = np.multiply(axes.bbox.extents, scale)
    grid = np.meshgrid(np.arange(left, right, _GRID_STEP), np.arange(bottom, top, _GRID_STEP))
    x, y = (coordinate.ravel() for coordinate in grid)
    places = axes.transData.transform([(point.x, point.y) for point in points]) * scale
    taken = [(*(place - _MARKER_RADIUS), *(place + _MARKER_RADIUS)) for place in places]
    for point in points:
        ends = axes.transData.transform([(end, point.y) for end in point.whisker]) * scale
        taken.append((ends[0, 0], ends[0, 1] - 1, ends[1, 0], ends[1, 1] + 1))
    for point, place in zip(points, places, strict=True):
        text = axes.annotate(point.name, (point.x, point.y), (0, 0), textcoords="offset points")
        text.set(ha="center", va="center", color=point.colour)
        across, up = np.multiply(text.get_window_extent().size, scale / 2) + 1
        boxes = np.array([x - across, y - up, x + across, y + up])
        clashes = sum(_overlap(boxes, box).astype(int) for box in taken)
        outside = (boxes[0] < left) | (boxes[1] < bottom) | (boxes[2] > right) | (boxes[3] > top)
        gaps = [_gap(boxes, other) for other in places if (other != place).any()]
        gap = _gap(boxes, place)
        # A name should be clearly nearer its own point than any other, and in line with it.
        misleading = gap + _MARKER_RADIUS > np.min([gap + _FAR, *gaps], axis=0)
        askew = np.minimum(abs(x - place[0]), 3 * abs(y - place[1]))
        best = np.argmin(1e6 * outside + 1e4 * clashes + 20 * misleading + gap + askew / 4)
        offset = (x[best] - place[0], y[best] - place[1])
        text.set_position(offset)
        taken.append(tuple(boxes[:, best]))
        if gap[best] > _FAR or misleading[best]:
            edge = np.clip(place, boxes[:2, best], boxes[2:, best])
            ends = axes.transData.inverted().transform(np.array([place, edge]) / scale)
            axes.plot(*ends.T, color=point.colour, linewidth=0.6, zorder=1)


def _overlap(boxes: NDArray[Any], box: Sequence[float]) -> Any:
    return (boxes[0] < box[2]) & (box[0] < boxes[2]) & (boxes[1] < box[3]) & (box[1] < boxes[3])


def _gap(boxes: NDArray[Any], place: NDArray[Any]) -> Any:
    return np.hypot(*(np.clip(place[:, None], boxes[:2], boxes[2:]) - place[:, None]))
