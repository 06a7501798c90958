"""Every kind of input gives the tree or graph that networkx sees in it."""

from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import generators
import treelabel
from harness.plan import inputs
from harness.plan.spec import from_keywords

PARENTS = [2, 2, -1, 1, 1]
DOWN = networkx.DiGraph()
DOWN.add_nodes_from(range(5))
DOWN.add_edges_from((parent, v) for v, parent in enumerate(PARENTS) if parent >= 0)
MATRIX = networkx.to_scipy_sparse_array(DOWN)


def read_input(name, thing, **options):
    spec = from_keywords(inputs={name: thing}, **options)
    return inputs.read_input(spec, spec.inputs[0][1], name)


@pytest.mark.parametrize(
    "tree",
    [PARENTS, np.array(PARENTS, np.int8), pd.Series(PARENTS), DOWN, DOWN.reverse(), MATRIX],
)
def test_a_rooted_tree_keeps_its_root(tree):
    assert read_input("x", tree).parents.tolist() == PARENTS


@pytest.mark.parametrize(
    "graph", [networkx.petersen_graph(), networkx.grid_2d_graph(2, 3), networkx.empty_graph(3)]
)
def test_a_graph_keeps_its_edges(graph):
    matrix = scipy.sparse.coo_matrix(networkx.to_scipy_sparse_array(graph))
    for given in (graph, networkx.MultiDiGraph(graph), matrix):
        read = read_input("x", given)
        rebuilt = networkx.empty_graph(read.n)
        rebuilt.add_edges_from(read.edges.tolist())
        assert networkx.is_isomorphic(rebuilt, graph) and len(read.edges) == len(graph.edges)


def test_a_frame_is_read_as_its_file_is():
    frame = pd.DataFrame({"id": ["b", "a", "c"], "parent": ["a", None, "b"]})
    frame.to_csv("tree.csv", index=False)
    assert read_input("x", frame).parents.tolist() == read_input("x", "tree.csv").parents.tolist()


def test_inputs_come_singly_or_in_a_list():
    assert from_keywords(inputs=PARENTS).inputs == ((None, PARENTS),)
    both = from_keywords(inputs=[PARENTS, "a.csv"])
    assert both.inputs == ((None, PARENTS), (None, Path("a.csv")))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([1, 0], "a cycle"),
        ([-1, 5], "outside the range"),
        ([-1.0, 0.5], "not integers"),
        ([(0, 1), (1, 2), (2, 0)], r"for edges, give networkx.Graph"),
        ([], "no nodes"),
        (networkx.Graph(), "no nodes"),
        (scipy.sparse.csr_array((2, 3)), "is square"),
    ],
)
def test_bad_inputs_are_named(given, message):
    with pytest.raises(ValueError, match=f"the input 'x': .*{message}"):
        read_input("x", given)


def test_a_remedy_that_is_a_flag_comes_with_one_for_python():
    frame = pd.DataFrame({"a": list("xyz"), "b": list("uvw"), "c": list("pxx"), "d": list("qrs")})
    frame.to_csv("wide.csv", index=False)
    for given in (frame, "wide.csv"):
        with pytest.raises(ValueError, match="columns=") as refusal:
            treelabel.bench("naive", inputs=given)
        assert "--" not in str(refusal.value)
        assert read_input("x", given, columns="a,c").n == 4
    assert read_input("x", frame[["a", "c"]].set_axis(["child", "parent"], axis=1)).n == 4
    assert read_input("x", generators.read("wide.csv", columns="a,c")).n == 4
