"""Read the folder of a run, or lock it and write each result as soon as it is known."""

import itertools
import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import filelock

from harness.measure.estimate import STEPS, Entry, Sample, Samples, Timings, time_columns
from harness.plan.cases import OK, CaseKey
from harness.store.benchmark_json import benchmark_json
from harness.store.files import TEMPORARY_PATTERN, read_records, write_atomically
from harness.store.rows import COLUMNS, Row
from harness.support.text import csv_line

# The formats differ in what a time is. In 1 it is the median of one window, with no passes. In 2
# it is the mean of the three quickest passes, and in 3 the minimum. Rows are read as stored.
FORMAT = 3
RESULTS = "results.csv"
RUN_INFO = "run.json"
TIMINGS = "timings.jsonl"  # Every sample: a line for each tree in each pass.
EARLIER = "earlier.csv"
_BENCHMARK = "benchmark.json"
_LOCK = ".treelabel.lock"
STORE_NAMES = (RUN_INFO, RESULTS, EARLIER, TIMINGS, _BENCHMARK)
_ADVICE = "move it, or choose another --out"


class Run(NamedTuple):
    """The rows of a stored run, and the content of its run.json.

    run.json holds these keys:

    - `tool` ("treelabel"), `format`, `started` (ISO time, UTC), `commit` (or None);
    - `plan`: `profile`, `schemes`, `generators`, `sizes`, `seeds`, `passes`, `inputs`, `plugins`,
      `timeout`, `jobs`, `cluster`, and `cases`, which is more than the rows if the run was cut;
    - `machine`: `id`, `cpu`, `cpu_model`, `vector_extensions`, `cores`, `memory_bytes`, `system`,
      `python`;
    - `machines`: the same by id, for every machine that could measure a row;
    - `plugins`: each one's `file`, and from git its `commit`, `dirty`, `committed`, `depth` and
      `ancestors`, which are the commit and its nearest ancestors;
    - `packages`: versions by name;
    - `schemes`: by name, `summary`, `source`, `layout`, `built_in`, the `fingerprint` of its code,
      and `bounds`, which maps log n to the proved max bits;
    - `generators`: `summary` by name;
    - `pace`, once it is timed: `yardstick_ns`, the calibration loop's time on the quiet machine,
      and `disturbed`, the share of samples that were taken while it was noisy.
    """

    rows: list[Row]
    info: dict[str, Any]
    folder: Path | None = None

    def samples(self) -> dict[CaseKey, list[Samples]]:
        """Return the samples behind each timed row, if the folder still has its timings.jsonl."""
        timed = [row for row in self.rows if row.passes]
        made = {(row.key, row.fingerprint, row.machine_id) for row in timed}
        journal = list(read_journal(self.folder / TIMINGS)) if self.folder else []
        found = defaultdict(list)
        for entry in journal:
            for scheme, samples in entry.samples.items():
                key = CaseKey(scheme, entry.generator, entry.n, entry.seed)
                if (key, entry.fingerprints[scheme], entry.machine_id) in made:
                    found[key].append(samples)
        fingerprints = {row.key: row.fingerprint for row in timed}
        timings = Timings(fingerprints, journal, {row.machine_id for row in timed})
        return {row.key: _behind(row, timings.samples(row.key), found[row.key]) for row in timed}


def _behind(row: Row, counted: list[Samples], stored: list[Samples]) -> list[Samples]:
    """Return the passes that give a row's times, from those that count now or all those stored.

    Rows are written after a whole pass, so the journal of an unfinished run is ahead of them. No
    passes give the times of format 2 by today's rule, and its rows come from the last ones.
    """
    count = row.passes or 0
    windows = (stored[end - count : end] for end in range(len(stored), count - 1, -1))
    for passes in itertools.chain([counted[:count]], windows):
        if all(getattr(row, name) == value for name, value in time_columns(passes).items()):
            return passes
    return stored[-count:]


def load_run(folder: str | Path) -> Run:
    """Return the run in `folder`, finished or not. The path of its results.csv also works."""
    folder = Path(folder)
    if folder.name in (RESULTS, RUN_INFO) and folder.is_file():
        folder = folder.parent
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder: give one that `treelabel bench` wrote")
    for name in (RESULTS, RUN_INFO):
        if not (folder / name).is_file():
            raise ValueError(f"{folder} holds no run: it has no {name}")
    info = read_info(folder / RUN_INFO)
    return Run(read_rows(folder / RESULTS), info, folder)


def read_info(path: Path) -> dict[str, Any]:
    """Return the content of a run.json, or raise a ValueError if this release cannot read it."""
    try:
        info = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is not the {RUN_INFO} of a treelabel run: {error}") from None
    if not isinstance(info, dict) or info.get("tool") != "treelabel":
        raise ValueError(f"{path} is not the {RUN_INFO} of a treelabel run")
    if info.get("format") not in range(1, FORMAT + 1):
        raise ValueError(
            f"{path} has format {info.get('format')!r}, but this release reads up to {FORMAT}"
        )
    return info


def read_rows(path: Path) -> list[Row]:
    """Return the rows of a results file. A last line that a crash cut short is left out."""
    return read_records(
        path, (*CaseKey._fields, "status", "max_bits"), Row.from_cells, may_be_torn=True
    )


def read_journal(path: Path) -> Iterator[Entry]:
    """Yield the entries of a timings.jsonl. Torn lines are skipped, as are those of format 1."""
    for line in path.read_bytes().splitlines() if path.is_file() else ():
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            stored = json.loads(line)
            samples = {
                scheme: {step: _sample(**steps[step]) for step in STEPS if step in steps}
                for scheme, steps in stored["samples"].items()
                if scheme in stored["fingerprints"]
            }
            yield Entry(**stored | {"samples": samples})


def _sample(rounds: list[float], units: int, yardstick: float) -> Sample:
    if min(*rounds, units, yardstick) <= 0 or not rounds:
        raise ValueError
    return Sample(rounds, units, yardstick)


def _journal_line(entry: Entry) -> str:
    keys = ("rounds", "units", "yardstick")
    samples = {
        scheme: {step: dict(zip(keys, sample, strict=True)) for step, sample in steps.items()}
        for scheme, steps in entry.samples.items()
    }
    return json.dumps(entry._asdict() | {"samples": samples}, separators=(",", ":")) + "\n"


def _repair_journal(path: Path) -> None:
    """Drop the line that a crash cut short, and the blank line that began an older format."""
    data = path.read_bytes() if path.is_file() else b""
    if data and (data.startswith(b"\n") or not data.endswith(b"\n")):
        kept = []
        for line in data.splitlines():
            with suppress(ValueError):
                json.loads(line)
                kept.append(line.decode() + "\n")
        write_atomically(path, "".join(kept))


class RunFolder:
    """A run's folder, open for writing.

    results.csv has the rows of the present plan, and earlier.csv has the others.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.rows: dict[CaseKey, Row] = {}
        self._present = self._stored(RESULTS)
        self._earlier = self._stored(EARLIER)

    def begin(self, info: dict[str, Any], still_valid: Callable[[Row], bool]) -> list[Row]:
        """Keep the stored rows that are still valid. Set the others aside, and return them."""
        self.rows = {row.key: row for row in self._earlier + self._present if still_valid(row)}
        displaced = [row for row in self._present if row.is_final and not still_valid(row)]
        self.write_info(info)  # First, as it marks the folder as ours.
        _repair_journal(self._path / TIMINGS)
        if displaced:  # Before they leave results.csv.
            self._write_rows(EARLIER, dict.fromkeys(self._earlier + displaced))
        self._write_rows(RESULTS, self.rows.values())
        return displaced

    def write_info(self, info: dict[str, Any]) -> None:
        """Write run.json, with the tool's name and the format version."""
        marked = {"tool": "treelabel", "format": FORMAT, **info}
        write_atomically(self._path / RUN_INFO, json.dumps(marked, indent=2) + "\n")

    def store(self, row: Row) -> None:
        """Append a row to results.csv, or replace the case's earlier row."""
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
        """Return an iterator over the entries of timings.jsonl."""
        return read_journal(self._path / TIMINGS)

    def record(self, entry: Entry) -> None:
        """Append an entry to timings.jsonl."""
        _append(self._path / TIMINGS, _journal_line(entry))

    def write_benchmarks(self, info: dict[str, Any], timings: Timings) -> None:
        """Write the times in pytest-benchmark's format."""
        write_atomically(self._path / _BENCHMARK, benchmark_json(info, self.rows.values(), timings))

    def _stored(self, name: str) -> list[Row]:
        path = self._path / name
        try:
            rows = read_rows(path) if path.exists() else []
        except ValueError as error:
            raise ValueError(f"{error}; repair or {_ADVICE}") from None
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
