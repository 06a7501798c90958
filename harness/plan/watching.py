"""Notice the files that a plugin opens, through Python's audit hooks.

A Python file that the plugin loads by its path joins the snapshot. For the base of a comparison,
every file is also recorded, so that the gate can detect whether the base used any of the new code.
"""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from harness.plan.snapshot import Snapshot, is_installed

_COMMAND_EVENTS = {"subprocess.Popen", "os.system", "os.exec", "os.posix_spawn", "os.spawn"}
_EVENTS = frozenset({"open", "import", "ctypes.dlopen", "sqlite3.connect", *_COMMAND_EVENTS})
_PATH_IN_A_COMMAND = re.compile(r"""[^\s'"=;|<>()]+""")


class FileWatcher:
    """An audit hook that captures the Python files that a plugin opens, and can record all.

    `holder` returns the snapshot that a file belongs to. Files under `scratch` are ignored.
    """

    def __init__(self, holder: Callable[[Path], Snapshot], scratch: Path) -> None:
        self._holder, self._scratch = holder, scratch
        self._records = self._is_busy = False
        self._seen: set[str] = set()
        self._unreported: list[str] = []

    def start(self, records: bool) -> None:
        """Watch this process until it ends. With `records`, list every file that it reads."""
        self._records = records
        for module in list(sys.modules.values()) if records else ():
            self._record(getattr(module, "__dict__", {}).get("__file__"))

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in _EVENTS and not self._is_busy:
                self._is_busy = True
                try:
                    self._notice(event, arguments, sys._getframe().f_back)
                finally:
                    self._is_busy = False

        sys.addaudithook(hook)

    def record_libraries(self) -> None:
        """Record the libraries that the system's loader has brought in, where Linux lists them."""
        with suppress(OSError):
            maps = Path("/proc/self/maps").read_bytes() if self._records else b""
            for path in set(re.findall(rb" (/.*)", maps)):
                self._record(path)

    def newly_opened(self) -> list[str]:
        """Return the absolute paths that were recorded since the last call."""
        paths, self._unreported = self._unreported, []
        return paths

    def _notice(self, event: str, arguments: tuple[Any, ...], caller: Any) -> None:
        if event in _COMMAND_EVENTS:
            for text in _texts(arguments):
                for path in (text, *_PATH_IN_A_COMMAND.findall(text)):
                    self._record(path)
        elif event != "open":
            self._record(arguments[event == "import"])
        elif not isinstance(arguments[0], int) and not arguments[2] & os.O_WRONLY:
            if caller and caller.f_globals.get("__name__") == "tokenize":
                return  # Tracebacks and `inspect` read source through it, and run none of it.
            self._take_if_code(os.fsdecode(arguments[0]))
            self._record(arguments[0])

    def _take_if_code(self, name: str) -> None:
        if not name.endswith((".py", ".pyc")):
            return
        path = Path(os.path.normpath(Path(name).absolute()))
        if is_installed(str(path)) or path.is_relative_to(self._scratch) or not path.is_file():
            return
        if path.parent.name == "__pycache__":
            # Python then reads the source. Bytecode misses an edit that keeps size and second.
            raise FileNotFoundError(name)
        if self._holder(path).read(path) != path.read_bytes():
            raise OSError(f"{path.name} has changed since the run began: run again")

    def _record(self, name: Any) -> None:
        if self._records and isinstance(name, str | bytes | os.PathLike):
            path = os.path.join(os.getcwd(), os.fsdecode(name))  # noqa: PTH109, PTH118
            if path not in self._seen and not path.startswith(str(self._scratch)):
                self._seen.add(path)
                self._unreported.append(path)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, str | bytes | os.PathLike):
        yield os.fsdecode(value)
