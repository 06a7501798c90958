"""How the time of each case changed from one run to another."""

import math
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.analysis.measures import TIMES, Measure
from harness.measure.sample import Samples
from harness.plan.keys import CaseKey
from harness.store.rows import Row

_SAME_PACE = 0.05  # How far two readings of the yardstick may differ, as a logarithm.
_LEAST_MATCHES = 3

Journal = Mapping[CaseKey, Sequence[Samples]]


class Pair(NamedTuple):
    old: Row
    new: Row

    @property
    def has_intervals(self) -> bool:
        """Rows of format 1 have only quartiles."""
        ends = [end for time in TIMES for end in (time.low, time.high)]
        return all(getattr(row, end) for row in self for end in ends)

    def ratio(self, column: str) -> float | None:
        old, new = getattr(self.old, column), getattr(self.new, column)
        return float(new / old) if old and new else None


class Change(NamedTuple):
    key: CaseKey
    ratio: float  # New over old, with the machine's own change of pace taken out.
    at_least: float  # The same, with the benefit of the doubt.


def median_of(ratios: Iterable[float | None]) -> float | None:
    known = list(filter(None, ratios))
    return statistics.median(known) if known else None


def changes(
    pairs: Iterable[Pair], time: Measure, journals: Sequence[Journal], drift: float
) -> Iterator[Change]:
    """`drift` is how many times as long the yardstick took in the new run, at its best."""
    for pair in pairs:
        matched = _at_the_same_pace(*map(_readings, pair, journals, (time, time)))
        if len(matched) >= _LEAST_MATCHES:
            yield Change(pair.new.key, *map(float, np.quantile(matched, [0.5, 0.25])))
        elif ratio := pair.ratio(time.column):
            yield Change(pair.new.key, ratio / drift, _at_least(pair, time) / drift)


def _readings(row: Row, journal: Journal, time: Measure) -> NDArray[np.float64]:
    """Each pass's time and yardstick; none if the row, as it stands, does not rest on them."""
    samples = [passed[time.name] for passed in journal.get(row.key, ())]
    readings = np.reshape([(min(s.rounds) * 1e9 / s.units, s.yardstick) for s in samples], (-1, 2))
    low, high = getattr(row, time.low) or 0, getattr(row, time.high) or 0
    return readings if low <= readings[:, 0].min(initial=math.inf) <= high else readings[:0]


def _at_the_same_pace(old: NDArray[np.float64], new: NDArray[np.float64]) -> NDArray[np.float64]:
    """New times over old, where the yardstick agrees. Two runs have those even if never calm."""
    ratios = new[:, np.newaxis] / old
    return ratios[abs(np.log(ratios[..., 1])) < _SAME_PACE, 0]


def _at_least(pair: Pair, time: Measure) -> float:
    if pair.has_intervals:
        return float(getattr(pair.new, time.low) / getattr(pair.old, time.high))
    # The narrower spread: one interruption stretches the upper quartile far more than the median.
    q1, q3 = time.quartiles
    spread = min((getattr(row, q3) or 0) - (getattr(row, q1) or 0) for row in pair)
    gap = getattr(pair.new, time.column) - getattr(pair.old, time.column)
    return math.inf if gap > spread else 0
