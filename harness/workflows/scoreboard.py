"""The samples that count for a run's rows, and the times that they give."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from harness.measure.estimate import SETTLED, Estimate, calm_reading, estimate
from harness.measure.pace import CALM
from harness.measure.sample import Sample
from harness.plan.keys import CaseKey
from harness.store.journal import Entry
from harness.store.rows import Row

Tree: TypeAlias = tuple[str, int, int]  # A case's key, less its scheme.

_PER_UNIT = {"encode": "ns_per_node", "decode": "ns_per_query"}


class Scoreboard:
    """Times are compared side by side. So a tree's samples count from the first pass in which all
    its present schemes ran: if one is new or has changed, its rivals are timed again with it.
    """

    def __init__(
        self, rows: Iterable[Row], entries: Iterable[Entry], machines: Collection[str]
    ) -> None:
        wanted = defaultdict[Tree, dict[str, str]](dict)
        for row in rows:
            wanted[row.generator, row.n, row.seed][row.scheme] = row.fingerprint
        self.passes: Counter[Tree] = Counter()  # Those with all of the tree's schemes.
        self._machines = defaultdict[Tree, Counter[str]](Counter)
        self._entries = defaultdict[CaseKey, list[Entry]](list)
        samples = defaultdict[str, list[Sample]](list)
        for entry in entries:
            tree = entry.generator, entry.n, entry.seed
            present = [s for s in entry.samples if wanted[tree].get(s) == entry.fingerprints[s]]
            if present and entry.machine_id in machines:
                whole = len(present) == len(wanted[tree])
                self.passes[tree] += whole
                self._machines[tree][entry.machine_id] += whole
                for scheme in present if self.passes[tree] else ():
                    self._entries[CaseKey(scheme, *tree)].append(entry)
                    samples[entry.machine_id] += entry.samples[scheme].values()
        self._samples = samples
        self._calm = {machine: calm_reading(own) for machine, own in samples.items()}

    def estimates(self, key: CaseKey) -> dict[str, Estimate]:
        """By step; none for a case that has not been timed."""
        entries = self._on_one_machine(key)
        return {
            step: estimate(
                [e.samples[key.scheme][step] for e in entries], self._calm[entries[0].machine_id]
            )
            for step in (_PER_UNIT if entries else ())
        }

    def unsettled(self, costs: Mapping[CaseKey, float]) -> list[CaseKey]:
        """The cases with a wide interval, first those that are widest for what a pass costs.

        By width alone, a few large trees would take nearly all of the extra time.
        """
        widths = {key: max(found.width for found in self.estimates(key).values()) for key in costs}
        wide = (key for key in widths if widths[key] > SETTLED)
        return sorted(wide, key=lambda key: -math.log(widths[key]) / math.sqrt(costs[key]))

    def timed(self, row: Row) -> Row:
        entries = self._on_one_machine(row.key)
        if not entries:
            return row
        columns: dict[str, Any] = {"passes": len(entries), "machine_id": entries[0].machine_id}
        for step, found in self.estimates(row.key).items():
            names = (_PER_UNIT[step], "q1_ns", "q3_ns", "low_ns", "high_ns")
            seconds = (found.time, *found.quartiles, found.low, found.high)
            for name, value in zip(names, seconds, strict=True):
                columns[f"{step}_{name}"] = round(value * 1e9 / found.units, 3)
        return replace(row, **columns, jobs=max(entry.jobs for entry in entries))

    def pace(self) -> dict[str, float] | None:
        """Of the machine that took most samples."""
        if not self._samples:
            return None
        machine, samples = max(self._samples.items(), key=lambda item: len(item[1]))
        calm = self._calm[machine]
        disturbed = sum(sample.yardstick > CALM * calm for sample in samples) / len(samples)
        return {"yardstick_ns": round(calm * 1e9), "disturbed": round(disturbed, 3)}

    def _on_one_machine(self, key: CaseKey) -> list[Entry]:
        """On a cluster, a tree's times are those of the machine that ran most of its passes."""
        machines = self._machines[key[1:]]
        machine = max(machines, key=machines.__getitem__, default=None)
        return [entry for entry in self._entries[key] if entry.machine_id == machine]
