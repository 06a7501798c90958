"""The verdict on paired times and its stopping rule, on a machine whose true ratios are known."""

import math
import random
from collections import Counter

import pytest

from harness.measure.estimate import Entry, Sample
from harness.measure.paired import time_in_pairs
from harness.plan.cases import Case, Source

FAMILIES = ("path", "star", "binary", "prufer", "binomial", "caterpillar")


class Machine:
    """Its speed swings twofold, one sample in ten is disturbed, and each process has a bias."""

    def __init__(self, seed, slowdown, spread=0.02):
        self.random, self.slowdown, self.spread = random.Random(seed), slowdown, spread
        self.bias, self.seconds = {}, 0.0

    def verified(self):
        return [Case("mine", Source(f, 64), is_base=old) for f in FAMILIES for old in (True, False)]

    def look_for_caches(self, cases):
        pass

    def visit_all(self, cases, number, generation):
        self.seconds += 0.2 if generation in self.bias else 2  # New workers must start.
        bias = self.bias.setdefault(generation, self.random.lognormvariate(0, self.spread))
        for family in FAMILIES:
            pace = self.random.uniform(1, 2)
            times = {"mine (base)": pace, "mine": pace * bias * self.slowdown(family)}
            samples = {name: {"decode": self.sample(time)} for name, time in times.items()}
            yield Entry(family, 64, 0, "one", 1, {}, samples)

    def sample(self, time):
        return Sample([time * (1.6 if self.random.random() < 0.1 else 1)], 1, 1.0)

    def changes(self, threshold=1.03, passes=None):
        return time_in_pairs(self, passes, threshold, lambda *_: None, lambda: self.seconds)

    def outcome(self, **options):
        changes = self.changes(**options)
        if any(change.is_slower for change in changes):
            return "FAIL"
        return "INCONCLUSIVE" if any(change.is_doubtful for change in changes) else "PASS"


def outcomes(ratio, spread=0.02, tries=100, **options):
    machines = [Machine(seed, lambda _: ratio, spread) for seed in range(tries)]
    counts = Counter(machine.outcome(**options) for machine in machines)
    return counts, max(machine.seconds for machine in machines)


@pytest.mark.parametrize(
    ("ratio", "outcome", "at_least"), [(0.9, "PASS", 100), (1, "PASS", 99), (1.1, "FAIL", 97)]
)
def test_a_slowdown_is_detected_and_noise_is_not(ratio, outcome, at_least):
    counts, seconds = outcomes(ratio)
    assert counts[outcome] >= at_least and seconds < 27


def test_a_clear_result_stops_early_and_an_open_one_goes_on():
    def generations(ratio, spread):
        machine = Machine(0, lambda _: ratio, spread)
        machine.changes()
        return len(machine.bias)

    assert generations(1, 0.001) == generations(2, 0.02) == 3
    assert generations(1, 0.5) == 8


def test_a_noisy_machine_does_not_pass_a_large_slowdown():
    counts, _ = outcomes(1.3, spread=0.3)
    assert counts["INCONCLUSIVE"] > 20 and counts["PASS"] <= 5  # The interval is at 95%.


def test_one_sample_rules_out_nothing(monkeypatch):
    monkeypatch.setitem(globals(), "FAMILIES", ("path",))
    (change,) = Machine(0, lambda _: 1).changes(passes=1)
    assert change.high == math.inf and change.is_doubtful


def test_one_family_cannot_hide_behind_the_gains_of_the_others():
    changes = Machine(0, lambda family: 1.5 if family == "star" else 0.9).changes()
    assert [change.where for change in changes if change.is_slower] == ["on star"]


def test_the_threshold_is_what_a_scheme_may_take():
    assert outcomes(1.3, 0.005, tries=5, threshold=1.5)[0] == {"PASS": 5}
    assert outcomes(1.7, 0.005, tries=5, threshold=1.5)[0] == {"FAIL": 5}
