"""Read and write the baseline file, which has one line for each pinned case.

Format 1 has no `format` column. Format 2 adds it, and `total_bits`. Format 3 adds `label_space`.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from harness.plan.cases import CaseKey, ceil_log2
from harness.store.files import read_records, typed_cells, write_atomically
from harness.support.text import csv_line

DEFAULT_BASELINE = Path("results", "constants.csv")
# The project's own pins: a wheel has them beside this module, where setup.py copies them.
_IN_A_WHEEL = Path(__file__).with_name(DEFAULT_BASELINE.name)
CHECKOUT_BASELINE = (
    _IN_A_WHEEL if _IN_A_WHEEL.exists() else Path(__file__).parents[2] / DEFAULT_BASELINE
)
_LAST_COLUMNS = {1: "forests", 2: "total_bits", 3: "label_space"}  # By format.
_FORMAT = max(_LAST_COLUMNS)
_REQUIRED = (*CaseKey._fields, "max_bits")


class Pin(NamedTuple):
    """The stored label sizes of one case."""

    scheme: str
    generator: str
    n: int
    seed: int
    max_bits: int
    layout: int | None = None  # The version of the scheme's label layout.
    forests: int | None = None  # For a graph.
    total_bits: int | None = None  # The sum over all labels.
    label_space: float | None = None

    @property
    def key(self) -> CaseKey:
        """Return the key of the pinned case."""
        return CaseKey(self.scheme, self.generator, self.n, self.seed)

    @property
    def overhead_bits(self) -> int:
        """Return max bits minus ⌈log₂ n⌉."""
        return self.max_bits - ceil_log2(self.n)


class Baseline(NamedTuple):
    """A baseline file and its pins."""

    path: Path
    pins: list[Pin]
    is_the_projects: bool = False  # If so, it must pin every built-in scheme and family.


def read_baseline(given: Path | None, update: bool) -> Baseline:
    """Return the `given` baseline, or else the current folder's, or else the project's own.

    With `update`, the file may be missing, and the project's own is never the fallback.
    """
    path = given or DEFAULT_BASELINE
    if not (given or update or path.exists()):
        path = CHECKOUT_BASELINE
    if path.is_dir():
        raise ValueError(f"the baseline {path} is a folder: name a CSV file")
    if not (update or path.exists()):
        raise ValueError(f"there is no baseline {path}: create it with --update")
    ours = not given or path.resolve() == CHECKOUT_BASELINE.resolve()
    return Baseline(path, read_pins(path) if path.exists() else [], ours)


def read_pins(path: Path) -> list[Pin]:
    """Return the pins in a baseline file. Raise ValueError if a case is pinned twice."""
    seen: set[CaseKey] = set()

    def parse_once(cells: dict[str, str]) -> Pin:
        pin = _parse(cells)
        if pin.key in seen:
            raise ValueError(f"{pin.key} is pinned twice")
        seen.add(pin.key)
        return pin

    return read_records(path, _REQUIRED, parse_once)


def write_pins(path: Path, pins: Iterable[Pin]) -> None:
    """Write the pins in the oldest format that holds them, which older releases can read."""
    ordered = sorted(pins)
    used = (v for v, last in _LAST_COLUMNS.items() if holds(ordered, last))
    version = max(used, default=1)
    width = Pin._fields.index(_LAST_COLUMNS[version]) + 1
    lines: list[tuple[object, ...]] = [line[:width] for line in (Pin._fields, *ordered)]
    if version > 1:
        lines = [(*lines[0], "format"), *((*line, version) for line in lines[1:])]
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, "".join(map(csv_line, lines)))


def holds(pins: Iterable[Pin], column: str) -> bool:
    """Return whether any of the pins has a value in `column`."""
    return any(getattr(pin, column) is not None for pin in pins)


def worst_pins(pins: Iterable[Pin]) -> dict[str, Pin]:
    """Return each scheme's forest pin with the largest overhead. The smallest n wins a tie."""
    forests = (pin for pin in pins if pin.forests is None)
    return {pin.scheme: pin for pin in sorted(forests, key=lambda p: (p.overhead_bits, -p.n))}


def _parse(cells: dict[str, str]) -> Pin:
    version = cells.pop("format", "").removesuffix(".0") or "1"
    if version not in map(str, range(1, _FORMAT + 1)):
        raise ValueError(
            f"the pin has format {version!r}, but this release reads formats 1 to {_FORMAT}"
        )
    if foreign := [name for name in cells if name not in Pin._fields]:  # --update would drop it.
        raise ValueError(f"a baseline has no column {foreign[0]!r}, only {', '.join(Pin._fields)}")
    pin = Pin(**typed_cells(Pin, cells, _REQUIRED))
    least = min(pin.seed, pin.max_bits, pin.total_bits or 0)
    if not (pin.scheme and pin.generator and pin.n > 0 and least >= 0):
        raise ValueError("a pin needs both names, n of at least 1, and no negative number")
    return pin
