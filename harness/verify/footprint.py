"""Refuse a case that cannot fit in a worker's memory, before the time and memory are spent.

Each figure lies under the least that was measured (docs/running.md), so that no case that fits
is refused. The worker's supervisor stops those that slip through.
"""

from harness.execution.faults import ERROR, Fault
from harness.plan.names import scheme_for
from schemes import Scheme

_IDLE_WORKER_BYTES = 100 << 20
_BYTES_A_NODE = 100  # Mostly the oracle's, so it differs little by scheme or family.
_TEXT_BYTES_A_NODE = 70  # More, for a decoder that is given each label as a string.
_BYTES_AN_EDGE = 64  # More, for a graph.


def least_bytes(scheme: Scheme, n: int, graph_edges: int | None = None) -> int:
    if not scheme.general:  # It may decline the input, which is then all that was held.
        return _IDLE_WORKER_BYTES + 8 * n + 16 * (graph_edges or 0)
    least = _IDLE_WORKER_BYTES + _BYTES_A_NODE * n
    if graph_edges is not None:
        return least + _BYTES_AN_EDGE * graph_edges
    return least + _TEXT_BYTES_A_NODE * n * (type(scheme).adjacent_many is Scheme.adjacent_many)


def require_room(limit: int, scheme: str, n: int, graph_edges: int | None = None) -> None:
    """To be called in the worker, which knows the plugins."""
    if (least := least_bytes(scheme_for(scheme), n, graph_edges)) > limit:
        size = f"{n:,} nodes" + (f" and {graph_edges:,} edges" if graph_edges else "")
        raise Fault(
            ERROR,
            f"not started: {size} need at least {-(-least // 2**20)} MiB, but the memory limit "
            f"is {limit >> 20} MiB; raise it with --memory-limit",
        )
