"""A user's code, captured once when a run starts. Every process runs these very bytes.

A snapshot holds a plugin file, a shared library or a pickled object, with all the user's modules
that it imports, however late, and the libraries that it loads. What is installed is left where it
is. A file that the code turns out to need after that is read from disk, and the snapshot is then
*incomplete*: its hash does not vouch for the results.
"""

import ctypes
import dis
import os
import sys
import sysconfig
import time
import traceback
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, field
from importlib.machinery import (
    EXTENSION_SUFFIXES,
    ExtensionFileLoader,
    ModuleSpec,
    SourceFileLoader,
)
from importlib.util import resolve_name, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from harness.plan.spec import LIBRARY_SUFFIXES
from harness.support.provenance import ROOT, digest

_OUR_PACKAGES = ("schemes", "generators", "harness", "treelabel")

_NEVER_THE_USERS = {*_OUR_PACKAGES, "numpy", "numba", "llvmlite", *sys.stdlib_module_names}
_INSTALLED = (
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib")),
    *(str(Path(sys.base_prefix, name)) for name in ("lib", "DLLs", "Library")),
    *("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/System", os.environ.get("SYSTEMROOT", "/lib")),
    *(str(ROOT / name) for name in _OUR_PACKAGES),
)
_CODE_SUFFIXES = (".py", ".pyd", *LIBRARY_SUFFIXES)


def is_installed(file: str) -> bool:
    """Whether a file belongs to Python, the system, a package or treelabel, not to the user."""
    path = Path(file)
    in_packages = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(in_packages) or any(map(path.is_relative_to, _INSTALLED))


def clash_behind(error: BaseException) -> str:
    """A clause that names the cause, if a plugin meant its neighbour `schemes.py` but got ours."""
    if isinstance(error, AttributeError) and isinstance(error.obj, ModuleType):
        wanted = error.obj.__name__
    elif isinstance(error, ImportError) and error.name:
        wanted = error.name.partition(".")[0]
    else:
        return ""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        file = frame.f_globals.get("__file__")
        if wanted in _OUR_PACKAGES and file and not is_installed(file):
            for name in (f"{wanted}.py", wanted):
                beside = Path(file).with_name(name)
                if name != Path(file).name and beside.exists() and beside.parent != ROOT:
                    return (
                        f"; name clash: {wanted!r} is treelabel's own package, so the {name} "
                        f"beside the plugin cannot be imported: rename it, say to my_{name}"
                    )
    return ""


class Module(NamedTuple):
    file: Path | None  # None for a package without __init__.py.
    folders: Sequence[Path] = ()  # Where a package's modules are.


@dataclass
class Snapshot:
    title: str  # For messages, such as "plugin mine.py".
    file: Path | None = None  # A plugin's.
    pickled: bytes = b""  # An object's.
    pickle_hash: str = ""
    defined_in: Path | None = None  # The file of an object's class, if it has one.
    is_base: bool = False  # Whether it is the older version in a comparison.
    # Whatever it looks for under the first folder is taken from the second: an older revision.
    moved: tuple[Path, Path] | None = None

    files: dict[Path, bytes] = field(default_factory=dict)
    modules: dict[str, Module] = field(default_factory=dict)
    installed: dict[str, int] = field(default_factory=dict)  # When each package that it uses was.
    folder: Path = field(default_factory=Path.cwd)
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    taken: float | None = None  # The time, once it is whole.
    incomplete: bool = False

    _wanted: set[str] = field(default_factory=set)  # The modules that its code names.
    _usual_path: list[str] = field(default_factory=lambda: list(sys.path))

    @classmethod
    def of_plugin(cls, path: Path, title: str = "", **others: Any) -> "Snapshot":
        """A start: loading the plugin shows what else belongs to it."""
        snapshot = cls(title or f"plugin {path}", path.resolve(), **others)
        snapshot.files[path.resolve()] = path.read_bytes()
        return snapshot

    def fingerprint(self) -> str:
        """It holds no folder's name, so a project may move."""
        names = {module.file: name for name, module in self.modules.items()}
        files = [(names.get(path, path.name), digest(code)) for path, code in self.files.items()]
        return digest(self.pickle_hash, sorted(files), sorted(self.installed.items()))

    def read(self, path: Path) -> bytes:
        if path not in self.files:
            if self.taken is not None:
                self.incomplete = True
                if self.taken < path.stat().st_mtime <= time.time():
                    raise OSError(f"{path.name} has changed since the run began: run again")
            self.files[path] = path.read_bytes()
        return self.files[path]

    def note(self, code: CodeType, package: str = "") -> None:
        """Note what this code may import, and take the libraries and scripts that it names."""
        self._wanted.update(_imports(code, package))
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self.note(constant, package)
            elif isinstance(constant, str):
                self.note_path(constant, Path(code.co_filename).parent)

    def note_path(self, text: str, *folders: Path) -> None:
        """Take the file that this text names in the current folder or in these, if it is code."""
        for folder in (self.folder, *folders) if text.endswith(_CODE_SUFFIXES) else ():
            with suppress(OSError, ValueError):
                path = self.relocated(folder / text)
                if self.taken is None and not is_installed(str(path)):
                    self.read(path)

    def finish(self, modules: Iterable[str] = ()) -> None:
        """Take these modules, and all that the code may yet import."""
        self._wanted.update(modules)
        done: set[str] = set()
        while waiting := sorted(self._wanted - done):
            done.update(waiting)
            for name in waiting:
                with suppress(OSError):  # It is the import's to report, if there is one.
                    self.find(name)
        self.taken = time.time()

    def find(self, name: str, folders: Iterable[Path] | None = None) -> Module | None:
        """The user's module of this name, which is taken if it is new."""
        above, _, own = name.rpartition(".")
        if name in self.modules or name in _NEVER_THE_USERS:
            return self.modules.get(name)
        if above:
            package = self.find(above)
            module = package and _look_in(package.folders if folders is None else folders, own)
        else:
            module = self._find_at_the_top(name)
        if module and module.file:
            content = self.read(module.file)
            with suppress(SyntaxError, ValueError):  # Also machine code.
                code = compile(content, module.file, "exec", dont_inherit=True)
                self.note(code, name if module.folders else above)
        if module:
            self.modules[name] = module
        return module

    def relocated(self, path: Path) -> Path:
        path = Path(os.path.normpath(self.folder / path))
        if self.moved and not path.is_relative_to(self.moved[1]):
            with suppress(ValueError):
                return self.moved[1] / path.resolve().relative_to(self.moved[0])
        return path

    def _find_at_the_top(self, name: str) -> Module | None:
        """As for a script, the plugin's own folder comes first. But it hides nothing from ours."""
        added = [self.relocated(Path(entry)) for entry in sys.path if entry not in self._usual_path]
        beside = _look_in([*added, *([self.file.parent] if self.file else [])], name)
        wanted = name in self._wanted or any(n.startswith(f"{name}.") for n in self._wanted)
        if beside and beside.file and wanted and not is_installed(str(beside.file)):
            return beside
        finders = (finder for finder in sys.meta_path if not isinstance(finder, LoadedCode))
        spec = next(filter(None, (finder.find_spec(name, None) for finder in finders)), None)
        if spec is None:
            return beside
        file, folders = spec.origin, list(spec.submodule_search_locations or ())
        if file and not Path(file).is_file():  # It is frozen, or in an archive.
            return None
        if any(map(is_installed, [file] if file else folders)):
            if wanted and file and self.taken is None:
                self.installed[name] = Path(file).stat().st_mtime_ns
            return None
        places = [self.relocated(Path(folder)) for folder in folders]
        if file:
            return Module(self.relocated(Path(file)), places)
        return Module(None, [*(beside.folders if beside else ()), *places])


def _imports(code: CodeType, package: str) -> Iterator[str]:
    """The modules that a function names. `from a import b` gives a and a.b."""
    if {"import_module", "__import__"} & set(code.co_names):
        texts = (constant for constant in code.co_consts if isinstance(constant, str))
        yield from (text for text in texts if all(map(str.isidentifier, text.split("."))))
    if dis.opmap["IMPORT_NAME"] not in code.co_code[::2]:
        return
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):
                name = resolve_name("." * level.argval + step.argval, package)
                yield from (name, *(f"{name}.{member}" for member in members.argval or ()))


def _look_in(folders: Iterable[Path], name: str) -> Module | None:
    """As Python does, but without listing a folder, which may be large."""
    portions = []
    for folder in folders:
        for suffix in (*EXTENSION_SUFFIXES, ".py"):
            if (file := folder / name / f"__init__{suffix}").is_file():
                return Module(file, [file.parent])
        for suffix in (*EXTENSION_SUFFIXES, ".py"):
            if (file := folder / f"{name}{suffix}").is_file():
                return Module(file)
        if (folder / name).is_dir():
            portions.append(folder / name)
    return Module(None, portions) if portions else None


class LoadedCode:
    """A snapshot in one process, with its own modules, import path and current folder.

    So two plugins, or two versions of one, may each have a `helper.py`.
    """

    def __init__(self, snapshot: Snapshot, scratch: Path) -> None:
        self.snapshot, self._scratch = snapshot, scratch
        self._modules: dict[str, ModuleType] = {}
        self._own_names: set[str] = set()
        self._path = list(sys.path)
        for path in snapshot.files:
            self.copy_of(path)
        self._folder = (
            snapshot.folder if snapshot.folder.is_dir() else self._mirror(snapshot.folder)
        )
        self._folder.mkdir(parents=True, exist_ok=True)

    @contextmanager
    def active(self) -> Iterator[None]:
        """Let its code run, and leave no trace of it afterwards."""
        import numba

        hidden = self._take_modules()
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        before = list(sys.path), numba.config.CACHE_DIR, ctypes.CDLL.__init__
        # With cache=True, numba would miss an edit to a function in another file.
        sys.path[:], numba.config.CACHE_DIR = self._path, str(self._scratch / "numba")
        ctypes.CDLL.__init__ = self._opening_copies(before[2])  # type: ignore[method-assign]
        try:
            with chdir(self._folder):
                try:
                    yield
                finally:
                    self._folder = Path.cwd()
        finally:
            self._path = list(sys.path)
            sys.path[:], numba.config.CACHE_DIR, ctypes.CDLL.__init__ = before  # type: ignore[method-assign]
            sys.meta_path.remove(self)
            self._modules = self._take_modules()
            sys.modules.update(hidden)

    def execute(self, file: Path) -> ModuleType:
        """Run a plugin under a name of our own, so that one called random.py hides nothing."""
        source = self.snapshot.read(file)
        module = ModuleType(f"treelabel_plugin_{self.snapshot.id[:12]}")
        module.__file__ = str(self._place_of(file))
        self._own_names.add(module.__name__)
        sys.modules[module.__name__] = module
        code = compile(source, module.__file__, "exec", dont_inherit=True)
        self.snapshot.note(code)
        exec(code, vars(module))
        return module

    def copy_of(self, path: Path) -> Path:
        """A file with the snapshot's bytes, as machine code cannot be loaded from memory."""
        content, copy = self.snapshot.read(path), self._mirror(path)
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
        return copy

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        """The finder's part in Python's import system."""
        if path is not None and name.partition(".")[0] not in self.snapshot.modules:
            return None
        module = self.snapshot.find(name, list(map(Path, path)) if path else None)
        if module is None:
            return None
        folders = [str(folder) for folder in module.folders] or None
        if module.file is None:
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = folders
            return spec
        place = str(self._place_of(module.file))
        loader: Any = _SourceLoader(name, place, self.snapshot.files[module.file])
        if module.file.suffix != ".py":
            loader = ExtensionFileLoader(name, place := str(self.loadable(module.file)))
        return spec_from_file_location(
            name, place, loader=loader, submodule_search_locations=folders
        )

    def _take_modules(self) -> dict[str, ModuleType]:
        tops = self.snapshot.modules.keys() | self._own_names
        names = [name for name in sys.modules if name.partition(".")[0] in tops]
        return {name: sys.modules.pop(name) for name in names}

    def _mirror(self, path: Path) -> Path:
        return self._scratch / path.relative_to(path.anchor)

    def _place_of(self, file: Path) -> Path:
        """Its own, where its data files and the user's editor are, unless this machine lacks it."""
        return file if file.exists() else self.copy_of(file)

    def loadable(self, library: Path) -> Path:
        """Its copy, unless that fails to find a library that lies beside the original."""
        if library not in self.snapshot.files and not library.is_file():
            return library  # The loader will say so.
        copy = self.copy_of(library)
        try:
            ctypes.CDLL(str(copy))
        except OSError:
            self.snapshot.incomplete = True
            return library
        return copy

    def _opening_copies(self, open_library: Any) -> Any:
        def open_copy(library: ctypes.CDLL, name: Any, *others: Any, **options: Any) -> None:
            # The system finds a bare name by a search of its own.
            if name and os.path.dirname(name := os.fsdecode(name)):  # noqa: PTH120
                path = Path(name).absolute()
                if not is_installed(str(path)) and not path.is_relative_to(self._scratch):
                    name = str(self.loadable(self.snapshot.relocated(path)))
            open_library(library, name, *others, **options)

        return open_copy


class _SourceLoader(SourceFileLoader):
    """With no cached bytecode, which misses an edit that keeps a file's size and second."""

    def __init__(self, name: str, path: str, source: bytes) -> None:
        super().__init__(name, path)
        self._source = source

    def get_code(self, fullname: str | None = None) -> CodeType:
        return compile(self._source, self.path, "exec", dont_inherit=True)
