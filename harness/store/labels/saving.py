"""Write each node's name, label and decoding scheme as CSV, JSON Lines or Parquet."""

import itertools
import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from harness.store.atomic import is_marked, require_replaceable
from harness.support.text import csv_line, spreadsheet_safe

if TYPE_CHECKING:
    from schemes import Labels

_ROWS_AT_ONCE = 2**14
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_COMPRESSED = (".gz", ".bz2", ".xz", ".zip", ".zst")


class _Format(NamedTuple):
    """A row is `opening`, the name's cell, `middle`, the label, and the scheme's `closing`."""

    header: str
    opening: str
    middle: str
    closing: Callable[[str], str]
    cells: Callable[[list[str]], list[str]]


def csv_cells(names: list[str]) -> list[str]:
    # Nearly always one look at the whole batch shows that no name needs a change.
    if not _NEEDS_QUOTES.search("".join(names)) and _all_start_plainly(names):
        return names
    return [_quoted(spreadsheet_safe(name)) for name in names]


def _all_start_plainly(names: list[str]) -> bool:
    """No formula starts with a letter, a digit, `#` or `/`."""
    return not re.search(r"\n[^\w\n#/]", "\n" + "\n".join(names))


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def _json_cells(names: list[str]) -> list[str]:
    return json.dumps(names, separators=("\n", ":"))[1:-1].split("\n")


_FORMATS = {
    "csv": _Format("node,label,scheme\n", "", ",0b", lambda name: csv_line(["", name]), csv_cells),
    "jsonl": _Format(
        "", '{"node":', ',"label":"', lambda name: f'","scheme":{json.dumps(name)}}}\n', _json_cells
    ),
}
FORMATS = (*_FORMATS, "parquet")
PARQUET_MARK = b"PAR1"
_BY_EXTENSION = dict.fromkeys((".jsonl", ".ndjson", ".json"), "jsonl")
_BY_EXTENSION |= dict.fromkeys((".parquet", ".pq"), "parquet")
_OUR_FIRST_LINE = re.compile(rb'^node,label,scheme\r?\n|^\{"node":".*","label":"[01]*","scheme":"')


def format_for(path: Path | None) -> str:
    """The format that a file's extension asks for."""
    return _BY_EXTENSION.get(path.suffix.lower(), "csv") if path else "csv"


def check_destination(path: Path, sources: Sequence[str]) -> None:
    """Refuse, before any work, a path that could not or should not be written."""
    if path.suffix.lower() in _COMPRESSED:
        raise ValueError(f"{path}: labels are not compressed; pipe standard output to a compressor")
    if path.is_file() and any(Path(s).exists() and path.samefile(s) for s in sources):
        raise ValueError(f"{path} is an input of this command: choose another --out")
    if is_marked(path, re.compile(b"^" + PARQUET_MARK)):
        from harness.store.labels import parquet

        if parquet.is_ours(path):
            return
    require_replaceable(path, _OUR_FIRST_LINE, "holds no labels")


def write_labels(
    stream: BinaryIO, names: Sequence[str], labels: "Labels", scheme: str, format_name: str
) -> None:
    """Write a row for each node. Text is in UTF-8."""
    from schemes.core.packed import pack

    if format_name == "parquet":
        from harness.store.labels import parquet

        parquet.write(stream, names, labels, scheme)
        return
    form = _FORMATS[format_name]
    row = [form.opening, "", form.middle, "", form.closing(scheme)]
    texts = iter(pack(labels))
    stream.write(form.header.encode())
    for start in range(0, len(names), _ROWS_AT_ONCE):
        cells = form.cells(list(names[start : start + _ROWS_AT_ONCE]))
        pieces = row * len(cells)
        pieces[1 :: len(row)] = cells
        pieces[3 :: len(row)] = itertools.islice(texts, len(cells))
        stream.write("".join(pieces).encode(errors="backslashreplace"))
