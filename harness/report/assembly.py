"""Turn stored runs into a report: the terminal's text, the tables, the plots and the page."""

import base64
import gzip
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import resources
from pathlib import Path

from harness.analysis.measures import DECODE, ENCODE
from harness.analysis.replicates import check_replicates
from harness.analysis.results import Results, processor_text
from harness.report import folder, glossary, plots, summary, tables
from harness.report.chart import Chart, Look
from harness.report.findings import findings
from harness.report.folder import FORMATS, MARK, PAGE, PLOTS, TABLES
from harness.report.grid import Table
from harness.report.method import method_sentences
from harness.store.runs import load_run
from harness.support.text import counted, printable

_SVG_WIDTH = rb'<svg [^>]*?width="([\d.]+)pt"'
_TABLES: dict[str, Callable[[Results], Table]] = {
    "max-bits": summary.max_bits_table,
    "headline": summary.headline_table,
    "sizes": tables.sizes_table,
    "mean-bits": tables.mean_bits_table,
    "slopes": tables.slopes_table,
    "label-space": tables.label_space_table,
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
# The page's sections after the summary, each with its open parts and its folded parts.
_SECTIONS = {
    "Label size": (
        "plot-max-bits table-mean-bits table-slopes",
        "plot-overhead plot-bounds plot-label-space plot-mean-bits plot-lengths plot-fields "
        "table-sizes table-constants table-label-space table-leaders table-crossovers "
        "table-crossovers-by-family table-fields",
    ),
    "Time": (
        "plot-encode-time plot-decode-time",
        "plot-size-vs-decode table-encode-time table-decode-time",
    ),
    "Graphs": ("plot-graphs table-graphs", "table-graphs-every-size"),
    "All results": ("", "table-every-size"),
}


def write_report(
    runs: Sequence[str | Path],
    out: Path | None,
    details: bool = False,
    show: Callable[[str], object] | None = None,
    baseline: str | None = None,
    look: Look | None = None,
    replicates: bool = False,
) -> None:
    """Write the tables, plots and page of stored runs. Call it once nothing is being timed.

    Parameters
    ----------
    runs : their folders
    out : the folder to write to, or None to show the text and write nothing
    details : whether the terminal's text starts with the tables for each family
    show : receives that text in parts. It gets the summary before anything is drawn.
    baseline : the scheme that the others' results are divided by
    look : the width and scale of the plots
    replicates : whether the runs are repeats of one experiment
    """
    show = show or (lambda _: None)
    stored = [load_run(run) for run in runs]
    if replicates:
        check_replicates(stored)
    results = Results(stored, baseline, replicates)
    if out:
        folder.refuse_foreign_files(out, [PAGE])
    filled = _filled_tables(results) if details else {}
    parts = summary.details_text(filled, method_sentences(results)) if details else ()
    try:
        # The summary comes last, so that it stays on the screen.
        show("\n\n".join([*parts, summary.summary_text(results)]))
    finally:  # The files are written even if the reader has gone, as `head` does.
        if out:
            _write_files(results, filled or _filled_tables(results), out, look or Look())
    if out:
        show(f"\nReport: {printable(str(out / PAGE))}{'  (--details prints more)' * (not details)}")


def _filled_tables(results: Results) -> dict[str, Table]:
    return {name: table for name, build in _TABLES.items() if (table := build(results)).rows}


def _write_files(results: Results, filled: Mapping[str, Table], out: Path, look: Look) -> None:
    charts = {name: chart for name, build in plots.PLOTS.items() if (chart := build(results))}
    drawn = folder.plot_files(out / PLOTS, charts, look)
    files: dict[str, str | bytes | None] = {}
    for name in _TABLES:
        files[f"{TABLES}/{name}.md"] = filled[name].to_markdown() if name in filled else None
        files[f"{TABLES}/{name}.tex"] = filled[name].to_latex() if name in filled else None
    for name in (f"{plot}.{form}" for plot in plots.PLOTS for form in FORMATS):
        files[f"{PLOTS}/{name}"] = drawn.get(name)
    files[PAGE] = _page(results, filled, charts, drawn)
    folder.replace_files(out, files)


def _page(
    results: Results,
    filled: Mapping[str, Table],
    charts: Mapping[str, Chart],
    drawn: Mapping[str, bytes],
) -> str:
    """Return the page. It holds its own plots, style and script, and so works offline."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harness.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["base64"] = lambda svg: base64.b64encode(svg).decode()
    environment.filters["inches"] = lambda svg: round(float(re.findall(_SVG_WIDTH, svg)[0]) / 72, 1)
    environment.filters["processor"] = processor_text
    templates = resources.files("harness.report") / "templates"
    lessons = {name: templates / f"{name}.svg.gz" for name in ("naive", "optimal")}
    parts: dict[str, Table | Chart] = {f"table-{name}": table for name, table in filled.items()}
    parts |= {f"plot-{name}": chart for name, chart in charts.items()}
    sections = {
        title: [[name for name in names.split() if name in parts] for names in groups]
        for title, groups in _SECTIONS.items()
    }
    return environment.get_template("page.html").render(
        mark=MARK,
        scope=_scope(results),
        findings=findings(results),
        notes=results.notes,
        failure=summary.first_failure(results),
        parts=parts,
        sections={title: groups for title, groups in sections.items() if any(groups)},
        drawn=drawn,
        schemes=list(glossary.scheme_entries(results)),
        inputs=list(glossary.input_entries(results)),
        lessons={name: gzip.decompress(path.read_bytes()) for name, path in lessons.items()},
        method=method_sentences(results),
        runs=[run.info for run in results.runs],
        machines=results.machines,
    )


def _scope(results: Results) -> str:
    sizes = sorted({row.n for row in results.rows})
    skipped = len(results.rows) - len(results.ok) - len(results.failures)
    parts = [
        counted(len(results.schemes), "scheme"),
        counted(results.trees.family.nunique() + results.graphs.family.nunique(), "input"),
        f"{counted(len(results.ok), 'case')} verified"
        + f", {skipped:,} not applicable" * bool(skipped)
        + f", {len(results.failures):,} failed" * bool(results.failures),
    ]
    if sizes:
        parts.insert(2, f"n = {sizes[0]:,}" + f" to {sizes[-1]:,}" * (len(sizes) > 1))
    return " · ".join(parts)
