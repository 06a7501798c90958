import itertools
import os
import pickle
import random
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import generators
import schemes
from schemes.graphs import for_split, split_into_forests

GENERAL = [name for name in schemes.names() if schemes.get(name).general]
GRAPHS = {
    "one node": nx.empty_graph(1),
    "no edges": nx.empty_graph(3),
    "tree": nx.balanced_tree(2, 3),
    "complete": nx.complete_graph(11),
    "dense core": nx.lollipop_graph(7, 70),
    "karate club": nx.karate_club_graph(),
    "sparse": nx.gnm_random_graph(90, 140, seed=0),
}


class Unary(schemes.Scheme):
    """Labels of very different lengths, from empty to far past a word."""

    name = "unary"

    def encode(self, parents):
        return ["1" * node + "0" * (parent + 1) for node, parent in enumerate(parents)]

    def adjacent(self, a, b):
        return a.count("0") == b.count("1") + 1 or b.count("0") == a.count("1") + 1

    def bound(self, n):
        return 2 * n


def encoded(scheme, graph):
    split = split_into_forests(len(graph), list(graph.edges))
    scheme = for_split(scheme, split)
    return scheme, split, scheme.encode(split)


@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
@pytest.mark.parametrize("name", [*GENERAL, "classical", Unary()], ids=str)
def test_all_pairs_agree_with_networkx(name, graph):
    scheme, split, labels = encoded(name, graph)
    n, texts = len(graph), list(labels)
    us, vs = np.indices((n, n)).reshape(2, -1)
    truth = nx.to_numpy_array(graph, weight=None).ravel() > 0
    assert np.array_equal(scheme.adjacent_many(labels, us, vs), truth)
    assert np.array_equal(scheme.adjacent_many(texts, us[::5], vs[::5]), truth[::5])
    for u, v in [*graph.edges, *zip(us[::23], vs[::23], strict=True)]:
        assert scheme.adjacent(labels[u], labels[v]) is graph.has_edge(u, v)
    assert len(set(texts)) == n
    assert labels.lengths.tolist() == list(map(len, texts))
    assert labels.max_bits <= scheme.bound_for(split) <= scheme.bound(n)
    assert all(sum(bits for _, bits in scheme.fields(text)) == len(text) for text in texts)


@pytest.mark.parametrize("name", ["naive", "optimal", "classical"])
def test_many_batches_on_a_large_graph(name):
    n = 20_000
    edges = generators.get("planar-triangulation")(n)
    scheme, _, labels = encoded(name, nx.Graph(edges.tolist()))
    us, vs = np.vstack([edges, np.c_[edges[1:, 0], edges[:-1, 1]]]).T
    truth = np.isin(np.minimum(us, vs) * n + np.maximum(us, vs), np.sort(edges) @ [n, 1])
    assert np.array_equal(scheme.adjacent_many(labels, us, vs), truth)


def test_exact_sizes():
    graph = nx.Graph(generators.get("forest-union:k=3")(1000).tolist())
    assert encoded("classical", graph)[2].max_bits == (3 + 1) * 10
    scheme, _, labels = encoded("naive", graph)
    assert labels.max_bits == scheme.bound(1000) == 3 * (2 * 10 + 1)


def test_a_small_dense_core_costs_little():
    scheme, _, labels = encoded("naive", nx.lollipop_graph(8, 1016))
    # One bit for the form, one for k − c, then the steps 14, 0 and 0.
    assert scheme.fields(labels[0]) == [
        ("framing", 1 + 1 + 7 + 3 + 3),
        *zip(["forest 1", "forest 2", "forest 3", "forest 4"], [20, 6, 6, 6], strict=True),
    ]


@pytest.mark.parametrize(
    ("label", "parts"),
    [
        ("0 1 10 11", ["10", "11"]),
        ("0 101 011", ["101", "1"]),
        ("0 0 001 110", ["", "110"]),
        ("0 11 00", ["11"]),
        ("1 010 1101", ["1101"]),
        ("1 1 111 1100110 10", ["1100110", "10"]),
        ("1 1 110 1 001", ["1", "001"]),
    ],
)
def test_labels_framed_as_the_manual_says_give_their_parts(label, parts):
    asked = []

    class Recorder(Unary):
        def adjacent(self, a, b):
            asked.append(a)

    label = label.replace(" ", "")
    encoded(Recorder(), nx.cycle_graph(3))[0].adjacent(label, label)
    assert asked == parts


def test_one_forest_needs_no_framing():
    parents = [-1, 0, 0, 2, -1]
    plain = schemes.get("chung").encode(parents)
    assert list(schemes.get("chung:v1:forests=1").encode(parents)) == list(plain)


def test_the_bound_holds_where_a_smaller_forest_has_longer_labels():
    class Wasteful(Unary):
        def encode(self, parents):
            padding = "1" * 99 * (len(parents) < 10)
            return [padding + label for label in super().encode(parents)]

        def bound(self, n):
            return 2 * n + 99 * (n < 10)

    scheme, _, labels = encoded(Wasteful(), nx.lollipop_graph(4, 6))
    assert labels.max_bits <= scheme.bound(10) == 42


@pytest.mark.parametrize("name", ["naive", "classical"])
def test_a_name_may_allow_more_forests_than_the_split_has_but_not_fewer(name):
    scheme, _, labels = encoded(f"{name}:v1:forests=5", nx.cycle_graph(5))
    assert scheme.full_name == f"{name}:v1:forests=5"
    assert [scheme.adjacent(labels[0], label) for label in labels] == [0, 1, 0, 0, 1]
    with pytest.raises(schemes.NotApplicable, match="2 forests"):
        encoded(f"{name}:v1:forests=1", nx.cycle_graph(5))


def test_a_scheme_for_some_forests_only_is_refused():
    with pytest.raises(schemes.NotApplicable, match="general"):
        encoded("caterpillar", nx.cycle_graph(5))


@pytest.mark.parametrize("forests", [1, 2, 3, 65536])
@pytest.mark.parametrize("name", ["naive", "optimal", "classical"])
def test_malformed_labels_get_an_answer_or_a_value_error(name, forests):
    scheme, rng = schemes.get(f"{name}:v1:forests={forests}"), random.Random(0)
    labels = ["".join(bits) for size in range(7) for bits in itertools.product("01", repeat=size)]
    for size in [*range(56, 72), 127, 128, 129, 200, 5000]:
        for zeros in (0.1, 0.5, 0.95, 1):
            body = "".join(rng.choices("01", [zeros, 1 - zeros], k=size))
            labels += ["0" + body, "11" + body]
    for a in labels:
        for b in (a[::-1], rng.choice(labels)):
            with suppress(ValueError):
                answer = scheme.adjacent(a, b)
                assert isinstance(answer, bool)
                with suppress(ValueError):  # A batch reads parts past the first that says yes.
                    assert scheme.adjacent_many([a, b], [0], [1]).tolist() == [answer]


@pytest.mark.parametrize("name", ["naive:v1:forests=2", "classical:v1:forests=2"])
@pytest.mark.parametrize("label", ["", "1", "012", "0_1", " 01", "0b1", None, 5])
def test_what_is_no_label_is_refused(name, label):
    scheme = schemes.get(name)
    with pytest.raises(ValueError, match="label"):
        scheme.adjacent(label, label)
    with pytest.raises(ValueError, match="label"):
        scheme.adjacent_many([label], [0], [0])


def test_the_kernels_stay_within_their_arrays():
    chosen = "(agree or malformed or budget or peels) and (naive or classical or unary or split)"
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", chosen, "."],
        cwd=Path(__file__).parent,
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize("name", ["naive", "classical"])
def test_schemes_and_labels_survive_pickling(name):
    scheme, _, labels = encoded(name, nx.cycle_graph(4))
    scheme, labels = pickle.loads(pickle.dumps((scheme, labels)))
    assert scheme.adjacent_many(labels, [0, 0], [1, 2]).tolist() == [True, False]


@pytest.mark.parametrize(
    ("name", "full_name"),
    [
        ("chung:v1", "chung:v1"),
        ("chung:forests=3", "chung:v1:forests=3"),
        ("classical:v1:forests=12", "classical:v1:forests=12"),
        ("unary:v1:forests=2", "unary:v1:forests=2"),
    ],
)
def test_full_names(name, full_name):
    schemes.register(Unary)
    assert schemes.get(name).full_name == full_name


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((f"naive:v1:forests={k}", "from 1 to 65536") for k in (0, -1, 65537, "", "x", "٣")),
        ("classical:v1:forests=" + "9" * 5000, "from 1 to 65536"),
        ("naive:v2:forests=2", "names layout 2"),
        ("classical:v2:forests=2", "names layout 2"),
        ("naive:v1:forests=2:framing=2", "names framing 2"),
        ("classical", "needs its number of forests"),
        ("naiv:v1:forests=2", "did you mean 'naive'"),
        ("caterpillar:v1:forests=2", "general"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_names(name, cause):
    with pytest.raises(ValueError, match=cause):
        schemes.get(name)


@pytest.mark.parametrize("name", ["classical", "mine:v2", "mine:forests=2"])
def test_a_plugin_cannot_take_a_name_that_means_something_else(name):
    with pytest.raises(ValueError, match=name):
        schemes.register(type("Mine", (Unary,), {"name": name}))
