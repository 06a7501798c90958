"""The interface of an executor, and the one that runs on this machine."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, closing
from importlib.util import find_spec
from typing import Any, Protocol

from harness.execution.station import Item, Outcome, Result, Settings, Station
from harness.plan.cases import Case
from harness.support.machine import describe_machine
from harness.support.progress import progress


class Executor(Protocol):
    machines: dict[str, dict[str, Any]]  # By id: where jobs may run.

    def map(
        self, job: Callable[[Station, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        """Outcomes as they come. An item is drawn only shortly before it is run."""

    def close(self) -> None: ...


def open_executor(settings: Settings) -> AbstractContextManager[Executor]:
    if settings.scheduler is None:
        return closing(_LocalExecutor(settings))
    if find_spec("distributed") is None:
        raise ValueError("--scheduler needs Dask: install treelabel with its extra `cluster`")
    from harness.execution.cluster import ClusterExecutor

    return closing(ClusterExecutor(settings))


def run_cases(
    executor: Executor, job: Callable[[Station, Case], Result], cases: Sequence[Case]
) -> Iterator[Outcome[Case, Result]]:
    """`executor.map`, with a progress bar."""
    with progress(len(cases), sum(case.work for case in cases), "cases") as advance:
        for outcome in executor.map(job, cases):
            yield outcome
            advance(1, outcome.item.work)


class _LocalExecutor:
    def __init__(self, settings: Settings) -> None:
        self.machines = {describe_machine()["id"]: describe_machine()}
        self._stations = [Station(settings) for _ in range(settings.jobs)]
        self._threads = ThreadPoolExecutor(settings.jobs)

    def map(
        self, job: Callable[[Station, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        waiting, idle = iter(items), list(self._stations)
        running: dict[Future[Outcome[Item, Result]], Station] = {}
        while True:
            # A station waits while its outcome is stored, so storing disturbs no serial timing.
            while idle and (item := next(waiting, None)) is not None:
                station = idle.pop()
                running[self._threads.submit(station.perform, job, item)] = station
            if not running:
                return
            # With a time limit, as on Windows Ctrl-C cannot break into a wait.
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                idle.append(running.pop(future))
                yield future.result()

    def close(self) -> None:
        for station in self._stations:
            station.close()
        self._threads.shutdown()
