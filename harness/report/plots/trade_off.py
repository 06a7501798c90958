"""The plots that weigh size against speed: the headline, and the same for each family."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from harness.analysis.measures import BITS, DECODE, EXCESS
from harness.analysis.ranking import Estimate, contenders
from harness.analysis.results import at_largest_size, measured
from harness.analysis.summary import Summary, focus, summaries
from harness.execution.faults import FAILURES
from harness.report.headline import inputs_by_name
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
from harness.report.plots.point_labels import Point, name_points
from harness.support.words import whole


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
