"""From a run's samples to each case's time, and an interval around it.

A disturbance only ever adds time, and on a busy host most samples are disturbed. So the quickest
passes count, and how well they agree gives the interval.
"""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from harness.plan.cases import CaseKey

STEPS = {"encode": "ns_per_node", "decode": "ns_per_query"}
CALM = 1.3  # A calibration of up to this many times the best is calm: clock rates vary that much.
SETTLED = 1.06  # An interval of up to this width needs no more passes.

_KEPT = 3
_KIN = 1.12  # A pass that took longer than this, over the quickest, was disturbed.
_MARGINS = {1: 1.12, 2: 1.03, 3: 1.005}  # By how many passes agree.


class Sample(NamedTuple):
    """One step of one case, encode or decode, in one pass."""

    rounds: list[float]  # The seconds of a call, in each round.
    units: int  # The nodes or queries of a call.
    calibration: float  # The mean of the readings before and after.


Samples: TypeAlias = dict[str, Sample]  # By step, less one whose time is withheld.
Tree: TypeAlias = tuple[str, int, int]  # A case's key, less its scheme.


class Entry(NamedTuple):
    """What one pass gave for one tree."""

    generator: str
    n: int
    seed: int
    machine_id: str
    jobs: int
    fingerprints: dict[str, str]  # By scheme, as in the rows.
    samples: dict[str, Samples]  # By scheme.

    @property
    def tree(self) -> Tree:
        return self.generator, self.n, self.seed


class Estimate(NamedTuple):
    """All in seconds for a call."""

    kept: list[float]  # The times of the quickest passes, sorted.
    low: float
    high: float
    units: int  # The nodes or queries of a call.

    @property
    def time(self) -> float:
        return statistics.fmean(self.kept)

    @property
    def quartiles(self) -> tuple[float, float]:
        middle = statistics.median(self.kept)
        return (self.kept[0] + middle) / 2, (middle + self.kept[-1]) / 2

    @property
    def width(self) -> float:
        return self.high / self.low


def calm_reading(samples: Iterable[Sample]) -> float:
    """What the calibration takes on this machine when nothing disturbs it."""
    readings = sorted(sample.calibration for sample in samples)
    return readings[len(readings) // 200]


def estimate(samples: Sequence[Sample], calm: float) -> Estimate:
    passes = sorted((min(sample.rounds), sample.calibration) for sample in samples)
    kin = [entry for entry in passes if entry[0] <= passes[0][0] * _KIN]
    kept = [seconds for seconds, _ in kin[:_KEPT]]
    margin = _MARGINS[len(kept)]
    # Passes may agree because all were disturbed: a calm machine could be that much quicker.
    pace = min(calibration for _, calibration in kin) / calm
    low = kept[0] / (pace if pace > CALM else margin)
    return Estimate(kept, low, kept[-1] * margin, samples[0].units)


class Timings:
    """The samples that count for the cases with these fingerprints.

    Times are compared side by side. So a tree's samples count from the first pass in which all
    its present schemes ran: if one is new or has changed, its rivals are timed again with it.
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
        self.passes: Counter[Tree] = Counter()  # Those with all of the tree's schemes.
        self._machines = defaultdict[Tree, Counter[str]](Counter)
        self._entries = defaultdict[CaseKey, list[Entry]](list)
        samples = defaultdict[str, list[Sample]](list)
        for entry in entries:
            tree = entry.tree
            present = [s for s in entry.samples if wanted[tree].get(s) == entry.fingerprints[s]]
            if present and entry.machine_id in machines:
                whole = len(present) == len(wanted[tree])
                self.passes[tree] += whole
                self._machines[tree][entry.machine_id] += whole
                for scheme in present if self.passes[tree] else ():
                    self._entries[CaseKey(scheme, *tree)].append(entry)
                    samples[entry.machine_id] += entry.samples[scheme].values()
        self._samples = {machine: own for machine, own in samples.items() if own}
        self._calm = {machine: calm_reading(own) for machine, own in self._samples.items()}

    def entries(self, key: CaseKey) -> list[Entry]:
        """On a cluster, a tree's times are those of the machine that ran most of its passes."""
        machines = self._machines[key[1:]]
        machine = max(machines, key=machines.__getitem__, default=None)
        return [entry for entry in self._entries[key] if entry.machine_id == machine]

    def estimates(self, key: CaseKey) -> dict[str, Estimate]:
        """By step; none for a case that has not been timed."""
        entries = self.entries(key)
        samples = [entry.samples[key.scheme] for entry in entries]
        return {
            step: estimate([own[step] for own in samples], self._calm[entries[0].machine_id])
            for step in STEPS
            if samples and all(step in own for own in samples)
        }

    def unsettled(self, costs: Mapping[CaseKey, float]) -> list[CaseKey]:
        """The cases with a wide interval, first those that are widest for what a pass costs.

        By width alone, a few large trees would take nearly all of the extra time.
        """
        widths = {
            key: max((e.width for e in self.estimates(key).values()), default=1) for key in costs
        }
        wide = (key for key in widths if widths[key] > SETTLED)
        return sorted(wide, key=lambda key: -math.log(widths[key]) / math.sqrt(costs[key]))

    def columns(self, key: CaseKey) -> dict[str, Any]:
        """Those of the case's row; none if it has not been timed."""
        if not (entries := self.entries(key)):
            return {}
        estimates = self.estimates(key)
        columns: dict[str, Any] = {
            "passes": len(entries),
            "machine_id": entries[0].machine_id,
            "jobs": max(entry.jobs for entry in entries),
            "message": "; ".join(_withheld(step) for step in STEPS if step not in estimates),
        }
        for step, per_unit in STEPS.items():
            names = [f"{step}_{name}" for name in (per_unit, "q1_ns", "q3_ns", "low_ns", "high_ns")]
            columns |= dict.fromkeys(names)
            if found := estimates.get(step):
                seconds = (found.time, *found.quartiles, found.low, found.high)
                for name, value in zip(names, seconds, strict=True):
                    columns[name] = round(value * 1e9 / found.units, 3)
        return columns

    def pace(self) -> dict[str, float] | None:
        """Of the machine that took most samples."""
        if not self._samples:
            return None
        machine, samples = max(self._samples.items(), key=lambda item: len(item[1]))
        calm = self._calm[machine]
        disturbed = sum(sample.calibration > CALM * calm for sample in samples) / len(samples)
        return {"yardstick_ns": round(calm * 1e9), "disturbed": round(disturbed, 3)}


def _withheld(step: str) -> str:
    what = "tree" if step == "encode" else "batch of queries"
    return (
        f"{step} time withheld: a repeated call is much quicker than the first on the same {what}, "
        "so it is answered from a cache; remove that"
    )
