"""Compare measured label sizes with the pinned ones, or update the pins."""

import tempfile
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from filelock import SoftFileLock

import schemes
from generators.registry import FOREST_FAMILIES
from harness.analysis.measures import in_order
from harness.analysis.verdict import (
    Finding,
    SchemeChange,
    Verdict,
    left_out_text,
    same_size,
    scheme_change,
)
from harness.execution.runner import Runner, open_runner
from harness.execution.worker import Slot
from harness.plan.cases import CLASSICAL, FAILURES, NOT_APPLICABLE, Case, CaseKey, Fault, Source
from harness.plan.planning import cross, generated_sources
from harness.plan.registry import Registry
from harness.plan.spec import DEBUG_ADVICE, TIMEOUTS, UNTIMED_JOBS, RunSpec
from harness.store.pins import Baseline, Pin, holds, read_baseline, read_pins, write_pins
from harness.support.provenance import digest
from harness.support.text import counted
from harness.verify.subject import Verified, from_verified_labels
from schemes.retired import LAYOUTS

# 4, 16, 256 and 65,536 are where the paper's weight classes change.
SIZES = (1, 2, *(2**power + step for power in (2, 4, 6, 8, 12, 16) for step in (-1, 0, 1)))
_SAMPLE = 2**12  # Lighter verification than a benchmark's, as a check has thousands of cases.
_UNITS = {"max_bits": "bits", "total_bits": "total bits", "label_space": "label space"}
_UNPINNED = {
    "total_bits": "its total bits are not pinned",
    "label_space": "its label space is not pinned",
}

_Found = Mapping[CaseKey, Pin | Fault]


def check(spec: RunSpec) -> Verdict:
    """Measure the cases, and compare them with the baseline or write them into it."""
    own_file = "your own constants go in a file of your own: name it with --baseline"
    if spec.plugins and not spec.baseline:
        raise ValueError(own_file)
    stored = read_baseline(spec.baseline, spec.update)
    with open_runner(spec, UNTIMED_JOBS, TIMEOUTS["check"]) as runner:
        names = spec.schemes and tuple(runner.registry.scheme_names(spec.schemes))
        # `lean:v1` also selects the pins that were written for it while its name was `lean`.
        pins = [_renamed(p) if _renamed(p).scheme in (names or ()) else p for p in stored.pins]
        baseline = stored._replace(pins=pins)
        cases, lost = cases_to_check(replace(spec, schemes=names), runner.registry, baseline)
        runner.registry.take_snapshots(cases)
        if spec.from_python and runner.registry.snapshots and not spec.baseline:
            raise ValueError(own_file)
        retired = {} if spec.update else _retired_pins(pins, cases, spec.schemes or ())
        found = _measure(runner, cases, retired)
    columns = {"total_bits": spec.total_bits, "label_space": spec.label_space}
    verdict = _judge(baseline, found, lost, spec.update, columns)
    ran = {key._replace(scheme=retired.get(key, key.scheme)) for key in found}
    notes = "" if spec.update else _newer_layout_notes(stored.pins, ran)
    return replace(verdict, summary=verdict.summary + notes)


def _is_retired(pin: Pin) -> bool:
    return (pin.scheme, pin.layout) in LAYOUTS


def _renamed(pin: Pin) -> Pin:
    """Return the pin under the name that selects its layout today, such as `lean:v1`."""
    return pin._replace(scheme=f"{pin.scheme}:v{pin.layout}") if _is_retired(pin) else pin


def _retired_pins(
    pins: Sequence[Pin], cases: Sequence[Case], named: Collection[object]
) -> dict[CaseKey, str]:
    """Return the scheme to run for each of these cases that is pinned at a retired layout.

    A scheme that was named with its current layout, such as `lean:v2`, runs with that layout.
    """
    keys = {case.key for case in cases}
    return {
        pin.key: _renamed(pin).scheme
        for pin in pins
        if pin.key in keys and _is_retired(pin) and schemes.get(pin.scheme).full_name not in named
    }


def _newer_layout_notes(pins: Sequence[Pin], ran: Collection[CaseKey]) -> str:
    """Return a remark for each scheme whose pins were checked against a retired layout."""
    checked = (pin for pin in pins if _is_retired(pin) and _renamed(pin).key in ran)
    return "".join(
        f"; {name} was checked as {earlier}, its pinned layout, but a newer layout exists"
        for name, earlier in sorted({(pin.scheme, _renamed(pin).scheme) for pin in checked})
    )


def _measure(
    runner: Runner, cases: Sequence[Case], retired: Mapping[CaseKey, str]
) -> dict[CaseKey, Pin | Fault]:
    """Return each case's sizes or fault under its own key, whichever layout it ran with."""
    to_run = {case.key: replace(case, scheme=retired.get(case.key, case.scheme)) for case in cases}
    distinct = list(dict.fromkeys(to_run.values()))
    results = {done.item.key: done.result for done in runner.map_cases(_size_case, distinct)}
    found = {key: results[case.key] for key, case in to_run.items()}
    return {
        key: result._replace(scheme=key.scheme) if isinstance(result, Pin) else result
        for key, result in found.items()
    }


def advice(spec: RunSpec, verdict: Verdict) -> str:
    """Return what to do about a failed check, as text to append to its summary."""
    if any(finding.kind in FAILURES for finding in verdict.failures):
        return "" if spec.debug else f"; {DEBUG_ADVICE}"
    return "" if verdict.passed or spec.update else "; if that is intended, add --update"


def cases_to_check(
    spec: RunSpec, registry: Registry, baseline: Baseline
) -> tuple[list[Case], dict[CaseKey, str]]:
    """Return the cases to run, and the reason for each selected pin that cannot be run.

    The cases are the selected pins, plus a grid of schemes, families and sizes that must be pinned.
    A user's own baseline file determines which cases run, unless sizes or seeds are given: the grid
    then adds only the schemes and families that were named and have no pins.
    """
    pins = baseline.pins
    chosen = replace(
        spec,
        schemes=spec.schemes and tuple(registry.scheme_names(spec.schemes)),
        generators=spec.generators and tuple(registry.generator_names(spec.generators)),
    )
    grid = _grid(chosen, registry, pins)
    if pins and not baseline.is_the_projects and chosen.sizes is None and chosen.seeds is None:
        grid = _named_and_unpinned(grid, chosen, registry, pins)
    cases = {case.key: case for case in grid}
    lost = {}
    for pin in pins:
        if pin.key not in cases and _selects(chosen, pin):
            try:
                compiled = registry.scheme(pin.scheme).compiled
                (source,) = generated_sources(registry, pin.generator, [pin.n], [pin.seed])
                cases[pin.key] = Case(pin.scheme, source, compiled)
            except ValueError as error:
                lost[pin.key] = str(error)
    if not cases and not lost:
        raise ValueError("nothing to check: these schemes, generators and sizes leave no case")
    return sorted(cases.values(), key=lambda c: (c.source.n, c.source.name, c.source.seed)), lost


def _grid(chosen: RunSpec, registry: Registry, pins: Sequence[Pin]) -> list[Case]:
    names = _usual_schemes(registry, pins) if chosen.schemes is None else chosen.schemes
    families: Sequence[str] | None = chosen.generators
    if families is None:
        only_generators = registry.plugin_generators and not registry.plugin_schemes
        families = [*(() if only_generators else FOREST_FAMILIES), *registry.plugin_generators]
    sizes = SIZES if chosen.sizes is None else chosen.sizes
    sources: list[Source] = []
    for family in families:
        sources += generated_sources(registry, family, sizes, range(chosen.seeds or 1))
    return list(cross(registry, names, sources)) if names else []


def _usual_schemes(registry: Registry, pins: Sequence[Pin]) -> list[str]:
    """Return the schemes to check when none are named.

    If one built-in scheme is pinned, all are checked, so that none can drop out unnoticed.
    """
    built_in = [name for name in registry.schemes.names() if registry.is_built_in(name)]
    pinned = {pin.scheme for pin in pins} - {CLASSICAL}
    installed = [name for name in registry.schemes.names() if name in pinned]
    if pinned & set(built_in) or not (pinned or registry.plugin_schemes):
        installed = built_in + installed
    return list(dict.fromkeys(installed + registry.plugin_schemes))


def _named_and_unpinned(
    grid: Sequence[Case], chosen: RunSpec, registry: Registry, pins: Sequence[Pin]
) -> list[Case]:
    pinned, pairs = {pin.scheme for pin in pins}, {(pin.scheme, pin.generator) for pin in pins}
    new_schemes = set(chosen.schemes or registry.plugin_schemes * chosen.update) - pinned
    families = chosen.generators or registry.plugin_generators * chosen.update
    new_pairs = {(scheme, family) for scheme in pinned for family in families} - pairs
    return [c for c in grid if c.scheme in new_schemes or (c.scheme, c.source.name) in new_pairs]


def _selects(chosen: RunSpec, pin: Pin) -> bool:
    seeds = None if chosen.seeds is None else range(chosen.seeds)
    limits = (chosen.schemes, chosen.generators, chosen.sizes, seeds)
    return all(kept is None or part in kept for kept, part in zip(limits, pin.key, strict=True))


def _judge(
    baseline: Baseline,
    found: dict[CaseKey, Pin | Fault],
    lost: Mapping[CaseKey, str],
    update: bool,
    columns: Mapping[str, bool | None],
) -> Verdict:
    """Return the verdict on the measured sizes, and update the baseline if `update` is set.

    `columns` says whether to compare `total_bits` and `label_space`. None means that a column is
    compared if the file has it.
    """
    path, pins = baseline.path, {pin.key: pin for pin in baseline.pins}
    dropped: dict[str, Any] = {
        column: None
        for column, wanted in columns.items()
        if wanted is False or (wanted is None and pins and not holds(pins.values(), column))
    }
    sized = {key: pin._replace(**dropped) for key, pin in found.items() if isinstance(pin, Pin)}
    found |= sized
    required = [column for column, wanted in columns.items() if wanted and not update]
    faults = [Finding("missing", why, key.scheme, key) for key, why in lost.items()]
    faults += (
        Finding(fault.status, fault.message, key.scheme, key)
        for key, fault in sorted(found.items())
        if isinstance(fault, Fault) and fault.status != NOT_APPLICABLE
    )
    moved = list(_differences(pins, found, required))
    if not (sized or faults or moved):
        raise ValueError("nothing to check: no scheme applies to any of these cases")

    compared, left_out = len(sized.keys() & pins), _left_out(pins, found, lost)
    failures, changes = faults + moved * (not update), []
    if not update:
        summary = f"all {compared:,} cases match {path}"
        if failures:
            differ = counted(len(failures), "case differs", "cases differ")
            summary = f"{differ} from {path}; compared {compared:,}"
        if left_out:
            summary += f"; {left_out_text(left_out)}"
    elif faults:
        summary = f"{path} is unchanged: fix these cases, or delete their lines"
    else:
        changes = [change for change in moved if change.case in pins]
        held = _update(path, found)
        summary = (
            f"pinned {len(sized):,} cases, {len(moved):,} new or changed; {path} holds {held:,}"
        )
    by_scheme = list(_by_scheme(pins, sized, failures))
    return Verdict(summary, by_scheme, failures, changes, (), compared, 0, left_out)


def _differences(
    pins: Mapping[CaseKey, Pin], found: _Found, required: Sequence[str]
) -> Iterator[Finding]:
    """Yield a finding for each case whose pin an update would add, change or remove."""
    for key, now in sorted(found.items()):
        if difference := _difference(pins.get(key), now, required):
            yield Finding(*difference, key.scheme, key)


def _difference(
    pin: Pin | None, now: Pin | Fault, required: Sequence[str]
) -> tuple[str, str] | None:
    if isinstance(now, Fault):
        if pin and now.status == NOT_APPLICABLE:
            return "missing", f"pinned at {pin.max_bits} bits, now not applicable ({now.message})"
        return None
    if pin is None:
        return "missing", f"not pinned, now {now.max_bits} bits"
    for column, unit in _UNITS.items():
        was, size = getattr(pin, column), getattr(now, column)
        if was is None and column in required:
            return "missing", _UNPINNED[column]
        if None not in (was, size) and not same_size(was, size):
            detail = f"pinned at {was:.10g} {unit}, now {size:.10g}"
            return "grew" if size > was else "shrank", detail
    if pin.layout not in (None, now.layout):
        return "changed", f"pinned for layout {pin.layout}, now {now.layout}"
    return None


def _left_out(
    pins: Mapping[CaseKey, Pin], found: _Found, lost: Mapping[CaseKey, str]
) -> dict[str, int]:
    """Return how many pins were not compared, for each reason."""
    unmeasured = (key for key in pins if not isinstance(found.get(key), Pin))
    return dict(Counter("failed" if k in found or k in lost else "not chosen" for k in unmeasured))


def _by_scheme(
    pins: Mapping[CaseKey, Pin], sized: Mapping[CaseKey, Pin], failures: Sequence[Finding]
) -> Iterator[SchemeChange]:
    failed = {finding.scheme for finding in failures if finding.scheme}
    for scheme in in_order({key.scheme for key in sized} | failed):
        now = [pin for pin in sized.values() if pin.scheme == scheme]
        was = [pins[pin.key] for pin in now if pin.key in pins]
        now = [sized[pin.key] for pin in was] or now
        yield scheme_change(scheme, "differs" if scheme in failed else "ok", len(was), was, now)


def _update(path: Path, found: _Found) -> int:
    """Write the pins that were found, keep the others, and return how many the file holds."""
    # Read again under a lock, as tests that run in parallel may share the file.
    # A soft lock removes its file. The timeout names that file if a killed process has left it.
    lock = Path(tempfile.gettempdir(), f"treelabel-{digest(path.resolve())}.lock")
    with SoftFileLock(lock, timeout=60):
        pins = read_pins(path) if path.exists() else []
        new_pins = [pin for pin in pins if found.keys().isdisjoint((pin.key, _renamed(pin).key))]
        new_pins += (pin for pin in found.values() if isinstance(pin, Pin))
        if set(new_pins) != set(pins):
            write_pins(path, new_pins)
    return len(new_pins)


def _size_case(slot: Slot, case: Case) -> Pin:
    return from_verified_labels(slot, case, _pin, _SAMPLE)


def _pin(case: Case, verified: Verified) -> Pin:
    scheme, subject, labels, _ = verified
    forests = subject.split.k if subject.split else None
    total = int(labels.lengths.sum(dtype=np.int64))
    return Pin(*case.key, labels.max_bits, scheme.layout, forests, total, labels.label_space)
