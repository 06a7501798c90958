"""`treelabel.load` and `treelabel.plot`: rows as a DataFrame, and a DataFrame as a figure."""

import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, cast

from harness.plan.spec import checked, must_be, parse_path, parse_paths
from harness.report.chart import Look
from harness.store.rows import COLUMNS, Row
from harness.store.runs import Run, load_run
from harness.support.plotting import import_matplotlib

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NEEDED = ("scheme", "generator", "n", "seed", "status", "max_bits")
_INFO = "treelabel"  # Under this key a frame's `attrs` hold its run.json.


def load(run: str | os.PathLike[str]) -> "pd.DataFrame":
    """Return the rows of a stored run, with the columns of results.csv.

    Parameters
    ----------
    run : the folder that `bench` wrote
    """
    return frame_of(load_run(checked("run", parse_path, run)))


def history(runs: Iterable[str | os.PathLike[str]], baseline: str | None = None) -> "pd.DataFrame":
    """Return sizes and time ratios over many runs. `plot(frame, "history")` draws them.

    Parameters
    ----------
    runs : folders of stored runs, in any order
    baseline : the scheme to divide times by; by default the built-in one timed in most cases

    Returns
    -------
    A row for each scheme in each run, in commit order. `stepped` names the values that moved.
    `off_line` is true for a run whose commit is off the line of ancestry. Such runs come last.
    """
    import pandas as pd

    from harness.analysis.history import history_of

    stored = [load_run(run) for run in checked("runs", parse_paths, runs)]
    frame = pd.DataFrame(history_of(stored, baseline))
    return frame.astype({column: float for column in frame if frame[column].isna().all()})


def plot(
    frame: "pd.DataFrame",
    name: str = "headline",
    *,
    width: float | None = None,
    baseline: str | None = None,
    scale: str | None = None,
    families: str | Iterable[str] | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw one of the report's plots. It follows `seaborn.set_theme` and matplotlib's `rcParams`.

    Parameters
    ----------
    frame : any rows from `bench` or `load`; for the plot "history", rows from `history`
    name : headline, bounds, overhead, max-bits, label-space, mean-bits, lengths, fields,
        size-vs-decode, encode-time, decode-time, graphs or history
    width : in inches, such as 3.3 for a paper's column. The height follows from it.
    baseline : a scheme's name, to draw ratios to that scheme. "overhead" and "label-space" draw
        differences instead. "headline", "bounds", "lengths" and "fields" do not change.
    scale : "log" or "linear", for the measured values
    families : the names of the families or files to draw, in this order. The default is all.
    ax : matplotlib axes to draw a single panel into. With several families, that panel shows
        each scheme's worst size or mean time over them.

    Returns
    -------
    Figure
        The figure of `ax`, or else a new one that pyplot does not know. Show that as the value
        of a notebook's cell, or call its `savefig`.
    """
    import_matplotlib()
    from matplotlib.axes import Axes

    from harness.analysis.results import Results
    from harness.report.figures import draw_into, figure_of
    from harness.report.plots import PLOTS

    if not isinstance(name, str):
        raise must_be("the name of a plot", name, name="name")
    if not isinstance(baseline, str | None):
        raise must_be("the name of a scheme", baseline, name="baseline")
    if not isinstance(ax, Axes | None):
        raise must_be("a single matplotlib Axes", ax, name="ax")
    if ax is not None and width is not None:
        raise ValueError(
            "width and ax exclude each other: ax has the size that its figure gives it"
        )
    look = Look(width, scale)
    if name == "history":
        if baseline is not None:
            raise ValueError("for the plot 'history', give baseline to treelabel.history")
        if families is not None or ax is not None:
            raise ValueError("the plot 'history' takes neither families nor ax")
        return _history_figure(frame, look)
    if name not in PLOTS:
        raise ValueError(f"unknown plot {name!r}: choose from {', '.join(PLOTS)}, history")
    results = Results([_run_of(frame)], baseline)
    if families is not None:
        results.keep_families(_family_list(families))
    if not (chart := PLOTS[name](results)):
        where = f" on a family where the baseline {baseline!r} has one" if baseline else ""
        raise ValueError(f"these rows hold no results for the plot {name!r}{where}")
    if ax is None:
        return figure_of(chart, look)
    draw_into(ax, chart, look)
    return cast("Figure", ax.get_figure(root=True))


def _family_list(families: object) -> list[str]:
    is_several = isinstance(families, Iterable) and not isinstance(families, str)
    names: list[Any] = list(cast("Iterable[Any]", families)) if is_several else [families]
    if not names or not all(isinstance(name, str) for name in names):
        raise must_be("a name or a list of names", families, right_type=not names, name="families")
    return names


def _history_figure(frame: Any, look: Look) -> "Figure":
    import pandas as pd

    from harness.analysis.history import Point
    from harness.report.history_plot import history_figure

    needed = set(Point._fields) - {"off_line"}  # Frames of earlier releases lack that column.
    if not isinstance(frame, pd.DataFrame) or needed - set(frame) or frame.empty:
        raise ValueError("the plot 'history' takes rows of treelabel.history")
    cells = frame.filter(Point._fields).astype(object).where(frame.notna(), None)
    return history_figure([Point(*row) for row in cells.itertuples(index=False)], look)


def frame_of(run: Run) -> "pd.DataFrame":
    """Return a run's rows as a DataFrame, with the types that pandas would read from the file."""
    import pandas as pd

    frame = pd.DataFrame([vars(row) for row in run.rows], columns=list(COLUMNS))
    empty = [column for column in COLUMNS if len(frame) and frame[column].isna().all()]
    frame = frame.astype(dict.fromkeys(empty, float))
    fields = (row.longest_label_fields for row in run.rows)
    frame["longest_label_fields"] = [json.dumps(parts) if parts else "" for parts in fields]
    frame.attrs[_INFO] = run.info
    return frame


def _run_of(frame: Any) -> Run:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise must_be("a DataFrame from treelabel.bench or treelabel.load", frame, name="frame")
    if missing := [column for column in _NEEDED if column not in frame.columns]:
        raise ValueError(f"the frame lacks the columns {', '.join(missing)}")
    if frame.empty:
        raise ValueError("the frame has no rows")
    cells = frame.astype(object).where(frame.notna(), "").to_dict("records")
    rows = [_row(place, record) for place, record in enumerate(cells)]
    info = frame.attrs.get(_INFO, {})
    # Rows that the caller has left out do not make the run unfinished.
    return Run(rows, {**info, "plan": {**info.get("plan", {}), "cases": len(rows)}})


def _row(place: int, record: dict[str, Any]) -> Row:
    try:
        return Row.from_cells({column: str(value) for column, value in record.items()})
    except ValueError as error:
        raise ValueError(f"row {place} of the frame: {error}") from None
