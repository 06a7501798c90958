"""The regression test of the constants, and that it can fail."""

import json
import tempfile
from pathlib import Path

import pytest

import generators
import schemes
import treelabel
from harness.plan.registry import Registry
from harness.plan.spec import RunSpec
from harness.store.pins import Baseline, Pin, read_pins, worst_pins, write_pins
from harness.workflows.check import SIZES, cases_to_check

FEW = "check --baseline pins.csv --jobs 1 --generators path,prufer --sizes 255,256"


def test_the_pinned_constants_hold(run, repository):
    constants = repository / "results" / "constants.csv"
    result = run("check")  # From another folder.
    assert result.status == 0, result.out + result.err[-500:]
    assert f"all {len(read_pins(constants)):,} cases match" in result.out


def test_the_projects_own_pins_are_for_the_current_layouts(repository):
    """Otherwise the test above would go on checking a retired layout in place of the new one."""
    pins = read_pins(repository / "results" / "constants.csv")
    layouts = {name: schemes.get(name).layout for name in schemes.names()}
    assert {(pin.scheme, pin.layout) for pin in pins} == set(layouts.items())


@pytest.fixture
def released_pins():
    sample = Path(__file__).with_name("pins-format-3.csv").read_bytes()  # Written by 1fc7ef1.
    Path("pins.csv").write_bytes(sample)
    return "check --baseline pins.csv --jobs 1"


@pytest.mark.parametrize("choice", ["", "--schemes lean", "--schemes lean:v1"])
def test_pins_of_a_retired_layout_are_checked_against_it_with_a_note(run, released_pins, choice):
    result = run(f"{released_pins} {choice}")
    assert result.status == 0, result.out
    assert "checked as lean:v1, its pinned layout, but a newer layout exists" in result.out


@pytest.mark.parametrize("name", ["lean", "lean:v1"])
def test_an_instance_of_either_layout_selects_the_retired_pins(released_pins, name, capsys):
    treelabel.check(schemes.get(name), baseline="pins.csv", jobs=1)
    assert "checked as lean:v1" in capsys.readouterr().err


def test_pins_of_a_retired_layout_can_fail_and_update_moves_them(run, released_pins):
    pins = read_pins(Path("pins.csv"))
    write_pins(Path("pins.csv"), [pin._replace(max_bits=13) for pin in pins])
    assert (
        "grew: lean on binary, n=100, seed=0: pinned at 13 bits, now 14" in run(released_pins).out
    )
    assert run(released_pins, "--update").status == 0
    assert {pin.layout for pin in read_pins(Path("pins.csv")) if pin.scheme == "lean"} == {2}
    result = run(released_pins)
    assert result.status == 0 and "layout" not in result.out


@pytest.mark.parametrize(
    ("choice", "expected"),
    [
        ("lean:v1", {("lean:v1", 1, 14)}),
        ("lean:v2", {("lean", 2, 13)}),
        ("lean,lean:v1", {("lean", 2, 13), ("lean:v1", 1, 14)}),
    ],
)
def test_update_pins_the_layout_that_was_named(run, released_pins, choice, expected):
    one_case = "--generators binary --sizes 100"
    assert run(f"{released_pins} --update --schemes {choice} {one_case}").status == 0
    pins = [pin for pin in read_pins(Path("pins.csv")) if pin.scheme.startswith("lean")]
    on_binary = {(p.scheme, p.layout, p.max_bits) for p in pins if p.generator == "binary"}
    assert on_binary == expected
    assert [(p.scheme, p.layout) for p in pins if p.generator == "grid"] == [("lean", 1)]
    assert run(released_pins).status == 0


def test_the_current_layout_by_its_full_name_does_not_pass_on_retired_pins(run, released_pins):
    result = run(f"{released_pins} --schemes lean:v2")
    assert result.status == 1 and "checked as" not in result.out
    assert "shrank: lean on binary, n=100, seed=0: pinned at 14 bits, now 13" in result.out


def test_a_retired_layout_can_be_pinned_beside_the_current_one(run):
    own = "check --baseline pins.csv --jobs 1"
    assert run(f"{own} --update --schemes lean,lean:v1 --generators binary --sizes 100").status == 0
    assert run(own, "--update").status == 0
    found = {(pin.scheme, pin.layout, pin.max_bits) for pin in read_pins(Path("pins.csv"))}
    assert found == {("lean", 2, 13), ("lean:v1", 1, 14)}


def test_one_extra_bit_in_one_label_is_caught(run, plugin):
    scheme = """
        class Mine(Sound):
            name = "mine"
            def encode(self, parents):
                labels = ["1" + label for label in super().encode(parents)]
                if len(parents) == 256 and (parents[1:] == range(255)).all():
                    labels[7] = PADDING + labels[7]
                return labels
            def adjacent(self, a, b):
                return super().adjacent(a.lstrip("0")[1:], b.lstrip("0")[1:])
        """
    assert run(FEW, "--update", "--plugin", plugin(scheme + "PADDING = ''")).status == 0
    pinned = Path("pins.csv").read_bytes()
    assert [pin.max_bits for pin in read_pins(Path("pins.csv"))] == [17, 19, 17, 19]
    result = run(FEW, "--plugin", plugin(scheme + "PADDING = '0'"))
    assert result.status == 1
    assert result.out.splitlines()[:-1] == [
        "grew: mine on path, n=256, seed=0: pinned at 19 bits, now 20"
    ]
    result = run(FEW, "--update", "--plugin", plugin(scheme + "PADDING = '1'"))  # Now it is wrong.
    assert result.status == 1 and "wrong: mine on path, n=256" in result.out
    assert Path("pins.csv").read_bytes() == pinned


def test_total_bits_catch_a_change_that_spares_the_longest_label(run, plugin):
    scheme = """
        class Mine(Sound):
            name = "mine"
            def encode(self, parents):
                first, *others = ["1" + label for label in super().encode(parents)]
                return ["00" + first, *(PADDING + label for label in others)]
            def adjacent(self, a, b):
                return super().adjacent(a.lstrip("0")[1:], b.lstrip("0")[1:])
        """
    one = "check --baseline pins.csv --jobs 1 --generators path --sizes 7 --plugin"
    assert run(one, plugin(scheme + "PADDING = ''"), "--update").status == 0
    assert (
        Path("pins.csv").read_text().splitlines()[1]
        == f"mine,path,7,0,9,1,,51,{(0b1001001000 - 0b11010001 + 1) / 7},3"
    )
    result = run(one, plugin(scheme + "PADDING = '0'"))
    assert result.status == 1
    assert "grew: mine on path, n=7, seed=0: pinned at 51 total bits, now 57" in result.out


def test_pins_of_format_1_hold_and_gain_totals_only_on_request(run):
    sample = Path(__file__).with_name("pins-format-1.csv").read_bytes()  # Written by 0.1.0.
    Path("pins.csv").write_bytes(sample)
    few = "check --baseline pins.csv --jobs 1 --schemes naive --generators path,grid --sizes 16"
    assert "all 3 cases match" in run(few).out
    assert run(few, "--update", "--sizes", "17").status == 0
    assert set(sample.splitlines()) < set(Path("pins.csv").read_bytes().splitlines())
    assert "its total bits are not pinned" in run(few, "--total-bits").out
    assert run(few, "--update", "--total-bits").status == 0
    assert Pin("naive", "path", 16, 0, 8, 1, None, 16 * 8) in read_pins(Path("pins.csv"))


def test_pins_of_format_2_hold_and_gain_label_space_only_on_request(run):
    sample = Path(__file__).with_name("pins-format-2.csv").read_bytes()  # Written by 3a81813.
    Path("pins.csv").write_bytes(sample)
    own = "check --baseline pins.csv --jobs 1"
    assert run(own, "--update").out == "pinned 3 cases, 0 new or changed; pins.csv holds 3\n"
    assert Path("pins.csv").read_bytes() == sample
    assert "its label space is not pinned" in run(own, "--label-space").out
    assert run(own, "--update", "--label-space").status == 0
    codes = [int("1" + label, 2) for label in schemes.get("naive").encode(range(-1, 15))]
    space = (max(codes) - min(codes) + 1) / 16
    assert Pin("naive", "path", 16, 0, 8, 1, None, 16 * 8, space) in read_pins(Path("pins.csv"))


def test_label_space_catches_a_third_that_whole_bits_hide(run, plugin):
    scheme = """
        class Mine(Sound):
            name = "mine"
            def encode(self, parents):
                return [f"{v * STEP:08b}" for v in range(len(parents))]
            def adjacent(self, a, b):
                return abs(int(a, 2) - int(b, 2)) == STEP
        """
    own = "check --baseline pins.csv --jobs 1 --plugin"
    first = "--update", "--generators", "path", "--sizes", "60"
    assert run(own, plugin(scheme + "STEP = 3"), *first).status == 0
    result = run(own, plugin(scheme + "STEP = 4"), "--format", "json")
    found = json.loads(result.out)
    assert (result.status, found["format"], found["compared"]) == (1, 1, 1)
    assert found["failures"][0]["detail"] == "pinned at 2.966666667 label space, now 3.95"
    comment = run(own, "plugin.py", "--format", "markdown").out
    assert comment.startswith("**FAIL**: 1 case differs") and "2.967 → 3.95" in comment


def test_a_users_baseline_is_its_own_plan():
    pins = [Pin("naive", "k-ary:k=5", 1000, 7, 20), Pin("chung", "path", 4, 0, 9)]

    def keys(*choices):
        cases, _ = cases_to_check(RunSpec(*choices), Registry(), Baseline(Path(), pins))
        return {case.key for case in cases}

    assert keys() == {pin.key for pin in pins}
    assert keys(["naive"]) == keys(["naive"], ["k-ary:k=5"]) == {pins[0].key}
    # What is asked for by name and has no pin must not pass unseen.
    assert {key.scheme for key in keys(["naive", "lean"])} == {"naive", "lean"}
    assert keys(["naive"], ["star"]) == {("naive", "star", n, 0) for n in SIZES}


def test_python_checks_the_cases_of_the_file():
    write_pins(Path("pins.csv"), [Pin("naive", "path", 16, 0, 8, label_space=1.0)])
    with pytest.raises(AssertionError, match=r"(?s)^1 case differs.*pinned at 1 label space"):
        treelabel.check(baseline="pins.csv", jobs=1)
    treelabel.check("naive", baseline="pins.csv", label_space=False, jobs=1)


def test_each_difference_is_named_and_update_keeps_other_pins(run):
    elsewhere = Pin("naive", "k-ary:k=5", 1000, 7, 20, 1)
    pins = [
        Pin("naive", "path", 255, 0, 17, 1),
        Pin("naive", "path", 256, 0, 16, 9),
        Pin("naive", "prufer", 255, 0, 16, 1),
        Pin("caterpillar", "prufer", 255, 0, 12, 1),
    ]
    write_pins(Path("pins.csv"), [*pins, elsewhere])
    result = run(FEW, "--schemes", "naive,caterpillar")
    assert result.status == 1
    for line in (
        "shrank: naive on path, n=255, seed=0: pinned at 17 bits, now 16",
        "changed: naive on path, n=256, seed=0: pinned for layout 9, now 1",
        "missing: naive on prufer, n=256, seed=0: not pinned",
        "missing: caterpillar on prufer, n=255, seed=0: pinned at 12 bits, now not applicable",
    ):
        assert line in result.out
    assert "naive on prufer, n=255" not in result.out
    assert run(FEW, "--schemes", "naive,caterpillar", "--update").status == 0
    now = read_pins(Path("pins.csv"))
    assert elsewhere in now and len(now) == 7
    assert {pin.max_bits for pin in now if pin.scheme == "naive"} == {16, 20}


def test_an_update_leaves_nothing_in_the_temporary_folder(run, tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert run(FEW, "--schemes", "naive", "--update").status == 0
    assert read_pins(Path("pins.csv")) and not list(folder.iterdir())


def test_a_plain_check_covers_the_grid_and_every_pin():
    pins = [Pin("naive", "k-ary:k=5", 1000, 7, 20), Pin("gone", "path", 4, 0, 9)]
    cases, lost = cases_to_check(
        RunSpec(), Registry(), Baseline(Path(), pins, is_the_projects=True)
    )
    grid = {(s, g, n, 0) for s in schemes.names() for g in generators.names() for n in SIZES}
    assert {case.key for case in cases} == grid | {pins[0].key}
    assert {4, 16, 256, 65535, 65536, 65537} <= set(SIZES)
    assert "unknown scheme 'gone'" in lost[pins[1].key]


def test_the_worst_pin_is_a_forest_of_most_overhead():
    pins = [Pin("a", "x", 16, 0, 9), Pin("a", "y", 17, 0, 9), Pin("a", "grid", 16, 0, 30, 1, 2)]
    assert worst_pins(pins) == {"a": pins[0]}


@pytest.mark.parametrize(
    ("words", "text", "message"),
    [
        ("--baseline absent.csv", "", "there is no baseline absent.csv"),
        ("--plugin x.py", "", "name it with --baseline"),
        ("--baseline f.csv --update", "name,age\n", "line 1: the header lacks scheme"),
        ("--baseline f.csv", "scheme,generator,n,seed,max_bits\na,b,4,0,x", "line 2: 'x' is no"),
        (
            "--baseline f.csv",
            "scheme,generator,n,seed,max_bits" + "\na,b,4,0,1" * 2,
            "pinned twice",
        ),
        (
            "--baseline f.csv --update",
            "scheme,generator,n,seed,max_bits,new,format\na,b,4,0,1,1,4",
            "has format '4', but this release reads formats 1 to 3",
        ),
        ("--baseline . --update", "", "is a folder"),
        ("--baseline f.csv --generators none", "", "nothing to check"),
    ],
)
def test_bad_baselines_are_explained_and_kept(run, words, text, message):
    Path("f.csv").write_text(text)
    result = run(f"check {words}")
    assert result.status == 2 and message in result.err
    assert Path("f.csv").read_text() == text
