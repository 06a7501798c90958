"""Write a history of runs as a table and a plot."""

from collections.abc import Sequence
from pathlib import Path

from harness.analysis.history import Point, short_commit, time_ratio
from harness.report.comparison import label_space_text, ratio_cell
from harness.report.folder import replace_files
from harness.report.grid import BLANK, Cell, Table, figure
from harness.support.plotting import import_matplotlib
from harness.support.text import whole

_OFF_LINE_CAPTION = (
    "These runs are set apart and mark no step, because they are off the longest line of "
    "ancestry. Their commits were amended or rebased away, lie on another branch, or could "
    "not be placed."
)


def write_history(points: Sequence[Point], out: Path) -> str:
    """Write the table and the plot into the folder `out`, and return the text for a terminal."""
    import_matplotlib()
    from harness.report.history_plot import history_files

    tables = [_table(points, "History", _caption(points[0].baseline), off_line=False)]
    tables += [_table(points, "Runs off the line of ancestry", _OFF_LINE_CAPTION, off_line=True)]
    first, *others = (table.without_blank_columns() for table in tables if table.rows)
    markdown = "\n".join([first.to_markdown(), *(t.to_unmarked_markdown() for t in others)])
    replace_files(out, {**history_files(points), "history.md": markdown})
    texts = [table.to_text() for table in (first, *others)]
    return "\n\n".join([*texts, f"Plot: {out / 'history.png'}"])


def _caption(baseline: str) -> str:
    times = "For times, let each run time a built-in scheme too, such as naive."
    if baseline:
        times = (
            f"Times are median ratios to {baseline} in the same run, with their ranges. "
            "A step in a time is marked only between runs on one kind of processor."
        )
    return (
        "Runs follow the ancestry of the plugin's commits; those that record none go by date. "
        f"Bits and label space are the maximum over the cases that a scheme's runs share. {times}"
    )


def _table(points: Sequence[Point], title: str, caption: str, off_line: bool) -> Table:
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
        if point.off_line == off_line
    ]
    return Table(title, caption, [*header, "encode", "decode", "stepped"], rows)
