"""Put a report together: rows in; the terminal's text, the tables, the plots and the page out."""

import base64
import gzip
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import resources
from pathlib import Path

from harness.analysis.measures import DECODE, ENCODE
from harness.analysis.results import Results
from harness.report import folder, plots, tables
from harness.report.answer import answer_sentences, answer_text, details_text, headline_table
from harness.report.chart import Chart, Look
from harness.report.folder import FORMATS, MARK, PAGE, PLOTS, TABLES
from harness.report.grid import Table
from harness.store.runs import load_run
from harness.support.text import counted, printable

_WIDTH = rb'<svg [^>]*?width="([\d.]+)pt"'
_TABLES: dict[str, Callable[[Results], Table]] = {
    "headline": headline_table,
    "sizes": tables.sizes_table,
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


def write_report(
    runs: Sequence[str | Path],
    out: Path | None,
    details: bool = False,
    show: Callable[[str], object] | None = None,
    baseline: str | None = None,
    look: Look | None = None,
) -> None:
    """Write the tables, plots and page of stored runs. Call it once nothing is being timed.

    Parameters
    ----------
    runs : their folders
    out : the folder to write to, or None to show the text and write nothing
    details : whether the terminal's text starts with the tables for each family
    show : takes that text in parts, the answer before anything is drawn
    baseline : the scheme to divide the others' figures by
    look : the width, scale and style of the plots
    """
    show = show or (lambda _: None)
    results = Results([load_run(run) for run in runs], baseline)
    if out:
        folder.refuse_foreign_files(out, [PAGE])
    answer = answer_sentences(results)
    filled = _filled_tables(results) if details else None
    parts = details_text(results, filled) if filled is not None else ()
    try:
        # The answer comes last, where it stays on the screen.
        show("\n\n".join([*parts, answer_text(results, answer)]))
    finally:  # A reader that has gone, such as `head`, must not cost the files.
        if out:
            _write_files(results, answer, filled or _filled_tables(results), out, look or Look())
    if out:
        show(f"\nReport: {printable(str(out / PAGE))}{'  (--details prints more)' * (not details)}")


def _filled_tables(results: Results) -> dict[str, Table]:
    return {name: table for name, build in _TABLES.items() if (table := build(results)).rows}


def _write_files(
    results: Results, answer: list[str], filled: Mapping[str, Table], out: Path, look: Look
) -> None:
    charts = {name: chart for name, build in plots.PLOTS.items() if (chart := build(results))}
    drawn = folder.plot_files(out / PLOTS, charts, look)
    files: dict[str, str | bytes | None] = {}
    for name in _TABLES:
        files[f"{TABLES}/{name}.md"] = filled[name].to_markdown() if name in filled else None
        files[f"{TABLES}/{name}.tex"] = filled[name].to_latex() if name in filled else None
    for name in (f"{plot}.{form}" for plot in plots.PLOTS for form in FORMATS):
        files[f"{PLOTS}/{name}"] = drawn.get(name)
    files[PAGE] = _page(results, answer, filled, charts, drawn)
    folder.replace_files(out, files)


def _page(
    results: Results,
    answer: list[str],
    filled: Mapping[str, Table],
    charts: Mapping[str, Chart],
    drawn: Mapping[str, bytes],
) -> str:
    """One file that holds its own plots, style and script, and so works offline."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harness.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["base64"] = lambda svg: base64.b64encode(svg).decode()
    environment.filters["inches"] = lambda svg: round(float(re.findall(_WIDTH, svg)[0]) / 72, 1)
    templates = resources.files("harness.report") / "templates"
    lessons = {name: templates / f"{name}.svg.gz" for name in ("naive", "optimal")}
    return environment.get_template("page.html").render(
        mark=MARK,
        scope=_scope(results),
        answer=answer,
        notes=results.notes,
        tables=filled,
        plots=charts,
        drawn=drawn,
        lessons={name: gzip.decompress(path.read_bytes()) for name, path in lessons.items()},
        runs=[run.info for run in results.runs],
        machines=results.machines,
        described=results.recorded("schemes"),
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
