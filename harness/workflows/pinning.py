"""Measure the label sizes that a check holds against the pinned ones."""

from collections.abc import Sequence

from harness.execution.executor import open_executor, run_cases
from harness.execution.faults import Fault
from harness.execution.station import Settings, Station
from harness.plan.cases import Case
from harness.plan.keys import CaseKey
from harness.store.pins import Pin
from harness.verify.one_case import from_verified_labels
from harness.verify.subject import Verified

_SAMPLE = 2**12  # Lighter verification than a benchmark's, as a check has thousands of cases.


def measure_sizes(cases: Sequence[Case], settings: Settings) -> dict[CaseKey, Pin | Fault]:
    with open_executor(settings) as executor:
        return {done.item.key: done.result for done in run_cases(executor, _size_case, cases)}


def _size_case(station: Station, case: Case) -> Pin:
    return from_verified_labels(station, case, _pin, _SAMPLE)


def _pin(case: Case, verified: Verified) -> Pin:
    scheme, subject, labels, _ = verified
    return Pin(
        *case.key, labels.max_bits, scheme.layout, subject.split.k if subject.split else None
    )
