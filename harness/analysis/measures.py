"""The three things that schemes are ranked by."""

from collections.abc import Callable
from typing import NamedTuple

from harness.support.words import OVERHEAD, rounded, signed, whole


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


BITS = _size("max_bits", "longest label", whole)
EXCESS = _size("overhead_bits", f"longest − {OVERHEAD}", signed)
ENCODE, DECODE = TIMES = (_time("encode", "node"), _time("decode", "query"))
