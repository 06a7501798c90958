"""Two runs side by side: exact on bits, and on times only past the noise."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from harness.analysis.measures import ENCODE, TIMES, Measure, in_order, too_noisy
from harness.analysis.slowdown import slowdowns
from harness.analysis.time_change import Change, Pair, changes
from harness.execution.faults import OK
from harness.store.rows import Row
from harness.store.runs import Run
from harness.support.text import counted, listed

THRESHOLD = 1.1
FORMAT_1_THRESHOLD = 1.5  # Its times come from one short window each.
_NOTABLE_DRIFT = 1.15


class Comparison(NamedTuple):
    pairs: list[Pair]
    changes: dict[Measure, list[Change]]
    regressed: set[str]  # The schemes.
    regressions: list[str]
    improvements: list[str]
    notes: list[str]


def compare(
    old: Run, new: Run, threshold: float | None = None, require_all: bool = False
) -> Comparison:
    before, after = ({(row.key, row.source): row for row in run.rows} for run in (old, new))
    pairs = [Pair(row, after[key]) for key, row in before.items() if key in after]
    if not pairs:
        raise ValueError(
            f"the runs share no case: the old has {_describe(old.rows)}, "
            f"and the new has {_describe(new.rows)}"
        )
    both_ok = [pair for pair in pairs if pair.old.status == pair.new.status == OK]
    with_times = [pair for pair in both_ok if pair.ratio(ENCODE.column)]
    timed = [pair for pair in with_times if pair.old.machine_id == pair.new.machine_id]
    if threshold is None:
        threshold = THRESHOLD if all(pair.has_intervals for pair in timed) else FORMAT_1_THRESHOLD
    worse = [
        (pair.new.scheme, f"{pair.new.key}: {loss}") for pair in pairs if (loss := _loss(pair))
    ]
    journals, drift = (old.samples(), new.samples()), _drift(old, new)
    found = {time: list(changes(timed, time, journals, drift)) for time in TIMES}
    worse = [*_slower_schemes(timed, found, threshold), *worse]
    better = [f"{pair.new.key}: {gain}" for pair in pairs if (gain := _gain(pair))]
    notes = list(_caveats(old, new, both_ok, len(with_times) - len(timed)))
    if untimed := len(both_ok) - len(with_times):
        notes.append(f"Only sizes are compared for {counted(untimed, 'case')} without times.")
    regressions = [line for _, line in worse]
    if missing := [row for key, row in before.items() if key not in after]:
        line = f"Missing from the new run: {_describe(missing)}."
        (regressions if require_all else notes).insert(0, line)
    if added := [row for key, row in after.items() if key not in before]:
        notes.append(f"Missing from the old run, so not compared: {_describe(added)}.")
    return Comparison(pairs, found, {scheme for scheme, _ in worse}, regressions, better, notes)


def _loss(pair: Pair) -> str | None:
    old, new = pair
    if old.status != new.status and not old.failed and new.status != OK:
        return f"was {old.status}, is now {new.status}" + f" ({new.message})" * bool(new.message)
    return _size_change(pair, "grew", 1)


def _gain(pair: Pair) -> str | None:
    if pair.new.status == OK != pair.old.status:
        return f"was {pair.old.status}, is now ok"
    return _size_change(pair, "shrank", -1)


def _size_change(pair: Pair, verb: str, direction: int) -> str | None:
    for column in ("max_bits", "mean_bits"):
        old, new = (getattr(row, column) for row in pair)
        if None not in (old, new) and (new - old) * direction > 0:
            return f"{column} {verb} from {old} to {new}"
    return None


def _drift(old: Run, new: Run) -> float:
    was, now = ((run.info.get("pace") or {}).get("yardstick_ns") for run in (old, new))
    return float(now / was) if was and now else 1.0


def _slower_schemes(
    timed: Sequence[Pair], found: dict[Measure, list[Change]], threshold: float
) -> Iterator[tuple[str, str]]:
    for scheme, time in product(in_order(pair.new.scheme for pair in timed), TIMES):
        for slowdown in slowdowns(scheme, found[time], threshold):
            yield scheme, f"{scheme}: {time.name} {slowdown}"


def _caveats(old: Run, new: Run, both_ok: Sequence[Pair], across_machines: int) -> Iterator[str]:
    if across_machines:
        yield (
            f"Different machines measured {across_machines} of {counted(len(both_ok), 'case')}: "
            "their sizes are compared, but their times are not judged."
        )
    for age, run in (("old", old), ("new", new)):
        if (jobs := max(row.jobs for row in run.rows)) > 1:
            yield f"In the {age} run cases shared the machine (--jobs {jobs}), which adds noise."
        if too_noisy(run.rows):
            yield f"The {age} run is noisy, so a small slowdown may be missed."
    if not 1 / _NOTABLE_DRIFT < (drift := _drift(old, new)) < _NOTABLE_DRIFT:
        yield f"The machine itself took {drift:.2f} times as long, which is allowed for."
    was, now = (run.info.get("packages") or {} for run in (old, new))
    if changed := [name for name in was if was[name] != now.get(name, was[name])]:
        yield f"Versions differ: {listed(f'{p} {was[p]} to {now[p]}' for p in changed)}."
    if failed := [row for row in new.rows if row.failed]:
        yield f"Failed in the new run: {_describe(failed)}."


def _describe(rows: Sequence[Row]) -> str:
    if len(rows) < 2:
        return str(rows[0].key) if rows else "no rows"
    schemes = in_order(row.scheme for row in rows)
    families = listed(dict.fromkeys(row.generator for row in rows))
    sizes = listed(map(str, sorted({row.n for row in rows})), most=4)
    return f"{len(rows)} cases of {listed(schemes)} on {families}, at n={sizes}"
