"""A run's times in pytest-benchmark's format, for `pytest-benchmark compare`."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from harness.measure.estimate import Estimate, Timings
from harness.plan.cases import OK
from harness.store.rows import Row


def benchmark_json(info: Mapping[str, Any], rows: Iterable[Row], timings: Timings) -> str:
    """Return the text of benchmark.json. pytest-benchmark's own header would name the host."""
    timed = ((row, timings.estimates(row.key)) for row in rows if row.status == OK)
    document = {
        "machine_info": info["machine"],
        "commit_info": _commit_info(info),
        "datetime": info["started"],
        "version": info["packages"].get("pytest-benchmark"),
        "benchmarks": [_benchmark(row, step, own) for row, own in timed for step in own],
    }
    return json.dumps(document) + "\n"


def _commit_info(info: Mapping[str, Any]) -> dict[str, Any]:
    """Return the commit of the first plugin that has one, or else treelabel's."""
    plugins = [
        {"project": p["file"], "id": p["commit"], "dirty": p["dirty"], "time": p["committed"]}
        for p in info["plugins"]
        if p["commit"]
    ]
    main = plugins[0] if plugins else {"project": "treelabel", "id": info["commit"]}
    return main | {"treelabel": info["commit"], "plugins": plugins}


def _benchmark(row: Row, step: str, estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    from pytest_benchmark.stats import Stats

    stats, queries = Stats(), estimates["decode"].units if "decode" in estimates else None
    for seconds in estimates[step].passes:
        stats.update(seconds)
    param = "-".join(map(str, row.key))
    name = f"{step}[{param}]"  # The same in every run, so that runs can be matched.
    return {
        "group": f"{step} {row.generator} n={row.n}",
        "name": name,
        "fullname": name,
        "params": {**row.key._asdict(), "step": step},
        "param": param,
        "extra_info": {**row.key._asdict(), "max_bits": row.max_bits, "queries": queries},
        "options": {"disable_gc": True, "timer": "perf_counter"},
        "stats": stats.as_dict() | {"iterations": 1, "data": stats.data},
    }
