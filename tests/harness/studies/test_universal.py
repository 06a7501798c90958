"""Universal graphs, held against networkx's own search for induced subgraphs."""

import itertools
import textwrap
from xml.etree import ElementTree

import networkx as nx
import pytest
from matplotlib.image import imread

import schemes
from harness.cli import main
from harness.execution.child import call_here
from harness.execution.worker import Worker
from harness.studies import universal as limits
from harness.universal import universal_graph

PLUGIN = """
    import os, time
    from schemes import NotApplicable, Scheme

    class Pairs(Scheme):
        name = {name!r}

        def encode(self, parents):
            {encode}
            return [f"{{v:04b}}{{v if p < 0 else p:04b}}" for v, p in enumerate(parents)]

        def adjacent(self, a, b):
            {adjacent}
            return a != b and (a[:4] == b[4:] or b[:4] == a[4:])
"""


@pytest.fixture
def no_worker(monkeypatch):
    """Spare the second that a worker takes to start."""
    monkeypatch.setattr(Worker, "call", staticmethod(call_here))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(scheme, nodes, *options):
        status = main(["universal", "--scheme", scheme, "--nodes", str(nodes), *options])
        out, err = capsys.readouterr()
        return status, {line[:11].strip(): line[12:] for line in out.splitlines()}, err

    return run


@pytest.fixture
def run_plugin(run, tmp_path):
    def run_plugin(*options, name="pairs", encode="", adjacent=""):
        source = textwrap.dedent(PLUGIN).format(name=name, encode=encode, adjacent=adjacent)
        (tmp_path / "pairs.py").write_text(source)
        return run(name, 6, "--plugin", "pairs.py", *options)

    return run_plugin


@pytest.mark.parametrize("name", schemes.names())
def test_a_blind_search_finds_every_tree_and_the_decoder_gives_every_edge(name):
    scheme, graph = schemes.get(name), universal_graph(name, 6)
    for tree in nx.nonisomorphic_trees(6):
        assert nx.isomorphism.GraphMatcher(graph, tree).subgraph_is_isomorphic()
    for a, b in itertools.product(graph, repeat=2):
        assert graph.has_edge(a, b) == scheme.adjacent(a, b)
    assert 9 <= len(graph) < 2 ** (graph.graph["max_bits"] + 1)


@pytest.mark.parametrize("nodes", range(1, 10))
def test_naive_uses_the_root_and_every_pair_of_an_id_and_a_lower_one(nodes):
    assert len(universal_graph(schemes.get("naive"), nodes)) == 1 + nodes * (nodes - 1) // 2


@pytest.mark.parametrize(
    ("name", "trees"),
    # OEIS A000055 and A005418. Of the 551 trees, five have a degree past 8.
    [("optimal", 551), ("caterpillar", 272), ("bounded-degree", 546)],
)
def test_twelve_nodes(run, no_worker, name, trees):
    status, facts, _ = run(name, 12)
    assert status == 0
    assert facts["checked"].startswith(f"{trees} of 551 trees")
    assert facts["optimum"] == "known only up to 8 nodes"


def test_edges_are_whole_across_blocks_of_queries():
    class Uncompiled(schemes.Scheme):
        name = "uncompiled"
        encode = staticmethod(schemes.get("bounded-depth").encode)
        adjacent = staticmethod(schemes.get("bounded-depth").adjacent)

    graph = universal_graph(Uncompiled(), 10)
    assert len(graph) > 128
    assert nx.utils.edges_equal(graph.edges, universal_graph("bounded-depth", 10).edges)


def test_a_batch_decoder_is_given_labels(faulty):
    class Batched(type(faulty())):
        def adjacent_many(self, labels, us, vs):
            assert isinstance(labels, schemes.Labels)
            codes = labels.to_numpy()
            a, b = codes[us], codes[vs]
            return (a != b) & ((a >> 4 & 15 == b & 15) | (b >> 4 & 15 == a & 15))

    assert nx.utils.graphs_equal(universal_graph(Batched(), 6), universal_graph(faulty(), 6))


def test_graphml_keeps_labels_as_text(run):
    status, facts, _ = run("naive", 8, "--out", "u.graphml")
    assert (status, facts["order"], facts["optimum"]) == (0, "29", "13 (OEIS A348638)")
    assert facts["ceiling"].startswith("64 = 2^6,")
    saved = nx.read_graphml("u.graphml")
    assert saved.nodes["000000"] == {"label": "000000"}
    assert saved.graph["scheme"] == "naive:v1"
    assert nx.utils.edges_equal(saved.edges, universal_graph("naive", 8).edges)


def test_labels_of_many_lengths_double_the_ceiling(run, no_worker):
    bits = universal_graph("optimal", 5).graph["max_bits"]
    assert run("optimal", 5)[1]["ceiling"].startswith(f"{2 ** (bits + 1) - 1:,} =")


@pytest.mark.parametrize("nodes", [1, 7])
def test_png_shows_the_picked_tree_in_both_panels(run, no_worker, nodes):
    assert run("naive", nodes, "--out", "u.PNG")[0] == 0
    orange = (abs(imread("u.PNG")[..., :3] * 255 - (0xD5, 0x5E, 0)) < 2).all(axis=2)
    middle = orange.shape[1] * 3 // 5
    assert orange[:, :middle].any() and orange[:, middle:].any()


def test_a_plugin_with_an_awkward_name_is_saved_and_drawn(run_plugin):
    name = "<b>$\\x$&\x1b"
    assert run_plugin("--out", "u.graphml", name=name)[1]["scheme"] == "<b>$\\x$&\\x1b:v1"
    graph = nx.read_graphml("u.graphml")
    assert run_plugin("--out", "u.svg", name=name)[0] == 0
    texts = [text.text for text in ElementTree.parse("u.svg").iterfind(".//{*}text")]
    assert set(graph) <= set(texts)
    assert any("<b>$\\x$&" in text for text in texts)


@pytest.fixture
def faulty():
    """The plugin's scheme, in this process."""

    def make(encode="", adjacent=""):
        names = {"__name__": "faulty"}
        exec(textwrap.dedent(PLUGIN).format(name="pairs", encode=encode, adjacent=adjacent), names)
        return names["Pairs"]()

    return make


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"adjacent": "if a[4:] == b[4:] == '0011': return True"}, "are not adjacent, but"),
        ({"adjacent": "if '01010100' in (a, b): return False"}, "are adjacent, but"),
        ({"adjacent": "1 / 0"}, "failed to decode two labels.*ZeroDivisionError"),
        ({"encode": "return ['0'] * 6"}, "share the label '0'"),
        ({"encode": "raise KeyError('lost')"}, "KeyError: 'lost'"),
        ({"encode": "if (parents < 2).sum() > 5: raise NotApplicable"}, "general = False"),
    ],
)
def test_a_faulty_scheme_fails(faulty, fault, message):
    with pytest.raises(RuntimeError, match=message):
        universal_graph(faulty(**fault), 6)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (
            {"encode": "if parents.tolist() == [-1, 0, 1, 1, 0, 4]: os._exit(3)"},
            "parents [-1, 0, 1, 1, 0, 4]: the worker process died: it exited with status 3",
        ),
        (
            {"adjacent": "if (a, b) == ('00100001', '01010100'): time.sleep(600)"},
            "'00100001' of the tree with parents [-1, 0, 1, 2, 3, 4] and "
            "'01010100' of the tree with parents [-1, 0, 1, 2, 3, 4]: timed out after 2 s",
        ),
    ],
)
def test_a_crash_or_hang_names_its_tree_and_writes_nothing(run_plugin, tmp_path, fault, message):
    status, facts, err = run_plugin("--out", "u.graphml", "--timeout", "2", **fault)
    assert (status, facts) == (1, {})
    assert message in err and err.count("\n") == 1
    assert not (tmp_path / "u.graphml").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("naive", 17), "exceeds the limit of 16"),
        (("naive", 10**30), "exceeds the limit of 16"),
        (("naive", 0), "at least one node"),
        (("naiv", 5), "did you mean 'naive'"),
        (("naive", 16, "--out", "u.pdf"), ".graphml, .png or .svg"),
        (("naive", 16, "--out", "missing/u.svg"), "missing does not exist"),
    ],
)
def test_bad_input_is_refused(run, arguments, message):
    status, facts, err = run(*arguments)
    assert (status, facts) == (2, {})
    assert message in err


@pytest.mark.parametrize("limit", ["MAX_EDGES", "MAX_VERTICES_PLAIN"])
def test_a_graph_past_a_limit_is_refused(faulty, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(ValueError, match="exceeds the limit of 10 "):
        universal_graph(faulty(), 6)


@pytest.mark.parametrize("name", ["u.graphml", "u.png", "u.svg"])
def test_only_its_own_files_are_replaced(run, no_worker, tmp_path, name):
    path = tmp_path / name
    assert run("naive", 3, "--out", name)[0] == 0
    first = path.read_bytes()
    assert run("naive", 4, "--out", name)[0] == 0
    assert path.read_bytes() != first
    path.write_text("my own data")
    assert run("naive", 4, "--out", name)[0] == 2
    assert path.read_text() == "my own data"
