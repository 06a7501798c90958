"""Time callables with pytest-benchmark, the project's one timing engine.

Only pytest can build its fixture reliably, so each timing is a small pytest session in this
process, cut off from the user's configuration, conftest files and plugins.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pytest

# Every built-in plugin left out shortens the session; some would also collect garbage each time.
_UNUSED_PLUGINS = (
    "cacheprovider capture doctest faulthandler junitxml legacypath logging monkeypatch pastebin "
    "recwarn setuponly setupplan stepwise subtests terminal threadexception tmpdir "
    "unittest unraisableexception warnings"
)
_MODULE = Path(__file__).with_name("timing_session.py")


class Timing(NamedTuple):
    """The seconds that one call takes."""

    median: float
    q1: float
    q3: float
    record: dict[str, Any]  # The entry that pytest-benchmark would save in its JSON.


def time_calls(
    calls: Mapping[str, Callable[[], object]], *, seconds: float = 0.02, rounds: int = 5
) -> dict[str, Timing]:
    """Time each call for about `seconds`, and over at least `rounds` rounds.

    Make each call once beforehand: compilation during calibration would ruin the figure.
    """
    session = _Session(dict(calls))
    arguments = [
        str(_MODULE),
        *("-c", os.devnull, "--noconftest", "--assert=plain", "--import-mode=importlib"),
        *(f"--rootdir={_MODULE.parent}", f"--confcutdir={_MODULE.parent}"),
        *(f"-pno:{name}" for name in _UNUSED_PLUGINS.split()),
        *("-p", "pytest_benchmark.plugin", "--benchmark-disable-gc"),
        # Nothing is saved there, but a folder that does not exist would be made.
        f"--benchmark-storage=file://{_MODULE.parent}",
        f"--benchmark-max-time={seconds}",
        f"--benchmark-min-rounds={rounds}",
        f"--benchmark-min-time={seconds / 100}",
    ]
    try:
        with _own_environment():
            status = pytest.main(arguments, plugins=[session])
    finally:
        session.calls.clear()  # pytest's objects linger, and must not keep large trees alive.
    if session.errors:
        raise session.errors.pop(0)
    if len(session.timings) != len(calls):
        raise RuntimeError(f"pytest-benchmark timed nothing (pytest's exit status is {status})")
    return session.timings


class _Session:
    """A pytest plugin that hands the calls in, and takes the figures out."""

    def __init__(self, calls: dict[str, Callable[[], object]]) -> None:
        self.calls = calls
        self.timings: dict[str, Timing] = {}
        self.errors: list[BaseException] = []

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        metafunc.parametrize(("timer", "name"), [(self._time, name) for name in self.calls])

    def _time(self, benchmark: Any, name: str) -> None:
        try:
            benchmark(self.calls[name])
        except BaseException as error:
            self.errors.append(error)
            pytest.exit("a timed call failed")
        record = benchmark.stats.as_dict(include_data=False)
        record.update(name=name, fullname=name, param=None, params=None)
        stats = record["stats"]
        self.timings[name] = Timing(stats["median"], stats["q1"], stats["q3"], record)


@contextmanager
def _own_environment() -> Iterator[None]:
    """Hide PYTEST_ADDOPTS and its kin. Under xdist's variables nothing would be timed."""
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("PYTEST_")}
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    try:
        yield
    finally:
        del os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"]
        os.environ.update(theirs)
