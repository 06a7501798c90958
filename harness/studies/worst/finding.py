"""Enumerate or search, keep the worst tree, and verify its labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import generators
from generators.arrays import Ints
from generators.enumeration import count_rooted_trees
from generators.recipes.building import from_parents
from generators.recipes.text import parse, to_text
from harness.studies.worst.archive import by_brevity
from harness.studies.worst.search import Search
from harness.studies.worst.trials import Trial, blamed_on, run_trial
from harness.support.progress import progress
from harness.verify.rules import WrongLabels
from harness.verify.subject import Subject
from schemes import NotApplicable, Scheme

MAX_EXACT_NODES = 21  # A recipe has just enough letters for every forest of this size.
SEARCH_BUDGET = 5_000
EXACT_BUDGET = 100_000  # Enough for every tree of 15 nodes.


@dataclass
class Tally:
    worst: Trial | None = None
    evaluations: int = 0
    found_at: int = 0  # The first evaluation that reached the longest label.
    refused: int = 0  # The evaluations that were outside the scheme's family.
    refusal: str = ""
    interrupted: bool = False

    def add(self, outcome: Trial | NotApplicable, n: int) -> None:
        self.evaluations += 1
        if isinstance(outcome, NotApplicable):
            self.refused += 1
            self.refusal = self.refusal or str(outcome)
        elif outcome.n == n:
            if not self.worst or outcome.bits > self.worst.bits:
                self.found_at = self.evaluations
            self.worst = max(self.worst or outcome, outcome, key=by_brevity)


class Finding(NamedTuple):
    recipe: str  # `generators.get(recipe)(n)` gives `parents`.
    parents: Ints
    max_bits: int
    fields: list[tuple[str, int]]  # Those of one longest label.
    exact: bool
    tally: Tally


def find_worst(
    scheme: Scheme,
    n: int,
    budget: int | None = None,
    seed: int = 0,
    forests: bool = False,
    starts: Sequence[str] = (),
) -> Finding:
    """The tree of n nodes with the longest label, of all trees if the budget covers them.

    Raises a `Fault` if the scheme raises, or if that tree's labels fail verification.
    Ctrl-C ends the search early, with the worst tree so far.
    """
    recipes = [parse(start) for start in starts]
    if not forests and any(r.forest or r.family == "random-forest" for r in recipes):
        raise ValueError("a recipe to start from is a forest: add --forests")
    shapes = count_rooted_trees(n + forests) if n <= MAX_EXACT_NODES else None
    if shapes and shapes <= (budget or EXACT_BUDGET):
        tally = _follow(_try_all(scheme, n, forests), shapes, n)
        return _verified(scheme, n, tally, exact=not tally.interrupted)
    budget = budget or SEARCH_BUDGET
    tally = _follow(Search(scheme, n, forests, seed).run(recipes, budget), budget, n)
    return _verified(scheme, n, tally, exact=False)


def _try_all(scheme: Scheme, n: int, forests: bool) -> Iterator[Trial | NotApplicable]:
    """Yield the outcome for each shape, numbered in preorder."""
    for tree in generators.rooted_trees(n + forests):
        parents = tree[1:] - 1 if forests else tree  # A forest is a tree without its root.
        recipe = from_parents(parents)
        yield run_trial(scheme, recipe, to_text(recipe), parents)


def _follow(outcomes: Iterator[Trial | NotApplicable], count: int, n: int) -> Tally:
    tally = Tally()
    try:
        with progress(count, count, "trees") as advance:
            for outcome in outcomes:
                tally.add(outcome, n)
                advance(1, 1)
    except KeyboardInterrupt:
        if not tally.worst:
            raise
        tally.interrupted = True
    return tally


def _verified(scheme: Scheme, n: int, tally: Tally, exact: bool) -> Finding:
    worst = tally.worst
    if not worst:
        advice = "" if exact else "; give one that it takes with --start, or raise --budget"
        raise ValueError(
            f"scheme {scheme.name!r} takes none of the {tally.evaluations:,} trees tried "
            f"({tally.refusal}){advice}"
        )
    parents = generators.get(worst.name)(n)
    with blamed_on(scheme, worst.name, n):
        labels = Subject(parents).label(scheme).labels
        if labels.max_bits != worst.bits:
            raise WrongLabels("encoding it again gave labels of another length")
        fields = scheme.fields(labels[int(labels.lengths.argmax())])
    return Finding(worst.name, parents, labels.max_bits, fields, exact, tally)
