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
            self._survey()
            self._undo = undo.pop_all()

    def map(
        self, job: Callable[[Station, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        waiting, running = iter(items), self._running
        while True:
            while len(running) <= self._threads.total():
                if (item := next(waiting, None)) is None:
                    break
                running[self._submit(job, item)] = item
            if not running:
                return
            for future in self._finished(list(running)):
                outcome = self._outcome(future, running.pop(future))
                if outcome.machine_id not in self.machines:
                    self._survey()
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
        done = [future for future in futures if future.done()]
        if not done:
            self._survey()
        return done

    def _outcome(self, future: Any, item: Item) -> Outcome[Item, Any]:
        try:
            result, machine_id, jobs = future.result()
        except distributed.KilledWorker:
            return Outcome(item, Fault(ERROR, "every Dask worker that tried it died"), "", 1)
        except remote.VersionMismatch:
            raise
        except Exception as error:
            self._require_scheduler()
            raise ValueError(f"the cluster lost a task: {one_line(error)}") from error
        return Outcome(item, result, machine_id, jobs)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise ValueError("the connection to the Dask scheduler was lost")

    def _survey(self) -> None:
        """Learn who the workers are, if that has changed, and refuse any with other code."""
        threads = self._await_workers()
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

    def _await_workers(self) -> dict[str, int]:
        for second in range(_WORKERLESS_SECONDS):
            self._require_scheduler()
            if threads := self._client.nthreads():
                return dict(threads)
            if second == 0:
                note(f"the Dask scheduler has no workers; waiting up to {_WORKERLESS_SECONDS} s")
            time.sleep(1)
        raise ValueError("the Dask scheduler has no workers: start some with `dask worker`")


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
