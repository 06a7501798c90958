"""What is particular to `bounded-depth`, `bounded-degree` and `log-star`."""

import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import generators
import schemes
from harness.verify.subject import Subject
from schemes.bounded_degree import MAX_DEGREE, STRETCH_BITS
from schemes.log_star import CLUSTER_SIZES, LogStar

DEPTH, DEGREE, LOG_STAR = map(schemes.get, ["bounded-depth", "bounded-degree", "log-star"])


def ceil_log2(n):
    return math.ceil(math.log2(n))


def star(n):
    return [-1] + [0] * (n - 1)


def assert_decodes_all_pairs(decoder, labels, parents):
    parents, n = np.asarray(parents), len(parents)
    us, vs = np.divmod(np.arange(n * n), n)
    truth = (parents[us] == vs) | (parents[vs] == us)
    assert np.array_equal(decoder.adjacent_many(labels, us, vs), truth), parents.tolist()
    assert len(set(labels)) == n


def field_names(scheme, label):
    return [name for name, _ in scheme.fields(label)]


def composed_forest(seed, most_children, most_nodes):
    """Copies of earlier trees under new roots, in runs: shapes that repeat at every scale."""
    rng, trees = random.Random(seed), [[-1]]
    while True:
        pool = trees[-rng.randint(1, 6) :] + trees[: rng.randint(0, 4)]
        parents = [-1]
        for subtree in rng.choices(pool, k=rng.randint(1, most_children)):
            offset = len(parents)
            parents += [0 if parent < 0 else parent + offset for parent in subtree]
        if len(parents) > most_nodes:
            return trees[-1] + [-1] * (seed % 3)
        trees.append(parents)


@pytest.mark.parametrize("family", generators.names())
def test_depth_bound_follows_the_depth(family):
    parents = generators.get(family)(5000)
    arcs = nx.DiGraph((parent, node) for node, parent in enumerate(parents.tolist()))
    depth = nx.dag_longest_path_length(arcs) - 1  # The arcs start from -1.
    width = depth.bit_length()
    bound = DEPTH.bound_for(parents)
    assert bound == ceil_log2(5000) + 2 * width + 2 * int(math.log2(width)) + 4
    assert bound <= min(DEPTH.bound(5000), ceil_log2(5000) + 3 * math.log2(depth) + 7)
    Subject(parents).label(DEPTH)


def test_depth_rounding_stretches_less_than_eightfold():
    # (1 + 2/m)^m rises towards e², and there are fewer than m = 2^D levels that round.
    assert all((1 + Fraction(2, 2**width)) ** 2**width < 8 for width in range(1, 12))
    assert math.e**2 * schemes.MAX_NODES < 2**31


@pytest.mark.parametrize("depth", [1, 3, 7, 15, 31])
def test_depth_bound_holds_when_every_level_rounds_up(depth):
    # One more leaf at each level tips an interval, already rounded, into its next size.
    parents = list(range(-1, depth - 1)) + [depth - 1] * 1025 + list(range(depth - 1))
    labels = DEPTH.encode(parents)
    assert_decodes_all_pairs(DEPTH, labels, parents)
    assert DEPTH.bound_for(parents) - 3 <= labels.max_bits <= DEPTH.bound_for(parents)


def test_depth_labels_may_pass_one_word():
    parents = generators.get("broom")(2**19 + 9)
    labels = DEPTH.encode(parents)
    assert labels.lengths.min() <= 62 < labels.max_bits
    Subject(parents).label(DEPTH)


@pytest.mark.parametrize("children", range(2, MAX_DEGREE + 1))
def test_degree_constants_are_the_product_in_the_proof(children):
    terms = [Fraction(3 * (children + 1), 2 * (2**level - 1)) for level in range(1, 41)]
    # Later terms sum to less than the last, and a product of (1 + t) is at most 1 / (1 − Σt).
    stretch = math.prod(1 + min(3, term) for term in terms) / (1 - terms[-1])
    assert 2 ** (STRETCH_BITS[children] - 1) <= stretch < 2 ** STRETCH_BITS[children]


def test_degree_limit_is_on_the_graph_however_it_is_rooted():
    from_leaf = [-1, 0] + [1] * (MAX_DEGREE - 1)
    for parents in (star(MAX_DEGREE + 1), from_leaf, [-1] * 100):
        assert_decodes_all_pairs(DEGREE, DEGREE.encode(parents), parents)
    for parents in (star(MAX_DEGREE + 2), [*from_leaf, 1], star(300)):
        with pytest.raises(schemes.NotApplicable, match=f"degree {len(parents) - 1},.* up to 8"):
            DEGREE.encode(parents)
        assert DEGREE.bound_for(parents) is None


@pytest.mark.parametrize(("children", "overhead"), [(1, 4), (2, 8), (3, 9), (4, 10), (7, 11)])
def test_degree_bound_follows_the_degree_and_not_the_size(children, overhead):
    for n in (100, 2**12, 2**16 + 1):
        parents = (np.arange(n) - 1) // children
        assert DEGREE.bound_for(parents) == ceil_log2(n) + overhead
        Subject(parents).label(DEGREE)
    assert DEGREE.bound(schemes.MAX_NODES) == 28 + 11


@pytest.mark.parametrize("most_children", [2, 3, MAX_DEGREE - 1])
def test_degree_arcs_of_every_level_decode(most_children):
    levels = set()
    for seed in range(12):
        parents = composed_forest(seed, most_children, 20_000)
        labels = DEGREE.encode(parents)
        Subject(parents).label(DEGREE)
        levels |= {label.index("1") for label in labels}
    assert levels >= {0, 1, 2, 3, 4}


def test_degree_padding_below_an_only_child_is_crossed():
    # A path leads down to a root of two huge halves, whose id needs many zeros.
    below = (np.arange(2**17 - 1) - 1) // 2
    parents = np.concatenate([np.arange(-1, 9), below + 10])
    labels = DEGREE.encode(parents)
    assert labels[10].startswith("00")
    Subject(parents).label(DEGREE)


def test_log_star_takes_the_shortest_plan():
    plans = [p for count in range(6) for p in itertools.combinations(CLUSTER_SIZES, count)]
    for log_n in range(1, 29):
        bounds = {plan: LogStar(plan).bound(2**log_n) for plan in plans}
        assert LOG_STAR.bound(2**log_n) == min(bounds.values()) == bounds[()]
        assert bounds[()] <= log_n + 3 * math.log2(log_n + 1) + 2


@pytest.mark.parametrize("sizes", [(2,), (4, 2)])
def test_log_star_clusters_on_every_small_tree(sizes):
    encoder = LogStar(sizes)
    for n in range(1, 12):
        for parents in generators.rooted_trees(n):
            assert_decodes_all_pairs(LOG_STAR, encoder.encode(parents), parents)


@pytest.mark.parametrize("sizes", [(16, 4), (256, 16), (16, 4, 2), (256, 16, 4, 2)])
def test_log_star_recursion_is_reached_and_read_by_the_ordinary_decoder(sizes):
    encoder, reached = LogStar(sizes), set()
    forests = [generators.get(family)(600) for family in generators.names()]
    forests += [composed_forest(seed, 2 + seed, 600) for seed in range(9)] + [[-1] * 600]
    for parents in forests:
        labels = encoder.encode(parents)
        assert_decodes_all_pairs(LOG_STAR, labels, parents)
        assert labels.lengths.min() == labels.max_bits == encoder.bound(len(parents))
        reached |= {field_names(LOG_STAR, label).count("cluster's slot") for label in labels}
    assert reached == set(range(len(sizes) + 1))


@pytest.mark.parametrize("family", ["star", "binomial", "random-forest", "nested-stars"])
def test_log_star_clusters_on_large_forests(family):
    parents = generators.get(family)(2**17 + 1)
    encoder = LogStar((65536, 256, 4))
    Subject(parents).label(encoder)


def test_log_star_refuses_plans_that_it_cannot_write():
    with pytest.raises(ValueError, match="cluster sizes are among"):
        LogStar([3])
    with pytest.raises(ValueError, match="more than a word"):
        LogStar(CLUSTER_SIZES).encode(star(2**20))


@pytest.mark.parametrize("encoder", [DEPTH, DEGREE, LOG_STAR, LogStar((16, 2))])
def test_fields_cover_a_label_or_leave_it_whole(encoder):
    for label in encoder.encode(generators.get("random-binary")(300)):
        assert sum(width for _, width in encoder.fields(label)) == len(label)
    rng, unsplit = random.Random(0), 0
    for _ in range(3000):
        junk = "".join(rng.choices("01", (rng.random(), 0.5), k=rng.randrange(63)))
        assert encoder.adjacent(junk, junk[::-1]) in (True, False)
        widths = [width for _, width in encoder.fields(junk)]
        assert min(widths) >= 0 and sum(widths) == len(junk)
        unsplit += len(widths) == 1
    assert unsplit
