"""The labels of `optimal`, held against the paper's definitions and lemmas.

Each quantity is read back from the labels, and compared with its definition on the tree.
"""

import functools
import itertools
import math
from collections import Counter
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import generators
import schemes
from schemes.core.forest import sort_forest
from schemes.optimal import bound, classes
from schemes.optimal.label import from_entry, parse, read_spans, to_entry
from schemes.optimal.paths import trace_paths
from schemes.optimal.weights import PATH, assign_weights

SCHEME = schemes.get("optimal")
TREES = [(family, 1500) for family in generators.names()] + [("binomial", 2**16)]
every_tree = pytest.mark.parametrize(("family", "n"), TREES)


def lg(x):
    return max(1, math.log2(x))


def read(label):
    """The label's header, and its a_0 to a_wc."""
    code = SCHEME._code(label)
    header = parse(code)
    spans = (read_spans(code, header, i + 1)[1] for i in range(header.weight_class))
    return header, [0, *spans]


@functools.cache
def described(family, n):
    """The nodes, top-down, each with its definitions and with what its label says."""
    parents = sort_forest(generators.get(family)(n)).parents
    nodes = [SimpleNamespace(children=[], heavy=None) for _ in parents]
    for node, parent, label in zip(nodes, parents, SCHEME.encode(parents), strict=True):
        node.parent, node.apex = nodes[parent] if parent >= 0 else None, True
        node.label, node.a = read(label)
        if node.parent:
            node.parent.children.append(node)
    for node in reversed(nodes):
        node.size = node.light_size = 1 + sum(child.size for child in node.children)
        if node.children:
            node.heavy = max(node.children, key=lambda child: child.size)
            node.heavy.apex = False
            node.light_size -= node.heavy.size
        node.light = [child for child in node.children if child.apex]
        node.light_height = max((c.light_height + c.apex for c in node.children), default=0)
        own = 1 + node.a[-1] + 2**node.label.zeros - 1
        node.pw = own + (node.heavy.pw if node.heavy else 0)
    for node in nodes:
        node.gamma = math.floor(lg(node.size if node.apex else node.light_size))
        node.wc = math.floor(lg(node.gamma))
    return nodes


def heavy_path(node):
    while node:
        yield node
        node = node.heavy


def first_multiple(value, zeros):
    return -(-value // 2**zeros) * 2**zeros


@every_tree
def test_a_subtree_doubles_with_its_light_height(family, n):
    assert all(node.size >= 2 ** (node.light_height + 1) - 1 for node in described(family, n))


@every_tree
def test_flags_and_weight_classes_meet_their_definitions(family, n):
    for node in described(family, n):
        label = node.label
        assert (label.weight_class, label.apex, label.leaf) == (node.wc, node.apex, not node.heavy)
        assert label.step == (node.heavy.label.zeros - label.zeros if node.heavy else 0)


@every_tree
def test_rld_meets_its_definition_and_is_at_most_2_gamma_plus_1(family, n):
    for node in described(family, n):
        top, light_edges = node, 0
        while top.parent and top.parent.wc <= node.wc:
            top, light_edges = top.parent, light_edges + top.apex
        assert node.label.depth == light_edges
        assert light_edges <= bound.max_depth(node.gamma, n) <= 2 * node.gamma + 1
        assert node.gamma == 1 or light_edges <= node.gamma


@every_tree
def test_rld_follows_from_the_apex_and_from_the_parent(family, n):
    for apex in (node for node in described(family, n) if node.apex):
        depth = apex.label.depth
        assert all(u.label.depth == (depth if u.wc == apex.wc else 0) for u in heavy_path(apex))
        if parent := apex.parent:
            assert depth == (parent.label.depth + 1 if apex.wc == parent.wc else 0)


@every_tree
def test_k_is_the_least_smooth_sequence_above_k_prime(family, n):
    for apex in (node for node in described(family, n) if node.apex):
        path = list(heavy_path(apex))
        least = np.array([u.gamma - math.ceil(2 * lg(u.gamma)) + 1 for u in path])
        places = np.arange(len(path))
        betas = least - abs(places[:, None] - places)
        assert [u.label.zeros for u in path] == betas.max(axis=1).tolist()


@every_tree
def test_each_entry_approximates_the_last_plus_its_class(family, n):
    for node in described(family, n):
        for i in range(1, node.wc + 1):
            exact = node.a[i - 1] + sum(child.pw for child in node.light if child.wc == i)
            assert node.a[i] == exact or exact < node.a[i] < exact + Fraction(exact, node.gamma**3)


@every_tree
def test_ids_follow_assign_id_with_children_sorted_by_size(family, n):
    for node in described(family, n):
        own = node.label.id
        for i in range(1, node.wc + 1):
            free = own + node.a[i - 1] + 1
            for child in sorted((c for c in node.light if c.wc == i), key=lambda c: c.size):
                assert child.label.id == first_multiple(free, child.label.zeros)
                free += child.pw
        if heavy := node.heavy:
            assert heavy.label.id == first_multiple(own + 1 + node.a[-1], heavy.label.zeros)


@every_tree
def test_weights_stay_within_the_papers_bounds_and_ours(family, n):
    def product(x):
        return 3 * math.prod(1 + 6 / i**2 for i in range(1, x + 1))

    for node in described(family, n):
        z = max((child.light_height for child in node.light), default=0)
        light_ratio = (1 + node.a[-1]) / node.light_size
        assert light_ratio <= product(z) * (1 + 2 / (z + 1) ** 2) <= 3 * math.exp(math.pi**2)
        if node.apex:
            assert node.pw <= node.size * product(node.light_height)
            assert node.pw <= node.size * bound.weight_ratio(node.gamma)


@every_tree
def test_few_nodes_are_in_each_weight_class(family, n):
    for k, count in Counter(node.wc for node in described(family, n)).items():
        assert count * 2**2**k <= n * (2 ** (k + 1) + 1)


@pytest.mark.parametrize("family", ["binomial", "weight-boundary", "light-depth"])
def test_large_trees_reach_every_weight_class_and_decode(family):
    n = 2**18
    parents = sort_forest(generators.get(family)(n)).parents
    labels, paths = SCHEME.encode(parents), trace_paths(parents)
    large = np.flatnonzero(paths.gammas >= 13)
    _, one_of_each_gamma = np.unique(paths.gammas, return_index=True)
    assert {read(labels[v])[0].weight_class for v in one_of_each_gamma} == {1, 2, 3, 4}
    assert 64 < labels.max_bits <= SCHEME.bound(n)
    nodes = np.arange(n)
    assert SCHEME.adjacent_many(labels, nodes[1:], parents[1:]).all()
    for u in large[:: -(-len(large) // 16)]:
        expected = (parents == u) | (nodes == parents[u])
        assert (SCHEME.adjacent_many(labels, np.full(n, u), nodes) == expected).all()
    assert assign_weights(parents, paths).sums[0, PATH] <= n * bound.weight_ratio(18)


@pytest.mark.parametrize("gamma", range(1, 29))
def test_approximations_are_close_short_and_exact_to_store(gamma):
    kept_bits = classes.precision(gamma)
    near_powers = [2**power + step for power in range(1, gamma + 3) for step in (-1, 0, 1)]
    for a in near_powers + np.random.default_rng(gamma).integers(1, 4 << gamma, 200).tolist():
        b = classes.approximate(a, kept_bits)
        assert a <= b < a + Fraction(a, gamma**3)
        entry = to_entry(b, kept_bits)
        assert from_entry(entry, kept_bits) == b
        assert entry.bit_length() <= 3 * lg(gamma) + lg(lg(a)) + 4
    assert classes.approximate(0, kept_bits) == to_entry(0, kept_bits) == 0


def test_what_the_encoder_assumes_follows_from_the_proved_ratios():
    # Class 1 is never rounded, and only γ = 3 has an entry that needs the precision field.
    assert bound.weight_ratio(2) * 2**3 <= 2 ** classes.precision(1)
    assert bound.weight_ratio(3) * 2**4 <= 2 ** classes.precision(3)
    assert bound.weight_ratio(28) * schemes.MAX_NODES < 2**31
    for gamma in range(1, 257):
        assert 0 <= classes.precision(gamma) - (3 * math.floor(lg(gamma)) + 1) < 4


def test_the_bound_rises_with_n_and_is_log_n_plus_a_constant():
    sizes = sorted({*range(1, 300), *(2**i + step for i in range(8, 28) for step in (0, 1)), 2**28})
    bounds = [SCHEME.bound(n) for n in sizes]
    assert bounds == sorted(bounds)
    assert max(bits - (n - 1).bit_length() for n, bits in zip(sizes, bounds, strict=True)) == 95
    assert [bound.max_bits(2**order) - order for order in (128, 200, 300)] == [143] * 3


def test_the_bound_passes_2_log_n_between_two_powers_and_stays_below():
    assert all(bound.max_bits(2**order) >= 2 * order for order in range(1, 144))
    # The bound at the top of each octave is within 2 log n at its bottom.
    assert all(bound.max_bits(2 << order) <= 2 * order for order in range(144, 256))


def test_the_bound_is_nearly_reached():
    assert SCHEME.bound(2**18) - SCHEME.encode(generators.get("broom")(2**18)).max_bits <= 4


def test_fields_show_that_the_table_is_most_of_the_longest_label():
    hub = SCHEME.encode(generators.get("star")(2**16))[0]
    # k = 9, wc = 4 and rld = 0. Each a_i is 2^16, which 13 bits of mantissa make 15 bits long.
    assert SCHEME.fields(hub) == [
        ("k", 7),
        ("weight class", 5),
        ("restricted light depth", 1),
        ("flags", 4),
        ("table format", 7 + 2),
        ("table", 4 * 15),
        ("id", 0),
    ]


@pytest.mark.parametrize("name", ["caterpillar", "chung", "optimal"])
def test_fields_cover_any_bit_string(name):
    scheme, random = schemes.get(name), np.random.default_rng(0)
    short = ("".join(bits) for size in range(11) for bits in itertools.product("01", repeat=size))
    lengths = random.integers(1, 126 if name == "optimal" else 63, 2000)
    long = ("".join(map(str, (random.random(k) < random.random()) * 1)) for k in lengths)
    for label in itertools.chain(short, long):
        widths = [width for _, width in scheme.fields(label)]
        assert min(widths) >= 0
        assert sum(widths) == len(label)


class TestDepartures:
    def test_lg_is_at_least_1_so_a_leaf_has_class_1_and_k_0(self):
        header, spans = read(SCHEME.encode([-1])[0])
        assert (header.weight_class, header.zeros, spans) == (1, 0, [0, 0])

    def test_k_and_rld_of_0_are_coded_as_1(self):
        k, wc, rld, apex, leaf, step, m, a_1 = "1", "1", "1", "1", "1", "00", "1", "0"
        assert SCHEME.encode([-1])[0] == k + wc + rld + apex + leaf + step + m + a_1

    def test_k_prime_rounds_up_after_doubling_the_log(self):
        # The root has γ = 5: 5 − ⌈2 lg 5⌉ + 1 = 1, where 5 − 2⌈lg 5⌉ + 1 = 0.
        root, _ = read(SCHEME.encode(generators.get("path")(32))[0])
        assert root.zeros == 1

    def test_the_heavy_child_of_one_edge_is_at_id_plus_lw_and_not_past_it(self):
        labels = SCHEME.encode([-1, 0])
        (parent, spans), (child, _) = map(read, labels)
        assert child.id == parent.id + 1 + spans[-1]
        assert SCHEME.adjacent(*labels)

    def test_the_id_starts_after_all_entries(self):
        label = SCHEME.encode(generators.get("broom")(100))[50]
        header, _ = read(label)
        widths = dict(SCHEME.fields(label))
        assert widths["table"] == header.weight_class * header.entry_bits
        assert label[len(label) - widths["id"] :] == f"{header.id >> header.zeros:b}"

    def test_a_grandchild_can_lie_outside_the_part_of_its_class(self):
        root = described("binomial", 1500)[0]
        child = next(child for child in root.light if child.wc == 2)
        leaf = next(node for node in child.children if node.wc == 1)
        assert leaf.label.id > root.label.id + root.a[1]

    def test_the_imaginary_root_takes_no_id_and_no_bit(self):
        labels = SCHEME.encode([-1, -1, -1])
        assert [read(label)[0].id for label in labels] == [0, 1, 2]
        assert labels[0] == SCHEME.encode([-1])[0]

    def test_labels_of_varying_length_outnumber_2_to_the_k(self):
        """So a k-bit scheme gives a universal graph of under 2^(k+1) vertices, not 2^k."""
        scheme = schemes.get("chung")
        forests = (np.asarray(tree)[1:] - 1 for tree in generators.rooted_trees(9))
        labels = {label for forest in forests for label in scheme.encode(forest)}
        longest = max(map(len, labels))
        assert 2**longest < len(labels) < 2 ** (longest + 1)
