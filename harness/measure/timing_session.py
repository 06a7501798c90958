"""The one test that `timing` has pytest collect, to be given the benchmark fixture."""

from collections.abc import Callable


def test_call(benchmark: object, timer: Callable[[object, str], None], name: str) -> None:
    timer(benchmark, name)
