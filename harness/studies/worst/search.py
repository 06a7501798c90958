"""A seeded search over recipes, within a budget of evaluations."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from generators.recipes.building import from_parents
from generators.recipes.model import Recipe, parts_below
from generators.recipes.text import TooManyParts, to_text
from generators.registry import FOREST_FAMILIES, from_recipe, get
from harness.execution.child import begin_stage
from harness.studies.worst.archive import Archive
from harness.studies.worst.changes import CHANGES, CUTS, changed, nested, tidied
from harness.studies.worst.dice import Dice
from harness.studies.worst.shapes import SAMPLERS
from harness.studies.worst.trials import Trial, run_trial
from schemes import NotApplicable, Scheme

Way = TypeVar("Way", bound=Callable[..., object])

_SAMPLING_SHARE = 0.15  # Of the budget: at first only new shapes are drawn,
_SHORTENING_SHARE = 0.04  # and at last the winner's recipe is cut down.
_MOST_MOVES = 8
_FOLDED_NODES = 200  # Up to this size a tree with moved nodes is written as parts again.
_MOST_REPEATS = 1000  # Proposals in a row that were tried before: nothing new is left.


class Search:
    def __init__(self, scheme: Scheme, n: int, forests: bool, seed: int) -> None:
        self._scheme, self._n, self._forests = scheme, n, forests
        self._dice = Dice(seed)
        self._archive = Archive()
        self._queue: deque[tuple[Recipe, int]] = deque()
        self._seen: set[tuple[str, int]] = set()
        # How often each way to make a recipe was used, and how often the scheme took its tree.
        self._ways: list[Hashable] = []
        self._used: Counter[Hashable] = Counter()
        self._taken: Counter[Hashable] = Counter()
        self._stalled = 0  # Trials since one last led a ranking.

    def run(self, starts: Sequence[Recipe], budget: int) -> Iterator[Trial | NotApplicable]:
        """Yield the outcome of each evaluation, at n nodes or fewer."""
        families = [Recipe(family=name) for name in FOREST_FAMILIES]
        self._queue.extend((recipe, self._n) for recipe in (*starts, *families))
        spent = repeats = 0
        while spent < budget and repeats < _MOST_REPEATS:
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
                self._file(outcome)
            yield outcome

    def _evaluate(self, recipe: Recipe, n: int) -> Trial | NotApplicable | None:
        """None for a recipe that is not worth an evaluation."""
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
        return run_trial(self._scheme, recipe, generator.name, parents)

    def _file(self, trial: Trial) -> None:
        """Keep the trial, and follow up a success at the other size."""
        smallest = self._archive.smallest
        if trial.n == self._n:
            leads = self._archive.offer(trial)
            self._stalled = 0 if leads else self._stalled + 1
            if leads and trial.bits >= smallest.trials[0].bits:
                self._queue.append((trial.recipe, self._smaller_size()))
        elif smallest.offer(trial):
            # What reaches the record with fewer nodes may pass it with all of them.
            self._queue.extend([(trial.recipe, self._n), (trial.recipe, self._smaller_size())])

    def _smaller_size(self) -> int:
        """Fewer nodes than the fewest that have reached the record length."""
        fewest = self._archive.smallest.trials[0].n
        return max(1, fewest - max(1, fewest // (1 + self._dice.magnitude(127))))

    def _propose(self, spent_share: float) -> tuple[Recipe, int]:
        dice, archive = self._dice, self._archive
        restless = dice.chance(min(0.6, 0.05 + self._stalled / 1000))
        if spent_share < _SAMPLING_SHARE or not archive.smallest.trials or restless:
            recipe = self._choose(SAMPLERS)(dice, self._n)
            forest = self._forests and dice.chance(0.3)
            return tidied(recipe._replace(forest=forest), dice, self._n), self._n
        if spent_share > 1 - _SHORTENING_SHARE and dice.chance(0.8):
            return self._shorten(archive.shortest.trials[0].recipe), self._n
        if dice.chance(0.15):
            n = self._smaller_size()
            return self._vary(dice.pick_early(archive.smallest.trials), n), n
        return self._vary(archive.draw(dice), self._n), self._n

    def _choose(self, weights: dict[Way, float]) -> Way:
        """One way by its weight, which falls as the scheme refuses the trees that it makes."""
        taken = {way: (self._taken[way] + 1) / (self._used[way] + 1) for way in weights}
        way = self._dice.weighted({way: weight * taken[way] for way, weight in weights.items()})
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
        dice, top = self._dice, trial.recipe.top
        stock = parts_below([top, self._archive.draw(dice).recipe.top])
        for _ in range(dice.pick((1, 1, 1, 2, 2, 3))):
            top = changed(top, self._choose(CHANGES), dice, n, stock)
        flipped = self._forests and dice.chance(0.05)
        return tidied(Recipe(top, trial.recipe.forest != flipped), dice, n)

    def _shorten(self, recipe: Recipe) -> Recipe:
        dice = self._dice
        if recipe.moves or recipe.family:
            return recipe._replace(moves=tuple(m for m in recipe.moves if dice.chance(0.5)))
        top = changed(recipe.top, dice.weighted(CUTS), dice, self._n, parts_below([recipe.top]))
        return tidied(recipe._replace(top=top), dice, self._n)

    def _nest(self, trial: Trial, n: int) -> Recipe:
        return tidied(nested(trial.recipe, self._dice, n), self._dice, n)

    def _reseed(self, trial: Trial, n: int) -> Recipe:
        family = trial.recipe.family
        seed = self._dice.below(10**4) if get(family).random else 0
        return Recipe(family=family, seed=seed)

    def _move_node(self, trial: Trial, n: int) -> Recipe:
        """Hang one subtree elsewhere, often near the node with the longest label."""
        dice = self._dice
        parent = dice.below(n) if dice.chance(0.5) else trial.witness + dice.pick((-1, 0, 0, 1))
        parent = max(0, min(parent, n - 2))
        distance = dice.magnitude(n - 1 - parent)
        node = parent + distance if dice.chance(0.5) else max(parent + 1, n - distance)
        moves = (*trial.recipe.moves[1 - _MOST_MOVES :], (node, parent))
        moved = trial.recipe._replace(moves=moves)
        if n <= _FOLDED_NODES:
            with suppress(TooManyParts):
                folded = from_parents(from_recipe(moved)(n))
                to_text(folded)
                return folded if folded.top.terms else moved
        return moved
