"""Write labels as CSV, JSON Lines or Parquet, and the answers to pairs as CSV."""

import itertools
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from harness.store.files import is_marked, require_replaceable
from harness.store.labels import ID_COLUMN, PARQUET_KEY, PARQUET_MARK
from harness.support.text import csv_line, printable, spreadsheet_safe

if TYPE_CHECKING:
    from schemes import Labels

FORMATS = ("csv", "jsonl", "parquet")
_BY_EXTENSION = dict.fromkeys((".jsonl", ".ndjson", ".json"), "jsonl")
_BY_EXTENSION |= dict.fromkeys((".parquet", ".pq"), "parquet")
_OUR_FIRST_LINE = re.compile(
    rb'^node,label,scheme(,encoding_id)?\r?\n|^\{"node":".*","label":"[01]*","scheme":"'
)
_ROWS_AT_ONCE = 2**14
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_COMPRESSED = (".gz", ".bz2", ".xz", ".zip", ".zst")


def format_for(path: Path | None) -> str:
    """Return the format that a file's extension asks for."""
    return _BY_EXTENSION.get(path.suffix.lower(), "csv") if path else "csv"


def check_destination(path: Path, sources: Sequence[str]) -> None:
    """Raise ValueError if `path` cannot be written, is an input, or holds other data."""
    if path.suffix.lower() in _COMPRESSED:
        raise ValueError(f"{path}: labels are not compressed; pipe standard output to a compressor")
    if path.is_file() and any(Path(s).exists() and path.samefile(s) for s in sources):
        raise ValueError(f"{path} is an input of this command: choose another --out")
    if is_marked(path, re.compile(b"^" + PARQUET_MARK)):
        import pyarrow as pa
        import pyarrow.parquet as pq

        with suppress(pa.ArrowException, OSError, ValueError), path.open("rb") as stream:
            if PARQUET_KEY in (pq.read_metadata(stream).metadata or {}):
                return
    require_replaceable(path, _OUR_FIRST_LINE, "holds no labels")


def write_labels(
    stream: BinaryIO,
    names: Sequence[str],
    labels: "Labels",
    scheme: str,
    format_name: str,
    with_id: bool = False,
) -> None:
    """Write a row for each node. Text is in UTF-8."""
    # These are columns, not metadata, so that pandas and SQL engines keep them and a mix of two
    # files can be detected.
    shared = {"scheme": scheme}
    if with_id:
        from harness.store.labels.encoding_id import encoding_id  # Brings pyarrow.

        shared[ID_COLUMN] = encoding_id(_name_column(names), labels, scheme)
    if format_name == "parquet":
        _write_parquet(stream, names, labels, shared)
        return
    if format_name == "csv":
        stream.write(csv_line(["node", "label", *shared]).encode())
        row = ["", "", ",0b", "", csv_line(["", *_as_shown(list(shared.values()), stream)])]
    else:
        closing = json.dumps(shared, separators=(",", ":")).removeprefix("{")
        row = ['{"node":', "", ',"label":"', "", f'",{closing}\n']
    for batch, texts in _batches(names, labels):
        pieces = row * len(batch)
        pieces[1 :: len(row)] = (
            _csv_cells(_as_shown(batch, stream)) if format_name == "csv" else _json_cells(batch)
        )
        pieces[3 :: len(row)] = texts
        stream.write("".join(pieces).encode(errors="backslashreplace"))


def write_answers(stream: BinaryIO, names: list[str], answers: list[bool]) -> None:
    """Write a row of CSV for each answer, given both names of each pair in turn."""
    for start in range(0, len(answers), _ROWS_AT_ONCE):
        cells = _csv_cells(_as_shown(names[2 * start : 2 * (start + _ROWS_AT_ONCE)], stream))
        words = ("true\n" if yes else "false\n" for yes in answers[start : start + _ROWS_AT_ONCE])
        rows = zip(cells[::2], cells[1::2], words, strict=True)
        stream.write("".join(map(",".join, rows)).encode())
    stream.flush()


def _batches(names: Sequence[str], labels: "Labels") -> Iterator[tuple[list[str], list[str]]]:
    from schemes.core.labels import pack

    texts = iter(pack(labels))
    for start in range(0, len(names), _ROWS_AT_ONCE):
        batch = list(names[start : start + _ROWS_AT_ONCE])
        yield batch, list(itertools.islice(texts, len(batch)))


def _name_column(names: Sequence[str]) -> Any:
    import pyarrow as pa

    from harness.store.labels.reading import text_array

    starts = range(0, len(names), _ROWS_AT_ONCE)
    return pa.chunked_array(text_array(names[at : at + _ROWS_AT_ONCE]) for at in starts)


def _write_parquet(
    stream: BinaryIO, names: Sequence[str], labels: "Labels", shared: dict[str, str]
) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    from harness.store.labels.reading import text_array
    from schemes.core.label_arrays import LAYOUT

    zeros = np.zeros(len(names), np.int8)
    columns = {"node": _name_column(names), "label": labels.to_arrow()}
    for name, value in shared.items():
        columns[name] = pa.DictionaryArray.from_arrays(zeros, text_array([value]))
    about = json.dumps({"array_layout": LAYOUT, "rows": len(names)})
    # Given a damaged footer, older readers would take the marks of missing values for data.
    fields = [pa.field(name, column.type, nullable=False) for name, column in columns.items()]
    table = pa.table(columns, schema=pa.schema(fields, {PARQUET_KEY: about}))
    pq.write_table(table, stream, use_dictionary=list(shared), write_page_checksum=True)


def _as_shown(names: list[str], stream: BinaryIO) -> list[str]:
    """Return the names, with control characters escaped if `stream` is a terminal."""
    return list(map(printable, names)) if stream.isatty() else names


def _csv_cells(names: list[str]) -> list[str]:
    # Nearly always one look at the whole batch shows that no name needs a change:
    # no formula starts with a letter, a digit, `#` or `/`.
    may_run = re.search(r"\n[^\w\n#/]", "\n" + "\n".join(names))
    if not may_run and not _NEEDS_QUOTES.search("".join(names)):
        return names
    return [_quoted(spreadsheet_safe(name)) for name in names]


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def _json_cells(names: list[str]) -> list[str]:
    return json.dumps(names, separators=("\n", ":"))[1:-1].split("\n")
