"""Newick, NEXUS, XML and paths: the formats whose nesting gives the parents."""

import io
import re

import pytest
from Bio import Phylo

from generators import files

DEEP = 30_000
NEXUS = """#NEXUS
[begin trees; tree old = (x,y); end;]
BEGIN DATA; MATRIX a AC'GT b (AC)GT; END;
Begin Trees;
  Translate 1 oak, 2 'wych elm',
    3 fir;
  tree one [&lnP=-1] = [&R] ((1:1,2[&rate={1,2}]:1)3:1,3)top;
  TREE * 'the second'=(ash,yew)other;
End;
"""


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("(a:1e-3,b:-2.,c:.5)r:0;", ["r", "a", "b", "c"]),
        ("(Homo sapiens,O'Brien,a_b)95/100:1;", ["95/100", "Homo sapiens", "O'Brien", "a_b"]),
        ("('it''s',\"x, y\",'a\\')007;", ["007", "it's", "x, y", "a\\"]),
        ("('it\\'s','(a\\'), b')r;", ["r", "it's", "(a'), b"]),
        ('(a[it\'s [nested]]:1[&&NHX:S=x],b:[&n="]"]2)r;[end]', ["r", "a", "b"]),
        ("(\n a\n :1,\n b:\n0.12\n34\n)\nr;", ["r", "a", "b"]),
        ("(a:1{0},b:1:0.9:0.5,c:1 #1)r", ["r", "a", "b", "c"]),
        ("# made by hand (twice)\n 2 1\n(a,b)r;", ["r", "a", "b"]),
        ('(a[x="],b[y="],c)r;', ["r", "a", "b", "c"]),
        ("(Ho[1]mo sapiens:0.[2]5,b[3] [4])r;", ["r", "Homo sapiens", "b"]),
        ("My tree\n(a,b)r;", ["r", "a", "b"]),
    ],
)
@pytest.mark.parametrize("file", ["t.nwk", "t.txt"])
def test_newick_dialects(read, text, names, file):
    graph = read(text, file)
    assert list(graph.names) == names
    assert graph.parents.tolist() == [-1] + [0] * (len(names) - 1)


@pytest.mark.parametrize("text", ["(a,b);(c);d;", "(a,b)\n(c);\n;d;\n"])
def test_several_newick_trees_are_a_forest(read, text):
    assert read(text, "t.nwk").parents.tolist() == [-1, 0, 0, -1, 3, -1]


def test_ids_cannot_collide_with_real_names(read):
    graph = read("(m,m,'m#1','##0',);", "t.nwk")
    assert list(graph.names) == ["###0", "m###1", "m###2", "m#1", "##0", "###5"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a,b);\n((c,d),e;", "line 2: this '(' is never closed (column 1)"),
        ("(a,\nb));", "line 2: ')' stands outside"),
        ("a,b;", "',' stands outside"),
        ("((a,b)(c,d));", "'(' follows a clade"),
        ("('a' 'b');", "'b' follows a label"),
        ("(a:1 b:2);", "'1 b' is no branch length"),
        ("(a,\n'b);", "line 2: a quote is never closed"),
        ("(a,b)\n[oops;", "line 2: a comment's '[' is never closed"),
        ("(a,b);\nthe end", "line 2: 'the end' is no tree"),
        ("[only a comment]", "no nodes"),
        ("#NEXUS\nbegin data; end;", "no tree"),
        ("#NEXUS\nbegin trees;\ntree t = (a,(b);", "line 3: this '('"),
    ],
)
def test_broken_newick(read, text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text, "t.nwk")


def test_nexus(read, parent_names):
    assert parent_names(read(NEXUS, "t.tre")) == {
        **{"top": None, "3": "top", "oak": "3", "wych elm": "3", "fir": "top"},
        **{"other": None, "ash": "other", "yew": "other"},
    }


@pytest.mark.parametrize(
    "text",
    [
        "begin [the] trees; tree t = (oak,'wych elm')r; end;",
        "begin notes; text x='[ begin trees;'; end; begin trees; tree t=(oak,'wych elm')r; end;",
        "begin taxa; taxlabels oak 'wych elm'; end; begin trees; tree t = (1,2)r; end;",
        "begin trees; translate 'a b' oak, '2' 'wych elm'; tree t = ('a b',2)r; end;",
        "begin taxa; title A; taxlabels oak 'wych elm'; end; begin taxa; title B; taxlabels x y;"
        "end; begin trees; link taxa = A; tree t = (o[c]ak,2)r; end;",
    ],
)
def test_nexus_blocks_and_taxa(read, text):
    assert list(read(f"#NEXUS\n{text}").names) == ["r", "oak", "wych elm"]


def test_a_hybrid_is_one_node_within_its_tree(read):
    graph = read("((#H1,a)p,((b)x#H1)q)r;\n(c,#H1)s;", "t.nwk")
    assert list(graph.names) == ["r", "p", "x#H1", "a", "q", "b", "s", "c", "#H1"]
    assert (len(graph.edges), graph.parents) == (8, None)


def test_nexus_as_biopython_writes_it(read, parent_names):
    text = io.StringIO()
    Phylo.write(Phylo.read(io.StringIO("((a,b)x,c)r;"), "newick"), text, "nexus")
    expected = {"r": None, "x": "r", "a": "x", "b": "x", "c": "r"}
    assert parent_names(read(text.getvalue(), "t.nex")) == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.nwk", "(" * DEEP + "a" + ")" * DEEP + ";"),
        ("t.xml", "<a>" * (DEEP + 1) + "</a>" * (DEEP + 1)),
        ("t.paths", "a/" * DEEP),
        ("t.csv", "id,parent\n0,\n" + "".join(f"{i + 1},{i}\n" for i in range(DEEP))),
    ],
    ids=["newick", "xml", "paths", "table"],
)
def test_depth_is_no_limit(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert files.read(tmp_path / name).parents.tolist() == list(range(-1, DEEP))


def test_xml_elements_alone_are_nodes(read, parent_names):
    text = '\n<?xml version="1.0"?><x:a k="v">text<b/><!--<c/>--><![CDATA[<d/>]]><b><e/></b></x:a>'
    assert parent_names(read(text)) == {"x:a": None, "b#1": "x:a", "b#2": "x:a", "e": "b#2"}


def test_several_xml_documents_are_a_forest(read):
    document = '<?xml version="1.0"?>\n<a><b/></a>\n'
    assert read(document * 2).parents.tolist() == [-1, 0, -1, 2]
    with pytest.raises(ValueError, match="line 6: broken XML: mismatched tag"):
        read(document * 2 + "<a>\n</b>")


def test_xml_in_its_declared_encoding(read):
    text = '<?xml version="1.0" encoding="Shift_JIS"?><木/>'
    assert list(read(text.encode("shift_jis")).names) == ["木"]


def test_xml_that_describes_a_graph_is_noted(read):
    graph = read("<phyloxml><clade/></phyloxml>", format="xml")
    assert (graph.n, "not the graph it describes" in graph.notices[0]) == (2, True)


@pytest.mark.parametrize(
    "text",
    [
        "src/my app/a.py\nsrc/b.py\nREADME\n",
        ".\n./src\n./src/my app/\n./src/my app/a.py\n./src//b.py\n./src/../README\n",
        "/src/my app/a.py\n/src/b.py\n/README\n/README\n",
        ".\\src\\my app\\a.py\r\nsrc\\b.py\r\nREADME\r\n",
        '# listing\n"src/my app/a.py"\n"src/\\142.py"\nREADME\n',
    ],
)
def test_paths(read, parent_names, text):
    assert parent_names(read(text)) == {
        **{"/": None, "README": "/", "src": "/", "src/b.py": "src"},
        **{"src/my app": "src", "src/my app/a.py": "src/my app"},
    }


def test_paths_that_all_hold_a_space_need_the_format(read):
    text = "C:\\Program Files\\a\nC:\\Program Files\\b\n"
    with pytest.raises(ValueError, match=r"--format table.* or .*--format paths"):
        read(text)
    assert list(read(text, format="paths").names)[-1] == "C:/Program Files/b"


@pytest.mark.parametrize("number", ["", "7 - "])
def test_category_paths(read, parent_names, number):
    lines = ["Food, Drink", "Food, Drink > Tea/Coffee", "Food, Drink > Tea/Coffee > Mate"]
    graph = read("# Version: 1\n" + "".join(f"{number}{line}\n" for line in lines))
    assert parent_names(graph) == dict(zip([" > ", *lines], [None, " > ", *lines], strict=False))
