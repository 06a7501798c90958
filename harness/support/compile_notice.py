"""Say on standard error that numba is compiling, since a first run would seem to hang."""

import functools
from typing import Any

from harness.support.progress import note


@functools.cache
def announce_compiling() -> None:
    """From now on, name each scheme once when it is compiled and not loaded from the cache."""
    from numba.core import event

    announced: set[str] = set()

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            subject = _subject(started.data["dispatcher"].py_func.__module__ or "")
            if subject and subject not in announced:
                announced.add(subject)
                note(f"compiling {subject}; later runs load it from the cache")

        def on_end(self, _ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


def _subject(module: str) -> str | None:
    package, _, rest = module.partition(".")
    if package == "schemes":
        part = rest.partition(".")[0]
        return "the shared code" if part == "core" else part.replace("_", "-")
    return f"the {package}" if package in ("generators", "harness") else None
