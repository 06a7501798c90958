"""The plot of a history: sizes and time ratios over the commits."""

import math
from collections import Counter
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harness.analysis.history import Point
from harness.report.canvas import plain, scale_of, scheme_lines, set_axis, theme
from harness.report.chart import Axis, Look
from harness.report.figures import PaperFigure, save
from harness.report.folder import MARK
from harness.report.history import short_commit, time_ratio

_MOST_TICKS = 16


def history_files(points: Sequence[Point]) -> dict[str, bytes]:
    """Return the plot's files by name."""
    with theme():
        saved = save(history_figure(points, Look()), MARK)
    return {f"history.{form}": content for form, content in saved.items()}


def history_figure(points: Sequence[Point], look: Look) -> Figure:
    """A panel for each figure, over the commits."""
    with theme(look.width, look.settings):
        return _figure(points, look.width or 7.5, look.scale)


def _figure(points: Sequence[Point], width: float, scale: str | None) -> Figure:
    titles = {
        "max_bits": "longest (bits)",
        "mean_bits": "mean (bits)",
        "label_space": "label space",
    }
    titles |= {step: f"{step} / {plain(points[0].baseline, 16)}" for step in ("encode", "decode")}
    shown = [name for name in titles if any(_value(point, name) for point in points)]
    if not shown:
        raise ValueError("no case of these runs is ok, so there is nothing to plot")
    drawing = PaperFigure(figsize=(width, 1.5 + 1.4 * len(shown)), dpi=120, layout="constrained")
    grid = drawing.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(grid, shown, strict=True):
        _panel(axes, points, name, scale)
        axes.set_ylabel(titles[name])
    drawing.align_ylabels()
    _commit_axis(grid[-1], points, _MOST_TICKS * width / 7.5)
    names = [plain(scheme) for scheme in dict.fromkeys(point.scheme for point in points)]
    curves = [line for line in grid[0].lines if line.get_gid()]
    columns = max(1, int(width / (0.7 + 0.075 * max(map(len, names)))))
    legend = drawing.legend(curves, ["-"] * len(names), loc="outside upper left", ncols=columns)
    legend.set_frame_on(False)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)  # Given earlier, a name that starts with _ would be dropped.
    return drawing


def _commit_axis(axes: Axes, points: Sequence[Point], most: float) -> None:
    """Runs that their commit does not tell apart go by their folders' names."""
    runs = {point.order: point for point in points}
    uses = Counter(point.commit for point in runs.values())
    stepped = sorted({point.order for point in points if point.stepped})
    ticks: list[int] = []
    for order in (*stepped, *sorted(runs)):  # Where names would crowd, a step's comes first.
        gap = len(runs) / most / (2 if order in stepped else 1)
        if all(abs(order - tick) >= gap for tick in ticks):
            ticks.append(order)
    names = (
        (uses[p.commit] == 1 and short_commit(p)) or p.run for p in map(runs.__getitem__, ticks)
    )
    labels = [plain(name, 16) for name in names]
    axes.set_xticks(ticks, labels, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_xlabel("commit (a ring marks a step)")


def _value(point: Point, name: str) -> float | None:
    if name in Point._fields:
        size: float | None = getattr(point, name)
        return size if size != math.inf else None
    return time.ratio if (time := time_ratio(point, name)) else None


def _panel(axes: Axes, points: Sequence[Point], name: str, scale: str | None) -> None:
    schemes = list(dict.fromkeys(point.scheme for point in points))
    extent = []
    for scheme in schemes:
        line = scheme_lines(schemes)[scheme]
        colour = line["color"]
        own = [point for point in points if point.scheme == scheme]
        orders, values = [p.order for p in own], [_value(p, name) or math.nan for p in own]
        axes.plot(orders, values, **line, gid="curve")
        extent += values
        for point, value in zip(own, values, strict=True):
            if name in point.stepped.split():
                axes.plot(point.order, value, "o", color=colour, ms=12, mfc="none", mew=1.3)
            if name not in Point._fields and (time := time_ratio(point, name)) and time.low:
                ends = time.low, time.high or time.low
                axes.vlines(point.order, *ends, colour, linewidth=1)
                extent += ends
    known = [value for value in extent if value > 0]
    axis = Axis(name, "log", min(known), max(known))
    set_axis(axes, "y", axis._replace(scale=scale_of(axis, scale)), inches=1.2)
