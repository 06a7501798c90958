"""The folder of a run under way: locked, resumable, and with each row on disk at once."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from harness.execution.faults import OK
from harness.plan.keys import CaseKey
from harness.store.atomic import TEMPORARY_PATTERN, write_atomically
from harness.store.journal import Entry, read_journal
from harness.store.rows import COLUMNS, Row
from harness.store.runs import FORMAT, RESULTS, RUN_INFO, TIMINGS, read_info, read_rows
from harness.support.text import csv_line

EARLIER = "earlier.csv"
_BENCHMARK = "benchmark.json"
_LOCK = ".treelabel.lock"
STORE_NAMES = (RUN_INFO, RESULTS, EARLIER, TIMINGS, _BENCHMARK)
_ADVICE = "move it, or choose another --out"


class RunFolder:
    """results.csv holds the rows of the present plan, and earlier.csv those that left it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.rows: dict[CaseKey, Row] = {}
        self._present = self._stored(RESULTS)
        self._earlier = self._stored(EARLIER)

    def begin(self, info: dict[str, Any], still_valid: Callable[[Row], bool]) -> list[Row]:
        """Keep the stored rows that are still valid. Set the others aside, and return them."""
        self.rows = {row.key: row for row in self._earlier + self._present if still_valid(row)}
        displaced = [row for row in self._present if not row.failed and not still_valid(row)]
        self.write_info(info)  # First, as it marks the folder as ours.
        if displaced:  # Before they leave results.csv.
            self._write_rows(EARLIER, dict.fromkeys(self._earlier + displaced))
        self._write_rows(RESULTS, self.rows.values())
        return displaced

    def write_info(self, info: dict[str, Any]) -> None:
        marked = {"tool": "treelabel", "format": FORMAT, **info}
        write_atomically(self._path / RUN_INFO, json.dumps(marked, indent=2) + "\n")

    def store(self, row: Row) -> None:
        if row.key in self.rows:
            self.update([row])
        else:
            _append(self._path / RESULTS, row.to_csv())
            self.rows[row.key] = row

    def update(self, rows: Iterable[Row]) -> None:
        """Replace the rows of these cases, and put them last, in this order."""
        for row in rows:
            del self.rows[row.key]
            self.rows[row.key] = row
        self._write_rows(RESULTS, self.rows.values())

    def journal(self) -> Iterator[Entry]:
        return read_journal(self._path / TIMINGS)

    def record(self, entry: Entry) -> None:
        _append(self._path / TIMINGS, entry.to_line())

    def write_benchmarks(self, document: dict[str, Any]) -> None:
        write_atomically(self._path / _BENCHMARK, json.dumps(document) + "\n")

    def _stored(self, name: str) -> list[Row]:
        path = self._path / name
        try:
            rows = read_rows(path) if path.exists() else []
        except ValueError as error:
            raise ValueError(f"{error}; mend or {_ADVICE}") from None
        if rows and rows[-1].status != OK and not path.read_bytes().endswith(b"\n"):
            rows.pop()  # A crash may have cut its message short.
        return rows

    def _write_rows(self, name: str, rows: Iterable[Row]) -> None:
        write_atomically(self._path / name, csv_line(COLUMNS) + "".join(map(Row.to_csv, rows)))


@contextmanager
def open_run(path: Path, other_outputs: Sequence[str]) -> Iterator[RunFolder]:
    """Lock the folder for one run, which will also write `other_outputs` there."""
    _refuse_foreign_files(path, (*STORE_NAMES, *other_outputs))
    lock = filelock.FileLock(path / _LOCK)
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise ValueError(
            f"another run is using {path}: wait for it, or choose another --out"
        ) from None
    except OSError as error:
        raise ValueError(f"cannot write to the folder {path}: {error.strerror}") from None
    try:
        for leftover in path.glob(TEMPORARY_PATTERN):
            leftover.unlink()
        yield RunFolder(path)
    finally:
        lock.release()


def _refuse_foreign_files(path: Path, names: Sequence[str]) -> None:
    if path.exists() and not path.is_dir():
        raise ValueError(f"{path} is not a folder: {_ADVICE}")
    # Listed before run.json is looked for, which a run that starts just now writes first.
    found = [name for name in names if os.path.lexists(path / name)]
    if (path / RUN_INFO).exists():
        try:
            read_info(path / RUN_INFO)
        except ValueError as error:
            raise ValueError(f"{error}; {_ADVICE}") from None
    elif found:
        raise ValueError(f"{path / found[0]} is not part of a treelabel run: {_ADVICE}")


def _append(path: Path, text: str) -> None:
    """Add all of `text` durably, or none of it."""
    data = text.encode(errors="replace")
    with path.open("ab", buffering=0) as stream:
        size = stream.tell()
        try:
            while data:
                data = data[stream.write(data) :]
            os.fsync(stream.fileno())
        except BaseException as error:
            with suppress(OSError):
                stream.truncate(size)
            if isinstance(error, OSError):
                error.filename = str(path)
            raise
