"""Many runs in commit order: each scheme's figures, and the commits at which they stepped."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from statistics import fmean
from typing import Any, NamedTuple

from harness.analysis.comparison import FORMAT_1_THRESHOLD
from harness.analysis.measures import TIMES, Measure, in_order, is_built_in
from harness.analysis.verdict import Ratio, median_ratio, same_size
from harness.plan.cases import OK
from harness.store.rows import Row
from harness.store.runs import Run
from harness.support.text import listed

SIZES = ("max_bits", "mean_bits", "label_space")
_TIME_STEP = 1.2  # A busy machine moves plain Python against compiled code by nearly as much.

_Tree = tuple[str, int, int, str]


class Point(NamedTuple):
    """One scheme in one run. Its figures are over the cases that all the scheme's runs share."""

    order: int  # The run's place in commit order.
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


class _Version(NamedTuple):
    time: datetime
    depth: int | None  # How many ancestors the commit has.
    commit: str
    dirty: bool
    started: datetime


def history_of(runs: Sequence[Run], baseline: str | None = None) -> list[Point]:
    """A point for each scheme in each run, by scheme and then in commit order.

    Parameters
    ----------
    runs : stored runs, in any order
    baseline : the scheme to divide times by; by default the built-in one timed in most cases
    """
    ordered = _in_commit_order(runs)
    timed = Counter(row.scheme for run in runs for row in run.rows if row.encode_ns_per_node)
    if baseline is None:
        baseline = max(filter(is_built_in, in_order(timed)), key=timed.__getitem__, default="")
    elif baseline not in timed:
        raise ValueError(f"no run times {baseline!r}: they time {listed(timed) or 'no scheme'}")
    if not (schemes := in_order(row.scheme for run in runs for row in run.rows)):
        raise ValueError("these runs hold no rows")
    return [point for scheme in schemes for point in _points(scheme, ordered, baseline)]


def _in_commit_order(runs: Sequence[Run]) -> list[tuple[_Version, Run]]:
    versions = [(_version(run), run) for run in runs]
    # Clocks can be wrong, so ancestry counts first. Shallow clones and branches spoil its count.
    commits = {(version.commit, version.depth) for version, _ in versions}
    by_depth = len({depth for _, depth in commits} - {None}) == len(commits)

    def place(version: _Version) -> tuple[Any, ...]:
        depth = version.depth or 0
        return depth * by_depth, version.time, depth, version.dirty, version.started

    return sorted(versions, key=lambda pair: place(pair[0]))


def _version(run: Run) -> _Version:
    def of(code: Mapping[str, Any]) -> _Version:
        commit, dirty, _ = str(code.get("commit") or "").partition("-dirty")
        started = run.info.get("started") or "1970-01-01"
        time, start = (_utc(text) for text in (code.get("committed") or started, started))
        return _Version(time, code.get("depth"), commit, bool(dirty or code.get("dirty")), start)

    try:
        plugins = [of(code) for code in run.info.get("plugins") or () if code.get("commit")]
        return max(plugins, key=lambda version: version.time) if plugins else of(run.info)
    except (ValueError, TypeError, AttributeError) as error:
        raise ValueError(f"the run.json of {run.folder} has no usable date: {error}") from None


def _utc(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)


def _points(scheme: str, runs: Sequence[tuple[_Version, Run]], baseline: str) -> Iterator[Point]:
    verified = [_by_tree(run, scheme) for _, run in runs]
    shared = [set(rows) for rows in verified if rows] or [set()]
    common = set.intersection(*shared)
    last_sizes: dict[_Tree, Row] = {}
    last_times: dict[str, dict[_Tree, Ratio]] = {time.name: {} for time in TIMES}
    for order, ((version, run), rows) in enumerate(zip(runs, verified, strict=True)):
        if not (own := [row for row in run.rows if row.scheme == scheme]):
            continue
        trees = common & rows.keys() or rows.keys()  # Its own, if the runs share none.
        steps = {column: _size_step(last_sizes, rows, column) for column in SIZES}
        figures: list[Any] = []
        for column in SIZES:
            total: Any = fmean if column == "mean_bits" else max
            sizes = [getattr(rows[tree], column) for tree in trees]
            figures.append(total(sizes) if sizes and None not in sizes else None)
        figures.append(baseline)
        for time in TIMES:
            ratios = _ratios(rows, _by_tree(run, baseline), time)
            steps[time.name] = _time_step(last_times[time.name], ratios)
            figures += median_ratio(ratios[t] for t in trees if t in ratios) or [None] * 3
            last_times[time.name] |= ratios
        last_sizes |= rows
        name = run.folder.resolve().name if run.folder else ""
        commit, date = version.commit + "-dirty" * version.dirty, f"{version.time:%Y-%m-%d}"
        figures.append(", ".join(f"{figure} {way}" for figure, way in steps.items() if way))
        failed = sum(row.failed for row in own)
        yield Point(order, name, commit, date, scheme, len(trees), failed, *figures)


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
    """Sizes are exact, so a change in any case is a step."""
    pairs = ((getattr(old[t], column), getattr(new[t], column)) for t in old.keys() & new.keys())
    grew = {now > was for was, now in pairs if None not in (was, now) and not same_size(was, now)}
    return " and ".join(way for way, sign in (("up", True), ("down", False)) if sign in grew)


def _time_step(old: Mapping[_Tree, Ratio], new: Mapping[_Tree, Ratio]) -> str:
    """The median over the shared cases must move far, and the two intervals must not meet."""
    was, now = (median_ratio(side[t] for t in old.keys() & new.keys()) for side in (old, new))
    if not (was and now):
        return ""
    for way, (ratio, low, _) in (("up", now.over(was)), ("down", was.over(now))):
        if ratio > FORMAT_1_THRESHOLD if low is None else ratio > _TIME_STEP and low > 1:
            return way
    return ""
