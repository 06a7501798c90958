"""`treelabel history`: commit order, ratios that cancel the machine, and steps."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

import treelabel


@pytest.fixture
def stored(row, store):
    """The run of a commit, on a machine of its own that takes `pace` times as long."""

    def write(depth, pace=1.0, bits=10, slow=1.0, sizes=(16, 64, 256), baseline="naive", **code):
        def timed(scheme, n, bits, encode, decode):
            times = {"encode": encode * pace, "decode": decode * pace}
            ends = {"low": 0.98, "high": 1.02}
            columns = {f"{s}_{end}_ns": times[s] * ends[end] for s in times for end in ends}
            columns |= {"label_space": 2.0**bits / n, "machine_id": f"machine {depth}"}
            return row(scheme, "path", n, bits, **times, **columns)

        rows = [timed(baseline, n, 12, 10, 4) for n in sizes]
        rows += [timed("mine", n, bits + (n > 256), 30 * slow, 8) for n in sizes]
        plugin = {"file": "mine.py", "commit": f"{depth:x}" * 40, "dirty": False, "depth": depth}
        plugin |= {"committed": f"2026-01-{depth:02}T12:00:00+01:00", **code}
        return store(rows, plugins=[plugin], started=f"2026-02-{20 - depth}T00:00:00+00:00")

    return write


def mine(runs, **options):
    return treelabel.history(runs, **options).query("scheme == 'mine'")


def test_steps_are_marked_at_their_commits_whatever_the_machine(stored):
    runs = [
        stored(1),
        stored(2, pace=3, slow=1.05),
        stored(3, pace=0.5, slow=1.3),
        stored(4, pace=2, slow=1.3, bits=11),
        stored(5, bits=11),
    ]
    random.Random(0).shuffle(runs)
    frame = mine(runs)
    assert [commit[0] for commit in frame.commit] == list("12345")
    assert list(frame.encode_ratio) == pytest.approx([3, 3.15, 3.9, 3.9, 3])
    assert list(frame.decode_low) == pytest.approx([2 * 0.98 / 1.02] * 5)
    sizes = "max_bits up, mean_bits up, label_space up"
    assert list(frame.stepped) == ["", "", "encode up", sizes, "encode down"]


def test_a_step_in_time_needs_one_kind_of_processor_and_a_range(row, store):
    def run(day, model, ns, passes=3):
        def timed(scheme, ns):
            ends = {"encode_low_ns": ns * 0.99, "encode_high_ns": ns * 1.01} if passes > 1 else {}
            return row(scheme, "path", 16, 10, encode=ns, passes=passes, **ends)

        rows, machine = [timed("naive", 10), timed("mine", ns)], {"cpu": "Z", "cpu_model": model}
        return store(rows, machine=machine, started=f"2026-02-0{day}T00:00:00+00:00")

    runs = [run(1, "a", 10), run(2, "b", 30), run(3, "a", 90, 1), run(4, "a", 10), run(5, "a", 30)]
    assert list(mine(runs).stepped) == ["", "", "", "", "encode up"]


EARLY, LATE = "2020-01-01T00:00:00Z", "2030-01-01T00:00:00Z"


def order(*runs):
    """The commits' first digits, in brackets if off the line, whatever order the runs come in."""
    frame = mine(runs)
    assert frame.equals(mine(runs[::-1]))
    names = (commit[0] + commit[40:] for commit in frame.commit)
    return " ".join(f"({n})" if off else n for n, off in zip(names, frame.off_line, strict=True))


def descent(digits):
    """What a run records of a commit and its ancestors, each given by one digit."""
    return {"commit": digits[0] * 40, "ancestors": " ".join(digit * 12 for digit in digits)}


def test_ancestry_outranks_a_wrong_clock(stored):
    assert order(stored(2, committed=EARLY), stored(1, dirty=True), stored(1)) == "1 1-dirty 2"


@pytest.mark.parametrize("date", [EARLY, "2026-01-02T12:00:00+01:00", LATE])
def test_a_commit_that_was_amended_away_is_set_apart_whatever_its_date(stored, date):
    runs = [
        stored(1, **descent("1")),
        stored(2, bits=20, sizes=(16,), committed=date, **descent("a1")),
        stored(2, **descent("21")),
        stored(3, bits=11, committed=EARLY, **descent("321")),
    ]
    frame = mine(runs)
    assert order(*runs) == "1 2 3 (a)"
    assert [step[:11] for step in frame.stepped] == ["", "", "max_bits up", ""]
    assert list(frame.cases) == [3, 3, 3, 1]
    assert order(*runs[:2], runs[3], stored(4, **descent("4321"))) == "1 3 4 (a)"


def test_the_longest_line_wins_and_a_merge_follows_one_side(stored):
    main = [stored(1, **descent("1")), stored(2, **descent("21")), stored(3, **descent("321"))]
    branch = stored(4, committed=LATE, **descent("cba1"))
    assert order(*main, branch) == "1 2 3 (c)"
    assert order(*main, stored(2, **descent("a1")), stored(5, **descent("53a21"))) == "1 2 3 5 (a)"


def test_an_ancestor_beyond_the_record_stays_on_the_line(stored):
    runs = stored(7, **descent("7")), stored(8, **descent("a7")), stored(9, **descent("98"))
    assert order(*runs, stored(10, **descent("b9"))) == "7 9 b (a)"


def test_without_recorded_ancestors_the_newer_of_two_twins_is_the_amendment(stored):
    amended = stored(2, commit="a" * 40, committed="2026-01-01T18:00:00Z")
    assert order(stored(1), amended, stored(2), stored(3, committed=EARLY)) == "1 2 3 (a)"
    assert order(stored(1), amended, stored(2)) == "1 2 (a)"


def test_a_shallow_clone_goes_by_its_date_unless_the_dates_are_wrong(stored, store, row):
    def shallow(day):
        plugin = {"commit": str(day) * 40, "depth": None, "committed": f"2026-01-0{day}"}
        return store([row("mine"), row("naive")], plugins=[plugin])

    assert order(shallow(2), shallow(1)) == "1 2"
    assert order(stored(1), shallow(2), stored(3)) == "1 2 3"
    assert order(stored(1, committed=LATE), shallow(2), stored(3)) == "1 3 (2)"


def test_the_command_lists_runs_off_the_line_in_a_table_of_their_own(run, stored):
    runs = stored(1), stored(2, bits=20, **descent("a1")), stored(3, **descent("321")), stored(2)
    texts = run("history", *runs).out, Path("runs/history/history.md").read_text("utf-8")
    for text in texts:
        line, apart = text.split("Runs follow the ancestry")
        assert "aaaaaaa" in apart and "aaaaaaa" not in line and "amended" in apart
        assert "3333333" in line and "max_bits" not in text


def test_a_wider_plan_is_no_step(stored):
    frame = mine([stored(1), stored(2, sizes=(16, 64, 256, 1024))])
    assert (list(frame.max_bits), list(frame.stepped)) == ([10, 10], ["", ""])


def test_all_runs_share_one_baseline(stored):
    runs = [stored(1), stored(2, baseline="chung"), stored(3)]
    assert list(mine(runs).encode_ratio.isna()) == [False, True, False]
    assert list(mine(runs, baseline="chung").encode_ratio.isna()) == [True, False, True]
    with pytest.raises(ValueError, match="no run times 'lean'"):
        treelabel.history(runs, baseline="lean")


def test_released_runs_are_ordered_by_their_dates(repository):
    folders = [repository / f"tests/harness/store/run-format-{version}" for version in (2, 1)]
    frame = treelabel.history(folders).query("scheme == 'caterpillar'")
    assert list(frame.run) == ["run-format-1", "run-format-2"]
    assert frame.label_space.isna().all() and frame.encode_ratio.notna().all()


def test_the_command_writes_a_table_and_a_plot(run, stored, store, row, hostile):
    odd = [row(hostile["scheme"], label_space=float("inf")), replace(row("mine"), status="wrong")]
    runs = stored(1), stored(2, slow=2), store(odd, started="2027-01-01")
    result = run("history", *runs, "runs/history")
    first, second, third = [line for line in result.out.splitlines() if line.startswith("mine")]
    assert result.status == 0 and "1111111" in first and "3.00 (2.88–3.12)" in first
    assert second.endswith("encode up") and third.split()[3:6] == ["2027-01-01", "0", "1"]
    assert Path("runs/history/history.png").read_bytes().startswith(b"\x89PNG")
    assert "<img" not in Path("runs/history/history.md").read_text("utf-8")


def test_the_plot_rings_each_step_and_no_more(stored):
    frame = mine([stored(1), stored(2, slow=2), stored(3, slow=2, baseline="chung")])
    panels = treelabel.plot(frame, "history").axes
    rings = {a.get_ylabel(): [line.get_xydata().tolist() for line in a.lines[1:]] for a in panels}
    assert {name: at for name, at in rings.items() if at} == {"encode / naive": [[[1, 6]]]}
    with pytest.raises(ValueError, match="takes rows of"):
        treelabel.plot(treelabel.load(stored(1)), "history")


def test_a_bad_date_is_explained(run, stored):
    result = run("history", stored(1, committed="yesterday"))
    assert result.status == 2 and "no usable date" in result.err
