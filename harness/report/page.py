"""report.html: one file that holds its own plots, style and script, and so works offline."""

import base64
import functools
from collections.abc import Mapping
from typing import Any

import jinja2

from harness.report.folder import MARK
from harness.report.grid import Table
from harness.report.lesson import Picture, draw_lesson, page_lesson, page_schemes
from harness.report.marks import MarkedResults
from harness.report.plots.canvas import Plot
from harness.support.text import counted, printable


def render_page(
    results: MarkedResults,
    answer: list[str],
    tables: Mapping[str, Table],
    plots: Mapping[str, Plot],
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harness.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    return environment.get_template("page.html").render(
        mark=MARK,
        scope=_scope(results),
        answer=answer,
        notes=results.notes,
        tables=tables,
        plots=plots,
        lessons={name: _lesson(name) for name in page_schemes({row.scheme for row in results.ok})},
        runs=[run.info for run in results.runs],
        machines=_machines(results),
        described=results.recorded("schemes"),
    )


@functools.cache
def _lesson(scheme: str) -> Picture:
    return draw_lesson(page_lesson(scheme), "svg")


def _scope(results: MarkedResults) -> str:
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


def _machines(results: MarkedResults) -> list[dict[str, Any]]:
    """Those that measured a row, or else those that ran the commands."""
    used = {row.machine_id for row in results.rows}
    own = {m.get("id"): m for run in results.runs if (m := run.info.get("machine"))}
    known = own | results.recorded("machines")
    return [machine for name, machine in known.items() if name in used] or list(own.values())
