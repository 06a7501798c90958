"""The second stage of a run. In a *pass*, the verified schemes of each tree take turns.

A shared machine changes its speed for seconds at a time. Passes spread a case's samples over the
whole run, and each sample lies beside those of the other schemes. Regular passes visit every tree.
Extra passes then visit only the largest ones, until their time is up.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from harness.execution.child import begin_stage
from harness.execution.runner import Runner
from harness.execution.worker import Outcome, Slot
from harness.measure.estimate import STEPS, Entry, Sample, Samples, Timings
from harness.measure.memoization import CacheCheck, check_for_caches
from harness.measure.timing import Sampler, warm_up
from harness.measure.workload import check_answers, query_count
from harness.plan.cases import Case, CaseKey, Fault
from harness.plan.planning import Plan
from harness.support.progress import Progress
from harness.support.system import clock
from harness.verify.isolation import Asked, Batch
from harness.verify.oracle import Answers, Nodes
from harness.verify.subject import subject_of, with_users_tree
from schemes import Labels, Scheme

# The time for a step's rounds. Many short passes beat a few long ones, but a large tree is
# expensive to build.
_MIN_SECONDS, _SECONDS_PER_NODE, _MAX_SECONDS = 1e-3, 15e-9, 0.1
_LARGE = 2**18  # From this size up, times depend on the shared memory bus, and vary most.

_sampler = Sampler()


class Ledger(Protocol):
    """The interface through which the passes store their results."""

    def verified(self) -> Mapping[CaseKey, str]:
        """Return the fingerprint of each case that is `ok` so far."""

    def journal(self) -> Iterable[Entry]:
        """Return the entries that earlier passes recorded."""

    def record(self, entry: Entry) -> None:
        """Store the samples of one pass on one tree."""

    def store(self, outcome: Outcome[Case, Any]) -> None:
        """Store a case's outcome as its row."""

    def store_times(self, timings: Timings) -> None:
        """Write the times into the rows."""


class Visit(NamedTuple):
    """The job of timing one tree's cases in one pass."""

    cases: Sequence[Case]
    number: int  # Of the pass, which decides who starts.
    generation: int  # Of the workers.
    alone: bool  # Whether no other job runs on the machine, so that any core is free to take.
    # With a user's scheme among them, all decoders are timed where no tree was seen, side by side.
    isolate: bool
    caches: Mapping[str, CacheCheck]  # By the scheme's stored name.


class Passes:
    """The timing of a plan's verified cases, which records every sample in the ledger."""

    def __init__(self, plan: Plan, runner: Runner, ledger: Ledger) -> None:
        self._plan, self._runner, self._ledger = plan, runner, ledger
        self._entries = list(ledger.journal())
        self._sampled: set[CaseKey] = set()
        self._caches: dict[str, CacheCheck] = {}
        self._users = {name for name in plan.schemes if not plan.is_built_in(name)}
        seconds = plan.passes * sum(case.pass_work for case in plan.cases) + plan.extra_seconds
        # Each plugin's processes take a while to start, so more of them must live longer.
        plugins = len({snapshot.process for snapshot in plan.registry.snapshots.values()})
        shortest = plan.profile.generation_seconds * (1 + plugins)
        self._life = max(seconds / plan.profile.generations, shortest)
        self._generation, self._renewal = 0, math.inf

    def timings(self) -> Timings:
        """Return the samples that count so far."""
        return Timings(self._ledger.verified(), self._entries, self._runner.machines)

    def owed(self) -> list[Case]:
        """Return the verified cases, each once for every regular pass that it lacks."""
        done = self.timings().passes
        return [c for c in self.verified() for _ in range(done[c.key[1:]], self._plan.passes)]

    def run(self, advance: Progress) -> None:
        """Take the passes that are missing, and store the times."""
        timings, total = self.timings(), self._plan.passes
        withheld = [case for case in self.verified() if total and timings.withheld(case.key)]
        self.look_for_caches([*self.owed(), *withheld])
        # A time that was withheld by mistake is taken again, beside those of the other schemes.
        cleared = {
            case.key[1:]
            for case in withheld
            if any(self._caches[case.stored_name][s] is False for s in timings.withheld(case.key))
        }
        self._entries = [entry for entry in self._entries if entry.tree not in cleared]
        if not self.owed():
            return self.store()
        try:
            for number in range(total):
                done = self.timings().passes
                cases = [case for case in self.verified() if done[case.key[1:]] <= number]
                works = {case.key: case.pass_work for case in cases}
                for entry in self._pass(cases, number):
                    work = sum(works[CaseKey(name, *entry.tree)] for name in entry.fingerprints)
                    advance(0, work, f"pass {number + 1} of {total}")
                self.store()
            self._take_extra_passes(advance)
        finally:
            self.store()

    def look_for_caches(self, cases: Iterable[Case]) -> None:
        """Check each user's scheme among these cases for a cache, on its largest verified case."""
        names = {case.stored_name for case in cases} & self._users
        largest = {c.stored_name: c for c in self.verified() if c.stored_name in names}
        for outcome in self._runner.map(check_for_caches, largest.values()):
            found = dict.fromkeys(STEPS) if isinstance(outcome.result, Fault) else outcome.result
            self._caches[outcome.item.stored_name] = found

    def visit_all(
        self, cases: Iterable[Case], number: int, generation: int, deadline: float = math.inf
    ) -> Iterator[Entry]:
        """Take one pass over these cases, and yield what it gives for each tree.

        No tree is begun after the deadline, but a tree that was begun gets all its schemes.
        """

        def visit_of(own: list[Case]) -> Visit:
            isolate = any(case.stored_name in self._users for case in own)
            return Visit(own, number, generation, self._runner.is_alone, isolate, self._caches)

        by_tree = itertools.groupby(cases, lambda case: case.source)
        in_time = itertools.takewhile(lambda _: clock() < deadline, by_tree)
        for outcome in self._runner.map(_visit, (visit_of(list(own)) for _, own in in_time)):
            yield self._record(outcome)

    def _take_extra_passes(self, advance: Progress) -> None:
        last = clock()
        deadline = last + self._plan.extra_seconds
        for number in itertools.count(self._plan.passes):
            # Only what this command has timed, so that a finished run is left as it is.
            cases = [case for case in self._largest() if case.key in self._sampled]
            if not cases or clock() >= deadline:
                return
            for _ in self._pass(cases, number, deadline):
                now = clock()
                advance(0, now - last, "extra passes on the largest sizes")
                last = now

    def _largest(self) -> list[Case]:
        """Return the cases on large trees, and those at the sizes that the summary reports.

        The summary reports each family's largest size, or the largest that a plugin reached.
        """
        cases = self.verified()  # They are sorted by size.
        largest = {
            (case.source.name, case.stored_name in self._users and case.stored_name): case.source.n
            for case in cases
        }
        sizes = {(family, n) for (family, _), n in largest.items()}
        return [c for c in cases if c.source.n >= _LARGE or (c.source.name, c.source.n) in sizes]

    def verified(self) -> list[Case]:
        """Return the cases that are `ok` so far, small ones first."""
        verified = self._ledger.verified()
        return [case for case in self._plan.cases if case.key in verified]

    def _pass(
        self, cases: Iterable[Case], number: int, deadline: float = math.inf
    ) -> Iterator[Entry]:
        if clock() >= self._renewal:
            self._generation, self._renewal = self._generation + 1, math.inf
        yield from self.visit_all(cases, number, self._generation, deadline)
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
        unchecked = {
            name: [step for step, is_cached in found.items() if is_cached is None]
            for name, found in self._caches.items()
            if name in samples and None in found.values()
        }
        tree = cases[0].key[1:]
        entry = Entry(*tree, outcome.machine_id, outcome.jobs, prints, samples, unchecked)
        self._ledger.record(entry)
        self._entries.append(entry)
        return entry

    def store(self) -> None:
        """Write the times so far into the rows."""
        self._ledger.store_times(self.timings())


def _visit(slot: Slot, visit: Visit) -> dict[str, Samples | Fault]:
    """Return each scheme's samples. Each is called separately, so a hang or crash costs one."""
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
                check_answers(answers, batch.expected)
                samples["decode"] = decode
        except Fault as fault:
            results[case.stored_name] = fault
        else:
            is_cached = visit.caches.get(case.stored_name, {})
            results[case.stored_name] = {s: samples[s] for s in samples if not is_cached.get(s)}
    return results


def _time_case(case: Case, alone: bool, isolate: bool) -> tuple[Samples, Batch | None]:
    """Return both steps' samples, or the encoder's and a batch for the isolated worker."""
    n, seed, subject = case.source.n, case.source.seed, subject_of(case.source)
    begin_stage("timing")
    scheme = subject.decoder(case.scheme)
    queries = query_count(scheme, n)
    us, vs, expected = subject.batch(queries, seed)
    labels, encode = _sampler.sample(partial(subject.encode_afresh, scheme), n, _budget(n), alone)
    if isolate:
        return {"encode": encode}, subject.questions(scheme, labels, queries, seed)
    answers, decode = _time_decoder(scheme, labels, us, vs, alone)
    check_answers(answers, expected)
    return {"encode": encode, "decode": decode}, None


def _time_asked(asked: Asked, alone: bool) -> tuple[Answers, Sample]:
    begin_stage("timing")
    return _time_decoder(*asked.opened(), alone)


def _time_decoder(
    scheme: Scheme, labels: Labels, us: Nodes, vs: Nodes, alone: bool
) -> tuple[Answers, Sample]:
    call = partial(scheme.adjacent_many, labels, us, vs)
    answers, sample = _sampler.sample(call, len(us), _budget(len(labels)), alone)
    return np.asarray(answers, np.bool_), sample


def _budget(n: int) -> float:
    return max(_MIN_SECONDS, min(n * _SECONDS_PER_NODE, _MAX_SECONDS))
