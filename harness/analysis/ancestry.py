"""Order stored runs by the ancestry of their commits, using only what each run recorded."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from heapq import merge
from itertools import pairwise
from typing import Any, NamedTuple

from harness.store.runs import Run

_RECORDED_DIGITS = 12  # Of each ancestor's hash.


class Version(NamedTuple):
    """The code that a run measured. Versions sort by date."""

    time: datetime  # Of the commit, or else of the run.
    dirty: bool
    started: datetime
    commit: str
    depth: int  # The number of ancestors, itself included; 0 if unknown, as in a shallow clone.
    ancestors: frozenset[str]  # The commit and its nearest ancestors, if they were recorded.


class PlacedRun(NamedTuple):
    """A run, its version, and whether it is set apart from the line of ancestry."""

    run: Run
    version: Version
    off_line: bool = False


def in_commit_order(runs: Sequence[Run]) -> list[PlacedRun]:
    """Return the runs on the longest line of ancestry, oldest first, and then all other runs.

    Clocks can be wrong, so dates only place the runs that record no ancestry.
    """
    placed = sorted((PlacedRun(run, _version(run)) for run in runs), key=lambda p: p.version)
    by_detail = sorted((p.version for p in placed), key=lambda version: len(version.ancestors))
    commits = {version.commit: version for version in by_detail if version.depth}
    line = _longest_line(list(commits.values()))
    depths = {version.commit: version.depth for version in line}
    on_line = [p for p in placed if p.version.commit in depths]
    on_line.sort(key=lambda p: depths[p.version.commit])
    if all(newer.time >= older.time for newer, older in pairwise(line)):
        dated = [p for p in placed if p.version.commit not in commits]
        on_line = list(merge(on_line, dated, key=lambda p: p.version))
    kept = set(map(id, on_line))
    return on_line + [p._replace(off_line=True) for p in placed if id(p) not in kept]


def _longest_line(commits: list[Version]) -> list[Version]:
    """Return the longest chain of ancestors, from its tip down. The newer tip wins a tie."""
    tips = [tip for tip in commits if not any(_may_precede(tip, other) for other in commits)]
    lines = (_line_from(tip, commits) for tip in tips)
    return max(lines, key=lambda line: (len(line), line[0]), default=[])


def _line_from(tip: Version, commits: list[Version]) -> list[Version]:
    line = [tip]
    while commits := [commit for commit in commits if _may_precede(commit, line[-1])]:
        # Among commits of one depth, an amendment is the newest that is older than its child.
        line.append(max(commits, key=lambda c: (c.depth, c.time <= line[-1].time, c)))
    return line


def _may_precede(older: Version, newer: Version) -> bool:
    """Return whether `older` can be an ancestor of `newer`, given what the runs recorded."""
    if older.depth >= newer.depth:
        return False
    # The record lists children before parents, so an unlisted ancestor has no listed ancestors.
    is_beyond_record = older.depth <= newer.depth - len(newer.ancestors)
    return is_beyond_record or older.commit[:_RECORDED_DIGITS] in newer.ancestors


def _version(run: Run) -> Version:
    def of(code: Mapping[str, Any]) -> Version:
        commit, dirty, _ = str(code.get("commit") or "").partition("-dirty")
        started = run.info.get("started") or "1970-01-01"
        return Version(
            time=_utc(code.get("committed") or started),
            dirty=bool(dirty or code.get("dirty")),
            started=_utc(started),
            commit=commit,
            depth=int(code.get("depth") or 0),
            ancestors=frozenset((code.get("ancestors") or "").split()),
        )

    try:
        plugins = [of(code) for code in run.info.get("plugins") or () if code.get("commit")]
        return max(plugins, key=lambda version: version.time) if plugins else of(run.info)
    except (ValueError, TypeError, AttributeError) as error:
        raise ValueError(
            f"the run.json of {run.folder} has no usable date or ancestry: {error}"
        ) from None


def _utc(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
