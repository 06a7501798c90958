"""What every scheme promises, held against the tree itself and against networkx."""

import json
import os
import pickle
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import generators
import schemes
from harness.verify.subject import Subject

BUILT_IN = [
    *("naive", "caterpillar", "chung", "optimal", "compact", "lean"),
    *("bounded-depth", "bounded-degree", "log-star"),
]
ROOTED_TREES = [1, 1, 2, 4, 9, 20, 48, 115, 286, 719, 1842, 4766]  # OEIS A000081


@pytest.fixture(params=BUILT_IN, scope="module")
def scheme(request):
    return schemes.get(request.param)


def graph_of(parents):
    graph = nx.empty_graph(len(parents))
    graph.add_edges_from((node, parent) for node, parent in enumerate(parents) if parent >= 0)
    return graph


def applies(scheme, parents):
    if scheme.general:
        return True
    graph = graph_of(parents)
    if scheme.name == "bounded-degree":
        return max(degree for _, degree in graph.degree) <= 8
    spine = graph.subgraph(node for node, degree in graph.degree if degree > 1)
    return nx.is_connected(graph) and all(degree <= 2 for _, degree in spine.degree)


def assert_labels_give(scheme, parents, adjacency):
    if not applies(scheme, parents):
        with pytest.raises(schemes.NotApplicable):
            scheme.encode(parents)
        return
    n = len(parents)
    labels = scheme.encode(parents)
    us, vs = np.divmod(np.arange(n * n), n)
    assert (scheme.adjacent_many(labels, us, vs).reshape(n, n) == adjacency).all(), parents
    assert len(set(labels)) == len(labels) == n
    assert labels.max_bits == max(map(len, labels)) <= scheme.bound_for(parents) <= scheme.bound(n)


def shuffled(parents, order):
    order, moved = np.asarray(order), np.empty(len(parents), np.int64)
    moved[order] = np.where(np.asarray(parents) < 0, -1, order[parents])
    return moved


@st.composite
def forests(draw):
    n = draw(st.integers(1, 70))
    # Parents close by make deep trees, and parents near node 0 make hubs.
    parents = [
        draw(st.sampled_from([node - 1, min(node - 1, 0)]) | st.integers(-1, node - 1))
        for node in range(n)
    ]
    return shuffled(parents, draw(st.permutations(range(n))))


def test_these_are_the_built_in_schemes():
    assert schemes.names()[: len(BUILT_IN)] == BUILT_IN
    assert all(schemes.get(name).compiled for name in BUILT_IN)


def test_every_pair_of_every_rooted_tree_up_to_12_nodes(scheme):
    for n, published in enumerate(ROOTED_TREES, start=1):
        trees = list(generators.rooted_trees(n))
        assert len(trees) == published
        for parents in trees:
            is_parent = parents[:, None] == np.arange(n)
            assert_labels_give(scheme, parents, is_parent | is_parent.T)


@given(parents=forests())
def test_shuffled_forests_agree_with_networkx(scheme, parents):
    assert_labels_give(scheme, parents, nx.to_numpy_array(graph_of(parents), dtype=bool))


@pytest.mark.parametrize("family", generators.names())
def test_every_pair_of_a_shuffled_tree_of_each_family(scheme, family):
    parents = shuffled(
        generators.get(family)(520, seed=3), np.random.default_rng(3).permutation(520)
    )
    assert_labels_give(scheme, parents, nx.to_numpy_array(graph_of(parents), dtype=bool))


@pytest.mark.parametrize("backwards", [False, True])
def test_a_path_of_a_million_nodes(scheme, backwards):
    n = 10**6
    parents = shuffled(np.arange(n) - 1, np.arange(n)[:: -1 if backwards else 1])
    labels = scheme.encode(parents)
    nodes = np.arange(n - 2)
    assert scheme.adjacent_many(labels, nodes, nodes + 1).all()
    assert not scheme.adjacent_many(labels, nodes + 2, nodes).any()
    assert labels.find_duplicate() is None
    assert labels.max_bits <= scheme.bound(n)


@pytest.mark.parametrize("family", ["caterpillar", "random-recursive", "binomial", "light-depth"])
def test_a_tree_that_reaches_weight_class_4(scheme, family):
    parents = generators.get(family)(140_000, seed=2)
    try:
        Subject(parents).label(scheme)
    except schemes.NotApplicable:
        assert not scheme.general


@pytest.mark.parametrize(
    "convert",
    [list, tuple, lambda p: np.array(p, np.int8), lambda p: np.repeat(np.array(p, ">i4"), 2)[::2]],
)
def test_any_integer_sequence_gives_the_same_labels(scheme, convert):
    parents = np.array([2, 2, -1, 0, 3])
    parents.flags.writeable = False
    assert list(scheme.encode(convert(parents.tolist()))) == list(scheme.encode(parents))


@pytest.mark.parametrize(
    ("parents", "cause"),
    [
        ([], "empty"),
        ([0], "cycle through node 0"),
        ([-1, 2, 3, 1, 1], "cycle through node 1"),
        ([-1, 2], r"parents\[1\] = 2 is out of range"),
        ([-2, 0], r"parents\[0\] = -2 is out of range"),
        ([-1, 2**32], "out of range"),
        (np.array([2**64 - 1], np.uint64), "out of range"),
        ([-1, 2**70], "integers"),
        ([-1.0, 0.0], "integers"),
        ([True, False], "integers"),
        (["-1", "0"], "integers"),
        ([None, 0], "integers"),
        ([[-1, 0]], "one-dimensional"),
        ([[-1], 0], "flat sequence"),
        (None, "sequence of integers"),
        (np.broadcast_to(np.int8(-1), schemes.MAX_NODES + 1), "size limit"),
        (range(-1, 2**40), "size limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_parents_are_refused_with_the_cause(scheme, parents, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        scheme.encode(parents)
    assert not isinstance(refusal.value, schemes.NotApplicable)


@pytest.mark.parametrize(
    ("us", "vs", "cause"),
    [
        ([3], [0], "node 3"),
        ([0], [-1], "node -1"),
        ([0, 1], [0], "length"),
        ([0.0], [1], "integers"),
    ],
)
def test_bad_queries_are_refused_with_the_cause(scheme, us, vs, cause):
    with pytest.raises(ValueError, match=cause):
        scheme.adjacent_many(scheme.encode([-1, 0, 1]), us, vs)


@pytest.mark.parametrize(
    "label",
    ["012", "0b1", " 1", "1 ", "1\n", "1_0", "-1", "１", "1\0", "\ud800", "1" * 500, b"1", 1, None],
)
def test_text_that_is_no_label_is_refused(scheme, label):
    good = scheme.encode([-1, 0])[0]
    for pair in ((label, good), (good, label)):
        with pytest.raises(ValueError, match="label"):
            scheme.adjacent(*pair)


def test_arbitrary_bits_get_a_symmetric_answer(scheme):
    rng = random.Random(0)
    longest = 125 if scheme.name in ("optimal", "bounded-depth") else 62
    junk = [bit * length for bit in "01" for length in range(longest + 1)]
    for _ in range(3000):
        ones = rng.random()
        junk.append("".join("01"[rng.random() < ones] for _ in range(rng.randrange(longest + 1))))
    us, vs = np.random.default_rng(0).integers(len(junk), size=(2, 30_000))
    answers = scheme.adjacent_many(junk, us, vs)
    assert (answers == scheme.adjacent_many(junk, vs, us)).all()
    assert answers[:500].tolist() == [
        scheme.adjacent(junk[u], junk[v]) for u, v in zip(us[:500], vs[:500], strict=True)
    ]


def test_the_fields_add_up_to_the_label(scheme):
    for label in scheme.encode(generators.get("caterpillar:legs=1")(300)):
        assert sum(length for _, length in scheme.fields(label)) == len(label)


def test_a_scheme_and_its_labels_can_be_pickled(scheme):
    labels = scheme.encode([-1, 0, 1])
    assert scheme.adjacent(labels[0], labels[1]) is True
    copy, copied_labels = pickle.loads(pickle.dumps((scheme, labels)))
    assert copy.adjacent(copied_labels[0], copied_labels[2]) is False


DECODE = """
import json, sys, schemes
for name, labels in json.load(sys.stdin).items():
    adjacent = schemes.get(name).adjacent
    pairs = [[u, v] for u in range(len(labels)) for v in range(u)]
    print([[u, v] for u, v in pairs if adjacent(labels[u], labels[v])])
"""


def test_another_process_decodes_labels_from_their_text(repository):
    parents = generators.get("caterpillar:legs=1")(150, seed=5)
    labels = {name: list(schemes.get(name).encode(parents)) for name in BUILT_IN}
    output = subprocess.check_output(
        [sys.executable, "-c", DECODE], input=json.dumps(labels), text=True, cwd=repository
    )
    edges = [[node, parent] for node, parent in enumerate(parents.tolist()) if parent >= 0]
    assert [json.loads(line) for line in output.splitlines()] == [edges] * len(BUILT_IN)


def test_no_kernel_reads_out_of_bounds(repository):
    """numba checks no index unless told to, so some of the tests run again with checks on."""
    chosen = "arbitrary_bits or each_family or bad_parents or small_heavy_child or yard"
    files = [__file__, "tests/schemes/test_compact.py"]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", "-k", chosen, *files],
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        cwd=repository,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout


BOUNDS = """
import gc, numba, schemes
for name in [*schemes.names(), "lean:v1"]:
    try:
        for log in (0, 10, 20, 28, 29, 256):
            schemes.get(name).bound(2**log)
        print(name)
    except ValueError as error:
        assert log == 29 and "size limit" in str(error)
kernels = [one for one in gc.get_objects() if isinstance(one, numba.core.dispatcher.Dispatcher)]
assert kernels and not [kernel for kernel in kernels if kernel.signatures]
"""


def test_bounds_compile_nothing_and_go_as_far_as_their_proofs(repository):
    output = subprocess.check_output([sys.executable, "-c", BOUNDS], text=True, cwd=repository)
    assert output.split() == ["naive", "caterpillar", "chung", "optimal", "lean", "lean:v1"]
