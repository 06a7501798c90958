"""Write seeded random forests in each shape, and read them back with no option."""

import io
import json
import random

import networkx as nx
import openpyxl
import pandas as pd
import pydot
import pytest


def _forest(rng):
    """{name: parent's name or None} in preorder. Its first tree is three levels deep."""
    parents = [-1, 0, 1, 1, 0]
    for _ in range(rng.randrange(40)):
        ancestors = [len(parents) - 1]
        while ancestors[-1] >= 0:
            ancestors.append(parents[ancestors[-1]])
        parents.append(rng.choice(ancestors))
    words = [rng.choice(["oak", "Élm", "red fir", "C#"]) + str(i) for i in range(len(parents))]
    return {words[v]: words[p] if p >= 0 else None for v, p in enumerate(parents)}


def _path(forest, name):
    return [*_path(forest, forest[name]), name] if name else []


def _children(forest, name):
    return [child for child in forest if forest[child] == name]


def _graph(forest):
    graph = nx.DiGraph()
    graph.add_nodes_from(forest)
    graph.add_edges_from((parent, child) for child, parent in forest.items() if parent)
    return graph


def _frame(forest):
    return pd.DataFrame({"name": list(forest), "parent": list(forest.values()), "size": 3})


def _levels(forest, is_sparse=False):
    rows = [_path(forest, name) for name in forest if is_sparse or not _children(forest, name)]
    if is_sparse:
        rows = [[None] * (len(row) - 1) + row[-1:] for row in rows]
    rows = [row + [None] * (max(map(len, rows)) - len(row)) for row in rows]
    return pd.DataFrame(rows).rename(columns=lambda i: f"Level {i + 1}").to_csv(index=False)


def _outline(forest, indent, bullet=""):
    return "\n".join(indent * (len(_path(forest, name)) - 1) + bullet + name for name in forest)


def _console(forest):
    rows = [f" {name:<12}| {parent or '':<12}" for name, parent in forest.items()]
    return "\n".join(
        [f" {'id':<12}| parent", f"{'-' * 13}+{'-' * 13}", *rows, f"({len(rows)} rows)"]
    )


def _nested(forest, above=None):
    return [{"name": name, "children": _nested(forest, name)} for name in _children(forest, above)]


def _clades(forest, above=None):
    names = _children(forest, above)
    return "".join(f"<clade><name>{name}</name>{_clades(forest, name)}</clade>" for name in names)


def _sheet(forest):
    book = openpyxl.Workbook()
    for row in ["Our trees"], [], ["Name", "Parent"], *forest.items():
        book.active.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _drawn(forest):
    lines = nx.generate_network_text(_graph(forest), sources=_children(forest, None))
    return "\n".join(lines)


WRITERS = {
    "root markers": lambda forest: _frame(forest).to_csv(index=False, na_rep="NULL"),
    "levels": _levels,
    "sparse levels": lambda forest: _levels(forest, is_sparse=True),
    "path column": lambda forest: (
        "id,size\n" + "".join(f"{'/'.join(_path(forest, name))},3\n" for name in forest)
    ),
    "spaces": lambda forest: _outline(forest, "  "),
    "tabs": lambda forest: _outline(forest, "\t"),
    "Markdown": lambda forest: _outline(forest, "  ", "- "),
    "drawn": _drawn,
    "console": _console,
    "matrix": lambda forest: nx.to_pandas_adjacency(_graph(forest)).to_csv(),
    "adjacency lists": lambda forest: "\n".join(nx.generate_adjlist(_graph(forest), "\t")),
    "nested JSON": lambda forest: json.dumps(_nested(forest)),
    "records": lambda forest: _frame(forest).to_json(orient="records"),
    "pandas' JSON": lambda forest: _frame(forest).to_json(),
    "node-link": lambda forest: json.dumps(nx.node_link_data(_graph(forest), edges="links")),
    "Cytoscape": lambda forest: json.dumps(nx.cytoscape_data(_graph(forest))),
    "networkx's adjacency": lambda forest: json.dumps(nx.adjacency_data(_graph(forest))),
    "lists by name": lambda forest: json.dumps(nx.to_dict_of_lists(_graph(forest))),
    "objects by name": lambda forest: json.dumps(nx.to_dict_of_dicts(_graph(forest))),
    "sheet": _sheet,
    "Parquet": lambda forest: _frame(forest).to_parquet(),
    "DOT": lambda forest: nx.nx_pydot.to_pydot(_graph(forest)).to_string(),
    "phyloXML": lambda forest: f"<phyloxml><phylogeny>{_clades(forest)}</phylogeny></phyloxml>",
}


@pytest.mark.parametrize("shape", WRITERS)
def test_random_forests_come_back(read, parent_names, shape):
    for seed in range(12):
        forest = _forest(random.Random(seed))
        found = parent_names(read(WRITERS[shape](forest), "data"))
        leaf = {name: name and name.rpartition("/")[2] for name in [*found, None]}
        assert {leaf[name]: leaf[parent] for name, parent in found.items()} == forest, seed


@pytest.mark.filterwarnings("ignore::DeprecationWarning:pydot")
def test_dot_agrees_with_pydot(read, edge_names):
    rng = random.Random(0)
    names = ["a", "b_1", "2.5", '"c d"', '"e -> f"', '"node"', "é"]
    extras = ["", ";", " [label=<<i>x</i>>, w=1];", ' [label="]"] // g -- h', " /* i */"]
    for _ in range(10):
        chains = [" -- ".join(rng.sample(names, rng.randint(1, 3))) for _ in range(5)]
        text = "graph {\nedge [a=b]\n" + "".join(f"{c}{rng.choice(extras)}\n" for c in chains) + "}"
        expected = pydot.graph_from_dot_data(text)[0].get_edges()
        ends = [(edge.get_source(), edge.get_destination()) for edge in expected]
        assert edge_names(read(text)) == {frozenset(end.strip('"') for end in two) for two in ends}
