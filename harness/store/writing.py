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
from harness.store.reading import FORMAT, RESULTS, RUN_INFO, read_info, read_rows
from harness.store.rows import COLUMNS, Row
from harness.support.text import csv_line

EARLIER = "earlier.csv"
_BENCHMARK = "benchmark.json"
_TIMINGS = "timings.jsonl"
_LOCK = ".treelabel.lock"
STORE_NAMES = (RUN_INFO, RESULTS, EARLIER, _TIMINGS, _BENCHMARK)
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

    def append(self, row: Row, records: list[dict[str, Any]]) -> None:
        if records:
            # The line break in front parts it from a line that a crash cut short.
            entry = {"row": _identity(row), "benchmarks": records}
            _append(self._path / _TIMINGS, "\n" + json.dumps(entry))
        _append(self._path / RESULTS, row.to_csv())
        self.rows[row.key] = row

    def finish(self, order: Sequence[CaseKey], benchmark_header: dict[str, Any]) -> None:
        """Put the rows in the plan's order, and write their timings as pytest-benchmark would."""
        rows = [self.rows[key] for key in order]
        self._write_rows(RESULTS, rows)
        timings = self._timings()
        records = [r for row in rows if not row.failed for r in timings.get(_identity(row), [])]
        document = {**benchmark_header, "benchmarks": records}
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

    def _timings(self) -> dict[str, list[dict[str, Any]]]:
        timings = {}
        with suppress(FileNotFoundError):
            for line in (self._path / _TIMINGS).read_bytes().splitlines():
                with suppress(ValueError, KeyError, TypeError):
                    entry = json.loads(line)
                    timings[entry["row"]] = entry["benchmarks"]
        return timings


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


def _identity(row: Row) -> str:
    return json.dumps([*row.key, row.fingerprint, row.machine_id])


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
