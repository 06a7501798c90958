"""The commands `worst` and `list`."""

import signal
import sys
from pathlib import Path

import numpy as np
import pytest

import generators
import schemes
from harness.cli import main

PLUGIN = """
from generators import Generator, Parameter
from schemes import Scheme

class Mine(Scheme):
    name = "mine/1"
    def encode(self, parents):
        print("chatter")
        return [f"{v:08b}{v if p < 0 else p:08b}" for v, p in enumerate(parents)]
    def adjacent(self, a, b):
        return a != b and (a[:8] == b[8:] or b[:8] == a[8:])

class Fan(Generator):
    name = "fan"
    summary = "red \\x1b[31m"
    ribs = Parameter(4, "how many")
    def generate(self, n, seed):
        return [-1] + [0] * (n - 1)
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(PLUGIN)


def worst(capsys, options):
    assert main(["worst", *options.split()]) == 0
    out, err = capsys.readouterr()
    assert "100%" in err
    return {key: value.strip() for key, _, value in (x.partition(":") for x in out.splitlines())}


@pytest.mark.parametrize(
    ("options", "n"),
    [
        ("--nodes 1 --out tree", 1),
        ("--nodes 2 --forests --out tree.txt", 2),
        ("--nodes 9 --out tree.tsv", 9),
        ("--nodes 2^10+1 --budget 300 --out new/tree.csv", 1025),
        ("--nodes 300 --budget 1 --forests --start recipe:a=9v:forest=v+a --out .", 300),
    ],
)
def test_the_saved_tree_the_recipe_and_the_size_agree(capsys, options, n):
    printed = worst(capsys, f"--scheme optimal {options}")
    saved = generators.read(printed["saved to"])
    assert np.array_equal(saved.parents, generators.get(printed["recipe"])(n))
    assert list(saved.names) == list(map(str, range(n)))
    bits = schemes.get("optimal").encode(saved.parents).max_bits
    assert printed["longest label"].startswith(f"{bits} bits")
    assert printed["result"].startswith("exact" if n < 16 else "not exact")


def test_a_plugin_is_searched_and_its_prints_stay_off_the_results(capsys):
    printed = worst(capsys, "--plugin mine.py --nodes 5")
    assert "chatter" not in printed and printed["proved bound"] == "none"
    assert printed["saved to"] == "runs/worst-mine-1-5.csv"
    assert worst(capsys, "--plugin mine.py --nodes 5") == printed  # Its own file is replaced.


def test_wrong_labels_exit_1_with_no_size_and_no_file(capsys, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN.replace("a != b and", "a == b and"))
    assert main(["worst", "--plugin", "mine.py", "--nodes", "5", "--out", "t.csv"]) == 1
    out, err = capsys.readouterr()
    assert out == "" and "fails on the 5-node tree recipe:" in err
    assert not (tmp_path / "t.csv").exists()


# The sixth tree tried gets longer labels than any other, and the ninth is its undoing.
FAILS_AT_NINE = """
    class Brittle(Sound):
        name = "brittle"
        tried = []
        def encode(self, parents):
            if not os.path.exists("ninth"):
                self.tried.append(str(parents.tolist()))
                if len(self.tried) in (6, 9):
                    file = "sixth" if len(self.tried) == 6 else "ninth"
                    pathlib.Path(file).write_text(self.tried[-1])
                if len(self.tried) == 9:
                    {fault}
            sixth = os.path.exists("sixth") and pathlib.Path("sixth").read_text()
            width = 8 + (str(parents.tolist()) == sixth)
            return [f"{{v + 1:0{{width}}b}}{{p + 1:0{{width}}b}}" for v, p in enumerate(parents)]
    """


@pytest.mark.parametrize(
    ("fault", "n", "message"),
    [
        ("os._exit(3)", 7, "exited with status 3"),
        ("time.sleep(600)", 100, "timed out after 2 s"),
        ("1 / 0", 100, "ZeroDivisionError"),
    ],
)
def test_a_fault_names_its_tree_and_the_worst_before_it_is_saved(run, plugin, fault, n, message):
    path = plugin(FAILS_AT_NINE.format(fault=fault))
    result = run(f"worst --plugin {path} --nodes {n} --timeout 2 --out t.csv")
    assert result.status == 1 and "18 bits" in result.out
    assert "not exact: the worst of 8 trees" in result.out and "failed on the next" in result.out
    assert str(generators.read("t.csv").parents.tolist()) == Path("sixth").read_text()
    (line,) = [line for line in result.err.splitlines() if "brittle" in line]
    words = line.partition(f"{message} while encoding the ")[2].split()
    culprit = generators.get(words[2])(int(words[0].removesuffix("-node")))
    assert str(culprit.tolist()) == Path("ninth").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_in_a_hang_saves_the_worst_tree_so_far(spawn, plugin, wait_until):
    path = plugin(FAILS_AT_NINE.format(fault="time.sleep(600)"))
    process = spawn(
        "harness",
        f"worst --plugin {path} --nodes 7 --out t.csv",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(Path("ninth").exists)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    assert process.wait() == 130 and "; interrupted" in out and "Traceback" not in err
    assert str(generators.read("t.csv").parents.tolist()) == Path("sixth").read_text()


@pytest.mark.parametrize("command", ["worst", "universal"])
def test_a_plugin_that_dies_as_it_loads_is_named(run, plugin, command):
    result = run(f"{command} --plugin {plugin('os._exit(3)')} --scheme naive --nodes 4")
    assert result.status == 2 and "plugin.py does not load" in result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--scheme naive --nodes 0", "out of range"),
        ("--scheme naive --nodes many", "not a number of nodes"),
        ("--scheme niave --nodes 5", "did you mean 'naive'"),
        ("--nodes 5", "name a scheme"),
        ("--scheme naive --nodes 5 --seed -1", "seed must be at least 0"),
        ("--scheme naive --nodes 50 --start path", "begins with 'recipe:'"),
        ("--scheme naive --nodes 5 --out mine.py", "not a saved worst tree"),
        ("--scheme naive --nodes 5 --out mine.py/t.csv", "cannot write"),
        ("--scheme naive --nodes 5 --out t.nwk", "name it .csv"),
        ("--scheme naive --nodes 5 --out t.json", "name it .csv"),
        ("--scheme naive --nodes 5 --out t.csv.gz", "name it .csv"),
    ],
)
def test_bad_usage_is_refused_before_any_search(capsys, tmp_path, options, message):
    assert main(["worst", *options.split()]) == 2
    out, err = capsys.readouterr()
    assert out == "" and message in err and err.count("\n") == 1
    assert (tmp_path / "mine.py").read_text() == PLUGIN


def test_list_shows_bounds_sources_parameters_and_plugins(capsys):
    assert main(["list", "--plugin", "mine.py", "--nodes", "1000"]) == 0
    out = capsys.readouterr().out
    words = " ".join(out.split())
    for name in (*schemes.names(), *generators.names(), *generators.graph_names()):
        assert f"\n  {name} " in out
    assert "naive 2 log n at most 20 bits; any forest; compiled Kannan" in words
    assert "mine/1 no proved bound; any forest; not compiled" in words
    assert "k=3: children" in words and "ribs=4: how many" in words
    assert "\x1b" not in out
