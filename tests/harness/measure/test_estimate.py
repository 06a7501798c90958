"""The rule for a time and its range, on made-up samples."""

import pytest

from harness.measure.estimate import Entry, Sample, Timings
from harness.plan.cases import CaseKey

KEY = CaseKey("mine", "path", 1000, 0)


def columns(*passes, calibration=1.0):
    """Return a row's columns, given each pass's rounds in ns/node."""
    samples = (Sample([ns * 1e-6 for ns in rounds], 1000, calibration) for rounds in passes)
    entries = [
        Entry(*KEY[1:], "one", 1, {"mine": "x"}, {"mine": {"encode": sample, "decode": sample}})
        for sample in samples
    ]
    return Timings({KEY: "x"}, entries, ["one"]).columns(KEY)


@pytest.mark.parametrize("calibration", [1.0, 5.0])
def test_a_time_is_the_minimum_and_the_second_pass_gives_its_range(calibration):
    found = columns([90, 30], [25, 26], [50, 21, 20], [40, 41], [70, 60], calibration=calibration)
    names = ("ns_per_node", "low_ns", "high_ns", "q1_ns", "q3_ns")
    assert [found[f"encode_{name}"] for name in names] == [20, 16, 25, 25, 40]
    assert (found["passes"], found["message"]) == (5, "")


def test_one_pass_gives_no_range():
    found = columns([9.0, 2.0, 2.1])
    assert found["decode_ns_per_query"] == 2
    assert {found[f"decode_{end}_ns"] for end in ("low", "high", "q1", "q3")} == {None}


def test_a_pass_counts_only_if_it_timed_all_the_schemes():
    def entry(ns, **fingerprints):
        samples = {name: {"encode": Sample([ns * 1e-6], 1000, 1.0)} for name in fingerprints}
        return Entry(*KEY[1:], "one", 1, fingerprints, samples)

    # The other scheme was edited, timed while the machine was quiet, and then restored.
    entries = [entry(20, mine="x", other="y"), entry(10, mine="x", other="edited")]
    timings = Timings({KEY: "x", KEY._replace(scheme="other"): "y"}, entries, ["one"])
    assert timings.columns(KEY)["encode_ns_per_node"] == 20
