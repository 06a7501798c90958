"""Tell a slower scheme from a noisy machine.

No single case is trusted: most of a scheme's cases must be slower, each by more than its spread,
and by more than the machine itself has slowed.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from harness.analysis.time_change import Change, median_of

_FEW_CASES = 5
_LEAST_CASES_IN_A_PART = 3
_LEAST_SHARP = 1.5  # One size can suffer this much from a neighbour's use of memory.


def slowdowns(scheme: str, changes: Sequence[Change], threshold: float) -> Iterator[str]:
    """How the scheme has slowed: all over, or sharply in one family or size."""
    own = [change for change in changes if change.key.scheme == scheme]
    others = [change for change in changes if change.key.scheme != scheme]
    allowance = _allowance(len(own), others, threshold**0.5)

    def slower(cases: Sequence[Change], limit: float) -> int:
        return sum(case.ratio > limit and case.at_least > allowance for case in cases)

    if 2 * (count := slower(own, threshold * allowance)) > len(own):
        yield _described(own, count)
        return
    parts = defaultdict(list)
    for change in own:
        parts[f"on {change.key.generator}"].append(change)
        parts[f"at n={change.key.n}"].append(change)
    sharp = max(allowance, 1) * max(threshold**2, _LEAST_SHARP)
    for where, part in parts.items():
        if slower(part, sharp) == len(part) >= _LEAST_CASES_IN_A_PART:
            yield f"{_described(part, len(part))} {where}"


def _allowance(cases: int, others: Sequence[Change], most: float) -> float:
    """How much slower the machine still seems, judged by the other schemes.

    It stops at `most`, or a slowdown in code that all schemes share would excuse itself.
    """
    if cases < _FEW_CASES:
        return most
    # One other scheme that got faster was more likely tuned than given a quieter machine.
    least = 1 / most if len({change.key.scheme for change in others}) > 1 else 1
    return min(max(median_of(change.ratio for change in others) or 1, least), most)


def _described(cases: Sequence[Change], slower: int) -> str:
    ratio = median_of(case.ratio for case in cases)
    return f"takes {ratio:.2f} times as long: slower in {slower} of {len(cases)} cases"
