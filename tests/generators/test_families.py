"""Each family against its defining property, and against networkx where it has the family."""

import hashlib
import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import generators
from generators.families import grown
from generators.randomness import Stream

# A hash of each family's trees, which pinned label sizes rest on.
PINNED = {
    "path": "89cb055e2bd16cc3",
    "star": "015825a9b64e8333",
    "caterpillar": "d016c3b211310dfa",
    "random-recursive": "5baeedbd219d211b",
    "binomial": "26e72c55c09dffad",
    "binary": "3f19eb1c8d24d778",
    "k-ary": "bb1c6f7764e2f0d6",
    "prufer": "0e0b395c58a4191d",
    "preferential-attachment": "22263605ef47a6a3",
    "random-binary": "88d57118504d1303",
    "broom": "111935afc1079e46",
    "spider": "2e94add717d22744",
    "nested-stars": "2bca736a0dafbf75",
    "random-forest": "de6b985414d7a3a8",
    "weight-boundary": "e7cd172e1ff4c077",
    "light-depth": "890bb4555ad4906f",
}
FAMILIES = list(PINNED)


def make(name, n, seed=0):
    return generators.get(name)(n, seed)


def edges(parents):
    return {frozenset((v, p)) for v, p in enumerate(parents.tolist()) if p >= 0}


def graph(parents):
    result = nx.empty_graph(len(parents))
    result.add_edges_from(map(tuple, edges(parents)))
    return result


def same_edges(parents, other):
    return edges(parents) == set(map(frozenset, other.edges))


def shape(tree, root=0):
    return nx.to_nested_tuple(tree, root, canonical_form=True)


def child_counts(parents):
    return np.bincount(parents[parents >= 0], minlength=len(parents))


def every_outcome(name, n, monkeypatch):
    """The family's tree for each possible sequence of draws, all of which are equally likely."""

    class Scripted:
        draws = None

        def __init__(self, seed):
            pass

        def below(self, bounds, count=None):
            Scripted.bounds = list(bounds) if count is None else [bounds] * count
            return np.array(self.draws or [0] * len(self.bounds), np.int64)

    monkeypatch.setattr(grown, "Stream", Scripted)
    make(name, n)
    for draws in itertools.product(*map(range, Scripted.bounds)):
        Scripted.draws = draws
        yield make(name, n)


def test_the_families_are_the_built_in_names():
    assert generators.names()[: len(FAMILIES)] == FAMILIES


@pytest.mark.parametrize("name", FAMILIES)
def test_every_size_gives_a_top_down_forest(name):
    assert generators.get(name).name == name
    for n in [*range(1, 300), 1023, 1024, 1025, 65535, 65536, 65537, 2**17 + 600]:
        parents = make(name, n, seed=n)
        assert parents.shape == (n,) and parents.dtype == np.int64
        assert (parents >= -1).all() and (parents < np.arange(n)).all()
        assert (parents < 0).sum() == (math.isqrt(n) if name == "random-forest" else 1)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_seed_matters_exactly_where_it_is_said_to(name):
    assert np.array_equal(make(name, 500, 1), make(name, 500, 1))
    assert np.array_equal(make(name, 500, 1), make(name, 500, 2)) != generators.get(name).random


@pytest.mark.parametrize("name", FAMILIES)
def test_trees_are_the_same_everywhere(name):
    data = b"".join(make(name, n, 7).astype("<i8").tobytes() for n in (1000, 300_000))
    assert hashlib.sha256(data).hexdigest()[:16] == PINNED[name]


def test_the_stream_is_pcg64s_raw_output():
    words = [int(word) for word in np.random.PCG64(5).random_raw(103)]
    stream = Stream(5)
    assert stream.below([7, 2**40, 1]).tolist() == [words[0] % 7, words[1] % 2**40, 0]
    by_key = sorted(range(100), key=lambda index: words[3 + index] << 7 & 2**64 - 1)
    assert stream.permutation(100).tolist() == by_key


@pytest.mark.parametrize("n", [1, 2, 3, 10, 64, 100])
def test_plain_families_equal_those_of_networkx(n):
    assert same_edges(make("path", n), nx.path_graph(n))
    assert same_edges(make("star", n), nx.star_graph(n - 1))
    assert same_edges(make("binomial", n), nx.binomial_tree(7).subgraph(range(n)))
    assert same_edges(make("binary", n), nx.full_rary_tree(2, n))
    for k in (1, 3, 70):
        assert same_edges(make(f"k-ary:k={k}", n), nx.full_rary_tree(k, n))


@pytest.mark.parametrize(("levels", "degree"), [(1, 50), (2, 9), (3, 4), (5, 1)])
def test_nested_stars_take_the_least_degree(levels, degree):
    full = nx.balanced_tree(degree, levels)
    name = f"nested-stars:levels={levels}"
    assert same_edges(make(name, len(full)), full)
    assert child_counts(make(name, len(full) + 1)).max() == degree + 1


@pytest.mark.parametrize(("legs", "n"), [(1, 100), (3, 101), (40, 1000)])
def test_a_caterpillar_is_a_path_with_leaves(legs, n):
    tree, spine = graph(make(f"caterpillar:legs={legs}", n)), math.ceil(n / (legs + 1))
    assert nx.is_tree(tree) and nx.is_path(tree, range(spine))
    assert all(tree.degree[v] == 1 and next(iter(tree[v])) < spine for v in range(spine, n))


@pytest.mark.parametrize(("name", "handle"), [("broom", 50), ("broom:handle=10", 10)])
def test_a_broom_is_a_path_that_ends_in_a_star(name, handle):
    expected = nx.path_graph(handle)
    nx.add_star(expected, range(handle - 1, 100))
    assert same_edges(make(name, 100), expected)


@pytest.mark.parametrize(("name", "legs"), [("spider", 10), ("spider:legs=3", 3)])
def test_a_spider_is_even_paths_from_the_root(name, legs):
    tree = graph(make(name, 105))
    tree.remove_node(0)
    lengths = [len(leg) for leg in nx.connected_components(tree)]
    assert len(lengths) == legs and max(lengths) - min(lengths) == 1
    assert child_counts(make(name, 105))[1:].max() == 1


@pytest.mark.parametrize(
    ("name", "recipe"),
    [
        ("spider:length=2", "a=v:tree=a"),
        ("spider:length=3:leaves=48", "a=48v:b=a:c=b:tree=c"),
        ("path:gap=16:leaves=64", "a=64v:b=-15v-a@n:tree=B"),
        ("path:leaves=2", "a=2v:b=-a@n:tree=B"),
    ],
)
def test_the_hardest_trees_equal_their_recipes(name, recipe):
    for n in (1, 2, 17, 52, 81, 1000):
        assert np.array_equal(make(name, n), make(f"recipe:{recipe}", n))


@pytest.mark.parametrize("name", ["spider:legs=2:length=2", "spider:leaves=2"])
def test_a_spider_is_set_by_its_legs_or_by_their_length(name):
    with pytest.raises(ValueError, match="either legs, or length"):
        make(name, 9)


@pytest.mark.parametrize(("trees", "n"), [(1, 50), (7, 50), (80, 50)])
def test_a_random_forest_has_so_many_trees(trees, n):
    forest = graph(make(f"random-forest:trees={trees}", n))
    assert nx.is_forest(forest) and nx.number_connected_components(forest) == min(trees, n)


def test_random_recursive_is_uniform_over_increasing_trees():
    counts = Counter(tuple(make("random-recursive", 5, seed)) for seed in range(2400))
    assert len(counts) == math.factorial(4)
    assert min(counts.values()) > 60 and max(counts.values()) < 140  # 100 ± 4σ


def test_prufer_has_exactly_the_law_of_a_random_prufer_code(monkeypatch):
    n = 6
    ours = Counter(shape(graph(tree)) for tree in every_outcome("prufer", n, monkeypatch))
    codes = itertools.product(range(n), repeat=n - 2)
    theirs = Counter(shape(nx.from_prufer_sequence(code)) for code in codes)
    assert ours == {key: n * count for key, count in theirs.items()}


def test_preferential_attachment_is_exactly_proportional_to_degree(monkeypatch):
    n = 6
    ours = Counter(map(tuple, every_outcome("preferential-attachment", n, monkeypatch)))
    assert len(ours) == math.factorial(n - 1)
    for parents, ways in ours.items():
        degrees = [graph(np.array(parents[:v])).degree[parents[v]] for v in range(2, n)]
        assert ways == math.prod(degrees)


def test_preferential_attachment_has_the_degrees_of_networkx():
    n = 30_000
    ours = nx.degree_histogram(graph(make("preferential-attachment", n)))
    theirs = nx.degree_histogram(nx.barabasi_albert_graph(n, 1, seed=0))
    assert np.allclose(ours[:6], theirs[:6], atol=0.01 * n)


def test_random_binary_has_exactly_the_law_of_a_search_tree(monkeypatch):
    def search_tree(keys):
        # A key's parent is the later of its two neighbours among the keys before it.
        parents = [-1]
        for v in range(1, len(keys)):
            order = sorted(range(v + 1), key=keys.__getitem__)
            place = order.index(v)
            parents.append(max(u for u in order[max(0, place - 1) : place + 2] if u != v))
        return tuple(parents)

    ours = Counter(map(tuple, every_outcome("random-binary", 7, monkeypatch)))
    assert ours == Counter(map(search_tree, itertools.permutations(range(7))))
    monkeypatch.undo()
    assert child_counts(make("random-binary", 10**5)).max() == 2
