"""The main loop of a worker process, and the status that it shares with its supervisor."""

import ctypes
import mmap
import os
import pickle
import re
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout, suppress
from pathlib import Path
from types import FrameType
from typing import Any, BinaryIO

import psutil

from harness.plan.cases import ERROR, Fault
from harness.plan.snapshot import Snapshot, clash_behind, is_installed
from harness.support.progress import announce_compiling
from harness.support.provenance import anonymous
from harness.support.system import collect_seldom, die_with_parent, steady_allocator
from harness.support.text import printable, shortened

READY = b"treelabel: a worker is ready\n"  # Whatever Python printed as it started comes before.
ANY_CORE = -1

_C_LIBRARY: Any = ctypes.CDLL(None) if sys.platform == "linux" else None
_MESSAGE_LENGTH = 4000
_GENERATED = ("<string>", "<frozen ")  # The files of code that Python itself made.
# Both lie under the thresholds of `steady_allocator`, past which glibc keeps no free memory.
_BLOCK, _MAX_FREE_HEAP = 16 << 20, 192 << 20
_STAGE_BYTES = 2**14  # A stage may name a tree by its recipe.


class Status(ctypes.Structure):
    """Shared memory, which the supervisor can read while compiled code holds the worker's GIL."""

    _fields_ = (
        ("pid", ctypes.c_int64),
        ("preparing", ctypes.c_int64),  # Above 0 while importing or compiling: the clock stops.
        ("item", ctypes.c_int64),
        ("core", ctypes.c_int64),  # The core to start the next call on; then where it ended.
        ("stage", ctypes.c_char * _STAGE_BYTES),
    )

    @classmethod
    def shared(cls, scratch: Path) -> "Status":
        """Return the status that is mapped from a file in `scratch`, which is created if needed."""
        with (scratch / "status").open("a+b") as file:
            if not file.tell():
                file.truncate(ctypes.sizeof(cls))
            return cls.from_buffer(mmap.mmap(file.fileno(), ctypes.sizeof(cls)))

    def during(self) -> str:
        """Return the current stage as a clause such as " while encoding", or else ""."""
        return f" while {self.stage.decode(errors='replace')}" if self.stage else ""


_status = Status()
_released_bytes = 0
_stream: Iterator[Any] = iter(())
LAST_TREE: dict[Any, Any] = {}  # The last tree, kept for the next case until `rest`.


def begin_stage(stage: str) -> None:
    """Name what the worker does next, such as "encoding", for the message if it fails."""
    _status.stage = stage.encode()[:_STAGE_BYTES]


def begin_item(item: int) -> None:
    """Start item number `item` of a batch. This resets the time limit, and a fault reports it."""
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

    from harness.plan.loading import LoadedCode

    _stop_the_clock_while_compiling()
    announce_compiling()
    code, process = LoadedCode(Path(scratch)), ""
    waiting: list[Snapshot] = []
    with code.in_use(), suppress(EOFError):
        while True:
            own, snapshots, function, arguments = pickle.load(calls)
            try:
                if own:
                    process = own.process
                    code.take_over_process(own)
                waiting += (snapshot for snapshot in snapshots if snapshot.process == process)
                code.others += (snapshot for snapshot in snapshots if snapshot.process != process)
                while waiting:
                    code.load(waiting[0])
                    del waiting[0]
                _move_to_core(_status.core)
                _take_back_memory()
                _status.preparing = 0
                result = function(*arguments)
            except Fault as fault:
                result = Fault(fault.status, fault.message, _status.item)
            except BaseException as error:  # A plugin may well call sys.exit.
                result = Fault(ERROR, _describe_error(error), _status.item)
            with suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
            if hasattr(_C_LIBRARY, "fflush"):  # What C printed would be lost when we are killed.
                _C_LIBRARY.fflush(None)
            _status.core = _present_core()
            # If snapshots share a process, it is unknown which of them needed a file.
            is_incomplete = any(snapshot.incomplete for snapshot in code.snapshots)
            incomplete = [s.id for s in code.snapshots if is_incomplete and s.process == process]
            replies.write(pickle.dumps((result, incomplete, code.watcher.newly_opened())))
            replies.flush()
            del result, arguments


def rest() -> None:
    """Drop the last tree, and give the free memory back to the system."""
    from harness.plan.loading import CURRENT

    global _released_bytes
    before = psutil.Process().memory_info().rss
    LAST_TREE.clear()
    CURRENT.get().watcher.record_libraries()
    if hasattr(_C_LIBRARY, "malloc_trim"):  # Only glibc has it, and needs it.
        _C_LIBRARY.malloc_trim(0)
        _released_bytes = before - psutil.Process().memory_info().rss


def _take_back_memory() -> None:
    """Touch as much memory as `rest` gave back, or a scheme would be timed with page faults."""
    import numpy as np

    global _released_bytes
    size, _released_bytes = min(_released_bytes, _MAX_FREE_HEAP), 0
    # The blocks are held at once, and return to the heap together.
    blocks = [np.ones(min(_BLOCK, size - start), np.uint8) for start in range(0, size, _BLOCK)]
    blocks.clear()


def open_stream(function: Callable[..., Iterator[Any]], *arguments: Any) -> None:
    """Start a generator function, whose items `next_in_stream` returns."""
    global _stream
    _stream = function(*arguments)


def next_in_stream() -> Any:
    """Return the open stream's next item, or None at its end."""
    return next(_stream, None)


def call_here(function: Callable[..., Any], *arguments: Any) -> Any:
    """Return `function(*arguments)` like `Worker.call`, but in this process and with no limits."""
    _status.item, _status.stage = 0, b""
    try:
        with redirect_stdout(sys.stderr):
            return function(*arguments)
    except (Exception, SystemExit) as error:
        raise Fault(ERROR, _describe_error(error), _status.item) from error


def _describe_error(error: BaseException) -> str:
    """Return one line with the error, its stage and the plugin's line, and no local paths."""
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
    """Return an error's own text on one line, without this machine's folders."""
    text = shortened(str(error), _MESSAGE_LENGTH)
    if isinstance(error, OSError) and isinstance(error.filename, str):  # Python wrote this part.
        text = text.replace(repr(error.filename), repr(Path(error.filename).name))
    return printable(anonymous(re.sub(r"\s*\n\s*", " ", text.strip())))


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Return private copies of standard input and output, for the calls and the replies.

    A plugin then reads an empty input, and what it prints goes to standard error.
    """
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing if sys.stderr is None else 2, 1)  # A Windows program may have no console.
    return streams


def _present_core() -> int:
    return int(_C_LIBRARY.sched_getcpu()) if hasattr(_C_LIBRARY, "sched_getcpu") else ANY_CORE


def _move_to_core(core: int) -> None:
    """Continue on this core, where the system allows it. The process is not pinned there."""
    if sys.platform == "linux" and core not in (ANY_CORE, _present_core()):
        with suppress(OSError):
            allowed = os.sched_getaffinity(0)
            os.sched_setaffinity(0, allowed & {core})
            os.sched_setaffinity(0, allowed)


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
