"""Lay a chart out as a figure of a given width, and save it.

All text is measured and wrapped first, and the figure grows as tall as it needs. So nothing can
collide, which a layout engine cannot promise. Lengths are in inches.

As a program, this draws the pickled charts on its standard input.
"""

import functools
import gc
import io
import itertools
import math
import pickle
import string
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from PIL import Image, PngImagePlugin

from harness.report import canvas
from harness.report.canvas import DOTS_AN_INCH, Font, plain, set_axis, theme
from harness.report.chart import LINEAR_BITS, Chart, Look, Panel

_TALLEST = 9.0  # A page's column, and 1,080 pixels.
_EDGE = 0.05
_SCALE_KEYS = {
    "bits": f"log scale, but linear up to {LINEAR_BITS} bits",
    "codes": f"log scale, and log log above {2**LINEAR_BITS}",
    "log": "log scale",
}
_USUAL_LETTERS = string.printable + canvas.SYMBOLS


class PaperFigure(Figure):
    """It shows in a notebook without pyplot, and embeds TrueType in a PDF as publishers ask."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42}):
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def figure_of(chart: Chart, look: Look) -> Figure:
    """The chart's panels, or their summary where they would not fit a page."""
    with theme(look.width, look.settings):
        layout = _Layout(chart, chart.panels or chart.summary, look)
        if layout.height > _TALLEST and 0 < len(chart.summary) < len(chart.panels):
            layout = _Layout(chart, chart.summary, look)
        return layout.draw()


class _Layout:
    """The legend, rows of panels and the key, from top to bottom."""

    def __init__(self, chart: Chart, panels: Sequence[Panel], look: Look) -> None:
        self.small, self.label = Font("legend.font"), Font("axes.label")
        self.ticks, self.title = Font("ytick.label"), Font("axes.title")
        self.names = {scheme: plain(name) for scheme, name in chart.names.items()}
        self.lines = canvas.scheme_lines(list(chart.names))
        self.panels = [_scaled(panel, look.scale) for panel in panels]
        self.columns, self.width = self._grid(chart.inches, look.width)
        self.figure = PaperFigure((self.width, 1), DOTS_AN_INCH)
        self.cells = [_Cell(self, place, panel) for place, panel in enumerate(self.panels)]
        self.lefts = [
            max(c.left for c in self.cells[k :: self.columns]) for k in range(self.columns)
        ]
        self.gap = self.ticks.em * 0.75 + _EDGE  # Right of a panel, where a tick's label may end.
        self.across = (self.width - sum(self.lefts)) / self.columns - self.gap
        for cell in self.cells:
            cell.fit(self.across)
        self.rows = [self.cells[k : k + self.columns] for k in range(0, len(panels), self.columns)]
        self.heights = [np.max([cell.heights for cell in row], axis=0) for row in self.rows]
        scales = {axis.scale for panel in self.panels for axis in (panel.x, panel.y) if axis}
        hints = [hint for scale, hint in _SCALE_KEYS.items() if scale in scales]
        self.key = self._key([*hints[:1], *chart.key])
        self.top = _EDGE + self._add_legend()
        self.height = self.top + np.sum(self.heights) + self.small.height(self.key) + _EDGE

    def _grid(self, usual: float, width: float | None) -> tuple[int, float]:
        count, most = len(self.panels), 2 if usual > 4 else 3 if len(self.panels) < 10 else 4
        has_names = any(panel.y is None for panel in self.panels)
        if width:
            least = self.ticks.em * (27 if has_names or usual > 4 else 14)
            most = max(1, min(most, int(width / least)))
        columns = math.ceil(count / math.ceil(count / most))
        return columns, float(width or max(6.0, columns * max(usual, 3.8 * has_names)))

    def _key(self, entries: Sequence[str]) -> str:
        lines: list[str] = []
        for entry in entries:
            if lines and self.small.width(joined := f"{lines[-1]} · {entry}") < self.width - 0.1:
                lines[-1] = joined
            else:
                lines += self.small.wrapped(entry, self.width - 0.1).split("\n")
        return "\n".join(lines)

    def _add_legend(self) -> float:
        """In as few lines as the width allows. Returns its height."""
        drawn = {series.scheme for panel in self.panels if panel.y for series in panel.series}
        if not (schemes := [scheme for scheme in self.names if scheme in drawn]):
            return 0
        settings, room = matplotlib.rcParams, self.width - 2 * _EDGE
        handle = self.small.em * (
            settings["legend.handlelength"] + settings["legend.handletextpad"]
        )
        spacing = self.small.em * settings["legend.columnspacing"]
        labels = [self.small.wrapped(self.names[scheme], room - handle) for scheme in schemes]
        widths = np.array([handle + self.small.width(label) + spacing for label in labels])
        for lines in range(1, len(labels) + 1):
            columns = math.ceil(len(labels) / lines)
            if sum(part.max() for part in np.array_split(widths, columns)) - spacing <= room:
                break
        handles = [Line2D([], [], **self.lines[scheme]) for scheme in schemes]
        corner = _EDGE / self.small.em
        options: Any = {
            "loc": "upper left",
            "frameon": False,
            "borderpad": 0,
            "borderaxespad": corner,
        }
        legend = self.figure.legend(handles, ["-"] * len(labels), ncols=columns, **options)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)  # Given earlier, a label that starts with _ would be dropped.
        return float(legend.get_window_extent().height / DOTS_AN_INCH + _EDGE)

    def draw(self) -> Figure:
        self.figure.set_size_inches(self.width, self.height)
        top = self.height - self.top
        for row, (above, tall, below) in zip(self.rows, self.heights, strict=True):
            left = 0.0
            for cell, margin in zip(row, self.lefts, strict=False):
                box = np.array([left + margin, top - above - tall, self.across, tall])
                cell.axes.set_position(tuple(box / ([self.width, self.height] * 2)))
                cell.draw(self.across, tall)
                left += margin + self.across + self.gap
            top -= above + tall + below
        if self.key:
            corner = _EDGE / self.width, _EDGE / self.height
            self.figure.text(
                *corner, self.key, va="bottom", size=self.small.points, color="#555555"
            )
        return self.figure


def _scaled(panel: Panel, scale: str | None) -> Panel:
    x, y = (axis and axis._replace(scale=canvas.scale_of(axis, scale)) for axis in panel[3:5])
    return panel._replace(x=x or panel.x, y=y)


class _Cell:
    """A panel with the room that its text takes. Of panels alike, the outer ones have labels."""

    def __init__(self, layout: _Layout, place: int, panel: Panel) -> None:
        self.layout, self.panel, self.axes = layout, panel, Axes(layout.figure, (0, 0, 1, 1))
        layout.figure.add_axes(self.axes)
        is_shared = all(other[3:5] == panel[3:5] and other.y for other in layout.panels)
        self.has_x_label = not is_shared or place + layout.columns >= len(layout.panels)
        self.y_label, width = "", layout.width / layout.columns
        if panel.y is None:
            names = (layout.names[series.scheme] for series in panel.series)
            self.y_ticks = [layout.ticks.wrapped(name, 0.4 * width) for name in names]
        else:
            self.tall = max(min(0.58 * width, 2.7), 7.5 * layout.label.em)
            self.y_ticks = set_axis(self.axes, "y", panel.y, self.tall)
            if is_shared and place % layout.columns:
                self.axes.tick_params(labelleft=False)
                self.y_ticks = []
            else:
                self.y_label = layout.label.wrapped(panel.y.label, self.tall + layout.label.em)
        self.y_room = max(map(layout.ticks.width, self.y_ticks), default=0) + _pad("ytick")
        self.left = _EDGE + self.y_room + layout.label.height(self.y_label)

    def fit(self, across: float) -> None:
        """Once the panel's width is known, find its `heights`: above, of and below the axes."""
        layout, panel, small = self.layout, self.panel, self.layout.small
        self.title = layout.title.wrapped(panel.title, across + layout.ticks.em)
        self.x_label = layout.label.wrapped(panel.x.label, across) * self.has_x_label
        spare = 0.1 + max(small.width(s.text) for s in panel.series) if panel.kind == "bars" else 0
        set_axis(self.axes, "x", panel.x, across, spare)
        if panel.kind == "fields":
            texts = (small.wrapped(s.text, across - 0.06).split("\n") for s in panel.series)
            cut = ("\n".join(lines if len(lines) <= 6 else [*lines[:5], "…"]) for lines in texts)
            series = [s._replace(text=text) for s, text in zip(panel.series, cut, strict=True)]
            self.panel = panel = panel._replace(series=series)
        if panel.y is None:
            self.places, self.tall = [], 0.3 * small.em
            for own, name in zip(panel.series, self.y_ticks, strict=True):
                half = max(layout.ticks.height(name), 1.3 * small.em) / 2 + 0.2 * small.em
                text = small.height(own.text) + 0.8 * small.em if panel.kind == "fields" else 0
                self.places.append(self.tall + max(half, text))
                self.tall = self.places[-1] + half
            self.tall += 0.3 * small.em
        self.x_room = _pad("xtick") + Font("xtick.label").height("0")
        above = layout.title.height(self.title) + matplotlib.rcParams["axes.titlepad"] / 72
        below = self.x_room + layout.label.height(self.x_label) + 0.6 * layout.label.em
        self.heights = (above, self.tall, below)

    def draw(self, across: float, tall: float) -> None:
        axes, panel, layout = self.axes, self.panel, self.layout
        axes.set_title(self.title)
        axes.set(xlabel=self.x_label, ylabel=self.y_label)
        axes.xaxis.set_label_coords(0.5, -self.x_room / tall)
        axes.yaxis.set_label_coords(-self.y_room / across, 0.5)
        if panel.y is None:
            axes.set_ylim(self.tall, 0)
            axes.set_yticks(self.places, self.y_ticks)
            axes.grid(False, axis="y")
            canvas.draw_bars(axes, panel, self.places, layout.lines)
        else:
            canvas.draw_marks(axes, panel, layout.lines)
        if panel.kind == "points" and panel.series[0].text:
            canvas.name_points(axes, panel.series, layout.names, layout.lines)
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_major_ticks()  # Made later, they would take the style of that moment.


def _pad(tick: str) -> float:
    """From the frame to a tick's label, and from there to the axis's."""
    settings: Any = matplotlib.rcParams
    keys = f"{tick}.major.size", f"{tick}.major.pad", "axes.labelpad"
    return float(sum(settings[key] for key in keys) / 72)


def render(charts: Mapping[str, Chart], marks: Mapping[str, str], look: Look) -> dict[str, bytes]:
    """The charts as files, by names such as `overhead.pdf`. Each bears its mark."""
    files: dict[str, bytes] = {}
    with _collector_paused(), _small_fonts() as small_font:
        for name, chart in charts.items():
            figure = figure_of(chart, look)
            with theme(look.width, look.settings):
                saved = save(figure, marks[name], small_font)
            files |= {f"{name}.{form}": content for form, content in saved.items()}
    return files


def save(figure: Figure, mark: str, small_font: Any = None) -> dict[str, bytes]:
    """The figure as PNG, SVG and PDF."""
    png, svg, pdf = io.BytesIO(), io.BytesIO(), io.BytesIO()
    _save_png(figure, png, mark)
    figure.set_layout_engine(None)  # Once is enough.
    figure.savefig(svg, format="svg", metadata={"Creator": mark, "Date": None})
    if small_font and matplotlib.rcParams["font.family"] == ["sans-serif"]:
        texts = [text for text in figure.findobj(Text) if text.get_text()]
        letters = frozenset(itertools.chain(_USUAL_LETTERS, *(text.get_text() for text in texts)))
        for text in texts:
            font = text.get_fontproperties().copy()
            font.set_file(small_font(font_manager.findfont(font), letters))
            text.set_fontproperties(font)
    figure.savefig(pdf, format="pdf", metadata={"Creator": mark, "CreationDate": None})
    return {"png": png.getvalue(), "svg": svg.getvalue(), "pdf": pdf.getvalue()}


@contextmanager
def _small_fonts() -> Iterator[Any]:
    """Gives a function that cuts our font down to some letters, as a file.

    matplotlib does so for each PDF, which from the whole font takes longer than all the drawing.
    """
    from fontTools import subset

    ours = font_manager.findfont(font_manager.FontProperties(family=[canvas.FONT]))
    with tempfile.TemporaryDirectory(prefix="treelabel-", ignore_cleanup_errors=True) as folder:

        @functools.cache
        def small_font(path: str, letters: frozenset[str]) -> str:
            if path != ours:
                return path
            options = subset.Options(legacy_kern=True, glyph_names=True, notdef_outline=True)
            options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
            cutter, target = subset.Subsetter(options), Path(folder, f"{hash(letters):x}.ttf")
            cutter.populate(text="".join(letters))
            with subset.load_font(str(path), options) as font:
                cutter.subset(font)
                font.save(target)
            return str(target)

        yield small_font


def _save_png(figure: Figure, stream: io.BytesIO, mark: str) -> None:
    """With a palette, which makes the file less than half as large."""
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    metadata = PngImagePlugin.PngInfo()
    metadata.add_text("Software", mark)
    paletted = image.quantize(method=Image.Quantize.FASTOCTREE)
    # Quantising averages the background with its neighbours, and leaves it just short of white.
    paletted.putpalette([255 if level > 252 else level for level in paletted.getpalette() or ()])
    paletted.save(stream, "png", pnginfo=metadata, dpi=(figure.dpi, figure.dpi))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Drawing makes so many small objects that the search for garbage takes a tenth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


if __name__ == "__main__":
    pickle.dump(render(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
