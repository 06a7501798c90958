"""Check that some runs are independent repeats of one experiment."""

from collections.abc import Sequence

from harness.analysis.measures import TIMES
from harness.analysis.results import processor_text
from harness.plan.cases import OK
from harness.store.runs import Run
from harness.support.text import listed

# The settings that change a time without changing which cases run.
_TIMING_SETTINGS = ("passes", "jobs", "cluster")


def check_replicates(runs: Sequence[Run]) -> None:
    """Raise a ValueError unless the runs share their plan, code and processor, but no times."""
    if len(runs) < 2:
        raise ValueError("--replicates needs at least two runs of the same plan")
    for run in runs:
        if (run.info.get("plan") or {}).get("cases", 0) > len(run.rows):
            raise ValueError(f"{run.folder} is unfinished: repeat its command to complete it")
        if not _times(run):
            raise ValueError(f"{run.folder} holds no times, and sizes are the same in every run")
    for index, run in enumerate(runs):
        for earlier in runs[:index]:
            if difference := _difference(earlier, run):
                raise ValueError(
                    f"{earlier.folder} and {run.folder} are not replicates: {difference}"
                )


def _difference(first: Run, second: Run) -> str:
    """Return why two runs are not replicates, or an empty string if they are."""
    rows, others = ({row.key: row for row in run.rows} for run in (first, second))
    if unshared := rows.keys() ^ others.keys():
        return f"their plans differ, as only one has the case {min(unshared)}"
    for name in _TIMING_SETTINGS:
        one, other = ((run.info.get("plan") or {}).get(name) for run in (first, second))
        if one != other:
            return f"their plans differ in {name} ({one} and {other})"
    if _processors(first) != _processors(second):
        names = (listed(sorted(_processors(run))) for run in (first, second))
        return f"they ran on different processors ({'; '.join(names)})"
    for key, row in rows.items():
        if row.fingerprint != others[key].fingerprint:
            return f"the code, the libraries or the input of {key} differ"
    times, other_times = _times(first), _times(second)
    # A folder that was copied and resumed keeps its times. Equal times by chance are rare.
    if len(times & other_times) > min(len(times), len(other_times)) / 2:
        return "they hold the same measurements. Run bench with a new --out for each replicate"
    return ""


def _processors(run: Run) -> set[str]:
    machines = run.info.get("machines") or {}
    return {
        processor_text(machines.get(machine_id) or run.info.get("machine") or {})
        for machine_id in {row.machine_id for row in run.rows if row.status == OK}
    }


def _times(run: Run) -> set[tuple[object, ...]]:
    times = ((row.key, *(getattr(row, time.column) for time in TIMES)) for row in run.rows)
    return {entry for entry in times if any(entry[1:])}
