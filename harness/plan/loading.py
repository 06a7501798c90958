"""Load a snapshot into a process, and register the schemes and generators that it defines.

A worker process belongs to one plugin, so nothing that is done to it here is ever undone.
"""

import ctypes
import os
import pickle
import pkgutil
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from importlib.machinery import ExtensionFileLoader, ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba

from generators import Generator
from generators import registry as generator_registry
from harness.plan.cases import resolvable
from harness.plan.snapshot import Snapshot, SnapshotFinder, clash_behind, is_installed
from harness.plan.watching import FileWatcher
from schemes import Scheme
from schemes import registry as scheme_registry
from schemes.core import library

CURRENT: ContextVar["LoadedCode"] = ContextVar("loaded code")


class LoadedCode(SnapshotFinder):
    """The snapshots that run in this process. `scratch` is a folder for copies of their files.

    There are several only for the classes of a Python caller, with `--debug`, or when one plugin
    asks for another by name. The snapshots in `others` are loaded only on such a request.
    """

    def __init__(self, scratch: Path) -> None:
        self.snapshots: list[Snapshot] = []
        self.others: list[Snapshot] = []
        self.schemes = _Schemes(self._load_other)
        self.generators = _Generators(self._load_other)
        self.watcher = FileWatcher(self._holder, scratch)
        self._scratch = scratch

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Serve imports, `schemes.get` and `generators.get` in this block."""
        with ExitStack() as undo:
            undo.callback(CURRENT.reset, CURRENT.set(self))
            undo.enter_context(looking_up(self.schemes, self.generators))
            sys.meta_path.insert(0, self)
            undo.callback(sys.meta_path.remove, self)
            yield

    def take_over_process(self, snapshot: Snapshot) -> None:
        """Give a worker the snapshot's folder and import path, and watch the files that it uses."""
        folder = snapshot.relocated(snapshot.folder)
        folder = folder if folder.is_dir() else self._mirror(folder)
        folder.mkdir(parents=True, exist_ok=True)
        os.chdir(folder)
        if snapshot.moved:
            sys.path[:] = [str(snapshot.relocated(Path(entry))) for entry in sys.path]
            # A Python that the base starts must not follow an editable install to the new code.
            folders = [*map(str, snapshot.sources.values()), *sys.path]
            older = [entry for entry in folders if Path(entry).is_relative_to(snapshot.moved[1])]
            older.append(os.environ.get("PYTHONPATH", ""))
            os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, older))
        # With cache=True, numba would miss an edit to a function in another file.
        numba.config.CACHE_DIR = str(self._scratch / "numba")
        ctypes.CDLL.__init__ = self._opening_copies(ctypes.CDLL.__init__)  # type: ignore[method-assign]
        self.watcher.start(records=snapshot.moved is not None)

    def load(self, snapshot: Snapshot) -> list[Scheme | Generator]:
        """Run the snapshot's code, and return what it defines. This finishes a new snapshot."""
        if snapshot.taken is None:
            snapshot.usual_path = list(sys.path)
        if snapshot not in self.snapshots:  # It is there already if it failed to load before.
            self.snapshots.append(snapshot)
        for path in snapshot.files:
            self._copy_of(path)
        things = self._defined(snapshot)
        if snapshot.taken is None:
            snapshot.finish()
        self._refuse_shared_module_names(snapshot)
        try:
            return [
                (self.schemes if kind_of(thing) is Scheme else self.generators).register(thing)
                for thing in things
            ]
        except Exception as error:
            raise ValueError(f"{snapshot.title}: {error}") from error

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        """Return the spec of one of the user's modules, as Python's import system asks."""
        top = name.partition(".")[0]
        holders = [snapshot for snapshot in self.snapshots if top in snapshot.modules]
        if not self.snapshots or (path is not None and not holders):
            return None
        snapshot = (holders or self.snapshots)[-1]
        module = snapshot.find(name, list(map(Path, path)) if path else None)
        if module is None:
            return None
        folders = [str(folder) for folder in module.folders] or None
        if module.file is None:
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = folders
            return spec
        place = str(self._place_of(module.file))
        loader: Any = _SourceLoader(name, place, snapshot.files[module.file])
        if module.file.suffix != ".py":
            loader = ExtensionFileLoader(name, place := str(self._loadable(module.file)))
        return spec_from_file_location(
            name, place, loader=loader, submodule_search_locations=folders
        )

    def _defined(self, snapshot: Snapshot) -> list[Any]:
        file, title = snapshot.file, snapshot.title
        if file is None:
            thing = pickle.loads(snapshot.pickled)
            return [pkgutil.resolve_name(thing) if isinstance(thing, str) else thing]
        if _is_library(file, snapshot.read(file)):
            return [library.load(self._loadable(file), title.removeprefix("plugin "))]
        try:
            module = self._execute(snapshot, file)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if Path(frame.filename).name == file.name]
            place = f", line {lines[-1]}" if lines else ""
            cause = f"{type(error).__name__}: {error}{clash_behind(error)}"
            raise ValueError(f"{title}{place} does not load: {cause}") from error
        classes = [
            value
            for value in vars(module).values()
            if isinstance(value, type) and kind_of(value) and value.__module__ == module.__name__
        ]
        if not classes:
            raise ValueError(
                f"{title} defines no subclass of schemes.Scheme, with a name, "
                "encode(self, parents) and adjacent(self, a, b), or of generators.Generator, "
                "with a name and generate(self, n, seed)"
            )
        # A nameless class that others extend only shares their code.
        return [c for c in dict.fromkeys(classes) if "name" in vars(c) or not c.__subclasses__()]

    def _execute(self, snapshot: Snapshot, file: Path) -> ModuleType:
        """Run a plugin under a name of our own, so that one called random.py hides nothing."""
        module = sys.modules[snapshot.module_name] = ModuleType(snapshot.module_name)
        module.__file__ = str(self._place_of(file))
        code = compile(snapshot.read(file), module.__file__, "exec", dont_inherit=True)
        snapshot.note(code)
        exec(code, vars(module))
        return module

    def _refuse_shared_module_names(self, new: Snapshot) -> None:
        for other in self.snapshots:
            for name in sorted(new.modules.keys() & other.modules.keys()):
                if new.modules[name].file != other.modules[name].file:
                    raise ValueError(
                        f"{other.title} and {new.title} must run in one process here, but each "
                        f"has its own module {name!r}: rename one, or give one plugin at a time"
                    )

    def _load_other(self, kind: str, name: str) -> None:
        """Load the plugin that defines this name, if it is not the one that runs here."""
        head = name.partition(":")[0]
        for other in self.others if self.snapshots else ():
            heads = {defined.partition(":")[0] for defined in other.names[kind]}
            if head in heads and other.is_base == self.snapshots[0].is_base:
                self.others.remove(other)
                self.snapshots[0].incomplete = True  # Its hash does not cover the other plugin.
                self.load(other)
                return

    def _holder(self, path: Path) -> Snapshot:
        """Return the snapshot that has this file, or else the one that was loaded last."""
        return next((s for s in self.snapshots if path in s.files), self.snapshots[-1])

    def _mirror(self, path: Path) -> Path:
        return self._scratch / "files" / path.relative_to(path.anchor)

    def _copy_of(self, path: Path) -> Path:
        """Return a file with the snapshot's bytes, as machine code cannot load from memory."""
        content, copy = self._holder(path).read(path), self._mirror(path)
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
        return copy

    def _place_of(self, file: Path) -> Path:
        """Return the file's own path, next to its data files, or a copy if the file is not here."""
        return file if file.exists() else self._copy_of(file)

    def _loadable(self, file: Path) -> Path:
        """Return a library's copy, or the original if the copy cannot find its dependencies."""
        snapshot = self._holder(file)
        if file not in snapshot.files and not file.is_file():
            return file  # The loader will say so.
        copy = self._copy_of(file)
        try:
            ctypes.CDLL(str(copy))
        except OSError:
            # On a cluster there is no original, and the copy's error names what is missing.
            if file.is_file():
                snapshot.incomplete = True
                return file
        return copy

    def _opening_copies(self, open_library: Any) -> Any:
        def open_copy(handle: ctypes.CDLL, name: Any, *others: Any, **options: Any) -> None:
            # The system finds a bare name by a search of its own.
            if name and os.path.dirname(name := os.fsdecode(name)):  # noqa: PTH120
                path = Path(name).absolute()
                if not is_installed(str(path)) and not path.is_relative_to(self._scratch):
                    name = str(self._loadable(self.snapshots[0].relocated(path)))
            open_library(handle, name, *others, **options)

        return open_copy


class _Schemes(scheme_registry.Registry):
    def __init__(self, load_other: Callable[[str, str], None]) -> None:
        super().__init__()
        self._load_other = load_other
        self.used: dict[str, Scheme] = {}

    def get(self, name: str) -> Scheme:
        if isinstance(name, str) and name not in self.registered:
            self._load_other("scheme", name)
        return super().get(name)


class _Generators(generator_registry.Registry):
    def __init__(self, load_other: Callable[[str, str], None]) -> None:
        super().__init__()
        self._load_other = load_other

    def get(self, name: str) -> Generator:
        if isinstance(name, str) and name not in self.registered:
            self._load_other("generator", name)
        return super().get(name)


class _SourceLoader(SourceFileLoader):
    """A loader that ignores cached bytecode, which misses an edit of equal size within a second."""

    def __init__(self, name: str, path: str, source: bytes) -> None:
        super().__init__(name, path)
        self._source = source

    def get_code(self, fullname: str | None = None) -> CodeType:
        return compile(self._source, self.path, "exec", dont_inherit=True)


def use_scheme(name: str) -> Scheme:
    """Return the scheme of this name. A worker makes, and so compiles, each setting only once."""
    names = scheme_registry.IN_USE.get()
    if not isinstance(names, _Schemes):
        return names.get(resolvable(name))
    if name not in names.used:
        names.used[name] = names.get(resolvable(name))
    return names.used[name]


def looking_up(
    schemes: scheme_registry.Registry, generators: generator_registry.Registry
) -> AbstractContextManager[object]:
    """Return a block in which `schemes.get` and `generators.get` use these registries."""
    undo = ExitStack()
    undo.callback(scheme_registry.IN_USE.reset, scheme_registry.IN_USE.set(schemes))
    undo.callback(generator_registry.IN_USE.reset, generator_registry.IN_USE.set(generators))
    return undo


def kind_of(thing: object) -> type | None:
    """Return `Scheme` or `Generator` for a subclass or instance of one, and otherwise None."""
    cls = thing if isinstance(thing, type) else type(thing)
    return next((kind for kind in (Scheme, Generator) if issubclass(cls, kind)), None)


def _is_library(file: Path, content: bytes) -> bool:
    return file.suffix != ".py" and (file.suffix in library.SUFFIXES or b"\0" in content[:64])
