"""`treelabel.load` and `treelabel.plot`: rows as a DataFrame, and a DataFrame as a figure."""

import functools
import io
import json
import math
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from harness.analysis.history import Point, history_of
from harness.plan.spec import checked, must_be, parse_path, parse_paths
from harness.store.rows import COLUMNS, Row
from harness.store.runs import Run, load_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDED = ("scheme", "generator", "n", "seed", "status", "max_bits")
_INFO = "treelabel"  # Under this key a frame's `attrs` hold its run.json.


def load(run: str | os.PathLike[str]) -> pd.DataFrame:
    """The rows of a stored run, given by its folder, with the columns of results.csv."""
    return frame_of(load_run(checked("run", parse_path, run)))


def history(runs: Iterable[str | os.PathLike[str]], baseline: str | None = None) -> pd.DataFrame:
    """Sizes and time ratios over many runs. `plot(frame, "history")` draws them.

    Parameters
    ----------
    runs : folders of stored runs, in any order
    baseline : the scheme to divide times by; by default the built-in one timed in most cases

    Returns
    -------
    A row for each scheme in each run, in commit order. `stepped` names the figures that moved.
    """
    stored = [load_run(run) for run in checked("runs", parse_paths, runs)]
    frame = pd.DataFrame(history_of(stored, baseline))
    return frame.astype({column: float for column in frame if frame[column].isna().all()})


def plot(frame: pd.DataFrame, name: str = "headline") -> "Figure":
    """One of the report's plots, such as "overhead", from any rows of `bench` or `load`.

    The figure is not known to pyplot: show it as a notebook cell's value, or call `savefig`.
    """
    from harness.report.marks import MarkedResults
    from harness.report.plots import figure_of

    if not isinstance(name, str):
        raise must_be("the name of a plot", name, name="name")
    if name == "history":
        figure = _history_figure(frame)
    else:
        figure = figure_of(MarkedResults([_run_of(frame)]), name)
    # A notebook learns to show figures only once pyplot has made one.
    vars(figure)["_repr_png_"] = functools.partial(_png, figure)
    return figure


def _history_figure(frame: Any) -> "Figure":
    from harness.report.history import history_figure

    if not isinstance(frame, pd.DataFrame) or set(Point._fields) - set(frame) or frame.empty:
        raise ValueError("the plot 'history' takes rows of treelabel.history")
    cells = frame[list(Point._fields)].astype(object).where(frame.notna(), None)
    return history_figure([Point(*row) for row in cells.itertuples(index=False)])


def frame_of(run: Run) -> pd.DataFrame:
    """A column of numbers with gaps holds floats, as pandas would read it from the file."""
    frame = pd.DataFrame([vars(row) for row in run.rows], columns=list(COLUMNS))
    empty = [column for column in COLUMNS if len(frame) and frame[column].isna().all()]
    frame = frame.astype(dict.fromkeys(empty, float))
    fields = (row.longest_label_fields for row in run.rows)
    frame["longest_label_fields"] = [json.dumps(parts) if parts else "" for parts in fields]
    frame.attrs[_INFO] = run.info
    return frame


def _run_of(frame: Any) -> Run:
    if not isinstance(frame, pd.DataFrame):
        raise must_be("a DataFrame from treelabel.bench or treelabel.load", frame, name="frame")
    if missing := [column for column in _NEEDED if column not in frame.columns]:
        raise ValueError(f"the frame lacks the columns {', '.join(missing)}")
    if frame.empty:
        raise ValueError("the frame has no rows")
    rows = [_row(place, record) for place, record in enumerate(frame.to_dict("records"))]
    info = frame.attrs.get(_INFO, {})
    # Rows that the caller has left out do not make the run unfinished.
    return Run(rows, {**info, "plan": {**info.get("plan", {}), "cases": len(rows)}})


def _row(place: int, record: dict[str, Any]) -> Row:
    try:
        return Row.from_cells({column: _cell(value) for column, value in record.items()})
    except ValueError as error:
        raise ValueError(f"row {place} of the frame: {error}") from None


def _cell(value: object) -> str:
    absent = value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value))
    return "" if absent else str(value)


def _png(figure: "Figure") -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()
