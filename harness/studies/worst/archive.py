"""Keep the trials worth varying.

The longest label is a plateau: most changes leave it alone. Each *ranking* breaks its ties by
another signal, since no one signal suits every scheme, and each *form* of recipe keeps its own
champion, so that one early success does not crowd out the rest.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

from generators.recipes.model import Part, parts_below
from harness.studies.worst.dice import Dice
from harness.studies.worst.trials import Trial

Key = Callable[[Trial], tuple[Any, ...]]

_KEPT = 6
_MOST_FIELDS = 16


def _by_crowd(trial: Trial) -> tuple[int, ...]:
    return trial.bits, trial.at_maximum, trial.total_bits


def by_brevity(trial: Trial) -> tuple[int, ...]:
    return trial.bits, -len(trial.name), trial.at_maximum


class Ranking:
    """The few best trials by one key. A newcomer replaces its equal, which crosses plateaus."""

    def __init__(self, key: Key) -> None:
        self._key = key
        self.trials: list[Trial] = []

    def offer(self, trial: Trial) -> bool:
        """Whether the trial is strictly the best so far."""
        score = self._key(trial)
        leads = not self.trials or score > self._key(self.trials[0])
        equal = next((kept for kept in self.trials if self._key(kept) == score), None)
        if equal is None:
            self.trials = sorted([trial, *self.trials], key=self._key, reverse=True)[:_KEPT]
        elif len(trial.name) <= max(len(equal.name), 60):  # Drifting must not bloat a recipe.
            self.trials = [trial if kept is equal else kept for kept in self.trials]
        return leads


class Archive:
    def __init__(self) -> None:
        self.shortest = Ranking(by_brevity)
        self.smallest = Ranking(lambda t: (t.bits, -t.n))
        self._rankings = {
            Ranking(_by_crowd): 4.0,
            Ranking(lambda t: (t.code_space,)): 2.0,
            Ranking(lambda t: (t.bits, t.greatest_label)): 1.0,
            Ranking(lambda t: (t.total_bits, t.bits)): 0.5,
        }
        self._by_field: dict[str, Ranking] = {}
        self._by_form: dict[Hashable, Trial] = {}
        self._draws: Counter[Hashable] = Counter()  # By score, which equivalent recipes share.

    def offer(self, trial: Trial) -> bool:
        """File a trial of the full size, and tell whether it leads some ranking."""
        for field in trial.fields:
            if field not in self._by_field and len(self._by_field) < _MOST_FIELDS:
                self._by_field[field] = Ranking(_by_field(field))
        form = _form(trial)
        self._by_form[form] = max(trial, self._by_form.get(form, trial), key=_by_crowd)
        self.shortest.offer(trial)
        self.smallest.offer(trial)
        leads = [ranking.offer(trial) for ranking in (*self._rankings, *self._by_field.values())]
        return any(leads)

    def draw(self, dice: Dice) -> Trial:
        """A trial to vary: a good one, but of two the one that has been varied less."""
        pair = self._candidate(dice), self._candidate(dice)
        trial = min(pair, key=lambda candidate: self._draws[_by_crowd(candidate)])
        self._draws[_by_crowd(trial)] += 1
        return trial

    def _candidate(self, dice: Dice) -> Trial:
        if dice.chance(0.4):
            return dice.pick_early(sorted(self._by_form.values(), key=_by_crowd, reverse=True))
        fields = {ranking: 1.5 / len(self._by_field) for ranking in self._by_field.values()}
        ranking = dice.weighted({**self._rankings, **fields, self.shortest: 1, self.smallest: 1})
        return dice.pick_early(ranking.trials)


def _by_field(field: str) -> Key:
    return lambda trial: (trial.bits + trial.fields.get(field, 0), trial.bits, trial.at_maximum)


def _form(trial: Trial) -> Hashable:
    """How deeply the parts nest, which forms they take, and roughly the largest count."""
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
