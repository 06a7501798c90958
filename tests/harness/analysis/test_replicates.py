"""`report --replicates`: geometric means with t-intervals over independent runs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from harness.analysis.measures import DECODE
from harness.analysis.ranking import relative_times
from harness.analysis.results import Results
from harness.cli import main
from harness.report.summary import headline_table
from harness.store.runs import Run

MACHINE = {"id": "one", "cpu": "Z80", "cpu_model": "model 2"}


def t_interval(values):
    logs = np.log(values)
    return np.exp(stats.t.interval(0.95, len(logs) - 1, logs.mean(), stats.sem(logs)))


def test_times_and_ratios_get_the_intervals_that_scipy_gives(row):
    chung, mine = np.array([10.0, 20, 15]), np.array([20.0, 42, 29])
    runs = [
        Run([row("chung", decode=a), row("mine", decode=b)], {})
        for a, b in zip(chung, mine, strict=True)
    ]
    results = Results(runs, replicates=True)
    point = results.trees.iloc[0]
    assert point.decode_ns_per_query == pytest.approx(stats.gmean(chung))
    assert [point.decode_low_ns, point.decode_high_ns] == pytest.approx(t_interval(chung))
    # The machine's speed cancels within each run, so the ratio's interval is narrow.
    ratio = relative_times(results.trees, DECODE, "chung")["mine"]
    assert ratio == pytest.approx((stats.gmean(mine / chung), *t_interval(mine / chung)))
    assert "95% confidence intervals over 3 runs" in headline_table(results).caption


@pytest.mark.parametrize("count", [2, 5])
def test_the_intervals_cover_the_truth_95_times_in_100(row, count):
    """Each of 1,000 families is an experiment, with a true ratio of 2 and a drifting machine."""
    random, runs = np.random.default_rng(0), []
    for _ in range(count):
        speeds, noise = random.lognormal(0, 0.2, 1000), random.lognormal(0, 0.05, (1000, 2))
        times = speeds[:, None] * noise * [10, 20]
        rows = (
            row(s, f"f{k}", decode=t)
            for k, own in enumerate(times)
            for s, t in zip("ab", own, strict=True)
        )
        runs.append(Run(list(rows), {}))
    results = Results(runs, "a", replicates=True)
    for points, truth in (results.trees, 20), (results.shown(results.trees), 2):
        own = points[points.scheme == "b"]
        assert 0.93 < ((own.decode_low_ns < truth) & (truth < own.decode_high_ns)).mean() < 0.97


def test_a_case_that_failed_in_one_run_has_no_time(row):
    runs = [
        Run([row("a"), row("b", status="timeout")], {}),
        Run([row("a", decode=6), row("b")], {}),
    ]
    results = Results(runs, replicates=True)
    assert list(results.trees.status) == ["ok", "timeout"] and len(results.failures) == 1


@pytest.mark.parametrize(
    ("changes", "info", "cause"),
    [
        ({"n": 32}, {}, "their plans differ, as only one has the case naive on path, n=16"),
        ({}, {"plan": {"passes": 2}}, "their plans differ in passes"),
        ({}, {"plan": {"cases": 2}}, "is unfinished"),
        ({"fingerprint": "other"}, {}, "the code, the libraries or the input"),
        ({}, {"machine": MACHINE | {"cpu_model": "model 3"}}, "Z80 (model 2); Z80 (model 3)"),
        ({"decode_ns_per_query": 5.0}, {}, "the same measurements"),
        ({"decode_ns_per_query": None, "encode_ns_per_node": None}, {}, "holds no times"),
    ],
)
def test_runs_that_are_not_replicates_are_refused(store, row, capsys, changes, info, cause):
    first = store([row("naive")], machine=MACHINE)
    second = store([replace(row("naive", decode=6), **changes)], **{"machine": MACHINE} | info)
    assert main(["report", "--replicates", str(first), str(second)]) == 2
    assert cause in capsys.readouterr().err


def test_the_command_needs_two_runs_and_states_its_method(store, row, capsys, tmp_path):
    runs = [str(store([row("naive", decode=time)], machine=MACHINE)) for time in (4, 9)]
    assert main(["report", "--replicates", runs[0]]) == 2
    assert "at least two runs" in capsys.readouterr().err
    assert main(["report", "--replicates", *runs, "--details", "--out", str(tmp_path)]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "geometric mean of 2 independent runs" in shown and "Z80 (model 2)" in shown
    assert " 6.0 (" in (tmp_path / "tables" / "headline.md").read_text("utf-8")
