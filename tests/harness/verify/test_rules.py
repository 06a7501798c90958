"""Verification accepts sound labels, and rejects each kind of deliberately broken scheme."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import generators
import schemes
from harness.verify.oracle import Oracle, WrongLabels, check_decoder, renumbered
from harness.verify.subject import Subject
from schemes.graphs import for_split, split_into_forests

NAIVE = schemes.get("naive")


class Misjudging(schemes.Scheme):
    """Sound labels, and the wrong answer for exactly one ordered pair of nodes."""

    name = "misjudging"
    compiled = True

    def __init__(self, pair, sound=NAIVE):
        self.pair, self.sound = pair, sound

    def encode(self, parents):
        return self.sound.encode(parents)

    def adjacent(self, a, b):
        return self.sound.adjacent(a, b)

    def adjacent_many(self, labels, us, vs):
        spoilt = (us == self.pair[0]) & (vs == self.pair[1])
        return self.sound.adjacent_many(labels, us, vs) ^ spoilt


@pytest.fixture(scope="module")
def large():
    """Too large for all pairs, and for random pairs to find one error."""
    parents = renumbered(generators.get("prufer")(20_000, seed=1), seed=2)
    tree = nx.DiGraph()
    tree.add_edges_from((p, v) for v, p in enumerate(parents.tolist()) if p >= 0)
    return parents, tree, NAIVE.encode(parents)


def near_miss(kind, parents, tree):
    preorder = list(nx.dfs_preorder_nodes(tree, int(parents.argmin())))
    leaf = next(v for v in preorder[10_000:] if not tree.out_degree(v))
    ancestors = nx.shortest_path(tree, preorder[0], leaf)[::-1]
    return {
        "self": (leaf, leaf),
        "edge": (leaf, ancestors[1]),
        "grandparent": (leaf, ancestors[2]),
        "third ancestor": (leaf, ancestors[3]),
        "fourth ancestor": (leaf, ancestors[4]),
        "root": (leaf, ancestors[-1]),
        "siblings": next(tuple(tree[v])[:2] for v in preorder[5000:] if tree.out_degree(v) > 2),
        "preorder": next(
            (u, v)
            for u, v in pairwise(preorder[5000:])
            if parents[v] not in (u, parents[u], parents[parents[u]])
        ),
    }[kind]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "kind",
    [
        "self",
        "edge",
        "grandparent",
        "third ancestor",
        "fourth ancestor",
        "root",
        "siblings",
        "preorder",
    ],
)
def test_one_wrong_near_miss_in_a_large_tree_is_found(large, kind, step):
    parents, tree, labels = large
    u, v = near_miss(kind, parents, tree)[::step]
    with pytest.raises(WrongLabels, match=f"nodes {u} and {v} .*{labels[u]} and {labels[v]}"):
        Subject(parents).label(Misjudging((u, v)))


def test_any_wrong_pair_in_a_small_tree_is_found():
    parents = generators.get("random-forest")(12, seed=3)
    for pair in np.ndindex(12, 12):
        with pytest.raises(WrongLabels):
            Subject(parents).label(Misjudging(pair))


@pytest.mark.parametrize("family", ["path", "star", "random-forest"])
@pytest.mark.parametrize("n", [1, 2, 40, 70_000])
def test_the_oracle_agrees_with_a_set_of_edges_and_accepts_sound_labels(family, n):
    parents = renumbered(generators.get(family)(n, seed=0), seed=n)
    edges = {frozenset(edge) for edge in enumerate(parents.tolist())}
    for _, us, vs, expected in Oracle(parents, sample=512).queries(compiled=False):
        pairs = zip(us[:600].tolist(), vs[:600].tolist(), strict=True)
        assert [frozenset(pair) in edges for pair in pairs] == expected[:600].tolist()
    Subject(parents).label(NAIVE)


class Twins(type(NAIVE)):
    def encode(self, parents):
        labels = list(super().encode(parents))
        return [*labels[:-1], labels[-2]]


class Boastful(type(NAIVE)):
    def bound_for(self, parents):
        return self.bound(len(parents)) - 1


class TwoFaced(type(NAIVE)):
    adjacent_many = type(NAIVE).adjacent_many

    def adjacent(self, a, b):
        return False


class Curt(type(NAIVE)):
    def adjacent_many(self, labels, us, vs):
        return [False]


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (Twins, "share the label"),
        (Boastful, "exceeds the declared bound"),
        (TwoFaced, "adjacent, unlike adjacent_many"),
        (Curt, "gave 1 answers"),
    ],
)
@pytest.mark.parametrize("n", [9, 2000])
def test_broken_schemes_are_rejected(broken, message, n):
    parents = generators.get("star")(n)
    with pytest.raises(WrongLabels, match=message):
        Subject(parents).label(broken())


def test_a_graph_is_held_against_its_edges_and_not_its_split():
    graph = nx.gnm_random_graph(3000, 9000, seed=1)
    edges = np.array(graph.edges)
    split = split_into_forests(3000, edges[1:])  # One edge is lost.
    scheme = for_split("classical", split)
    labels = scheme.encode(split)
    check_decoder(scheme, labels, Oracle(split.parents, edges[1:]))
    with pytest.raises(WrongLabels, match=f"nodes {edges[0, 0]} and {edges[0, 1]} .*but they are;"):
        check_decoder(scheme, labels, Oracle(split.parents, edges))


def test_the_timed_batch_is_seeded_and_half_edges(large):
    oracle = Oracle(large[0])
    us, vs = oracle.mixed_batch(4096, seed=5)
    assert np.array_equal([us, vs], oracle.mixed_batch(4096, seed=5))
    is_edge = [
        large[1].has_edge(u, v) or large[1].has_edge(v, u) for u, v in zip(us, vs, strict=True)
    ]
    assert 2048 <= sum(is_edge) <= 2052
    assert 900 < sum(is_edge[:2048]) < 1150  # Mixed, or a branch predictor would have it easy.
