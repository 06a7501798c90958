"""Have a worker enumerate or search, keep the worst tree, and verify its labels."""

from collections.abc import Sequence
from typing import NamedTuple

from generators.arrays import Ints
from generators.enumeration import count_rooted_trees
from generators.recipes.text import parse
from harness.execution.faults import Fault
from harness.execution.station import Station
from harness.plan.cases import Case, Source
from harness.studies.worst.leader import Quest, Tally, tallies
from harness.studies.worst.trials import Trial
from harness.support.progress import progress
from harness.verify.footprint import require_room
from harness.verify.one_case import from_verified_labels
from harness.verify.rules import WrongLabels
from harness.verify.subject import Verified

MAX_EXACT_NODES = 21  # A recipe has just enough letters for every forest of this size.
SEARCH_BUDGET = 5_000
EXACT_BUDGET = 100_000  # Enough for every tree of 15 nodes.

Stop = Fault | KeyboardInterrupt | None


class WorstTree(NamedTuple):
    recipe: str  # `generators.get(recipe)(n)` gives `parents`.
    parents: Ints
    max_bits: int
    fields: list[tuple[str, int]]  # Those of one longest label.
    bound: int | None  # Over all trees of its size.


class Finding(NamedTuple):
    tree: WorstTree
    exact: bool
    tally: Tally
    stop: Stop  # What ended the search early.


def find_worst(
    station: Station,
    scheme: str,
    n: int,
    budget: int | None = None,
    seed: int = 0,
    forests: bool = False,
    starts: Sequence[str] = (),
) -> Finding:
    """The tree of n nodes with the longest label, of all trees if the budget covers them.

    Ctrl-C or a fault of the scheme ends the search early, with the worst tree so far.
    Raises a `Fault` if there is none by then, or if its labels fail verification.
    """
    recipes = [parse(start) for start in starts]
    if not forests and any(r.forest or r.family == "random-forest" for r in recipes):
        raise ValueError("a recipe to start from is a forest: add --forests")
    shapes = count_rooted_trees(n + forests) if n <= MAX_EXACT_NODES else 0
    exhaustive = 0 < shapes <= (budget or EXACT_BUDGET)
    budget = shapes if exhaustive else budget or SEARCH_BUDGET
    station.worker.call(require_room, station.worker.memory_limit, scheme, n)
    tally, stop = _follow(station, Quest(scheme, n, forests, exhaustive, budget, seed, starts))
    if not tally.worst:
        advice = "" if exhaustive else "; give one that it takes with --start, or raise --budget"
        raise stop or ValueError(
            f"scheme {scheme!r} takes none of the {tally.evaluations:,} trees tried "
            f"({tally.refusal}){advice}"
        )
    try:
        tree = _verified(station, scheme, tally.worst)
    except Fault as fault:
        where = f"scheme {scheme!r} fails on the {n:,}-node tree {tally.worst.name}"
        before = f"; before that, {stop}" if isinstance(stop, Fault) else ""
        raise Fault(fault.status, f"{where}: {fault}{before}") from None
    return Finding(tree, exhaustive and not stop, tally, stop)


def _follow(station: Station, quest: Quest) -> tuple[Tally, Stop]:
    tally, shown = Tally(), 0
    try:
        with progress(quest.budget, quest.budget, "trees") as advance:
            for tally in station.worker.stream(tallies, quest):
                advance(tally.evaluations - shown, tally.evaluations - shown)
                shown = tally.evaluations
    except KeyboardInterrupt as interrupt:
        return tally, interrupt
    except Fault as fault:
        tally.evaluations = max(tally.evaluations, fault.item)
        return tally, Fault(fault.status, f"scheme {quest.scheme!r} fails: {fault}")
    return tally, None


def _verified(station: Station, scheme: str, worst: Trial) -> WorstTree:
    source = Source(worst.name, worst.n, seed=0, is_graph=False, fingerprint="")
    tree = from_verified_labels(station, Case(scheme, source), _worst_tree)
    if tree.max_bits != worst.bits:
        raise WrongLabels("encoding it again gave labels of another length")
    return tree


def _worst_tree(case: Case, verified: Verified) -> WorstTree:
    scheme, labels, source = verified.scheme, verified.labels, case.source
    fields = list(scheme.fields(labels[int(labels.lengths.argmax())]))
    return WorstTree(source.name, source.build(), labels.max_bits, fields, scheme.bound(source.n))
