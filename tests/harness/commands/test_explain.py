import itertools
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest

from harness import cli

NAMES = ["a", "b", "a,b", "b,c", "c", "$x^2$<i>", "語\x7f"]
PLUGIN = """
from schemes import Scheme
class Mine(Scheme):
    name = "mine"
    def encode(self, parents): return [f"{v:03b}" for v in range(len(parents))]
    def adjacent(self, a, b): return False
"""


@pytest.fixture
def explain(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    Path("tree.txt").write_text("child parent\nb a\nc a\nd c\ne c\n")
    nx.write_graphml(nx.wheel_graph(NAMES), "wheel.graphml")
    nx.write_edgelist(nx.path_graph(65), "long.txt", data=False)

    def run(*words):
        return cli.main(["explain", *words]), *capsys.readouterr()

    return run


def test_it_shows_the_fields_of_the_labels_that_encode_writes(explain, capsys):
    cli.main(["encode", "tree.txt", "--scheme", "naive"])
    labels = dict(re.findall(r"(\w),0b([01]+)", capsys.readouterr().out))
    status, out, _ = explain("tree.txt", "--scheme", "naive", "--nodes", "d, c")
    rows = re.findall(r"  (id|parent's id) +([01]+) +(\d+)", out)
    assert "".join(bits for _, bits, _ in rows) == labels["d"] + labels["c"]
    assert all(int(bits, 2) == int(value) for _, bits, value in rows)
    assert (status, out.splitlines()[-1][:15]) == (0, "adjacent: true.")


def test_unasked_it_shows_the_longest_label_and_what_a_rank_decodes_to(explain):
    out = explain("tree.txt")[1]
    longest = re.search(r"at most (\d+) bits", out)[1]
    assert re.search(rf"\w: [01]{{{longest}}} \({longest} bits, no label is longer", out)
    names = re.findall(r"(?m)^  (?:parent's )?name +(.*)", out)
    assert names[1] == names[2]  # The node's parent's name, and then that parent's own.


@pytest.mark.parametrize("scheme", ["naive", "classical"])
def test_every_verdict_on_a_graph(explain, scheme):
    graph = nx.wheel_graph(NAMES)
    for a, b in itertools.combinations_with_replacement(NAMES[1:], 2):
        status, out, _ = explain("wheel.graphml", "--scheme", scheme, "--nodes", f'"{a}","{b}"')
        verdict = out.splitlines()[-1]
        assert (status, verdict.startswith("adjacent: true")) == (0, graph.has_edge(a, b))
        assert ("in forest" in verdict) == (scheme == "naive" and graph.has_edge(a, b))
        assert "\x7f" not in out


def test_a_plugins_wrong_verdict_is_called_wrong(explain):
    Path("mine.py").write_text(PLUGIN)
    status, out, err = explain("tree.txt", "--scheme", "mine", "--plugin", "mine.py")
    assert status == 1
    assert "WRONG: the file has an edge" in out
    assert "fields(label)" in err


def test_a_picture_holds_every_name_as_text(explain):
    assert explain("wheel.graphml", "--scheme", "naive", "--out", "a.svg")[0] == 0
    texts = {element.text for element in ElementTree.parse("a.svg").iter()}
    assert {*NAMES[:-1], r"\u8a9e\x7f", "forest 2"} <= texts


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_a_picture_replaces_an_earlier_one(explain, name, start):
    assert [explain("tree.txt", "--scheme", "naive", "--out", name)[0] for _ in "12"] == [0, 0]
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tree.txt --nodes a,z", "no node is named 'z'"),
        ("tree.txt --nodes a,b,c", "one or two names"),
        ("tree.txt --nodes=", "no node|one or two"),
        ("wheel.graphml --nodes a,b,c", "two ways"),
        ("tree.txt --out a.gif", ".png, .svg or .pdf"),
        ("tree.txt --out theirs.svg", "not drawn by this command"),
        ("long.txt --out a.png", "up to 64 nodes"),
    ],
)
def test_bad_usage_gets_its_cause_and_touches_no_file(explain, words, cause):
    Path("theirs.svg").write_text("<svg/>")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = explain(*words.split(), "--scheme", "naive")
    assert (status, out) == (2, "")
    assert re.search(cause, err)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
