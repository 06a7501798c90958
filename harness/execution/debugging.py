"""`--debug`: run schemes and generators in the calling process, where a debugger can reach them.

There is no time limit and no guard against a crash, and a scheme's exceptions propagate.
"""

import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, chdir
from pathlib import Path
from typing import Any

from harness.execution.worker import Limits, Result, Slot, Worker
from harness.plan.cases import DEBUG_NOTE
from harness.plan.loading import LoadedCode
from harness.plan.proxies import Proxy
from harness.plan.registry import Registry
from harness.plan.snapshot import Snapshot


class DebugSlot(Slot):
    """A slot that runs code in this process. Only the base of a comparison still has workers."""

    def __init__(self, limits: Limits, registry: Registry) -> None:
        self.registry = registry  # It holds the classes that a Python caller passed in.
        self._ending = ExitStack()
        self._ending.callback(self._forget_plugins, list(sys.path), set(sys.modules))
        scratch = tempfile.TemporaryDirectory(prefix="treelabel-", ignore_cleanup_errors=True)
        self._scratch = Path(self._ending.enter_context(scratch))
        super().__init__(limits, registry.snapshots)

    def close(self) -> None:
        """End any workers, and restore the import path and the loaded modules."""
        super().close()
        self._ending.close()

    def _new_pair(self, code: Snapshot | None) -> tuple[Worker, Worker]:
        if code and code.is_base:
            return super()._new_pair(code)
        if "" in self._pairs:
            return self._pairs[""]
        # The second loads the plugins once more, so that its decoders have seen no tree.
        first, second = super()._new_pair(None)
        return _Caller(first, self, self._scratch / "1"), _Caller(second, self, self._scratch / "2")

    def _forget_plugins(self, path: list[str], modules: set[str]) -> None:
        """Make the next call from a notebook import the plugins' modules afresh."""
        sys.path[:] = path
        for snapshot in self._snapshots.values():
            for name in {snapshot.module_name, *snapshot.modules} - modules:
                sys.modules.pop(name, None)


class _Caller(Worker):
    def __init__(self, worker: Worker, slot: DebugSlot, scratch: Path) -> None:
        vars(self).update(vars(worker))
        self._slot, self._loaded, self._folder = slot, LoadedCode(scratch), Path.cwd()

    def start(self) -> None:
        pass

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        try:
            # A plugin may change the folder, where the caller's own paths must stay valid.
            with self._loaded.in_use(), chdir(self._folder):
                self._catch_up()
                result = function(*arguments)
                self._folder = Path.cwd()
                return result
        except Exception as error:
            error.add_note(DEBUG_NOTE)
            raise

    def _catch_up(self) -> None:
        code, registry = self._loaded, self._slot.registry
        for kind in ("schemes", "generators"):
            known = getattr(registry, kind).registered.items()
            getattr(code, kind).registered |= {n: t for n, t in known if not isinstance(t, Proxy)}
        for snapshot in self._snapshots.values():
            if snapshot.file and not snapshot.is_base and snapshot not in code.snapshots:
                code.load(snapshot)
