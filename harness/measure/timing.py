"""Time a call with pytest-benchmark, the project's one timing engine.

Only pytest can build its fixture reliably. So each process has a small pytest session build one,
cut off from the user's configuration, conftest files and plugins, and times with copies of it.
"""

import copy
import functools
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from unittest import mock

import pytest

Result = TypeVar("Result")

_ROUND_SECONDS = 5e-5  # A shorter call is repeated within a round, for the clock's sake.
_MOST_ROUNDS = 8
# These would print, write files, or change the process's handlers.
_UNUSED_PLUGINS = (
    "cacheprovider capture doctest faulthandler junitxml legacypath logging monkeypatch pastebin "
    "recwarn setuponly setupplan stepwise subtests terminal threadexception tmpdir "
    "unittest unraisableexception warnings"
)


def time_rounds(call: Callable[[], Result], seconds: float = 1e-3) -> tuple[Result, list[float]]:
    """What `call` returns, and the seconds that it takes in each of a few rounds.

    The first round is one call, which may compile and which fills the caches. At least one more
    follows, and as many as fit in `seconds`.
    """
    result, (first,) = _timed(call)
    repeats = math.ceil(_ROUND_SECONDS / max(first, 1e-6))
    rounds = min(max(int(seconds / max(first, _ROUND_SECONDS)), 1), _MOST_ROUNDS)
    return result, [first, *_timed(call, rounds, repeats)[1]]


def _timed(call: Callable[[], Any], rounds: int = 1, repeats: int = 1) -> tuple[Any, list[float]]:
    benchmark = copy.copy(_unused_fixture())
    result = benchmark.pedantic(call, rounds=rounds, iterations=repeats)
    return result, benchmark.stats.stats.data


@functools.cache
def _unused_fixture() -> Any:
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

    def pytest_collection(self, session: pytest.Session) -> bool:
        def keep(benchmark: Any) -> None:
            self.fixture = copy.copy(benchmark)
            benchmark.pedantic(int)  # Or it warns of a fixture left unused.

        session.items = [pytest.Function.from_parent(session, name="keep", callobj=keep)]
        return True
