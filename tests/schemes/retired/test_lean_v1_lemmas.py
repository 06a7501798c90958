"""Each lemma of `lean:v1` at every node, as the scheme is and with shorter classes."""

import functools
import itertools
from collections import Counter, defaultdict

import numba
import numpy as np
import pytest

import generators
from schemes.core.forest import sort_forest
from schemes.retired.lean_v1 import layout
from schemes.retired.lean_v1.bound import alignment_cost, charge
from schemes.retired.lean_v1.decoder import decide, run_end
from schemes.retired.lean_v1.label import read, zeros
from schemes.retired.lean_v1.levels import LEAN, Shape, cap_bits, class_of, step_bits, unit_bits

# Classes 1, 2 and 3 start at sizes over 4, 16 and 256. The fewer free bits, the more alignment.
SHRUNK = [Shape(2, 1, 30, 1), Shape(2, 1, 21, 2), Shape(2, 1, 17, 0)]
# As in `lean`, no bit is spare, so slack is large. Class 1 starts at sizes over 2^11.
HALVED = Shape(5, 3, 7, -1)
FAMILIES = [
    *("caterpillar", "binary", "binomial", "preferential-attachment"),
    *("broom", "nested-stars", "random-forest", "light-depth"),
]
CASES = [(shape, family, 600) for shape in SHRUNK for family in [*FAMILIES, "hubs"]]
CASES += [(shape, family, 6000) for shape in (LEAN, HALVED) for family in ("binary", "hubs")]
CASES += [(LEAN, "stalk", 4203), (HALVED, "stalk", 2500), (HALVED, "two stalks", 5000)]


def hubs(n):
    """Hubs of all sizes, each on a short stalk: so small nodes stand above large ones."""
    rng, parents = np.random.default_rng(n), [-1]
    while len(parents) < n:
        for parent in [rng.integers(len(parents)), *len(parents) + np.arange(rng.integers(3))]:
            parents.append(parent)
        parents += [len(parents) - 1] * (
            n // 2 >> rng.integers(2, 11) if len(parents) > 3 else n // 2
        )
    return np.array(parents[:n])


OWN_FAMILIES = {
    "hubs": hubs,
    "stalk": lambda n: np.array([-1, 0, 0] + [2] * (n - 3)),
    "two stalks": lambda n: np.array([-1, 0, 0, 1, 2, 3, 4] + [5 + v % 2 for v in range(n - 7)]),
}


class Laid:
    """A labelled forest. All but the fronts and weights is read from the labels and the tree."""

    def __init__(self, shape, family, n):
        parents = sort_forest((OWN_FAMILIES.get(family) or generators.get(family))(n)).parents
        given = None if shape == LEAN else shape
        plans = layout.weigh(parents, given)
        self.shape, self.parents, self.nodes = shape, parents.tolist(), range(n)
        self.front = plans["lengths"][:n, layout.FRONT].tolist()
        self.weight, self.heavy = plans["weight"][:n].tolist(), plans["heavy"][:n].tolist()
        self.codes = layout.place(parents, plans, given)
        self.labels = [read(shape, code) for code in self.codes.tolist()]
        self.position, self.level, self.rank, *_ = zip(*self.labels, strict=True)
        self.klass = [class_of(shape, level) for level in self.level]
        self.slack = [2 ** zeros(shape, x.level, x.rank) - 1 for x in self.labels]
        self.room = [weight + slack for weight, slack in zip(self.weight, self.slack, strict=True)]
        self.roots = [v for v in self.nodes if self.parents[v] < 0]
        self.children = [[] for _ in self.nodes]
        self.levels_below = [Counter([level]) for level in self.level]
        for v in reversed(self.nodes):
            if self.parents[v] >= 0:
                self.children[self.parents[v]].append(v)
                self.levels_below[self.parents[v]] += self.levels_below[v]

    def light(self, u):
        return [v for v in self.children[u] if v != self.heavy[u]]

    def is_heavy(self, v):
        return self.parents[v] >= 0 and self.heavy[self.parents[v]] == v

    def rooms(self, u):
        return sum(self.room[v] for v in self.light(u))

    def step(self, level):
        return 2 ** step_bits(self.shape, level)

    def run_ends(self, u):
        return [run_end(self.shape, self.labels[u], run) for run in range(self.klass[u])]

    def runs_end(self, u):
        last_run = [self.room[v] for v in self.light(u) if self.rank[v] == self.klass[u]]
        return [1, *self.run_ends(u)][-1] + sum(last_run)

    def padding(self, u):
        return self.front[u] - self.runs_end(u)


laid = functools.cache(Laid)


@pytest.fixture(params=CASES, ids=lambda case: f"{case[1]}-{case[0].free_bits}")
def forest(request):
    return laid(*request.param)


def test_ranks_fronts_and_weights_are_as_defined(forest):
    for u in forest.nodes:
        top_class = class_of(forest.shape, max(forest.levels_below[u]))
        heavy_rank = max(forest.klass[u], forest.klass[forest.parents[u]])
        assert forest.rank[u] == (heavy_rank if forest.is_heavy(u) else top_class)
        end, unit = 1, 2 ** unit_bits(forest.shape, forest.level[u])
        for run, stored in enumerate(forest.run_ends(u)):
            end += sum(forest.room[v] for v in forest.light(u) if forest.rank[v] == run)
            end += -end % unit
            assert stored == end
        assert forest.front[u] == max(forest.runs_end(u), forest.step(forest.level[u]))
        below = 0
        if forest.children[u]:
            assert forest.heavy[u] == min(forest.children[u], key=lambda v: (-forest.weight[v], v))
            below = forest.room[forest.heavy[u]]
        assert forest.weight[u] == forest.front[u] + below


def test_the_level_is_the_least_that_fits_and_sizes_never_fall(forest):
    shape = forest.shape

    def size_at(u, level):
        klass, end = class_of(shape, level), 1
        for run in range(klass):
            end += sum(forest.room[v] for v in forest.light(u) if forest.rank[v] == run)
            end += -end % 2 ** unit_bits(shape, level)
        end += sum(forest.room[v] for v in forest.light(u) if forest.rank[v] >= klass)
        beside = [forest.weight[v] for v in forest.light(u)]
        if forest.children[u]:
            heavy = forest.heavy[u]
            beside.append(
                2 ** zeros(shape, forest.level[heavy], max(klass, forest.klass[heavy])) - 1
            )
        return max(end, forest.step(level)) + max(beside, default=0)

    for u in forest.nodes:
        sizes = [size_at(u, level) for level in range(1, forest.level[u] + 1)]
        fits = [size <= 2 ** cap_bits(shape, level) for level, size in enumerate(sizes, 1)]
        assert sizes == sorted(sizes) and fits[-1] and not any(fits[:-1])


def test_lemma_1_a_size_is_over_half_its_cap(forest):
    for u in forest.nodes:
        second = max((forest.weight[v] for v in forest.light(u)), default=0)
        slack = forest.slack[forest.heavy[u]] if forest.children[u] else 0
        size, cap = (
            forest.front[u] + max(second, slack),
            2 ** cap_bits(forest.shape, forest.level[u]),
        )
        assert 2 * second < size <= min(cap, forest.weight[u])
        assert forest.level[u] == 1 or size > cap // 2


def test_lemma_2_levels_fall_into_light_subtrees(forest):
    for u in forest.nodes:
        for v in forest.light(u):
            assert max(forest.levels_below[v]) <= max(1, forest.level[u] - 1)


def test_lemma_3_subtrees_keep_to_their_rooms_and_equal_levels_stand_apart(forest):
    def assert_disjoint_within(nodes, start, stop):
        for v in sorted(nodes, key=forest.position.__getitem__):
            assert start <= forest.position[v]
            start = forest.position[v] + forest.weight[v]
        assert start <= stop

    assert_disjoint_within(forest.roots, 1, 1 + sum(forest.room[v] for v in forest.roots))
    for u in forest.nodes:
        here = forest.position[u]
        ends = [1, *forest.run_ends(u), forest.front[u]]
        for run, (start, stop) in enumerate(itertools.pairwise(ends)):
            members = [v for v in forest.light(u) if forest.rank[v] == run]
            assert_disjoint_within(members, here + start, here + stop)
        if forest.children[u]:
            assert_disjoint_within([forest.heavy[u]], here + ends[-1], here + forest.weight[u])
        cap = 2 ** cap_bits(forest.shape, forest.level[u])
        assert all(forest.position[v] - here <= cap for v in forest.children[u])
    in_order = sorted(zip(forest.level, forest.position, strict=True))
    for (level, here), (next_level, there) in itertools.pairwise(in_order):
        assert level != next_level or there - here >= forest.step(level)


@numba.njit
def accepted_pairs(shape, codes):
    return [
        (u, v) for u in range(len(codes)) for v in range(u + 1) if decide(shape, codes[u], codes[v])
    ]


def test_lemma_4_the_decoder_accepts_exactly_the_edges(forest):
    edges = [(v, parent) for v, parent in enumerate(forest.parents) if parent >= 0]
    assert accepted_pairs(forest.shape, forest.codes) == edges


def test_lemma_5_few_nodes_have_a_high_level(forest):
    for u in forest.nodes:
        below = forest.levels_below[u]
        for level in range(2, max(below) + 1):
            marked = sum(count for other, count in below.items() if other >= level)
            assert forest.weight[u] >= (marked + 1) * forest.step(level)


def test_lemma_6_the_charges_cover_every_empty_position(forest):
    shape, own, guests = forest.shape, {}, defaultdict(list)
    for v in forest.nodes:
        padding = forest.padding(forest.parents[v]) if forest.is_heavy(v) else 0
        cost = forest.slack[v] + padding
        assert cost <= alignment_cost(shape, forest.slack[v].bit_length())
        if forest.rank[v] == forest.klass[v]:
            own[v] = cost
            continue
        host = forest.parents[v] if forest.is_heavy(v) else v
        while forest.klass[host] < forest.rank[v]:
            assert forest.children[host]
            host = forest.heavy[host]
        assert forest.klass[host] == forest.rank[v]
        guests[host].append(cost)
    total = 0
    for u in forest.nodes:
        level, klass = forest.level[u], forest.klass[u]
        rounding = forest.runs_end(u) - 1 - forest.rooms(u)
        own_limit = alignment_cost(shape, zeros(shape, level, klass))
        rounding_limit = klass * 2 ** unit_bits(shape, level)
        assert own.get(u, 0) <= own_limit and rounding <= rounding_limit
        # What is left of the charge must pay for two guests like any of this node's.
        assert len(guests[u]) <= 2
        assert 2 * max(guests[u], default=0) <= charge(shape, level) - own_limit - rounding_limit
        total += own.get(u, 0) + rounding + sum(guests[u])
    assert total == sum(forest.room[v] for v in forest.roots) - len(forest.nodes)


def children_of(shape):
    for forest in (laid(*case) for case in CASES if case[0] == shape):
        yield from ((forest, v) for v in forest.nodes if forest.parents[v] >= 0)


@pytest.mark.parametrize("shape", SHRUNK)
def test_the_small_forests_reach_four_classes_and_every_kind_of_child(shape):
    claimed, guests = set(), set()
    for forest, v in children_of(shape):
        if forest.labels[v].parent_level == 0:
            claimed.add((forest.rank[v], forest.klass[forest.parents[v]]))
        if forest.rank[v] > forest.klass[v]:
            guests.add((forest.is_heavy(v), forest.rank[v]))
    assert claimed >= set(itertools.combinations(range(4), 2))
    assert guests >= set(itertools.product((False, True), (1, 2, 3)))


def test_the_forests_have_guests_with_much_slack_and_padding_near_its_limit():
    guests = [(f, v) for f, v in children_of(HALVED) if f.rank[v] > f.klass[v]]
    assert {f.is_heavy(v) for f, v in guests if f.slack[v] >= 127} == {False, True}
    padded = laid(LEAN, "stalk", 4203)
    assert (padded.slack[2], padded.padding(0), alignment_cost(LEAN, 6)) == (63, 30, 95)
