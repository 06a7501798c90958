"""A user's `CompiledScheme`: the labels that it means, and one message for each mistake."""

import os
import pickle
import runpy
import subprocess
import sys

import cloudpickle
import networkx as nx
import numba
import numpy as np
import pytest

import generators
import schemes

FOREST = np.array([3, 0, 0, -1, 2, 2, -1, 6])
US, VS = np.indices((len(FOREST),) * 2).reshape(2, -1)
EDGES = ((FOREST[US] == VS) | (FOREST[VS] == US)).tolist()

CELL = """
import numba, numpy as np, schemes
from schemes import bit_length, prefetch

@numba.njit
def label(parents):
    codes = np.empty(len(parents), np.int64)
    for node, parent in enumerate(parents):
        prefetch(codes, parents, node + 64)
        codes[node] = 1 << bit_length(65535) | node << 8 | (node if parent < 0 else parent)
    return codes

@numba.njit
def is_child(a, b):
    return a & 255 == b >> 8 & 255

@numba.njit
def decide(a, b):
    return 2 * (a != b and (is_child(a, b) or is_child(b, a)))

class Fast(schemes.CompiledScheme):
    name = "fast"
    label = label
    decide = decide
"""


def run_cell(text=CELL):
    namespace = {"__name__": "__main__"}
    exec(text, namespace)
    return namespace


def assert_right(scheme):
    labels = scheme.encode(FOREST)
    assert scheme.adjacent_many(labels, US, VS).tolist() == EDGES
    assert scheme.adjacent_many(list(labels), US, VS).tolist() == EDGES
    assert [scheme.adjacent(labels[u], labels[v]) for u, v in zip(US, VS, strict=True)] == EDGES
    return labels


def variant(**members):
    return type("Variant", (run_cell()["Fast"],), members)()


def test_two_numba_functions_are_a_scheme():
    scheme = run_cell()["Fast"]()
    assert assert_right(scheme).max_bits == 16
    assert scheme.compiled and scheme.bound(8) is None
    assert scheme.label(np.array([-1, 0], np.int32)).tolist() == [0x10000, 0x10100]


def test_it_labels_graphs_too():
    graph = nx.petersen_graph()
    labels = schemes.label_graph(graph, run_cell()["Fast"]())
    found = {(u, v) for u in graph for v in graph if labels.scheme.adjacent(labels[u], labels[v])}
    assert found == set(graph.to_directed().edges)


def test_a_cell_goes_to_another_process_before_and_after_use(repository):
    cls = run_cell()["Fast"]
    scheme = cls()
    sent = [cloudpickle.dumps(cls), cloudpickle.dumps(scheme)]
    labels = list(assert_right(scheme))
    sent += [cloudpickle.dumps(cls), cloudpickle.dumps(scheme)]
    program = f"""if True:
        import pickle, sys
        for thing in map(pickle.loads, pickle.load(sys.stdin.buffer)):
            scheme = thing() if isinstance(thing, type) else thing
            labels = scheme.encode({FOREST.tolist()})
            assert list(labels) == {labels} and scheme.adjacent(labels[0], labels[1])
            assert scheme.adjacent_many(labels, {US.tolist()}, {VS.tolist()}).tolist() == {EDGES}
    """
    command = [sys.executable, "-c", program]
    subprocess.run(command, input=pickle.dumps(sent), cwd=repository, check=True)


def test_labels_may_take_two_words(repository):
    wide = runpy.run_path(str(repository / "examples/wide_numba.py"))["Wide"]

    class Widest(wide):
        def label(self, parents):
            return super().label(parents) | [0, 1 << 62]

    assert [assert_right(cls()).max_bits for cls in (wide, Widest)] == [95, 125]


def test_a_decoder_may_be_built_from_a_parameter():
    class Cut(run_cell()["Fast"]):
        shift = schemes.Parameter(8)

        @property
        def decide(self):
            shift = self.shift
            return numba.njit(lambda a, b: a >> shift == b >> shift)

    assert [Cut(shift=shift).adjacent("100", "111") for shift in (1, 2, 1)] == [False, True, False]


def test_a_subclass_keeps_nothing_that_belongs_to_a_replaced_step():
    class Equal(type(schemes.get("chung"))):
        decide = numba.njit(lambda a, b: a == 5 and b == 6)

    class Padded(type(schemes.get("naive"))):
        def label(self, parents):
            return super().label(parents) << 1

    assert Equal().adjacent("01", "10") and Equal().bound(9) is not None
    assert Padded().encode([-1, 0]).max_bits == 3 and Padded().bound(2) is None


@pytest.mark.parametrize(
    ("codes", "message"),
    [
        (np.array([1, 0, 2]), "gave node 1 the code 0, which has no leading 1"),
        (np.array([1, 2, -5]), "gave node 2 a code that is negative or too long"),
        (np.array([1, 2**63, 2], np.uint64), "node 1 a code that is negative or too long"),
        (np.arange(1, 3), "returned 2 codes from label, for 3 nodes"),
        (np.arange(1, 7), "returned 6 codes from label, for 3 nodes"),
        (np.ones((3, 2), np.int64), "set words = 2"),
        (np.ones(3), "returned float64 values from label"),
        (np.ones(3, np.int32), "returned int32 values from label"),
        (["0", "1", "00"], "not an array of int64 codes"),
        ([[1], [2, 3], 4], "not an array of int64 codes"),
        (None, "returned None from label"),
    ],
)
def test_what_label_returns_is_checked(codes, message):
    with pytest.raises(ValueError, match=f"^scheme 'fast' .*{message}"):
        variant(label=lambda self, parents: codes).encode([-1, 0, 0])


def test_a_bad_code_is_named_by_the_callers_node():
    scheme = variant(label=lambda self, parents: np.arange(len(parents)))  # 0 at the root.
    with pytest.raises(ValueError, match="gave node 2 the code 0"):
        scheme.encode([1, 2, -1])


def in_python(code):
    return code


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"decide": None}, "defines no decide"),
        ({"decide": lambda a, b: a < b}, "decide that is not compiled: .* @numba.njit"),
        ({"decide": lambda self, a, b: a < b}, "decide that is not compiled: .* no self"),
        ({"decide": numba.njit(lambda self, a, b: a < b)}, r"cannot be called as decide\(a, b\)"),
        ({"label": numba.njit(lambda self, p: p)}, r"cannot be called as label\(parents\)"),
        ({"label": schemes.CompiledScheme.label}, "defines no label"),
        ({"words": 3}, "must be 1 or 2"),
        (
            {"decide": numba.njit(lambda a, b: in_python(a) < b)},
            r"cannot compile \(test_compiled.py, line \d+\): Untyped global name 'in_python'",
        ),
        ({"decide": numba.njit(lambda a, b: a + "1")}, r"add\(int64, .*\)"),
        ({"decide": numba.njit(lambda a, b: None)}, r"decide\(a, b\) -> bool that numba cannot"),
        (
            {"label": numba.njit(lambda p: p.tolist())},
            "label that numba cannot compile .* 'tolist'",
        ),
    ],
)
def test_a_member_that_cannot_work_gets_one_line(members, message):
    scheme = variant(**members)
    with pytest.raises(ValueError, match=f"^scheme 'fast' .*{message}") as raised:
        scheme.adjacent_many(scheme.encode([-1, 0]), [0], [1])
    assert "\n" not in str(raised.value) and len(str(raised.value)) < 300
    if "label" not in members:
        with pytest.raises(ValueError, match=message):
            scheme.adjacent("0", "1")


@pytest.mark.parametrize("name", ["naive", "chung"])
def test_an_example_has_the_labels_of_its_built_in_scheme(repository, name):
    example = runpy.run_path(str(repository / "examples" / f"{name}_numba.py"))
    plugin, built_in = example[f"{name.title()}Numba"](), schemes.get(name)
    for family, n in [("path", 1), ("prufer", 3000), ("binomial", 2**12), ("star", 70)]:
        parents = generators.get(family)(n, seed=0)
        labels = plugin.encode(parents)
        assert list(labels) == list(built_in.encode(parents))
        assert plugin.bound(n) in (None, built_in.bound(n))
        us, vs = (
            np.repeat(np.arange(n), 2),
            np.column_stack([parents, np.roll(parents, 1)]).ravel() % n,
        )
        edges = (parents[us] == vs) | (parents[vs] == us)
        np.testing.assert_array_equal(plugin.adjacent_many(labels, us, vs), edges)


def test_with_the_jit_off_our_labels_stay_and_the_users_code_runs_in_python(repository, tmp_path):
    program = f"""{CELL}
for scheme in schemes.get("naive"), Fast():
    labels = scheme.encode([-1, 0, 0, 2])
    print(labels[3], scheme.compiled, scheme.adjacent(labels[0], labels[1]))
    print(*scheme.adjacent_many(labels, [0, 0], [2, 3]))
assert not numba.extending.is_jitted(numba.njit(lambda: 0))
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", program]
    output = subprocess.check_output(command, cwd=repository, env=environment, text=True)
    assert output == "1110 True True\nTrue False\n0000001100000010 False True\nTrue False\n"
