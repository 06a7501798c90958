"""The estimator, on made-up samples with slow spells, whose true times are known."""

import numpy as np
import pytest

from harness.measure.estimate import SETTLED, Sample, calm_reading, estimate

CASES, PASSES = 300, 12


def samples(seed, disturbed):
    """Every true time is 1. A spell lasts some tens of samples, and slows each case its own way."""
    random = np.random.default_rng(seed)
    suffering = np.random.default_rng(0).uniform(0.3, 1.2, CASES)
    spells = np.where(random.random(200) < disturbed, random.uniform(0.6, 1, 200), 0)
    load = np.repeat(spells, CASES * PASSES // 200).reshape(PASSES, CASES)
    clock = 1 + random.exponential(0.02, load.shape)
    seconds, pace = clock * (1 + load * suffering), clock * (1 + load)
    return [
        [Sample([t], 1, y) for t, y in zip(*own, strict=True)]
        for own in zip(seconds.T, pace.T, strict=True)
    ]


def estimates(cases):
    calm = calm_reading(sample for own in cases for sample in own)
    return [estimate(own, calm) for own in cases]


@pytest.mark.parametrize("seed", range(5))
def test_a_calm_run_and_a_restless_one_agree(seed):
    calm, restless = estimates(samples(seed, 0.05)), estimates(samples(seed + 100, 0.6))
    pairs = list(zip(calm, restless, strict=True))
    apart = [max(a.time / b.time, b.time / a.time) for a, b in pairs]
    assert np.median(apart) < 1.02 and np.quantile(apart, 0.9) < 1.05
    assert np.mean([a.low <= b.high and b.low <= a.high for a, b in pairs]) > 0.9
    assert np.mean([found.width <= SETTLED for found in calm]) > 0.95


def test_the_median_of_the_same_samples_would_not_do():
    medians = [np.median([s.rounds[0] for s in own]) for own in samples(100, 0.6)]
    assert np.median(medians) > 1.2


def test_passes_that_agree_only_because_all_were_disturbed_do_not_settle():
    slow = [Sample([1.7], 1, 1.8)] * 5
    found = estimate(slow, calm=1.0)
    assert found.low < 1 < found.high and found.width > SETTLED
    assert estimate(slow, calm=1.8).width <= SETTLED


def test_one_pass_gives_a_wide_interval_round_its_quickest_round():
    found = estimate([Sample([9.0, 2.0, 2.1], 1, 1.0)], calm=1.0)
    assert found.low < 1.8 and found.time == 2 and found.high > 2.2
    assert found.quartiles == (2, 2)
