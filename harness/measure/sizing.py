"""The first stage of a run: verify a case in a worker, then take its sizes and memory."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from harness.execution.child import begin_stage
from harness.execution.worker import Slot
from harness.plan.cases import Case, ceil_log2
from harness.verify.subject import Verified, from_verified_labels
from schemes import Labels


def size_case(slot: Slot, case: Case) -> dict[str, Any]:
    """Verify a case in a worker, and return the columns of its row that are not times."""
    return from_verified_labels(slot, case, _sizes)


def _sizes(_case: Case, verified: Verified) -> dict[str, Any]:
    begin_stage("measuring the labels")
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
        "label_space": labels.label_space,
        "length_counts": _length_counts(labels),
        "peak_memory_bytes": peak_memory(partial(verified.subject.encode_afresh, verified.scheme)),
        "longest_label_fields": fields,
        "forests": split.k if split else None,
        "forests_lower_bound": split.lower_bound if split else None,
    }


def _length_counts(labels: Labels) -> str:
    counts = np.bincount(labels.lengths)
    return " ".join(f"{bits}:{counts[bits]}" for bits in np.flatnonzero(counts))


def peak_memory(call: Callable[[], object]) -> int:
    """Return the peak bytes that one call holds in Python objects and numpy and numba arrays."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
