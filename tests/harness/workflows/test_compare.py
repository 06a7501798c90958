"""`compare --base`, in a user's repository."""

import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

import treelabel
from harness.measure.paired import Change
from harness.store.runs import load_run

SIZES = "compare --plugin src/mine.py --generators path --sizes 16 --sizes-only"
MINE = """
from parts import SPARE

class Mine(Sound):
    name = "mine"
    def encode(self, parents):
        width = len(parents).bit_length() + SPARE
        return [f"{v + 1:0{width}b}{p + 1:0{width}b}" for v, p in enumerate(parents)]
"""


def git(words):
    identity = "-c user.name=test -c user.email=test@example.org"
    command = f"git {identity} {words}".split()
    environment = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull}
    return subprocess.run(command, check=True, capture_output=True, env=environment).stdout


@pytest.fixture
def committed(plugin):
    Path("src/parts").mkdir(parents=True)
    Path("src/parts/__init__.py").write_text("SPARE = 0")
    plugin(MINE + "class Old(Sound):\n    name = 'old'", "src/mine.py")
    git("init -q -b main")
    git("add src")
    git("commit -qm first")


def test_helpers_are_taken_as_they_were_and_git_is_left_alone(run, committed, plugin):
    Path("src/parts/__init__.py").write_text("SPARE = 2")
    plugin(MINE + "class New(Sound):\n    name = 'new'", "src/mine.py")
    git("add src/parts")
    Path("main").write_text("a program that has the name of the branch")
    before = git("status --porcelain"), Path(".git/index").read_bytes()
    result = run(f"{SIZES} --base main --format json")
    assert (git("status --porcelain"), Path(".git/index").read_bytes()) == before
    assert result.status == 1
    found = {
        line["scheme"]: (line["verdict"], line["old_bits"], line["new_bits"])
        for line in json.loads(result.out)["schemes"]
    }
    assert found == {
        "mine": ("worse", 10, 14),
        "new": ("new", None, 10),
        "old": ("vanished", 10, None),
    }


def test_a_new_file_passes_and_a_named_scheme_that_vanished_fails(run, committed, plugin):
    plugin(MINE, "src/mine.py")
    assert run(f"{SIZES} --base HEAD --schemes old").status == 1
    plugin("class Other(Sound):\n    name = 'other'", "other.py")
    result = run(f"{SIZES} --base HEAD --plugin other.py --schemes other,mine --out both")
    assert result.status == 0
    assert "other.py did not exist at HEAD" in result.out
    assert {row.scheme for row in load_run("both").rows} == {"other", "mine", "mine (base)"}


def test_the_times_decide_the_outcome_from_python_with_the_older_file_as_base(plugin, monkeypatch):
    def time_in_pairs(passes, *_):
        trees = frozenset(case.key[1:] for case in passes.verified())
        return [Change("mine", "encode", "", trees, *interval, 1.03)]

    monkeypatch.setattr("harness.workflows.compare.time_in_pairs", time_in_pairs)
    old, new = (plugin("class Mine(Sound): name = 'mine'", name) for name in ("old.py", "new.py"))
    options = {"base": old, "plugins": new, "generators": "path", "sizes": 16}
    interval = 1.5, 1.4, 1.6
    with pytest.raises(AssertionError, match=r"(?s)mine: encode takes 1.50 times as long.*FAIL"):
        treelabel.compare(**options)
    interval = 1.0, 0.8, 1.25
    with pytest.raises(AssertionError, match=r"(?s)room for\s+up to\s+1.25.*INCONCLUSIVE"):
        treelabel.compare(**options)
    interval = 1.0, 0.9, 1.11
    verdict = treelabel.compare(**options)
    assert (verdict.outcome, verdict.timed) == ("PASS", 1)


def test_a_withheld_time_is_inconclusive_unless_only_sizes_are_judged(run, row, store):
    timed = row("mine", passes=5)
    old, new = store([timed]), store([replace(timed, encode_ns_per_node=None, message="withheld")])
    result = run("compare --format markdown", old, new)
    assert result.status == 1 and result.out.startswith("**INCONCLUSIVE**")
    assert "encode time of the new version was withheld" in result.out
    assert run("compare --threshold inf", old, new).status == 0


def test_a_single_pass_gives_no_verdict_on_time(run, row, store):
    old, new = ([row("mine", n=n, encode=t, passes=1) for n in range(9, 17)] for t in (20, 40))
    result = run("compare", store(old), store(new))
    assert result.status == 0 and "one pass gives no range" in result.out


def test_stored_runs_say_which_flags_they_ignore(run, row, store):
    folder = store([row("naive")])
    verdict = json.loads(run("compare --format json --sizes 8 --schemes a", folder, folder).out)
    assert verdict["passed"] and "--schemes and --sizes had no effect" in verdict["notes"][0]
    assert "no effect" not in run("compare --threshold 2", folder, folder).out


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (f"{SIZES} --base absent", "fetch it if need be"),
        (f"{SIZES} --base=--help", "unknown revision"),
        (f"{SIZES} --base HEAD --schemes naive", "no scheme of the plugins"),
        (f"{SIZES} first second --base HEAD", "either the folders of two runs, or --base"),
        (SIZES, "either the folders of two runs, or --base"),
        ("compare --base HEAD", "--base needs --plugin"),
        ("compare --base HEAD --plugin libmine.so", "give --build the command"),
        (f"{SIZES} --base src/mine.py --build make", "--build builds a git revision"),
        (f"{SIZES} --base main..HEAD", "three dots"),
    ],
)
def test_bad_usage_gets_its_remedy(run, committed, words, remedy):
    Path("libmine.so").write_bytes(b"\0")
    result = run(words)
    assert (result.status, result.out) == (2, "")
    assert remedy in result.err


def test_a_shallow_clone_and_a_folder_outside_git_get_their_remedies(
    run, committed, plugin, tmp_path, tmp_path_factory, monkeypatch
):
    git("commit -q --allow-empty -m second")
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    monkeypatch.chdir(elsewhere)
    git(f"clone -q --depth 1 {tmp_path.as_uri()} clone")
    assert "fetch-depth: 0" in run("compare --base HEAD~1 --plugin clone/src/mine.py").err
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(elsewhere.parent))
    assert "not in a git repository" in run("compare --base HEAD --plugin", plugin("")).err
