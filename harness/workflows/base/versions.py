"""Find the older version of each plugin, and load it in a worker of its own."""

import difflib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from harness.execution.runner import Runner
from harness.plan.snapshot import Snapshot
from harness.plan.spec import LIBRARY_SUFFIXES, RunSpec
from harness.support.git import GitError, top_folder
from harness.support.text import listed
from harness.workflows.base.checkout import Checkout
from harness.workflows.base.installed import InstalledCopy
from harness.workflows.base.revisions import commit_of, has_diverged, repository_of
from harness.workflows.base.separation import Separation, stale_builds

_MIN_SIMILARITY = 0.5  # Of a file that counts as renamed, as in git.


class Base:
    """The base of a comparison. Checkouts go into `scratch`, and `plugins` are the new versions."""

    def __init__(self, spec: RunSpec, base: str, plugins: list[Snapshot], scratch: Path) -> None:
        self.notes: list[str] = []
        self.doubts: list[str] = []  # Why it cannot be trusted, each with its remedy.
        self.schemes: list[str] = []  # The names that the plugins defined at the base.
        self._spec, self._name, self._scratch = spec, base, scratch
        self._older: dict[Path, Snapshot] = {}  # By file.
        self._checkouts: dict[Path, Checkout] = {}  # By the root of the working copy.
        self._installed: dict[Checkout, InstalledCopy] = {}
        self._sources: dict[Checkout, dict[str, Path]] = {}
        self._homes: dict[Snapshot, Checkout] = {}  # Of each new plugin.
        self._absent: dict[Snapshot, Path] = {}  # The new plugins that have no older file.
        if _is_code(file := Path(base).expanduser()):  # A program named `main` is not the branch.
            self._take_file(file, plugins)
        else:
            for path, plugin in zip(spec.plugins, plugins, strict=True):
                self._take_from_git(path, plugin)
            for checkout in self._checkouts.values():  # Only now, or it could lend a plugin.
                checkout.borrow_ignored_files()
                self.doubts += checkout.problems

    def load(self, runner: Runner) -> None:
        """Load the older versions. The runner has loaded the new ones."""
        for snapshot in self._older.values():
            runner.slot.workers_of(snapshot)[0].start()
        for snapshot in list(self._older.values()):
            self.schemes += self._loaded(runner, snapshot)
        known = runner.registry.base_schemes.registered
        for plugin, checkout in self._homes.items():
            for scheme in sorted(plugin.names["scheme"]):
                if scheme not in known:
                    self._load_from_another_file(runner, checkout, scheme)
        for plugin, path in self._absent.items():
            if not self.doubts and plugin.names["scheme"].isdisjoint(known):
                self.notes.append(f"{path} did not exist at {self._name}, so its schemes are new.")

    def judge_separation(self, runner: Runner) -> None:
        """Add the notes and doubts that arise from the files which the base has used."""
        for checkout in self._checkouts.values():
            separation = Separation(checkout, self._installed[checkout].files.values())
            separation.add(runner.opened, self._older.values())
            self.notes += separation.notes()
            self.doubts += separation.doubts()
            plugins = [plugin for plugin, home in self._homes.items() if home is checkout]
            self.doubts += stale_builds(checkout, plugins)

    def _take_file(self, file: Path, plugins: list[Snapshot]) -> None:
        if self._spec.build:
            raise ValueError("--build builds a git revision, but --base is a file")
        with suppress(GitError):  # In a second working copy, it has that copy's helpers and data.
            folder, root = (
                top_folder(file.resolve().parent),
                top_folder(self._spec.plugins[0].resolve().parent),
            )
            if folder != root:
                checkout = self._checkouts[root] = Checkout(root, folder)
                checkout.old_names = Checkout(folder, root).tracked_names
                self._installed[checkout] = InstalledCopy(checkout)
                self._sources[checkout] = self._installed[checkout].old_sources()
                for plugin in plugins:
                    plugin.sources = self._installed[checkout].stale_sources()
                self._add(checkout, file.resolve().relative_to(folder)).title = f"plugin {file}"
                return
        self._older[file] = Snapshot.of_plugin(file, is_base=True)

    def _take_from_git(self, path: Path, plugin: Snapshot) -> None:
        root = repository_of(path, self._name)
        checkout = self._homes[plugin] = self._checkouts.get(root) or self._check_out(root)
        plugin.sources = self._installed[checkout].stale_sources()
        names = _names_in(root, path)
        older = next((name for name in names if (checkout.folder / name).is_file()), None)
        if older is None and (older := _name_before_renaming(checkout, names[-1])):
            self.notes.append(f"{path} was {older.as_posix()} at {self._name}.")
        if older:
            self._add(checkout, older)
        elif checkout.is_ignored(names[-1]) or (
            path.suffix != ".py" and names[-1] not in checkout.tracked_names
        ):  # It is the product of a build, and would always pass as new.
            if not self._spec.build:
                raise ValueError(
                    f"{path} is not in git at {self._name}: give --build the command that builds "
                    "it, or build that revision yourself and give --base its path"
                )
            if not checkout.problems:
                checkout.problems.append(
                    f"The build of the base did not write {names[-1].as_posix()}. Give --build a "
                    "command that writes it by a relative path."
                )
        else:
            self._absent[plugin] = path

    def _check_out(self, root: Path) -> Checkout:
        commit = commit_of(root, self._name)
        if has_diverged(root, commit):
            self.notes.append(
                f"{self._name} is not an ancestor of HEAD, so its own later changes count against "
                f"yours. To compare with the commit where you branched, use the base "
                f"{self._name}...HEAD."
            )
        folder = self._scratch / str(len(self._checkouts)) / (root.name or "repository")
        checkout = self._checkouts[root] = Checkout(root, folder)
        checkout.write(commit)
        if self._spec.build:
            checkout.build(self._spec.build)
        installed = self._installed[checkout] = InstalledCopy(checkout)
        self._sources[checkout] = installed.old_sources()
        installed.lend_generated_files()
        if stale := installed.stale_sources():
            self.notes.append(
                f"The installed {listed(stale)} differs from the working copy, "
                "so the working copy's source was judged."
            )
        return checkout

    def _add(self, checkout: Checkout, name: Path) -> Snapshot:
        file = checkout.folder / name
        self._older[file] = Snapshot.of_plugin(
            file,
            f"plugin {name.as_posix()} at {self._name}",
            is_base=True,
            moved=(checkout.root, checkout.folder),
            sources=self._sources[checkout],
            environment=checkout.environment(),
        )
        return self._older[file]

    def _load_from_another_file(self, runner: Runner, checkout: Checkout, scheme: str) -> None:
        """Look for a scheme that has moved between files, as it is not new."""
        for name, is_needed in _files_defining(checkout, scheme):
            if checkout.folder / name in self._older:
                continue
            if scheme in self._loaded(runner, self._add(checkout, name), is_needed):
                self.notes.append(f"{scheme} was defined in {name.as_posix()} at {self._name}.")
                return

    def _loaded(self, runner: Runner, snapshot: Snapshot, is_needed: bool = True) -> list[str]:
        try:
            return runner.load(snapshot)
        except ValueError as error:
            if not is_needed:
                return []
            cause = str(error).replace(f"{self._scratch}{os.sep}", "").rstrip(".")
            self.doubts.append(
                f"The base did not load: {cause}. Install what it needs, give --build the command "
                "that prepares it, or give --base a version that loads."
            )
            return []


def _is_code(path: Path) -> bool:
    return path.is_file() and bool({".py", *LIBRARY_SUFFIXES} & {*path.suffixes})


def _names_in(root: Path, path: Path) -> list[Path]:
    """Return a file's names in the repository: as it is written, and with links resolved."""
    path = path.absolute()
    entry = next(f for f in (*reversed(path.parents), path) if f.resolve().is_relative_to(root))
    written = Path(os.path.normpath(entry.resolve().relative_to(root) / path.relative_to(entry)))
    return [written] * (".." not in written.parts) + [path.resolve().relative_to(root)]


def _deleted(checkout: Checkout, suffix: str) -> list[Path]:
    names = (name for name in checkout.old_names if name.suffix == suffix)
    return sorted(
        n for n in names if not (checkout.root / n).exists() and (checkout.folder / n).is_file()
    )


def _name_before_renaming(checkout: Checkout, name: Path) -> Path | None:
    """Return the deleted file that this one continues. git sees a rename only once it is staged."""
    deleted = _deleted(checkout, name.suffix)
    lines = (checkout.root / name).read_bytes().splitlines()

    def similarity(old: Path) -> float:
        old_lines = (checkout.folder / old).read_bytes().splitlines()
        return difflib.SequenceMatcher(None, old_lines, lines, autojunk=False).quick_ratio()

    if name.suffix != ".py":  # Two builds of a library need not look alike.
        return max(deleted, key=lambda old: (old.name == name.name, similarity(old)), default=None)
    similar = [
        old for old in deleted if old.name == name.name or similarity(old) >= _MIN_SIMILARITY
    ]
    return max(similar, key=similarity, default=None)


def _files_defining(checkout: Checkout, scheme: str) -> Iterator[tuple[Path, bool]]:
    """Yield the base's Python files that may define a scheme, and whether each spells its name.

    A name may be computed, so every changed file with a subclass of a scheme is a candidate too.
    """
    quoted = rf"""["']{re.escape(scheme.partition(":")[0])}["']"""
    names = (name for name in checkout.old_names if name.suffix == ".py")
    others = []
    for name in sorted(names, key=lambda name: ((checkout.root / name).exists(), name)):
        try:
            text = (checkout.folder / name).read_text("utf-8", "replace")
        except OSError:
            continue
        if not re.search(r"(?m)^class \w+\(", text):
            continue
        if re.search(rf"(?i)\bname\s*(:[^=\n]*)?=\s*{quoted}", text):
            yield name, True
        elif re.search(r"(?m)^class \w+\(.*Scheme", text) and checkout.differs(name):
            others.append((name, bool(re.search(quoted, text))))
    yield from others
