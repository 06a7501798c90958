"""Each lemma of docs/lean.md at every node, and that the kernels write the page's labels."""

import functools
import itertools
from collections import Counter

import numba
import numpy as np
import pytest

import generators
import schemes
from schemes.core.forest import sort_forest
from schemes.lean import decoder, label, layout, tables
from schemes.lean.levels import Levels
from tests.schemes.lean.lean_page import Constants, Forest

REAL = Constants()
# Class 1 starts at sizes over 2^10. The kernels know two classes, so they can be held to these.
TWO_CLASSES, TWO_CLASSES_TOP, TWO_CLASSES_SLOTS = Constants((9, 18)), 17, 109
# Classes start at sizes over 64, 128, 256 and 512, or else at 64, 256 and 1,024.
FIVE_CLASSES, FOUR_CLASSES = Constants((5, 6, 7, 8), 4, 2), Constants((5, 7, 9), 5, 3)
FAMILIES = [
    *("caterpillar", "binary", "binomial", "preferential-attachment", "broom"),
    *("nested-stars", "random-forest", "light-depth"),
]


def hubs(n, seed):
    """Return hubs of all sizes, each on a short stalk, so small nodes stand above large ones."""
    rng, parents, joints = np.random.default_rng(seed), [], [-1]
    while len(parents) < n:
        parent = joints[-1] if rng.random() < 0.5 else rng.choice(joints)
        for _ in range(rng.integers(1, 4)):
            parents.append(parent)
            joints.append(parent := len(parents) - 1)
        parents += [parent] * int(n / 2 ** rng.uniform(1.5, 10))
    return np.array(parents[:n])


def twins():
    """Return trees in which a node on a stalk has two equal hubs, on stalks or not."""
    parents = []

    def add_path(parent, length):
        for _ in range(length):
            parents.append(parent)
            parent = len(parents) - 1
        return parent

    for leaves, stalk in itertools.product((70, 115, 270, 1100), (1, 4)):
        fork = add_path(-1, 4)
        hub_pair = [add_path(fork, stalk), add_path(fork, stalk)]
        parents.extend(hub_pair * leaves)
    return np.array(parents)


@functools.cache
def laid_out(constants, family):
    n = 1500 if constants.fixed_p else 9000
    if family in FAMILIES:
        made = generators.get(family)(n)
    else:
        made = twins() if family == "twins" else hubs(n, int(family))
    parents = sort_forest(made).parents
    return parents, Forest(constants, parents.tolist())


TREES = [*FAMILIES, "twins", *map(str, range(6))]
ALL = {"real": REAL, "two": TWO_CLASSES, "four": FOUR_CLASSES, "five": FIVE_CLASSES}


@pytest.fixture(params=itertools.product(ALL, TREES), ids="-".join)
def forest(request):
    return laid_out(ALL[request.param[0]], request.param[1])[1]


def assert_lemma_1(forest):
    for u in forest.nodes:
        if u.level >= 3:
            assert max(forest.c.cap(u.level) / 2, 2 * u.second) < u.size <= u.weight


def assert_lemma_2(forest):
    top_level = {}
    for u in reversed(forest.nodes):
        top_level[u] = max([u.level, *(top_level[x] for x in u.children)])
        assert all(top_level[x] == 2 or top_level[x] < u.level for x in u.light)
        assert all(x.link or x.rank < u.klass for x in u.children)


def assert_lemma_3(forest):
    c = forest.c
    for u in forest.nodes:
        assert u.room.start + c.guard(u.level) <= u.start <= u.room.stop - u.weight
        rooms = sorted((x.room for x in u.children), key=lambda room: room.start)
        ends = [u.start + 1, *(end for room in rooms for end in (room.start, room.stop))]
        assert ends == sorted(ends) and ends[-1] == u.start + u.weight
        step = c.step(u.level)
        assert c.unit(u.level) <= step <= u.end - u.start <= min(c.cap(u.level), u.weight)
        assert u.cells[0] == u.point // step
        assert u.level < c.multi_cell or u.cells[-1] == u.end // step - 1
        assert all(c.unit(u.level) <= end - u.point <= c.cap(u.level) for end in u.table)
        if u.link:
            z, cell = u.link
            assert 0 <= u.start // c.step(z) - cell <= c.reach(z) and c.fits(u.level, z)
    owners = Counter((u.level, cell) for u in forest.nodes for cell in u.cells)
    assert set(owners.values()) == {1}


def assert_lemma_4(forest):
    owner = {(u.level, cell): u for u in forest.nodes for cell in u.cells}
    with_tables = [u for u in forest.nodes if u.table]
    for v in forest.nodes:
        assert v.tip in v.room
        if v.link:
            accepted = [owner[v.link]]
        else:
            accepted = [u for u in with_tables if v.rank < u.klass and v.tip in u.windows[v.rank]]
        assert accepted == [v.parent] * bool(v.parent)


def assert_lemma_5(forest):
    for y in range(4, max(u.level for u in forest.nodes) + 1):
        marked = {}
        for u in reversed(forest.nodes):
            marked[u] = (u.level >= y) + sum(marked[x] for x in u.children)
            assert not marked[u] or u.weight >= (marked[u] + 1) * 2**y


def assert_lemma_6(forest):
    c, paid = forest.c, Counter()
    for u in forest.nodes:
        paid[u] += c.guard(u.level) + u.klass * c.unit(u.level)
        payer = u.parent if u.parent and u.parent.heavy is u else u
        while payer.klass != u.rank:
            payer = payer.heavy
        paid[payer] += c.align(u.rank) - 1
    assert paid.total() == forest.positions - len(forest.nodes)
    assert all(paid[u] <= c.charge(u.level) for u in forest.nodes)


def test_every_lemma_holds_at_every_node(forest):
    assert_lemma_1(forest)
    assert_lemma_2(forest)
    assert_lemma_3(forest)
    assert_lemma_4(forest)
    assert_lemma_5(forest)
    assert_lemma_6(forest)


@pytest.mark.parametrize(("name", "classes"), [("two", 2), ("four", 4), ("five", 5)])
def test_the_trees_reach_every_claim_and_every_pairing_of_class_and_rank(name, classes):
    nodes = [v for family in TREES for v in laid_out(ALL[name], family)[1].nodes]
    claims = {(v.rank, v.parent.klass) for v in nodes if v.parent and not v.link}
    assert claims == set(itertools.combinations(range(classes), 2))
    top = classes - 1
    roles = {
        (v.klass, v.rank, "root" if not v.parent else "heavy" if v.parent.heavy is v else "light")
        for v in nodes
    }
    assert roles >= set(itertools.product([0, top], [top], ["root", "heavy", "light"]))
    assert (1, 0, "heavy") in roles


@pytest.mark.parametrize("family", TREES)
def test_the_page_determines_every_label(family):
    parents, forest = laid_out(REAL, family)
    codes = [forest.code(v, 27, 106) for v in forest.nodes]
    assert list(schemes.get("lean").encode(parents)) == [bin(code)[3:] for code in codes]
    for v, code in zip(forest.nodes, codes, strict=True):  # Lemma 7
        assert 1 < code < 106 * (v.point + REAL.grid(v.level, v.rank)) <= 106 * forest.positions


@numba.njit
def neighbours(given, codes, nodes):
    unpacked = [label.look_up(given, code) for code in codes]
    return [
        (u, v)
        for u in nodes
        for v in range(len(codes))
        if decoder.adjacent(unpacked[u], unpacked[v])
    ]


@pytest.fixture(scope="module")
def small_tables():
    return tables.build(Levels(class_1=9), TWO_CLASSES_TOP, TWO_CLASSES_SLOTS)


@pytest.mark.parametrize("family", TREES)
def test_with_an_early_class_1_the_kernels_write_the_pages_labels_and_decode_them(
    small_tables, family
):
    parents, forest = laid_out(TWO_CLASSES, family)
    codes = layout.place(parents, layout.weigh(parents, small_tables), small_tables)
    assert codes.tolist() == [
        forest.code(v, TWO_CLASSES_TOP, TWO_CLASSES_SLOTS) for v in forest.nodes
    ]
    for v, code in zip(forest.nodes, codes, strict=True):  # Lemma 7
        assert code < TWO_CLASSES_SLOTS * (v.point + TWO_CLASSES.grid(v.level, v.rank))
    nodes = np.array(
        [u for u, node in enumerate(forest.nodes) if node.level > 2 or node.rank or u < 9]
    )
    edges = {(u, v) for v, u in enumerate(parents.tolist()) if u >= 0}
    asked = set(nodes.tolist())
    expected = {(u, v) for u, v in edges | {edge[::-1] for edge in edges} if u in asked}
    assert set(neighbours(small_tables, codes, nodes)) == expected
