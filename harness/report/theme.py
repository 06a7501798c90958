"""The look of the plots: the theme, each scheme's colour and marker, and names as plain text."""

import functools
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import matplotlib.style
import seaborn as sns
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties

from harness.analysis.measures import built_in_order
from harness.support.text import printable, shortened

FONT = "DejaVu Sans"  # It ships with matplotlib, and has the symbols that many fonts lack.
_NARROW_INCHES = 5
_FIXED: dict[Any, Any] = {
    "text.usetex": False,
    "text.parse_math": True,  # So that an escaped dollar sign shows as a dollar sign.
    "axes.titley": 1.0,  # This spares matplotlib a slow search for each title's place.
    "pdf.fonttype": 42,  # TrueType. Many publishers refuse the default, Type 3.
    "svg.fonttype": "none",
    "svg.hashsalt": "treelabel",  # The same rows then give the same bytes.
}
# The first five colours of seaborn's "colorblind", and then darker ones than its own.
_PALETTE = [
    *sns.color_palette("colorblind", 5),
    "#222222",
    "#56b4e9",
    "#949494",
    "#8c510a",
    "#6a3d9a",
]
# Markers and dashes keep the schemes apart in greyscale. The two counts share no factor.
_MARKERS = ("s", "^", "D", "v", "P", "o", "X", "<", ">", "h", "d")
_DASHES = ((), (4, 1.5), (1.5, 1.5), (5, 1, 1.5, 1), (7, 2), (3, 1, 1, 1, 1, 1), (2.5, 2.5))


class Style(NamedTuple):
    """How one scheme is drawn."""

    colour: Any
    marker: str
    dashes: tuple[float, ...]


@contextmanager
def theme(width: float | None = None) -> Iterator[None]:
    """Use our style and sizes where the caller has not chosen any, as with `sns.set_theme`."""
    settings: dict[Any, Any] = {}
    style = {key: v for key, v in sns.axes_style("whitegrid").items() if "font" not in key}
    if not _is_customised(*style):
        settings |= style | {"grid.color": ".9"}
    if not _is_customised(*sns.plotting_context("paper")):
        is_narrow = width is not None and width < _NARROW_INCHES
        settings |= sns.plotting_context("paper", font_scale=0.85 if is_narrow else 1.05)
        settings["lines.markersize"] = 3.5 if is_narrow else 5
    with matplotlib.rc_context(settings), callers_theme():
        yield


@contextmanager
def callers_theme() -> Iterator[None]:
    """Keep the caller's style, and add only what our texts and files need."""
    fonts = list(dict.fromkeys([*matplotlib.rcParams["font.family"], FONT]))
    settings: dict[Any, Any] = _FIXED | {"font.family": fonts}
    with matplotlib.rc_context(settings):
        yield


@contextmanager
def default_theme(width: float | None = None) -> Iterator[None]:
    """Use our theme whatever the caller's settings are, so that files look the same everywhere."""
    with matplotlib.style.context("default"), theme(width):
        yield


def _is_customised(*keys: Any) -> bool:
    return any(matplotlib.rcParams[key] != matplotlib.rcParamsDefault[key] for key in keys)


def styles(schemes: Sequence[str]) -> dict[str, Style]:
    """Return a style for each scheme, with the colours of the caller's palette if there is one.

    With our own palette, a built-in scheme has the same style in every run.
    """
    if _is_customised("axes.prop_cycle"):
        palette, places = sns.color_palette(), list(range(len(schemes)))
    else:
        palette, places = _PALETTE, _stable_places(schemes)
    if len(palette) <= max(places, default=0):
        palette = sns.husl_palette(max(places) + 1, l=0.55)
    return {
        scheme: Style(palette[k], _MARKERS[k % len(_MARKERS)], _DASHES[k % len(_DASHES)])
        for scheme, k in zip(schemes, places, strict=True)
    }


def _stable_places(schemes: Sequence[str]) -> list[int]:
    """Give each built-in scheme its own place, and the others the free ones, the later first."""
    own = {name: place for place, name in enumerate(built_in_order()) if name in schemes}
    count = max(len(built_in_order()), len(schemes))
    free = (place for place in reversed(range(count)) if place not in own.values())
    return [own[scheme] if scheme in own else next(free) for scheme in schemes]


def plain(text: str, max_length: int = sys.maxsize) -> str:
    """Return a name as a plot can show it: shortened, with missing glyphs as code points."""
    text = printable(text)
    if not text.isascii():
        fonts = (FontProperties(family=[name]) for name in matplotlib.rcParams["font.family"])
        known = [_glyphs(font_manager.findfont(font)) for font in fonts]
        text = "".join(c if any(ord(c) in k for k in known) else ascii(c)[1:-1] for c in text)
    return shortened(text, max_length)


@functools.cache
def _glyphs(path: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(path).get_charmap())
