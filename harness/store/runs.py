"""Read a stored run."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from harness.measure.sample import Samples
from harness.plan.keys import CaseKey
from harness.store.csv_file import read_records
from harness.store.journal import read_journal
from harness.store.rows import Row

FORMAT = 2  # Format 1 had no passes, and so no intervals. It reads as it is.
RESULTS = "results.csv"
RUN_INFO = "run.json"
TIMINGS = "timings.jsonl"


class Run(NamedTuple):
    """The rows of a run, and its run.json, which holds:

    - `tool` ("treelabel"), `format`, `started` (ISO time, UTC), `commit` (or None);
    - `plan`: `profile`, `schemes`, `generators`, `sizes`, `seeds`, `passes`, `inputs`, `plugins`,
      `timeout`, `jobs`, `cluster`, and `cases`, which is more than the rows if the run was cut;
    - `machine`: `id`, `cpu`, `cores`, `memory_bytes`, `system`, `python`;
    - `machines`: the same by id, for every machine that could measure a row;
    - `packages`: versions by name;
    - `schemes`: `summary`, `source` and `layout` by name;
    - `pace`, once it is timed: `yardstick_ns` when calm, and the share of samples `disturbed`.
    """

    rows: list[Row]
    info: dict[str, Any]
    folder: Path | None = None

    def samples(self) -> dict[CaseKey, list[Samples]]:
        """The samples that each row was made from, if the folder still has its journal."""
        made = {(row.key, row.fingerprint, row.machine_id) for row in self.rows}
        found = defaultdict(list)
        for entry in read_journal(self.folder / TIMINGS) if self.folder else ():
            for scheme, samples in entry.samples.items():
                key = CaseKey(scheme, entry.generator, entry.n, entry.seed)
                if (key, entry.fingerprints[scheme], entry.machine_id) in made:
                    found[key].append(samples)
        return {row.key: found[row.key][-row.passes :] for row in self.rows if row.passes}


def load_run(folder: str | Path) -> Run:
    """The run in `folder`, whole or still under way. Its results.csv names it too."""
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
    """The rows of a results file. A last line that a crash cut short is left out."""
    return read_records(
        path, (*CaseKey._fields, "status", "max_bits"), Row.from_cells, may_be_torn=True
    )
