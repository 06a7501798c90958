"""The baseline file, which has a line for each pinned case."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from harness.plan.keys import CaseKey
from harness.plan.sizes import ceil_log2
from harness.store.atomic import write_atomically
from harness.store.csv_file import read_records, typed_cells
from harness.support.text import csv_line

DEFAULT_BASELINE = Path("results", "constants.csv")
# Beside the code, wherever it is run from. An installed wheel has none.
CHECKOUT_BASELINE = Path(__file__).parents[2] / DEFAULT_BASELINE
_REQUIRED = (*CaseKey._fields, "max_bits")


class Pin(NamedTuple):
    scheme: str
    generator: str
    n: int
    seed: int
    max_bits: int
    layout: int | None = None  # The version of the scheme's label layout.
    forests: int | None = None  # For a graph.

    @property
    def key(self) -> CaseKey:
        return CaseKey(self.scheme, self.generator, self.n, self.seed)

    @property
    def overhead_bits(self) -> int:
        return self.max_bits - ceil_log2(self.n)


def read_pins(path: Path) -> list[Pin]:
    seen: set[CaseKey] = set()

    def parse_once(cells: dict[str, str]) -> Pin:
        pin = _parse(cells)
        if pin.key in seen:
            raise ValueError(f"{pin.key} is pinned twice")
        seen.add(pin.key)
        return pin

    return read_records(path, _REQUIRED, parse_once)


def write_pins(path: Path, pins: Iterable[Pin]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, "".join(map(csv_line, [Pin._fields, *sorted(pins)])))


def worst_pins(pins: Iterable[Pin]) -> dict[str, Pin]:
    """For each scheme, its pinned forest of most overhead; among equals, the smallest."""
    forests = (pin for pin in pins if pin.forests is None)
    return {pin.scheme: pin for pin in sorted(forests, key=lambda p: (p.overhead_bits, -p.n))}


def _parse(cells: dict[str, str]) -> Pin:
    if foreign := [name for name in cells if name not in Pin._fields]:  # --update would drop it.
        raise ValueError(f"a baseline has no column {foreign[0]!r}, only {', '.join(Pin._fields)}")
    pin = Pin(**typed_cells(Pin, cells, _REQUIRED))
    if not (pin.scheme and pin.generator and pin.n > 0 and min(pin.seed, pin.max_bits) >= 0):
        raise ValueError("a pin needs both names, n of at least 1, and no negative number")
    return pin
