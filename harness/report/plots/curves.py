"""A figure against n: measured, with a panel for each family, and proved."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from harness.analysis.measures import BITS, DECODE, ENCODE, EXCESS, Measure, in_order
from harness.analysis.results import measured
from harness.plan.cases import ceil_log2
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
    power_of_two,
    scheme_line,
    size_axis,
    styles,
    wide_range_axis,
)
from harness.support.text import OVERHEAD, listed, signed, whole
from schemes import MAX_NODES, chung
from schemes.compact import bound as compact
from schemes.optimal import bound as optimal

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


# Values of log n. They thin out, since `optimal`'s bound takes time quadratic in log n.
LOGS = (*range(4, 29), 32, 40, 48, 64, 80, 96, 128, 143, 144, 256)
_MAX_BITS: dict[str, Callable[[int], int]] = {
    "naive": lambda log: 2 * log,
    "chung": lambda log: chung.max_bits(2**log),
    "optimal": lambda log: optimal.max_bits(2**log),
    "lean": lambda log: log + 8 + (log > 34),  # Its theorem, as `bound` needs compiled code.
    "compact": lambda log: compact.max_bits(2**log),
}


def proved_overheads(names: Iterable[str]) -> dict[str, dict[int, int]]:
    """By scheme and then by log n, the most bits over log n. Other schemes are left out."""
    return {
        name: {log: _MAX_BITS[name](log) - log for log in LOGS if _is_proved(name, log)}
        for name in names
        if name in _MAX_BITS
    }


def _is_proved(name: str, log: int) -> bool:
    return name != "compact" or 2**log <= MAX_NODES


_ALL_BITS, _CLOSE_UP_BITS = 170, 13
_TICKS = (4, 8, 16, 32, 64, 128, 256)
_ENDLESS = ("naive", "chung")


def proved_bounds(results: MarkedResults) -> Drawing | None:
    points = measured(results.trees)
    bounds = proved_overheads(in_order(points.scheme))
    if not bounds.keys() - {"naive"}:  # Its 2 log n is only the reference.
        return None
    close_up = bool(bounds.keys() - {"naive", "optimal"})
    tops = [_ALL_BITS] * ("optimal" in bounds) + [_CLOSE_UP_BITS] * close_up
    figure, grid = panels(len(tops), 4.8, 3.3, 2)
    for axes, top in zip(grid, tops, strict=True):
        _draw_bounds(axes, bounds, top)
        axes.axvline(math.log2(points.n.max()), **REFERENCE_LINE)
        axes.set_title("Proved bounds" if axes is grid[0] else "The same, close up")
    caption = f"The most bits over {OVERHEAD} that any tree of n nodes can need."
    if "optimal" in bounds:
        level = signed(bounds["optimal"][LOGS[-1]])
        caption += f" optimal rises at every size that can be run, but levels off at {level}."
    if {"optimal", "naive"} <= bounds.keys():
        _mark_crossing(grid[0], bounds["optimal"], bounds["naive"])
    if endless := [scheme for scheme in _ENDLESS if scheme in bounds]:
        caption += f" No constant bounds {listed(endless)}."
    add_legend(figure, results, bounds, "the largest n of this run", markers=False)
    if "compact" in bounds:
        end = power_of_two(max(bounds["compact"]))
        add_key(figure, results, (), f"compact is proved only up to n = {end}")
    return Drawing("Proved bounds", caption, figure)


def _draw_bounds(axes: Axes, bounds: dict[str, dict[int, int]], top: int) -> None:
    for scheme, bound in bounds.items():
        if min(bound.values()) > top:
            continue
        colour = styles(())[scheme].colour
        last, bits = max(bound.items())
        end: dict[str, Any] = {"marker": "o", "markevery": [-1]} if last < LOGS[-1] else {}
        axes.plot(list(bound), list(bound.values()), color=colour, linewidth=1.8, **end)
        if top / 10 < bits < top:  # Lower ones would crowd each other, and have the close-up.
            text = scheme if scheme in _ENDLESS else f"{scheme} {signed(bits)}"
            axes.annotate(text, (last, bits), (5, -3), textcoords="offset points", color=colour)
    axes.set_xscale("log", base=2)
    axes.set_xticks(_TICKS, map(power_of_two, _TICKS), fontsize=10)
    axes.minorticks_off()
    axes.set(xlim=(LOGS[0], LOGS[-1]), ylim=(0, top))
    axes.set(xlabel="n (nodes), squared at each tick", ylabel=f"bound − {OVERHEAD} (bits)")


def _mark_crossing(axes: Axes, optimal: dict[int, int], naive: dict[int, int]) -> None:
    log = next(log for log in LOGS if optimal[log] < naive[log])
    axes.annotate(
        f"they cross near {power_of_two(log)}",
        (log, optimal[log]),
        (-12, 14),
        textcoords="offset points",
        ha="right",
        arrowprops={"arrowstyle": "-", "color": "#444444", "linewidth": 0.7, "relpos": (1, 0)},
    )
