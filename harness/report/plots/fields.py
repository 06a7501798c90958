"""Where the bits go: each scheme's longest label as a bar, cut into its fields."""

import itertools
import textwrap
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from harness.analysis.results import at_largest_size, measured
from harness.report.marks import MarkedResults
from harness.report.plots.canvas import Drawing, add_key, name_of, panels, plain, styles
from harness.report.tables import field_list
from harness.support.text import whole

_LINE_LENGTH = 80
_NO_BREAK = "\N{NO-BREAK SPACE}"
# Heights in inches, which are also the unit of the vertical axis.
_TEXT_LINE, _BAR, _GAP = 0.135, 0.15, 0.07


def longest_labels(results: MarkedResults) -> Drawing | None:
    points = measured(at_largest_size(results.trees))
    if points.empty:
        return None
    families = list(points.groupby(["family", "n"], sort=False))
    height = max(_bar_places(own)[-1] for _, own in families) + _BAR
    figure, grid = panels(len(families), 6.0, 0.85 + height, 2)
    for axes, ((family, n), own) in zip(grid, families, strict=True):
        places = _bar_places(own)
        for place, point in zip(places, own.itertuples(), strict=True):
            _draw_label(axes, place, point, styles(results.schemes)[point.scheme].colour)
        axes.set_title(f"{plain(family, 40)}, n = {whole(n)}")
        axes.set_yticks(places, [name_of(results, name) for name in own.scheme])
        axes.set(xlim=(0, max(points.max_bits.max(), 1) * 1.02), ylim=(height, _GAP / 2))
        axes.set_xlabel("longest label (bits)")
        axes.locator_params(axis="x", nbins=6, integer=True)
        axes.grid(False, axis="y")
    add_key(figure, results, points.scheme)
    caption = "The longest label of each scheme, with its fields and their bits from left to right."
    return Drawing("Where the bits go", caption, figure)


def _bar_places(points: pd.DataFrame) -> list[float]:
    """The middle of each bar, from the top, with room above it for its text."""
    lines = (len(_sum_of_fields(point)) for point in points.itertuples())
    return list(itertools.accumulate(_GAP + count * _TEXT_LINE + _BAR for count in lines))


def _draw_label(axes: Axes, place: float, point: Any, colour: str) -> None:
    lengths = [bits for _, bits in point.longest_label_fields if bits] or [point.max_bits]
    spans = list(zip(itertools.accumulate(lengths, initial=0), lengths, strict=False))
    _, light, dark = sns.light_palette(colour, 3)
    # The last field, which is usually the id, has the scheme's own colour.
    shades = [light if (len(spans) - index) % 2 == 0 else dark for index in range(len(spans))]
    top = place - _BAR / 2
    axes.broken_barh(spans, (top, _BAR), facecolors=shades, edgecolor="white")
    text = "\n".join(f" {line}" for line in _sum_of_fields(point))
    axes.text(0, top, text, va="bottom", fontsize=7.5, clip_on=True, in_layout=False)


def _sum_of_fields(point: Any) -> list[str]:
    terms = [term for term in field_list(point).split(" + ") if term]
    if len(terms) < 2:
        return [whole(point.max_bits)]
    # A line breaks between fields only, never between a name and its bits.
    joined = " + ".join(plain(term, 40).replace(" ", _NO_BREAK) for term in terms)
    text = f"{whole(point.max_bits)} = {joined}".replace("+ ", f"+{_NO_BREAK}")
    lines = textwrap.wrap(text, _LINE_LENGTH, max_lines=3, break_on_hyphens=False)
    return [line.replace(_NO_BREAK, " ") for line in lines]
