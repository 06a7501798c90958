import pytest

from harness.analysis.measures import ENCODE
from harness.store.runs import Run
from harness.studies.repeatability import agreement


def test_the_figures_of_two_made_up_runs(row):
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
    assert found == pytest.approx((1.05, 1.41, 2 / 3, 0.05, 1 / 3, 5 / 6))
