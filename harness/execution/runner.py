"""The runner, which loads a run's plugins and distributes its jobs over slots or a cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property, partial
from importlib.util import find_spec
from typing import Any, Protocol

from harness.execution.worker import Item, Limits, Outcome, Result, Slot
from harness.plan.cases import Case, Fault
from harness.plan.snapshot import Snapshot
from harness.plan.spec import RunSpec
from harness.support.progress import progress
from harness.support.provenance import describe_machine

MIN_SECONDS_TO_LOAD = 20  # A short --timeout is meant for the cases, not for large imports.


class Executor(Protocol):
    """Where jobs run: in local threads, on a cluster, or in this thread."""

    machines: dict[str, dict[str, Any]]  # By id: where jobs may run.

    def map(
        self, job: Callable[[Slot, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        """Yield outcomes as they finish. An item is drawn only shortly before it runs."""

    def close(self) -> None:
        """Stop the running jobs and end their workers."""


@contextmanager
def open_runner(
    spec: RunSpec, jobs: int, timeout: float, plugins: Sequence[Snapshot] | None = None
) -> Iterator["Runner"]:
    """Load the plugins, each in its own worker, and end all workers after the block.

    `jobs` and `timeout` are the command's defaults. `plugins` replaces those of the specification.
    """
    limits = Limits(spec.timeout or timeout, spec.memory_limit, spec.jobs or jobs)
    if plugins is None:
        plugins = [Snapshot.of_plugin(path) for path in spec.plugins]
    with ExitStack() as ending:
        yield Runner(spec, limits, plugins, ending)


class Runner:
    """An object that runs jobs on local slots or a cluster. `slot` is the first local slot."""

    def __init__(
        self, spec: RunSpec, limits: Limits, plugins: Sequence[Snapshot], ending: ExitStack
    ) -> None:
        self.spec, self.limits, self._ending = spec, limits, ending
        self.opened: set[str] = set()  # The files that the base of a comparison has read.
        snapshots: dict[str, Snapshot] = {}
        if not spec.debug:
            self.slot = ending.enter_context(closing(Slot(limits, snapshots)))
            for snapshot in plugins:
                self.slot.workers_of(snapshot)[0].start()  # They import numba while we do.

        from harness.execution.debugging import DebugSlot
        from harness.plan.registry import Registry

        self.registry = Registry(snapshots)
        if spec.debug:
            self.slot = ending.enter_context(closing(DebugSlot(limits, self.registry)))
        for snapshot in plugins:
            self.load(snapshot)

    def load(self, snapshot: Snapshot) -> list[str]:
        """Load a plugin in its worker, register what it defines, and return its schemes' names."""
        from harness.plan.proxies import capture

        worker = self.slot.workers_of(snapshot)[0]
        worker.timeout = max(self.limits.timeout, MIN_SECONDS_TO_LOAD)
        try:
            result = self.call(snapshot, capture, snapshot)
        except Fault as fault:
            raise ValueError(f"{snapshot.title} does not load: {fault.message}") from None
        worker.timeout = self.limits.timeout
        if isinstance(result, ValueError):
            raise result
        finished, defined = result
        vars(snapshot).update(vars(finished))
        self.registry.add_plugin(snapshot, defined, partial(self.call, snapshot))
        return sorted(snapshot.names["scheme"])

    def call(self, code: Snapshot | None, function: Callable[..., Result], *given: Any) -> Result:
        """Return `function(*given)` from the local worker of this code, or raise `Fault`."""
        outcome = self.slot.perform(lambda s, _: s.workers_of(code)[0].call(function, *given), 0)
        self._learn_from(outcome)
        if isinstance(outcome.result, Fault):
            raise outcome.result
        return outcome.result

    @property
    def machines(self) -> dict[str, dict[str, Any]]:
        """Return the description of each machine that may run jobs, by id."""
        return self._executor.machines

    @property
    def is_alone(self) -> bool:
        """Return whether only one job runs at a time, so that it may use any core."""
        return self.limits.jobs == 1 and self.spec.scheduler is None

    def map(
        self, job: Callable[[Slot, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        """Run `job` on each item, and yield the outcomes as they finish.

        The registry must already have taken the snapshots that the items need.
        """
        for outcome in self._executor.map(job, items):
            self._learn_from(outcome)
            yield outcome

    def map_cases(
        self, job: Callable[[Slot, Case], Result], cases: Sequence[Case]
    ) -> Iterator[Outcome[Case, Result]]:
        """Yield outcomes as `map` does, with a progress bar."""
        self.registry.take_snapshots(cases)
        with progress(len(cases), sum(case.work for case in cases), "cases") as advance:
            for outcome in self.map(job, cases):
                yield outcome
                advance(1, outcome.item.work)

    @cached_property
    def _executor(self) -> Executor:
        executor: Executor
        if self.spec.debug:
            executor = _InThisThread(self.slot)
        elif self.spec.scheduler is None:
            more = (Slot(self.limits, self.registry.snapshots) for _ in range(self.limits.jobs - 1))
            executor = _Threads([*more, self.slot])
        elif find_spec("distributed") is None:
            raise ValueError("--scheduler needs Dask: install treelabel with its extra `cluster`")
        else:
            from harness.execution.cluster import Cluster

            self.slot.stop()
            executor = Cluster(self.spec.scheduler, self.limits, self.registry.snapshots)
        return self._ending.enter_context(closing(executor))

    def _learn_from(self, outcome: Outcome[Any, Any]) -> None:
        self.opened |= outcome.opened
        for key in outcome.incomplete & self.registry.snapshots.keys():
            self.registry.snapshots[key].incomplete = True


class _Threads:
    """An executor with one thread for each local slot, which supervises that slot's workers."""

    def __init__(self, slots: list[Slot]) -> None:
        self.machines = {describe_machine()["id"]: describe_machine()}
        self._slots, self._threads = slots, ThreadPoolExecutor(len(slots))

    def map(
        self, job: Callable[[Slot, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        waiting, idle = iter(items), list(self._slots)
        running: dict[Future[Outcome[Item, Result]], Slot] = {}
        while True:
            # A slot waits while its outcome is stored, so storing disturbs no serial timing.
            while idle and (item := next(waiting, None)) is not None:
                slot = idle.pop()
                running[self._threads.submit(slot.perform, job, item)] = slot
            if not running:
                return
            # With a time limit, as on Windows Ctrl-C cannot break into a wait.
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                idle.append(running.pop(future))
                yield future.result()

    def close(self) -> None:
        for slot in self._slots:
            slot.close()
        self._threads.shutdown()


class _InThisThread:
    def __init__(self, slot: Slot) -> None:
        self.machines = {describe_machine()["id"]: describe_machine()}
        self._slot = slot

    def map(
        self, job: Callable[[Slot, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        return (self._slot.perform(job, item) for item in items)

    def close(self) -> None:
        pass
