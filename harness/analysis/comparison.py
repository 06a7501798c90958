"""Compare two stored runs, allowing for a noisy machine and detecting an unfinished run.

No single case decides. A scheme is slower only if most of its cases are slower, each by more than
its own spread and by more than the machine itself has slowed.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.analysis.measures import TIMES, Measure, in_order, too_noisy
from harness.analysis.verdict import Finding, Ratio, Times, Verdict, describe, judge, median_ratio
from harness.measure.estimate import Samples
from harness.plan.cases import OK, CaseKey
from harness.plan.spec import THRESHOLD
from harness.store.rows import Row
from harness.store.runs import Run
from harness.support.text import counted, listed

FORMAT_1_THRESHOLD = 1.5  # Its times come from one short window each.
_NOTABLE_DRIFT = 1.15
_SAME_SPEED_TOLERANCE = 0.05  # The max difference of two calibrations, as a logarithm.
_MIN_MATCHES = 3
_FEW_CASES = 5
_ROUNDING_NS = 0.001  # A row's times have three decimals.
_MIN_SUBGROUP_CASES = 3
_MIN_SUBGROUP_THRESHOLD = 1.5  # Another program's memory use can slow one size this much.

_Journal = Mapping[CaseKey, Sequence[Samples]]


class _Pair(NamedTuple):
    old: Row
    new: Row

    def has(self, *columns: str) -> bool:
        return all(getattr(row, column) for row in self for column in columns)


class _Change(NamedTuple):
    key: CaseKey
    time: Ratio  # Corrected for the change in machine speed.
    at_least: float  # A lower estimate of that ratio.


def compare_runs(
    old: Run, new: Run, threshold: float | None = None, require_all: bool = False
) -> Verdict:
    """Return the verdict on the stored run `new`, compared with the earlier run `old`.

    Parameters
    ----------
    old, new : the runs, which must share a case
    threshold : how many times as long a scheme may take; infinity judges sizes only
    require_all : whether a case that the new run's plan left out fails too
    """
    after = {(row.key, row.source): row for row in new.rows}
    pairs = [_Pair(row, now) for row in old.rows if (now := after.get((row.key, row.source)))]
    if not pairs:
        raise ValueError(
            f"the runs share no case: the old has {describe(old.rows)}, "
            f"and the new has {describe(new.rows)}"
        )
    both_ok = [pair for pair in pairs if pair.old.status == pair.new.status == OK]
    failures = [Finding("missing", lack) for lack in _unfinished(new, "new")]
    notes = [*_unfinished(old, "old"), *_caveats(old, new)]
    times = _times(old, new, both_ok, threshold)
    return judge(old.rows, new.rows, times, require_all, failures, notes)


def _unfinished(run: Run, age: str) -> Iterator[str]:
    plan = run.info.get("plan") or {}
    untimed = [r for r in run.rows if r.status == OK and not (r.encode_ns_per_node or r.message)]
    if len(run.rows) < (planned := plan.get("cases") or 0):
        yield f"The {age} run is unfinished: it holds {len(run.rows):,} of {planned:,} rows."
    elif untimed and plan.get("passes"):
        yield f"The {age} run is unfinished: it has yet to time {counted(len(untimed), 'case')}."


def _caveats(old: Run, new: Run) -> Iterator[str]:
    for age, run in (("old", old), ("new", new)):
        if (jobs := max(row.jobs for row in run.rows)) > 1:
            yield f"In the {age} run cases shared the machine (--jobs {jobs}), which adds noise."
        if too_noisy(run.rows):
            yield f"The {age} run is noisy, so a small slowdown may be missed."
    one_machine = {row.machine_id for row in old.rows} & {row.machine_id for row in new.rows}
    if one_machine and not 1 / _NOTABLE_DRIFT < (drift := _drift(old, new)) < _NOTABLE_DRIFT:
        yield f"The machine itself took {drift:.2f} times as long, which is allowed for."
    was, now = (run.info.get("packages") or {} for run in (old, new))
    if changed := [name for name in was if was[name] != now.get(name, was[name])]:
        yield f"Versions differ: {listed(f'{p} {was[p]} to {now[p]}' for p in changed)}."


def _drift(old: Run, new: Run) -> float:
    """Return the ratio of the calibration loop's best time in the new run to that in the old."""
    was, now = ((run.info.get("pace") or {}).get("yardstick_ns") for run in (old, new))
    return float(now / was) if was and now else 1.0


def _times(old: Run, new: Run, pairs: Sequence[_Pair], threshold: float | None) -> Times:
    with_times = [pair for pair in pairs if any(pair.has(time.column) for time in TIMES)]
    on_one_machine = [pair for pair in with_times if pair.old.machine_id == pair.new.machine_id]
    timed = [pair for pair in on_one_machine if not any(map(_lacks_a_range, pair))]
    if threshold is None:
        exact = all(p.has(t.low, t.high) for p in timed for t in TIMES if p.has(t.column))
        threshold = THRESHOLD if exact else FORMAT_1_THRESHOLD
    journals, drift = (old.samples(), new.samples()), _drift(old, new)
    changes = {time.name: list(_changes(timed, time, journals, drift)) for time in TIMES}
    ratios, slowdowns = {}, []
    for scheme in in_order(pair.new.scheme for pair in timed):
        for step, found in changes.items():
            if ratio := median_ratio(c.time for c in found if c.key.scheme == scheme):
                ratios[scheme, step] = ratio
            for how in _slowdowns(scheme, found, threshold):
                slowdowns.append(Finding("slower", f"{step} {how}", scheme))
    if threshold == math.inf:
        return Times(ratios, why_not="the threshold is infinite")
    why_not = "a run lacks them"
    if len(timed) < len(on_one_machine):
        why_not = "one pass gives no range"
    if len(on_one_machine) < len(with_times):
        why_not = "the machines differ; compare --base times both versions on one"
    return Times(ratios, slowdowns, len(timed), why_not, list(withheld_times(pairs)))


def _lacks_a_range(row: Row) -> bool:
    return row.passes == 1 and not any(getattr(row, time.low) for time in TIMES)


def withheld_times(pairs: Iterable[tuple[Row, Row]]) -> Iterator[Finding]:
    """Yield a doubt for each encode or decode time that was withheld because of a cache.

    Each pair is a case's old row and its new one.
    """
    versions = defaultdict[tuple[str, str], set[str]](set)
    for old, new in pairs:
        if old.passes and new.passes and old.machine_id == new.machine_id:
            for time, (age, row) in product(TIMES, (("old", old), ("new", new))):
                if getattr(row, time.column) is None:
                    versions[new.scheme, time.name].add(age)
    for (scheme, step), ages in versions.items():
        which = "both versions" if len(ages) > 1 else f"the {min(ages)} version"
        detail = (
            f"the {step} time of {which} was withheld, because a repeated call is answered from a "
            "cache. Remove the cache, or set --threshold to inf to judge sizes only."
        )
        yield Finding("inconclusive", detail, scheme)


def _changes(
    pairs: Iterable[_Pair], time: Measure, journals: Sequence[_Journal], drift: float
) -> Iterator[_Change]:
    for pair in pairs:
        matched = _ratios_at_equal_speed(*map(_readings, pair, journals, (time, time)))
        if len(matched) >= _MIN_MATCHES:
            ratio, low, high = map(float, np.quantile(matched, [0.5, 0.25, 0.75]))
            yield _Change(pair.new.key, Ratio(ratio, low, high), low)
        elif pair.has(time.column):
            old, new = (Ratio(*(getattr(row, c) for c in time.columns)) for row in pair)
            change = new.over(old).over(Ratio(drift, drift, drift))
            # Format 1 has only quartiles. Take the narrower spread: one interruption stretches
            # the upper quartile far more than the median.
            q1, q3 = time.quartiles
            spread = min((getattr(row, q3) or 0) - (getattr(row, q1) or 0) for row in pair)
            past_the_spread = math.inf if new.ratio - old.ratio > spread else 0
            yield _Change(pair.new.key, change, change.low or past_the_spread)


def _readings(row: Row, journal: _Journal, time: Measure) -> NDArray[np.float64]:
    """Return each pass's time and calibration, or none if they do not match the row's range."""
    samples = [passed[time.name] for passed in journal.get(row.key, ()) if time.name in passed]
    readings = np.reshape(
        [(min(s.rounds) * 1e9 / s.units, s.calibration) for s in samples], (-1, 2)
    )
    low, high = getattr(row, time.low) or 0, getattr(row, time.high) or 0
    quickest = readings[:, 0].min(initial=math.inf)
    return readings if low - _ROUNDING_NS <= quickest <= high + _ROUNDING_NS else readings[:0]


def _ratios_at_equal_speed(
    old: NDArray[np.float64], new: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return new time / old time for each pair of passes whose calibrations agree.

    Two runs have such pairs even if the machine was never quiet.
    """
    ratios = new[:, np.newaxis] / old
    return ratios[abs(np.log(ratios[..., 1])) < _SAME_SPEED_TOLERANCE, 0]


def _slowdowns(scheme: str, changes: Sequence[_Change], threshold: float) -> Iterator[str]:
    """Yield a description of each slowdown: overall, or a large one in one family or size."""
    own = [change for change in changes if change.key.scheme == scheme]
    others = [change for change in changes if change.key.scheme != scheme]
    allowance = _allowance(len(own), others, threshold**0.5)

    def slower(cases: Sequence[_Change], limit: float) -> int:
        return sum(case.time.ratio > limit and case.at_least > allowance for case in cases)

    if 2 * (count := slower(own, threshold * allowance)) > len(own):
        yield _described(own, count)
        return
    parts = defaultdict(list)
    for change in own:
        parts[f"on {change.key.generator}"].append(change)
        parts[f"at n={change.key.n}"].append(change)
    subgroup_limit = max(allowance, 1) * max(threshold**2, _MIN_SUBGROUP_THRESHOLD)
    for where, part in parts.items():
        if slower(part, subgroup_limit) == len(part) >= _MIN_SUBGROUP_CASES:
            yield f"{_described(part, len(part))} {where}"


def _allowance(cases: int, others: Sequence[_Change], most: float) -> float:
    """Return the machine's remaining slowdown, estimated from the other schemes.

    It is capped at `most`. Otherwise a slowdown in code that all schemes share would be put down to
    the machine.
    """
    if cases < _FEW_CASES:
        return most
    # One other scheme that got faster was more likely tuned than given a quieter machine.
    least = 1 / most if len({change.key.scheme for change in others}) > 1 else 1
    return min(max(median([change.time.ratio for change in others] or [1]), least), most)


def _described(cases: Sequence[_Change], slower: int) -> str:
    ratio = median(case.time.ratio for case in cases)
    return f"takes {ratio:.2f} times as long: slower in {slower} of {len(cases)} cases"
