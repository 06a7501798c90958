"""The repository's own packages, where pip has installed them.

An installed copy holds one version, and both sides of a comparison would import that one. So each
side is told to import the package from its own source.
"""

import filecmp
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from harness.workflows.base.checkout import Checkout

_PROJECT_FILES = ("pyproject.toml", "setup.cfg", "setup.py")
_PROJECT_NAME = re.compile(r"""(?:^\s*|[(,]\s*)name\s*=\s*["']?([\w.-]+)""", re.MULTILINE)


class InstalledCopy:
    """The installed files of the projects in a repository, and the source that they came from."""

    def __init__(self, checkout: Checkout) -> None:
        self._checkout = checkout
        self.files: dict[Path, Path] = {}  # Each file's place, by its path from site-packages.
        self._editable: set[str] = set()  # Top-level modules that lead to the working copy.
        for distribution in _own_distributions(checkout):
            for file in distribution.files or ():
                if file.parts[0] != ".." and not _is_bookkeeping(Path(file)):
                    self.files[Path(file)] = Path(str(file.locate())).resolve()
            self._editable.update((distribution.read_text("top_level.txt") or "").split())
        self._editable -= set(map(_top_module, self.files))

    def old_sources(self) -> dict[str, Path]:
        """Return the checkout's folder for each top-level module."""
        checkout = self._checkout
        # The package may have been elsewhere at the base, where an editable install never looks.
        shapes = (shape for top in self._editable for shape in (f"{top}/__init__.py", f"{top}.py"))
        old = _source_folders([*self.files, *map(Path, shapes)], checkout.old_names)
        return {top: checkout.folder / folder for top, folder in old.items()}

    def lend_generated_files(self) -> None:
        """Give the checkout the installed files that have no source, such as a `_version.py`."""
        checkout, new_names = self._checkout, self._checkout.new_names
        old, new = (_source_folders(self.files, n) for n in (checkout.old_names, new_names))
        for file, place in self.files.items():
            top = _top_module(file)
            if top in old and top in new and new[top] / file not in new_names:
                checkout.borrow(place, old[top] / file)

    def stale_sources(self) -> dict[str, Path]:
        """Return the working copy's folder for each module that was edited after its install."""
        root, stale = self._checkout.root, {}
        new = _source_folders(self.files, self._checkout.new_names)
        for file, place in self.files.items():
            with suppress(KeyError, OSError):
                folder = root / new[_top_module(file)]
                if not filecmp.cmp(folder / file, place, shallow=False):
                    stale[_top_module(file)] = folder
        return stale


def _own_distributions(checkout: Checkout) -> Iterator[metadata.Distribution]:
    """Yield those that were installed from the repository, or are named as a project in it."""
    projects: set[str] = set()
    for name in checkout.tracked_names:
        with suppress(OSError):
            if name.name in _PROJECT_FILES:
                text = (checkout.root / name).read_text("utf-8", "replace")
                projects.update(map(_normalized, _PROJECT_NAME.findall(text)))
    for distribution in metadata.distributions():
        # An `.egg-info` in the source folder lists source files, and is no install.
        if distribution.read_text("RECORD") is None:
            continue
        project, is_from_here = _normalized(distribution.name or ""), False
        with suppress(KeyError, ValueError):
            url = urlparse(json.loads(distribution.read_text("direct_url.json") or "{}")["url"])
            origin = Path(url2pathname(url.path)).resolve()
            is_from_here = url.scheme == "file" and origin.is_dir()
            is_from_here &= origin.is_relative_to(checkout.root)
        if project != "treelabel" and (is_from_here or project in projects):
            yield distribution


def _source_folders(files: Iterable[Path], names: set[Path]) -> dict[str, Path]:
    """Return, for each top-level module, the folder of `names` that holds most of its files."""
    wanted = {file.parts for file in files}
    counts: dict[str, dict[Path, int]] = {}
    for name in names:
        for start in range(len(name.parts)):
            folder = name.parts[:start]
            if name.parts[start:] in wanted and Path(*folder, "__init__.py") not in names:
                own = counts.setdefault(_top_module(Path(*name.parts[start:])), {})
                own[Path(*folder)] = own.get(Path(*folder), 0) + 1
    return {
        top: min(own, key=lambda folder: (-own[folder], len(folder.parts), folder))
        for top, own in counts.items()
    }


def _top_module(file: Path) -> str:
    return file.parts[0].partition(".")[0]


def _is_bookkeeping(file: Path) -> bool:
    is_hook = file.name.startswith("__editable__") or file.suffix == ".pth"
    return is_hook or file.suffix == ".pyc" or file.parts[0].endswith(".dist-info")


def _normalized(project: str) -> str:
    return re.sub(r"[-_.]+", "-", project).lower()
