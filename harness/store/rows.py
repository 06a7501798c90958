"""`Row`, the result of one case. Its fields are the columns of results.csv, in order."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields

from harness.plan.cases import ERROR, FAILURES, OK, STATUSES, TIMEOUT, CaseKey
from harness.store.files import typed_cells
from harness.support.text import csv_line


@dataclass(frozen=True)
class Row:
    """The result of one case. Only a row whose status is `ok` holds sizes and times."""

    scheme: str
    generator: str  # For a file, its base name.
    n: int
    seed: int
    status: str
    max_bits: int | None = None
    mean_bits: float | None = None
    overhead_bits: int | None = None
    bound_bits: int | None = None
    encode_ns_per_node: float | None = None
    encode_q1_ns: float | None = None
    encode_q3_ns: float | None = None
    decode_ns_per_query: float | None = None
    decode_q1_ns: float | None = None
    decode_q3_ns: float | None = None
    encode_low_ns: float | None = None  # The ranges. One pass gives none, nor does format 1.
    encode_high_ns: float | None = None
    decode_low_ns: float | None = None
    decode_high_ns: float | None = None
    passes: int | None = None  # How many passes timed it.
    peak_memory_bytes: int | None = None  # The most that one encode holds at once.
    longest_label_fields: tuple[tuple[str, int], ...] = ()
    compiled: bool = False
    general: bool = True
    forests: int | None = None  # This and its bound are None for a forest.
    forests_lower_bound: int | None = None
    source: str = "generator"  # Or "file".
    machine_id: str = ""
    jobs: int = 1  # How many cases could run at once on its machine.
    fingerprint: str = ""  # A hash of the code and input, to detect a stale row.
    message: str = ""  # Why it failed, or a note on the times of an `ok` row.
    label_space: float | None = None  # (max code - min code + 1) / n; inf above 10^308.
    length_counts: str = ""  # How many labels have each length, as in "20:5 21:1019".

    @property
    def key(self) -> CaseKey:
        """Return the key of the row's case."""
        return CaseKey(self.scheme, self.generator, self.n, self.seed)

    @property
    def failed(self) -> bool:
        """Return whether the status is `wrong`, `error` or `timeout`."""
        return self.status in FAILURES

    @property
    def is_final(self) -> bool:
        """Return whether the row can be reused. An error or timeout may be chance, so it cannot."""
        return self.status not in (ERROR, TIMEOUT)

    def to_csv(self) -> str:
        """Return the row as one line of results.csv."""
        parts = self.longest_label_fields
        cells = vars(self) | {"longest_label_fields": json.dumps(parts) if parts else ""}
        return csv_line(cells[column] for column in COLUMNS)

    @classmethod
    def from_cells(cls, cells: Mapping[str, str]) -> "Row":
        """Return the row with these cells, given by column. Unknown columns are ignored."""
        row = cls(**typed_cells(cls, cells, (*CaseKey._fields, "status")))
        if row.status not in STATUSES:
            raise ValueError(f"{row.status!r} is not a valid status")
        if row.n < 1 or (row.status == OK and row.max_bits is None):
            raise ValueError("a row needs n of at least 1, and max_bits if it is ok")
        return row


COLUMNS = tuple(field.name for field in fields(Row))
