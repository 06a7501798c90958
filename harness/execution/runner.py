"""A run's snapshots, its registry, and the slots that work for it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Protocol

from harness.execution import child
from harness.execution.worker import Item, Limits, Outcome, Result, Slot, Worker
from harness.plan.cases import DEBUG_NOTE, Case, Fault
from harness.plan.snapshot import Snapshot
from harness.plan.spec import RunSpec
from harness.support.progress import progress
from harness.support.provenance import describe_machine

if TYPE_CHECKING:
    from harness.plan.registry import Registry

LEAST_SECONDS_TO_LOAD = 20  # A short --timeout is meant for the cases, not for large imports.


class Executor(Protocol):
    machines: dict[str, dict[str, Any]]  # By id: where jobs may run.

    def map(
        self, job: Callable[[Slot, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        """Outcomes as they come. An item is drawn only shortly before it is run."""

    def close(self) -> None: ...


@contextmanager
def open_runner(
    spec: RunSpec, jobs: int, timeout: float, older: Sequence[Snapshot] = ()
) -> Iterator["Runner"]:
    """`jobs` and `timeout` are the command's defaults. `older` are the plugins to compare with."""
    limits = Limits(spec.timeout or timeout, spec.memory_limit, spec.jobs or jobs)
    with ExitStack() as ending:
        yield Runner(spec, limits, [*map(Snapshot.of_plugin, spec.plugins), *older], ending)


class Runner:
    def __init__(
        self, spec: RunSpec, limits: Limits, plugins: Sequence[Snapshot], ending: ExitStack
    ) -> None:
        self.spec, self.limits, self._ending = spec, limits, ending
        snapshots: dict[str, Snapshot] = {}
        self.slot = ending.enter_context(closing(Slot(limits, snapshots)))  # The first local one.
        if plugins and not spec.debug:
            self.slot.worker.start()  # It imports numba while we do.

        from harness.plan.registry import open_registry

        self.registry = ending.enter_context(open_registry(snapshots))
        for snapshot in plugins:
            self.registry.load(snapshot if spec.debug else self._captured(snapshot))

    @property
    def machines(self) -> dict[str, dict[str, Any]]:
        return self._executor.machines

    @property
    def is_alone(self) -> bool:
        """Whether one job runs at a time on the machine, so that any core is free to take."""
        return self.limits.jobs == 1 and self.spec.scheduler is None

    def start_isolated(self) -> None:
        """Have the first isolated worker do its imports while the other is at work."""
        if not (self.spec.scheduler or self.spec.debug):
            self.slot.isolated.start()

    def map(
        self, job: Callable[[Slot, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        """Outcomes as they come. The registry must have taken the snapshots that they need."""
        for outcome in self._executor.map(job, items):
            for key in outcome.incomplete:
                self.registry.snapshots[key].incomplete = True
            yield outcome

    def map_cases(
        self, job: Callable[[Slot, Case], Result], cases: Sequence[Case]
    ) -> Iterator[Outcome[Case, Result]]:
        """`map`, with a progress bar."""
        self.registry.take_snapshots(cases)
        with progress(len(cases), sum(case.work for case in cases), "cases") as advance:
            for outcome in self.map(job, cases):
                yield outcome
                advance(1, outcome.item.work)

    @cached_property
    def _executor(self) -> Executor:
        executor: Executor
        if self.spec.debug:
            executor = _InProcess(self.slot, self.registry)
        elif self.spec.scheduler is None:
            more = (Slot(self.limits, self.registry.snapshots) for _ in range(self.limits.jobs - 1))
            executor = _Threads([*more, self.slot])
        elif find_spec("distributed") is None:
            raise ValueError("--scheduler needs Dask: install treelabel with its extra `cluster`")
        else:
            from harness.execution.cluster import Cluster

            self.slot.worker.stop()
            executor = Cluster(self.spec.scheduler, self.limits, self.registry.snapshots)
        return self._ending.enter_context(closing(executor))

    def _captured(self, snapshot: Snapshot) -> Snapshot:
        worker = self.slot.worker
        worker.timeout = max(self.limits.timeout, LEAST_SECONDS_TO_LOAD)
        try:
            result = worker.call(child.capture, snapshot)
        except Fault as fault:
            raise ValueError(f"{snapshot.title} does not load: {fault.message}") from None
        worker.timeout = self.limits.timeout
        if isinstance(result, ValueError):
            raise result
        return result


class _Threads:
    """A thread for each slot supervises its workers."""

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


class _InProcess:
    """For a debugger: no time limit, no guard against a crash, and what is raised passes on."""

    def __init__(self, slot: Slot, registry: "Registry") -> None:
        from harness.plan.registry import open_registry

        self.machines = {describe_machine()["id"]: describe_machine()}
        self._slot, self._ending = slot, ExitStack()
        # The plugins, loaded once more, have seen no tree.
        second = self._ending.enter_context(open_registry())
        second.schemes.registered.update(registry.schemes.registered)
        for snapshot in registry.snapshots.values():
            if snapshot.file:
                second.load(snapshot)
        slot.worker, slot.isolated = _Caller(slot.worker, registry), _Caller(slot.isolated, second)

    def map(
        self, job: Callable[[Slot, Item], Result], items: Iterable[Item]
    ) -> Iterator[Outcome[Item, Result]]:
        return (self._slot.perform(job, item) for item in items)

    def close(self) -> None:
        self._ending.close()


class _Caller(Worker):
    def __init__(self, worker: Worker, registry: "Registry") -> None:
        vars(self).update(vars(worker))
        self._registry = registry

    def start(self) -> None:
        pass

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        try:
            with self._registry.in_use():
                return function(*arguments)
        except Exception as error:
            error.add_note(DEBUG_NOTE)
            raise
