"""Treat SIGTERM and SIGHUP like Ctrl-C, so that a cancelled job removes its temporary files."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Windows has no SIGHUP, and sends SIGBREAK for Ctrl-Break.
_STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGTERM", "SIGHUP", "SIGBREAK")]
_RETRY_SECONDS = 0.05


class Terminated(KeyboardInterrupt):
    """Raised in the main thread when a signal asks the process to stop."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.signal = signal.Signals(number)


@contextmanager
def interrupt_on_termination() -> Iterator[None]:
    """Raise `Terminated` inside the block when SIGTERM or SIGHUP arrives.

    A signal that the program already handles or ignores, as under `nohup`, is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()
    taken = [s for s in _STOP_SIGNALS if is_main and signal.getsignal(s) is signal.SIG_DFL]
    if not taken:
        yield
        return
    received: list[int] = []
    previous_hook = sys.unraisablehook

    def interrupt(number: int, _frame: object) -> None:
        # CI often sends several signals. A later one must not cut the clean-up short.
        if not received:
            received.append(number)
            if not isinstance(sys.exception(), KeyboardInterrupt):
                raise Terminated(number)

    def retry(unraisable: "sys.UnraisableHookArgs") -> None:
        # Python discards an exception in a finalizer or a C callback, as while numba compiles.
        if isinstance(unraisable.exc_value, Terminated):
            threading.Timer(_RETRY_SECONDS, os.kill, [os.getpid(), received.pop()]).start()
        else:
            previous_hook(unraisable)

    try:
        sys.unraisablehook = retry
        for number in taken:
            signal.signal(number, interrupt)
        yield
    except Exception:
        if not received:  # Otherwise a library, or a closed terminal, replaced the interrupt.
            raise
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        sys.unraisablehook = previous_hook
    if received:
        raise Terminated(received[0])


@contextmanager
def clean_up_before_termination() -> Iterator[None]:
    """Unwind the block on SIGTERM or SIGHUP, and then let the signal end the process as usual."""
    try:
        with interrupt_on_termination():
            yield
    except Terminated as stop:
        signal.raise_signal(stop.signal)
        raise
