"""Measure one case in a worker: verify its labels, then take their sizes, memory and times."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from harness.execution.child import begin_stage
from harness.execution.station import Station
from harness.measure.timing import Timing, time_calls
from harness.plan.cases import Case
from harness.plan.sizes import ceil_log2
from harness.verify.one_case import from_verified_labels
from harness.verify.subject import Verified

_UNCOMPILED_QUERIES = 2**11
_LEAST_QUERIES = 2**16


class Measurement(NamedTuple):
    figures: dict[str, Any]  # Fields of a row.
    records: list[dict[str, Any]]  # pytest-benchmark's own entries.


def measure_case(station: Station, case: Case) -> Measurement:
    return from_verified_labels(station, case, _measure)


def _measure(case: Case, verified: Verified) -> Measurement:
    begin_stage("measuring the labels")
    figures = _sizes(verified)
    n = case.source.n
    # The batch grows with the tree, or its labels would stay in the cache between rounds.
    queries = max(_LEAST_QUERIES, n // 4) if verified.scheme.compiled else _UNCOMPILED_QUERIES
    us, vs = verified.subject.batch(queries, case.source.seed)
    decode = partial(verified.scheme.adjacent_many, verified.labels, us, vs)
    encode = partial(verified.subject.encode_afresh, verified.scheme)
    begin_stage("timing")
    figures["peak_memory_bytes"] = peak_memory(encode)
    timings = time_calls({"encode": encode, "decode": decode})
    figures |= _per_unit("encode", "node", timings["encode"], n)
    figures |= _per_unit("decode", "query", timings["decode"], queries)
    extra = {**case.key._asdict(), "max_bits": figures["max_bits"], "queries": queries}
    return Measurement(figures, [_record(case, timing, extra) for timing in timings.values()])


def _sizes(verified: Verified) -> dict[str, Any]:
    labels, split = verified.labels, verified.subject.split
    longest = labels[int(labels.lengths.argmax())]
    fields = tuple((str(name), int(bits)) for name, bits in verified.scheme.fields(longest))
    if (total := sum(bits for _, bits in fields)) != len(longest):
        raise ValueError(f"fields() accounts for {total} bits of a label of {len(longest)}")
    return {
        "max_bits": len(longest),
        "mean_bits": round(labels.mean_bits, 4),
        "overhead_bits": len(longest) - ceil_log2(len(labels)),
        "bound_bits": verified.bound,
        "longest_label_fields": fields,
        "forests": split.k if split else None,
        "forests_lower_bound": split.lower_bound if split else None,
    }


def peak_memory(call: Callable[[], object]) -> int:
    """The most that one call holds in Python objects and numpy and numba arrays."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _per_unit(step: str, unit: str, timing: Timing, count: int) -> dict[str, float]:
    seconds = {f"ns_per_{unit}": timing.median, "q1_ns": timing.q1, "q3_ns": timing.q3}
    return {f"{step}_{name}": round(value * 1e9 / count, 3) for name, value in seconds.items()}


def _record(case: Case, timing: Timing, extra: dict[str, Any]) -> dict[str, Any]:
    """Named so that `pytest-benchmark compare` matches a case across runs."""
    step = timing.record["name"]
    scheme, generator, n, seed = case.key
    name = f"{step}[{scheme}-{generator}-{n}-{seed}]"
    group = f"{step} {generator} n={n}"
    return timing.record | {"name": name, "fullname": name, "group": group, "extra_info": extra}
