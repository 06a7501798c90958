"""Each scheme's colour and marker. A built-in scheme's are the same in every run."""

from collections.abc import Sequence
from typing import NamedTuple

import seaborn as sns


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
