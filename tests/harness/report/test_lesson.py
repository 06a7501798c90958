"""A lesson's layout and heavy paths, against networkx, and the table that draws its labels."""

import itertools
import re
from base64 import b64decode
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest

import generators
import schemes
from harness.report import lesson as lessons
from harness.report.lesson import _columns
from harness.verify.oracle import renumbered
from schemes.graphs import for_split, split_into_forests
from schemes.meanings import Field


def tree_lesson(seed):
    parents = renumbered(generators.get("random-forest")(30, seed), seed)
    scheme = schemes.get("optimal")
    edges = [(v, parent) for v, parent in enumerate(parents.tolist()) if parent >= 0]
    return lessons.lesson(scheme, scheme.encode(parents), "x" * 30, parents), edges


def graph_lesson(seed):
    edges = list(nx.gnm_random_graph(20, 40, seed).edges)
    split = split_into_forests(20, edges)
    scheme = for_split("optimal", split)
    return lessons.lesson(scheme, scheme.encode(split), "x" * 20, split), edges


@pytest.mark.parametrize("make", [tree_lesson, graph_lesson])
@pytest.mark.parametrize("seed", range(3))
def test_the_forests_hold_the_edges_and_the_heavy_paths_that_the_labels_tell_of(make, seed):
    lesson, edges = make(seed)
    drawn = []
    for number, places in enumerate(lesson.forests, 1):
        forest = nx.DiGraph((place.parent, v) for v, place in places.items())
        size = {v: len(nx.descendants(forest, v)) for v in forest}
        assert len({(place.column, place.depth) for place in places.values()}) == len(places)
        for v, place in places.items():
            values = {f.name.removeprefix(f"forest {number}: "): f.value for f in lesson.labels[v]}
            assert place.heavy == ("apex" not in values["flags"])
            assert not place.heavy or size[v] == max(size[w] for w in forest[place.parent])
        drawn += [edge for edge in forest.edges if edge[0] >= 0]
    assert sorted(map(sorted, drawn)) == sorted(map(sorted, edges))


def test_the_table_keeps_each_labels_fields_in_order():
    orders = ["abc", "ac", "ca", "aab", "", "dbd"]
    labels = [[Field(name, str(at), "") for at, name in enumerate(order)] for order in orders]
    columns = _columns(labels)
    for node, fields in enumerate(labels):
        assert [column.cells[node] for column in columns if node in column.cells] == fields
    assert [column.name for column in _columns(labels[:2])] == ["a", "b", "c"]


@pytest.mark.parametrize("name", ["naive", "optimal"])
def test_the_page_shows_what_explain_draws_today(run, repository, hostile_report, name):
    tree = repository / "harness" / "report" / "templates" / "lesson.csv"
    assert run(f"explain --scheme {name} --out lesson.svg", tree).status == 0
    page = (hostile_report[0] / "report.html").read_text("utf-8")
    stored = b64decode(re.search(f'data-scheme="{name}".*?base64,([^"]*)', page, re.S)[1])
    shown, drawn = (
        [text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]
        for svg in (stored, Path("lesson.svg").read_bytes())
    )
    assert len(shown) > 50
    assert shown == drawn, f"draw {tree.name} again, and gzip it as {name}.svg.gz beside it"


def test_the_pages_tree_has_no_tie_for_a_heavy_child(repository):
    lines = (repository / "harness/report/templates/lesson.csv").read_text().splitlines()
    tree = nx.DiGraph(line.split(",")[::-1] for line in lines[1:])
    for node in tree:
        sizes = sorted((len(nx.descendants(tree, v)) for v in tree[node]), reverse=True)
        assert all(first > second for first, second in itertools.pairwise(sizes[:2]))
