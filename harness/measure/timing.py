"""Time a call with pytest-benchmark, the project's one timing engine.

Only pytest can build its fixture reliably. So each process has a small pytest session build one,
cut off from the user's configuration, conftest files and plugins, and times with copies of it.

Beside each sample goes a *calibration*: the time of a fixed loop of some microseconds. On a shared
host, a neighbour may take half of a core's speed, and only such a loop shows it. A worker uses the
calibration to find a quiet core, and `compare` to allow for a change in the machine's speed between
two stored runs. It does not enter a time or a range.
"""

import copy
import functools
import itertools
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

from harness.measure.estimate import NOISY_RATIO, Sample

Result = TypeVar("Result")

_ROUND_SECONDS = 5e-5  # A shorter call is repeated within a round, for the clock's sake.
_MAX_ROUNDS = 8
_CORES_TRIED = 2
# These would print, write files, or change the process's handlers.
_UNUSED_PLUGINS = (
    "cacheprovider capture doctest faulthandler junitxml legacypath logging monkeypatch pastebin "
    "recwarn setuponly setupplan stepwise subtests terminal threadexception tmpdir "
    "unittest unraisableexception warnings"
)


def calibrate() -> float:
    """Return the seconds that the fixed loop takes."""
    reading = math.inf
    for _ in range(2):
        start = time.perf_counter()
        for number in range(500):
            abs(number)
        reading = min(reading, time.perf_counter() - start)
    return reading


class Sampler:
    """The source of one process's samples, which remembers its best calibration."""

    def __init__(self, calibrate: Callable[[], float] = calibrate) -> None:
        self._calibrate, self._best, self._turns = calibrate, math.inf, itertools.count()

    def sample(
        self, call: Callable[[], Result], units: int, seconds: float, may_move: bool
    ) -> tuple[Result, Sample]:
        """Return what `call` returns, and its rounds. They take about `seconds`."""
        if may_move:
            self.move_to_quiet_core()
        before = self._read()
        result, rounds = time_rounds(call, seconds)
        calibration = (before + self._read()) / 2
        return result, Sample(list(map(_short, rounds)), units, _short(calibration))

    def move_to_quiet_core(self) -> None:
        """Move to another core if this one is noisy, where the system lets a process choose."""
        if self._read() <= NOISY_RATIO * self._best:
            return
        with suppress(AttributeError, OSError, psutil.Error):  # macOS has no such call.
            process = psutil.Process()
            allowed = process.cpu_affinity()
            try:
                for _ in range(_CORES_TRIED):
                    process.cpu_affinity([allowed[next(self._turns) % len(allowed)]])
                    if self._read() <= NOISY_RATIO * self._best:
                        break
            finally:
                process.cpu_affinity(allowed)  # It stays put, and its threads may go anywhere.

    def _read(self) -> float:
        reading = self._calibrate()
        self._best = min(self._best, reading)
        return reading


def _short(seconds: float) -> float:
    return float(f"{seconds:.5g}")


def time_rounds(call: Callable[[], Result], seconds: float = 1e-3) -> tuple[Result, list[float]]:
    """Return what `call` returns, and the seconds that it takes in each of a few rounds.

    The first round is the warm-up: one call, which may compile and which fills the CPU caches. At
    least one more follows, and as many as fit in `seconds`.
    """
    result, (first,) = _timed(call)
    repeats = math.ceil(_ROUND_SECONDS / max(first, 1e-6))
    rounds = min(max(int(seconds / max(first, _ROUND_SECONDS)), 1), _MAX_ROUNDS)
    return result, [first, *_timed(call, rounds, repeats)[1]]


def warm_up() -> None:
    """Import and set up pytest-benchmark, which takes a while in a new process."""
    _unused_fixture()


def _timed(call: Callable[[], Any], rounds: int = 1, repeats: int = 1) -> tuple[Any, list[float]]:
    benchmark = copy.copy(_unused_fixture())
    result = benchmark.pedantic(call, rounds=rounds, iterations=repeats)
    return result, benchmark.stats.stats.data


@functools.cache
def _unused_fixture() -> Any:
    from unittest import mock

    import pytest  # Only a process that times needs it.

    session = _Session()
    arguments = [
        *("-c", os.devnull, "--noconftest", "--assert=plain"),
        *(f"-pno:{name}" for name in _UNUSED_PLUGINS.split()),
        *("-p", "pytest_benchmark.plugin", "--benchmark-disable-gc"),
        # Nothing is saved there, but a folder that does not exist would be made.
        f"--benchmark-storage=file://{Path(__file__).parent}",
    ]
    # PYTEST_ADDOPTS must not reach the session, and under xdist's variables nothing is timed.
    ours = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    with (
        mock.patch.dict(os.environ, ours, clear=True, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1"),
        mock.patch("pytest_benchmark.plugin.get_tag", str),  # It runs git in the user's folder.
    ):
        status = pytest.main(arguments, plugins=[session])
    if session.fixture is None:
        raise RuntimeError(f"pytest-benchmark did not start (pytest's exit status is {status})")
    return session.fixture


class _Session:
    """A pytest plugin whose one test keeps the fixture. It is in no file, so no path is parsed."""

    fixture: Any = None

    def pytest_collection(self, session: Any) -> bool:
        import pytest

        def keep(benchmark: Any) -> None:
            self.fixture = copy.copy(benchmark)
            benchmark.pedantic(int)  # Or it warns of a fixture left unused.

        session.items = [pytest.Function.from_parent(session, name="keep", callobj=keep)]
        return True
