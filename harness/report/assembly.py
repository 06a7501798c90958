"""Put a report together: rows in, files and the terminal's text out."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from harness.analysis.measures import DECODE, ENCODE
from harness.report import standings, tables
from harness.report.answer import Finding, findings
from harness.report.folder import PAGE, PLOTS, TABLES, refuse_foreign_files, replace_files
from harness.report.grid import Table, paragraph
from harness.report.marks import MarkedResults
from harness.report.page import render_page
from harness.report.plots import draw_plots
from harness.store.reading import load_run

_TABLES: dict[str, Callable[[MarkedResults], Table]] = {
    "headline": tables.headline_table,
    "sizes": tables.sizes_table,
    "encode-time": partial(tables.time_table, measure=ENCODE),
    "decode-time": partial(tables.time_table, measure=DECODE),
    "constants": standings.constants_table,
    "leaders": standings.winners_table,
    "crossovers": standings.crossovers_table,
    "crossovers-by-family": standings.crossovers_by_family_table,
    "fields": tables.fields_table,
    "graphs": tables.graphs_table,
    "every-size": tables.points_table,
    "graphs-every-size": partial(tables.graphs_table, every_size=True),
    "failures": tables.failures_table,
}
_IN_THE_TERMINAL = ("sizes", "encode-time", "decode-time", "constants", "graphs")


def write_report(run_dirs: Sequence[str | Path], out_dir: Path) -> str:
    """Write the tables, plots and page of the stored runs, and return the text for a terminal."""
    results = MarkedResults([load_run(folder) for folder in run_dirs])
    refuse_foreign_files(out_dir, [PAGE])  # Before the slow part.
    answer = findings(results)
    filled = {name: table for name, build in _TABLES.items() if (table := build(results)).rows}
    plots = draw_plots(results)
    files: dict[str, str | bytes | None] = {}
    for name in _TABLES:
        files[f"{TABLES}/{name}.md"] = filled[name].to_markdown() if name in filled else None
        files[f"{TABLES}/{name}.tex"] = filled[name].to_latex() if name in filled else None
    for name, plot in plots.items():
        files[f"{PLOTS}/{name}.png"] = plot.png if plot else None
        files[f"{PLOTS}/{name}.svg"] = plot.svg if plot else None
    drawn = {name: plot for name, plot in plots.items() if plot}
    files[PAGE] = render_page(results, answer, filled, drawn)
    replace_files(out_dir, files)
    return _terminal_text(results, answer, filled)


def _terminal_text(results: MarkedResults, answer: list[Finding], filled: dict[str, Table]) -> str:
    """The answer comes last here, where it stays on the screen."""
    blocks = [filled[name].to_text() for name in _IN_THE_TERMINAL if name in filled]
    if "failures" in filled:
        lines = (
            f"{scheme.text}: {status.text} in {cases.text}, first on {case.text}: {message.text}"
            for scheme, status, cases, _, case, message in filled["failures"].rows
        )
        blocks.append("\n".join(["Failed cases", *(paragraph(line, "    ") for line in lines)]))
    summary = [f"{finding.topic}: {' '.join(finding.sentences)}" for finding in answer]
    summary += [f"Note: {note}" for note in results.notes]
    blocks.append("\n".join(paragraph(line, "    ") for line in summary))
    return "\n\n".join(blocks)
