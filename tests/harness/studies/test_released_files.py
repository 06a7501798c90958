"""The files in released/, which commits aece294 and 3a81813 both wrote, byte for byte."""

import shutil
from pathlib import Path

import networkx as nx

import generators

RELEASED = Path(__file__).with_name("released")


def test_a_worst_tree_opens_whole_follows_its_recipe_and_is_replaced(run):
    path = Path(shutil.copy(RELEASED / "worst-1.csv", "."))
    parents = [-1, 0, 1, 1, 0, 4, 4, 0, 7, 7, 0, 10, 10, 0, 13, 13]
    saved = generators.read(path)
    assert (saved.parents.tolist(), list(saved.names)) == (parents, list(map(str, range(16))))
    recipe = path.read_text().splitlines()[0].split()[-1]
    assert generators.get(recipe)(16).tolist() == parents
    result = run(f"worst --scheme naive --nodes 16 --budget 1 --start {recipe} --out {path}")
    assert result.status == 0
    assert path.read_text() == (RELEASED / path.name).read_text()


def test_a_universal_graph_opens_whole_and_is_replaced_by_its_equal(run):
    path = Path(shutil.copy(RELEASED / "universal-1.graphml", "."))
    read = generators.read(path)
    edges = {frozenset(read.names[node] for node in edge) for edge in read.edges.tolist()}
    assert edges == set(map(frozenset, nx.path_graph(["1000", "0000", "0100", "1001"]).edges))
    assert run(f"universal --scheme naive --nodes 3 --out {path}").status == 0
    assert nx.utils.graphs_equal(nx.read_graphml(path), nx.read_graphml(RELEASED / path.name))
