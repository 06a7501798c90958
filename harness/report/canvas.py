"""Draw one panel of a chart: the theme, the schemes' styles, measured text, axes and marks."""

import functools
import itertools
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import colors, font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.scale import SymmetricalLogTransform
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray

from harness.report.chart import LINEAR_BITS, Axis, Panel, Series, tick_choices
from harness.support.text import printable, shortened

DOTS_AN_INCH = 120
FONT = "DejaVu Sans"  # It ships with matplotlib, so plots look the same everywhere.
SYMBOLS = "⌈⌉₂⁰¹²³⁴⁵⁶⁷⁸⁹⁻−†·…"  # Those that our own texts use.
LINE = 1.25  # The height of a line of text, over its font's size.
_NARROW_INCHES, _MOST_TICKS = 5, 8
_DOTTED: dict[str, Any] = {"color": "#444444", "linestyle": (0, (1, 2)), "linewidth": 0.9}
_BITS_SCALE: dict[str, Any] = {"base": 2, "linthresh": LINEAR_BITS, "linscale": 1.5}
_TICK_SIZES = ("xtick.labelsize", "ytick.labelsize")
_SIZES = ("font.size", "axes.titlesize", "axes.labelsize", "legend.fontsize", *_TICK_SIZES)
_SETTINGS = {
    "font.sans-serif": [FONT, "Verdana", "sans-serif"],
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": "#bbbbbb",
    "axes.titlepad": 4,
    "axes.labelpad": 3,
    "grid.color": "#e6e6e6",
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.5,
    "legend.handlelength": 2.8,  # Long enough to show the dashes beside the marker.
    "legend.labelspacing": 0.3,
    "pdf.fonttype": 42,  # TrueType. Many publishers refuse the default, Type 3.
    "svg.fonttype": "none",
    "svg.hashsalt": "treelabel",  # The same rows give the same bytes.
}
# A name may hold $ or _. A fixed title spares matplotlib a search for a place, in every panel.
_FIXED = {"text.usetex": False, "text.parse_math": False, "axes.titley": 1.0}
_STYLE_GROUPS = ("font", "text", "axes", "grid", "lines", "legend", "xtick", "ytick", "pdf", "svg")


class Style(NamedTuple):
    colour: str
    marker: str
    dashes: tuple[float, ...] = ()


# From the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol. The markers and the dashes
# tell them apart in greyscale.
_BUILT_IN = {
    "naive": Style("#0072B2", "s", (5, 1.5)),
    "caterpillar": Style("#E69F00", "^", (4, 1, 1, 1, 1, 1)),
    "chung": Style("#009E73", "D", (2.5, 1.5)),
    "optimal": Style("#CC79A7", "v", (5, 1, 1, 1)),
    "lean": Style("#6A3D9A", "p", (9, 1.5)),
    "compact": Style("#D55E00", "o"),
    "bounded-depth": Style("#56B4E9", "P", (2, 1, 2, 3)),
    "bounded-degree": Style("#332288", "X", (3, 3)),
    "log-star": Style("#999933", "*", (8, 1, 2, 1)),
    "classical": Style("#000000", "h", (6, 3)),
}
_OTHER_COLOURS = ("#333333", "#882255", "#117733", "#997700", "#004488", "#CC3311")
_OTHER_MARKERS = ("<", ">", "d", "o", "s", "^", "v")
_OTHER_DASHES = ((4, 1), (3, 1, 3, 3), (4, 1, 1, 1), (7, 2), (4, 1, 1, 1, 1, 1), (2, 2))


def styles(schemes: Sequence[str]) -> dict[str, Style]:
    """A style for each of a run's schemes. A built-in scheme's is the same in every run."""
    others = [scheme for scheme in schemes if scheme not in _BUILT_IN]
    colours: Sequence[str] = _OTHER_COLOURS
    if len(others) > len(colours):
        import seaborn as sns  # Slower to import than a report is to draw.

        colours = sns.husl_palette(len(others), l=0.5).as_hex()
    parts = zip(colours, itertools.cycle(_OTHER_MARKERS), itertools.cycle(_OTHER_DASHES))
    return _BUILT_IN | {scheme: Style(*own) for scheme, own in zip(others, parts, strict=False)}


def scheme_lines(schemes: Sequence[str]) -> dict[str, dict[str, Any]]:
    """The keywords of each scheme's `Line2D`. The user's schemes have hollow markers."""
    return {
        scheme: {
            "color": colour,
            "marker": marker,
            # These look smaller than they are.
            "markersize": matplotlib.rcParams["lines.markersize"]
            * {"*": 1.6, "p": 1.2}.get(marker, 1),
            "linestyle": (0, dashes) if dashes else "-",
            "markerfacecolor": colour if scheme in _BUILT_IN else "white",
            "markeredgewidth": 0 if scheme in _BUILT_IN else 0.9,
        }
        for scheme, (colour, marker, dashes) in styles(schemes).items()
    }


def callers_settings() -> dict[str, Any]:
    """The entries of `rcParams` that bear on a plot's style and are not at their defaults."""
    current, defaults = matplotlib.rcParams, matplotlib.rcParamsDefault
    keys = (key for key in current if key.partition(".")[0] in _STYLE_GROUPS)
    return {key: current[key] for key in keys if current[key] != defaults[key]}


@contextmanager
def theme(width: float | None = None, settings: Mapping[str, Any] | None = None) -> Iterator[None]:
    """`settings` over ours, over matplotlib's. One font size among them sets all ours aside."""
    settings, is_narrow = settings or {}, bool(width and width < _NARROW_INCHES)
    sizes = (8, 8, 8, 7.5, 7.5, 7.5) if is_narrow else (9, 10.5, 9, 9, 9, 9)
    ours: dict[Any, Any] = _SETTINGS | {"lines.linewidth": 1.0 if is_narrow else 1.4}
    ours["lines.markersize"] = 3.4 if is_narrow else 5
    if not settings.keys() & _SIZES:
        ours.update(zip(_SIZES, sizes, strict=True))
    ours |= {**settings, **_FIXED}
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(ours)
        if not set(map(ord, SYMBOLS)) <= _glyphs(font_manager.findfont(FontProperties())):
            matplotlib.rcParams["font.family"] = [*matplotlib.rcParams["font.family"], FONT]
        yield


def plain(text: str, most: int = sys.maxsize) -> str:
    """A name as a plot can show it: short, and with characters that the fonts lack spelt out."""
    if not (text.isascii() and text.isprintable()):
        fonts = (FontProperties(family=[name]) for name in matplotlib.rcParams["font.family"])
        known = [_glyphs(font_manager.findfont(font)) for font in fonts]
        parts = (c if c == "\N{NO-BREAK SPACE}" else printable(c) for c in text)
        text = "".join(
            c if any(ord(c) in k for k in known) else ascii(c)[1:-1] for c in "".join(parts)
        )
    return shortened(text, most)


@functools.cache
def _glyphs(path: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(path).get_charmap())


class Font:
    """The theme's font for one kind of text, such as `axes.title`. It measures in inches."""

    def __init__(self, kind: str) -> None:
        settings: Any = matplotlib.rcParams
        weight = settings.get(f"{kind}weight", settings["font.weight"])
        self.properties = FontProperties(size=settings[f"{kind}size"], weight=weight)
        self.points = self.properties.get_size_in_points()
        self.em = self.points / 72
        self._file = font_manager.findfont(self.properties)

    def width(self, text: str) -> float:
        return max(_line_width(line, self.properties, self._file) for line in text.split("\n"))

    def height(self, text: str) -> float:
        return LINE * self.em * len(text.splitlines())

    def wrapped(self, text: str, inches: float) -> str:
        """Broken before a bracket, or else at a space, after punctuation, or anywhere."""
        lines, rest = [], plain(text)
        while len(rest) > 1 and (width := self.width(rest)) > inches:
            end = max(1, min(len(rest) - 1, int(len(rest) * inches / width) + 1))
            while end > 1 and self.width(rest[:end]) > inches:
                end -= 1
            mark = max(rest.rfind(mark, 0, end) for mark in "-:_/\N{NO-BREAK SPACE}")
            breaks = rest.rfind(" (", 0, end + 2), rest.rfind(" ", 0, end + 1), mark + 1, end
            end = next(place for place in breaks if place > 0)
            lines.append(rest[:end].rstrip())
            rest = rest[end:].lstrip()
        return "\n".join([*lines, rest]).replace("\N{NO-BREAK SPACE}", " ")


@functools.lru_cache(4096)
def _line_width(text: str, font: FontProperties, _file: str) -> float:
    """Letters fitted to pixels may be wider or narrower than in print."""
    in_print = text_to_path.get_text_width_height_descent(text, font, False)[0] / 72
    renderer = RendererAgg(1, 1, DOTS_AN_INCH)  # type: ignore[no-untyped-call]
    pixels = renderer.get_text_width_height_descent(text, font, False)[0]  # type: ignore[no-untyped-call]
    return float(max(in_print, pixels / DOTS_AN_INCH))


def scale_of(axis: Axis, wanted: str | None = None) -> str:
    """The scale that the reader `wanted`, or else the axis's own, if it can show the figures."""
    scale = wanted if wanted and axis.is_measured else axis.scale
    if scale == "codes" and axis.high < 2 ** (LINEAR_BITS + 4):
        return "log"
    if scale == "log" and axis.low <= 0:
        return "bits"
    return "linear" if scale == "bits" and max(axis.high, -axis.low) <= LINEAR_BITS else scale


def set_axis(axes: Axes, which: str, axis: Axis, inches: float, spare: float = 0) -> list[str]:
    """Scale the axis "x" or "y", and return its ticks' labels: as many as `inches` hold.

    The last `spare` inches stay free of data.
    """
    own, low, high = getattr(axes, f"{which}axis"), axis.low, axis.high
    set_scale = getattr(axes, f"set_{which}scale")
    if axis.scale == "codes":
        set_scale("function", functions=(_place_of_codes, _codes_at))
    elif axis.scale == "bits":
        set_scale("symlog", **_BITS_SCALE)
        low = min(low, 0)
    elif axis.scale != "linear":
        set_scale("log")
        low, high = (low / 1.1, high * 1.1) if high < low * 1.1 else (low, high)
    elif axis.is_measured:
        low, high = min(low, 0), max(high, 0)
    forward, back = own.get_transform().transform, own.get_transform().inverted().transform
    start, end, utmost = forward(np.array([low, high, 1e300]))
    margin = (end - start) * max(0.05, 0.06 / inches) or 1
    start -= 0 if (which, low) == ("x", 0) else margin  # Bars start at the frame.
    end = min(start + (end + margin - start) / (1 - min(spare / inches, 0.75)), utmost)
    low, high = back(np.array([start, end]))
    getattr(axes, f"set_{which}lim")(low, high)
    font, ticks = Font(f"{which}tick.label"), {}
    for choice in tick_choices(axis.scale, low, high):
        values = np.array(sorted(value for value in choice if low <= value <= high), float)
        if not len(values) or len(values) > _MOST_TICKS:
            continue
        places = (forward(values) - start) / (end - start) * inches
        halves = np.array([font.width(choice[v]) if which == "x" else font.em for v in values]) / 2
        kept = (halves - places < font.em) & (places + halves - inches < font.em * 0.7)
        if (np.diff(places[kept]) > halves[kept][1:] + halves[kept][:-1] + font.em * 0.5).all():
            ticks = {value: choice[value] for value in values[kept].tolist()}
            break
    own.set_major_locator(ticker.FixedLocator(list(ticks)))
    own.set_major_formatter(ticker.FixedFormatter(list(ticks.values())))
    own.set_minor_locator(ticker.NullLocator())
    return list(ticks.values())


def _place_of_codes(codes: NDArray[Any]) -> Any:
    return SymmetricalLogTransform(**_BITS_SCALE).transform(np.log2(np.maximum(codes, 0.01)))


def _codes_at(place: NDArray[Any]) -> Any:
    bits = SymmetricalLogTransform(**_BITS_SCALE).inverted().transform(place)
    return 2 ** np.minimum(bits, 1000)


def draw_marks(axes: Axes, panel: Panel, lines: Mapping[str, dict[str, Any]]) -> None:
    """The curves, dots or points of a panel that has two axes."""
    for series in panel.series:
        line = lines[series.scheme]
        if panel.kind == "points":
            _draw_point(axes, series, series.y[0], line)
            continue
        if panel.kind == "dots":
            line = line | {"linestyle": "", "alpha": 0.7, "markersize": line["markersize"] * 0.8}
        elif panel.x.scale == "orders":  # A formula, not measurements.
            line = line | {"markevery": list(range(len(series.x)))[::-6]}
        axes.plot(series.x, series.y, **line, scalex=False, scaley=False)
        spans = series.x, series.low, series.high
        if series.low and panel.kind == "dots":
            axes.vlines(*spans, color=line["color"], linewidth=0.5, alpha=0.5)
        elif series.low:
            axes.fill_between(*spans, color=line["color"], alpha=0.2, linewidth=0)
    _draw_reference(axes, panel.reference)


def _draw_point(axes: Axes, series: Series, y: float, line: Mapping[str, Any]) -> None:
    changes = {"markersize": line["markersize"] * 1.5, "linestyle": "-", "markevery": [1]}
    xs = [*(series.low or series.x), *series.x, *(series.high or series.x)]
    axes.plot(xs, [y] * 3, **{**line, **changes})


def _draw_reference(axes: Axes, reference: Series | None) -> None:
    if reference and reference.y:
        axes.plot(reference.x, reference.y, **_DOTTED)
    elif reference:
        axes.axvline(reference.x[0], **_DOTTED)


def draw_bars(
    axes: Axes, panel: Panel, places: Sequence[float], lines: Mapping[str, dict[str, Any]]
) -> None:
    """A line for each scheme, at `places` inches from the top, with its figures written out."""
    font = Font("legend.font")
    thickness = 1.2 * font.em
    for place, series in zip(places, panel.series, strict=True):
        line = lines[series.scheme]
        text: dict[str, Any] = {"textcoords": "offset points", "fontsize": font.points}
        if panel.kind == "fields":
            spans = list(zip(itertools.accumulate(series.x, initial=0), series.x, strict=False))
            light = tuple((level + 1) / 2 for level in colors.to_rgb(line["color"]))
            # The last field, which is usually the id, has the scheme's own colour.
            shades = [line["color"] if k % 2 else light for k in range(len(spans), 0, -1)]
            top = place - thickness / 2
            axes.broken_barh(spans, (top, thickness), facecolors=shades, edgecolor="white")
            axes.annotate(series.text, (0, top), (2, 1), va="bottom", **text)
            continue
        if axes.get_xscale() == "linear":
            axes.barh(place, series.x[0], thickness, color=line["color"])
            if series.low:
                axes.plot([*series.low, *series.high], [place] * 2, color="black", linewidth=1)
        else:  # A bar would have no zero to start from.
            _draw_point(axes, series, place, line)
        end = np.nanmax([*series.x, *series.high, 0])
        room = (axes.bbox.x1 - axes.transData.transform((end, place))[0]) / axes.figure.dpi
        side = "left" if room > font.width(series.text) else "right"  # An axis ends at 1e300.
        offset = (6 if side == "left" else -6, 0)
        axes.annotate(series.text, (end, place), offset, ha=side, va="center", **text)
    _draw_reference(axes, panel.reference)


def name_points(
    axes: Axes,
    series: Sequence[Series],
    names: Mapping[str, str],
    lines: Mapping[str, dict[str, Any]],
) -> None:
    """Set each point's text in the nearest free place. Where there is none, the legend must do."""
    font, scale, radius, far = Font("legend.font"), 72 / axes.figure.dpi, 6, 16  # In points.
    left, bottom, right, top = np.multiply(axes.bbox.extents, scale)
    x, y = (a.ravel() for a in np.meshgrid(np.arange(left, right, 2), np.arange(bottom, top, 2)))
    places = axes.transData.transform([(*own.x, *own.y) for own in series]) * scale
    taken = [(*(place - radius), *(place + radius)) for place in places]
    for own in series:
        ends = axes.transData.transform([(*end, *own.y) for end in (own.low, own.high)]) * scale
        taken.append((ends[0, 0], ends[0, 1] - 1, ends[1, 0], ends[1, 1] + 1))
    for own, place in zip(series, places, strict=True):
        text, colour = f"{names[own.scheme]}, {own.text}", lines[own.scheme]["color"]
        across, up = 36 * font.width(text) + 1, 36 * font.height(text) + 1
        boxes = np.array([x - across, y - up, x + across, y + up])
        barred = (boxes[0] < left) | (boxes[1] < bottom) | (boxes[2] > right) | (boxes[3] > top)
        for box in taken:
            barred |= (
                (boxes[0] < box[2])
                & (box[0] < boxes[2])
                & (boxes[1] < box[3])
                & (box[1] < boxes[3])
            )
        if barred.all():
            continue
        gap, gaps = _gap(boxes, place), [_gap(boxes, p) for p in places if (p != place).any()]
        # A name should be clearly nearer its own point than any other, and in line with it.
        misleading = gap + radius > np.min([gap + far, *gaps], axis=0)
        askew = np.minimum(abs(x - place[0]), 3 * abs(y - place[1]))
        best = np.argmin(1e6 * barred + 20 * misleading + gap + askew / 4)
        offset = (x[best] - place[0], y[best] - place[1])
        label = axes.annotate(text, (own.x[0], own.y[0]), offset, textcoords="offset points")
        label.set(ha="center", va="center", color=colour, fontsize=font.points)
        taken.append(tuple(boxes[:, best]))
        if gap[best] > far or misleading[best]:
            edge = np.clip(place, boxes[:2, best], boxes[2:, best])
            ends = axes.transData.inverted().transform(np.array([place, edge]) / scale)
            axes.plot(*ends.T, color=colour, linewidth=0.6, zorder=1)


def _gap(boxes: NDArray[Any], place: NDArray[Any]) -> Any:
    return np.hypot(*(np.clip(place[:, None], boxes[:2], boxes[2:]) - place[:, None]))
