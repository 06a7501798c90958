"""Put a report together: rows in, files and the terminal's text out."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from harness.analysis.measures import DECODE, ENCODE
from harness.report import tables
from harness.report.answer import answer_sentences, answer_text, details_text, headline_table
from harness.report.folder import PAGE, PLOTS, TABLES, refuse_foreign_files, replace_files
from harness.report.grid import Table
from harness.report.marks import MarkedResults
from harness.report.page import render_page
from harness.report.plots import FORMATS, draw_plots
from harness.store.runs import load_run

_TABLES: dict[str, Callable[[MarkedResults], Table]] = {
    "headline": headline_table,
    "sizes": tables.sizes_table,
    "encode-time": partial(tables.time_table, measure=ENCODE),
    "decode-time": partial(tables.time_table, measure=DECODE),
    "constants": tables.constants_table,
    "leaders": tables.winners_table,
    "crossovers": tables.crossovers_table,
    "crossovers-by-family": tables.crossovers_by_family_table,
    "fields": tables.fields_table,
    "graphs": tables.graphs_table,
    "every-size": tables.points_table,
    "graphs-every-size": partial(tables.graphs_table, every_size=True),
    "failures": tables.failures_table,
}


def write_report(run_dirs: Sequence[str | Path], out_dir: Path, details: bool = False) -> str:
    """Write the tables, plots and page of the stored runs, and return the text for a terminal."""
    results = MarkedResults([load_run(folder) for folder in run_dirs])
    refuse_foreign_files(out_dir, [PAGE])  # Before the slow part.
    answer = answer_sentences(results)
    filled = {name: table for name, build in _TABLES.items() if (table := build(results)).rows}
    plots = draw_plots(results)
    files: dict[str, str | bytes | None] = {}
    for name in _TABLES:
        files[f"{TABLES}/{name}.md"] = filled[name].to_markdown() if name in filled else None
        files[f"{TABLES}/{name}.tex"] = filled[name].to_latex() if name in filled else None
    for name, plot in plots.items():
        for form in FORMATS:
            files[f"{PLOTS}/{name}.{form}"] = plot.files[form] if plot else None
    drawn = {name: plot for name, plot in plots.items() if plot}
    files[PAGE] = render_page(results, answer, filled, drawn)
    replace_files(out_dir, files)
    text = answer_text(results, answer, out_dir / PAGE, offer_details=not details)
    # The answer comes last, where it stays on the screen.
    return "\n\n".join([*(details_text(results, filled) if details else ()), text])
