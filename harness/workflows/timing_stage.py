"""Time a run's verified cases: regular passes over all, then extra ones over the unsettled."""

import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator

from harness.execution.executor import Executor
from harness.execution.faults import OK, Fault
from harness.execution.station import Outcome
from harness.measure.passes import Heat, time_heat
from harness.measure.sample import Samples
from harness.plan.cases import Case
from harness.plan.keys import CaseKey
from harness.plan.planning import Plan
from harness.store.journal import Entry
from harness.store.writing import RunFolder
from harness.support.progress import Progress
from harness.workflows.scoreboard import Scoreboard

_LEAST_SECONDS = 5.0  # Passes that end sooner may all share one slow spell, and one worker.
_GENERATIONS, _LEAST_LIFE_SECONDS = 8, 1.5
_LEAST_CASES = 32


class TimingStage:
    """`failed` stores the row of a case that failed in a pass."""

    def __init__(
        self,
        plan: Plan,
        folder: RunFolder,
        executor: Executor,
        alone: bool,
        failed: Callable[[Outcome[Case, Fault]], None],
    ) -> None:
        self._plan, self._folder, self._executor = plan, folder, executor
        self._alone, self._failed = alone, failed
        self._entries = list(folder.journal())
        self._sampled: set[CaseKey] = set()
        seconds = plan.passes * sum(case.pass_work for case in plan.cases) + plan.extra_seconds
        self._life = max(seconds / _GENERATIONS, _LEAST_LIFE_SECONDS)
        self._generation, self._renewal = 0, math.inf

    def scoreboard(self) -> Scoreboard:
        rows = [row for row in self._folder.rows.values() if row.status == OK]
        return Scoreboard(rows, self._entries, self._executor.machines)

    def owed(self) -> list[Case]:
        """The verified cases, each as often as it lacks a regular pass."""
        done = self.scoreboard().passes
        return [c for c in self._verified() for _ in range(done[c.key[1:]], self._plan.passes)]

    def run(self, advance: Progress) -> None:
        start, total = time.monotonic(), self._plan.passes
        expected = sum(case.pass_work for case in self.owed())
        try:
            for number in range(total):
                done = self.scoreboard().passes
                cases = [case for case in self._verified() if done[case.key[1:]] <= number]
                for heat in self._pass(cases, number):
                    work = sum(case.pass_work for case in heat.cases)
                    advance(0, work, f"pass {number + 1} of {total}")
            if self._plan.extra_seconds:
                # Passes that ran late or early move the extra time, by up to half of it.
                half = self._plan.extra_seconds / 2
                late = max(-half, min(time.monotonic() - start - expected, half))
                self._settle(start, self._plan.extra_seconds - late, advance)
        finally:
            self._store()

    def _settle(self, start: float, seconds: float, advance: Progress) -> None:
        """Only what this command has timed, so that a finished run is left as it is."""
        last = time.monotonic()
        deadline = last + seconds
        for number in itertools.count(self._plan.passes):
            cases = [case for case in self._verified() if case.key in self._sampled]
            unsettled = self.scoreboard().unsettled({case.key: case.pass_work for case in cases})
            if last > start + _LEAST_SECONDS:
                # On a busy host calm moments are scarce, and go first to the cases that lack one.
                neediest = set(unsettled[: max(len(cases) // 4, _LEAST_CASES)])
                cases = [case for case in cases if case.key in neediest]
            if not cases or last > deadline:
                return
            stage = f"extra passes, {len(unsettled):,} unsettled"
            in_time = itertools.takewhile(lambda _: time.monotonic() < deadline, cases)
            for _ in self._pass(in_time, number):
                now = time.monotonic()
                advance(0, now - last, stage)
                last = now
            last = time.monotonic()

    def _verified(self) -> list[Case]:
        rows = self._folder.rows
        return [c for c in self._plan.cases if c.key in rows and rows[c.key].status == OK]

    def _pass(self, cases: Iterable[Case], number: int) -> Iterator[Heat]:
        if time.monotonic() > self._renewal:
            self._generation, self._renewal = self._generation + 1, math.inf
        by_tree = itertools.groupby(cases, lambda case: case.source)
        heats = (Heat(list(own), number, self._generation, self._alone) for _, own in by_tree)
        for outcome in self._executor.map(time_heat, heats):
            self._record(outcome)
            yield outcome.item
        # From the end of a worker's first pass, as loading may take long.
        self._renewal = min(self._renewal, time.monotonic() + self._life)
        if number < self._plan.passes:
            self._store()

    def _record(self, outcome: Outcome[Heat, dict[str, Samples | Fault]]) -> None:
        cases, results = outcome.item.cases, outcome.result
        samples = {}
        for case in cases:
            result = results if isinstance(results, Fault) else results[case.scheme]
            if isinstance(result, Fault):
                self._failed(Outcome(case, result, outcome.machine_id, outcome.jobs))
            else:
                samples[case.scheme] = result
                self._sampled.add(case.key)
        prints = {case.scheme: self._plan.fingerprint(case) for case in cases}
        entry = Entry(*cases[0].key[1:], outcome.machine_id, outcome.jobs, prints, samples)
        self._folder.record(entry)
        self._entries.append(entry)

    def _store(self) -> None:
        board = self.scoreboard()
        rows = [self._folder.rows[case.key] for case in self._verified()]
        # A row that an earlier command finished stays as it is.
        self._folder.update(
            new
            for row in rows
            if (new := board.timed(row)).passes != row.passes or row.key in self._sampled
        )
