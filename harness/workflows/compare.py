"""Judge a new version by an old one: two stored runs, or a plugin and its base in one run."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from harness.analysis.comparison import compare_runs
from harness.analysis.verdict import Finding, Ratio, Times, Verdict, judge
from harness.execution.runner import open_runner
from harness.measure.paired import Change, time_in_pairs
from harness.measure.passes import Passes
from harness.plan.planning import Plan
from harness.plan.registry import BASE, Registry
from harness.plan.snapshot import Snapshot
from harness.plan.spec import BASE_THRESHOLD, LIBRARY_SUFFIXES, PROFILES, RunSpec
from harness.store.rows import Row
from harness.store.runs import load_run
from harness.support.progress import Progress
from harness.support.provenance import check_out
from harness.workflows.bench import run_plan


def compare(spec: RunSpec, old: Path | None, new: Path | None) -> Verdict:
    if spec.base is not None and not (old or new):
        with tempfile.TemporaryDirectory(prefix="treelabel-") as scratch:
            return _compare_with_base(spec, spec.base, Path(scratch).resolve())
    if spec.base is not None or not (old and new):
        raise ValueError("give either the folders of two runs, or --base and --plugin")
    if spec.plugins:
        raise ValueError("two stored runs are compared as they are; --plugin needs --base")
    return compare_runs(load_run(old), load_run(new), spec.threshold, spec.require_all)


def _compare_with_base(spec: RunSpec, base: str, scratch: Path) -> Verdict:
    if not spec.plugins:
        raise ValueError("--base needs --plugin, the file to compare with its older self")
    notes: list[str] = []
    changes: list[Change] = []
    threshold, profile = spec.threshold or BASE_THRESHOLD, PROFILES[spec.profile or "quick"]

    def time(passes: Passes, advance: Progress) -> None:
        if spec.passes != 0:
            changes.extend(time_in_pairs(passes, spec.passes, threshold, advance))
            passes.store()

    older = list(_older_plugins(spec.plugins, base, scratch, notes))
    with open_runner(spec, 1, profile.timeout, older) as runner:
        registry = runner.registry
        plan = Plan(spec, registry, profile, _both_versions(spec, registry))
        rows = run_plan(plan, runner, time).rows
        old = [row for row in rows if row.scheme.endswith(BASE) or registry.is_built_in(row.scheme)]
    old = [replace(row, scheme=row.scheme.removesuffix(BASE)) for row in old]
    new = [row for row in rows if not row.scheme.endswith(BASE)]
    notes += dict.fromkeys(f"{row.scheme}: {row.message}." for row in rows if _is_withheld(row))
    return judge(old, new, _times(changes, spec), notes=notes)


def _older_plugins(
    plugins: Sequence[Path], base: str, scratch: Path, notes: list[str]
) -> Iterator[Snapshot]:
    if _is_code(path := Path(base).expanduser()):  # A program named `main` is not the branch.
        yield Snapshot.of_plugin(path, is_base=True)
        return
    for place, plugin in enumerate(plugins):
        file, copy = plugin.resolve(strict=True), scratch / str(place)
        root, commit = check_out(base, file, copy)
        if (older := copy / file.relative_to(root)).is_file():
            title = f"plugin {plugin} at {commit[:7]}"
            yield Snapshot.of_plugin(older, title, is_base=True, moved=(root, copy))
        elif file.suffix != ".py":  # Or a library that git ignores would always pass, as new.
            raise ValueError(
                f"{plugin} is not in git at {base}: build that revision's library, "
                "and give --base its path"
            )
        else:
            notes.append(f"{plugin} did not exist at {base}, so its schemes are new.")


def _is_code(path: Path) -> bool:
    return path.is_file() and bool({".py", *LIBRARY_SUFFIXES} & {*path.suffixes})


def _both_versions(spec: RunSpec, registry: Registry) -> list[str]:
    """The schemes to run, each beside its older self. Either may be missing."""
    own = [name.removesuffix(BASE) for name in registry.plugin_schemes]
    names: list[str] = []
    for given in spec.schemes or own:
        for word in [*registry.scheme_names(["all"]), *own] if given == "all" else [given]:
            older = []
            with suppress(ValueError):
                if isinstance(word, str) and not registry.is_built_in(word + BASE):
                    older = [registry.scheme(word + BASE).name + BASE]
            has_vanished = older and registry.schemes.owner(word) is None
            names += older + ([] if has_vanished else registry.scheme_names([word]))
    if all(map(registry.is_built_in, names)):
        raise ValueError("there is nothing to compare: no scheme of the plugins is to run")
    return list(dict.fromkeys(names))


def _is_withheld(row: Row) -> bool:
    return bool(row.passes and row.message)


def _times(changes: Sequence[Change], spec: RunSpec) -> Times:
    judged = [change for change in changes if change.low]
    whole = {(c.scheme, c.step): c for c in judged if not c.where}
    ratios = {key: Ratio(c.ratio, c.low, c.high) for key, c in whole.items()}
    if spec.threshold == math.inf:
        return Times(ratios, why_not="the threshold is infinite")
    slowdowns = [
        Finding("slower", f"{c.step} takes {c.ratio:.2f} times as long {c.where}".strip(), c.scheme)
        for c in judged
        if c.is_slower and not (c.where and whole[c.scheme, c.step].is_slower)
    ]
    cases = {(c.scheme, tree) for c in whole.values() for tree in c.trees}
    why_not = "they have no older version, or a time was withheld"
    if spec.passes in (0, 1):
        why_not = "there were too few passes"
    return Times(ratios, slowdowns, len(cases), why_not)
