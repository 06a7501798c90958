"""Hold measured label sizes against the pinned ones, and pin them anew."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from harness.analysis.drift import Difference, differences, updated
from harness.execution.executor import open_executor, run_cases
from harness.execution.faults import Fault
from harness.execution.station import Settings, Station
from harness.plan.cases import Case
from harness.plan.keys import CaseKey
from harness.store.pins import Baseline, Pin, read_pins, write_pins
from harness.support.machine import digest
from harness.verify.one_case import from_verified_labels
from harness.verify.subject import Verified

_SAMPLE = 2**12  # Lighter verification than a benchmark's, as a check has thousands of cases.


class Checked(NamedTuple):
    passed: bool
    changes: list[Difference]  # Those worth showing.
    summary: str


def check_pins(
    baseline: Baseline,
    cases: Sequence[Case],
    lost: Mapping[CaseKey, str],
    settings: Settings,
    update: bool,
    total_bits: bool | None,
) -> Checked:
    """`cases` and `lost` are from `cases_to_check`. A `total_bits` of None follows the file."""
    path, pins = baseline
    with open_executor(settings) as executor:
        found = {done.item.key: done.result for done in run_cases(executor, _size_case, cases)}
    if total_bits is None:
        total_bits = not pins or any(pin.total_bits is not None for pin in pins)
    elif total_bits and not update:
        lost = {**lost, **_without_totals(pins, found)}
    sized = {key: pin for key, pin in found.items() if isinstance(pin, Pin)}
    if not total_bits:
        found |= {key: pin._replace(total_bits=None) for key, pin in sized.items()}
    changes = [Difference("missing", key, why, can_be_pinned=False) for key, why in lost.items()]
    changes += (change for change in differences(pins, found) if change.key not in lost)
    if not sized and not changes:
        raise ValueError("nothing to check: no scheme applies to any of these cases")
    if not update:
        if changes:
            return Checked(False, changes, f"{len(changes):,} cases differ from {path}")
        return Checked(True, [], f"all {len(sized):,} cases match {path}")
    if faults := [change for change in changes if not change.can_be_pinned]:
        return Checked(
            False, faults, f"{path} is unchanged: mend these cases, or delete their lines"
        )
    held, before = _update(path, found), {pin.key for pin in pins}
    summary = f"pinned {len(sized):,} cases, {len(changes):,} anew; {path} holds {held:,}"
    return Checked(True, [change for change in changes if change.key in before], summary)


def _without_totals(pins: Sequence[Pin], found: Mapping[CaseKey, object]) -> dict[CaseKey, str]:
    bare = (pin.key for pin in pins if pin.total_bits is None)
    return {key: "its total bits are not pinned" for key in bare if isinstance(found.get(key), Pin)}


def _update(path: Path, found: Mapping[CaseKey, Pin | Fault]) -> int:
    """Read the file again under a lock, as tests that run in parallel may share it."""
    with FileLock(Path(tempfile.gettempdir(), f"treelabel-{digest(path.resolve())}.lock")):
        pins = read_pins(path) if path.exists() else []
        new_pins = updated(pins, found)
        if set(new_pins) != set(pins):
            write_pins(path, new_pins)
    return len(new_pins)


def _size_case(station: Station, case: Case) -> Pin:
    return from_verified_labels(station, case, _pin, _SAMPLE)


def _pin(case: Case, verified: Verified) -> Pin:
    scheme, subject, labels, _ = verified
    forests = subject.split.k if subject.split else None
    total = int(labels.lengths.sum(dtype=np.int64))
    return Pin(*case.key, labels.max_bits, scheme.layout, forests, total)
