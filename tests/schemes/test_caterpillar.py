"""The scheme of the paper's section 3."""

import networkx as nx
import numpy as np
import pytest

import generators
import schemes
from schemes.caterpillar import parse

SCHEME = schemes.get("caterpillar")
A005418 = {3: 1, 4: 2, 5: 3, 6: 6, 7: 10, 8: 20, 9: 36, 10: 72, 11: 136, 12: 272, 13: 528}


def with_legs(legs):
    spine = np.arange(len(legs))
    return np.concatenate([spine - 1, spine.repeat(legs)])


def rooted(graph, root):
    parents = np.full(len(graph), -1)
    for child, parent in nx.bfs_predecessors(graph, root):
        parents[child] = parent
    return parents


def parsed(labels):
    return [parse(int("1" + label, 2)) for label in labels]


def accepts(parents):
    try:
        SCHEME.encode(parents)
    except schemes.NotApplicable:
        return False
    return True


def spaced_hubs(power):
    """A costly shape: each hub wastes half its interval, and k rises and falls fully."""
    return with_legs(([2**power] + [0] * (2 * power)) * 8)


@pytest.mark.parametrize(("n", "count"), A005418.items())
def test_it_accepts_as_many_trees_as_oeis_counts_caterpillars(n, count):
    assert sum(accepts(rooted(tree, 0)) for tree in nx.nonisomorphic_trees(n)) == count


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_a_longest_path_however_the_tree_is_rooted_and_numbered(seed):
    random = np.random.default_rng(seed)
    plain = with_legs(random.choice([0, 0, 1, 2, 9], size=1 + 2 * seed) + (seed == 0) * 3)
    names = random.permutation(len(plain))
    graph = nx.Graph(zip(names[1:], names[plain[1:]], strict=True))
    matrix = nx.to_numpy_array(graph, nodelist=range(len(graph)), dtype=bool)
    us, vs = np.indices(matrix.shape).reshape(2, -1)
    diameter = nx.diameter(graph)
    for root in graph:
        labels = SCHEME.encode(rooted(graph, root))
        assert (SCHEME.adjacent_many(labels, us, vs) == matrix.ravel()).all()
        assert sum(label[0] == "0" for label in labels) == diameter + 1


@pytest.mark.parametrize(
    ("parents", "reason"),
    [([-1, -1], "2 trees"), ([-1, 0, 0, 0, 1, 2, 3], "form no path")],
)
def test_other_forests_are_not_applicable(parents, reason):
    assert not SCHEME.general
    with pytest.raises(schemes.NotApplicable, match=reason):
        SCHEME.encode(parents)


def test_k_is_the_largest_beta():
    legs = np.array([0, 0, 40, 0, 0, 0, 0, 0, 0, 1, 3, 4, 0, 300, 0, 2, 0, 0])
    gammas = np.array([max(1, int(count).bit_length()) for count in legs])
    places = np.arange(len(legs))
    betas = gammas - abs(places[:, None] - places)
    nodes = parsed(SCHEME.encode(with_legs(legs)))[: len(legs)]
    assert [k for _, _, k, _ in nodes] == betas.max(axis=1).tolist()


@pytest.mark.parametrize("power", range(1, 12))
def test_ids_stay_below_8n_and_so_below_12n(power):
    for parents in (spaced_hubs(power), generators.get("caterpillar")(2**power + 1)):
        n, labels = len(parents), SCHEME.encode(parents)
        assert max(own for _, own, _, _ in parsed(labels)) < 8 * n
        assert labels.max_bits <= SCHEME.bound(n) == (n - 1).bit_length() + 7


def test_some_caterpillar_reaches_the_bound():
    parents = with_legs(([2**8] + [0] * 16) * 7)
    labels = SCHEME.encode(parents)
    assert labels.max_bits == SCHEME.bound(len(parents))
    assert max(own for _, own, _, _ in parsed(labels)) > 5 * len(parents)


def test_labels_and_fields_of_a_small_caterpillar():
    # The path is 0 1 2 3, with k = 1 2 1 1 and ids 0 4 8 10. Nodes 4 and 5 hang from node 1.
    labels = SCHEME.encode([-1, 0, 1, 2, 1, 1])
    assert list(labels) == ["0011", "0110101", "0101100", "0001101", "1101", "1110"]
    assert SCHEME.fields(labels[1]) == [("type", 3), ("k", 3), ("id", 1)]
    assert SCHEME.fields(labels[4]) == [("type", 1), ("id", 3)]
