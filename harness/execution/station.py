"""A station: the worker processes that one job at a time may use."""

import threading
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

import psutil

from harness.execution.faults import Fault
from harness.execution.worker import Worker
from harness.plan.parcels import Parcel
from harness.plan.plugins import load_plugins
from harness.support.machine import describe_machine

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST_SECONDS_TO_LOAD = 20  # A short --timeout is meant for the cases, not for large imports.


@dataclass(frozen=True)
class Settings:
    plugins: tuple[Path, ...]
    timeout: float
    memory_limit: int | None  # For each worker process; None shares out the free memory.
    jobs: int
    scheduler: str | None
    helpers: tuple[Path, ...] = ()  # The modules beside the plugins, which a cluster needs too.
    parcels: tuple[Parcel, ...] = ()  # What a Python program gave as objects.


@dataclass(frozen=True)
class Outcome(Generic[Item, Result]):
    item: Item
    result: Result | Fault
    machine_id: str
    jobs: int


class Station:
    """Its two processes start on first use. `isolated` is never to be shown a tree."""

    def __init__(self, settings: Settings) -> None:
        self._jobs = settings.jobs
        self._closing = threading.Event()
        self._busy = threading.Lock()
        self._generation = 0
        share = max(psutil.virtual_memory().available * 3 // 4 // settings.jobs, 2**30)
        limits = (settings.timeout, settings.memory_limit or share)
        plugins: tuple[Path | Parcel, ...] = (*settings.plugins, *settings.parcels)
        self.worker = Worker(plugins, *limits, self._closing)
        self.isolated = Worker(plugins, *limits, self._closing)

    def perform(
        self, job: Callable[["Station", Item], Result], item: Item
    ) -> Outcome[Item, Result]:
        result: Result | Fault
        with self._busy:
            try:
                result = job(self, item)
            except Fault as fault:
                result = fault
        return Outcome(item, result, describe_machine()["id"], self._jobs)

    def renew(self, generation: int) -> None:
        """Have a new worker process for each generation."""
        if generation != self._generation:
            self._generation = generation
            self.worker.stop()

    def close(self) -> None:
        """Cut short the job under way, if any, and end the processes."""
        self._closing.set()
        with self._busy:
            self.worker.stop()
            self.isolated.stop()


def try_plugins(settings: Settings) -> None:
    """Load each plugin in a worker, before one that hangs or crashes can take the command along."""
    timeout = max(settings.timeout, _LEAST_SECONDS_TO_LOAD)
    with closing(Station(replace(settings, plugins=(), timeout=timeout))) as station:
        for path in settings.plugins:
            try:
                station.worker.call(_load_on_trial, path)
            except Fault as fault:
                raise ValueError(f"plugin {path.name} does not load: {fault.message}") from None


def _load_on_trial(path: Path) -> None:
    with suppress(ValueError, OSError):  # The command's own load will explain these.
        load_plugins([path])
