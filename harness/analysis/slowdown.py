"""Tell a slower scheme from a noisy machine.

A busy neighbouring core can slow any one case by well over a half, with a narrow spread. So no
single case is trusted: most of a scheme's cases must be slower, each by more than its spread.
"""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harness.analysis.measures import Measure
from harness.store.rows import Row

_FEW_CASES = 5
_LEAST_CASES_IN_A_PART = 3


class Pair(NamedTuple):
    old: Row
    new: Row

    def ratio(self, column: str) -> float | None:
        old, new = getattr(self.old, column), getattr(self.new, column)
        return float(new / old) if old and new else None


def median_ratio(pairs: Sequence[Pair], column: str) -> float | None:
    ratios = [ratio for pair in pairs if (ratio := pair.ratio(column))]
    return statistics.median(ratios) if ratios else None


def slowdowns(
    own: Sequence[Pair], others: Sequence[Pair], measure: Measure, threshold: float
) -> Iterator[str]:
    """How a scheme's cases, `own`, have slowed: all over, or sharply in one family or size."""
    limit = threshold * _allowance(len(own), others, measure, threshold**0.5)
    if 2 * _count_slower(own, measure, limit) > len(own):
        yield _describe(own, measure, limit)
        return
    parts = defaultdict(list)
    for pair in own:
        parts[f"on {pair.new.generator}"].append(pair)
        parts[f"at n={pair.new.n}"].append(pair)
    sharp = max(limit, threshold) * threshold
    for where, part in parts.items():
        if _count_slower(part, measure, sharp) == len(part) >= _LEAST_CASES_IN_A_PART:
            yield f"{_describe(part, measure, sharp)} {where}"


def _allowance(cases: int, others: Sequence[Pair], measure: Measure, most: float) -> float:
    """How much busier the machine seems, judged by the other schemes.

    It stops at `most`, or a slowdown in code that all schemes share would excuse itself.
    """
    if cases < _FEW_CASES:
        return most
    # One other scheme that got faster was more likely tuned than given a quieter machine.
    least = 1 / most if len({pair.new.scheme for pair in others}) > 1 else 1
    return min(max(median_ratio(others, measure.column) or 1, least), most)


def _count_slower(pairs: Sequence[Pair], measure: Measure, limit: float) -> int:
    return sum(
        (pair.ratio(measure.column) or 0) > limit and _exceeds_spread(pair, measure)
        for pair in pairs
    )


def _exceeds_spread(pair: Pair, measure: Measure) -> bool:
    # The narrower spread: one interruption stretches the upper quartile far more than the median.
    low, high = measure.quartiles
    spread = min((getattr(r, high) or 0) - (getattr(r, low) or 0) for r in pair)
    return bool(getattr(pair.new, measure.column) - getattr(pair.old, measure.column) > spread)


def _describe(pairs: Sequence[Pair], measure: Measure, limit: float) -> str:
    return (
        f"{measure.name} takes {median_ratio(pairs, measure.column):.2f} times as long: "
        f"slower in {_count_slower(pairs, measure, limit)} of {len(pairs)} cases"
    )
