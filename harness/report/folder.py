"""The files of a report. Each bears a mark, so that no one else's file is replaced.

A plot's mark ends in a digest of all that it was drawn from, so only what changed is drawn again.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from importlib import metadata
from pathlib import Path
from typing import IO, Any

from harness.report.chart import Chart, Look
from harness.store.files import TEMPORARY_PATTERN, is_marked, write_atomically
from harness.support.plotting import import_matplotlib
from harness.support.provenance import digest, source_digest

PAGE, TABLES, PLOTS = OUTPUT_NAMES = ("report.html", "tables", "plots")
FORMATS = ("png", "svg", "pdf")
_SIGNATURE = "Written by treelabel report"
MARK = f"{_SIGNATURE}, format 1"
# A PDF names its creator near its end. One that only quotes the words is someone else's.
_OURS = re.compile(
    rf"^(?!%PDF-).{{0,2048}}{_SIGNATURE}|^%PDF-.*/Creator\s\({_SIGNATURE}".encode(), re.DOTALL
)
_DRAWING_CODE = ("harness/report", "harness/support")
_PANELS_A_PROCESS = 8  # Fewer are drawn sooner than a process starts.
_MOST_PROCESSES = 4


def refuse_foreign_files(folder: Path, names: Iterable[str]) -> None:
    """Raise if writing these files under `folder` would replace something that is not ours."""
    for path in (folder, folder / TABLES, folder / PLOTS):
        if path.exists() and not path.is_dir():
            raise ValueError(f"{path} is not a folder: move it, or choose another --out")
    for path in (folder / name for name in names):
        if path.exists() and not is_marked(path, _OURS):
            raise ValueError(
                f"{path} was not written by treelabel: move it, or choose another --out"
            )


def replace_files(folder: Path, files: Mapping[str, str | bytes | None]) -> None:
    """Write `files` by relative name. None removes what an earlier report left under the name."""
    refuse_foreign_files(folder, (name for name, content in files.items() if content is not None))
    for part in (TABLES, PLOTS):
        for leftover in (folder / part).glob(TEMPORARY_PATTERN):  # Of a report that was killed.
            leftover.unlink(missing_ok=True)
    for name, content in files.items():
        path = folder / name
        data = content.encode(errors="replace") if isinstance(content, str) else content
        if data is None and is_marked(path, _OURS):
            path.unlink()
        elif data is not None and data != _content(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, data)


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def plot_files(folder: Path, charts: Mapping[str, Chart], look: Look) -> dict[str, bytes]:
    """Each chart in each format, by names such as `overhead.pdf`: from `folder`, or else drawn."""
    tools = *map(source_digest, _DRAWING_CODE), metadata.version("matplotlib"), look
    marks = {name: f"{MARK}, from {digest(*tools, chart)}" for name, chart in charts.items()}
    files: dict[str, bytes] = {}
    stale = {}
    for name, chart in charts.items():
        stored = {f"{name}.{form}": _content(folder / f"{name}.{form}") for form in FORMATS}
        files |= stored
        if not all(marks[name].encode() in content for content in stored.values()):
            stale[name] = chart
    return files | _draw(stale, marks, look) if stale else files


def _draw(charts: Mapping[str, Chart], marks: Mapping[str, str], look: Look) -> dict[str, bytes]:
    """Share the charts among this process and others. It draws for any of them that fails."""
    own, *others = _shares(charts)
    with ExitStack() as stack:
        helpers = [_start(stack, (share, marks, look)) for share in others]
        import_matplotlib()
        from harness.report.figures import render

        files = render(own, marks, look)
        for share, (process, output) in zip(others, helpers, strict=True):
            is_drawn = process.wait() == 0 and output.seek(0) == 0
            files |= pickle.load(output) if is_drawn else render(share, marks, look)
    return files


def _shares(charts: Mapping[str, Chart]) -> list[dict[str, Chart]]:
    costs = {name: 1 + len(chart.panels) for name, chart in charts.items()}
    cores = os.cpu_count() or 1
    if sys.platform == "linux":
        cores = len(os.sched_getaffinity(0))
    count = min(cores, _MOST_PROCESSES, len(charts), sum(costs.values()) // _PANELS_A_PROCESS)
    shares: list[dict[str, Chart]] = [{} for _ in range(max(count, 1))]
    for name in sorted(charts, key=costs.__getitem__, reverse=True):
        min(shares, key=lambda share: sum(map(costs.__getitem__, share)))[name] = charts[name]
    return shares


def _start(stack: ExitStack, job: Any) -> tuple["subprocess.Popen[bytes]", IO[bytes]]:
    """A new interpreter: a fork is unsafe beside threads, and a spawn runs the caller's script."""
    given, output = (stack.enter_context(tempfile.TemporaryFile()) for _ in range(2))  # noqa: SIM115
    pickle.dump(job, given)
    given.seek(0)
    paths = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path[1:])])
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "harness.report.figures"],
        stdin=given,
        stdout=output,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": paths, "MPLBACKEND": "agg"},
    )
    stack.enter_context(process)
    stack.callback(process.kill)
    return process, output
