"""Run a plan into a folder: resume, verify and size what is missing, then time it in passes."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from harness.execution.executor import Executor, open_executor
from harness.execution.faults import OK, Fault
from harness.execution.station import Outcome, Settings
from harness.measure.sizing import size_case
from harness.plan.cases import Case
from harness.plan.planning import Plan
from harness.report.folder import OUTPUT_NAMES
from harness.store.benchmark_json import benchmark_json
from harness.store.rows import Row
from harness.store.writing import EARLIER, STORE_NAMES, RunFolder, open_run
from harness.support.machine import commit, describe_machine, package_versions
from harness.support.progress import note, progress
from harness.workflows.scoreboard import Scoreboard
from harness.workflows.timing_stage import TimingStage

_NOTICES_FOR_A_SCHEME = 3


def run_benchmark(plan: Plan, settings: Settings, out: Path, kept: bool = True) -> list[Row]:
    """`kept` is False if the caller will delete the folder."""
    with open_run(out, OUTPUT_NAMES) as folder:
        with open_executor(settings) as executor:
            info = _describe_run(plan, settings, executor)
            _resume(plan, folder, info)
            try:
                board = _measure_missing(plan, folder, executor, info, settings.jobs == 1)
            except (KeyboardInterrupt, OSError, ValueError):
                if kept:
                    note(
                        f"{len(folder.rows)} of {len(plan.cases)} rows are stored in {out}; "
                        "the same command resumes"
                    )
                raise
        rows = [folder.rows[case.key] for case in plan.cases]
        folder.update(rows)
        folder.write_info(info | {"pace": board.pace()})
        times = {row: board.estimates(row.key) for row in rows if row.status == OK}
        folder.write_benchmarks(benchmark_json(info, times))
        return rows


def refuse_overwriting(inputs: Sequence[Path], out: Path) -> None:
    outputs = {(out / name).resolve() for name in (*STORE_NAMES, *OUTPUT_NAMES)}
    for path in inputs:
        if path.resolve() in outputs:
            raise ValueError(f"the run would overwrite its input {path}: choose another --out")


def _resume(plan: Plan, folder: RunFolder, info: dict[str, Any]) -> None:
    wanted = {case.key: plan.fingerprint(case) for case in plan.cases}

    def still_valid(row: Row) -> bool:
        unchanged = wanted.get(row.key) == row.fingerprint and row.machine_id in info["machines"]
        return unchanged and not row.failed

    displaced = folder.begin(info, still_valid)
    if folder.rows:
        note(f"resuming: {len(folder.rows)} of {len(plan.cases)} cases are already measured")
    stale = sum(row.key in wanted for row in displaced)
    if stale:
        note(f"{stale} stored cases run again: their code, input or machine has changed")
    if len(displaced) > stale:
        note(
            f"{len(displaced) - stale} stored rows are outside this plan and move to {EARLIER}; "
            "their own command brings them back without measuring"
        )


def _measure_missing(
    plan: Plan, folder: RunFolder, executor: Executor, info: dict[str, Any], alone: bool
) -> Scoreboard:
    failures: Counter[str] = Counter()

    def store(outcome: Outcome[Case, Any]) -> None:
        if executor.machines.keys() - info["machines"].keys():  # One has joined the cluster.
            info["machines"] = dict(executor.machines)
            folder.write_info(info)
        row = _row(plan, outcome)
        folder.store(row)
        failures[row.scheme] += row.failed
        if row.failed and failures[row.scheme] <= _NOTICES_FOR_A_SCHEME:
            note(f"{row.status}: {row.key}: {row.message}")

    timing = TimingStage(plan, folder, executor, alone and not info["plan"]["cluster"], store)
    missing = [case for case in plan.cases if case.key not in folder.rows]
    work = sum(case.work + plan.passes * case.pass_work for case in missing)
    work += sum(case.pass_work for case in timing.owed())
    with progress(len(missing), work + plan.extra_seconds * bool(work), "cases") as bar:
        for outcome in executor.map(size_case, missing):
            store(outcome)
            if isinstance(outcome.result, Fault):
                bar.forget(outcome.item.work + plan.passes * outcome.item.pass_work)
            bar(1, 0 if isinstance(outcome.result, Fault) else outcome.item.work)
        timing.run(bar)
    return timing.scoreboard()


def _row(plan: Plan, outcome: Outcome[Case, dict[str, Any]]) -> Row:
    case, result = outcome.item, outcome.result
    scheme = plan.schemes[case.scheme]
    findings: dict[str, Any] = (
        {"status": result.status, "message": result.message}
        if isinstance(result, Fault)
        else {"status": OK, **result}
    )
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


def _describe_run(plan: Plan, settings: Settings, executor: Executor) -> dict[str, Any]:
    machines = dict(executor.machines)
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": commit(),
        "plan": plan.describe()
        | {
            "plugins": [path.name for path in settings.plugins],
            "timeout": settings.timeout,
            "jobs": settings.jobs,
            "cluster": settings.scheduler is not None,
        },
        "machine": machines.get(describe_machine()["id"]) or next(iter(machines.values())),
        "machines": machines,
        "packages": package_versions(),
        "schemes": {
            name: {"summary": str(s.summary), "source": str(s.source), "layout": s.layout}
            for name, s in plan.schemes.items()
        },
    }
