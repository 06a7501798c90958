"""`treelabel.load` and `treelabel.plot`: rows as a DataFrame, and a DataFrame as a figure."""

import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from harness.plan.spec import checked, must_be, parse_path, parse_paths
from harness.report.chart import Look
from harness.store.rows import COLUMNS, Row
from harness.store.runs import Run, load_run
from harness.support.plotting import import_matplotlib

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_NEEDED = ("scheme", "generator", "n", "seed", "status", "max_bits")
_INFO = "treelabel"  # Under this key a frame's `attrs` hold its run.json.


def load(run: str | os.PathLike[str]) -> "pd.DataFrame":
    """The rows of a stored run, with the columns of results.csv.

    Parameters
    ----------
    run : the folder that `bench` wrote
    """
    return frame_of(load_run(checked("run", parse_path, run)))


def history(runs: Iterable[str | os.PathLike[str]], baseline: str | None = None) -> "pd.DataFrame":
    """Sizes and time ratios over many runs. `plot(frame, "history")` draws them.

    Parameters
    ----------
    runs : folders of stored runs, in any order
    baseline : the scheme to divide times by; by default the built-in one timed in most cases

    Returns
    -------
    A row for each scheme in each run, in commit order. `stepped` names the figures that moved.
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
) -> "Figure":
    """One of the report's plots, with the fonts and sizes of matplotlib's `rcParams`.

    Parameters
    ----------
    frame : any rows of `bench` or `load`; for the plot "history", of `history`
    name : headline, bounds, overhead, max-bits, label-space, mean-bits, lengths, fields,
        size-vs-decode, encode-time, decode-time, graphs or history
    width : in inches, such as 3.3 for a paper's column. The height follows from it.
    baseline : a scheme's name, to draw ratios to it, with their intervals. "overhead" draws
        differences, and "bounds", "lengths" and "fields" stay as they are.
    scale : "log" or "linear", for the measured figures

    Returns
    -------
    A figure that pyplot does not know: show it as a notebook cell's value, or call `savefig`.
    """
    import_matplotlib()
    from harness.analysis.results import Results
    from harness.report.canvas import callers_settings
    from harness.report.figures import figure_of
    from harness.report.plots import PLOTS

    if not isinstance(name, str):
        raise must_be("the name of a plot", name, name="name")
    if not isinstance(baseline, str | None):
        raise must_be("the name of a scheme", baseline, name="baseline")
    look = Look(width, scale, callers_settings())
    if name == "history":
        if baseline is not None:
            raise ValueError("for the plot 'history', give baseline to treelabel.history")
        return _history_figure(frame, look)
    if name not in PLOTS:
        raise ValueError(f"unknown plot {name!r}: choose from {', '.join(PLOTS)}, history")
    if not (chart := PLOTS[name](Results([_run_of(frame)], baseline))):
        raise ValueError(f"these rows hold no figures for the plot {name!r}")
    return figure_of(chart, look)


def _history_figure(frame: Any, look: Look) -> "Figure":
    import pandas as pd

    from harness.analysis.history import Point
    from harness.report.history_plot import history_figure

    if not isinstance(frame, pd.DataFrame) or set(Point._fields) - set(frame) or frame.empty:
        raise ValueError("the plot 'history' takes rows of treelabel.history")
    cells = frame[list(Point._fields)].astype(object).where(frame.notna(), None)
    return history_figure([Point(*row) for row in cells.itertuples(index=False)], look)


def frame_of(run: Run) -> "pd.DataFrame":
    """A column of numbers with gaps holds floats, as pandas would read it from the file."""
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
