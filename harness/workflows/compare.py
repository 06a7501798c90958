"""Compare a new version with an old one: two stored runs, or a plugin and its base in one run."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

from harness.analysis.comparison import compare_runs, withheld_times
from harness.analysis.verdict import Finding, Ratio, Times, Verdict, describe, judge
from harness.execution.runner import open_runner
from harness.measure.paired import Change, time_in_pairs
from harness.measure.passes import Passes
from harness.plan.cases import ERROR, OK, TIMEOUT
from harness.plan.planning import Plan, Version
from harness.plan.registry import Registry
from harness.plan.snapshot import Snapshot
from harness.plan.spec import BASE_THRESHOLD, PROFILES, RunSpec, flag_of
from harness.store.rows import Row
from harness.store.runs import load_run
from harness.support.progress import Progress
from harness.support.text import listed
from harness.workflows.base.versions import Base
from harness.workflows.bench import run_plan

_FOR_STORED_RUNS = ("threshold", "require_all", "from_python")


def compare(spec: RunSpec, old: Path | None, new: Path | None) -> Verdict:
    """Return the verdict on two stored runs, or on the plugins against the specification's base."""
    if spec.base is not None and not (old or new):
        with tempfile.TemporaryDirectory(prefix="treelabel-", ignore_cleanup_errors=True) as folder:
            return _compare_with_base(spec, spec.base, Path(folder).resolve())
    if spec.base is not None or not (old and new):
        raise ValueError("give either the folders of two runs, or --base and --plugin")
    if spec.plugins:
        raise ValueError("two stored runs are compared as they are; --plugin needs --base")
    verdict = compare_runs(load_run(old), load_run(new), spec.threshold, spec.require_all)
    return replace(verdict, notes=[*_ignored_settings(spec), *verdict.notes])


def _ignored_settings(spec: RunSpec) -> Iterator[str]:
    given = [f.name for f in fields(spec) if getattr(spec, f.name) != f.default]
    names = ["sizes_only" if name == "passes" and not spec.passes else name for name in given]
    if flags := [flag_of(name) for name in names if name not in _FOR_STORED_RUNS]:
        advice = " To judge sizes only, set --threshold to inf." * ("sizes_only" in names)
        yield spec.worded(
            f"Two stored runs are compared whole and as they are, so {listed(flags, most=30)} "
            f"had no effect.{advice}"
        )


def _compare_with_base(spec: RunSpec, revision: str, scratch: Path) -> Verdict:
    if not spec.plugins:
        raise ValueError("--base needs --plugin, the file to compare with its older version")
    changes: list[Change] = []
    threshold, profile = spec.threshold or BASE_THRESHOLD, PROFILES[spec.profile or "quick"]

    def time(passes: Passes, advance: Progress) -> None:
        if spec.passes != 0:
            changes.extend(time_in_pairs(passes, spec.passes, threshold, advance))
            passes.store()

    plugins = [Snapshot.of_plugin(path) for path in spec.plugins]
    base = Base(spec, revision, plugins, scratch)
    with open_runner(spec, 1, profile.timeout, plugins) as runner:
        base.load(runner)
        registry = runner.registry
        plan = Plan(spec, registry, profile, _both_versions(spec, registry, base.schemes))
        rows = run_plan(plan, runner, time).rows
        base.judge_separation(runner)
    old, new, unjudged = [], [], set()
    for row in rows:
        scheme, is_base = plan.versions[row.scheme]
        if is_base:
            old.append(replace(row, scheme=scheme))
        elif registry.scheme_snapshot(scheme) in plugins:
            new.append(row)
        else:
            unjudged.add(scheme)
    notes = list(base.notes)
    if unjudged:
        notes.append(f"Not judged, as no plugin file defines them: {listed(sorted(unjudged))}.")
    doubts = [Finding("inconclusive", doubt) for doubt in base.doubts]
    doubts += [*_cases_not_run(old, new), *_settings_not_compared(registry, old, new)]
    times = _times(changes, spec, old, new)
    return judge(old, new, times, notes=notes, doubts=doubts)


def _both_versions(spec: RunSpec, registry: Registry, older: Sequence[str]) -> list[Version]:
    """Return the schemes to run, each with its older version. Either version may be missing."""
    own = [*registry.plugin_schemes, *older]
    versions: list[Version] = []
    for given in spec.schemes or own:
        for word in [*registry.scheme_names(["all"]), *own] if given == "all" else [given]:
            is_older = isinstance(word, str) and _is_defined_at_the_base(registry, word)
            if is_older and registry.schemes.owner(word) is None:  # It has vanished.
                versions.append(Version(registry.scheme(word, is_base=True).name, is_base=True))
                continue
            for name in registry.scheme_names([word]):
                # A setting that the base lacks is new.
                with suppress(ValueError):
                    if _is_defined_at_the_base(registry, name) and registry.scheme(name, True):
                        versions.append(Version(name, is_base=True))
                versions.append(Version(name))
    files = (registry.scheme_snapshot(*version) for version in versions)
    if not any(snapshot and snapshot.file for snapshot in files):
        raise ValueError("there is nothing to compare: no scheme of the plugins is to run")
    return list(dict.fromkeys(versions))


def _is_defined_at_the_base(registry: Registry, name: str) -> bool:
    with suppress(ValueError):
        return registry.base_schemes.owner(name) in registry.base_schemes.registered
    return False


def _cases_not_run(old: Sequence[Row], new: Sequence[Row]) -> Iterator[Finding]:
    """Yield a doubt for each scheme whose base gave no result, or that is `ok` on no case."""
    for scheme in dict.fromkeys(row.scheme for row in old):
        was, now = ([row for row in rows if row.scheme == scheme] for rows in (old, new))
        if lost := [row for row in was if row.status in (ERROR, TIMEOUT)]:
            remedy = "Raise --timeout" if lost[0].status == TIMEOUT else "Give it what it needs"
            detail = (
                f"the base did not run on {describe(lost)}: {lost[0].message.rstrip('.')}. "
                f"{remedy}, leave those cases out, or give --base a version that runs."
            )
            yield Finding("inconclusive", detail, scheme)
        elif now and not any(row.status == OK for row in (*was, *now)):
            detail = "no case is ok in either version. Choose --generators that it supports."
            yield Finding("inconclusive", detail, scheme)


def _settings_not_compared(
    registry: Registry, old: Sequence[Row], new: Sequence[Row]
) -> Iterator[Finding]:
    """Yield a doubt for each scheme that the base has, but in none of the settings that ran."""
    compared = {row.scheme.partition(":")[0] for row in old}
    existing = set(registry.base_schemes.registered)
    for scheme in dict.fromkeys(row.scheme for row in new):
        plain = scheme.partition(":")[0]
        if plain in existing - compared:
            detail = f"the base has {plain}, but not this setting. Add {plain} to --schemes."
            yield Finding("inconclusive", detail, scheme)


def _times(
    changes: Sequence[Change], spec: RunSpec, old: Sequence[Row], new: Sequence[Row]
) -> Times:
    whole = {(c.scheme, c.step): c for c in changes if not c.where}
    ratios = {
        key: Ratio(c.ratio, c.low, c.high) if c.low else Ratio(c.ratio) for key, c in whole.items()
    }
    if spec.threshold == math.inf or spec.passes == 0:
        why_not = "only sizes were asked for" if spec.passes == 0 else "the threshold is infinite"
        return Times(ratios, why_not=why_not, are_paired=True)
    before = {row.key: row for row in old}
    doubts = list(withheld_times((before[row.key], row) for row in new if row.key in before))
    slowdowns = []
    for change in changes:
        overall = whole[change.scheme, change.step]
        what = f"{change.step} takes {change.ratio:.2f} times as long {change.where}".strip()
        if change.where and (overall.is_slower or (overall.is_doubtful and not change.is_slower)):
            continue  # The finding on all trees says it.
        if change.is_slower:
            slowdowns.append(Finding("slower", what, change.scheme))
        elif change.is_doubtful:
            room = f"up to {change.high:.2f} times" if change.low else "any slowdown"
            remedy = "Give more --passes" if spec.passes else "Run it again on a quieter machine"
            detail = f"{what}, but the interval leaves room for {room}. {remedy}, or add cases."
            doubts.append(Finding("inconclusive", detail, change.scheme))
    cases = {(c.scheme, tree) for c in whole.values() if c.low for tree in c.trees}
    why_not = "a time was withheld, or there were too few passes"
    return Times(ratios, slowdowns, len(cases), why_not, doubts, are_paired=True)
