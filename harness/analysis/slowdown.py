"""Tell a slower scheme from a noisy machine.

No single case is trusted: most of a scheme's cases must be slower, each by more than its spread,
and by more than the machine itself has slowed.
"""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harness.analysis.measures import Measure
from harness.store.rows import Row

_FEW_CASES = 5
_LEAST_SHARP = 1.5  # One size can suffer this much from a neighbour's use of memory.
_LEAST_CASES_IN_A_PART = 3


class Pair(NamedTuple):
    old: Row
    new: Row

    @property
    def has_intervals(self) -> bool:
        """Rows of format 1 have only quartiles."""
        return all(
            row.encode_low_ns and row.encode_high_ns and row.decode_low_ns and row.decode_high_ns
            for row in self
        )

    def ratio(self, column: str) -> float | None:
        old, new = getattr(self.old, column), getattr(self.new, column)
        return float(new / old) if old and new else None


def median_ratio(pairs: Sequence[Pair], column: str) -> float | None:
    ratios = [ratio for pair in pairs if (ratio := pair.ratio(column))]
    return statistics.median(ratios) if ratios else None


def slowdowns(
    own: Sequence[Pair], others: Sequence[Pair], measure: Measure, threshold: float, drift: float
) -> Iterator[str]:
    """How a scheme's cases, `own`, have slowed: all over, or sharply in one family or size.

    `drift` is how many times as long the yardstick took in the new run.
    """
    allowance = _allowance(len(own), others, measure, threshold**0.5, drift)

    def slower(pairs: Sequence[Pair], limit: float) -> int:
        return sum(
            (pair.ratio(measure.column) or 0) > limit and _exceeds_spread(pair, measure, allowance)
            for pair in pairs
        )

    def described(pairs: Sequence[Pair], count: int) -> str:
        how = f"takes {median_ratio(pairs, measure.column):.2f} times as long"
        return f"{measure.name} {how}: slower in {count} of {len(pairs)} cases"

    limit = threshold * allowance
    if 2 * (count := slower(own, limit)) > len(own):
        yield described(own, count)
        return
    parts = defaultdict(list)
    for pair in own:
        parts[f"on {pair.new.generator}"].append(pair)
        parts[f"at n={pair.new.n}"].append(pair)
    sharp = max(allowance, 1) * max(threshold**2, _LEAST_SHARP)
    for where, part in parts.items():
        if slower(part, sharp) == len(part) >= _LEAST_CASES_IN_A_PART:
            yield f"{described(part, len(part))} {where}"


def _allowance(
    cases: int, others: Sequence[Pair], measure: Measure, leeway: float, drift: float
) -> float:
    """How much slower the machine seems, judged by the other schemes.

    It stays near the yardstick's drift, or a slowdown in code that all share would excuse itself.
    """
    most = leeway * max(drift, 1)
    if cases < _FEW_CASES:
        return most
    # One other scheme that got faster was more likely tuned than given a quieter machine.
    least = min(drift, 1) / (leeway if len({pair.new.scheme for pair in others}) > 1 else 1)
    return min(max(median_ratio(others, measure.column) or drift, least), most)


def _exceeds_spread(pair: Pair, measure: Measure, allowance: float) -> bool:
    if pair.has_intervals:
        return bool(getattr(pair.new, measure.low) > getattr(pair.old, measure.high) * allowance)
    # The narrower spread: one interruption stretches the upper quartile far more than the median.
    q1, q3 = measure.quartiles
    spread = min((getattr(row, q3) or 0) - (getattr(row, q1) or 0) for row in pair)
    return bool(getattr(pair.new, measure.column) - getattr(pair.old, measure.column) > spread)
