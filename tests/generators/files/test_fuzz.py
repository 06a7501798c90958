"""Damage valid files at random. Each must then give a graph or one message, in linear time.

To run at length: TREELABEL_FUZZ=20 pytest tests/generators/files/test_fuzz.py
"""

import os
import random
import re
import time
import warnings
from pathlib import Path

import pytest

from generators import files

ROUNDS = int(os.environ.get("TREELABEL_FUZZ", "1"))
SHAPES = Path(__file__).with_name("shapes")
TABLES = "adjacency_list.txt levels.csv matrix.csv neuron.swc null_root.csv path_column.csv "
TABLES += "psql.txt r_table.txt total_row.csv two_sides.csv"
VALID = {
    "plain.nwk": "((a:1,'b ''c''':2e-3)x[&n={1,2}]:0.5,(é,\"e\")95)r;\n(f,g);\n",
    "hybrid.nwk": "# note\n((A,(B)x#H1:1::0.4),\n(x#H1,C #1));",
    "trees.nex": "#NEXUS\nbegin taxa; title T; taxlabels a 'b c'; end;\nbegin trees; link taxa = T;"
    "\ntranslate 1 a, 2 'b c';\ntree t = [&R] ((1:1,2),c);\nend;\n",
    "nested.json": '{"meta": {"by": [{"name": "x"}]}, "tree": {"name": "r", "children": '
    '[{"name": "a", "children": ["b", null]}, {"id": 7, "kids": {"c": {}}}]}}',
    "levels.json": '[{"name": "r", "items": [{"val": 1, "left": {"val": 2}, "right": null}]}]',
    "links.json": '{"nodes": [{"id": 1}, {"id": [2, 3]}], "links": [{"source": 1, '
    '"target": [2, 3]}, [1, 1]], "directed": true}',
    "records.json": '{"id": 1, "parent": null, "tags": ["a"]}\n{"id": 2, "parent": {"id": 1}}\n',
    "columns.json": '{"columns": ["id", "parent"], "data": [[1, null], [2, 1], [3, 1.0]]}',
    "keyed.json": '{"a": {"b": ["c", "d"], "e": {}}, "f": null}',
    "indented.txt": "# note\nTitle\n\na\n\tb\n\t\tc d\n\te\nf\n",
    "list.txt": "# A\n\nSome text.\n\n- a\n  1. b\n  2. [x] c\n## B\n* d\n",
    "sections.txt": "1 Plan\n1.1 Scope\n1.1.1 Ask\n2 Build\n",
    "drawn.txt": ".\n├── a\n│   └── b\n└── c\n\n1 directory, 2 files\n",
    "files.paths": '# note\n./a/b.txt\na/../c\n"a/\\303\\251"\nd\\e\n',
    "categories.txt": "1 - A\n2 - A > B\n3 - A > B > C\n",
    "elements.xml": '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e "<c/>">]><a><b>&e;</b></a><d/>',
    "clades.xml": "<phyloxml><phylogeny><clade><name>r</name><clade><taxonomy><code>A</code>"
    "</taxonomy></clade></clade></phylogeny></phyloxml>",
    "trees.nexml": '<nexml><otu id="t" label="x"/><tree><node id="1"/><node id="2" otu="t"/>'
    '<edge source="1" target="2"/></tree></nexml>',
    "graph.graphml": '<graphml><graph edgedefault="directed"><node id="a"><graph><node id="b"/>'
    '</graph></node><edge source="a" target="b"/></graph></graphml>',
    "graph.gml": 'graph [ directed 1\n node [ id 1 label "a" ]\n node [ id 2 ]\n'
    " edge [ source 1 target 2 ] ]\n",
    "graph.dot": 'digraph g { a:p -> {b; "c" + "d"} [label=<<b>x</b>>]\n/* e */ subgraph { f } }',
    "graph.mtx": "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 1\n3 1 .5\n",
    "graph.g6": ">>graph6<<DQc\nBw\n",
    "graph.s6": ":Fa@x^\n",
    "words.conllu": "# text\n1\ta\t_\tX\t_\t_\t0\troot\t_\t_\n2\tb\t_\tX\t_\t_\t1\tdep\t_\t_\n",
    "edges.csv": 'Staff\nid,parent,pay\n1,,5\n2,1,"5,0"\n3,1.0,5\n# note\n4,2,5\nTotal,,20\n',
    "lists.csv": 'node,children\n1,"2, 3"\n2,4\n',
    "depths.csv": "Level;Name\n0;a\n1;b\n2;c\n1;d\n",
    "linkage.txt": "0 1 0.5 2\n2 3 0.9 3\n",
} | {name: (SHAPES / name).read_text("utf-8") for name in TABLES.split()}
MARKS = [
    *"()[]{}<>,;:'\"\\/#&=|.-*\t\n 019aé\0\u00a0²",
    "\r",
    "null",
    "1e999",
    "9" * 30,
    "[]",
    "{}",
]
OPTIONS = [{}] * 5 + [{"literal": True}, {"header": False}, {"columns": "1,2"}]


def _span(rng, text):
    words = list(re.finditer(r'"\w*"|\w+|(?s:.)', text)) or [re.match("", "")]
    first = rng.randrange(len(words))
    return words[first].start(), words[first : first + rng.choice([1, 1, 1, 2, 3, 9])][-1].end()


def _damaged(rng, text):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start, end = _span(rng, text)
        piece, other = text[start:end], text[slice(*_span(rng, text))]
        mark = rng.choice(MARKS)
        new = rng.choice(["", mark, piece + mark, other, piece + other, piece * 3])
        text = text[:start] + new + text[end:] * (rng.random() < 0.95)
    return text


def _check(path, text, **options):
    path.write_bytes(text.encode())
    try:
        with warnings.catch_warnings(action="error"):
            graph = files.read(path, **options)
    except ValueError as error:
        # The cause is ours, and not a ValueError that Python or a library raised in passing.
        cause = error.__context__ or error
        trace = cause.__traceback__
        while trace.tb_next:
            trace = trace.tb_next
        source = Path(trace.tb_frame.f_code.co_filename).read_text("utf-8").splitlines()
        assert "generators" in trace.tb_frame.f_code.co_filename, text[:999]
        assert source[trace.tb_lineno - 1].lstrip().startswith("raise"), text[:999]
        assert str(error).isprintable() and len(str(error)) < 1500, text[:999]
        return None
    return graph


@pytest.mark.parametrize("name", VALID)
def test_a_damaged_file_gives_a_graph_or_one_message(tmp_path, name):
    assert _check(tmp_path / name, VALID[name]).n > 1
    rng = random.Random(name)
    for _ in range(25 * ROUNDS):
        text = _damaged(rng, VALID[name])
        graph = _check(tmp_path / rng.choice([name, name, "data"]), text, **rng.choice(OPTIONS))
        if graph is not None and graph.n < 10_000:  # A few bytes can declare a million nodes.
            assert len({name.encode() for name in graph.names}) == graph.n > 0, text
            pairs = {frozenset(edge) for edge in graph.edges.tolist()}
            assert len(pairs) == len(graph.edges), text
            assert all(0 <= min(pair) < max(pair) < graph.n for pair in pairs), text
            if graph.parents is not None:
                assert {frozenset(e) for e in enumerate(graph.parents) if e[1] >= 0} == pairs, text


@pytest.mark.parametrize("name", VALID)
def test_a_piece_repeated_many_times_takes_linear_time(tmp_path, name):
    """Eight times the text may take 24 times as long. Quadratic work would take 64."""
    rng = random.Random(name)

    def seconds(size):
        began = time.process_time()
        _check(path, text[:start] + piece * (size // len(piece)) + text[end:])
        return time.process_time() - began

    for _ in range(2 * ROUNDS):
        text, path = VALID[name], tmp_path / rng.choice([name, "data"])
        start, end = _span(rng, text)
        piece = rng.choice([text[start:end], rng.choice(MARKS), " "])
        # Only a slow read is looked into, and it fails only if it grows too fast in three tries.
        for size in 2_000, 16_000:
            if seconds(size) > 0.1:
                tries = (seconds(2 * size) / max(seconds(size // 4), 0.016) for _ in range(3))
                assert any(ratio < 24 for ratio in tries), (text[:start], piece, text[end:], path)
