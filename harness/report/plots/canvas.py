"""What all plots share: the theme, the schemes' styles, panels, axes, the legend and saving."""

import functools
import io
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.style
import seaborn as sns
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image, PngImagePlugin

from harness.analysis.measures import in_order
from harness.report.folder import MARK
from harness.report.marks import MarkedResults
from harness.support.text import printable, shortened

FORMATS = ("png", "svg", "pdf")
REFERENCE_LINE: dict[str, Any] = {"color": "#444444", "linestyle": (0, (2, 2)), "linewidth": 1}
_FONT = "DejaVu Sans"  # It ships with matplotlib, so plots look the same everywhere.
_SETTINGS = {
    "font.sans-serif": [_FONT, "Verdana", "sans-serif"],
    "font.size": 9,
    "axes.titlesize": 11,  # Not bold: a second font would nearly double the cost of a PDF.
    "axes.titley": 1.0,  # Spares matplotlib a search for a free place, in every panel.
    "axes.labelsize": 9,
    "grid.color": "#e6e6e6",
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "lines.markeredgewidth": 0,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.09,
    "text.parse_math": False,  # A name may hold dollar signs.
    "pdf.fonttype": 42,  # TrueType. Many publishers refuse the default, Type 3.
    "svg.fonttype": "none",
    "svg.hashsalt": "treelabel",  # The same rows give the same bytes.
}
_DOTS_AN_INCH = 120
_LEGEND_LINE_INCHES = 0.22
_CHARACTER_INCHES = 0.072
_TICKS_A_DECADE = {  # By the ratio that the axis spans.
    6: (1, 1.5, 2, 3, 4, 6, 8),
    15: (1, 1.5, 2, 3, 5, 7),
    500: (1, 2, 5),
    math.inf: (1,),
}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Drawing(NamedTuple):
    title: str
    caption: str
    figure: Figure


class Plot(NamedTuple):
    title: str
    caption: str
    files: Mapping[str, bytes]  # By format.
    inches: float  # Its width.


@contextmanager
def theme() -> Iterator[None]:
    """Our settings over matplotlib's defaults, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", sns.axes_style("whitegrid"), _SETTINGS]):
        yield


def plain(text: str, most: int = 30) -> str:
    """A name as a plot can show it: short, and with characters that the font lacks spelt out."""
    shown = "".join(c if ord(c) in _glyphs() else ascii(c)[1:-1] for c in printable(text))
    return shortened(shown, most)


@functools.cache
def _glyphs() -> frozenset[int]:
    font = font_manager.findfont(font_manager.FontProperties(family=[_FONT]))
    return frozenset(font_manager.get_font(font).get_charmap())


def name_of(results: MarkedResults, scheme: str) -> str:
    """Not cut short again, which could make two names alike."""
    return plain(results.short_label(scheme), most=sys.maxsize)


def power_of_two(exponent: int) -> str:
    return f"2{str(exponent).translate(_SUPERSCRIPTS)}"


def panels(count: int, width: float, height: float, most_columns: int) -> tuple[Figure, list[Axes]]:
    """`count` panels in even rows, each `width` by `height` inches with its labels."""
    rows = math.ceil(count / most_columns)
    columns = math.ceil(count / rows)
    size = (width * columns, height * rows) if count > 1 else (max(width, 6.0), height * 1.15)
    figure = Figure(figsize=size, dpi=_DOTS_AN_INCH, layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(grid[index]) for index in range(count)]


def label_outer_panels(grid: Sequence[Axes]) -> None:
    """For panels on one scale. Text is most of what a plot costs to draw."""
    for index, axes in enumerate(grid):
        spec = axes.get_subplotspec()
        assert spec is not None
        if not spec.is_first_col():
            axes.tick_params(labelleft=False)
            axes.set_ylabel("")
            axes.yaxis.set_label_coords(0, 0)  # Or matplotlib seeks a place for the empty label.
        if index + spec.get_gridspec().ncols < len(grid):
            axes.set_xlabel("")
            axes.xaxis.set_label_coords(0, 0)


def size_axis(axes: Axes, sizes: Sequence[int]) -> None:
    """Nodes along x, with ticks at powers of two, or at the sizes if they are close together."""
    low, high = math.ceil(math.log2(min(sizes))), math.floor(math.log2(max(sizes)))
    axes.set_xscale("log", base=2)
    if high > low:
        powers = range(high, low - 1, -math.ceil((high - low) / 5))
        axes.set_xticks([2**power for power in powers], map(power_of_two, powers), fontsize=10)
    else:
        axes.set_xticks([min(sizes), max(sizes)], [f"{min(sizes):,}", f"{max(sizes):,}"])
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    axes.set_xlabel("n (nodes)")


def wide_range_axis(axes: Axes, which: str, values: Iterable[float], linear_to: float = 0) -> None:
    """A logarithmic axis, so that one large curve flattens no other, with plain round ticks.

    It is linear up to `linear_to`, for values that may be zero.
    """
    known = [value for value in values if value > 0 or (linear_to and value <= 0)] or [1.0]
    low, high = min(known), max(known)
    if linear_to:
        getattr(axes, f"set_{which}scale")("symlog", base=2, linthresh=linear_to, linscale=1.5)
        limits = (min(low, 0) * 1.15 - linear_to / 20, max(high * 1.3, linear_to))
    else:
        getattr(axes, f"set_{which}scale")("log")
        margin = max((high / low) ** 0.07, 1.08)
        limits = (low / margin, high * margin)
    getattr(axes, f"set_{which}lim")(limits)
    axis: Axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(ticker.FixedLocator(_round_ticks(*limits, linear_to)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_locator(ticker.NullLocator())


def _round_ticks(low: float, high: float, linear_to: float) -> list[float]:
    if linear_to:
        factors = (*(step / 4 for step in range(-4, 4)), *(2**power for power in range(30)))
        return [linear_to * factor for factor in factors if low <= linear_to * factor <= high]
    if high / low < 2.5:
        locator = ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=True)
        return [float(tick) for tick in locator.tick_values(low, high)]
    steps = next(steps for ratio, steps in _TICKS_A_DECADE.items() if high / low < ratio)
    ticks = (step * 10.0**power for power in range(-3, 13) for step in steps)
    return [tick for tick in ticks if low <= tick <= high]


def scheme_line(results: MarkedResults, scheme: str) -> dict[str, Any]:
    colour, marker, dashes = styles(results.schemes)[scheme]
    size = {"*": 8, "p": 6}.get(marker, 5)  # These look smaller than they are.
    line = {"color": colour, "marker": marker, "markersize": size, "linestyle": "-"}
    hollow = {"linestyle": (0, dashes), "markerfacecolor": "none", "markeredgewidth": 1.1}
    return line | hollow if dashes else line


def add_legend(
    figure: Figure,
    results: MarkedResults,
    schemes: Iterable[str],
    reference: str = "",
    markers: bool = True,
) -> None:
    """A legend above the panels, which the figure grows to hold."""
    names = in_order(schemes)
    changes: dict[str, Any] = {} if markers else {"marker": ""}
    handles = [Line2D([], [], **scheme_line(results, scheme) | changes) for scheme in names]
    labels = [name_of(results, scheme) for scheme in names]
    if reference:
        handles.append(Line2D([], [], **REFERENCE_LINE))
        labels.append(reference)
    width, height = figure.get_size_inches()
    columns = len(labels)
    while columns > 1 and _legend_inches(labels, columns) > width:
        columns -= 1
    lines = math.ceil(len(labels) / columns)
    columns = math.ceil(len(labels) / lines)
    figure.set_size_inches(width, height + _LEGEND_LINE_INCHES * (lines + 0.5))
    legend = figure.legend(
        handles, ["-"] * len(labels), loc="outside upper left", ncols=columns, frameon=False
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # Given earlier, a label that starts with _ would be dropped.


def _legend_inches(labels: list[str], columns: int) -> float:
    longest = sorted(map(len, labels), reverse=True)[:columns]
    return sum(0.5 + _CHARACTER_INCHES * length for length in longest)


def add_key(figure: Figure, results: MarkedResults, schemes: Iterable[str], *hints: str) -> None:
    """Explain the marks and scales inside the figure, since it may be shown on its own."""
    key = [*hints, *results.meanings(schemes)]
    if key:
        figure.set_figheight(figure.get_figheight() + _LEGEND_LINE_INCHES)
        figure.supxlabel(" · ".join(key), x=0.99, ha="right", fontsize=8, color="#555555")


def fix_layout(figure: Any) -> None:
    """Lay the figure out once, rather than again for each format."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def render(drawing: Drawing) -> Plot:
    figure = drawing.figure
    fix_layout(figure)
    streams = {form: io.BytesIO() for form in FORMATS}
    _save_png(figure, streams["png"])
    figure.savefig(streams["svg"], format="svg", metadata={"Creator": MARK, "Date": None})
    figure.savefig(streams["pdf"], format="pdf", metadata={"Creator": MARK, "CreationDate": None})
    files = {form: stream.getvalue() for form, stream in streams.items()}
    return Plot(drawing.title, drawing.caption, files, figure.get_figwidth())


def _save_png(figure: Figure, stream: io.BytesIO) -> None:
    """With a palette, which makes the file less than half as large."""
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    metadata = PngImagePlugin.PngInfo()
    metadata.add_text("Software", MARK)
    paletted = image.quantize(method=Image.Quantize.FASTOCTREE)
    # Quantising averages the background with its neighbours, and leaves it just short of white.
    paletted.putpalette([255 if level > 252 else level for level in paletted.getpalette() or ()])
    paletted.save(stream, "png", pnginfo=metadata, dpi=(figure.dpi, figure.dpi))


class Style(NamedTuple):
    colour: str
    marker: str
    dashes: tuple[int, ...] = ()


# From the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol.
_BUILT_IN = {
    "naive": Style("#0072B2", "s"),
    "caterpillar": Style("#E69F00", "^"),
    "chung": Style("#009E73", "D"),
    "optimal": Style("#CC79A7", "v"),
    "lean": Style("#6A3D9A", "p"),
    "compact": Style("#D55E00", "o"),
    "bounded-depth": Style("#56B4E9", "P"),
    "bounded-degree": Style("#332288", "X"),
    "log-star": Style("#999933", "*"),
    "classical": Style("#000000", "h"),
}
_OTHER_COLOURS = ("#333333", "#882255", "#117733", "#997700", "#004488", "#CC3311")
_OTHER_MARKERS = ("o", "s", "^", "D", "v", "<", ">")
_OTHER_DASHES = ((4, 1), (1, 1), (4, 1, 1, 1), (7, 2), (4, 1, 1, 1, 1, 1))


def styles(schemes: Sequence[str]) -> dict[str, Style]:
    """A style for each of a run's schemes. The user's are dashed, and no two share a colour."""
    others = [scheme for scheme in schemes if scheme not in _BUILT_IN]
    colours: Sequence[str] = _OTHER_COLOURS
    if len(others) > len(colours):
        colours = sns.husl_palette(len(others), l=0.5).as_hex()
    return _BUILT_IN | {
        scheme: Style(
            colours[index],
            _OTHER_MARKERS[index % len(_OTHER_MARKERS)],
            _OTHER_DASHES[index % len(_OTHER_DASHES)],
        )
        for index, scheme in enumerate(others)
    }
