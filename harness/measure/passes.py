"""The second stage of a run. In a *pass*, the verified schemes of each tree take turns.

A shared machine changes its pace for seconds at a time. Passes spread a case's samples over the
whole run, and each sample lies beside those of its rivals. Regular passes visit every tree, and
extra ones then go to the cases whose interval is still wide.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from harness.execution.child import begin_stage
from harness.execution.runner import Runner
from harness.execution.worker import Outcome, Slot
from harness.measure.estimate import Entry, Sample, Samples, Timings
from harness.measure.memoization import memoized_steps
from harness.measure.timing import Sampler, warm_up
from harness.plan.cases import Case, CaseKey, Fault
from harness.plan.planning import Plan
from harness.support.progress import Progress
from harness.support.system import clock
from harness.verify.isolation import Asked, Batch
from harness.verify.oracle import Answers, Nodes, WrongLabels
from harness.verify.subject import subject_of, with_users_tree
from schemes import Labels, Scheme

_UNCOMPILED_QUERIES = 2**11
_LEAST_QUERIES = 2**16
# For a step's rounds. Many short passes beat a few long ones, but a large tree is dear to build.
_LEAST_SECONDS, _SECONDS_A_NODE, _MOST_SECONDS = 1e-3, 15e-9, 0.1
_LEAST_CASES = 32  # In an extra pass.

_sampler = Sampler()


class Ledger(Protocol):
    """Where a run keeps what the passes find."""

    def verified(self) -> Mapping[CaseKey, str]:
        """The fingerprint of each case that is `ok` so far."""

    def journal(self) -> Iterable[Entry]: ...
    def record(self, entry: Entry) -> None: ...
    def store(self, outcome: Outcome[Case, Any]) -> None: ...
    def store_times(self, timings: Timings, sampled: Set[CaseKey]) -> None: ...


class Visit(NamedTuple):
    """One pass's turns on one tree."""

    cases: Sequence[Case]
    number: int  # Of the pass, which decides who starts.
    generation: int  # Of the workers.
    alone: bool  # Whether no other job runs on the machine, so that any core is free to take.
    # With a user's scheme among them, all decoders are timed where no tree was seen, side by side.
    isolate: bool
    withheld: Mapping[str, Set[str]]  # Steps, by the scheme's stored name.


class Passes:
    def __init__(self, plan: Plan, runner: Runner, ledger: Ledger) -> None:
        self._plan, self._runner, self._ledger = plan, runner, ledger
        self._entries = list(ledger.journal())
        self._sampled: set[CaseKey] = set()
        self._withheld: dict[str, Set[str]] = {}
        self._users = {name for name in plan.schemes if not plan.is_built_in(name)}
        seconds = plan.passes * sum(case.pass_work for case in plan.cases) + plan.extra_seconds
        # Each plugin's processes take a while to start, so more of them must live longer.
        plugins = len({snapshot.process for snapshot in plan.registry.snapshots.values()})
        shortest = plan.profile.generation_seconds * (1 + plugins)
        self._life = max(seconds / plan.profile.generations, shortest)
        self._generation, self._renewal = 0, math.inf

    def timings(self) -> Timings:
        return Timings(self._ledger.verified(), self._entries, self._runner.machines)

    def owed(self) -> list[Case]:
        """The verified cases, each as often as it lacks a regular pass."""
        done = self.timings().passes
        return [c for c in self.verified() for _ in range(done[c.key[1:]], self._plan.passes)]

    def run(self, advance: Progress) -> None:
        start, total, owed = clock(), self._plan.passes, self.owed()
        if not owed:
            return self.store()
        self.look_for_caches(owed)
        try:
            for number in range(total):
                done = self.timings().passes
                cases = [case for case in self.verified() if done[case.key[1:]] <= number]
                works = {case.key: case.pass_work for case in cases}
                for entry in self._pass(cases, number):
                    work = sum(works[CaseKey(name, *entry.tree)] for name in entry.fingerprints)
                    advance(0, work, f"pass {number + 1} of {total}")
                self.store()
            if self._plan.extra_seconds:
                # Passes that ran late or early move the extra time, by up to half of it.
                half, expected = self._plan.extra_seconds / 2, sum(c.pass_work for c in owed)
                late = max(-half, min(clock() - start - expected, half))
                self._settle(start, self._plan.extra_seconds - late, advance)
        finally:
            self.store()

    def look_for_caches(self, cases: Iterable[Case]) -> None:
        largest = {case.stored_name: case for case in cases if case.stored_name in self._users}
        for outcome in self._runner.map(memoized_steps, largest.values()):
            if not isinstance(outcome.result, Fault):
                self._withheld[outcome.item.stored_name] = outcome.result

    def visit_all(self, cases: Iterable[Case], number: int, generation: int) -> Iterator[Entry]:
        """One pass over these cases."""

        def visit_of(own: list[Case]) -> Visit:
            isolate = any(case.stored_name in self._users for case in own)
            return Visit(own, number, generation, self._runner.is_alone, isolate, self._withheld)

        by_tree = itertools.groupby(cases, lambda case: case.source)
        for outcome in self._runner.map(_visit, (visit_of(list(own)) for _, own in by_tree)):
            yield self._record(outcome)

    def _settle(self, start: float, seconds: float, advance: Progress) -> None:
        """Only what this command has timed, so that a finished run is left as it is."""
        last = clock()
        deadline = last + seconds
        for number in itertools.count(self._plan.passes):
            cases = [case for case in self.verified() if case.key in self._sampled]
            unsettled = self.timings().unsettled({case.key: case.pass_work for case in cases})
            if last >= start + self._plan.profile.least_seconds:
                # On a busy host calm moments are scarce, and go first to the cases that lack one.
                neediest = set(unsettled[: max(len(cases) // 4, _LEAST_CASES)])
                cases = [case for case in cases if case.key in neediest]
            if not cases or last > deadline:
                return
            stage = f"extra passes, {len(unsettled):,} unsettled"
            in_time = itertools.takewhile(lambda _: clock() < deadline, cases)
            for _ in self._pass(in_time, number):
                now = clock()
                advance(0, now - last, stage)
                last = now
            last = clock()

    def verified(self) -> list[Case]:
        verified = self._ledger.verified()
        return [case for case in self._plan.cases if case.key in verified]

    def _pass(self, cases: Iterable[Case], number: int) -> Iterator[Entry]:
        if clock() >= self._renewal:
            self._generation, self._renewal = self._generation + 1, math.inf
        yield from self.visit_all(cases, number, self._generation)
        # From the end of a worker's first pass, as loading may take long.
        self._renewal = min(self._renewal, clock() + self._life)

    def _record(self, outcome: Outcome[Visit, dict[str, Samples | Fault]]) -> Entry:
        cases, results, samples = outcome.item.cases, outcome.result, {}
        verified = self._ledger.verified()
        prints = {case.stored_name: verified[case.key] for case in cases}
        for case in cases:
            result = results if isinstance(results, Fault) else results[case.stored_name]
            if isinstance(result, Fault):
                self._ledger.store(Outcome(case, result, outcome.machine_id, outcome.jobs))
            else:
                samples[case.stored_name] = result
                self._sampled.add(case.key)
        entry = Entry(*cases[0].key[1:], outcome.machine_id, outcome.jobs, prints, samples)
        self._ledger.record(entry)
        self._entries.append(entry)
        return entry

    def store(self) -> None:
        self._ledger.store_times(self.timings(), self._sampled)


def _visit(slot: Slot, visit: Visit) -> dict[str, Samples | Fault]:
    """By scheme. Each has calls of its own, so one that hangs or dies fails alone."""
    slot.renew(visit.generation)
    slot.prepare(visit.cases, visit.isolate, warm_up)
    start = visit.number % len(visit.cases)
    results: dict[str, Samples | Fault] = {}
    for case in (*visit.cases[start:], *visit.cases[:start]):
        try:
            supplied = with_users_tree(slot, case)
            slot.turn_to_scheme(case.scheme, case.is_base)
            samples, batch = slot.worker.call(_time_case, supplied, visit.alone, visit.isolate)
            if batch:
                answers, decode = slot.isolated.call(_time_asked, batch.asked, visit.alone)
                samples |= _if_right(answers, batch.expected, decode)
        except Fault as fault:
            results[case.stored_name] = fault
        else:
            withheld = visit.withheld.get(case.stored_name, ())
            results[case.stored_name] = {s: samples[s] for s in samples if s not in withheld}
    return results


def _time_case(case: Case, alone: bool, isolate: bool) -> tuple[Samples, Batch | None]:
    """Both steps, or the encoder and the batch that the isolated worker is to time."""
    n, seed, subject = case.source.n, case.source.seed, subject_of(case.source)
    begin_stage("timing")
    scheme = subject.decoder(case.scheme)
    # The batch grows with the tree, or its labels would stay in the cache between rounds.
    queries = max(_LEAST_QUERIES, n // 4) if scheme.compiled else _UNCOMPILED_QUERIES
    us, vs, expected = subject.batch(queries, seed)
    labels, encode = _sampler.sample(partial(subject.encode_afresh, scheme), n, _budget(n), alone)
    if isolate:
        return {"encode": encode}, subject.questions(scheme, labels, queries, seed)
    answers, decode = _time_decoder(scheme, labels, us, vs, alone)
    return {"encode": encode} | _if_right(answers, expected, decode), None


def _time_asked(asked: Asked, alone: bool) -> tuple[Answers, Sample]:
    begin_stage("timing")
    return _time_decoder(*asked.opened(), alone)


def _time_decoder(
    scheme: Scheme, labels: Labels, us: Nodes, vs: Nodes, alone: bool
) -> tuple[Answers, Sample]:
    call = partial(scheme.adjacent_many, labels, us, vs)
    answers, sample = _sampler.sample(call, len(us), _budget(len(labels)), alone)
    return np.asarray(answers, np.bool_), sample


def _if_right(answers: Answers, expected: Answers, sample: Sample) -> Samples:
    if not np.array_equal(answers, expected):
        raise WrongLabels("its labels passed verification, but it answers wrongly while timing")
    return {"decode": sample}


def _budget(n: int) -> float:
    return max(_LEAST_SECONDS, min(n * _SECONDS_A_NODE, _MOST_SECONDS))
