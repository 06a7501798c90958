"""A whole checkout of an older commit, in a temporary folder. The repository is left untouched."""

import filecmp
import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from harness.support.git import REPOSITORY_VARIABLES, GitError, git, git_list
from harness.support.progress import note
from harness.support.system import kill_family

_SUBMODULE_MODE, _LINK_MODE = "160000", "120000"
# A git-ignored file or folder is copied up to these limits. A larger one is linked.
_MAX_COPIED_FILES, _MAX_COPIED_BYTES = 1000, 2**26
# These may lie inside the working copy, but they locate no code of the plugin.
_UNMOVED_VARIABLES = re.compile("HOME|USERPROFILE|TMPDIR|TE?MP|(XDG|TREELABEL|NUMBA)_.*")
_SHOWN_BUILD_LINES = 20


class Checkout:
    """An older version, in `folder`, of the working copy at `root`.

    A *name* is a file's path relative to either of the two.
    """

    def __init__(self, root: Path, folder: Path) -> None:
        self.root, self.folder = root, folder
        self.problems: list[str] = []  # Why it is incomplete, each with its remedy.
        self.borrowed: set[Path] = set()  # The names of what was taken from the working copy.
        self.old_names: set[Path] = set()  # The files that git tracks at the older commit.

    def write(self, commit: str) -> None:
        """Write the commit's files and those of its submodules."""
        self._write(Path(git(self.root, "rev-parse", "--absolute-git-dir")), commit, Path())
        self._current_folder.mkdir(parents=True, exist_ok=True)  # It may be newer than the commit.

    def build(self, command: str) -> None:
        """Run a shell command in the checkout's counterpart of the current folder."""
        variables = {k: v for k, v in (os.environ | self.environment()).items() if v is not None}
        note(f"building the base: {command}")
        with tempfile.TemporaryFile() as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log.fileno(), "stderr": log.fileno()}
            with subprocess.Popen(  # type: ignore[call-overload]
                self._redirected(command),
                shell=True,
                cwd=self._current_folder,
                env=variables,
                start_new_session=True,
                **streams,
            ) as process:
                try:
                    status = process.wait()
                finally:
                    kill_family(process.pid)
            log.seek(0)
            output = log.read().decode(errors="replace").splitlines()
        if status:
            for line in output[-_SHOWN_BUILD_LINES:]:
                note(f"build: {line}")
            self.problems.append(
                f"The build of the base exited with status {status}. Give --build a command that "
                "works in a fresh checkout of that revision."
            )

    def borrow_ignored_files(self) -> None:
        """Add the working copy's git-ignored files, such as a `_version.py`, that are missing."""
        for name in self._status["!!"]:
            self.borrow(self.root / name, name)

    def borrow(self, source: Path, name: Path) -> None:
        """Put a file or folder into the checkout under this name, unless it has its own."""
        target = self.folder / name
        if source.name == "__pycache__" or not target.parent.resolve().is_relative_to(self.folder):
            return
        if self.folder.is_relative_to(source):  # The temporary folder may itself be git-ignored.
            return
        with suppress(OSError):  # If the base needs it, the base fails and says so.
            if os.path.lexists(target):
                for member in source.iterdir() if target.is_dir() else ():
                    self.borrow(member, name / member.name)
                return
            target.parent.mkdir(parents=True, exist_ok=True)
            self.borrowed.add(name)
            if source.is_symlink():
                target.symlink_to(self._link_target(name, source.readlink()))
            elif not _is_small(source):
                target.symlink_to(source)
            elif source.is_dir():
                target.mkdir()
                self.borrow(source, name)
            elif source.is_file():
                shutil.copy2(source, target)

    def environment(self) -> dict[str, str | None]:
        """Return the variables that must change so that none leads into the working copy."""
        changed: dict[str, str | None] = dict.fromkeys(REPOSITORY_VARIABLES)
        for name, value in os.environ.items():
            moved = value if _UNMOVED_VARIABLES.fullmatch(name) else self._redirected(value)
            if moved != value and name not in changed:
                changed[name] = f"{moved}{os.pathsep}{value}" if name == "PATH" else moved
        return changed

    def differs(self, name: Path) -> bool:
        """Return whether the two versions of a file differ, or only one of them exists."""
        old, new = self.folder / name, self.root / name
        if old.is_file() and new.is_file():
            return not filecmp.cmp(old, new, shallow=False)
        return old.is_file() != new.is_file()

    def is_ignored(self, name: Path) -> bool:
        """Return whether git ignores this file in the working copy."""
        return not self._status["!!"].isdisjoint([name, *name.parents])

    @property
    def tracked_names(self) -> set[Path]:
        """Return the files that git tracks in the working copy and in its submodules."""
        return self._status["tracked"]

    @property
    def new_names(self) -> set[Path]:
        """Return the files of the working copy that git does not ignore."""
        return self._status["tracked"] | self._status["??"]

    @cached_property
    def changed_names(self) -> list[Path]:
        """Return the files that git tracks in either version and that differ between the two."""
        return sorted(filter(self.differs, self.old_names | self.tracked_names))

    @property
    def _current_folder(self) -> Path:
        here = Path.cwd().resolve()
        return self.folder / (here.relative_to(self.root) if here.is_relative_to(self.root) else "")

    @cached_property
    def _status(self) -> dict[str, set[Path]]:
        """Return the working copy's names as "tracked", untracked ("??") and ignored ("!!")."""
        found: dict[str, set[Path]] = {"tracked": set(), "??": set(), "!!": set()}
        options = ("--ignored=matching", "-uall", "--no-renames", "--ignore-submodules=all")
        repositories = [Path()]
        for place in repositories:  # It grows.
            for mode, _, name in _index_entries(self.root / place):
                if mode != _SUBMODULE_MODE:
                    found["tracked"].add(place / name)
                elif (self.root / place / name / ".git").exists():
                    repositories.append(place / name)
            for line in git_list(self.root / place, "status", "--porcelain", "-z", *options):
                found.get(line[:2], set()).add(place / line[3:])
        return found

    def _write(self, repository: Path, commit: str, place: Path) -> None:
        target = self.folder / place
        target.mkdir(parents=True, exist_ok=True)
        # The user's repository writes the files, as its settings know filters such as Git LFS.
        source = {"GIT_DIR": str(repository), "GIT_WORK_TREE": str(target)}
        _start_repository(target, commit, source)
        source["GIT_INDEX_FILE"] = str(target / ".git" / "index")
        settings = ("core.sparseCheckout", "core.splitIndex", "core.fsmonitor", "index.sparse")
        whole = [word for setting in settings for word in ("-c", f"{setting}=false")]
        whole += ["-c", f"core.hooksPath={os.devnull}"]
        git(target, *whole, "read-tree", "--no-recurse-submodules", commit, **source)
        git(target, *whole, "checkout-index", "--all", "--force", "--index", **source)
        for mode, content, name in _index_entries(target):
            if mode == _SUBMODULE_MODE:
                self._write_submodule(source, content, place, name)
                continue
            self.old_names.add(place / name)
            if mode == _LINK_MODE and (link := target / name).is_symlink():
                destination = self._link_target(place / name, link.readlink())
                link.unlink()
                link.symlink_to(destination)

    def _write_submodule(self, outer: dict[str, str], commit: str, place: Path, name: str) -> None:
        target, repositories = self.folder / place, []
        with suppress(GitError):
            if (self.root / place / name / ".git").exists():
                repositories += [git(self.root / place / name, "rev-parse", "--absolute-git-dir")]
        with suppress(GitError):  # git keeps the history of one that has since moved or gone.
            paths = ("config", "-z", "-f", ".gitmodules", "--get-regexp", r"^submodule\..*\.path$")
            for key, _, path in (entry.partition("\n") for entry in git_list(target, *paths)):
                stored = Path("modules", key.removeprefix("submodule.").removesuffix(".path"))
                common = git(target, "rev-parse", "--git-common-dir", **outer)
                repositories += [
                    str(Path(g, stored)) for g in (outer["GIT_DIR"], common) if path == name
                ]
        for repository in repositories:
            try:
                git(target, "cat-file", "-e", commit, GIT_DIR=repository, GIT_WORK_TREE=".")
            except GitError:
                continue
            self._write(Path(repository), commit, place / name)
            return
        if (self.root / place / name / ".git").exists():
            self.problems.append(
                f"The base needs commit {commit[:7]} of the submodule {place / name}, which this "
                f"clone lacks. Run `git -C {self.root / place / name} fetch origin {commit}`."
            )

    def _link_target(self, name: Path, target: Path) -> Path:
        """Return where a link must point, so that it leads neither to new code nor to nothing."""
        reached = Path(os.path.normpath(self.root / name.parent / target))
        inside = next(
            (p for p in (reached, reached.resolve()) if p.is_relative_to(self.root)), None
        )
        if inside is None:
            return reached
        return Path(os.path.relpath(inside, self.root / name.parent))

    def _redirected(self, text: str) -> str:
        """Return the text with paths into the working copy changed to lead into the checkout."""
        spellings = [self.root, *(p for p in _logical_folders() if p.resolve() == self.root)]
        starts = "|".join(re.escape(str(path)) for path in spellings)
        # Python's own environment often lies in the working copy, and both versions share it.
        is_inside = Path(sys.prefix).resolve().is_relative_to(self.root)
        shared = re.escape(f"{os.sep}{os.path.relpath(Path(sys.prefix).resolve(), self.root)}")
        end = r"""(?=$|[\s/\\:;'"])"""
        pattern = rf"(?:(?<![\w./])|(?<=-[IL]))(?:{starts}){end}" + f"(?!{shared}{end})" * is_inside
        return re.sub(pattern, lambda _: str(self.folder), text)


def _start_repository(target: Path, commit: str, source: dict[str, str]) -> None:
    """Make `target` a repository at this commit, as a build may ask git for its version."""
    kind = git(target, "rev-parse", "--show-object-format", **source)
    git(target, "init", "-q", "--template=", f"--object-format={kind}")
    common = Path(git(target, "rev-parse", "--git-common-dir", **source))
    (target / ".git/objects/info").mkdir(exist_ok=True)
    (target / ".git/objects/info/alternates").write_bytes(os.fsencode(common / "objects"))
    if (common / "shallow").exists():
        shutil.copy(common / "shallow", target / ".git")
    if tags := git(
        target, "for-each-ref", "--format=%(objectname) %(refname)", "refs/tags", **source
    ):
        (target / ".git/packed-refs").write_bytes(os.fsencode(f"{tags}\n"))
    git(target, "-c", f"core.hooksPath={os.devnull}", "update-ref", "--no-deref", "HEAD", commit)


def _index_entries(folder: Path) -> Iterator[tuple[str, str, str]]:
    """Yield the mode, the hash and the name of each tracked file."""
    for entry in git_list(folder, "ls-files", "--stage", "-z"):
        facts, _, name = entry.partition("\t")
        mode, content, _ = facts.split()
        yield mode, content, name


def _is_small(path: Path) -> bool:
    members = list(itertools.islice(path.rglob("*"), _MAX_COPIED_FILES + 1))
    size = sum(member.lstat().st_size for member in (path, *members))
    return len(members) <= _MAX_COPIED_FILES and size <= _MAX_COPIED_BYTES


def _logical_folders() -> list[Path]:
    """Return the current folder and its parents as the shell spells them, through any links."""
    here = Path(os.environ.get("PWD", ""))
    return [here, *here.parents] if here.is_absolute() else []
