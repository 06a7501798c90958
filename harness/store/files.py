"""Write files atomically, protect other programs' files, and read CSV that a spreadsheet saved."""

import csv
import io
import json
import math
import os
import re
import secrets
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from harness.support.system import replace_file
from harness.support.text import read_text, spreadsheet_original

Record = TypeVar("Record")

_DECIMAL_COMMA = re.compile(r"[0-9]+,[0-9]+")
TEMPORARY_PATTERN = ".treelabel-*.tmp"


@contextmanager
def atomic_writer(path: str | Path) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces `path` if the block ends without an exception.

    An OSError names `path`, not the temporary file.
    """
    given = Path(path)
    if given.exists() and not given.is_file():  # A pipe or a device must not be replaced.
        with given.open("wb") as stream:
            yield stream
        return
    target = given.resolve()
    temporary = target.with_name(TEMPORARY_PATTERN.replace("*", secrets.token_hex(6)))
    try:
        with temporary.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        replace_file(temporary, target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            raise OSError(error.errno, error.strerror, str(given)) from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Replace `path` by `content`; text is written as UTF-8."""
    with atomic_writer(path) as stream:
        stream.write(content.encode(errors="replace") if isinstance(content, str) else content)


def is_marked(path: Path, mark: re.Pattern[bytes]) -> bool:
    """Return whether `path` is a file whose first MiB matches `mark`, as our own files do."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return bool(mark.search(stream.read(2**20)))


def require_replaceable(path: Path, mark: re.Pattern[bytes], otherwise: str) -> None:
    """Raise ValueError unless `path` is a new file, an empty one, or one that matches `mark`.

    `otherwise` completes the message "PATH exists and …".
    """
    if not path.parent.is_dir():
        raise ValueError(f"the folder {path.parent} does not exist")
    if path.is_dir():
        raise ValueError(f"{path} is a folder")
    if path.is_file() and path.stat().st_size and not is_marked(path, mark):
        raise ValueError(f"{path} exists and {otherwise}: remove it or choose another --out")


def read_records(
    path: Path,
    required: Collection[str],
    parse: Callable[[dict[str, str]], Record],
    may_be_torn: bool = False,
) -> list[Record]:
    """Return `parse(cells)` for each row of a CSV file, where `cells` maps columns to text.

    A ValueError is raised again with the file's name and the line number.

    With `may_be_torn`, a last line that lacks both its line break and some cells is left out.
    """
    text = read_text(path)
    lines = io.StringIO(text, newline="").readlines()
    delimiter = max(",;\t", key="".join(lines[:1]).count)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    unfinished = len(lines) if may_be_torn and not text.endswith(("\n", "\r")) else None
    filled = (cells for cells in reader if any(map(str.strip, cells)))
    records = []
    try:
        header = [name.strip().lower() for name in next(filled, required)]
        if missing := [name for name in required if name not in header]:
            raise ValueError(f"the header lacks {', '.join(missing)}")
        for cells in filled:
            if reader.line_num == unfinished and len(cells) < len(header):
                break
            if len(cells) < len(header) or any(cells[len(header) :]):
                raise ValueError(f"{len(cells)} cells under {len(header)} columns")
            named = zip(header, cells, strict=False)
            records.append(parse({name: _original(c, delimiter) for name, c in named if name or c}))
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
    return records


def typed_cells(
    record: type, cells: Mapping[str, str], required: Collection[str]
) -> dict[str, Any]:
    """Return the values of `record`'s fields, each parsed from its cell by its annotation."""
    values = {}
    for name, kind in record.__annotations__.items():
        cell = cells.get(name, "")
        try:
            if cell or name in required:
                unbounded = name == "label_space" and cell == "inf"
                values[name] = math.inf if unbounded else _PARSERS[kind](cell)
        except (ValueError, TypeError, KeyError):
            raise ValueError(f"{cell!r} is not a valid value for {name}") from None
    return values


def _non_negative_float(cell: str) -> float:
    if not 0 <= (value := float(cell)) < math.inf:
        raise ValueError
    return value


_PARSERS: dict[Any, Callable[[str], Any]] = {
    str: str,
    # pandas saves a column with gaps as floats.
    **dict.fromkeys([int, int | None], lambda cell: int(cell.removesuffix(".0"))),
    float | None: _non_negative_float,
    bool: lambda cell: {"true": True, "false": False}[cell.lower()],
    tuple[tuple[str, int], ...]: lambda cell: tuple((str(a), int(b)) for a, b in json.loads(cell)),
}


def _original(cell: str, delimiter: str) -> str:
    cell = cell.strip()
    if delimiter == ";" and _DECIMAL_COMMA.fullmatch(cell):
        return cell.replace(",", ".")
    return spreadsheet_original(cell)
