"""Each scheme's colour and marker. They depend on its name alone, so no run changes them."""

import hashlib
from typing import NamedTuple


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
    "compact": Style("#D55E00", "o"),
    "lean": Style("#6A3D9A", "p"),
    "bounded-depth": Style("#56B4E9", "P"),
    "bounded-degree": Style("#332288", "X"),
    "log-star": Style("#999933", "*"),
    "classical": Style("#000000", "h"),
}
_PLUGIN_COLOURS = ("#882255", "#117733", "#44AA99", "#AA4499", "#661100", "#555555")
_PLUGIN_MARKERS = ("<", ">", "p", "d", "H", "o", "s")
_PLUGIN_DASHES = ((4, 1), (1, 1), (4, 1, 1, 1))


def style_of(scheme: str) -> Style:
    if scheme in _BUILT_IN:
        return _BUILT_IN[scheme]
    colour, marker, dashes = hashlib.sha256(scheme.encode()).digest()[:3]
    return Style(
        _PLUGIN_COLOURS[colour % len(_PLUGIN_COLOURS)],
        _PLUGIN_MARKERS[marker % len(_PLUGIN_MARKERS)],
        _PLUGIN_DASHES[dashes % len(_PLUGIN_DASHES)],
    )
