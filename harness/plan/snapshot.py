"""Capture a user's code once when a run starts, so that every process runs the same bytes.

A snapshot holds a plugin file, a shared library or a pickled object. It includes the user's modules
that the code imports, even lazily, and the libraries that it loads, but no installed package. If
the code later needs another file, that file is read from disk and the snapshot becomes
*incomplete*: its hash no longer identifies the code behind the results.
"""

import dis
import os
import sys
import sysconfig
import time
import traceback
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import resolve_name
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
    """Return whether a file belongs to Python, the system, an installed package or treelabel."""
    path = Path(file)
    in_packages = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(in_packages) or any(map(path.is_relative_to, _INSTALLED))


def clash_behind(error: BaseException) -> str:
    """Return a hint to append if a plugin imported our `schemes` in place of its own file."""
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


class SnapshotFinder:
    """The base of the import finder that serves snapshots. A snapshot's own search skips it."""


class Module(NamedTuple):
    """The location of one of the user's modules."""

    file: Path | None  # None for a package without __init__.py.
    folders: Sequence[Path] = ()  # Where a package's modules are.


@dataclass(eq=False)
class Snapshot:
    """The bytes of one plugin or object, and what a worker needs in order to run them."""

    title: str  # For messages, such as "plugin mine.py".
    file: Path | None = None  # A plugin's.
    pickled: bytes = b""  # An object's.
    pickle_hash: str = ""
    defined_in: Path | None = None  # The file of an object's class, if it has one.
    is_base: bool = False  # Whether it is the older version in a comparison.
    # Paths under the first folder are redirected to the second, which holds an older revision.
    moved: tuple[Path, Path] | None = None
    # The folder to import each of these top-level modules from, in place of an installed copy.
    sources: dict[str, Path] = field(default_factory=dict)
    environment: dict[str, str | None] = field(default_factory=dict)  # None unsets a variable.
    shares_process: bool = False  # With the other classes that a Python caller passed in.
    # The names, with settings, that refer to this code, under "scheme" and "generator".
    names: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    files: dict[Path, bytes] = field(default_factory=dict)
    modules: dict[str, Module] = field(default_factory=dict)
    # Each used package's modification time.
    installed: dict[str, int] = field(default_factory=dict)
    folder: Path = field(default_factory=Path.cwd)
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    taken: float | None = None  # The time at which it was finished.
    incomplete: bool = False

    # `sys.path` before it ran.
    usual_path: list[str] = field(default_factory=lambda: list(sys.path))

    _wanted: set[str] = field(default_factory=set)  # The modules that its code names.

    @classmethod
    def of_plugin(cls, path: Path, title: str = "", **others: Any) -> "Snapshot":
        """Return a new snapshot of a plugin file. Loading it adds the files that it needs."""
        snapshot = cls(title or f"plugin {path}", path.resolve(), **others)
        snapshot.files[path.resolve()] = path.read_bytes()
        return snapshot

    @property
    def process(self) -> str:
        """Return the key of the worker processes that run this code."""
        return "objects" if self.shares_process else self.id

    @property
    def module_name(self) -> str:
        """Return the module name under which the plugin file runs."""
        return f"treelabel_plugin_{self.id[:12]}"

    def fingerprint(self) -> str:
        """Return a hash of the captured code that does not depend on its location."""
        names = {module.file: name for name, module in self.modules.items()}
        files = [(names.get(path, path.name), digest(code)) for path, code in self.files.items()]
        return digest(self.pickle_hash, sorted(files), sorted(self.installed.items()))

    def read(self, path: Path) -> bytes:
        """Return a file's captured bytes. A new file makes a finished snapshot incomplete."""
        if path not in self.files:
            if self.taken is not None:
                self.incomplete = True
                if self.taken < path.stat().st_mtime <= time.time():
                    raise OSError(f"{path.name} has changed since the run began: run again")
            self.files[path] = path.read_bytes()
        return self.files[path]

    def note(self, code: CodeType, package: str = "") -> None:
        """Record what `code` may import, and capture the libraries and scripts that it names."""
        self._wanted.update(_imports(code, package))
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self.note(constant, package)
            elif isinstance(constant, str):
                self.note_path(constant, Path(code.co_filename).parent)

    def note_path(self, text: str, *folders: Path) -> None:
        """Capture the code file that `text` names in the current folder or in `folders`, if any."""
        for folder in (self.folder, *folders) if text.endswith(_CODE_SUFFIXES) else ():
            with suppress(OSError, ValueError):
                path = self.relocated(folder / text)
                if self.taken is None and not is_installed(str(path)):
                    self.read(path)

    def finish(self, modules: Iterable[str] = ()) -> None:
        """Capture these modules and all that the code may import, and finish the snapshot."""
        self._wanted.update(modules)
        done: set[str] = set()
        while waiting := sorted(self._wanted - done):
            done.update(waiting)
            for name in waiting:
                with suppress(OSError):  # The import itself will report the error, if it runs.
                    self.find(name)
                    self._note_installed(name)
        self.taken = time.time()

    def find(self, name: str, folders: Iterable[Path] | None = None) -> Module | None:
        """Return the user's module of this name, or None. A new module is captured."""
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
        """Return the absolute path. For a base, the working copy's paths map to its checkout."""
        path = Path(os.path.normpath(self.folder / path))
        if self.moved and not is_installed(str(real := path.resolve())):
            root, checkout = self.moved
            if real.is_relative_to(root) and not real.is_relative_to(checkout):
                # A large git-ignored folder is only linked into the checkout.
                counterpart = checkout / real.relative_to(root)
                return path if path.is_relative_to(checkout) else counterpart
        return path

    def _note_installed(self, name: str) -> None:
        """Note when an installed module was written, so that an upgrade changes the hash."""
        file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
        if name.partition(".")[0] not in _NEVER_THE_USERS and file and is_installed(file):
            self.installed[name] = Path(file).stat().st_mtime_ns

    def _find_at_the_top(self, name: str) -> Module | None:
        """Return a top-level module of the user's, or None.

        As for a script, the plugin's own folder comes first, but only for the plugin's own imports.
        """
        if name in self.sources and (source := _look_in([self.sources[name]], name)):
            return source
        added = [self.relocated(Path(entry)) for entry in sys.path if entry not in self.usual_path]
        beside = _look_in([*added, *([self.file.parent] if self.file else [])], name)
        wanted = name in self._wanted or any(n.startswith(f"{name}.") for n in self._wanted)
        if beside and beside.file and wanted and not is_installed(str(beside.file)):
            return beside
        finders = (finder for finder in sys.meta_path if not isinstance(finder, SnapshotFinder))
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
    """Yield the modules that `code` may import. `from a import b` gives a and a.b."""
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
    """Find a module as Python does, but without listing the folders, which may be large."""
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
