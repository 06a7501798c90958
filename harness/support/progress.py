"""Print notices and a progress bar on standard error."""

import functools
import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from harness.support.text import printable

_BAR = "{percentage:3.0f}%|{bar}| {desc} [{elapsed} spent]"
# The time left is shown after this share of the work. Earlier, worker start-up would skew it.
_ESTIMATE_FROM = 0.05
_NOTEBOOK_COLUMNS = 90


def note(text: str) -> None:
    """Print a notice in place of the progress bar, which then redraws itself on the next line.

    The bar may belong to another process.
    """
    start = ""
    with suppress(OSError, ValueError, AttributeError):  # No terminal.
        # Clear the line with spaces, as the older Windows console prints the escape code for it.
        start = f"\r{' ' * (os.get_terminal_size(sys.stderr.fileno()).columns - 1)}\r"
    if _in_a_notebook():
        start = f"\r{' ' * _NOTEBOOK_COLUMNS}\r"
    print(f"{start}treelabel: {printable(text)}", file=sys.stderr, flush=True)


def _in_a_notebook() -> bool:
    """Return whether standard error is a notebook cell, which obeys a carriage return."""
    return type(sys.stderr).__module__.startswith("ipykernel.")


class Progress:
    """A progress bar that counts items, and estimates the time left from their work.

    Counting items alone would mislead, since one large tree outweighs a hundred small ones.
    """

    def __init__(self, bar: Any, count: int, unit: str) -> None:
        self._bar, self._count, self._unit, self._done = bar, count, unit, 0

    def __call__(self, things: int, work: float, stage: str = "") -> None:
        """Advance the bar by the items and the work just finished."""
        self._done += things
        counted = f"{self._done:,}/{self._count:,} {self._unit}" if self._count else ""
        self._bar.set_description_str(", ".join(filter(None, [counted, stage])), refresh=False)
        if not self._bar.disable and self._bar.n + work >= _ESTIMATE_FROM * self._bar.total:
            self._bar.bar_format = self._bar.bar_format.replace(
                "spent]", "spent, {remaining} left]"
            )
        self._bar.update(min(work, self._bar.total - self._bar.n))

    def forget(self, work: float) -> None:
        """Subtract work that turned out to be unnecessary from the total."""
        self._bar.total = max(self._bar.total - work, self._bar.n, 1e-9)


@contextmanager
def progress(count: int, work: float, unit: str) -> Iterator[Progress]:
    """Yield a progress bar for `count` items that take `work` in total."""
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[misc, type-arg, unused-ignore]
        """A tqdm bar with a thread lock. The default lock fixes multiprocessing's start method."""

    Bar.set_lock(threading.RLock())
    live = sys.stderr.isatty() or _in_a_notebook()  # A log file gets a line every 10 s.
    with Bar(
        desc=f"0/{count:,} {unit}",
        total=work,
        bar_format=_BAR if live else _BAR + "\n",
        mininterval=0.2 if live else 10,
        miniters=0,
        smoothing=0,
        ncols=_NOTEBOOK_COLUMNS if _in_a_notebook() else None,
        dynamic_ncols=not _in_a_notebook(),
        disable=work == 0,
    ) as bar:
        shown = Progress(bar, count, unit)
        yield shown
        shown.forget(math.inf)


@functools.cache
def announce_compiling() -> None:
    """Print a notice whenever a scheme starts to compile, so that a first run shows progress."""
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
