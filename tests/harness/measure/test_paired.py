"""The verdict on paired times, on a simulated machine whose true ratios are known."""

import random

from harness.measure.estimate import Entry, Sample
from harness.measure.paired import time_in_pairs
from harness.plan.cases import Case, Source

FAMILIES = ("path", "star", "binary", "prufer", "binomial", "caterpillar", "broom", "spider")


class Machine:
    """Its pace swings twofold, one sample in ten is disturbed, and each process has a bias."""

    def __init__(self, seed, slowdown):
        self.random, self.slowdown, self.bias = random.Random(seed), slowdown, {}

    def verified(self):
        return [Case(s, Source(f, 64)) for f in FAMILIES for s in ("mine (base)", "mine")]

    def look_for_caches(self, cases):
        pass

    def visit_all(self, cases, number, generation):
        bias = self.bias.setdefault(generation, self.random.gauss(1, 0.008))
        for family in FAMILIES:
            pace = self.random.uniform(1, 2)
            times = {"mine (base)": pace, "mine": pace * bias * self.slowdown(family)}
            samples = {name: {"decode": self.sample(time)} for name, time in times.items()}
            yield Entry(family, 64, 0, "one", 1, {}, samples)

    def sample(self, time):
        return Sample([time * (1.6 if self.random.random() < 0.1 else 1)], 1, 1.0)


def slower(seed, slowdown, threshold=1.03):
    changes = time_in_pairs(Machine(seed, slowdown), 24, threshold, lambda *_: None)
    return [change.where for change in changes if change.is_slower]


def test_a_slowdown_is_told_from_noise():
    def failures(ratio):
        return sum("" in slower(seed, lambda _: ratio) for seed in range(20))

    assert failures(0.9) == failures(1) == 0
    assert failures(1.1) >= 18


def test_one_family_cannot_hide_behind_the_gains_of_the_others():
    assert slower(0, lambda family: 1.5 if family == "star" else 0.9) == ["on star"]


def test_the_threshold_is_what_a_scheme_may_take():
    assert not slower(0, lambda _: 1.2, threshold=1.25)
    assert slower(0, lambda _: 1.3, threshold=1.25) == [""]
