"""A plot as plain data: all that its picture depends on, with no need of matplotlib or pandas."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal, NamedTuple

SCALES = ("log", "linear")
LINEAR_BITS = 8  # A scale of bits is linear up to here, and logarithmic above.
_WIDTHS = (2, 40)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_TICKS_A_DECADE = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3))


class Axis(NamedTuple):
    """The scales are `linear`, `log`, and these:

    - `nodes`: logarithmic, with powers of two for ticks; `orders`: the same over log n;
    - `bits`: linear and then logarithmic, so that one bit shows although another scheme is 80 up;
    - `codes`: the logarithm of the figure on the scale of `bits`.
    """

    label: str
    scale: str
    low: float
    high: float
    is_measured: bool = True  # Whether the reader's choice of scale applies.


class Series(NamedTuple):
    """One scheme's figures. The intervals are along y on a curve, and otherwise along x."""

    scheme: str
    x: Sequence[float]
    y: Sequence[float] = ()
    low: Sequence[float] = ()
    high: Sequence[float] = ()
    text: str = ""


class Panel(NamedTuple):
    """`bars` and `fields` have a line for each scheme, and so no y axis."""

    kind: Literal["curves", "dots", "points", "bars", "fields"]
    title: str
    series: Sequence[Series]
    x: Axis
    y: Axis | None = None
    reference: Series | None = None  # A dotted line. With no y, it is upright.


class Chart(NamedTuple):
    title: str
    caption: str
    panels: Sequence[Panel]
    names: Mapping[str, str]  # Of all the run's schemes, so that each has one style in every plot.
    key: Sequence[str] = ()
    summary: Sequence[Panel] = ()  # In place of the panels, where they would be too tall.
    inches: float = 3.0  # The usual width of a panel.


@dataclass(frozen=True)
class Look:
    """How the reader wants charts drawn.

    Parameters
    ----------
    width : of the figure in inches, or None for what suits its panels
    scale : "log" or "linear" for the measured figures, or None for each chart's own
    settings : the entries of matplotlib's `rcParams` that replace ours
    """

    width: float | None = None
    scale: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        least, most = _WIDTHS
        if self.width is not None and not isinstance(self.width, Real):
            raise TypeError(f"width must be a number of inches, not {self.width!r}")
        if self.width is not None and not least <= self.width <= most:
            raise ValueError(f"the width must be {least} to {most} inches, not {self.width}")
        if self.scale is not None and self.scale not in SCALES:
            raise ValueError(f"unknown scale {self.scale!r}: choose from {', '.join(SCALES)}")


def power(base: int, exponent: int) -> str:
    return f"{base}{str(exponent).translate(_SUPERSCRIPTS)}"


def tick_choices(scale: str, low: float, high: float) -> Iterator[dict[float, str]]:
    """Sets of round ticks with their labels, the finest first. Some lie outside the range."""
    if scale == "nodes" and high / low > 3:
        for step in range(1, 30):
            orders = range(math.floor(math.log2(high)), -1, -step)
            yield {2.0**order: power(2, order) for order in orders}
    elif scale == "orders":
        for step in (1, 2, 3):
            yield {2.0**order: power(2, 2**order) for order in range(2, 9, step)}
    elif scale in ("bits", "codes"):
        for linear, step in ((2, 1), (4, 1), (4, 2), (8, 2), (8, 3), (8, 6)):
            ticks = [
                *range(0, LINEAR_BITS, linear),
                *(LINEAR_BITS << k for k in range(0, 24, step)),
            ]
            if scale == "bits":
                yield {sign * bits: _number(sign * bits) for bits in ticks for sign in (1, -1)}
            else:
                yield {2.0**k: power(2, k) if k > 8 else _number(2**k) for k in ticks if k < 1024}
    elif scale == "linear" or high / low <= 3:
        least = 1 if high >= 5 and high - low > 2 else 0  # Bits are whole.
        first = math.floor(math.log10((high - low) / 10))
        for order, digit in itertools.product(range(first, first + 3), (1, 2, 5)):
            if (size := digit * 10.0**order) >= least:
                counts = range(math.ceil(low / size), math.floor(high / size) + 1)
                yield {count * size: _number(count * size) for count in counts}
    else:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for digits in _TICKS_A_DECADE if len(decades) < 7 else ():
            yield {d * 10.0**k: _number(d * 10.0**k) for k in decades for d in digits}
        for step in (1, 2, 3, 5, 10, 20, 50, 100):
            kept = (k for k in decades if k % step == 0)
            yield {10.0**k: power(10, k) if high > 1e5 else _number(10.0**k) for k in kept}


def _number(value: float) -> str:
    return f"{value:,.7g}".replace("-", "−")
