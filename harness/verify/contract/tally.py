"""Run every trial of every scheme, and sum up what each scheme did."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import schemes
from harness.execution.executor import open_executor
from harness.execution.faults import Fault
from harness.execution.station import Settings
from harness.support.progress import progress
from harness.support.text import printable
from harness.verify.contract.batches import FORESTS, LARGER, TREES, batches, expected_work
from harness.verify.contract.judging import Counterexample, Trial, Verdict, judge
from harness.verify.rules import shown

_SHOWN_NODES = 2000


@dataclass
class Tally:
    scheme: str
    tried: Counter[str] = field(default_factory=Counter)  # By kind of batch.
    labelled: Counter[str] = field(default_factory=Counter)
    queries: int = 0
    failures: dict[int, Counterexample] = field(default_factory=dict)  # By the trial's place.

    @property
    def passed(self) -> bool:
        return not self.failures and self.labelled.total() > 0

    def add(self, trial: Trial, verdict: Verdict) -> None:
        if verdict.counterexample:
            self.failures[trial.place] = verdict.counterexample
        elif trial.batch:
            self.tried[trial.batch.kind] += len(trial.batch.forests)
            self.labelled[trial.batch.kind] += verdict.labelled
            self.queries += verdict.queries

    def lines(self) -> list[str]:
        if self.failures:
            lines = _explain(self.scheme, self.failures[min(self.failures)])
        elif not self.passed:
            lines = [f"{self.scheme}: FAILED: it is not applicable to any tree that was tried"]
        else:
            counts = [self._count(kind) for kind in (TREES, FORESTS, LARGER)]
            lines = [f"{self.scheme}: ok on {', '.join(counts)}; {self.queries:,} queries"]
        return [printable(line) for line in lines]

    def _count(self, kind: str) -> str:
        labelled, tried = self.labelled[kind], self.tried[kind]
        return f"{tried:,} {kind}" if labelled == tried else f"{labelled:,} of {tried:,} {kind}"


def verify_schemes(names: Sequence[str], max_nodes: int, settings: Settings) -> list[Tally]:
    tallies = {name: Tally(name) for name in names}
    plans = {name: (max_nodes, schemes.get(name).compiled) for name in names}

    def trials() -> Iterator[Trial]:
        for name, tally in tallies.items():
            for place, batch in enumerate(chain(batches(*plans[name]), [None])):
                if tally.failures:  # Those under way still end, so the smallest failure is seen.
                    break
                yield Trial(name, batch, place)

    forests, nodes = map(sum, zip(*(expected_work(*plan) for plan in plans.values()), strict=True))
    with open_executor(settings) as executor, progress(forests, nodes, "trees") as advance:
        for outcome in executor.map(judge, trials()):
            trial, result = outcome.item, outcome.result
            if isinstance(result, Fault):
                result = Verdict(counterexample=Counterexample(result.message))
            tallies[trial.scheme].add(trial, result)
            if trial.batch:
                advance(len(trial.batch.forests), trial.batch.forests.size)
    return list(tallies.values())


def _explain(scheme: str, found: Counterexample) -> list[str]:
    lines = [f"{scheme}: FAILED: {found.reason}"]
    if found.parents is not None:
        n = len(found.parents)
        kind = "tree" if found.parents.count(-1) == 1 else "forest"
        more = " and so on" if n > _SHOWN_NODES else ""
        lines.append(f"  smallest counterexample found: a {kind} of {n} node{'s' * (n > 1)}")
        lines.append(f"  parents: {found.parents[:_SHOWN_NODES]}{more}")
    owners = [f"node {node} has the label" for node in found.nodes] or ["label", "label"]
    lines += [f"  {owner} {shown(text)}" for owner, text in zip(owners, found.labels, strict=False)]
    if found.nodes:
        lines.append("  (the decoder runs in a process that never saw the tree or the encoder)")
    return lines
