"""The table of a history, and its files."""

from collections.abc import Sequence
from pathlib import Path

from harness.analysis.history import Point
from harness.analysis.verdict import Ratio
from harness.report.comparison import label_space_text, ratio_cell
from harness.report.folder import replace_files
from harness.report.grid import BLANK, Cell, Table, figure
from harness.support.plotting import import_matplotlib
from harness.support.text import whole


def write_history(points: Sequence[Point], out: Path) -> str:
    """Write the table and the plot into the folder `out`, and return the text for a terminal."""
    import_matplotlib()
    from harness.report.history_plot import history_files

    table = _table(points)
    replace_files(out, {**history_files(points), "history.md": table.to_markdown()})
    return f"{table.to_text()}\n\nPlot: {out / 'history.png'}"


def _table(points: Sequence[Point]) -> Table:
    header = ["scheme", "run", "commit", "date", "cases", "failed", "bits", "mean", "label space"]
    rows = [
        [
            Cell(point.scheme),
            Cell(point.run),
            Cell(short_commit(point) or BLANK.text),
            Cell(point.date),
            figure(point.cases, whole),
            figure(point.failed or None, whole),
            figure(point.max_bits, whole),
            figure(point.mean_bits, "{:.2f}".format),
            figure(point.label_space, label_space_text),
            *(ratio_cell(time_ratio(point, step)) for step in ("encode", "decode")),
            Cell(point.stepped) if point.stepped else BLANK,
        ]
        for point in points
    ]
    caption = "Bits and label space are the greatest over the cases that a scheme's runs share. "
    if baseline := points[0].baseline:
        caption += f"Times are median ratios to {baseline} in the same run, with their intervals."
    else:
        caption += "For times, let each run time a built-in scheme too, such as naive."
    table = Table("History", caption, [*header, "encode", "decode", "stepped"], rows)
    return table.without_blank_columns()


def short_commit(point: Point) -> str:
    commit, dirty, _ = point.commit.partition("-dirty")
    return commit[:7] + dirty


def time_ratio(point: Point, step: str) -> Ratio | None:
    ratio, low, high = (getattr(point, f"{step}_{end}") for end in ("ratio", "low", "high"))
    return Ratio(ratio, low, high) if ratio and point.scheme != point.baseline else None
