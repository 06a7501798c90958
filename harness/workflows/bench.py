"""Run a plan into a folder: resume, verify and size what is missing, then time it in passes."""

import os
import shlex
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeAlias

from harness.execution.runner import Runner, open_runner
from harness.execution.worker import Outcome
from harness.measure.bounds import proved_bounds
from harness.measure.estimate import Entry, Timings
from harness.measure.passes import Passes
from harness.measure.sizing import size_case
from harness.plan.cases import FAILURES, MEMORY_ADVICE, OK, WRONG, Case, CaseKey, Fault
from harness.plan.planning import Plan
from harness.plan.spec import PROFILES, READING, RunSpec, flag_of
from harness.report.folder import OUTPUT_NAMES
from harness.store.rows import Row
from harness.store.runs import (
    EARLIER,
    RUN_INFO,
    STORE_NAMES,
    Run,
    RunFolder,
    load_run,
    open_run,
    read_info,
)
from harness.support.git import describe_version, own_commit
from harness.support.progress import Progress, note, progress
from harness.support.provenance import describe_machine, package_versions

Timing: TypeAlias = Callable[[Passes, Progress], None]

_MAX_NOTICES_PER_SCHEME = 3


def bench(spec: RunSpec) -> Run:
    """Run the benchmark that `spec` describes, and return the run."""
    if spec.debug and spec.passes is None:
        spec = replace(spec, passes=1)
    profile = PROFILES[spec.profile or "default"]
    with open_runner(spec, 1, profile.timeout) as runner:
        return run_plan(Plan(spec, runner.registry, profile), runner, Passes.run)


def run_plan(plan: Plan, runner: Runner, time: Timing) -> Run:
    """Run the plan's cases, time them with `time`, and return the run.

    Nothing is stored if the specification has no `out`, or with `--debug`.
    """
    out = plan.spec.out
    if out is None or plan.spec.debug:
        with tempfile.TemporaryDirectory(prefix="treelabel-") as scratch:
            return _run_in(Path(scratch), plan, runner, time)._replace(folder=None)
    outputs = {(out / name).resolve() for name in (*STORE_NAMES, *OUTPUT_NAMES)}
    for _, thing in plan.spec.inputs:
        if isinstance(thing, Path) and thing.resolve() in outputs:
            raise ValueError(f"the run would overwrite its input {thing}: choose another --out")
    run = _run_in(out, plan, runner, time)
    for snapshot in runner.registry.snapshots.values():
        if snapshot.incomplete:
            note(
                f"{snapshot.title} loads some code only while it runs, so the next run "
                "will measure it again; to avoid that, load the code on import"
            )
    return run


def _run_in(out: Path, plan: Plan, runner: Runner, time: Timing) -> Run:
    with open_run(out, OUTPUT_NAMES) as folder:
        info = _describe_run(plan, runner, out)
        ledger = _Ledger(plan, runner, folder, info)
        ledger.resume()
        try:
            timings = _measure_missing(plan, runner, ledger, time)
        except (KeyboardInterrupt, OSError, ValueError):
            if out == plan.spec.out:
                note(
                    f"{len(folder.rows)} of {len(plan.cases)} rows are stored in {out}; "
                    "the same command resumes"
                )
            raise
        folder.update([folder.rows[case.key] for case in plan.cases])
        folder.write_info(info | {"pace": timings.calibration_statistics()})
        folder.write_benchmarks(info, timings)
        return load_run(out)


def _measure_missing(plan: Plan, runner: Runner, ledger: "_Ledger", time: Timing) -> Timings:
    passes = Passes(plan, runner, ledger)
    missing = [case for case in plan.cases if case.key not in ledger.rows]
    work = sum(case.work + plan.passes * case.pass_work for case in missing)
    work += sum(case.pass_work for case in passes.owed())
    with progress(len(missing), work + plan.extra_seconds * bool(work), "cases") as bar:
        for outcome in runner.map(size_case, missing):
            ledger.store(outcome)
            if isinstance(outcome.result, Fault):
                bar.forget(outcome.item.work + plan.passes * outcome.item.pass_work)
            bar(1, 0 if isinstance(outcome.result, Fault) else outcome.item.work)
        time(passes, bar)
    return passes.timings()


class _Ledger:
    """The `Ledger` that stores results in the run's folder."""

    def __init__(self, plan: Plan, runner: Runner, folder: RunFolder, info: dict[str, Any]) -> None:
        self._plan, self._runner, self._folder, self._info = plan, runner, folder, info
        self._failures: Counter[str] = Counter()

    @property
    def rows(self) -> dict[CaseKey, Row]:
        return self._folder.rows

    def resume(self) -> None:
        wanted = {case.key: self._plan.fingerprint(case) for case in self._plan.cases}

        def still_valid(row: Row) -> bool:
            holds_here = row.status == WRONG or row.machine_id in self._info["machines"]
            return wanted.get(row.key) == row.fingerprint and row.is_final and holds_here

        displaced = self._folder.begin(self._info, still_valid)
        if self.rows:
            note(f"resuming: {len(self.rows)} of {len(wanted)} cases are already measured")
        if stale := sum(row.key in wanted for row in displaced):
            note(f"{stale} stored cases run again: their code, input or machine has changed")
        if len(displaced) > stale:
            note(
                f"{len(displaced) - stale} stored rows are outside this plan and move to "
                f"{EARLIER}; a run that includes them restores them without measuring again"
            )
        for row in self.rows.values():
            self._announce(row)

    def verified(self) -> dict[CaseKey, str]:
        return {key: row.fingerprint for key, row in self.rows.items() if row.status == OK}

    def journal(self) -> Iterator[Entry]:
        return self._folder.journal()

    def record(self, entry: Entry) -> None:
        self._folder.record(entry)

    def store(self, outcome: Outcome[Case, Any]) -> None:
        if self._runner.machines.keys() - self._info["machines"].keys():  # One has joined.
            self._info["machines"] = dict(self._runner.machines)
            self._folder.write_info(self._info)
        row = row_of(self._plan, outcome)
        self._folder.store(row)
        self._announce(row)

    def store_times(self, timings: Timings) -> None:
        rows = [(row, timings.columns(key)) for key, row in self.rows.items() if row.status == OK]
        self._folder.update(replace(row, **columns) for row, columns in rows if columns)

    def _announce(self, row: Row) -> None:
        self._failures[row.scheme] += row.failed
        if row.failed and self._failures[row.scheme] <= _MAX_NOTICES_PER_SCHEME:
            note(f"{row.status}: {row.key}: {row.message}")


def row_of(plan: Plan, outcome: Outcome[Case, dict[str, Any]]) -> Row:
    """Return the row for a case's outcome."""
    case, result = outcome.item, outcome.result
    scheme = plan.schemes[case.stored_name]
    findings: dict[str, Any]
    if isinstance(result, Fault):
        advice = _how_to_debug(plan, case) if result.status in FAILURES else ""
        # Only our own advice is reworded: the rest may be the text of a user's exception.
        message = result.message.replace(MEMORY_ADVICE, plan.spec.worded(MEMORY_ADVICE))
        findings = {"status": result.status, "message": message + advice}
    else:
        findings = {"status": OK, **result}
    return Row(
        **case.key._asdict(),
        **findings,
        compiled=bool(scheme.compiled),
        general=bool(scheme.general),
        source="generator" if case.source.content is None else "file",
        machine_id=outcome.machine_id,
        jobs=outcome.jobs,
        fingerprint=plan.fingerprint(case),
    )


def _how_to_debug(plan: Plan, case: Case) -> str:
    """Return advice on how to debug this one case, or "" if it ran none of the user's code."""
    spec, source = plan.spec, case.source
    snapshots = plan.snapshots(case)
    if spec.debug or not snapshots or case.is_base:
        return ""
    if spec.from_python:
        return "; to debug it, call treelabel.bench with debug=True"
    words = ["treelabel", "bench", "--debug", "--schemes", case.scheme]
    for file in dict.fromkeys(snapshot.file for snapshot in snapshots if snapshot.file):
        words += ["--plugin", _shareable(file)]
    if source.content is None:
        words += ["--generators", source.name, "--sizes", str(source.n)]
        words += ["--seeds", str(source.seed + 1)]
    else:
        _, path = spec.inputs[plan.files.index(source)]
        words += ["--generators", "none", "--input", _shareable(path)]
        for name, value in ((name, getattr(spec, name)) for name in READING):
            if isinstance(value, str):
                words.append(f"{flag_of(name)}={value}")
            elif value is True or (name, value) == ("header", False):
                words.append(flag_of(name) if value else "--no-header")
    return f"; to debug it, run: {shlex.join(words)}"


def _shareable(path: Path) -> str:
    """Return the path relative to the current folder, as a run stores no absolute path."""
    try:
        return os.path.relpath(path)
    except ValueError:  # On another drive.
        return path.name


def _describe_run(plan: Plan, runner: Runner, out: Path) -> dict[str, Any]:
    machines, limits = dict(runner.machines), runner.limits
    stored = read_info(out / RUN_INFO).get("schemes") if (out / RUN_INFO).exists() else None
    snapshots = (s for s in runner.registry.snapshots.values() if not s.is_base)
    files = ((s.file or s.defined_in, list(s.files)) for s in snapshots)
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": own_commit(),
        "plugins": [describe_version(file, used) for file, used in dict(files).items() if file],
        "plan": plan.describe()
        | {"timeout": limits.timeout, "jobs": limits.jobs, "cluster": bool(plan.spec.scheduler)},
        "machine": machines.get(describe_machine()["id"]) or next(iter(machines.values())),
        "machines": machines,
        "packages": package_versions(),
        "schemes": {name: _describe_scheme(plan, runner, name, stored) for name in plan.schemes},
        "generators": {
            name: {"summary": str(plan.registry.generators.get(name).summary)}
            for name in plan.generators
        },
    }


def _describe_scheme(plan: Plan, runner: Runner, name: str, stored: Any) -> dict[str, Any]:
    scheme, code = plan.schemes[name], plan.registry.scheme_snapshot(*plan.versions[name])
    facts = {
        "summary": str(scheme.summary),
        "source": str(scheme.source),
        "layout": scheme.layout,
        "built_in": code is None,
        "fingerprint": "" if code and code.incomplete else plan.scheme_code[name],
    }
    with suppress(KeyError, TypeError):  # Computing the bounds again would need a worker.
        if stored[name]["fingerprint"] == facts["fingerprint"] != "":
            return facts | {"bounds": stored[name]["bounds"]}
    bounds = {} if plan.spec.debug else proved_bounds(runner.slot, code, scheme.full_name)
    return facts | {"bounds": bounds}
