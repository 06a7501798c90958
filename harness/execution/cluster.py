"""The executor that runs on Dask distributed: each thread of a Dask worker is a station."""

import logging
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import distributed

from harness.execution import remote
from harness.execution.child import one_line
from harness.execution.faults import ERROR, Fault
from harness.execution.station import Item, Outcome, Result, Settings, Station
from harness.support.progress import note

_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 60
_POLL_SECONDS = 2


class ClusterExecutor:
    def __init__(self, settings: Settings) -> None:
        self.machines: dict[str, dict[str, Any]] = {}
        self._threads: Counter[str] = Counter()  # By machine id.
        self._workers: set[str] = set()
        self._running: dict[distributed.Future[Any], Any] = {}  # With the item of each.
        # The most threads that each machine has had since a task was sent.
        self._crowds: dict[distributed.Future[Any], Counter[str]] = {}
        self._order = remote.Order(
            run=uuid.uuid4().hex,
            versions=remote.versions(),
            settings=replace(settings, plugins=(), helpers=(), scheduler=None),
            plugins=tuple(_with_helpers(path, settings.helpers) for path in settings.plugins),
            threads={},
        )
        with ExitStack() as undo:
            for logger in map(logging.getLogger, ("distributed", "distributed.client")):
                undo.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL)  # We give the cause, with no traceback.
            self._client = _connect(str(settings.scheduler))
            undo.callback(self._client.close)
            self._survey(patiently=True)
            self._undo = undo.pop_all()

    def map(
        self, job: Callable[[Station, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        waiting, running = iter(items), self._running
        while True:
            while len(running) <= self._threads.total():
                if (item := next(waiting, None)) is None:
                    break
                future = self._submit(job, item)
                running[future], self._crowds[future] = item, self._threads.copy()
            if not running:
                return
            done = self._finished(list(running))
            # However busy the run is, as a worker may join a known machine at any time.
            self._survey(patiently=not done)
            for future in done:
                if outcome := self._outcome(future):
                    del running[future], self._crowds[future]
                    yield outcome

    def close(self) -> None:
        with suppress(Exception):  # Stations that this misses close themselves when idle.
            if self._client.status == "running":
                self._client.cancel(list(self._running))
                self._client.run(remote.release, self._order.run, on_error="ignore")
        self._undo.close()

    def _submit(self, job: Callable[[Station, Item], Result], item: Item) -> Any:
        order = self._order._replace(threads=dict(self._threads))
        with warnings.catch_warnings():
            # An input tree travels with its case: scattered data would die with a worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            self._require_scheduler()
            return self._client.submit(remote.perform, order, job, item, pure=False)

    def _finished(self, futures: list[Any]) -> list[Any]:
        with suppress(TimeoutError, distributed.client.FuturesCancelledError):
            distributed.wait(futures, _POLL_SECONDS, return_when="FIRST_COMPLETED")
        return [future for future in futures if future.done()]

    def _outcome(self, future: Any) -> Outcome[Any, Any] | None:
        """None if the result died with its worker. Dask then runs the task again."""
        item = self._running[future]
        try:
            if (fetched := _fetch(future)) is None:
                return None
        except distributed.KilledWorker:
            return Outcome(item, Fault(ERROR, "every Dask worker that tried it died"), "", 1)
        except remote.VersionMismatch:
            raise
        except Exception as error:
            self._require_scheduler()
            raise ValueError(f"the cluster lost a task: {one_line(error)}") from error
        result, machine_id = fetched
        return Outcome(item, result, machine_id, max(1, self._crowds[future][machine_id]))

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise ValueError("the connection to the Dask scheduler was lost")

    def _survey(self, patiently: bool) -> None:
        """Learn who the workers are, if that has changed, and refuse any with other code.

        `patiently` waits for a worker if there is none, and gives up the run if none comes.
        """
        threads = self._await_workers() if patiently else self._present_workers()
        if set(threads) == self._workers:
            return
        try:
            answers = self._client.run(remote.introduce, on_error="return")
        except Exception as error:
            raise ValueError(f"the Dask workers do not answer: {one_line(error)}") from error
        self._workers, self._threads = set(threads), Counter()
        for address, answer in answers.items():
            if isinstance(answer, OSError):
                continue  # It has just died.
            if isinstance(answer, Exception):
                raise ValueError(
                    f"version mismatch: the Dask worker {address} cannot run this treelabel "
                    f"({one_line(answer)}); install the same version there"
                )
            versions, machine = answer
            remote.require_same(self._order.versions, versions, f"the Dask worker {address}")
            self.machines[machine["id"]] = machine
            self._threads[machine["id"]] += threads.get(address, 1)
        for crowd in self._crowds.values():
            crowd |= self._threads

    def _present_workers(self) -> dict[str, int]:
        """The threads of each, by address."""
        self._require_scheduler()
        return dict(self._client.nthreads())

    def _await_workers(self) -> dict[str, int]:
        for second in range(_WORKERLESS_SECONDS):
            if threads := self._present_workers():
                return threads
            if second == 0:
                note(f"the Dask scheduler has no workers; waiting up to {_WORKERLESS_SECONDS} s")
            time.sleep(1)
        raise ValueError("the Dask scheduler has no workers: start some with `dask worker`")


def _fetch(future: Any) -> Any:
    """A finished task's result, or None once it is lost: Dask would wait for a worker for ever."""
    seconds = _POLL_SECONDS
    while future.done():
        if future.status != "finished":
            return future.result()  # Raises at once.
        with suppress(TimeoutError):
            return future.result(seconds)
        seconds *= 2  # The line may only be slow.
    return None


def _with_helpers(plugin: Path, helpers: Iterable[Path]) -> dict[str, bytes]:
    beside = (path for path in helpers if path.parent == plugin.parent)
    return {path.name: path.read_bytes() for path in (plugin, *beside)}


def _connect(address: str) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            return distributed.Client(address, timeout=_CONNECT_SECONDS)
    except Exception as error:
        raise ValueError(f"no Dask scheduler answers at {address}: {error}") from error
