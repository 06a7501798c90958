"""What runs inside a worker process, and the little it shares with its supervisor."""

import ctypes
import mmap
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout, suppress
from pathlib import Path
from types import FrameType
from typing import Any, BinaryIO

from harness.plan.cases import ERROR, Fault
from harness.plan.snapshot import Snapshot, clash_behind, is_installed
from harness.support.progress import announce_compiling
from harness.support.provenance import anonymous
from harness.support.system import collect_seldom, die_with_parent, steady_allocator
from harness.support.text import printable

READY = b"treelabel: a worker is ready\n"  # Whatever Python printed as it started comes before.

_MESSAGE_LENGTH = 600
_GENERATED = ("<string>", "<frozen ")  # The files of code that Python itself made.
_STAGE_BYTES = 2**14  # A stage may name a tree by its recipe.


class Status(ctypes.Structure):
    """Shared memory, which the supervisor can read while compiled code holds the worker's GIL."""

    _fields_ = (
        ("pid", ctypes.c_int64),
        ("preparing", ctypes.c_int64),  # Above 0 while importing or compiling: the clock stops.
        ("item", ctypes.c_int64),
        ("stage", ctypes.c_char * _STAGE_BYTES),
    )

    @classmethod
    def shared(cls, scratch: Path) -> "Status":
        with (scratch / "status").open("a+b") as file:
            if not file.tell():
                file.truncate(ctypes.sizeof(cls))
            return cls.from_buffer(mmap.mmap(file.fileno(), ctypes.sizeof(cls)))

    def during(self) -> str:
        return f" while {self.stage.decode(errors='replace')}" if self.stage else ""


_status = Status()
_stream: Iterator[Any] = iter(())


def begin_stage(stage: str) -> None:
    """Name what the worker does next, such as "encoding", for the message if it fails."""
    _status.stage = stage.encode()[:_STAGE_BYTES]


def begin_item(item: int) -> None:
    """Mark a place in a batch. Each item has the whole time limit, and a fault names it."""
    _status.item = item


def serve(scratch: str, parent_pid: str, pipe: str) -> None:
    """Answer the calls that come pickled on standard input, until it closes."""
    global _status
    calls, replies = _take_standard_streams()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The supervisor ends it.
    die_with_parent(int(parent_pid), int(pipe))
    steady_allocator()
    collect_seldom()
    sys.breakpointhook = _refuse_breakpoint
    _status = Status.shared(Path(scratch))
    _status.pid = os.getpid()
    replies.write(READY)
    replies.flush()

    from harness.plan.registry import Registry

    _stop_the_clock_while_compiling()
    announce_compiling()
    registry, waiting = Registry(Path(scratch)), []
    with registry.in_use(), suppress(EOFError):
        while True:
            snapshots, function, arguments = pickle.load(calls)
            waiting += snapshots
            try:
                while waiting:
                    registry.load(waiting[0])
                    del waiting[0]
                _status.preparing = 0
                result = function(*arguments)
            except Fault as fault:
                result = Fault(fault.status, fault.message, _status.item)
            except BaseException as error:  # A plugin may well call sys.exit.
                result = Fault(ERROR, _describe_error(error), _status.item)
            with suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
            incomplete = [s.id for s in registry.snapshots.values() if s.incomplete]
            replies.write(pickle.dumps((result, incomplete)))
            replies.flush()
            del result, arguments


def capture(snapshot: Snapshot) -> Snapshot | ValueError:
    """Finish a plugin's snapshot by loading it. A hang or a crash then costs only this worker."""
    from harness.plan.registry import in_use

    try:
        in_use().load(snapshot)
    except ValueError as error:
        return ValueError(str(error))
    return snapshot


def open_stream(function: Callable[..., Iterator[Any]], *arguments: Any) -> None:
    global _stream
    _stream = function(*arguments)


def next_in_stream() -> Any:
    return next(_stream, None)


def call_here(function: Callable[..., Any], *arguments: Any) -> Any:
    """As `Worker.call`, but in this process, and so with no limit and no guard against a crash."""
    _status.item, _status.stage = 0, b""
    try:
        with redirect_stdout(sys.stderr):
            return function(*arguments)
    except (Exception, SystemExit) as error:
        raise Fault(ERROR, _describe_error(error), _status.item) from error


def _describe_error(error: BaseException) -> str:
    """One shareable line: what was raised, at which stage and on which line of a plugin."""
    places = [
        _place(frame, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not is_installed(file := frame.f_code.co_filename) and not file.startswith(_GENERATED)
    ]
    kind = "out of memory (MemoryError)" if isinstance(error, MemoryError) else type(error).__name__
    head = f"{kind}{_status.during()}{places[-1] if places else ''}"
    return f"{head}: {one_line(error)}".removesuffix(": ") + clash_behind(error)


def _place(frame: FrameType, line: int) -> str:
    file = Path(frame.f_code.co_filename)
    if file.suffix != ".py" or file.stem.isdigit():  # Sent without its file's name, or a cell's.
        return f" at line {line}, in {frame.f_code.co_name}"
    return f" at {file.name}:{line}"


def one_line(error: BaseException) -> str:
    text = anonymous(" ".join(str(error)[: 4 * _MESSAGE_LENGTH].split()))
    return printable(text)[:_MESSAGE_LENGTH]


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep them for the calls. A plugin then reads nothing, and what it prints is no result."""
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing if sys.stderr is None else 2, 1)  # A Windows program may have no console.
    return streams


def _refuse_breakpoint(*_arguments: Any, **_options: Any) -> None:
    raise RuntimeError("breakpoint() has no terminal in a worker process")


def _stop_the_clock_while_compiling() -> None:
    from numba.core import event

    class ClockStopper(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: Any) -> None:
            _status.preparing += 1

        def on_end(self, _event: Any) -> None:
            _status.preparing -= 1

    # numba holds this lock both to compile and to load from its cache.
    event.register("numba:compiler_lock", ClockStopper())
