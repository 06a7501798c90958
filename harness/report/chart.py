"""Describe a plot as tidy data, so that it can be compared with a stored one before it is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

SCALES = ("log", "linear")
_MIN_WIDTH, _MAX_WIDTH = 2, 40


class Axis(NamedTuple):
    """One axis of a panel."""

    label: str
    scale: str = "linear"
    is_measured: bool = True  # Whether the reader's choice of scale applies to it.
    top: float | None = None  # Where a close-up ends, unless the reader chooses a scale.
    cut_off: str = ""  # A sentence that names the curves that go above `top`.


class Annotation(NamedTuple):
    """A text with an arrow to a point."""

    text: str
    x: float
    y: float


class Panel(NamedTuple):
    """One set of axes. `data` has the columns `scheme` and `x`, and others by `kind`.

    - `curves`: `y`, and `joined`, which is false for a marker that stays off the line;
    - `formulas`: `y`, drawn as lines with a marker at the end;
    - `points`: `y`, drawn as markers alone;
    - `distribution`: `count`, the number of nodes with that `x`;
    - `bars`: `name`, and the `text` to write after the bar.

    The optional columns `low` and `high` hold a range: of `y` on curves, and otherwise of `x`.
    """

    kind: Literal["curves", "formulas", "points", "distribution", "bars"]
    title: str
    data: "pd.DataFrame"
    x: Axis
    y: Axis = Axis("", is_measured=False)
    dotted: Sequence[tuple[float, float]] = ()  # The points of a reference line.
    annotation: Annotation | None = None


class Chart(NamedTuple):
    """A plot, with the title and caption that the page gives it."""

    title: str
    caption: str
    panels: Sequence[Panel]
    overview: Panel  # A single panel for all inputs, for the caller's own axes.
    labels: Mapping[str, str]  # For the legend. All the run's schemes, so that styles are stable.
    footnote: str = ""  # What a reader needs who sees the plot without its caption.
    dotted_label: str = ""
    warning: str = ""  # The short form of the footnote, for the caller's own axes.

    def as_text(self) -> str:
        """Return everything that the picture depends on."""
        panels = [(p.data.to_csv(index=False), *p[:2], *p[3:]) for p in self.panels]
        return repr((panels, self.labels, self.footnote, self.dotted_label))


@dataclass(frozen=True)
class Look:
    """How the reader wants the plots drawn.

    Parameters
    ----------
    width : of the figure in inches, or None for a width that suits its panels
    scale : "log" or "linear" for the measured values, or None for each plot's own scale
    """

    width: float | None = None
    scale: str | None = None

    def __post_init__(self) -> None:
        if self.width is not None and not isinstance(self.width, Real):
            raise TypeError(f"width must be a number of inches, not {self.width!r}")
        if self.width is not None and not _MIN_WIDTH <= self.width <= _MAX_WIDTH:
            raise ValueError(
                f"the width must be {_MIN_WIDTH} to {_MAX_WIDTH} inches, not {self.width}"
            )
        if self.scale is not None and self.scale not in SCALES:
            raise ValueError(f"unknown scale {self.scale!r}: choose from {', '.join(SCALES)}")
