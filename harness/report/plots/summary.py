"""The plots that weigh size against speed: the headline, and the same for each family."""

import pandas as pd
from matplotlib.axes import Axes

from harness.analysis.measures import BITS, DECODE
from harness.analysis.results import at_largest_size, generated_if_any, inputs_in_words, measured
from harness.execution.faults import FAILURES
from harness.report.marks import MarkedResults
from harness.report.plots.canvas import (
    Drawing,
    add_key,
    add_legend,
    panels,
    plain,
    scheme_line,
    wide_range_axis,
)
from harness.report.plots.curves import (
    LOWER_BOUND,
    LOWER_BOUND_CAPTION,
    OVERHEAD_BITS,
    draw_bars,
    draw_curves,
    scale_hints,
)
from harness.support.words import whole


def headline(results: MarkedResults) -> Drawing | None:
    points = generated_if_any(results.trees)
    # Where a scheme failed on one family, its worst over the others would flatter it.
    failed = points.status.isin(FAILURES).groupby([points.scheme, points.n]).transform("any")
    points = measured(points[~failed])
    if points.empty:
        return None
    several = points.family.nunique() > 1
    inputs = f"worst of {inputs_in_words(points)}" if several else plain(points.family.iloc[0], 24)
    largest = at_largest_size(points)
    worst = largest.groupby("scheme", as_index=False, sort=False).agg(
        {"n": "max", "max_bits": "max", "overhead_bits": "max", DECODE.column: "median"}
    )
    figure, (left, right) = panels(2, 4.6, 3.2, 2)
    curved = points.groupby("family").n.nunique().max() > 1
    if curved:
        curves = points.groupby(["scheme", "n"], as_index=False).overhead_bits.max()
        draw_curves(left, curves, OVERHEAD_BITS, scale=curves)
    else:
        draw_bars(left, results, worst, OVERHEAD_BITS)
    left.set_title(f"Label size, {inputs}")
    _draw_trade_off(right, worst, scale=worst)
    one_size = largest.n.nunique() == 1
    right.set_title("Size against speed" + f", n = {whole(largest.n.iloc[0])}" * one_size)
    add_legend(figure, results, points.scheme, LOWER_BOUND)
    add_key(figure, results, points.scheme, *(scale_hints(OVERHEAD_BITS) if curved else ()))
    caption = "Lower is better on the left, and the lower left corner on the right. "
    return Drawing("Label size and decode time", caption + LOWER_BOUND_CAPTION, figure)


def size_against_decode(results: MarkedResults) -> Drawing | None:
    points = measured(at_largest_size(results.trees)).dropna(subset=DECODE.column)
    if points.empty:
        return None
    families = list(points.groupby(["family", "n"], sort=False))
    figure, grid = panels(len(families), 3.2, 2.6, 3 if len(families) < 10 else 4)
    for axes, ((family, n), own) in zip(grid, families, strict=True):
        axes.set_title(f"{plain(family)}\nn = {whole(n)}")
        _draw_trade_off(axes, own, scale=points)
        colours = [scheme_line(scheme)["color"] for scheme in own.scheme]
        axes.hlines(own.max_bits, own[DECODE.low], own[DECODE.high], colors=colours, linewidth=1)
    add_legend(figure, results, points.scheme)
    add_key(figure, results, points.scheme)
    caption = (
        "Each family at its largest size, with a whisker between the quartiles. The lower left "
        "corner is best."
    )
    return Drawing("Size against decode time", caption, figure)


def _draw_trade_off(axes: Axes, points: pd.DataFrame, scale: pd.DataFrame) -> None:
    for scheme, time, bits in points[["scheme", DECODE.column, BITS.column]].to_numpy():
        line = scheme_line(scheme)
        axes.plot([time], [bits], **line | {"markersize": line["markersize"] * 1.6})
    wide_range_axis(axes, "x", scale[DECODE.column])
    wide_range_axis(axes, "y", scale.max_bits)
    axes.set(xlabel=DECODE.heading, ylabel=BITS.heading)
