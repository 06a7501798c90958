"""What runs on a Dask worker: a station for each thread, kept from one task to the next."""

import functools
import multiprocessing
import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from harness.execution.faults import Fault
from harness.execution.station import Item, Result, Settings, Station
from harness.support.machine import describe_machine, package_versions, source_digest

_IDLE_SECONDS = 10  # A client that was killed cannot say that its run is over.


class VersionMismatch(ValueError):
    pass


class Order(NamedTuple):
    """What every task of a run carries, so that a worker may join at any time."""

    run: str
    versions: dict[str, str]
    settings: Settings
    plugins: tuple[dict[str, bytes], ...]  # By name: a plugin's file, then those it imports.
    threads: dict[str, int]  # How many jobs each machine runs at once, and share its memory.


@functools.cache
def versions() -> dict[str, str]:
    return {
        **package_versions(),
        "treelabel's code": source_digest(
            "schemes/**/*.py", "generators/**/*.py", "harness/**/*.py"
        ),
        "distributed": metadata.version("distributed"),
        "python": f"{sys.version_info.major}.{sys.version_info.minor}",
    }


def introduce() -> tuple[dict[str, str], dict[str, Any]]:
    return versions(), describe_machine()


def require_same(ours: dict[str, str], theirs: dict[str, str], who: str) -> None:
    for name, version in ours.items():
        if theirs.get(name) != version:
            raise VersionMismatch(
                f"version mismatch: {who} has {name} {theirs.get(name, 'missing')}, "
                f"but this machine has {version}"
            )


def perform(
    order: Order, job: Callable[[Station, Item], Result], item: Item
) -> tuple[Result | Fault, str]:
    require_same(order.versions, versions(), "a Dask worker")
    key = (order.run, threading.get_ident())
    with _lock:
        if key not in _leases:
            _leases[key] = _Lease(order)
        lease = _leases[key]
        lease.tasks += 1
    try:
        outcome = lease.station.perform(job, item)
    finally:
        lease.expire_when_idle(key)
    return outcome.result, outcome.machine_id


def release(run: str) -> None:
    """End the worker processes of a run."""
    with _lock:
        for key in [key for key in _leases if key[0] == run]:
            _leases.pop(key).close()


class _Lease:
    """A station, and the folder that holds its copies of the plugins."""

    def __init__(self, order: Order) -> None:
        # Dask starts its workers as daemons, which may have no children lest those be orphaned.
        # Ours die with their parent.
        multiprocessing.current_process().daemon = False
        self._folder = tempfile.TemporaryDirectory(prefix="treelabel-")
        self._timer: threading.Timer | None = None
        self.tasks = 0
        paths = []
        for index, files in enumerate(order.plugins):
            folder = Path(self._folder.name, str(index))
            folder.mkdir()
            for name, content in files.items():
                (folder / name).write_bytes(content)
            paths.append(folder / next(iter(files)))
        jobs = order.threads.get(describe_machine()["id"], 1)
        self.station = Station(replace(order.settings, plugins=tuple(paths), jobs=jobs))

    def expire_when_idle(self, key: tuple[str, int]) -> None:
        def expire(tasks: int) -> None:
            with _lock:
                if _leases.get(key) is self and self.tasks == tasks:
                    _leases.pop(key).close()

        if self._timer is not None:
            self._timer.cancel()
        self._timer = threading.Timer(_IDLE_SECONDS, expire, [self.tasks])
        self._timer.daemon = True
        self._timer.start()

    def close(self) -> None:
        self.station.close()
        self._folder.cleanup()


_lock = threading.Lock()
_leases: dict[tuple[str, int], _Lease] = {}
