"""The proved bounds, far past any tree that can be measured: there they level off and cross."""

import math
from typing import Any

from matplotlib.axes import Axes

from harness.analysis.bounds import LOGS, proved_overheads
from harness.analysis.order import in_order
from harness.analysis.results import measured
from harness.report.marks import MarkedResults
from harness.report.plots.canvas import (
    REFERENCE_LINE,
    Drawing,
    add_key,
    add_legend,
    panels,
    power_of_two,
)
from harness.report.style import styles
from harness.support.words import OVERHEAD, listed, signed

_ALL_BITS, _CLOSE_UP_BITS = 170, 13
_TICKS = (4, 8, 16, 32, 64, 128, 256)
_ENDLESS = ("naive", "chung")


def proved_bounds(results: MarkedResults) -> Drawing | None:
    points = measured(results.trees)
    bounds = proved_overheads(in_order(points.scheme))
    if not bounds.keys() - {"naive"}:  # Its 2 log n is only the yardstick.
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
