"""A figure against n, with one panel for each family. A panel with one size shows bars."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from harness.analysis.measures import BITS, DECODE, ENCODE, EXCESS, Measure
from harness.analysis.order import in_order
from harness.analysis.results import measured
from harness.plan.sizes import ceil_log2
from harness.report.marks import MarkedResults
from harness.report.plots.canvas import (
    REFERENCE_LINE,
    Drawing,
    add_key,
    add_legend,
    label_outer_panels,
    name_of,
    panels,
    plain,
    scheme_line,
    size_axis,
    wide_range_axis,
)
from harness.report.style import styles
from harness.support.words import OVERHEAD, whole

LABELS_PER_NODE = 1.626  # docs/paper.md derives it.
LOWER_BOUND = "lower bound for large n, log₂ n + 0.70"
LOWER_BOUND_CAPTION = (
    "The dashed line is log₂ n + 0.70: for large n there are so many trees that a scheme for all "
    f"of them needs {LABELS_PER_NODE}n distinct labels. Labels of mixed lengths could go one bit "
    "below it."
)
_TIMED = {
    ENCODE: "From the parent array to packed labels.",
    DECODE: "Over a batch of queries, half of them edges.",
}


class Quantity(NamedTuple):
    measure: Measure
    floor: Callable[[int], float] | None = None  # The lower bound at n nodes.
    linear_to: float = 0


def _floor_bits(n: int) -> float:
    return math.log2(LABELS_PER_NODE * n)


OVERHEAD_BITS = Quantity(EXCESS, lambda n: _floor_bits(n) - ceil_log2(n), linear_to=8)


def overhead(results: MarkedResults) -> Drawing | None:
    caption = (
        f"The longest label less {OVERHEAD}. With log n + O(1) bits it levels off as n grows. "
        + LOWER_BOUND_CAPTION
    )
    return _by_family(results, results.trees, OVERHEAD_BITS, f"Overhead over {OVERHEAD}", caption)


def max_bits(results: MarkedResults) -> Drawing | None:
    caption = "The longest label over all seeds."
    return _by_family(results, results.trees, Quantity(BITS, _floor_bits), "Longest label", caption)


def time(results: MarkedResults, measure: Measure) -> Drawing | None:
    caption = f"{_TIMED[measure]} A band or whisker spans {results.spread_in_full}."
    title = f"{measure.name.capitalize()} time"
    return _by_family(results, results.trees, Quantity(measure), title, caption)


def graphs(results: MarkedResults) -> Drawing | None:
    caption = "The longest label of each graph, split into forests, beside the classical scheme."
    return _by_family(results, results.graphs, Quantity(BITS), "Graphs", caption)


def _by_family(
    results: MarkedResults, points: pd.DataFrame, quantity: Quantity, title: str, caption: str
) -> Drawing | None:
    points = measured(points).dropna(subset=quantity.measure.column)
    if points.empty:
        return None
    families = list(points.groupby("family", sort=False))
    curved = points.groupby("family").n.transform("nunique") > 1
    height = 2.3 if curved.any() else 1.0 + 0.27 * points.scheme.nunique()
    longest_name = max(len(name_of(results, scheme)) for scheme in set(points.scheme))
    width = 3.0 if curved.all() else 3.0 + 0.07 * max(longest_name, 12)
    figure, grid = panels(len(families), width, height, 3 if len(families) < 10 else 4)
    for axes, (family, own) in zip(grid, families, strict=True):
        if own.n.nunique() > 1:
            axes.set_title(plain(family))
            draw_curves(axes, results, own, quantity, scale=points[curved])
        else:
            axes.set_title(f"{plain(family, 26)}\nn = {whole(own.n.iloc[0])}")
            draw_bars(axes, results, own, quantity)
    if curved.all():
        label_outer_panels(grid)
    if curved.any() or quantity.floor:
        add_legend(figure, results, points.scheme[curved], LOWER_BOUND if quantity.floor else "")
    hints = scale_hints(quantity) if curved.any() else []
    if quantity.measure.has_spread:
        hints.append(f"{'bands' if curved.any() else 'whiskers'}: {results.spread}")
    add_key(figure, results, points.scheme, *hints)
    return Drawing(title, caption, figure)


def scale_hints(quantity: Quantity) -> list[str]:
    return ["log scale" + f" above {quantity.linear_to:g} bits" * bool(quantity.linear_to)]


def draw_curves(
    axes: Axes,
    results: MarkedResults,
    points: pd.DataFrame,
    quantity: Quantity,
    scale: pd.DataFrame,
) -> None:
    """A curve for each scheme. The axes span `scale`, so that panels can be compared."""
    measure, schemes = quantity.measure, points.scheme.to_numpy()
    figures = points[["n", *measure.columns]].to_numpy(float)
    for scheme in in_order(schemes):
        (ns, middle, low, high), line = figures[schemes == scheme].T, scheme_line(results, scheme)
        axes.plot(ns, middle, **line)
        if measure.has_spread:
            axes.fill_between(ns, low, high, color=line["color"], alpha=0.2, linewidth=0)
    sizes = sorted(set(map(int, scale.n)))
    values = list(scale[list(measure.columns)].to_numpy().ravel())
    if quantity.floor:
        floor = list(map(quantity.floor, sizes))
        axes.plot(sizes, floor, **REFERENCE_LINE)
        values += floor
    size_axis(axes, sizes)
    wide_range_axis(axes, "y", values, quantity.linear_to)
    axes.set_ylabel(measure.heading)


def draw_bars(axes: Axes, results: MarkedResults, points: pd.DataFrame, quantity: Quantity) -> None:
    """A bar for each scheme, with its figure written out, since one may dwarf the others."""
    measure, schemes = quantity.measure, list(points.scheme)
    places, values = np.arange(len(schemes)), points[measure.column].to_numpy()
    sns.barplot(
        x=values,
        y=places,
        hue=places,
        palette=[styles(results.schemes)[scheme].colour for scheme in schemes],
        saturation=1,
        orient="y",
        errorbar=None,
        legend=False,
        ax=axes,
    )
    ends = np.fmax(values, points[measure.high].to_numpy()).clip(0)
    if measure.has_spread:
        axes.hlines(places, points[measure.low], points[measure.high], color="black", linewidth=1)
    for place, value, end in zip(places, values, ends, strict=True):
        text = measure.form(value)
        axes.annotate(text, (end, place), (3, 0), textcoords="offset points", va="center")
    if quantity.floor:
        axes.axvline(quantity.floor(int(points.n.max())), **REFERENCE_LINE)
    axes.set_xlim(right=max(ends.max(), 1) * 1.25)
    axes.locator_params(axis="x", nbins=4, integer=True)
    axes.set_yticks(places, [name_of(results, scheme) for scheme in schemes])
    axes.set(xlabel=measure.heading, ylabel="")
