"""The quantities that schemes are compared by, and the order in which schemes are listed."""

import math
import re
import statistics
from collections.abc import Callable, Iterable
from typing import NamedTuple

from harness.plan.spec import PROFILES
from harness.store.rows import Row
from harness.support.text import OVERHEAD, rounded, signed, whole

# Times are too noisy to rank if the median range's top is more than this many times its bottom.
MAX_RANGE_WIDTH = 1.25


class Measure(NamedTuple):
    """A column of results.csv, with its name and format in a report."""

    column: str
    low: str  # The columns of its range. A size is exact, so it names its own column twice.
    high: str
    name: str
    unit: str
    form: Callable[[float], str]
    quartiles: tuple[str, ...] = ()  # Their columns. A run of format 1 has no other spread.

    @property
    def is_time(self) -> bool:
        """Return whether this is a time, which has a range."""
        return self.low != self.high

    @property
    def columns(self) -> tuple[str, str, str]:
        """Return the columns of the value and of the two ends of its range."""
        return self.column, self.low, self.high

    @property
    def heading(self) -> str:
        """Return the name with its unit."""
        return f"{self.name} ({self.unit})" if self.unit else self.name


def _size(column: str, name: str, form: Callable[[float], str], unit: str = "") -> Measure:
    return Measure(column, column, column, name, unit, form)


def _time(name: str, per: str) -> Measure:
    low, high, *quartiles = (f"{name}_{end}_ns" for end in ("low", "high", "q1", "q3"))
    column = f"{name}_ns_per_{per}"
    return Measure(column, low, high, name, f"ns/{per}", rounded, tuple(quartiles))


def _number_or_power(value: float) -> str:
    if math.isinf(value):
        return "over 2^1023"
    return rounded(value) if value < 1e6 else f"2^{math.log2(value):.1f}"


BITS = _size("max_bits", "max bits", whole)
EXCESS = _size("overhead_bits", f"max bits − {OVERHEAD}", signed)
MEAN = _size("mean_bits", "mean bits", rounded)
SPACE = _size("label_space", "label space", _number_or_power, "codes per node")
ENCODE, DECODE = TIMES = (_time("encode", "node"), _time("decode", "query"))


def too_noisy(rows: Iterable[Row]) -> bool:
    """Return whether most of these rows' ranges are too wide to rank the schemes by time."""
    ranges = ((getattr(row, time.low), getattr(row, time.high)) for row in rows for time in TIMES)
    widths = [high / low for low, high in ranges if low and high]
    return bool(widths) and statistics.median(widths) > MAX_RANGE_WIDTH


def built_in_order() -> list[str]:
    """Return the names of the built-in schemes, those of the default profile first."""
    from schemes.registry import BUILT_IN_NAMES  # Brings numba.

    return list(dict.fromkeys([*PROFILES["default"].schemes, *BUILT_IN_NAMES]))


def is_built_in(scheme: str) -> bool:
    """Return whether a scheme's name, with any parameters after a colon, is a built-in one."""
    return scheme.partition(":")[0] in built_in_order()


def in_order(schemes: Iterable[str]) -> list[str]:
    """Return each name once: the built-in schemes in their usual order, then the others by name.

    >>> in_order(["mine:block=16", "mine:block=8", "chung", "naive"])
    ['naive', 'chung', 'mine:block=8', 'mine:block=16']
    """
    places = {name: place for place, name in enumerate(built_in_order())}

    def sort_key(name: str) -> tuple[int, str, str]:
        padded = re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name)
        return places.get(name.partition(":")[0], len(places)), padded, name

    return sorted(set(schemes), key=sort_key)
