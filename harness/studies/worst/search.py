"""Search the recipes for a worst-case tree, with a seed and a budget of evaluations.

Most changes to a tree leave its score unchanged. Each *ranking* breaks these ties by a different
signal, since no one signal suits every scheme. Each *form* of recipe keeps its own best trial, so
that one early success does not crowd out the rest.
"""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from generators.arrays import Ints
from generators.recipes.building import from_parents
from generators.recipes.model import Part, Recipe, parts_below
from generators.recipes.text import TooManyParts, to_text
from generators.registry import FOREST_FAMILIES, from_recipe, get
from harness.execution.child import begin_stage
from harness.studies.worst.changes import CHANGES, CUTS, changed, nested, tidied
from harness.studies.worst.shapes import SAMPLERS, RandomSource
from schemes import Labels, NotApplicable, Scheme

Way = TypeVar("Way", bound=Callable[..., object])

_SAMPLED_LABELS = 12
_KEPT = 6
_MAX_FIELDS = 16
_SAMPLING_SHARE = 0.15  # The first share of the budget only draws new shapes.
_SHORTENING_SHARE = 0.04  # The last share shortens the best recipe.
_MAX_MOVES = 8
_FOLDED_NODES = 200  # Up to this size a tree with moved nodes is written as parts again.
_MAX_REPEATS = 1000  # Stop after this many proposals in a row that were tried before.


@dataclass(frozen=True)
class Trial:
    """One tree that was tried, and the sizes of its labels."""

    recipe: Recipe
    name: str  # The recipe as text.
    n: int
    score: int  # The value that the search maximises.
    bits: int  # The length of the longest label.
    at_maximum: int  # How many labels have that length.
    total_bits: int
    power_sum: int  # The sum of 2^length, which a few long labels and many middling ones raise.
    greatest_label: str  # The greatest in a sample of the longest labels.
    witness: int  # The node with that label.
    fields: dict[str, int]  # The max bits of each field in that sample.


def score_of(labels: Labels, by: str) -> int:
    """Return max bits, or n times the label space, which is an exact integer at any length."""
    if by == "bits":
        return labels.max_bits
    least, greatest = labels.code_range()
    return greatest - least + 1


def run_trial(
    scheme: Scheme, by: str, recipe: Recipe, name: str, parents: Ints
) -> Trial | NotApplicable:
    """Encode one tree, and return its trial, or the exception if the scheme does not support it."""
    begin_stage(f"encoding the {len(parents):,}-node tree {name}")
    try:
        labels = scheme.encode(parents)
    except NotApplicable as refusal:
        return refusal.with_traceback(None)  # Its frames would keep the tree in memory.
    sample = _some_longest(labels)
    fields: dict[str, int] = {}
    for label in sample:
        for field, bits in scheme.fields(label):
            fields[field] = max(bits, fields.get(field, 0))
    counts = np.bincount(labels.lengths)
    histogram = [(int(bits), int(counts[bits])) for bits in np.flatnonzero(counts)]
    return Trial(
        recipe,
        name,
        len(parents),
        score_of(labels, by),
        *histogram[-1],
        total_bits=sum(bits * count for bits, count in histogram),
        power_sum=sum(count << bits for bits, count in histogram),
        greatest_label=max(sample),
        witness=sample[max(sample)],
        fields=fields,
    )


def _some_longest(labels: Labels) -> dict[str, int]:
    nodes = np.flatnonzero(labels.lengths == labels.max_bits)
    spread = [*nodes[:: len(nodes) // _SAMPLED_LABELS + 1].tolist(), int(nodes[-1])]
    return {labels[node]: node for node in spread}


Key = Callable[[Trial], tuple[Any, ...]]


def _by_longest_count(trial: Trial) -> tuple[int, ...]:
    return trial.score, trial.at_maximum, trial.total_bits


def by_brevity(trial: Trial) -> tuple[int, ...]:
    """Return a sort key that prefers a higher score, and then a shorter recipe."""
    return trial.score, -len(trial.name), trial.at_maximum


class Ranking:
    """The few best trials by one key. A new trial replaces a tied one, to cross plateaus."""

    def __init__(self, key: Key) -> None:
        self._key = key
        self.trials: list[Trial] = []

    def offer(self, trial: Trial) -> bool:
        """Keep the trial if it is among the best. Return whether it beats all earlier ones."""
        key = self._key(trial)
        leads = not self.trials or key > self._key(self.trials[0])
        equal = next((kept for kept in self.trials if self._key(kept) == key), None)
        if equal is None:
            self.trials = sorted([trial, *self.trials], key=self._key, reverse=True)[:_KEPT]
        elif len(trial.name) <= max(len(equal.name), 60):  # Drifting must not bloat a recipe.
            self.trials = [trial if kept is equal else kept for kept in self.trials]
        return leads


class Archive:
    """The good trials so far, under several rankings and by form."""

    def __init__(self) -> None:
        self.shortest = Ranking(by_brevity)
        self.smallest = Ranking(lambda t: (t.score, -t.n))
        self._rankings = {
            Ranking(_by_longest_count): 4.0,
            Ranking(lambda t: (t.power_sum,)): 2.0,
            Ranking(lambda t: (t.bits, t.greatest_label)): 1.0,
            Ranking(lambda t: (t.total_bits, t.bits)): 0.5,
        }
        self._by_field: dict[str, Ranking] = {}
        self._by_form: dict[Hashable, Trial] = {}
        self._draws: Counter[Hashable] = Counter()  # By score, which equivalent recipes share.

    def offer(self, trial: Trial) -> bool:
        """Record a trial of the full size, and return whether it leads some ranking."""
        for field in trial.fields:
            if field not in self._by_field and len(self._by_field) < _MAX_FIELDS:
                self._by_field[field] = Ranking(_by_field(field))
        form = _form(trial)
        self._by_form[form] = max(trial, self._by_form.get(form, trial), key=_by_longest_count)
        self.shortest.offer(trial)
        self.smallest.offer(trial)
        leads = [ranking.offer(trial) for ranking in (*self._rankings, *self._by_field.values())]
        return any(leads)

    def draw(self, rng: RandomSource) -> Trial:
        """Return a trial to vary: of two good ones, the one that has been varied less often."""
        pair = self._candidate(rng), self._candidate(rng)
        trial = min(pair, key=lambda candidate: self._draws[_by_longest_count(candidate)])
        self._draws[_by_longest_count(trial)] += 1
        return trial

    def _candidate(self, rng: RandomSource) -> Trial:
        if rng.chance(0.4):
            return rng.pick_early(
                sorted(self._by_form.values(), key=_by_longest_count, reverse=True)
            )
        fields = {ranking: 1.5 / len(self._by_field) for ranking in self._by_field.values()}
        ranking = rng.weighted({**self._rankings, **fields, self.shortest: 1, self.smallest: 1})
        return rng.pick_early(ranking.trials)


def _by_field(field: str) -> Key:
    return lambda trial: (trial.bits + trial.fields.get(field, 0), trial.bits, trial.at_maximum)


def _form(trial: Trial) -> Hashable:
    """Return a recipe's form: its nesting depth, its kinds of part, and its rough largest count."""
    depths: dict[Part, int] = {}
    for part in parts_below([trial.recipe.top]):
        depths[part] = max((depths[used] + 1 for used in part.used), default=0)
    widest = max((term.copies for part in depths for term in part.terms), default=0)
    return (
        trial.recipe.family,
        min(5, depths[trial.recipe.top]),
        any(part.chain for part in depths),
        any(part.recursive for part in depths),
        widest.bit_length() // 3,
    )


class Search:
    """A randomised search for the tree of n nodes with the highest score."""

    def __init__(self, scheme: Scheme, n: int, forests: bool, seed: int, by: str) -> None:
        self._scheme, self._n, self._forests, self._by = scheme, n, forests, by
        self._rng = RandomSource(seed)
        self._archive = Archive()
        self._queue: deque[tuple[Recipe, int]] = deque()
        self._seen: set[tuple[str, int]] = set()
        # How often each way to make a recipe was used, and how often the scheme supported its tree.
        self._ways: list[Hashable] = []
        self._used: Counter[Hashable] = Counter()
        self._taken: Counter[Hashable] = Counter()
        self._stalled = 0  # Trials since one last led a ranking.

    def run(self, starts: Sequence[Recipe], budget: int) -> Iterator[Trial | NotApplicable]:
        """Yield the outcome of each evaluation, at n nodes or fewer."""
        families = [Recipe(family=name) for name in FOREST_FAMILIES]
        self._queue.extend((recipe, self._n) for recipe in (*starts, *families))
        spent = repeats = 0
        while spent < budget and repeats < _MAX_REPEATS:
            self._ways = []
            recipe, n = self._queue.popleft() if self._queue else self._propose(spent / budget)
            outcome = self._evaluate(recipe, n)
            if outcome is None:
                repeats += 1
                continue
            spent, repeats = spent + 1, 0
            self._used.update(self._ways)
            if isinstance(outcome, Trial):
                self._taken.update(self._ways)
                self._record(outcome)
            yield outcome

    def _evaluate(self, recipe: Recipe, n: int) -> Trial | NotApplicable | None:
        """Return the outcome, or None for an overlong recipe, a repeat or an unwanted forest."""
        try:
            generator = from_recipe(recipe)
        except TooManyParts:
            return None
        if (generator.name, n) in self._seen:
            return None
        self._seen.add((generator.name, n))
        begin_stage(f"building the {n:,}-node tree {generator.name}")
        parents = generator(n)
        if not self._forests and (parents[1:] < 0).any():
            return None
        return run_trial(self._scheme, self._by, recipe, generator.name, parents)

    def _record(self, trial: Trial) -> None:
        """Keep the trial, and queue a leading recipe to be tried at other sizes."""
        smallest = self._archive.smallest
        if trial.n == self._n:
            leads = self._archive.offer(trial)
            self._stalled = 0 if leads else self._stalled + 1
            if leads and trial.score >= smallest.trials[0].score:
                self._queue.append((trial.recipe, self._smaller_size()))
        elif smallest.offer(trial):
            # What reaches the record with fewer nodes may exceed it with all of them.
            self._queue.extend([(trial.recipe, self._n), (trial.recipe, self._smaller_size())])

    def _smaller_size(self) -> int:
        """Return a size below the smallest that has reached the best score."""
        fewest = self._archive.smallest.trials[0].n
        return max(1, fewest - max(1, fewest // (1 + self._rng.magnitude(127))))

    def _propose(self, spent_share: float) -> tuple[Recipe, int]:
        rng, archive = self._rng, self._archive
        stalled = rng.chance(min(0.6, 0.05 + self._stalled / 1000))
        if spent_share < _SAMPLING_SHARE or not archive.smallest.trials or stalled:
            recipe = self._choose(SAMPLERS)(rng, self._n)
            forest = self._forests and rng.chance(0.3)
            return tidied(recipe._replace(forest=forest), rng, self._n), self._n
        if spent_share > 1 - _SHORTENING_SHARE and rng.chance(0.8):
            return self._shorten(archive.shortest.trials[0].recipe), self._n
        if rng.chance(0.15):
            n = self._smaller_size()
            return self._vary(rng.pick_early(archive.smallest.trials), n), n
        return self._vary(archive.draw(rng), self._n), self._n

    def _choose(self, weights: dict[Way, float]) -> Way:
        """Return a weighted random choice, favouring the ways whose trees the scheme supports."""
        taken = {way: (self._taken[way] + 1) / (self._used[way] + 1) for way in weights}
        way = self._rng.weighted({way: weight * taken[way] for way, weight in weights.items()})
        self._ways.append(way)
        return way

    def _vary(self, trial: Trial, n: int) -> Recipe:
        if trial.recipe.family:
            return self._choose({self._reseed: 1, self._move_node: 2})(trial, n)
        moving = 4 if n <= _FOLDED_NODES else 0.5
        return self._choose({self._change_parts: 12, self._nest: 1, self._move_node: moving})(
            trial, n
        )

    def _change_parts(self, trial: Trial, n: int) -> Recipe:
        rng, top = self._rng, trial.recipe.top
        stock = parts_below([top, self._archive.draw(rng).recipe.top])
        for _ in range(rng.pick((1, 1, 1, 2, 2, 3))):
            top = changed(top, self._choose(CHANGES), rng, n, stock)
        flipped = self._forests and rng.chance(0.05)
        return tidied(Recipe(top, trial.recipe.forest != flipped), rng, n)

    def _shorten(self, recipe: Recipe) -> Recipe:
        rng = self._rng
        if recipe.moves or recipe.family:
            return recipe._replace(moves=tuple(m for m in recipe.moves if rng.chance(0.5)))
        top = changed(recipe.top, rng.weighted(CUTS), rng, self._n, parts_below([recipe.top]))
        return tidied(recipe._replace(top=top), rng, self._n)

    def _nest(self, trial: Trial, n: int) -> Recipe:
        return tidied(nested(trial.recipe, self._rng, n), self._rng, n)

    def _reseed(self, trial: Trial, n: int) -> Recipe:
        family = trial.recipe.family
        seed = self._rng.below(10**4) if get(family).random else 0
        return Recipe(family=family, seed=seed)

    def _move_node(self, trial: Trial, n: int) -> Recipe:
        """Hang one subtree elsewhere, often near the node with the longest label."""
        rng = self._rng
        parent = rng.below(n) if rng.chance(0.5) else trial.witness + rng.pick((-1, 0, 0, 1))
        parent = max(0, min(parent, n - 2))
        distance = rng.magnitude(n - 1 - parent)
        node = parent + distance if rng.chance(0.5) else max(parent + 1, n - distance)
        moves = (*trial.recipe.moves[1 - _MAX_MOVES :], (node, parent))
        moved = trial.recipe._replace(moves=moves)
        if n <= _FOLDED_NODES:
            with suppress(TooManyParts):
                folded = from_parents(from_recipe(moved)(n))
                to_text(folded)
                return folded if folded.top.terms else moved
        return moved
