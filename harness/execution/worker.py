"""One long-lived worker process, watched for time and memory and replaced after a fault."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import psutil
from pebble import ProcessExpired, ProcessPool

from harness.execution import child
from harness.execution.child import Pulse
from harness.execution.faults import ERROR, TIMEOUT, Fault
from harness.execution.spawning import SPAWN
from harness.plan.parcels import Parcel
from harness.support.system import describe_exit, kill_family

Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_PREPARATION_SECONDS = 900  # Imports and compilation are off the clock, but not for ever.


class Worker:
    """pebble runs the process. The clock is kept here, as it must stop during compilation."""

    def __init__(
        self,
        plugins: tuple[Path | Parcel, ...],
        timeout: float,
        memory_limit: int,
        closing: threading.Event,
    ) -> None:
        self._plugins, self._timeout, self.memory_limit = plugins, timeout, memory_limit
        self._closing = closing
        self._pool: ProcessPool | None = None
        self._pulse = Pulse()
        self._process: psutil.Process | None = None

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function(*arguments)` in the worker. Raises `Fault` if it fails in any way."""
        return self._call(self._fit_pool(), function, *arguments)

    def stream(
        self, function: Callable[..., Iterator[Result]], *arguments: Any
    ) -> Iterator[Result]:
        """What a generator function yields in the worker, which is never None. Raises `Fault`."""
        pool = self._fit_pool()
        self._call(pool, child.open_stream, function, *arguments)
        while (result := self._call(pool, child.next_in_stream)) is not None:
            yield result

    def _call(self, pool: ProcessPool, function: Callable[..., Result], *arguments: Any) -> Result:
        self._pulse.preparing, self._pulse.item, self._pulse.stage = 1, 0, b""
        try:
            result = self._await(pool.schedule(child.run, (self._plugins, function, *arguments)))
        except BaseException:
            self.stop()
            raise
        if isinstance(result, Fault):
            raise result
        return cast(Result, result)

    def stop(self) -> None:
        pool, self._pool, self._process = self._pool, None, None
        if pool is not None:
            pool.stop()
            if self._pulse.pid:
                kill_family(self._pulse.pid)
            pool.join()

    def _fit_pool(self) -> ProcessPool:
        memory = self._memory()
        # What one scheme leaked must not count against the next.
        if memory is None or memory > self.memory_limit * 0.75:
            self.stop()
        if self._pool is None:
            self._pulse = SPAWN.RawValue(Pulse)
            self._pool = ProcessPool(
                1, initializer=child.start, initargs=(self._pulse,), context=cast(Any, SPAWN)
            )
        return self._pool

    def _await(self, future: Future[Any]) -> Any:
        charged = preparing = 0.0
        item, before = 0, time.monotonic()
        while not wait([future], min(_POLL_SECONDS, self._timeout)).done:
            now = time.monotonic()
            # Capped, so that a suspended run is not charged for its sleep.
            step, before = min(now - before, 1.0), now
            if self._pulse.item != item:
                item, charged = self._pulse.item, 0.0
            elif self._pulse.preparing:
                preparing += step
            else:
                charged += step
            self._enforce(future, charged, preparing)
        try:
            return future.result()
        except ProcessExpired as death:
            raise self._died(death.exitcode) from None
        except Exception as error:
            raise self._fault(
                ERROR, f"the worker process failed: {child.one_line(error)}"
            ) from None

    def _enforce(self, future: Future[Any], charged: float, preparing: float) -> None:
        if self._closing.is_set():
            raise CancelledError
        if charged > self._timeout:
            raise self._fault(TIMEOUT, f"timed out after {self._timeout:g} s")
        if preparing > _PREPARATION_SECONDS:
            raise self._fault(TIMEOUT, f"still loading or compiling after {preparing:.0f} s")
        memory = self._memory()
        if memory is None:
            if not wait([future], 1).done:  # pebble reports every exit status but 0.
                raise self._died(0)
        elif memory > self.memory_limit:
            raise self._fault(ERROR, f"passed the memory limit of {self.memory_limit >> 20} MiB")

    def _memory(self) -> int | None:
        """The worker's resident bytes, or None if it has died."""
        if self._pool is None or not self._pulse.pid:
            return 0
        with suppress(psutil.Error):
            self._process = self._process or psutil.Process(self._pulse.pid)
            return int(self._process.memory_info().rss) or None
        return None

    def _died(self, code: int) -> Fault:
        return self._fault(ERROR, f"the worker process died: it {describe_exit(code)}")

    def _fault(self, status: str, what: str) -> Fault:
        return Fault(status, what + self._pulse.during(), self._pulse.item)
