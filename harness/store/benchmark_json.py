"""A run's times in pytest-benchmark's own format, for `pytest-benchmark compare`."""

from collections.abc import Mapping
from typing import Any

from harness.measure.estimate import Estimate
from harness.store.rows import Row


def benchmark_json(
    info: dict[str, Any], times: Mapping[Row, Mapping[str, Estimate]]
) -> dict[str, Any]:
    """pytest-benchmark's own header would name the host and the folder."""
    return {
        "machine_info": info["machine"],
        "commit_info": {"id": info["commit"], "project": "treelabel"},
        "datetime": info["started"],
        "version": info["packages"].get("pytest-benchmark"),
        "benchmarks": [_record(row, step, own) for row, own in times.items() for step in own],
    }


def _record(row: Row, step: str, estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    from pytest_benchmark.stats import Stats

    stats, queries = Stats(), estimates["decode"].units
    for seconds in estimates[step].kept:
        stats.update(seconds)
    name = f"{step}[{'-'.join(map(str, row.key))}]"  # The same in every run, so that they match.
    return {
        "group": f"{step} {row.generator} n={row.n}",
        "name": name,
        "fullname": name,
        "params": None,
        "param": None,
        "extra_info": {**row.key._asdict(), "max_bits": row.max_bits, "queries": queries},
        "options": {"disable_gc": True, "timer": "perf_counter"},
        "stats": stats.as_dict() | {"iterations": 1},
    }
