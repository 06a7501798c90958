"""`treelabel compare`: exact on bits, and neither fooled by noise nor blind to a slowdown."""

import itertools
import random
from dataclasses import replace

import pytest

from harness.analysis.comparison import compare
from harness.cli import main
from harness.measure.sample import Sample
from harness.store.journal import Entry
from harness.store.runs import Run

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
    def status_and_text(old, new, *flags):
        status = main(["compare", str(store(old)), str(store(new)), *flags])
        captured = capsys.readouterr()
        return status, " ".join((captured.out + captured.err).split())

    return status_and_text


def regressions(old, new):
    return compare(Run(old, {}), Run(new, {}), threshold=1.5).regressions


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
    assert (status, "Missing from the new run: a on v, n=16" in text) == (0, True)
    assert command(run(), run()[1:], "--require-all")[0] == 1
    assert (
        "Missing from the old run, so not compared: 40 cases of a" in command(run()[40:], run())[1]
    )


def test_across_machines_only_sizes_are_judged(run, command):
    elsewhere = [replace(row, machine_id="two") for row in run(lambda *_: 3)]
    status, text = command(run(), elsewhere)
    assert (status, "Different machines measured 120 of 120 cases" in text) == (0, True)
    assert command(run(), [replace(row, max_bits=11) for row in elsewhere])[0] == 1


def test_changed_packages_are_called_out(run):
    old, new = (Run(run(), {"packages": {"numba": v, "numpy": "2"}}) for v in ("0.1", "0.2"))
    assert compare(old, new, 1.5).notes == ["Versions differ: numba 0.1 to 0.2."]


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


def with_intervals(rows, yardstick=1.0, half_width=0.03):
    def ends(row):
        times = {"encode": row.encode_ns_per_node, "decode": row.decode_ns_per_query}
        signs = {"low": -1, "high": 1}
        return {
            f"{step}_{end}_ns": time * (1 + sign * half_width)
            for step, time in times.items()
            for end, sign in signs.items()
        }

    return Run([replace(row, **ends(row)) for row in rows], {"pace": {"yardstick_ns": yardstick}})


@pytest.mark.parametrize("machine", [0.9, 1, 1.1, 1.7])
@pytest.mark.parametrize("schemes", ["a", "ab", "abc"])
def test_with_intervals_a_fifth_slower_fails_whatever_the_machines_pace(run, machine, schemes):
    def found(factor):
        rows = run(lambda s, *_: machine * (factor if s == "a" else 1))
        new = with_intervals([row for row in rows if row.scheme in schemes], machine)
        return [line[:9] for line in compare(with_intervals(run()), new).regressions]

    assert found(1.05) == []
    assert found(1.2) == ["a: encode", "a: decode"]


def test_shared_code_that_slows_every_scheme_does_not_excuse_itself(run):
    assert len(compare(with_intervals(run()), with_intervals(run(lambda *_: 1.2))).regressions) == 6


def test_a_noisy_run_is_called_so_and_not_failed(run):
    noisy = with_intervals(run(lambda s, *_: 1.2 if s == "a" else 1), half_width=0.3)
    comparison = compare(with_intervals(run()), noisy)
    assert not comparison.regressions and "new run is noisy" in comparison.notes[0]


def test_runs_without_times_are_compared_by_size(run):
    sized = [replace(row, encode_ns_per_node=None, decode_ns_per_query=None) for row in run()]
    comparison = compare(with_intervals(run()), Run([replace(sized[0], max_bits=11)], {}))
    assert len(comparison.regressions) == 1 and "Only sizes" in comparison.notes[-1]


@pytest.mark.parametrize(("factor", "status"), [(1, 0), (1.2, 1)])
def test_runs_that_were_never_calm_are_judged_by_samples_of_equal_pace(
    run, store, capsys, factor, status
):
    def stored(paces, slow):
        rows = with_intervals(run(cases=CASES[:6]), half_width=0.9).rows
        rows = [replace(row, passes=len(paces)) for row in rows]
        folder = store(rows, format=2)
        with (folder / "timings.jsonl").open("w") as journal:
            for row, pace in itertools.product(rows, paces):
                seconds = 1e-8 * pace**1.5 * (slow if row.scheme == "a" else 1)
                steps = {
                    "encode": Sample([seconds], 1, pace),
                    "decode": Sample([pace * 1e-9], 1, pace),
                }
                entry = Entry(*row.key[1:], "one", 1, {row.scheme: ""}, {row.scheme: steps})
                journal.write(entry.to_line())
        return str(folder)

    old, new = stored([1.4, 1.5, 1.6, 1.7, 1.8], 1), stored([1.6, 1.7, 1.8, 2.1, 2.3], factor)
    assert main(["compare", old, new]) == status
    assert ("a: encode takes 1.20 times as long" in capsys.readouterr().out) == bool(status)
