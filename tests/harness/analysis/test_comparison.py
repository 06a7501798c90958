"""`treelabel compare`: exact on bits, and neither fooled by noise nor blind to a slowdown."""

import itertools
import json
import math
import random
import re
from dataclasses import replace

import pytest

from harness.analysis.comparison import compare_runs
from harness.analysis.verdict import Finding, Ratio, Times, judge
from harness.cli import main
from harness.measure.estimate import Entry, Sample
from harness.store.runs import Run, RunFolder

SCHEMES = ("a", "b", "c")
CASES = [(family, 2**log) for family in "vwxyz" for log in range(4, 20, 2)]


@pytest.fixture
def run(row):
    """Rows whose times are multiplied by `slow(scheme, family, n)`."""

    def rows(slow=lambda *case: 1, cases=CASES):
        return [
            row(s, family, n, encode=20 * slow(s, family, n), decode=5 * slow(s, family, n))
            for s in SCHEMES
            for family, n in cases
        ]

    return rows


@pytest.fixture
def command(store, capsys):
    def status_and_text(old, new, *flags, **info):
        status = main(["compare", str(store(old)), str(store(new, **info)), *flags])
        out, err = capsys.readouterr()
        return status, out if "--format" in flags else " ".join((out + err).split())

    return status_and_text


def failures(old, new, threshold=None):
    return list(map(str, compare_runs(old, new, threshold).failures))


def regressions(old, new):
    return failures(Run(old, {}), Run(new, {}), threshold=1.5)


def noise(seed):
    """As on a shared core: a fifth of the timings take 1.4 to 1.8 times as long, a few far more."""
    rng = random.Random(seed)
    return lambda *case: rng.choices(
        [rng.uniform(0.95, 1.1), rng.uniform(1.4, 1.8), rng.uniform(2, 5)], [78, 20, 2]
    )[0]


@pytest.mark.parametrize("seed", range(20))
def test_noise_passes_and_a_scheme_twice_as_slow_fails(run, seed):
    old, jitter = run(noise(seed)), noise(-1 - seed)
    assert regressions(old, run(jitter)) == []
    found = regressions(old, run(lambda s, *_: jitter() * (2 if s == "b" else 1)))
    assert [line[:9] for line in found] == ["b: encode", "b: decode"]


def test_a_busier_machine_is_allowed_for_but_not_up_to_twice(run):
    assert regressions(run(), run(lambda *_: 1.7)) == []
    assert len(regressions(run(), run(lambda s, *_: 1.7 if s == "a" else 1))) == 2
    assert len(regressions(run(), run(lambda *_: 2))) == 6


def test_a_single_case_must_be_nearly_twice_as_slow(run):
    one = CASES[:1]
    assert regressions(run(cases=one), run(lambda s, *_: 1.7 if s == "a" else 1, one)) == []
    assert len(regressions(run(cases=one), run(lambda s, *_: 2 if s == "a" else 1, one))) == 2


def test_a_gap_within_the_spread_is_noise(run):
    old, new = (
        [replace(row, decode_q1_ns=4, decode_q3_ns=30) for row in rows]
        for rows in (run(), run(lambda *_: 2))
    )
    assert {line[3:9] for line in regressions(old, new)} == {"encode"}


def test_a_quieter_machine_does_not_hide_a_slowdown(run):
    assert len(regressions(run(), run(lambda s, *_: 0.7 * (2 if s == "a" else 1)))) == 2
    assert regressions(run(), run(lambda s, *_: 1 if s == "a" else 0.1)) == []


@pytest.mark.parametrize(("family", "n", "place"), [("x", None, "on x"), (None, 64, "at n=64")])
def test_a_sharp_slowdown_in_one_family_or_size_fails(run, family, n, place):
    new = run(lambda s, f, size: 4 if s == "c" and (f == family or size == n) else 1)
    assert [line.endswith(place) for line in regressions(run(), new)] == [True, True]


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({}, 0, "PASS"),
        ({"max_bits": 11}, 1, "a on v, n=16, seed=0: max_bits grew from 10 to 11"),
        ({"mean_bits": 9.5001}, 1, "mean_bits grew"),
        ({"max_bits": 9}, 0, "max_bits shrank from 10 to 9"),
        ({"status": "timeout", "message": "over 3 s"}, 1, "was ok, is now timeout (over 3 s)"),
        ({"status": "not-applicable"}, 1, "is now not-applicable"),
        ({"max_bits": 9, "mean_bits": 9.6}, 1, "mean_bits grew"),
        ({"jobs": 2}, 0, "shared the machine"),
    ],
)
def test_one_changed_case_decides(run, command, change, status, words):
    first, *rest = run()
    found, text = command(run(), [replace(first, **change), *rest])
    assert found == status
    assert words in text


def test_old_failures_and_mended_ones_do_not_fail(row, command):
    old = [row("a", status="wrong"), row("b", status="error")]
    status, text = command(old, [row("a"), row("b", status="timeout")])
    assert status == 0
    assert "was wrong, is now ok" in text
    assert "Failed in the new run: b on path" in text


def test_missing_cases_are_called_out(run, command):
    status, text = command(run(), run()[1:])
    assert (status, "missing from the new run: a on v, n=16" in text) == (0, True)
    assert "Compared 119 cases in size and 119 in time; left out 1 (1 missing)." in text
    assert command(run(), run()[1:], "--require-all")[0] == 1
    status, text = command(run()[40:], run())
    assert (status, "new, so not compared: 40 cases of a" in text) == (0, True)


@pytest.mark.parametrize(
    ("old", "new"),
    list(itertools.combinations(["ok", "not-applicable", "timeout", "error", "wrong"], 2)),
)
def test_every_worse_status_fails_and_every_better_one_passes(row, command, old, new):
    better, worse = ([row("a", n=4), replace(row("a"), status=s)] for s in (old, new))
    status, text = command(better, worse)
    assert (status, f"was {old}, is now {new}" in text) == (1, True)
    assert command(worse, better)[0] == 0


@pytest.mark.parametrize("status", ["wrong", "timeout", "not-applicable"])
def test_runs_without_one_good_case_have_not_passed(row, command, status):
    rows = [row(scheme, status=status) for scheme in SCHEMES]
    found, text = command(rows, [*rows, row("a", n=99)])
    assert (found, "nothing was judged" in text) == (1, True)
    assert "Compared 0 cases in size and 0 in time; left out 4 (3 " in text


def test_an_unfinished_run_has_not_passed(run, command):
    plan = {"cases": 120, "passes": 5}
    assert command(run(), run(), plan=plan)[0] == 0
    status, text = command(run(), run()[::2], plan=plan)
    assert (status, "holds 60 of 120 rows" in text) == (1, True)
    sized = [replace(row, encode_ns_per_node=None, decode_ns_per_query=None) for row in run()]
    status, text = command(run(), sized, plan=plan)
    assert (status, "has yet to time 120 cases" in text) == (1, True)
    assert command(run(), sized, plan=plan | {"passes": 0})[0] == 0


def test_a_users_scheme_may_not_vanish_but_a_built_in_one_may_be_left_out(row, command):
    rows = [row("naive"), row("mine:k=1"), row("mine:k=2")]
    status, text = command(rows, rows[:1])
    assert (status, "VANISHED" in text) == (1, True)
    assert command(rows, rows[2:])[0] == 0


def test_a_new_scheme_passes_unless_it_fails(row):
    assert [line.verdict for line in judge([], [row("a")], Times()).schemes] == ["new"]
    assert judge([], [row("a")], Times()).passed
    assert not judge([], [], Times()).passed
    assert not judge([row("a")], [row("a"), row("b", status="timeout")], Times()).passed
    assert not judge([row("a")], [row("a"), row("a", n=99, status="wrong")], Times()).passed
    assert judge([row("a")], [row("a"), row("a", n=99, status="timeout")], Times()).passed


def test_times_that_are_passed_in_decide_the_verdict(row):
    ratio = Ratio(1.2, 1.18, 1.23)
    times = Times({("a", "decode"): ratio}, [Finding("slower", "decode is slower", "a")], 1)
    verdict = judge([row("a")], [row("a")], times)
    (line,) = verdict.schemes
    assert (verdict.passed, line.verdict, line.encode, line.decode) == (False, "worse", None, ratio)


def test_label_space_is_reported_and_fails_nothing(row, command):
    status, text = command([row("a", label_space=30.0)], [row("a", label_space=40.5)])
    assert status == 0 and "30 → 40.5" in text and "label_space grew from 30 to 40.5" in text
    assert "– → 40.5" in command([row("a")], [row("a", label_space=40.5)])[1]


def test_json_holds_the_whole_verdict(row, command):
    old = with_intervals([row("a", label_space=2.0)], half_width=0.2).rows
    new = [replace(old[0], max_bits=2000, label_space=math.inf), row("b")]
    status, text = command(old, new, "--format", "json")
    found = json.loads(text, parse_constant=pytest.fail)
    assert (status, found["format"], found["passed"]) == (1, 1, False)
    assert (found["compared"], found["timed"], found["left_out"]) == (1, 1, {"new": 1})
    assert found["failures"][0]["case"] == {"scheme": "a", "generator": "path", "n": 16, "seed": 0}
    first, second = found["schemes"]
    assert (first["new_bits"], first["new_label_space"], second["verdict"]) == (2000, "inf", "new")
    assert first["encode"] == pytest.approx({"ratio": 1, "low": 0.8 / 1.2, "high": 1.2 / 0.8})


def test_markdown_is_short_and_keeps_names_as_text(row, command, hostile):
    names = [*hostile.values(), "# a", "1. *b* ![c](d) @team"]
    old = [row(name, names[1], n) for name in names for n in range(16, 60)]
    new = [replace(row, max_bits=11) for row in with_intervals(old).rows]
    _, text = command(with_intervals(old).rows, new, "--format", "markdown")
    assert text.startswith("**FAIL**: 220 regressions. Compared 220") and text.count("\n") < 25
    assert "10 → 11" in text and "1.00 (0.94–1.06)" in text and "@team" not in text
    unescaped = re.sub(r"\\.", "", text).replace("**", "")
    assert not set("<>[]`*$~\x1b") & set(unescaped) and "&amp;lt;" in text
    assert {line.count("|") for line in unescaped.splitlines() if "|" in line} == {8}
    assert not re.search(r"^(- )?(#|1\.)", text, re.M)


def test_across_machines_only_sizes_are_judged(run, command):
    elsewhere = [replace(row, machine_id="two") for row in run(lambda *_: 3)]
    status, text = command(run(), elsewhere)
    assert status == 0 and "nothing got worse" not in text
    verdict = compare_runs(Run(run(), {}), Run(elsewhere, {})).summary
    assert "120 cases in size and 0 in time" in verdict and verdict in text
    assert "Times were not judged: the machines differ" in verdict and "--base" in verdict
    assert command(run(), [replace(row, max_bits=11) for row in elsewhere])[0] == 1


def test_changed_packages_are_called_out(run):
    old, new = (Run(run(), {"packages": {"numba": v, "numpy": "2"}}) for v in ("0.1", "0.2"))
    assert compare_runs(old, new, 1.5).notes == ["Versions differ: numba 0.1 to 0.2."]


def test_the_threshold_can_be_set(run, command):
    slower = run(lambda s, *_: 1.3 if s == "a" else 1)
    assert command(run(), slower)[0] == 0
    assert command(run(), slower, "--threshold", "1.2")[0] == 1
    assert command(run(), run(lambda *_: 9), "--threshold", "inf")[0] == 0


def test_bad_input_is_refused(run, row, command):
    status, text = command(run(), [row("other")])
    assert (status, "share no case" in text) == (2, True)
    for threshold in ("0.2", "nan"):
        status, text = command(run(), run(), "--threshold", threshold)
        assert (status, "a ratio above 1" in text) == (2, True)


def with_intervals(rows, calibration=1.0, half_width=0.03):
    def ends(row):
        times = {"encode": row.encode_ns_per_node, "decode": row.decode_ns_per_query}
        signs = {"low": -1, "high": 1}
        return {
            f"{step}_{end}_ns": time * (1 + sign * half_width)
            for step, time in times.items()
            for end, sign in signs.items()
        }

    return Run([replace(row, **ends(row)) for row in rows], {"pace": {"yardstick_ns": calibration}})


@pytest.mark.parametrize("machine", [0.9, 1, 1.1, 1.7])
@pytest.mark.parametrize("schemes", ["a", "ab", "abc"])
def test_with_intervals_a_fifth_slower_fails_whatever_the_machines_pace(run, machine, schemes):
    def found(factor):
        rows = run(lambda s, *_: machine * (factor if s == "a" else 1))
        new = with_intervals([row for row in rows if row.scheme in schemes], machine)
        old = with_intervals([row for row in run() if row.scheme in schemes])
        return [line[:9] for line in failures(old, new)]

    assert found(1.05) == []
    assert found(1.2) == ["a: encode", "a: decode"]


def test_shared_code_that_slows_every_scheme_does_not_excuse_itself(run):
    assert len(failures(with_intervals(run()), with_intervals(run(lambda *_: 1.2)))) == 6


def test_a_noisy_run_is_called_so_and_not_failed(run):
    noisy = with_intervals(run(lambda s, *_: 1.2 if s == "a" else 1), half_width=0.3)
    comparison = compare_runs(with_intervals(run()), noisy)
    assert comparison.passed and "new run is noisy" in comparison.notes[0]


def test_runs_without_times_are_compared_by_size(run):
    sized = [replace(row, encode_ns_per_node=None, decode_ns_per_query=None) for row in run()]
    comparison = compare_runs(
        with_intervals(run()), Run([replace(sized[0], max_bits=11), *sized[1:]], {})
    )
    assert len(comparison.failures) == 1 and "not judged: a run lacks" in comparison.summary


@pytest.mark.parametrize(("factor", "status"), [(1, 0), (1.2, 1)])
def test_runs_that_were_never_calm_are_judged_by_samples_of_equal_pace(
    run, store, capsys, factor, status
):
    def stored(paces, slow):
        rows = with_intervals(run(cases=CASES[:6]), half_width=0.9).rows
        rows = [replace(row, passes=len(paces)) for row in rows]
        folder = store(rows, format=2)
        journal = RunFolder(folder)
        for row, pace in itertools.product(rows, paces):
            seconds = 1e-8 * pace**1.5 * (slow if row.scheme == "a" else 1)
            steps = {
                "encode": Sample([seconds], 1, pace),
                "decode": Sample([pace * 1e-9], 1, pace),
            }
            entry = Entry(*row.key[1:], "one", 1, {row.scheme: ""}, {row.scheme: steps})
            journal.record(entry)
        return str(folder)

    old, new = stored([1.4, 1.5, 1.6, 1.7, 1.8], 1), stored([1.6, 1.7, 1.8, 2.1, 2.3], factor)
    assert main(["compare", old, new]) == status
    assert ("a: encode takes 1.20 times as long" in capsys.readouterr().out) == bool(status)
