"""Save a worst tree as a child/parent table, which `--input` reads with its rooting and order."""

import re
import tempfile
from pathlib import Path

from generators.arrays import Ints
from generators.files.detection import detect_format
from generators.files.source import extension
from harness.store.atomic import atomic_writer, require_replaceable

_DEFAULT_FOLDER = Path("runs")
_MARK = "# treelabel worst"
_FORMAT = 1
_ROWS_AT_ONCE = 2**16


def prepare_target(out: Path | None, scheme: str, n: int) -> Path:
    """The file to write. Whatever would stop the writing is refused now, before the search."""
    name = f"worst-{re.sub(r'[^A-Za-z0-9_-]+', '-', scheme)[:100]}-{n}.csv"
    target = _DEFAULT_FOLDER / name if out is None else out / name if out.is_dir() else out
    if not _reads_as_table(target):
        raise ValueError(f"{target}: the tree is saved as a plain table, so name it .csv or .tsv")
    if target.exists():
        require_replaceable(target, re.compile(f"^{_MARK}".encode()), "is not a saved worst tree")
        if not target.is_file():
            return target  # A pipe or a device.
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise ValueError(f"cannot write {target}: {error.strerror}") from None
    return target


def _reads_as_table(target: Path) -> bool:
    ending = extension(str(target))
    if ending != target.suffix.lower().removeprefix("."):
        return False  # The name promises compression.
    try:
        return detect_format(b"child,parent\n0,\n1,0\n", ending, False) == "table"
    except ValueError:
        return False


def save_tree(target: Path, parents: Ints, recipe: str) -> None:
    """One row for each node, in order. A root's parent is empty."""
    separator = "\t" if extension(str(target)) in ("tsv", "tab") else ","
    with atomic_writer(target) as stream:
        stream.write(f"{_MARK} (format {_FORMAT}) {recipe}\nchild{separator}parent\n".encode())
        for start in range(0, len(parents), _ROWS_AT_ONCE):
            rows = enumerate(parents[start : start + _ROWS_AT_ONCE].tolist(), start)
            lines = (f"{node}{separator}{'' if above < 0 else above}\n" for node, above in rows)
            stream.write("".join(lines).encode())
