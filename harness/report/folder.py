"""The files of a report. Each bears a mark, so that no one else's file is replaced."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from harness.store.atomic import is_marked, write_atomically

PAGE, TABLES, PLOTS = OUTPUT_NAMES = ("report.html", "tables", "plots")
_SIGNATURE = "Written by treelabel report"
MARK = f"{_SIGNATURE}, format 1"
# A PDF names its creator near its end. One that only quotes the words is someone else's.
_OURS = re.compile(
    rf"^(?!%PDF-).{{0,2048}}{_SIGNATURE}|^%PDF-.*/Creator\s\({_SIGNATURE}".encode(), re.DOTALL
)


def refuse_foreign_files(folder: Path, names: Iterable[str]) -> None:
    """Raise if writing these files under `folder` would replace something that is not ours."""
    for path in (folder, folder / TABLES, folder / PLOTS):
        if path.exists() and not path.is_dir():
            raise ValueError(f"{path} is not a folder: move it, or choose another --out")
    for path in (folder / name for name in names):
        if path.exists() and not is_marked(path, _OURS):
            raise ValueError(
                f"{path} was not written by treelabel: move it, or choose another --out"
            )


def replace_files(folder: Path, files: Mapping[str, str | bytes | None]) -> None:
    """Write `files` by relative name. None removes what an earlier report left under the name."""
    refuse_foreign_files(folder, (name for name, content in files.items() if content is not None))
    for name, content in files.items():
        path = folder / name
        if content is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, content)
        elif is_marked(path, _OURS):
            path.unlink()
