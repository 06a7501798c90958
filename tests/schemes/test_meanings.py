"""The values that a label is read as, put through the stated rule, give the tree's edges."""

import itertools

import networkx as nx
import numpy as np
import pytest

import generators
import schemes
from schemes.meanings import read_label, rule


def within(number, interval):
    ends = interval.split(" to ")
    return interval != "none" and int(ends[0]) <= int(number) <= int(ends[-1])


def points(key):
    return lambda u, v: u[key] == v[f"parent's {key}"]


def caterpillar(u, v):
    if u["type"] == "leaf":
        return False
    return within(v["id"], u["leaves' ids" if v["type"] == "leaf" else "next id on the path"])


def optimal(u, v):
    if "apex" not in v["flags"]:
        return v["id"] == u["heavy child's id"]
    ends, own = [0, *map(int, u["table"].split(", "))], int(v["weight class"])
    depth = int(u["restricted light depth"]) + 1 if own == int(u["weight class"]) else 0
    return (
        within(v["id"], u["light children's ids"])
        and own < len(ends)
        and ends[own - 1] < int(v["id"]) - int(u["id"]) <= ends[own]
        and int(v["restricted light depth"]) == depth
    )


def compact(u, v):
    return points("name")(u, v) or within(v["position"], u.get(v.get("may lie in a"), "none"))


def lean(u, v):
    if v["link"] == "none":
        return "tip" in v and within(v["tip"], u.get("window", "none"))
    level, cell = v["link"].removeprefix("level ").split(", cell ")
    return u["level"] == level and within(cell, u["cells"])


def lean_v1(u, v):
    if v["link"] == "none":
        return within(v["position"], u.get(f"run of {v['header']}", "none"))
    level, positions = v["link"].removeprefix("level ").split(" at ")
    return u["level"] == level and within(u["position"], positions)


def bounded_depth(u, v):
    return int(u["depth"]) + 1 == int(v["depth"]) and within(v["interval start"], u["interval"])


def log_star(u, v):
    fits = within(v["slot"], u["children's slots"]) and within(u["slot"], v["parent's slot"])
    return fits and u["height"] == v["parent's height"]


IS_PARENT = {
    "naive": points("id"),
    "caterpillar": caterpillar,
    "chung": points("block"),
    "optimal": optimal,
    "compact": compact,
    "lean": lean,
    "lean:v1": lean_v1,
    "bounded-depth": bounded_depth,
    "bounded-degree": points("id"),
    "log-star": log_star,
}
TREES = [("random-forest", 40), ("caterpillar", 40), ("random-binary", 3000)]
TREES += [("nested-stars", 4096), ("caterpillar", 2**12), ("star", 2**21)]


@pytest.mark.parametrize("name", IS_PARENT)
def test_the_values_and_the_rule_give_the_edges(name):
    scheme, edges = schemes.get(name), 0
    for family, n in TREES if name in ("compact", "lean:v1") else TREES[:-1]:
        parents = generators.get(family)(n)
        try:
            labels = scheme.encode(parents)
        except schemes.NotApplicable:
            continue
        some = np.random.default_rng(0).permutation(n)[:30]
        values = {}
        for node in {*some, *parents[some]} - {-1}:
            fields = read_label(scheme, labels[node])
            assert "".join(field.bits for field in fields) == labels[node]
            values[node] = {field.name: field.value for field in fields}
        for (u, a), (v, b) in itertools.combinations(values.items(), 2):
            edge = parents[u] == v or parents[v] == u
            assert (IS_PARENT[name](a, b) or IS_PARENT[name](b, a)) == edge, (family, a, b)
            edges += edge
    assert edges > 30
    assert rule(scheme)


def test_a_graphs_label_is_read_forest_by_forest():
    graph = nx.lollipop_graph(7, 30)
    labels = schemes.label_graph(graph, "naive")
    values = {}
    for node, label in labels.items():
        fields = read_label(labels.scheme, label)
        assert "".join(field.bits for field in fields) == label
        values[node] = {field.name: field.value for field in fields}
    found = nx.Graph(
        (u, v)
        for u, v in itertools.permutations(graph, 2)
        for k in range(1, labels.forests + 1)
        if values[u].get(f"forest {k}: id", "") == values[v].get(f"forest {k}: parent's id")
    )
    assert nx.utils.edges_equal(found.edges, graph.edges)


def test_a_plugins_fields_are_numbers_and_must_add_up():
    class Mine(type(schemes.get("chung"))):
        def fields(self, label):
            return [("head", 2), ("absent", 0), ("tail", 3)]

    assert read_label(Mine(), "10011") == [("head", "10", "2"), ("tail", "011", "3")]
    assert rule(Mine()) is None
    with pytest.raises(ValueError, match="do not add up to a label of 4 bits"):
        read_label(Mine(), "1001")
