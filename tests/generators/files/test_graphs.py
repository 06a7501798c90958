"""GraphML, GML, graph6, sparse6 and Matrix Market, and rooting, against networkx."""

import io
import random
import re

import networkx as nx
import pytest
import scipy.io

YED = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:y">
<key id="d" for="node" attr.type="int"/><graph edgedefault="directed">
<edge source="n0::n0" target="n1"/>
<node id="n0" yfiles.foldertype="group"><data key="d">no int<y:node id="drawn"/></data>
<graph edgedefault="directed"><node id="n0::n0"/></graph></node><node id="n1"/></graph></graphml>"""


def _matrix_market(graph):
    stream = io.BytesIO()
    scipy.io.mmwrite(stream, nx.to_scipy_sparse_array(graph))
    return stream.getvalue()


WRITERS = {
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graph6": lambda graph: nx.to_graph6_bytes(graph, header=False),
    "sparse6": lambda graph: nx.to_sparse6_bytes(graph, header=False),
    "mtx": _matrix_market,
}


@pytest.mark.parametrize("format", WRITERS)
def test_what_networkx_writes_is_told_by_content_and_read_back(read, format):
    for seed in range(30):
        rng = random.Random(seed)
        n = rng.choice([2, 4, 8, 17, 70])
        written = nx.gnm_random_graph(n, rng.randint(1, n), seed)
        graph = read(WRITERS[format](written), "data")
        assert (graph.format, graph.n) == (format, n)
        assert sorted(map(sorted, graph.edges.tolist())) == sorted(map(sorted, written.edges))
        assert graph.components == nx.number_connected_components(written)
        assert graph.max_degree == max(degree for _, degree in written.degree)
        assert (graph.parents is not None) == nx.is_forest(written)


def test_parents_span_the_edges_of_any_forest(read):
    for seed in range(150):
        rng = random.Random(seed)
        pairs = [(rng.randrange(8), rng.randrange(8)) for _ in range(rng.randint(1, 8))]
        graph = read("from,to\n" + "".join(f"{u},{v}\n" for u, v in pairs))
        simple = nx.Graph(pairs)
        simple.remove_edges_from(list(nx.selfloop_edges(simple)))
        assert len(graph.edges) == len(simple.edges)
        assert len(graph.edges) + graph.self_loops + graph.repeated_edges == len(pairs)
        assert (graph.parents is not None) == nx.is_forest(simple)
        if graph.parents is not None:
            nodes = list(map(int, graph.names))
            up = [(nodes[v], nodes[p]) for v, p in enumerate(graph.parents) if p >= 0]
            assert sorted(map(sorted, up)) == sorted(map(sorted, simple.edges))


@pytest.mark.parametrize("format", ["graphml", "gml", "mtx"])
@pytest.mark.parametrize("downwards", [True, False])
def test_directed_multigraphs_keep_their_root(read, format, downwards):
    written = nx.MultiDiGraph()
    written.add_nodes_from(range(4))
    written.add_edges_from([(2, 0), (2, 1), (2, 1), (1, 3)])
    graph = read(WRITERS[format](written if downwards else written.reverse()))
    assert graph.parents.tolist() == [2, 2, -1, 1]


def test_yed_groups_and_drawings(read, parent_names):
    assert parent_names(read(YED, "t.xml")) == {"n0": None, "n0::n0": None, "n1": "n0::n0"}


@pytest.mark.parametrize(
    "text",
    [
        "<g:graphml xmlns:g='urn:g'>"
        + "<g:graph><g:node id='a'/><g:node id='b'/><g:edge source='a' target='b'/></g:graph>" * 2
        + "</g:graphml>",
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]\n" * 2,
        ">>graph6<<A_\nA_\n",
    ],
)
def test_several_graphs_are_a_disjoint_union(read, text):
    assert read(text).edges.tolist() == [[0, 1], [2, 3]]


def test_graph6_with_every_first_byte(read):
    for n in range(1, 64):
        graph = read(nx.to_graph6_bytes(nx.gnm_random_graph(n, n - 1, n), header=False), "data")
        assert (graph.format, graph.n, len(graph.edges)) == ("graph6", n, n - 1)


def test_gml_by_its_standard(read):
    text = 'graph [ node [ ID 7 label "C:\\" id 1 ] node [ Label "x" label "&region; &reg;" ] ]'
    assert list(read(text).names) == ["C:\\", "&region; ®"]


def test_gml_as_other_programs_write_it(read, edge_names):
    text = """Creator "me [1]"\n# note\ngraph\n[\n node [ id "a" label "Zürich &amp; R&D" x 1e-5 ]
    node [ id 02 label "say \\"hi\\"" graphics [ id 9 path "C:\\"\n ] ]
    edge [ source "a" target 2 _note "two\nlines" ] ]"""
    assert edge_names(read(text)) == {frozenset({"Zürich & R&D", 'say "hi"'})}


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (
            "coordinate real general\n% c\n\n2 3 2\n1 1 .5\n2 3 1",
            [("row 1", "column 1"), ("row 2", "column 3")],
        ),
        ("coordinate complex Hermitian\n3 3 2\n2 1 1 1\n3 3 1 0\n", [("1", "2")]),
        ("coordinate pattern general\n 3 3 2\n\n 1\t2 7\n% c\n2 1 7\n", [("1", "2")]),
        ("array real general\n2 2\n0\n1.5\n0\n0\n", [("1", "2")]),
        ("array integer symmetric\n3 3\n0\n1\n0\n0\n1\n0\n", [("1", "2"), ("2", "3")]),
        ("array real general\n2 2\n-0.0e5\n+1.0\n0\n0\n", [("1", "2")]),
        ("array real skew-symmetric\n3 3\n0\nInfinity\n1\n", [("1", "3"), ("2", "3")]),
        ("array complex general\n1 2\n0 0\n0 .5\n", [("row 1", "column 2")]),
        ("coordinate pattern general\n3 3 0\n", []),
    ],
)
def test_matrix_market(read, edge_names, text, edges):
    assert edge_names(read(f"%%MatrixMarket matrix {text}")) == set(map(frozenset, edges))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "t.graphml",
            "<graphml><graph>\n<edge source='a' target='b'/></graph></graphml>",
            "line 2: an edge ends at 'a'",
        ),
        ("t.graphml", "<graphml><graph>\n<hyperedge/>", "line 2: a hyperedge"),
        ("t.graphml", "<graphml><graph>\n<node id='a'/>", "line 2: broken XML"),
        ("t.graphml", "<html><body/></html>", "the root element is 'html'"),
        ("t.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: a second node"),
        ("t.gml", "graph [\nnode [ id 1 ", "line 2: the '[' after 'node' is never closed"),
        ("t.gml", "graph [\nnode [ id ] ]", "line 2: the key 'id' has no value"),
        ("t.g6", "A_\nDh\n", "line 2: the line has the wrong length"),
        ("t.s6", ":An\n:A n\n", "line 2: ':A n' is neither"),
        (
            "t.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n% c\n2 2 1\n3 1\n",
            "line 4: Row index",
        ),
        (
            "t.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 1.5\n",
            "line 3: '1 1.5'",
        ),
        (
            "t.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n",
            "line 2: the size calls for 2",
        ),
        ("t.mtx", "%%MatrixMarket matrix array real general\n1 1\n0 1\n", "line 3: '0 1'"),
        ("t.mtx", "%%MatrixMarket matrix array real general\n0 0\n", "no nodes"),
        ("t.mtx", "1 2\n2 3\n", "line 1: expected the matrix's size"),
    ],
)
def test_broken_graph_files(read, name, text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text, name)


def test_a_no_break_space_leaves_the_banner_in_force(read):
    with pytest.raises(ValueError, match="a symmetric matrix cannot be 2 by 3"):
        read("%%MatrixMarket\u00a0matrix coordinate pattern symmetric\n2 3 1\n1 2\n")
