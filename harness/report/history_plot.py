"""Draw the plot of a history: sizes and time ratios over the commits."""

import math
from collections import Counter
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harness.analysis.history import Point, short_commit, time_ratio
from harness.report.chart import Axis, Look
from harness.report.figures import (
    PaperFigure,
    add_legend,
    draw_lines,
    legend_entry,
    save,
    set_axis,
    wrapped,
)
from harness.report.folder import MARK
from harness.report.theme import default_theme, plain, styles, theme

_TICKS_PER_INCH = 2
_SIZES = {"max_bits": "max bits", "mean_bits": "mean bits", "label_space": "label space"}


def history_files(points: Sequence[Point]) -> dict[str, bytes]:
    """Return the plot's files by name."""
    with default_theme():
        saved = save(history_figure(points, Look()), MARK)
    return {f"history.{form}": content for form, content in saved.items()}


def history_figure(points: Sequence[Point], look: Look) -> Figure:
    """Return a figure with a panel for each size and time ratio, over the commits."""
    titles = _SIZES | {step: f"{step} / {points[0].baseline}" for step in ("encode", "decode")}
    panels = {name: data for name in titles if len(data := _tidy(points, name))}
    if not panels:
        raise ValueError("no case of these runs is ok, so there is nothing to plot")
    own, width = styles(list(dict.fromkeys(point.scheme for point in points))), look.width or 7.5
    with theme(look.width):
        figure = PaperFigure(width, 1 + 1.5 * len(panels))
        grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (name, data) in zip(grid, panels.items(), strict=True):
            draw_lines(axes, data, own, {scheme: scheme for scheme in own})
            for step in data[data.is_step].itertuples():
                axes.plot(step.x, step.y, "o", color=own[step.scheme].colour, ms=12, mfc="none")
            set_axis(
                axes,
                "y",
                Axis(name, "log" if name == "label_space" else "linear"),
                data.y,
                look.scale,
            )
            axes.set(xlabel="", ylabel=wrapped(plain(titles[name], 28), 1.3, "axes.label"))
        figure.align_ylabels()
        _commit_axis(grid[-1], points, _TICKS_PER_INCH * width)
        add_legend(
            figure, [legend_entry(style, plain(scheme, 60)) for scheme, style in own.items()]
        )
    return figure


def _tidy(points: Sequence[Point], name: str) -> pd.DataFrame:
    rows = []
    for point in points:
        values = (getattr(point, name), None, None) if name in _SIZES else time_ratio(point, name)
        if values and values[0] and values[0] < math.inf:
            is_joined = not point.off_line
            rows.append(
                (point.scheme, point.order, *values, name in point.stepped.split(), is_joined)
            )
    data = pd.DataFrame(rows, columns=["scheme", "x", "y", "low", "high", "is_step", "joined"])
    return data.astype(dict.fromkeys(["y", "low", "high"], float))


def _commit_axis(axes: Axes, points: Sequence[Point], max_ticks: float) -> None:
    """Name the runs by their commits, or by their folders where they share a commit."""
    runs = {point.order: point for point in points}
    uses = Counter(point.commit for point in runs.values())
    stepped = sorted({point.order for point in points if point.stepped})
    ticks: list[int] = []
    for order in (*stepped, *sorted(runs)):  # Where names would crowd, a step's name wins.
        gap = len(runs) / max_ticks / (2 if order in stepped else 1)
        if all(abs(order - tick) >= gap for tick in ticks):
            ticks.append(order)
    shown = (runs[order] for order in ticks)
    names = ((uses[point.commit] == 1 and short_commit(point)) or point.run for point in shown)
    labels = [plain(name, 16) for name in names]
    axes.set_xticks(
        ticks, labels, rotation=45, ha="right", rotation_mode="anchor", parse_math=False
    )
    axes.set_xlabel("commit (a ring marks a change)")
