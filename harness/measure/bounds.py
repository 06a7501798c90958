"""Tabulate a scheme's proved bound, so that a stored run is shown with the bound that it had."""

import time
from collections.abc import Iterator
from contextlib import suppress

from harness.execution.worker import Slot
from harness.plan.cases import Fault
from harness.plan.loading import use_scheme
from harness.plan.snapshot import Snapshot

# Values of log n. They thin out, since `optimal`'s bound takes time quadratic in log n.
LOGS = (*range(4, 29), 32, 40, 48, 64, 80, 96, 128, 143, 144, 256)
# A user's bound may take time or memory in proportion to n. Its table ends at the first slow call.
_SLOW_SECONDS, _TIMEOUT_SECONDS = 0.2, 5


def proved_bounds(slot: Slot, code: Snapshot | None, name: str) -> dict[str, int]:
    """Return the proved max bits by log n, without the sizes where the scheme has none or fails."""
    worker, bounds = slot.workers_of(code)[0], {}
    usual, worker.timeout = worker.timeout, _TIMEOUT_SECONDS
    with suppress(Fault):
        for log, bits in worker.stream(_bounds, name, code is not None):
            bounds[str(log)] = bits
    worker.timeout = usual
    return bounds


def _bounds(name: str, may_stop: bool) -> Iterator[tuple[int, int]]:
    scheme = use_scheme(name)
    for log in LOGS:
        start, bits = time.process_time(), None
        with suppress(Exception):
            bits = int(scheme.bound(2**log))  # type: ignore[arg-type]
        seconds = time.process_time() - start
        if bits is not None:
            yield log, bits
        if may_stop and seconds > _SLOW_SECONDS and log > LOGS[0]:  # The first call may compile.
            return
