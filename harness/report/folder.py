"""Write the files of a report. Each contains a mark, so that nobody else's file is replaced.

A plot's mark ends in a hash of its data and style, so only plots that changed are drawn again.
"""

import re
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path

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
    """Return each chart in each format, by names such as `overhead.pdf`.

    A chart is drawn only if `folder` lacks a file of it, or holds one that is out of date.
    """
    versions = map(metadata.version, ("matplotlib", "seaborn"))
    tools = *map(source_digest, _DRAWING_CODE), *versions, look, _users_style(look)
    files: dict[str, bytes] = {}
    for name, chart in charts.items():
        mark = f"{MARK}, from {digest(*tools, chart.as_text())}"
        stored = {form: _content(folder / f"{name}.{form}") for form in FORMATS}
        if not all(mark.encode() in content for content in stored.values()):
            stored = _draw(chart, look, mark)
        files |= {f"{name}.{form}": content for form, content in stored.items()}
    return files


def _users_style(look: Look) -> str:
    """Return the matplotlib settings that plots follow. They do so only at a chosen width."""
    if look.width is None:
        return ""
    import_matplotlib()
    import matplotlib

    return repr({key: v for key, v in dict.items(matplotlib.rcParams) if key != "backend"})


def _draw(chart: Chart, look: Look, mark: str) -> dict[str, bytes]:
    import_matplotlib()
    from harness.report.figures import figure_of, save
    from harness.report.theme import default_theme, theme

    with default_theme() if look.width is None else theme(look.width):
        return save(figure_of(chart, look), mark)
