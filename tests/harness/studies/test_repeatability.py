import pytest

from harness.analysis.measures import ENCODE
from harness.store.runs import Run
from harness.studies.repeatability import agreement


def test_the_statistics_of_two_made_up_runs(row):
    def run(*times):
        rows = [
            row("chung", family, encode=10, encode_low_ns=10, encode_high_ns=10) for family in "xyz"
        ]
        for family, time in zip("xyz", times, strict=True):
            ends = {"encode_low_ns": time * 0.95, "encode_high_ns": time * 1.05}
            rows.append(row("mine", family, encode=time, **ends))
        return Run(rows, {})

    found = agreement(run(20, 20, 8), run(20, 21, 12), ENCODE)
    # Each run states three differences, and the other reverses that on z.
    assert found[:6] == pytest.approx((0.05, 0.41, 2 / 3, 0.05, 1 / 3, 5 / 6))


def test_the_mean_ratio_is_over_the_families_at_each_large_size(row):
    def run(slowdowns):
        rows = [
            row(scheme, family, n, encode=time, encode_low_ns=time, encode_high_ns=time)
            for n, slowdown in slowdowns.items()
            for family, mine in (("x", 20), ("y", 20 * slowdown))
            for scheme, time in (("chung", 10), ("mine", mine))
        ]
        return Run(rows, {})

    first = run({2**17: 1, 2**18: 1, 2**20: 1})
    found = agreement(first, run({2**17: 9, 2**18: 1.1**2, 2**20: 1 / 1.3**2}), ENCODE)
    assert (found.large_median_move, found.large_move_at_90) == pytest.approx((0.2, 0.28))
