"""Worker processes, watched for time and memory and replaced after a fault."""

import os
import pickle
import subprocess
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, cast

import psutil

from harness.execution import child
from harness.execution.child import Status
from harness.plan.cases import ERROR, TIMEOUT, Fault
from harness.plan.snapshot import Snapshot
from harness.support.provenance import describe_machine
from harness.support.system import available_memory, clock, describe_exit, kill_family

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_PREPARATION_SECONDS = 900  # Imports and compilation are off the clock, but not for ever.
_LEAST_SHARE = 2**30  # Unless the container has less.
# multiprocessing would first run the user's script again, which may have no `__main__` guard.
_START = (
    "import sys; sys.path[:] = sys.argv[4:]; "
    "from harness.execution.child import serve; serve(*sys.argv[1:4])"
)


class Limits(NamedTuple):
    timeout: float
    memory: int | None  # For each worker process; None shares out the free memory.
    jobs: int  # How many run at once on this machine.


@dataclass(frozen=True)
class Outcome(Generic[Item, Result]):
    item: Item
    result: Result | Fault
    machine_id: str
    jobs: int
    incomplete: frozenset[str] = frozenset()  # The snapshots that have proved to be so, by id.


class Worker:
    """One long-lived process, which starts on first use and loads the `snapshots` first."""

    def __init__(
        self,
        snapshots: Mapping[str, Snapshot],
        timeout: float,
        memory_limit: int,
        closing: threading.Event,
    ) -> None:
        self.timeout, self.memory_limit = timeout, memory_limit
        self.incomplete: set[str] = set()
        self._snapshots, self._closing = snapshots, closing
        self._process: subprocess.Popen[bytes] | None = None
        self._status, self._ending = Status(), ExitStack()

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function(*arguments)` in the worker. Raises `Fault` if it fails in any way."""
        self.start()
        return self._call(function, *arguments)

    def stream(
        self, function: Callable[..., Iterator[Result]], *arguments: Any
    ) -> Iterator[Result]:
        """What a generator function yields in the worker, which is never None. Raises `Fault`."""
        self.call(child.open_stream, function, *arguments)
        while (result := self._call(child.next_in_stream)) is not None:
            yield result

    def start(self) -> None:
        """Have a fit process, without waiting for its imports."""
        # What one scheme leaked must not count against the next.
        leaked = self._memory() > self.memory_limit * 0.75
        if self._process and self._process.poll() is None and not leaked:
            return
        self.stop()
        scratch = self._ending.enter_context(
            tempfile.TemporaryDirectory(prefix="treelabel-", ignore_cleanup_errors=True)
        )
        self._status, self._sent = Status.shared(Path(scratch)), set[str]()
        self._thread = self._ending.enter_context(ThreadPoolExecutor(1))
        theirs, ours = os.pipe()
        self._ending.callback(os.close, ours)
        self._ending.callback(os.close, theirs)
        # The user's own random.py, say, must not stand in for Python's.
        path = sorted(map(str, sys.path), key=lambda entry: not _is_standard(entry))
        python = [sys.executable, "-P", *(["-B"] * sys.dont_write_bytecode)]
        self._process = subprocess.Popen(
            [*python, "-c", _START, scratch, str(os.getpid()), str(theirs), *path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[theirs] if sys.platform == "linux" else [],
            start_new_session=True,
        )
        self._thread.submit(_await_readiness, self._process)

    def stop(self) -> None:
        process, self._process, self._status = self._process, None, Status()
        if process:
            kill_family(process.pid)
            process.kill()
            process.wait()
        self._ending.close()
        if process:
            with suppress(OSError), process:  # Closes its pipes.
                pass

    def _call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        self._status.preparing, self._status.item, self._status.stage = 1, 0, b""
        new = [snapshot for key, snapshot in self._snapshots.items() if key not in self._sent]
        self._sent.update(self._snapshots)
        try:
            request = pickle.dumps((new, function, arguments))
            result, incomplete = self._await(self._thread.submit(_exchange, self._process, request))
        except BaseException:
            self.stop()
            raise
        self.incomplete.update(incomplete)
        if isinstance(result, Fault):
            raise result
        return cast(Result, result)

    def _await(self, future: Future[Any]) -> Any:
        charged = preparing = 0.0
        item, before = 0, clock()
        while not wait([future], min(_POLL_SECONDS, self.timeout)).done:
            now = clock()
            # Capped, so that a suspended run is not charged for its sleep.
            step, before = min(now - before, 1.0), now
            if self._status.item != item:
                item, charged = self._status.item, 0.0
            elif self._status.preparing:
                preparing += step
            else:
                charged += step
            self._enforce(charged, preparing)
        try:
            return future.result()
        except Exception as error:
            self._require_alive(patience=5)
            raise self._fault(
                ERROR, f"the worker process failed: {child.one_line(error)}"
            ) from None

    def _enforce(self, charged: float, preparing: float) -> None:
        if self._closing.is_set():
            raise CancelledError
        self._require_alive(patience=0)  # A process that it forked may hold its pipe open.
        if charged > self.timeout:
            raise self._fault(TIMEOUT, f"timed out after {self.timeout:g} s")
        if preparing > _PREPARATION_SECONDS:
            raise self._fault(TIMEOUT, f"still loading or compiling after {preparing:.0f} s")
        if self._memory() > self.memory_limit:
            raise self._fault(ERROR, f"passed the memory limit of {self.memory_limit >> 20} MiB")

    def _require_alive(self, patience: float) -> None:
        assert self._process is not None
        with suppress(subprocess.TimeoutExpired):
            how = describe_exit(self._process.wait(patience))
            raise self._fault(ERROR, f"the worker process died: it {how}") from None

    def _memory(self) -> int:
        """The worker's resident bytes. On Windows the process that we started only launched it."""
        with suppress(psutil.Error):
            return self._status.pid and int(psutil.Process(self._status.pid).memory_info().rss)
        return 0

    def _fault(self, status: str, what: str) -> Fault:
        return Fault(status, what + self._status.during(), self._status.item)


def _is_standard(entry: str) -> bool:
    path = Path(entry)
    return path.is_relative_to(sysconfig.get_path("stdlib")) and "site-packages" not in path.parts


def _await_readiness(process: Any) -> None:
    while (line := process.stdout.readline()) and not line.endswith(child.READY):
        pass


def _exchange(process: Any, request: bytes) -> Any:
    process.stdin.write(request)
    process.stdin.flush()
    return pickle.load(process.stdout)


class Slot:
    """The two workers that one job at a time may use. `isolated` is never to be shown a tree."""

    def __init__(self, limits: Limits, snapshots: Mapping[str, Snapshot]) -> None:
        self._jobs, self._generation = limits.jobs, 0
        self._closing, self._busy = threading.Event(), threading.Lock()
        usable = available_memory() * 3 // 4
        memory = limits.memory or max(usable // limits.jobs, min(usable, _LEAST_SHARE))
        self.worker = Worker(snapshots, limits.timeout, memory, self._closing)
        self.isolated = Worker(snapshots, limits.timeout, memory, self._closing)

    def perform(self, job: Callable[["Slot", Item], Result], item: Item) -> Outcome[Item, Result]:
        result: Result | Fault
        with self._busy:
            try:
                result = job(self, item)
            except Fault as fault:
                result = fault
        incomplete = frozenset(self.worker.incomplete | self.isolated.incomplete)
        return Outcome(item, result, describe_machine()["id"], self._jobs, incomplete)

    def renew(self, generation: int) -> None:
        """Have new processes for each generation."""
        if generation != self._generation:
            self._generation = generation
            self.worker.stop()
            self.isolated.stop()

    def close(self) -> None:
        """Cut short the job under way, if any, and end the processes."""
        self._closing.set()
        with self._busy:
            self.worker.stop()
            self.isolated.stop()
