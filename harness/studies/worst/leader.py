"""What runs in the worker: try one tree after another, and report the score as it goes."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import generators
import schemes
from generators.recipes.building import from_parents
from generators.recipes.text import parse, to_text
from harness.execution.child import begin_item
from harness.studies.worst.archive import by_brevity
from harness.studies.worst.search import Search
from harness.studies.worst.trials import Trial, run_trial
from schemes import NotApplicable, Scheme

_REPORT_SECONDS = 0.2


class Quest(NamedTuple):
    scheme: str
    n: int
    forests: bool
    exhaustive: bool
    budget: int
    seed: int
    starts: Sequence[str]  # As text: a recipe's parts would lose their identity on the way.


@dataclass
class Tally:
    worst: Trial | None = None
    evaluations: int = 0
    found_at: int = 0  # The first evaluation that reached the longest label.
    refused: int = 0  # The evaluations that were outside the scheme's family.
    refusal: str = ""

    def add(self, outcome: Trial | NotApplicable, n: int) -> None:
        self.evaluations += 1
        if isinstance(outcome, NotApplicable):
            self.refused += 1
            self.refusal = self.refusal or str(outcome)
        elif outcome.n == n:
            if not self.worst or outcome.bits > self.worst.bits:
                self.found_at = self.evaluations
            self.worst = max(self.worst or outcome, outcome, key=by_brevity)


def tallies(quest: Quest) -> Iterator[Tally]:
    """The tally now and then, and at once after a new worst tree, which no crash can then lose.

    An item is an evaluation. To report after each would take longer than to encode a small tree.
    """
    scheme, n = schemes.get(quest.scheme), quest.n
    if quest.exhaustive:
        outcomes = _try_all(scheme, n, quest.forests)
    else:
        starts = [parse(start) for start in quest.starts]
        outcomes = Search(scheme, n, quest.forests, quest.seed).run(starts, quest.budget)
    tally, due = Tally(), 0.0
    for outcome in outcomes:
        tally.add(outcome, n)
        if tally.worst is outcome or time.monotonic() > due:
            yield tally
            due = time.monotonic() + _REPORT_SECONDS
        begin_item(tally.evaluations)
    yield tally


def _try_all(scheme: Scheme, n: int, forests: bool) -> Iterator[Trial | NotApplicable]:
    """Yield the outcome for each shape, numbered in preorder."""
    for tree in generators.rooted_trees(n + forests):
        parents = tree[1:] - 1 if forests else tree  # A forest is a tree without its root.
        recipe = from_parents(parents)
        yield run_trial(scheme, recipe, to_text(recipe), parents)
