"""Worker processes, watched for time and memory and replaced after a fault."""

import os
import pickle
import subprocess
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, cast

import psutil

from harness.execution import child
from harness.execution.child import Status
from harness.plan.cases import ERROR, TIMEOUT, Case, Fault, Source
from harness.plan.snapshot import Snapshot
from harness.support.provenance import describe_machine
from harness.support.system import (
    available_cores,
    available_memory,
    clock,
    describe_exit,
    kill_family,
)

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_PREPARATION_SECONDS = 900  # Imports and compilation are off the clock, but not for ever.
_MIN_MEMORY_SHARE = 2**30  # Unless the container has less.
# multiprocessing would first run the user's script again, which may have no `__main__` guard.
_START = (
    "import sys; sys.path[:] = sys.argv[4:]; "
    "from harness.execution.child import serve; serve(*sys.argv[1:4])"
)


class Limits(NamedTuple):
    """What a run allows each of its worker processes."""

    timeout: float
    memory: int | None  # For each worker process; None shares out the free memory.
    jobs: int  # How many run at once on this machine.


@dataclass(frozen=True)
class Outcome(Generic[Item, Result]):
    """A job's result or fault for one item, and the machine that ran the job."""

    item: Item
    result: Result | Fault
    machine_id: str
    jobs: int
    incomplete: set[str] = field(default_factory=set)  # The ids of incomplete snapshots.
    opened: set[str] = field(default_factory=set)  # The files that a base was first seen to read.


@dataclass
class _Shared:
    """What the workers of one slot have in common."""

    closing: threading.Event = field(default_factory=threading.Event)
    # Each call runs on the core where the last one ended, as it would in a single process. Cores
    # differ in speed from moment to moment, and schemes must be compared on the same one.
    core: int = child.ANY_CORE


class Worker:
    """One long-lived process for the snapshot `code`, or for the built-in schemes if it is None.

    It starts on first use. `snapshots` are all those of the run, by id.
    """

    def __init__(
        self,
        code: Snapshot | None,
        snapshots: Mapping[str, Snapshot],
        timeout: float,
        memory_limit: int,
        shared: _Shared,
    ) -> None:
        self.timeout, self.memory_limit = timeout, memory_limit
        self.incomplete: set[str] = set()  # As in an `Outcome`.
        self.opened: set[str] = set()
        self._code, self._snapshots, self._shared = code, snapshots, shared
        self._process: subprocess.Popen[bytes] | None = None
        self._status, self._ending = Status(), ExitStack()
        self._has_worked = False  # Since it last rested.

    @property
    def is_running(self) -> bool:
        """Return whether the process has started and has not exited."""
        return self._process is not None and self._process.poll() is None

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Return `function(*arguments)` from the worker. Raise `Fault` if it fails in any way."""
        self.start()
        return self._call(function, *arguments)

    def stream(
        self, function: Callable[..., Iterator[Result]], *arguments: Any
    ) -> Iterator[Result]:
        """Yield what a generator function yields in the worker, which must never be None."""
        self.call(child.open_stream, function, *arguments)
        while (result := self._call(child.next_in_stream)) is not None:
            yield result

    def rest(self) -> None:
        """Make the process free the memory of its last tree, at the end of its turn."""
        if self.is_running and self._has_worked:
            with suppress(Fault):
                self._call(child.rest)
        self._has_worked = False

    def start(self) -> None:
        """Start the process unless a healthy one is running. This does not wait for its imports."""
        # What one scheme leaked must not count against the next.
        leaked = self._memory() > self.memory_limit * 0.75
        if self.is_running and not leaked:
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
        variables = {**os.environ, **(self._code.environment if self._code else {})}
        self._process = subprocess.Popen(
            [*python, "-c", _START, scratch, str(os.getpid()), str(theirs), *path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[theirs] if sys.platform == "linux" else [],
            start_new_session=True,
            env={name: value for name, value in variables.items() if value is not None},
        )
        self._thread.submit(_await_readiness, self._process)

    def stop(self) -> None:
        """End the process and all that it started."""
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
        # A new process has imports to do, for which any core will serve.
        self._status.core = self._shared.core if self._status.pid else child.ANY_CORE
        self._has_worked, own, new = True, None, []
        if self._code:  # The built-in schemes' process gets none of the user's code.
            own = None if self._sent else self._code
            new = [snapshot for key, snapshot in self._snapshots.items() if key not in self._sent]
            self._sent.update([*self._snapshots, self._code.id])
        try:
            request = pickle.dumps((own, new, function, arguments))
            reply = self._await(self._thread.submit(_exchange, self._process, request))
        except BaseException:
            self.stop()
            raise
        result, incomplete, opened = reply
        self._shared.core = self._status.core
        self.incomplete.update(incomplete)
        self.opened.update(opened)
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
        if self._shared.closing.is_set():
            raise CancelledError
        self._require_alive(patience=0)  # A process that it forked may hold its pipe open.
        if charged > self.timeout:
            raise self._fault(TIMEOUT, f"timed out after {self.timeout:g} s")
        if preparing > _PREPARATION_SECONDS:
            raise self._fault(TIMEOUT, f"still loading or compiling after {preparing:.0f} s")
        if self._memory() > self.memory_limit:
            raise self._fault(ERROR, f"exceeded the memory limit of {self.memory_limit >> 20} MiB")

    def _require_alive(self, patience: float) -> None:
        assert self._process is not None
        with suppress(subprocess.TimeoutExpired):
            how = describe_exit(self._process.wait(patience))
            raise self._fault(ERROR, f"the worker process died: it {how}") from None

    def _memory(self) -> int:
        """Return the worker's resident bytes.

        This uses the pid that the worker reports, because on Windows our child is only a launcher.
        """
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
    """The worker processes for one job at a time.

    The built-in schemes, each plugin and each version of a plugin have their own pair of workers,
    and the pairs take turns. `worker` and `isolated` are the current pair: the first encodes, and
    the second only decodes and never sees a tree.
    """

    def __init__(self, limits: Limits, snapshots: Mapping[str, Snapshot]) -> None:
        self.generated: Source | None = None  # The last tree that a user's generator made.
        self._limits, self._snapshots, self._generation = limits, snapshots, 0
        self._shared, self._busy = _Shared(), threading.Lock()
        usable = available_memory() * 3 // 4
        self._memory = limits.memory or max(usable // limits.jobs, min(usable, _MIN_MEMORY_SHARE))
        self._pairs: dict[str, tuple[Worker, Worker]] = {}
        self.worker, self.isolated = self.workers_of(None)

    def code_of(self, kind: str, name: str, is_base: bool = False) -> Snapshot | None:
        """Return the snapshot behind a "scheme" or "generator", or None if it is built in."""
        snapshots = self._snapshots.values()
        return next((s for s in snapshots if s.is_base == is_base and name in s.names[kind]), None)

    def workers_of(self, code: Snapshot | None) -> tuple[Worker, Worker]:
        """Return the two workers of a snapshot, or of the built-in code. They start when used."""
        process = code.process if code else ""
        if process not in self._pairs:
            self._pairs[process] = self._new_pair(code)
        return self._pairs[process]

    def turn_to(self, code: Snapshot | None) -> None:
        """Make the workers of `code` the current pair. The previous pair frees its tree."""
        if (pair := self.workers_of(code)) != (self.worker, self.isolated):
            self.worker.rest()
            self.isolated.rest()
            self.worker, self.isolated = pair

    def turn_to_scheme(self, name: str, is_base: bool = False) -> bool:
        """Make a scheme's workers the current pair, and return whether the scheme is a user's."""
        self.turn_to(code := self.code_of("scheme", name, is_base))
        return code is not None

    def prepare(self, cases: Iterable[Case], isolated: bool, warm_up: Callable[[], None]) -> None:
        """Start the workers of these cases, and wait, so that their imports disturb no timing."""

        def start(worker: Worker) -> None:
            with suppress(Fault):  # It recurs in the case that needs this worker.
                worker.call(warm_up)

        pairs = (self.workers_of(self.code_of("scheme", c.scheme, c.is_base)) for c in cases)
        workers = dict.fromkeys(worker for pair in pairs for worker in pair[: 1 + isolated])
        if waiting := [worker for worker in workers if not worker.is_running]:
            with ThreadPoolExecutor(available_cores()) as threads:
                list(threads.map(start, waiting))

    def perform(self, job: Callable[["Slot", Item], Result], item: Item) -> Outcome[Item, Result]:
        """Run a job, and return its result or its fault."""
        result: Result | Fault
        with self._busy:
            try:
                result = job(self, item)
            except Fault as fault:
                result = fault
        outcome = Outcome(item, result, describe_machine()["id"], self._limits.jobs)
        for worker in self._workers():
            outcome.incomplete.update(worker.incomplete)
            outcome.opened.update(worker.opened)
            worker.opened.clear()
        return outcome

    def renew(self, generation: int) -> None:
        """Stop the processes if `generation` has changed, so that the next job gets new ones."""
        if generation != self._generation:
            self._generation = generation
            self.stop()

    def stop(self) -> None:
        """End the processes. They start again when they are needed."""
        for worker in self._workers():
            worker.stop()

    def close(self) -> None:
        """Cut short the job under way, if any, and end the processes."""
        self._shared.closing.set()
        with self._busy:
            self.stop()

    def _workers(self) -> list[Worker]:
        return [worker for pair in self._pairs.values() for worker in pair]

    def _new_pair(self, code: Snapshot | None) -> tuple[Worker, Worker]:
        settings = code, self._snapshots, self._limits.timeout, self._memory, self._shared
        return Worker(*settings), Worker(*settings)
