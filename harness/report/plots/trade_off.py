"""The plots that weigh size against speed: the headline, and the same for each family."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from harness.analysis.measures import BITS, DECODE, EXCESS
from harness.analysis.ranking import Estimate, Summary, contenders, focus, summaries
from harness.analysis.results import at_largest_size, measured
from harness.plan.cases import FAILURES
from harness.report.answer import inputs_by_name
from harness.report.marks import MarkedResults
from harness.report.plots.canvas import (
    Drawing,
    add_key,
    add_legend,
    fix_layout,
    label_outer_panels,
    name_of,
    panels,
    plain,
    scheme_line,
    wide_range_axis,
)
from harness.report.plots.curves import (
    LOWER_BOUND,
    LOWER_BOUND_CAPTION,
    OVERHEAD_BITS,
    Quantity,
    draw_bars,
    draw_curves,
    scale_hints,
)
from harness.support.text import whole


def headline(results: MarkedResults) -> Drawing | None:
    """The answer's table as a picture: sizes on the left, and size against time on the right."""
    points = focus(results)
    found = summaries(results, points)
    if not found:
        return None
    timed = [summary for summary in found if DECODE in summary.times]
    figure, grid = panels(1 + bool(timed), 4.8, max(3.5, 0.9 + 0.25 * len(found)), 2)
    curves = _worst_at_each_size(results, points)
    hints = [f"whiskers: {results.spread}"] * bool(timed)
    caption = "Lower is better" + " on the left, and the lower left corner on the right" * bool(
        timed
    )
    if curved := points.source.ne("file").all() and curves.n.nunique() > 1:
        draw_curves(grid[0], results, curves, OVERHEAD_BITS, scale=curves)
        add_legend(figure, results, curves.scheme, LOWER_BOUND)
    else:
        bars = pd.DataFrame({"scheme": s.scheme, BITS.column: s.bits} for s in found)
        draw_bars(grid[0], results, bars, Quantity(BITS))
    if curved or timed:
        hints = [*scale_hints(OVERHEAD_BITS), *hints]
    worst = "worst of " * (points.family.nunique() > 1)
    grid[0].set_title(f"Label size, {worst}{plain(inputs_by_name(points), 28)}")
    add_key(figure, results, (summary.scheme for summary in found), *hints)
    if timed:
        size = f", n = {whole(points.n.max())}" * (points.n.nunique() == 1)
        grid[1].set_title(f"Size against speed{size}")
        _draw_named(grid[1], results, timed)
    title = "Label size" + " and decode time" * bool(timed)
    caption += "."
    if curved and "optimal" in set(curves.scheme):
        caption += " optimal levels off only on far larger trees: see the proved bounds."
    return Drawing(title, caption + f" {LOWER_BOUND_CAPTION}" * bool(curved), figure)


def _worst_at_each_size(results: MarkedResults, focused: pd.DataFrame) -> pd.DataFrame:
    points = pd.concat([results.trees, results.graphs])
    points = points[points.family.isin(focused.family)]
    # Where a scheme failed on one family, its worst over the others would flatter it.
    failed = points.status.isin(FAILURES).groupby([points.scheme, points.n]).transform("any")
    points = contenders(results, points[~failed])
    return points.groupby(["scheme", "n"], as_index=False).overhead_bits.max()


def _draw_named(axes: Axes, results: MarkedResults, found: list[Summary]) -> None:
    """On the scale of bits over log n, where one bit shows although another scheme is 80 above."""
    places = {summary.scheme: (summary.times[DECODE], summary.overhead) for summary in found}
    _draw_points(axes, results, places)
    times = np.array([time for time, _ in places.values()]).ravel()
    wide_range_axis(axes, "x", [np.nanmin(times) / 1.15, np.nanmax(times) * 1.15])
    wide_range_axis(axes, "y", [summary.overhead for summary in found], OVERHEAD_BITS.linear_to)
    axes.set(xlabel=DECODE.heading, ylabel=EXCESS.heading)
    fix_layout(axes.figure)
    points = [
        Point(
            f"{name_of(results, summary.scheme)}, {whole(summary.bits)} bits",
            scheme_line(results, summary.scheme)["color"],
            time.value,
            overhead,
            (time.low, time.high),
        )
        for summary, (time, overhead) in zip(found, places.values(), strict=True)
    ]
    name_points(axes, points)


def size_against_decode(results: MarkedResults) -> Drawing | None:
    points = measured(at_largest_size(results.trees)).dropna(subset=DECODE.column)
    if points.empty:
        return None
    families = list(points.groupby(["family", "n"], sort=False))
    figure, grid = panels(len(families), 3.0, 2.5, 3 if len(families) < 10 else 4)
    times = points[list(DECODE.columns)].to_numpy().ravel()
    for axes, ((family, n), own) in zip(grid, families, strict=True):
        axes.set_title(f"{plain(family)}\nn = {whole(n)}")
        places = {p.scheme: (Estimate.of(p, DECODE), p.overhead_bits) for p in own.itertuples()}
        _draw_points(axes, results, places)
        wide_range_axis(axes, "x", times)
        wide_range_axis(axes, "y", points.overhead_bits, OVERHEAD_BITS.linear_to)
        axes.set(xlabel=DECODE.heading, ylabel=EXCESS.heading)
    label_outer_panels(grid)
    add_legend(figure, results, points.scheme)
    hints = [*scale_hints(OVERHEAD_BITS), f"whiskers: {results.spread}"]
    add_key(figure, results, points.scheme, *hints)
    caption = (
        "Each family at its largest size. The lower left corner is best. A whisker spans "
        f"{results.spread_in_full}."
    )
    return Drawing("Size against decode time", caption, figure)


def _draw_points(
    axes: Axes, results: MarkedResults, places: Mapping[str, tuple[Estimate, float]]
) -> None:
    for scheme, (time, bits) in places.items():
        line = scheme_line(results, scheme)
        line |= {"markersize": line["markersize"] * 1.6, "linestyle": "-", "markevery": [1]}
        axes.plot([time.low, time.value, time.high], [bits] * 3, **line)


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
