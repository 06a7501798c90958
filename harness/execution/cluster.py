"""Run on Dask distributed: each thread of a Dask worker has a slot, kept from task to task."""

import functools
import logging
import sys
import threading
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib import metadata
from typing import Any, NamedTuple

import distributed

from harness.execution.child import one_line
from harness.execution.worker import Item, Limits, Outcome, Result, Slot
from harness.plan.cases import ERROR, Fault
from harness.plan.snapshot import Snapshot
from harness.support.progress import note
from harness.support.provenance import describe_machine, digest, package_versions, source_digest
from harness.support.system import clock

_IDLE_SECONDS = 10  # A client that was killed cannot say that its run is over.


class Patience(NamedTuple):
    """The time limits for talking to a cluster, in seconds."""

    connecting: float = 10
    no_workers: float = 60
    silence: float = 20  # After this long without a heartbeat, a worker counts as frozen.
    poll: float = 2


class VersionMismatch(ValueError):
    """Raised when a Dask worker has other versions of the code or its libraries."""

    pass


class _Order(NamedTuple):
    """What every task of a run carries, so that a worker may join at any time."""

    run: str
    versions: dict[str, str]
    limits: Limits
    snapshots: dict[str, Snapshot]
    threads: dict[str, int]  # How many jobs each machine runs at once, and share its memory.


class Cluster:
    """An executor that runs jobs on the workers of a Dask scheduler."""

    def __init__(
        self,
        address: str,
        limits: Limits,
        snapshots: Mapping[str, Snapshot],
        patience: Patience | None = None,
    ) -> None:
        self.machines: dict[str, dict[str, Any]] = {}
        self._patience, self._snapshots = patience or Patience(), snapshots
        self._order = _Order(uuid.uuid4().hex, versions(), limits, {}, {})
        self._threads: Counter[str] = Counter()  # By machine id.
        self._machine_of: dict[str, str] = {}  # By a worker's address.
        self._heartbeats: dict[str, tuple[float, float]] = {}  # Its last, and when we saw that.
        self._workers: list[str] = []
        self._frozen: set[str] = set()
        self._running: dict[distributed.Future[Any], Any] = {}  # With the item of each.
        # The most threads that each machine has had since a task was sent.
        self._peak_threads: dict[distributed.Future[Any], Counter[str]] = {}
        self._fetch_seconds = self._patience.poll
        with ExitStack() as undo:
            for logger in map(logging.getLogger, ("distributed", "distributed.client")):
                undo.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL)  # We give the cause, with no traceback.
            self._client = _connect(address, self._patience.connecting)
            undo.callback(_within, self._patience.connecting, self._client.close)
            self._survey(patiently=True)
            self._undo = undo.pop_all()

    def map(
        self, job: Callable[[Slot, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        """Run `job` on each item, and yield the outcomes as they finish."""
        waiting, running = iter(items), self._running
        while True:
            while len(running) <= self._threads.total():
                if (item := next(waiting, None)) is None:
                    break
                self._submit(job, item)
            if not running:
                return
            done = self._finished(list(running))
            # Do this even when tasks keep finishing, as a worker may join at any time.
            before, were_frozen = self._workers, self._frozen
            self._survey(patiently=not done)
            for future in done:
                if outcome := self._outcome(future):
                    del running[future], self._peak_threads[future]
                    yield outcome
            if self._workers != before and (self._frozen or were_frozen):
                # Dask would leave its tasks with a frozen worker for minutes.
                self._client.cancel(stuck := list(running))
                for future in stuck:
                    del self._peak_threads[future]
                    self._submit(job, running.pop(future))

    def close(self) -> None:
        """Cancel the running tasks, end this run's worker processes, and disconnect."""

        def release() -> None:
            self._client.cancel(list(self._running))
            self._client.run(_release, self._order.run, workers=self._workers, on_error="ignore")

        with suppress(Exception):  # Slots that this misses close themselves when idle.
            if self._client.status == "running":
                _within(self._patience.poll, release)
        self._undo.close()

    def _submit(self, job: Callable[[Slot, Item], Result], item: Item) -> None:
        order = self._order._replace(snapshots=dict(self._snapshots), threads=dict(self._threads))
        where = self._workers if self._frozen else None
        with warnings.catch_warnings():
            # An input tree travels with its case: scattered data would die with a worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            self._require_scheduler()
            future = self._client.submit(_perform, order, job, item, pure=False, workers=where)
        self._running[future], self._peak_threads[future] = item, self._threads.copy()

    def _finished(self, futures: list[Any]) -> list[Any]:
        with suppress(TimeoutError, distributed.client.FuturesCancelledError):
            distributed.wait(futures, self._patience.poll, return_when="FIRST_COMPLETED")
        return [future for future in futures if future.done()]

    def _outcome(self, future: Any) -> Outcome[Any, Any] | None:
        """Return a task's outcome, or None if fetching it times out. Dask reruns a lost task."""
        item = self._running[future]
        try:
            outcome: Outcome[Any, Any] = future.result(self._fetch_seconds)
        except TimeoutError:
            self._fetch_seconds = min(2 * self._fetch_seconds, 60)  # The line may only be slow.
            return None
        except distributed.KilledWorker:
            return Outcome(item, Fault(ERROR, "every Dask worker that tried it died"), "", 1)
        except VersionMismatch:
            raise
        except Exception as error:
            self._require_scheduler()
            raise ValueError(f"the cluster lost a task: {one_line(error)}") from error
        return replace(
            outcome, item=item, jobs=max(1, self._peak_threads[future][outcome.machine_id])
        )

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise ValueError("the connection to the Dask scheduler was lost")

    def _survey(self, patiently: bool) -> None:
        """Update the list of workers, and raise ValueError if one has other code.

        With `patiently`, wait for a worker if there is none, and raise ValueError if none comes.
        """
        deadline, threads = clock() + self._patience.no_workers, self._live_workers()
        if patiently and not threads:
            note(f"the Dask scheduler has no workers; waiting up to {self._patience.no_workers} s")
        while patiently and not threads:
            if clock() > deadline:
                raise ValueError("the Dask scheduler has no workers: start some with `dask worker`")
            time.sleep(self._patience.poll / 4)
            threads = self._live_workers()
        self._workers, self._threads = sorted(threads), Counter()
        for address, count in threads.items():
            self._threads[self._machine_of[address]] += count
        for peak in self._peak_threads.values():
            peak |= self._threads

    def _live_workers(self) -> dict[str, int]:
        """Return the thread count of each worker that responds, by address."""
        self._require_scheduler()
        try:
            ask = functools.partial(self._client.sync, self._client.scheduler.identity)
            workers = _within(self._patience.no_workers, ask).result(0)["workers"]
        except Exception as error:
            raise ValueError(f"the Dask scheduler does not answer: {one_line(error)}") from error
        frozen = set()
        for address, worker in workers.items():
            if self._heartbeats.get(address, (0,))[0] != worker["last_seen"]:
                self._heartbeats[address] = worker["last_seen"], clock()
            if clock() - self._heartbeats[address][1] > self._patience.silence or (
                address not in self._machine_of and not self._introduce(address)
            ):
                frozen.add(address)
        for address in frozen - self._frozen:
            note(f"the Dask worker {address} does not answer: its cases go to the others")
        self._frozen = frozen
        return {a: worker["nthreads"] for a, worker in workers.items() if a not in frozen}

    def _introduce(self, address: str) -> bool:
        ask = functools.partial(self._client.run, _introduction, workers=[address])
        try:
            theirs, machine = _within(self._patience.silence, ask).result(0)[address]
        except (OSError, KeyError):  # It is frozen, or has just died.
            return False
        except Exception as error:
            raise ValueError(
                f"version mismatch: the Dask worker {address} cannot run this treelabel "
                f"({one_line(error)}); install the same version there"
            ) from error
        _require_same(self._order.versions, theirs, f"the Dask worker {address}")
        self.machines[machine["id"]], self._machine_of[address] = machine, machine["id"]
        return True


def _within(seconds: float, call: Callable[[], Any]) -> Future[Any]:
    """Run `call` in a daemon thread, and return its future after at most `seconds`.

    Dask would wait indefinitely for a frozen process, even at Python's exit.
    """
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(seconds)
    return future


def _connect(address: str, seconds: float) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            return distributed.Client(address, timeout=seconds)
    except Exception as error:
        raise ValueError(f"no Dask scheduler answers at {address}: {error}") from error


def versions() -> dict[str, str]:
    """Return the versions and the hash of the code, which every Dask worker must match."""
    return {
        **package_versions(),
        "treelabel's code": digest(*map(source_digest, ("schemes", "generators", "harness"))),
        "distributed": metadata.version("distributed"),
        "python": f"{sys.version_info.major}.{sys.version_info.minor}",
    }


def _require_same(ours: dict[str, str], theirs: dict[str, str], who: str) -> None:
    for name, version in ours.items():
        if theirs.get(name) != version:
            raise VersionMismatch(
                f"version mismatch: {who} has {name} {theirs.get(name, 'missing')}, "
                f"but this machine has {version}"
            )


# The rest runs on a Dask worker.

_lock = threading.Lock()
_slots: dict[tuple[str, int], Slot] = {}  # By run and thread.
_expiries: dict[tuple[str, int], threading.Timer] = {}  # Of those that are idle.


def _introduction() -> tuple[dict[str, str], dict[str, Any]]:
    return versions(), describe_machine()


def _perform(
    order: _Order, job: Callable[[Slot, Item], Result], item: Item
) -> Outcome[Any, Result]:
    _require_same(order.versions, versions(), "a Dask worker")
    key = (order.run, threading.get_ident())

    def expire() -> None:
        with _lock:
            if _expiries.get(key) is expiry:
                _close(key)

    with _lock:
        if key in _expiries:
            _expiries.pop(key).cancel()
        if key not in _slots:
            jobs = order.threads.get(describe_machine()["id"], 1)
            _slots[key] = Slot(order.limits._replace(jobs=jobs), order.snapshots)
        slot = _slots[key]
    try:
        return replace(slot.perform(job, item), item=None)  # type: ignore[arg-type]
    finally:
        _expiries[key] = expiry = threading.Timer(_IDLE_SECONDS, expire)
        expiry.daemon = True
        expiry.start()


def _release(run: str) -> None:
    """End the worker processes of a run."""
    with _lock:
        for key in [key for key in _slots if key[0] == run]:
            _close(key)


def _close(key: tuple[str, int]) -> None:
    _expiries.pop(key, None)
    if slot := _slots.pop(key, None):
        slot.close()
