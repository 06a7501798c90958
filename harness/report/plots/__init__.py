"""The plots of a report, each drawn once and saved as PNG, SVG and PDF."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from matplotlib.figure import Figure

from harness.analysis.measures import DECODE, ENCODE
from harness.report.marks import MarkedResults
from harness.report.plots import curves, fields, trade_off
from harness.report.plots.canvas import FORMATS, Drawing, Plot, render, theme

__all__ = ["FORMATS", "Plot", "draw_plots", "figure_of"]

_PLOTS: dict[str, Callable[[MarkedResults], Drawing | None]] = {
    "headline": trade_off.headline,
    "bounds": curves.proved_bounds,
    "overhead": curves.overhead,
    "max-bits": curves.max_bits,
    "fields": fields.longest_labels,
    "size-vs-decode": trade_off.size_against_decode,
    "encode-time": partial(curves.time, measure=ENCODE),
    "decode-time": partial(curves.time, measure=DECODE),
    "graphs": curves.graphs,
}


def figure_of(results: MarkedResults, name: str) -> Figure:
    """One plot, for the caller to show, change or save."""
    if name not in _PLOTS:
        raise ValueError(f"unknown plot {name!r}: choose from {', '.join(_PLOTS)}")
    with theme():
        drawing = _PLOTS[name](results)
        if drawing is None:
            raise ValueError(f"these rows hold no figures for the plot {name!r}")
        drawing.figure.draw_without_rendering()  # Ticks take their style when first drawn.
    return drawing.figure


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


def draw_plots(results: MarkedResults) -> dict[str, Plot | None]:
    """Every plot by name, or None where the rows hold nothing for it."""
    with theme(), _collector_paused():
        drawings = ((name, draw(results)) for name, draw in _PLOTS.items())
        return {name: drawing and render(drawing) for name, drawing in drawings}
