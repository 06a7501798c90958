"""What runs inside a worker process, and the little it shares with its supervisor."""

import ctypes
import functools
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout, suppress
from pathlib import Path
from types import FrameType
from typing import Any

from harness.execution.faults import ERROR, Fault
from harness.plan.parcels import Parcel
from harness.plan.plugins import clash_behind, is_users_code, load_plugins
from harness.support.machine import anonymous
from harness.support.progress import announce_compiling
from harness.support.system import die_with_parent, steady_allocator
from harness.support.text import printable

_MESSAGE_LENGTH = 600
_STAGE_BYTES = 2**14  # A stage may name a tree by its recipe.


class Pulse(ctypes.Structure):
    """Shared memory, which the supervisor can read while compiled code holds the worker's GIL."""

    _fields_ = (
        ("pid", ctypes.c_int64),
        ("preparing", ctypes.c_int64),  # Above 0 while importing or compiling: the clock stops.
        ("item", ctypes.c_int64),
        ("stage", ctypes.c_char * _STAGE_BYTES),
    )

    def during(self) -> str:
        return f" while {self.stage.decode()}" if self.stage else ""


_pulse = Pulse()
_stream: Iterator[Any] = iter(())


def begin_stage(stage: str) -> None:
    """Name what the worker does next, such as "encoding", for the message if it fails."""
    _pulse.stage = stage.encode()[:_STAGE_BYTES]


def begin_item(item: int) -> None:
    """Mark a place in a batch. Each item has the whole time limit, and a fault names it."""
    _pulse.item = item


def start(pulse: Pulse) -> None:
    """Set up a new worker process."""
    global _pulse
    _pulse = pulse
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    die_with_parent()
    with suppress(OSError):  # A Windows program may have no console.
        os.dup2(2, 1)  # What a plugin prints is no result.
    steady_allocator()
    pulse.pid = os.getpid()


def run(plugins: tuple[Path | Parcel, ...], function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`, or a `Fault` in place of whatever it raises."""
    try:
        _prepare(plugins)
        _pulse.preparing = 0
        return function(*arguments)
    except Fault as fault:
        return Fault(fault.status, fault.message, _pulse.item)
    except BaseException as error:  # A plugin may well call sys.exit.
        return Fault(ERROR, _describe_error(error), _pulse.item)
    finally:
        with suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()


def open_stream(function: Callable[..., Iterator[Any]], *arguments: Any) -> None:
    global _stream
    _stream = function(*arguments)


def next_in_stream() -> Any:
    return next(_stream, None)


def call_here(function: Callable[..., Any], *arguments: Any) -> Any:
    """As `Worker.call`, but in this process, and so with no limit and no guard against a crash."""
    _pulse.item, _pulse.stage = 0, b""
    try:
        with redirect_stdout(sys.stderr):
            return function(*arguments)
    except (Exception, SystemExit) as error:
        raise Fault(ERROR, _describe_error(error), _pulse.item) from error


def _describe_error(error: BaseException) -> str:
    """One shareable line: what was raised, at which stage and on which line of a plugin."""
    places = [
        _place(frame, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if is_users_code(frame)
    ]
    kind = "out of memory (MemoryError)" if isinstance(error, MemoryError) else type(error).__name__
    head = f"{kind}{_pulse.during()}{places[-1] if places else ''}"
    return f"{head}: {one_line(error)}".removesuffix(": ") + clash_behind(error)


def _place(frame: FrameType, line: int) -> str:
    file = Path(frame.f_code.co_filename)
    if file.suffix != ".py" or file.stem.isdigit():  # Sent without its file's name, or a cell's.
        return f" at line {line}, in {frame.f_code.co_name}"
    return f" at {file.name}:{line}"


def one_line(error: BaseException) -> str:
    text = anonymous(" ".join(str(error)[: 4 * _MESSAGE_LENGTH].split()))
    return printable(text)[:_MESSAGE_LENGTH]


@functools.cache
def _prepare(plugins: tuple[Path | Parcel, ...]) -> None:
    from numba.core import event

    class ClockStopper(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: Any) -> None:
            _pulse.preparing += 1

        def on_end(self, _event: Any) -> None:
            _pulse.preparing -= 1

    # numba holds this lock both to compile and to load from its cache.
    event.register("numba:compiler_lock", ClockStopper())
    announce_compiling()
    load_plugins(plugins)
