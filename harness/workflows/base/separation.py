"""Check, from the files that the base used, that it was kept apart from the new code."""

import filecmp
import os
import re
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path

from harness.plan.snapshot import Snapshot, is_installed
from harness.support.provenance import ROOT
from harness.support.text import listed
from harness.workflows.base.checkout import Checkout

_MACHINE_CODE = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"MZ\x90", b"\0asm")
# A compiler writes the paths of these into a library, which never opens them.
_COMPILED_SOURCE = {".c", ".cc", ".cpp", ".cxx", ".h", ".hh", ".hpp", ".rs", ".zig", ".pyx"}
_HEADERS = {".h", ".hh", ".hpp"}
_IMPORTABLE_ARCHIVES = {".zip", ".whl", ".egg", ".pyz"}
_NUMBA_CACHE = {".nbi", ".nbc"}
_OUR_PACKAGES = [ROOT / name for name in ("schemes", "generators", "harness", "treelabel")]


class Separation:
    """A classification of the files that a base used, by whether they may be new code.

    `installed` are the installed files of the repository's own packages.
    """

    def __init__(self, checkout: Checkout, installed: Iterable[Path]) -> None:
        self._checkout, self._installed = checkout, set(installed)
        self._by_base_name = defaultdict(list)
        for name in checkout.new_names:
            self._by_base_name[name.name].append(name)
        self._borrowed: set[Path] = set()  # Git-ignored files of the working copy.
        self._reached: set[Path] = set()  # Changed files of the working copy.
        self._copies: set[Path] = set()  # Changed files, of which it used a copy.

    def add(self, opened: Iterable[str], snapshots: Iterable[Snapshot]) -> None:
        """Classify the paths that the base opened, and those that its code contains as text."""
        paths = set(map(_source_of, opened))
        for snapshot in snapshots:
            paths.update(snapshot.files, self._named_in(snapshot))
        for path in paths:
            with suppress(OSError, ValueError):  # A word of a command need not be a path.
                self._sort(path.resolve())

    def notes(self) -> Iterator[str]:
        """Yield the facts that the user should know, but which do not affect the verdict."""
        if self._borrowed:
            yield (
                f"The base used git-ignored files of the working copy: {_shown(self._borrowed)}. "
                "If one is generated from files that changed, give --build the command for that."
            )

    def doubts(self) -> Iterator[str]:
        """Yield each way in which the base may have run new code, with its remedy."""
        opening = "The base could not be kept apart from the new code"
        if self._reached:
            yield (
                f"{opening}: it used {_shown(self._reached)} from the working copy. Reach the "
                "repository's files by a relative path or from `__file__`, at the base too."
            )
        if self._copies:
            yield (
                f"{opening}: it used a copy of the new {_shown(self._copies)}. Remove that copy "
                "and import from the repository, as `pip install -e .` does."
            )
        built = {name for name in self._borrowed if _is_machine_code(self._checkout.folder / name)}
        if built and (sources := set(filter(_may_be_compiled, self._checkout.changed_names))):
            yield (
                f"{opening}: it used the working copy's build of {_shown(built)}, and "
                f"{_shown(sources)} changed. Give --build the command that builds it."
            )

    def _sort(self, path: Path) -> None:
        checkout = self._checkout
        if any(map(path.is_relative_to, _OUR_PACKAGES)) or path.suffix in _NUMBA_CACHE:
            return
        if path.is_relative_to(checkout.folder):
            if (name := path.relative_to(checkout.folder)) not in checkout.borrowed:
                return
            self._borrowed.update([name] * path.is_file())
        elif path.is_relative_to(checkout.root) and not self._is_in_an_environment(path):
            name = path.relative_to(checkout.root)
            if checkout.is_ignored(name) and name not in checkout.old_names:
                self._borrowed.update([name] * path.is_file())
            elif path.is_dir():  # A program was given it, and may have read anything in it.
                self._reached.update(n for n in checkout.changed_names if n.is_relative_to(name))
                return
            else:
                self._reached.update([name] * checkout.differs(name))
                return
        if path.is_file() and path.stat().st_size:
            self._copies.update(filter(checkout.differs, self._originals(path)))

    def _originals(self, path: Path) -> list[Path]:
        """Return the files of the working copy that this one was, or may have been, made from."""
        root, namesakes = self._checkout.root, self._by_base_name[path.name]
        if path.suffix in _IMPORTABLE_ARCHIVES and (packed := self._packed_in(path)):
            return packed
        same = [n for n in namesakes if (root / n).is_file() and filecmp.cmp(root / n, path, False)]
        if same or path not in self._installed:
            return same
        return list(filter(_may_be_compiled, self._checkout.changed_names)) + namesakes

    def _packed_in(self, archive: Path) -> list[Path]:
        """Return the files of the working copy that this archive, such as a wheel, contains."""
        root = self._checkout.root
        with suppress(zipfile.BadZipFile, RuntimeError), zipfile.ZipFile(archive) as members:
            return [
                name
                for member in members.infolist()
                for name in self._by_base_name.get(Path(member.filename).name, ())
                if member.file_size and (root / name).is_file()
                if members.read(member) == (root / name).read_bytes()
            ]
        return []

    def _is_in_an_environment(self, path: Path) -> bool:
        prefix = Path(sys.prefix).resolve()
        is_ours = path.is_relative_to(prefix) and not self._checkout.root.is_relative_to(prefix)
        return is_ours or is_installed(str(path))

    def _named_in(self, snapshot: Snapshot) -> Iterator[Path]:
        """Yield the changed files whose absolute path a library holds, as C opens them unseen."""
        start = os.fsencode(self._checkout.root)
        for content in (content for content in snapshot.files.values() if start in content):
            for name in self._checkout.changed_names if content.startswith(_MACHINE_CODE) else ():
                path = self._checkout.root / name
                if name.suffix not in _COMPILED_SOURCE and os.fsencode(path) + b"\0" in content:
                    yield path


def stale_builds(checkout: Checkout, plugins: Iterable[Snapshot]) -> Iterator[str]:
    """Yield a doubt for each library of the new version that was built before a change to it.

    Such a library holds the old code, so the base would be compared with itself.
    """
    root = checkout.root
    for path, content in {p: c for plugin in plugins for p, c in plugin.files.items()}.items():
        if not (content.startswith(_MACHINE_CODE) and path.is_relative_to(root)):
            continue
        library, edited = path.relative_to(root), []
        for name in checkout.changed_names if library not in checkout.tracked_names else ():
            # A library's symbols name the files that were compiled, but not their headers.
            is_named = name.suffix in _COMPILED_SOURCE and os.fsencode(name.name) in content
            with suppress(OSError):
                is_source = is_named or name.suffix in _HEADERS
                if is_source and (root / name).stat().st_mtime > path.stat().st_mtime:
                    edited.append(name)
        if edited:
            yield (
                f"{library.as_posix()} is older than {_shown(edited)}, so it may lack the change. "
                "Delete it and build it again in the working copy: --build builds only the base."
            )


def _source_of(opened: str) -> Path:
    with suppress(ValueError):
        return Path(source_from_cache(opened))
    return Path(opened)


def _is_machine_code(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(4).startswith(_MACHINE_CODE)
    return False


def _may_be_compiled(name: Path) -> bool:
    """Return whether a change to this file could change a library that is built from source."""
    if name.suffix == ".py":
        return bool(re.search("setup|build", name.name))
    return name.suffix not in (".md", ".rst")


def _shown(names: Iterable[Path]) -> str:
    return listed(sorted(name.as_posix() for name in names), most=4)
