"""Many runs in commit order: each scheme's results, and the commits at which they changed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from harness.analysis.ancestry import PlacedRun, in_commit_order
from harness.analysis.comparison import FORMAT_1_THRESHOLD
from harness.analysis.measures import TIMES, Measure, in_order, is_built_in
from harness.analysis.verdict import Ratio, median_ratio, same_size
from harness.plan.cases import OK
from harness.store.rows import Row
from harness.store.runs import Run
from harness.support.text import listed

SIZES = ("max_bits", "mean_bits", "label_space")
# A smaller change is ignored: load alone shifts plain Python against compiled code by nearly this.
_TIME_STEP = 1.2

_Tree = tuple[str, int, int, str]


class Point(NamedTuple):
    """One scheme in one run. Its values cover the cases that the scheme's runs share."""

    order: int  # The run's place in commit order. Runs that are off the line come last.
    run: str
    commit: str  # The plugin's, or else treelabel's; "-dirty" follows it if files had changed.
    date: str
    scheme: str
    cases: int
    failed: int
    max_bits: float | None
    mean_bits: float | None
    label_space: float | None
    baseline: str  # The scheme that the times are divided by.
    encode_ratio: float | None
    encode_low: float | None
    encode_high: float | None
    decode_ratio: float | None
    decode_low: float | None
    decode_high: float | None
    stepped: str  # Since the scheme's previous run, as in "max_bits up, encode down".
    off_line: bool = False  # Whether the run is off the line of ancestry, and so marks no step.


def history_of(runs: Sequence[Run], baseline: str | None = None) -> list[Point]:
    """Return a point for each scheme in each run, by scheme and then in commit order.

    Parameters
    ----------
    runs : stored runs, in any order
    baseline : the scheme to divide times by; by default the built-in one timed in most cases
    """
    ordered = in_commit_order(runs)
    timed = Counter(row.scheme for run in runs for row in run.rows if row.encode_ns_per_node)
    if baseline is None:
        baseline = max(filter(is_built_in, in_order(timed)), key=timed.__getitem__, default="")
    elif baseline not in timed:
        raise ValueError(f"no run times {baseline!r}: they time {listed(timed) or 'no scheme'}")
    if not (schemes := in_order(row.scheme for run in runs for row in run.rows)):
        raise ValueError("these runs hold no rows")
    return [point for scheme in schemes for point in _points(scheme, ordered, baseline)]


def _points(scheme: str, runs: Sequence[PlacedRun], baseline: str) -> Iterator[Point]:
    verified = [_by_tree(placed.run, scheme) for placed in runs]
    on_line = (rows for placed, rows in zip(runs, verified, strict=True) if not placed.off_line)
    shared = [set(rows) for rows in on_line if rows] or [set()]
    common = set.intersection(*shared)
    last_sizes: dict[_Tree, Row] = {}
    last_times = defaultdict[tuple[str, str], dict[_Tree, Ratio]](dict)  # By step and processor.
    for order, ((run, version, off_line), rows) in enumerate(zip(runs, verified, strict=True)):
        if not (own := [row for row in run.rows if row.scheme == scheme]):
            continue
        trees = common & rows.keys() or rows.keys()  # Its own, if the runs share none.
        steps = {column: _size_step(last_sizes, rows, column) for column in SIZES}
        values: list[Any] = []
        for column in SIZES:
            total: Any = fmean if column == "mean_bits" else max
            sizes = [getattr(rows[tree], column) for tree in trees]
            values.append(total(sizes) if sizes and None not in sizes else None)
        values.append(baseline)
        for time in TIMES:
            ratios = _ratios(rows, _by_tree(run, baseline), time)
            # A ratio holds for one kind of processor, and a single pass gives no verdict.
            earlier = last_times[time.name, _processor(run)]
            judged = {t: ratio for t, ratio in ratios.items() if ratio.low or rows[t].passes != 1}
            steps[time.name] = _time_step(earlier, judged)
            values += median_ratio(ratios[t] for t in trees if t in ratios) or [None] * 3
            earlier |= judged
        last_sizes |= rows
        name = run.folder.resolve().name if run.folder else ""
        commit, date = version.commit + "-dirty" * version.dirty, f"{version.time:%Y-%m-%d}"
        moved = ", ".join(f"{column} {way}" for column, way in steps.items() if way)
        values += ["" if off_line else moved, off_line]
        failed = sum(row.failed for row in own)
        yield Point(order, name, commit, date, scheme, len(trees), failed, *values)


def _processor(run: Run) -> str:
    """Return the kind of processor. Runs from before format 3 record none, and count as one."""
    machine = run.info.get("machine") or {}
    return f"{machine.get('cpu_model')} {machine.get('vector_extensions')}"


def _by_tree(run: Run, scheme: str) -> dict[_Tree, Row]:
    own = (row for row in run.rows if row.scheme == scheme and row.status == OK)
    return {(row.generator, row.n, row.seed, row.source): row for row in own}


def _ratios(
    rows: Mapping[_Tree, Row], baseline: Mapping[_Tree, Row], time: Measure
) -> dict[_Tree, Ratio]:
    ratios = {}
    for tree in rows.keys() & baseline.keys():
        own, other = ([getattr(side[tree], c) for c in time.columns] for side in (rows, baseline))
        if own[0] and other[0] and rows[tree].machine_id == baseline[tree].machine_id:
            ratios[tree] = Ratio(*own).over(Ratio(*other))
    return ratios


def _size_step(old: Mapping[_Tree, Row], new: Mapping[_Tree, Row], column: str) -> str:
    """Return the directions in which a size moved. Sizes are exact, so any change counts."""
    pairs = ((getattr(old[t], column), getattr(new[t], column)) for t in old.keys() & new.keys())
    grew = {now > was for was, now in pairs if None not in (was, now) and not same_size(was, now)}
    return " and ".join(way for way, sign in (("up", True), ("down", False)) if sign in grew)


def _time_step(old: Mapping[_Tree, Ratio], new: Mapping[_Tree, Ratio]) -> str:
    """Return the direction in which the median ratio moved, if far and beyond its range."""
    was, now = (median_ratio(side[t] for t in old.keys() & new.keys()) for side in (old, new))
    if not (was and now):
        return ""
    for way, (ratio, low, _) in (("up", now.over(was)), ("down", was.over(now))):
        if ratio > FORMAT_1_THRESHOLD if low is None else ratio > _TIME_STEP and low > 1:
            return way
    return ""


def short_commit(point: Point) -> str:
    """Return the first seven digits of the point's commit, with "-dirty" if files had changed."""
    commit, dirty, _ = point.commit.partition("-dirty")
    return commit[:7] + dirty


def time_ratio(point: Point, step: str) -> Ratio | None:
    """Return the point's time relative to the baseline, for `step` "encode" or "decode"."""
    ratio, low, high = (getattr(point, f"{step}_{end}") for end in ("ratio", "low", "high"))
    return Ratio(ratio, low, high) if ratio and point.scheme != point.baseline else None
