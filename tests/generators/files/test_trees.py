"""Newick, NEXUS, XML, paths, outlines and JSON: the formats whose nesting gives the parents."""

import io
import json
import random
import re
import shlex
from collections import Counter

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
        ("t.csv", "id,parent\n0,\n" + "".join(f"{i + 1},{i}\n" for i in range(DEEP))),
    ],
    ids=["newick", "xml", "table"],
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


def test_a_number_that_recurs_before_categories_is_part_of_their_names(read):
    assert read("1 - Tea\n1 - Tea > Mate\n2 - Tea > Mate > Hot\n").n == 6


def test_paths_have_a_limit_on_their_parts_and_on_their_names(read):
    assert read("a/" * 4096, "t.paths").names[-1] == "/".join("a" * 4096)
    for text in (
        "a/" * 4097,
        "a\\" * 40_000,
        "a > " * 5000 + "a",
        "path,size\n" + "a/" * 5000 + "a,1",
    ):
        with pytest.raises(ValueError, match="parts in one path is past the size limit of 4,096"):
            read(text, "t.csv", shape="paths") if "," in text else read(text, "t.paths")
    with pytest.raises(ValueError, match="full paths is past the size limit of 1,073,741,824"):
        read(f"{'a' * 200}/" * 4000, "t.paths")


@pytest.mark.parametrize(
    ("inside", "name"),
    [
        ("<sequence><name>BCL2</name></sequence><sequence><name>BAX</name></sequence>", "BCL2"),
        ("<taxonomy><code>PIG</code></taxonomy><taxonomy><code>RAT</code></taxonomy>", "PIG"),
        ("<name>Sus\n   scrofa</name><name>pig</name>", "Sus scrofa"),
        ("<sequence><name>BAX</name></sequence><name>S&amp;<!-- -->s</name>", "S&s"),
        ("<name> </name><taxonomy><id>9</id><code>PIG</code></taxonomy>", "PIG"),
        ("<name>pig</name><x:note xmlns:x='n'><clade><name>no</name></clade></x:note>", "pig"),
    ],
)
def test_a_phyloxml_clade_has_one_name(read, inside, name):
    text = f"<phyloxml><phylogeny><name>t</name><clade>{inside}</clade></phylogeny></phyloxml>"
    assert list(read(text).names) == [name]


def _random_newick(rng, size):
    parts = []
    for node in range(size):
        count = len(parts) if node == size - 1 else rng.randint(0, min(len(parts), 3))
        children = [parts.pop() for _ in range(count)]
        label = rng.choice(["", "twin", f"n{node}", f"é_{node}", f"'a, ({node}):'", "x" * 130])
        label += rng.choice(["", ":1", ":2.5e-3", "[&a=(1,2)]:0.5", ":3[b]"])
        parts.append(
            f"({rng.choice([',', ', ', f',{chr(10)}']).join(children)}){label}" if count else label
        )
    return parts[0] + ";"


@pytest.mark.parametrize("size", [2, 5, 40, 300, 2000])
def test_newick_agrees_with_biopython(read, size):
    text = _random_newick(random.Random(size), size)
    stack, labels, parents = [(Phylo.read(io.StringIO(text), "newick").root, -1)], [], []
    while stack:
        clade, parent = stack.pop()
        stack += ((child, len(labels)) for child in reversed(clade.clades))
        labels.append(clade.name or "")
        parents.append(parent)
    uses, graph = Counter(["", *labels]), read(text, "t.nwk")
    assert graph.parents.tolist() == parents
    assert list(graph.names) == [x + f"#{v}" * (uses[x] > 1) for v, x in enumerate(labels)]


@pytest.mark.parametrize(
    ("text", "nodes", "edges"),
    [
        ("((A,(B)x#1)p,(x#1,C)q)r;", 7, 7),
        ("((A,(B)#1),(#1,C));", 7, 7),
        ("((A,(B)#h1:1::0.4),(#h1:2::0.6,C));", 7, 7),
        ("((A,(B)x#lgt2),(#LGT2,C));", 7, 7),
        ("((A,B#H1),(#H1,C));", 6, 6),
        ("((A,(B)#hgt1),(#hgt1,C));", 7, 7),
        ("#NEXUS\nbegin trees; tree t = ((A,(B)#r1),(#r1,C)); end;", 7, 7),
        # PAML's marks on branches, and numbered samples or wells.
        ("((A #1,B #1) #1,(C,D) #1);", 7, 6),
        ("((A,B)#1,C#1);", 5, 4),
        ("((ant#1,bee#1),(ant#2,bee#2));", 7, 6),
        ("(plate1#H1,plate2#H1);", 3, 2),
    ],
)
def test_marks_of_hybrids_and_marks_like_them(read, text, nodes, edges):
    graph = read(text, "t.nwk")
    assert (graph.n, len(graph.edges)) == (nodes, edges)


def test_a_label_that_a_fixed_width_broke_is_joined(read):
    names = [f"species_{number}" for number in range(30)]
    lines = re.findall(".{1,60}", f"({','.join(names)})r;")
    assert list(read("\n".join(lines), "t.nwk").names) == ["r", *names]


TREE = {"name": "r", "children": [{"name": "a"}, {"name": "b"}]}
PEOPLE = [{"name": "Al"}, {"name": "Bo"}, {"name": "Cy"}, {"name": "Di"}]


@pytest.mark.parametrize(
    "value",
    [
        {"version": "2", "meta": {"maintainers": PEOPLE}, "tree": TREE},
        {"name": "export", "authors": PEOPLE, "taxonomy": TREE},
        {"name": "export", "trees": [TREE]},
        {"meta": {"title": "t"}, "tree": TREE | {"parent": "null"}},
        {"authors": PEOPLE, "data": {"sources": PEOPLE, "root": TREE}},
        {
            "legend": PEOPLE,
            "rows": [{"id": v, "parent": p} for v, p in [(1, None), (2, 1), (3, 1)]],
        },
        {"by": PEOPLE, "graph": {"nodes": [1, 2, 3], "links": [[1, 2], [1, 3]]}},
        TREE | {"authors": PEOPLE},
        [{"name": "r", "units": [{"name": "a", "children": []}, {"name": "b"}]}],
        [{"id": 1, "children": [{"id": 2}, {"id": 3}]}, {"id": 2}, {"id": 3}],
        {"name": "a", "children": ["a", None, "b"]},
        {"name": "\0", "children": [{"name": "\ud800"}, {"Name": 2.0}]},
    ],
)
def test_a_json_tree_among_other_things(read, value):
    assert read(json.dumps(value)).parents.tolist() == [-1, 0, 0]


def test_deep_json_keeps_its_strings_and_the_place_of_a_fault(read):
    names = [f'é]}}"{level}\\' for level in range(1500)]
    opens = [f'{{"name": {json.dumps(name, ensure_ascii=False)}, "children": [\n' for name in names]
    closes = ["]}"] * len(names)
    assert list(read("".join(opens + closes)).names) == names
    with pytest.raises(ValueError, match=r"line 1501: broken JSON: Expecting ',' .*column 1401"):
        read("".join([*opens, *closes[:700], "x", *closes[700:]]))


@pytest.mark.parametrize(
    ("text", "parents"),
    [
        ("Bacteria\n Escherichia\n  E. coli\n  E. vulneris\n  E. hermannii\n", [-1, 0, 1, 1, 1]),
        ("- a\n  - b\n  -\n    - c\n  -\n", [-1, 0, 0, 2]),
        ("- a\n  - b\n```yaml\n# x\n- y\n```\n- c\n", [-1, 0, -1]),
        ("```\n- a\n  - b\n- c\n```\n", [-1, 0, -1]),
        ("a\n  ***\n    b\n  3 directories\n", [-1, 0, 1, 0]),
        ("All\tn/a\n\tb\t1\n\t\tc\t2\n\td\t3\n", [-1, 0, 1, 0]),
        (f"- {'long ' * 13}\n  line\n  - b\n\n  It has text.\n\n* * *\n- c\n", [-1, 0, -1]),
        ("a\n\u00a0b\n\u00a0\u00a0c\u00a0\n\u00a0\n\u00a0d", [-1, 0, 1, 0]),
    ],
)
def test_which_lines_of_an_outline_are_nodes(read, text, parents):
    assert read(text).parents.tolist() == parents


@pytest.mark.parametrize("form", ["{indent}{name}", "{indent}- {name}", "{indent}└─ {name}"])
def test_an_outline_of_many_blocks(read, form):
    rng, path, parents, lines = random.Random(0), [], [], []
    for node in range(30_000):
        del path[rng.randint(0, 30) :]
        parents.append(path[-1] if path else -1)
        lines.append(form.format(indent="  " * len(path), name=f"é{node}") + rng.choice(["", "\n"]))
        path.append(node)
    graph = read("\n".join(lines))
    assert graph.parents.tolist() == parents
    assert list(graph.names) == [f"é{node}" for node in range(30_000)]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("((A,x#1),(x#1,B));", [(6, 6), (7, 6)]),
        ("((A,#1),(#1,B));", [(6, 6), (7, 6)]),
        ("My tree\n((A,(B)x#H1),(y#H1,C));", [(7, 7), (8, 7)]),
        ("#NEXUS\nbegin trees; tree t = ((A,x#1),(x#1,B)); end;", [(6, 6), (7, 6)]),
        ("(Homo\nsapiens,b);", [(3, 2)]),
        ("- a\n  b\n- c\n  - d\n", [(4, 2), (3, 1)]),
        ("## A\nNuts\n- a\n## B\n- b\n- c\n", [(6, 4), (5, 3)]),
        ("1 Plan\n1.1 Ask\nAppendix\n2 Build\n", [(4, 1), (3, 1)]),
        ("a\n  b\n    c\n# of parts\n  d\n", [(5, 3), (4, 3)]),
        (json.dumps({"old tree": TREE, "new": {"children": PEOPLE}}), [(3, 2), (5, 4)]),
        (json.dumps({"name": "Acme", "teams": [TREE, TREE]}), [(6, 4), (7, 6)]),
        ('{"Food": {"Tea": {}, "Other": {}}, "Other": {"Pens": {}}}', [(5, 3), (4, 3)]),
        ('{"my data": {"a": ["b"], "b": ["c"]}}', [(5, 4), (3, 2)]),
    ],
)
def test_each_piece_of_advice_gives_its_reading(read, text, counts):
    with pytest.raises(ValueError) as error:
        read(text)
    found = []
    for flags in re.findall(r"\((--.*?)\)", str(error.value)):
        words = shlex.split(flags.replace("--literal", "--literal yes"))
        graph = read(text, **{k[2:]: v for k, v in zip(words[::2], words[1::2], strict=True)})
        found.append((graph.n, len(graph.edges)))
        assert not any("not used" in notice for notice in graph.notices)
    assert found == counts


def test_a_notice_of_skipped_lines_gives_the_flags_that_keep_them(read):
    text = "Misc\n\nKitchen\n  Pans\n    Wok\n"
    assert (read(text).n, "--format outline --literal" in read(text).notices[0]) == (3, True)
    assert read(text, format="outline", literal=True).n == 4


def test_newick_labels_keep_their_nodes_across_batches(read):
    leaves = [f"'n {node}'" if node % 3 else f"n\u00a0{node}" for node in range(40_000)]
    graph = read("(" * 39_999 + leaves[0] + "".join(f",\n{leaf}:1)" for leaf in leaves[1:]) + ";")
    assert list(graph.names)[39_999:] == [leaf.strip("'") for leaf in leaves]
    assert graph.parents[40_000:].tolist() == list(range(39_998, -1, -1))
