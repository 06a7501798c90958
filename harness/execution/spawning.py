"""Start a worker process that runs none of the user's program."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import spawn
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

_STARTING = threading.Lock()


class _Process(SpawnProcess):
    """Its own `start` takes care, as pebble also starts processes from its threads."""

    def start(self) -> None:
        with _STARTING, _safe_path(), _without_main():
            super().start()


class _Context(SpawnContext):
    Process = _Process


SPAWN = _Context()


@contextmanager
def _without_main() -> Iterator[None]:
    """A spawned Python runs its parent's script first, and that may have no `__main__` guard."""
    prepare, thread = spawn.get_preparation_data, threading.get_ident()

    def prepare_less(name: str) -> dict[str, Any]:
        data = prepare(name)
        if threading.get_ident() != thread:
            return data
        return {key: value for key, value in data.items() if not key.startswith("init_main")}

    spawn.get_preparation_data = prepare_less
    try:
        yield
    finally:
        spawn.get_preparation_data = prepare


@contextmanager
def _safe_path() -> Iterator[None]:
    """Keep a new Python from importing the user's own random.py, say, as it starts."""
    theirs = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        del os.environ["PYTHONSAFEPATH"]
        os.environ.update({} if theirs is None else {"PYTHONSAFEPATH": theirs})
