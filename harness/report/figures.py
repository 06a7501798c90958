"""Draw a chart with seaborn, and save it. matplotlib's constrained layout places everything."""

import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from harness.report.chart import Axis, Chart, Look, Panel
from harness.report.theme import Style, callers_theme, plain, styles, theme

_DPI = 120
_PANEL_INCHES, _MAX_INCHES = 3.5, 12  # Unless the reader chooses the figure's width.
_MIN_PANEL_EMS = 14  # An em is the size of the tick labels' font.
_LEGEND: dict[str, Any] = {"loc": "outside upper center", "frameon": False, "handlelength": 2.6}
_LEGEND_ID = "schemes"
_SMALL_AXES_INCHES = 4  # A legend with formulas would hide the data in narrower axes.
_DOTTED: dict[str, Any] = {"color": ".3", "linestyle": ":", "linewidth": 1}


class PaperFigure(Figure):
    """A figure that shows in a notebook without pyplot, and embeds TrueType fonts in a PDF."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__((width, height), _DPI, layout="constrained")

    def set_size_inches(self, *args: Any, **options: Any) -> None:
        """Resize the figure, and give its legend more rows if it no longer fits."""
        super().set_size_inches(*args, **options)
        for legend in self.legends[:1]:
            if legend.get_gid() == _LEGEND_ID:
                _fit_legend(self, legend)

    def savefig(self, *args: Any, **options: Any) -> None:
        """Save the figure, with TrueType fonts in a PDF."""
        with matplotlib.rc_context({"pdf.fonttype": 42}):
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def save(figure: Figure, mark: str) -> dict[str, bytes]:
    """Return the figure as PNG, SVG and PDF, each with `mark` as its creator."""
    files = {}
    for form, metadata in (
        ("png", {"Software": mark}),
        ("svg", {"Creator": mark, "Date": None}),
        ("pdf", {"Creator": mark, "CreationDate": None}),
    ):
        stream = io.BytesIO()
        figure.savefig(stream, format=form, metadata=metadata)
        figure.set_layout_engine(None)  # The first format's layout serves for all.
        files[form] = stream.getvalue()
    return files


def figure_of(chart: Chart, look: Look) -> Figure:
    """Return a new figure with the chart's legend, its grid of panels and its footnote."""
    with theme(look.width):
        panels = chart.panels
        columns = _columns(panels, look.width)
        width = look.width or min(max(2, columns) * _PANEL_INCHES, _MAX_INCHES)
        rows = [panels[start : start + columns] for start in range(0, len(panels), columns)]
        heights = [max(_height(panel, width / columns) for panel in row) for row in rows]
        are_alike = len(set(map(_kind_of, panels))) == 1 and panels[0].kind != "bars"
        is_stacked = are_alike and len(rows) > 2  # Such rows share one y label, and can be low.
        figure = PaperFigure(width, sum(heights) * (0.76 if is_stacked else 1))
        grid = figure.add_gridspec(len(rows), columns, height_ratios=heights)
        leaders: dict[object, Axes] = {}  # Panels with the same kind and axes share their limits.
        for place, panel in enumerate(panels):
            leader = leaders.get(_kind_of(panel))
            shared = {"sharex": leader, "sharey": None if panel.kind == "bars" else leader}
            axes = figure.add_subplot(grid[place], **shared)
            leaders.setdefault(_kind_of(panel), axes)
            _draw_panel(axes, panel, chart, width / columns)
        for kind, axes in leaders.items():
            _set_axes(axes, [panel for panel in panels if _kind_of(panel) == kind], look.scale)
        if len(leaders) == 1:
            _label_outer_panels(figure.axes, columns, shares_y=are_alike)
        if is_stacked:
            for axes in figure.axes:
                axes.set_ylabel("")
            label = wrapped(panels[0].y.label, 0.7 * sum(heights), "axes.label")
            figure.supylabel(label, size=matplotlib.rcParams["axes.labelsize"])
        add_legend(figure, _legend_entries(panels, chart))
        cut_off = dict.fromkeys(p.y.cut_off for p in panels if p.y.cut_off and not look.scale)
        add_footnote(figure, " ".join([chart.footnote, *cut_off]).strip())
        return figure


def _kind_of(panel: Panel) -> object:
    return panel.kind, panel.x, panel.y


def draw_into(axes: Axes, chart: Chart, look: Look) -> None:
    """Draw the chart's overview into the caller's axes, with a legend of its own."""
    panel = chart.overview._replace(y=chart.overview.y._replace(top=None))
    with callers_theme():
        inches = axes.bbox.width / axes.figure.dpi
        _draw_panel(axes, panel, chart, inches + 0.5)
        _set_axes(axes, [panel], look.scale)
        if chart.warning:
            axes.set_xlabel(
                f"{axes.get_xlabel()}\n{wrapped(chart.warning, 0.9 * inches, 'axes.label')}"
            )
        if not (entries := _legend_entries([panel], chart)):
            return
        labels = [str(entry.get_label()) for entry in entries]
        if inches >= _SMALL_AXES_INCHES:
            labels = [wrapped(label, inches - 0.6, "legend.font") for label in labels]
            axes.legend(entries, labels, fontsize="small")
            return
        names = [wrapped(label.partition(": ")[0], 0.5 * inches, "legend.font") for label in labels]
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        has_room_beside = axes.figure.figure.get_layout_engine() is not None
        axes.legend(entries, names, fontsize=7, **beside if has_room_beside else {})


def _em(kind: str = "xtick.label") -> float:
    """Return the size of one kind of text in the present theme, in inches."""
    settings: Any = matplotlib.rcParams
    return FontProperties(size=settings[f"{kind}size"]).get_size_in_points() / 72


def wrapped(text: object, inches: float, kind: str) -> str:
    """Break a text into lines of about `inches`, and keep its dollar signs from starting maths."""
    lines = []
    for line in map(plain, str(text).split("\n")):
        # A usual letter is about 0.56 em wide, and the widest are 1 em.
        wide = sum(letter.isupper() or letter in "mw" for letter in line) / max(len(line), 1)
        letters = max(6, int(inches / _em(kind) / (0.56 + 0.44 * wide)))
        is_one_word = " " not in line  # Such as a name with parameters, which breaks at a colon.
        parts = textwrap.wrap(
            line.replace(":", ": ") if is_one_word else line, letters + is_one_word
        )
        lines += [part.replace(": ", ":") for part in parts] if is_one_word else parts
    return "\n".join(lines).replace("$", r"\$")


def _escaped(text: str) -> str:
    return plain(text).replace("$", r"\$")


def _columns(panels: Sequence[Panel], width: float | None) -> int:
    count = len(panels)
    limit = 5 if count % 5 == 0 else 3 if count < 10 else 4  # The five main families fill a row.
    if width:
        has_names = any(panel.kind == "bars" for panel in panels)
        are_alike = len({panel.y for panel in panels}) == 1
        ems = _MIN_PANEL_EMS * (1 if are_alike and not has_names else 2)
        limit = max(1, min(limit, int(width / ems / _em())))
    return math.ceil(count / math.ceil(count / limit))


def _height(panel: Panel, inches: float) -> float:
    """Return the inches that a panel needs, with its title and its axis's label."""
    texts = (
        wrapped(panel.title, 0.7 * inches, "axes.title"),
        wrapped(panel.x.label, 0.6 * inches, "axes.label"),
    )
    margins = (3 + 1.3 * len("\n".join(texts).splitlines())) * _em()
    if panel.kind != "bars":
        return margins + _plot_height(inches)
    lines = max(len(name.splitlines()) for name in _bar_names(panel, inches))
    return margins + len(panel.data) * (0.6 + 1.2 * lines) * _em()


def _plot_height(inches: float) -> float:
    return max(min(0.75 * inches, 19 * _em()), 11 * _em())


def _bar_names(panel: Panel, inches: float) -> list[str]:
    return [wrapped(plain(name, 60), 0.4 * inches, "ytick.label") for name in panel.data.name]


def _draw_panel(axes: Axes, panel: Panel, chart: Chart, inches: float) -> None:
    data, own = panel.data, styles(list(chart.labels))
    if panel.kind == "bars":
        _draw_bars(axes, data, own, _bar_names(panel, inches))
        inches *= 0.55  # The names take the rest.
    elif panel.kind == "distribution":
        for scheme, counts in data.groupby("scheme", sort=False):
            line = _line_options(own[scheme]) | {
                "marker": "",
                "label": _escaped(chart.labels[scheme]),
            }
            sns.ecdfplot(counts, x="x", weights="count", ax=axes, **line)
        axes.set_ylim(-0.03, 1.03)
    else:
        draw_lines(axes, data, own, chart.labels, panel.kind)
    if panel.dotted:
        axes.plot(*zip(*panel.dotted, strict=True), label=chart.dotted_label, **_DOTTED)
    if note := panel.annotation:
        text = wrapped(note.text, 0.45 * inches, "legend.font")
        place: dict[str, Any] = {"xytext": (0.04, 0.96), "textcoords": "axes fraction", "va": "top"}
        arrow = {"arrowstyle": "->", "color": matplotlib.rcParams["text.color"]}
        size = matplotlib.rcParams["legend.fontsize"]
        axes.annotate(text, (note.x, note.y), arrowprops=arrow, size=size, **place)
    axes.set_title(wrapped(panel.title, inches - 2.5 * _em(), "axes.title"))
    axes.set_xlabel(wrapped(panel.x.label, 0.7 * inches, "axes.label"))
    axes.set_ylabel(wrapped(panel.y.label, _plot_height(inches) + _em(), "axes.label"))
    if panel.kind == "bars":
        axes.margins(x=0.1 + 0.08 * data.text.str.len().max())  # For the texts after the bars.
    # Ticks are made when they are drawn, which may be under another theme.
    axes.tick_params("x", labelsize=72 * _em("xtick.label"))
    axes.tick_params("y", labelsize=72 * _em("ytick.label"))


def _line_options(style: Style) -> dict[str, Any]:
    dashes = (0, style.dashes) if style.dashes else "-"
    return {"color": style.colour, "marker": style.marker, "linestyle": dashes}


def draw_lines(
    axes: Axes,
    data: pd.DataFrame,
    own: Mapping[str, Style],
    labels: Mapping[str, str],
    kind: str = "curves",
) -> None:
    """Draw a labelled line for each scheme in `data`, with its ranges and unjoined markers."""
    schemes = list(data.scheme.unique())
    mapping = {
        "hue": "scheme",
        "style": "scheme",
        "hue_order": schemes,
        "style_order": schemes,
        "palette": {scheme: own[scheme].colour for scheme in schemes},
        "markers": {scheme: own[scheme].marker for scheme in schemes},
        "legend": False,
    }
    is_joined = data.get("joined", pd.Series(True, data.index))
    dashes = {scheme: own[scheme].dashes or "" for scheme in schemes}
    joined, before = data[is_joined], len(axes.lines)
    if len(joined):
        sns.lineplot(joined, x="x", y="y", dashes=dashes, estimator=None, mew=0, ax=axes, **mapping)
    drawn = [scheme for scheme in schemes if scheme in set(joined.scheme)]
    for scheme, line in zip(drawn, axes.lines[before:], strict=True):
        line.set_label(_escaped(labels[scheme]))
        if kind == "formulas":
            line.set_markevery([-1])
        elif kind == "points":
            line.set(linestyle="", markersize=1.4 * line.get_markersize())
    if not is_joined.all():
        size = 0.55 * matplotlib.rcParams["lines.markersize"] ** 2
        sns.scatterplot(data[~is_joined], x="x", y="y", s=size, linewidth=0, ax=axes, **mapping)
    for scheme, ranges in joined.dropna(subset="low").groupby("scheme") if "low" in data else ():
        colour = own[scheme].colour
        if kind == "points":
            axes.hlines(ranges.y, ranges.low, ranges.high, color=colour, linewidth=1)
        else:
            axes.fill_between(ranges.x, ranges.low, ranges.high, color=colour, alpha=0.2, lw=0)


def _draw_bars(axes: Axes, data: pd.DataFrame, own: Mapping[str, Style], names: list[str]) -> None:
    bars = data.assign(place=range(len(data)))  # Two bars may have the same name.
    palette = {scheme: own[scheme].colour for scheme in bars.scheme}
    options = {"orient": "y", "saturation": 1, "errorbar": None, "legend": False}
    sns.barplot(bars, x="x", y="place", hue="scheme", palette=palette, ax=axes, **options)
    axes.set_yticks(bars.place, names)
    ends, ink = bars.x, matplotlib.rcParams["text.color"]
    if "low" in bars:
        axes.hlines(bars.place, bars.low, bars.high, color=ink, linewidth=1)
        ends = np.fmax(ends, bars.high)
    size = matplotlib.rcParams["ytick.labelsize"]
    for place, (text, end) in enumerate(zip(bars.text, ends.clip(lower=0), strict=True)):
        axes.annotate(
            text, (end, place), (3, 0), textcoords="offset points", va="center", size=size
        )


def set_axis(axes: Axes, which: str, axis: Axis, values: pd.Series, wanted: str | None) -> None:
    """Give the axis "x" or "y" its scale and ticks. `wanted` is the reader's choice of scale."""
    is_chosen = bool(wanted and axis.is_measured)
    scale = wanted if is_chosen else axis.scale
    own: PlotAxis = getattr(axes, f"{which}axis")
    set_scale = getattr(axes, f"set_{which}scale")
    if scale == "log" and values.min() <= 0:
        set_scale("symlog")
    elif scale == "log":
        set_scale("log")
        own.set_minor_locator(ticker.NullLocator())
        if (spread := values.max() / values.min()) < 4:
            own.set_major_locator(ticker.MaxNLocator(3))
        elif spread < 200:  # Powers of ten alone would be too few.
            own.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if spread < 20 else (1, 3)))
        if values.min() >= 1e-3 and values.max() < 1e5:
            own.set_major_formatter("{x:,g}")
    else:
        # Bits and logarithms get whole ticks, unless their range is too short for two.
        is_whole = values.max() - values.min() >= 2 or (values % 1 == 0).all()
        own.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 4, 5, 10], integer=is_whole))
    if axis.top and not is_chosen:
        axes.set_ylim(min(0, values.min()) - 0.03 * axis.top, axis.top)


def _set_axes(axes: Axes, alike: Sequence[Panel], scale: str | None) -> None:
    """Set the scales and ticks of axes that these panels share."""
    panel, data = alike[0], pd.concat([panel.data for panel in alike])
    set_axis(axes, "x", panel.x, data.x, scale)
    if "y" in data:
        set_axis(axes, "y", panel.y, data.y, scale)


def _label_outer_panels(grid: Sequence[Axes], columns: int, shares_y: bool) -> None:
    """Keep the labels of the lowest and the leftmost panels. The last row may be incomplete."""
    for place, axes in enumerate(grid):
        if place + columns < len(grid):
            axes.set_xlabel("")
        if place % columns and shares_y:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)


def legend_entry(style: Style, label: str, **changes: Any) -> Line2D:
    """Return the line that stands for a scheme in a legend."""
    return Line2D([], [], label=label, mew=0, **_line_options(style) | changes)


def _legend_entries(panels: Sequence[Panel], chart: Chart) -> list[Line2D]:
    """Return a line for each scheme, unless it has bars, which are named on their axis."""
    own = styles(list(chart.labels))
    entries: dict[str, Line2D] = {}
    for panel in (panel for panel in panels if panel.kind != "bars"):
        absent = {"points": {"linestyle": ""}, "distribution": {"marker": ""}}.get(panel.kind, {})
        for scheme in panel.data.scheme.unique():
            entries.setdefault(scheme, legend_entry(own[scheme], chart.labels[scheme], **absent))
    lines = [entries[scheme] for scheme in chart.labels if scheme in entries]
    if any(panel.dotted for panel in panels):
        lines.append(Line2D([], [], label=chart.dotted_label, **_DOTTED))
    return lines


def add_legend(figure: Figure, entries: Sequence[Line2D]) -> None:
    """Put a legend above the panels, in as many columns as fit, and make the figure taller."""
    if not entries:
        return
    width, em = figure.get_figwidth(), _em("legend.font")
    labels = [wrapped(entry.get_label(), width - 5 * em, "legend.font") for entry in entries]
    legend = _fit_legend(figure, figure.legend(entries, labels, ncols=len(labels), **_LEGEND))
    height = legend.get_window_extent().height / figure.dpi
    figure.set_figheight(figure.get_figheight() + height + em)


def _fit_legend(figure: Figure, legend: Legend) -> Legend:
    """Rebuild a legend with more rows until it fits. matplotlib cannot change its columns."""
    handles, texts = list(filter(None, legend.legend_handles)), legend.get_texts()
    labels, font = [text.get_text() for text in texts], texts[0].get_fontproperties()
    for rows in range(2, len(labels) + 1):
        if legend.get_window_extent().width < 0.97 * figure.bbox.width:
            break
        legend.remove()
        options: dict[str, Any] = _LEGEND | {"prop": font, "labelcolor": texts[0].get_color()}
        legend = figure.legend(handles, labels, ncols=math.ceil(len(labels) / rows), **options)
    legend.set_gid(_LEGEND_ID)
    return legend


def add_footnote(figure: Figure, text: str) -> None:
    """Put a text under the panels, and make the figure taller."""
    if text:
        size = matplotlib.rcParams["legend.fontsize"]
        note = figure.supxlabel(_escaped(text), x=0.01, ha="left", size=size, wrap=True)
        figure.set_figheight(figure.get_figheight() + note.get_window_extent().height / figure.dpi)
