"""Turn a run's samples into a time and a range for each case.

Noise only ever adds time, so a time is the minimum over all rounds, as in `timeit`. Its range runs
from time / s to time × s, where s is the second-quickest pass over the quickest.
"""

import statistics
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from harness.plan.cases import CaseKey

STEPS = {"encode": "ns_per_node", "decode": "ns_per_query"}
# The machine is noisy while the calibration loop takes over this many times its best. Clock rates
# alone vary by almost as much. No time or range depends on it.
NOISY_RATIO = 1.3


class Sample(NamedTuple):
    """One step of one case, encode or decode, in one pass."""

    rounds: list[float]  # The seconds of a call, in each round. The first is the warm-up.
    units: int  # The nodes or queries of a call.
    calibration: float  # The mean of the readings before and after.


Samples: TypeAlias = dict[str, Sample]  # By step. A step whose time is withheld is absent.
Tree: TypeAlias = tuple[str, int, int]  # A case's key without its scheme.


class Entry(NamedTuple):
    """The samples of one pass on one tree, by scheme."""

    generator: str
    n: int
    seed: int
    machine_id: str
    jobs: int
    fingerprints: dict[str, str]  # By scheme, as in the rows.
    samples: dict[str, Samples]  # By scheme.
    unchecked: Mapping[str, Sequence[str]] = {}  # By scheme, the steps that had no cache check.

    @property
    def tree(self) -> Tree:
        """Return the key of the tree: its generator, size and seed."""
        return self.generator, self.n, self.seed


class Estimate(NamedTuple):
    """The time of one step of a case, in seconds for a call."""

    passes: list[float]  # The quickest round of each pass.
    units: int  # The nodes or queries of a call.

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Estimate":
        """Return the estimate from one sample for each pass."""
        return cls([min(sample.rounds) for sample in samples], samples[0].units)

    @property
    def time(self) -> float:
        """Return the seconds of the quickest round in any pass."""
        return min(self.passes)

    @property
    def range(self) -> tuple[float, float] | None:
        """Return t₁² / t₂ and t₂, for the two quickest passes t₁ ≤ t₂, or None after one pass."""
        if len(self.passes) < 2:
            return None
        quickest, second = sorted(self.passes)[:2]
        return quickest * (quickest / second), second

    @property
    def quartiles(self) -> tuple[float, float] | None:
        """Return the lower and upper quartiles of the passes, or None if there was only one."""
        if len(self.passes) < 2:
            return None
        lower, _, upper = statistics.quantiles(self.passes, method="inclusive")
        return lower, upper


class Timings:
    """The samples that count for the cases with these fingerprints.

    Times are compared side by side, and more passes lower a minimum. So a pass counts only if it
    timed all the tree's present schemes. If a scheme is new or has changed, or its time is no
    longer withheld, the other schemes are timed again with it.
    """

    def __init__(
        self,
        fingerprints: Mapping[CaseKey, str],
        entries: Iterable[Entry],
        machines: Collection[str],
    ) -> None:
        wanted = defaultdict[Tree, dict[str, str]](dict)
        for key, fingerprint in fingerprints.items():
            wanted[key[1:]][key.scheme] = fingerprint
        self.passes: Counter[Tree] = Counter()
        self._machines = defaultdict[Tree, Counter[str]](Counter)
        self._entries = defaultdict[CaseKey, list[Entry]](list)
        for entry in entries:
            tree, schemes = entry.tree, wanted[entry.tree]
            present = [s for s in entry.samples if schemes.get(s) == entry.fingerprints[s]]
            if not present or len(present) < len(schemes) or entry.machine_id not in machines:
                continue
            if any(self._has_new_step(entry, scheme) for scheme in present):
                self._forget(tree, schemes)
            self.passes[tree] += 1
            self._machines[tree][entry.machine_id] += 1
            for scheme in present:
                self._entries[CaseKey(scheme, *tree)].append(entry)

    def _has_new_step(self, entry: Entry, scheme: str) -> bool:
        earlier = self._entries[CaseKey(scheme, *entry.tree)]
        return bool(earlier and entry.samples[scheme].keys() - earlier[-1].samples[scheme].keys())

    def _forget(self, tree: Tree, schemes: Iterable[str]) -> None:
        del self.passes[tree], self._machines[tree]
        for scheme in schemes:
            self._entries[CaseKey(scheme, *tree)].clear()

    def entries(self, key: CaseKey) -> list[Entry]:
        """Return a case's passes. On a cluster, only the machine that ran most of them counts."""
        machines = self._machines[key[1:]]
        machine = max(machines, key=machines.__getitem__, default=None)
        return [entry for entry in self._entries[key] if entry.machine_id == machine]

    def samples(self, key: CaseKey) -> list[Samples]:
        """Return a case's samples in each pass."""
        return [entry.samples[key.scheme] for entry in self.entries(key)]

    def withheld(self, key: CaseKey) -> list[str]:
        """Return the steps of a timed case that have no time, because a cache answered them."""
        samples = self.samples(key)
        return [step for step in STEPS if any(step not in own for own in samples)]

    def estimates(self, key: CaseKey) -> dict[str, Estimate]:
        """Return a case's estimates by step. A case that has not been timed has none."""
        return _estimates(self.samples(key))

    def columns(self, key: CaseKey) -> dict[str, Any]:
        """Return the columns that timing gives to a case's row, or none if it was not timed."""
        if not (entries := self.entries(key)):
            return {}
        estimates, unchecked = self.estimates(key), entries[-1].unchecked.get(key.scheme, ())
        notes = [
            *map(_note_on_withheld, self.withheld(key)),
            *(_note_on_unchecked(step) for step in unchecked if step in estimates),
        ]
        return {
            **time_columns(self.samples(key)),
            "machine_id": entries[0].machine_id,
            "jobs": max(entry.jobs for entry in entries),
            "message": "; ".join(notes),
        }

    def calibration_statistics(self) -> dict[str, float] | None:
        """Return the calibration statistics of the machine that took most samples."""
        by_machine = defaultdict[str, list[float]](list)
        for key, entries in self._entries.items():
            for entry in entries:
                samples = entry.samples[key.scheme].values()
                by_machine[entry.machine_id] += (sample.calibration for sample in samples)
        readings = max(map(sorted, by_machine.values()), key=len, default=None)
        if not readings:
            return None
        quiet = readings[len(readings) // 200]  # Not the minimum, which one odd reading could set.
        noisy = sum(reading > NOISY_RATIO * quiet for reading in readings) / len(readings)
        return {"yardstick_ns": round(quiet * 1e9), "disturbed": round(noisy, 3)}


def time_columns(passes: Sequence[Samples]) -> dict[str, Any]:
    """Return the times, quartiles and ranges that these passes give, by a row's column names."""
    estimates = _estimates(passes)
    columns: dict[str, Any] = {"passes": len(passes)}
    for step, per_unit in STEPS.items():
        names = [f"{step}_{name}" for name in (per_unit, "q1_ns", "q3_ns", "low_ns", "high_ns")]
        columns |= dict.fromkeys(names)
        if found := estimates.get(step):
            seconds = (found.time, *(found.quartiles or ()), *(found.range or ()))
            for name, value in zip(names, seconds, strict=False):
                columns[name] = round(value * 1e9 / found.units, 3)
    return columns


def _estimates(passes: Sequence[Samples]) -> dict[str, Estimate]:
    steps = (step for step in STEPS if passes and all(step in own for own in passes))
    return {step: Estimate.of([own[step] for own in passes]) for step in steps}


def _note_on_withheld(step: str) -> str:
    what = "tree" if step == "encode" else "batch of queries"
    return (
        f"{step} time withheld: a repeated call on the same {what} is much quicker than the first, "
        "which points to a cache. Remove the cache, or repeat the command to check again"
    )


def _note_on_unchecked(step: str) -> str:
    return (
        f"no cache check was possible for {step}, because the scheme did not run on enough "
        "variants of its largest input"
    )
