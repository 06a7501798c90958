"""What schemes are ranked by, whether a run's times can rank them, and their usual order."""

import math
import re
import statistics
from collections.abc import Callable, Iterable
from typing import NamedTuple

from harness.store.rows import Row
from harness.support.text import OVERHEAD, rounded, signed, whole


class Measure(NamedTuple):
    column: str
    low: str  # The columns of its interval. Sizes are exact, and have none but their own.
    high: str
    name: str
    unit: str
    form: Callable[[float], str]
    quartiles: tuple[str, ...] = ()  # Their columns: all the spread that a row of format 1 has.

    @property
    def has_spread(self) -> bool:
        return self.low != self.high

    @property
    def columns(self) -> tuple[str, str, str]:
        return self.column, self.low, self.high

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})"


def _size(column: str, name: str, form: Callable[[float], str]) -> Measure:
    return Measure(column, column, column, name, "bits", form)


def _time(name: str, per: str) -> Measure:
    low, high, *quartiles = (f"{name}_{end}_ns" for end in ("low", "high", "q1", "q3"))
    column = f"{name}_ns_per_{per}"
    return Measure(column, low, high, name, f"ns a {per}", rounded, tuple(quartiles))


def _magnitude(value: float) -> str:
    if math.isinf(value):
        return "over 2^1023"
    return rounded(value) if value < 1e6 else f"2^{math.log2(value):.1f}"


BITS = _size("max_bits", "longest label", whole)
EXCESS = _size("overhead_bits", f"longest − {OVERHEAD}", signed)
MEAN = _size("mean_bits", "mean label", rounded)
SPACE = _size("label_space", "label space", _magnitude)._replace(unit="codes a node")
ENCODE, DECODE = TIMES = (_time("encode", "node"), _time("decode", "query"))


_WIDEST = 1.25  # The typical interval's top over its bottom.


def too_noisy(rows: Iterable[Row]) -> bool:
    """Whether most intervals are wide. Rows of format 1 have none, and are taken as they are."""
    widths = [
        high / low
        for row in rows
        for low, high in (
            (row.encode_low_ns, row.encode_high_ns),
            (row.decode_low_ns, row.decode_high_ns),
        )
        if low and high
    ]
    return bool(widths) and statistics.median(widths) > _WIDEST


_HEADLINE = ("naive", "caterpillar", "chung", "optimal", "lean", "compact")
_BUILT_IN = (*_HEADLINE, "bounded-depth", "bounded-degree", "log-star", "classical")


def is_built_in(scheme: str) -> bool:
    """Any other scheme is the user's. Parameters follow a colon."""
    return scheme.partition(":")[0] in _BUILT_IN


def in_order(schemes: Iterable[str]) -> list[str]:
    """Each name once: the built-in schemes in their usual order, then the others by name.

    >>> in_order(["mine:block=16", "mine:block=8", "chung", "naive"])
    ['naive', 'chung', 'mine:block=8', 'mine:block=16']
    """
    present = set(schemes)
    others = sorted(present - set(_BUILT_IN), key=_with_numbers_aligned)
    return [name for name in _BUILT_IN if name in present] + others


def _with_numbers_aligned(name: str) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name), name
