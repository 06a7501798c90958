"""Hierarchies as people export them: each kind in several spellings, and what must not be one."""

import json
import re
import shlex

import pytest

TOOLS = {
    ("Kitchen",),
    ("Kitchen", "Pans"),
    ("Kitchen", "Pans", "Wok"),
    ("Kitchen", "Pans", "Other"),
}
TOOLS |= {("Kitchen", "Big knives"), ("Garden",), ("Garden", "Other")}
ROWS = "Kitchen,Pans,Wok\nKitchen,Pans,Other\nKitchen,Big knives,\nGarden,Other,\n"
PATHS = ["Kitchen", "Kitchen/Pans", "Kitchen/Pans/Wok", "Kitchen/Pans/Other", "Kitchen/Big knives"]
PATHS += ["Garden", "Garden/Other"]
LEAVES = [PATHS[i] for i in (2, 3, 4, 6)]
ITEMS = [(path.count("/"), path.rpartition("/")[2]) for path in PATHS]


def _lines(form, items=ITEMS):
    return "".join(f"{form(*item)}\n" for item in items)


def _column(header, form, paths=PATHS, separator="/"):
    return header + "".join(form.format(path.replace("/", separator)) + "\n" for path in paths)


def _nested(name="name", children="children"):
    def node(path):
        below = [node(other) for other in PATHS if other.rpartition("/")[0] == path]
        return {name: path.rpartition("/")[2], "size": 3} | ({children: below} if below else {})

    return [node("Kitchen"), node("Garden")]


SAME_TOOLS = {
    "numbered levels": "Level 1,Level 2,Level 3\n" + ROWS,
    "terse levels": "L1;L2;L3\n" + ROWS.replace(",", ";"),
    "named levels": "Department,Category,Product\n" + ROWS,
    "sub-levels": "Category,Subcategory,Item\n" + ROWS,
    "levels in another language": "Bereich,Gruppe,Artikel,Preis\n" + ROWS.replace("\n", ",3\n"),
    "levels with no header": ROWS,
    "ragged levels": ROWS.replace(",\n", "\n"),
    "levels beside ids and notes": "id,Tier 1,Tier 2,Tier 3,Notes\n"
    + "".join(f"{i},{row},n{i}\n" for i, row in enumerate(ROWS.splitlines())),
    "levels from the leaf": "level_3,level_2,level_1\n"
    + "".join(",".join(row.split(",")[::-1]) + "\n" for row in ROWS.splitlines()),
    "levels with nulls": "lvl1,lvl2,lvl3\n" + ROWS.replace(",\n", ",NULL\n"),
    "levels under other words": "Aisle,Shelf,Bin\n" + ROWS,
    "sparse levels": "Level 1,Level 2,Level 3\nKitchen,Pans,Wok\n,,Other\n,Big knives,\n"
    "Garden,Other,\n",
    "pivot table": "Level 1,Level 2,Level 3,Sum\nKitchen,Pans,Wok,1\n,,Other,2\n,Pans Total,,3\n"
    ",Big knives,,1\nKitchen Total,,,4\nGarden,Other,,1\nGrand Total,,,5\n",
    "staircase": _lines(lambda depth, name: "," * depth + name + "," * (2 - depth)),
    "staircase under a header": "Level 1\tLevel 2\tLevel 3\n" + _lines(lambda d, n: "\t" * d + n),
    "paths and sizes": _column("path,size\n", "{},3"),
    "leaves and sizes": _column("file,size\n", "{},3", LEAVES),
    "leaves and owners": _column("path,owner\n", "{},ann", LEAVES),
    "du": _column("", "4\t{}"),
    "breadcrumbs": _column("sku,category,price\n", "7,{},1.5", separator=" > "),
    "breadcrumbs first": _column("Category,Products\n", "{},3", LEAVES, " > "),
    "addresses": _column("url,hits\n", "https://{},3"),
    "accounts": _column("Account,Balance\n", "{},10.50", separator=":"),
    "backslashes": _column("FullName;Length\n", "{};5", separator="\\"),
    "dots alone": _column("", "{}", [p.replace(" ", "\u00b7") for p in PATHS], "."),
    "two spaces": _lines(lambda depth, name: "  " * depth + name),
    "one space": _lines(lambda depth, name: " " * depth + name),
    "tabs": _lines(lambda depth, name: "\t" * depth + name),
    "tabs and figures": "Name\tSum\n" + _lines(lambda depth, name: "\t" * depth + name + "\t3"),
    "all indented": _lines(lambda depth, name: "    " * (depth + 1) + name),
    "outline with a comment": "# tools\n" + _lines(lambda depth, name: "\t" * depth + name),
    "Markdown": "# Tools\n\n" + _lines(lambda depth, name: f"{'  ' * depth}{'-*+'[depth]} {name}"),
    "loose Markdown": _lines(lambda depth, name: f"{'    ' * depth}- [ ] {name}\n"),
    "numbered": _lines(lambda depth, name: f"{'   ' * depth}{['1.', 'a)', 'ii.'][depth]} {name}"),
    "bullets": _lines(lambda depth, name: f"{chr(9) * depth}•\t{name}"),
    "org-mode": _lines(lambda depth, name: f"{'*' * (depth + 1)} {name}"),
    "headings": _lines(lambda depth, name: f"{'#' * (depth + 1)} {name}"),
    "headings and lists": "## Kitchen\n\nText.\n\n- Pans\n  - Wok\n  - Other\n- Big knives\n\n"
    "## Garden\n- Other\n",
    "words and lists": "Kitchen\n- Pans\n  - Wok\n  - Other\n- Big knives\nGarden\n- Other\n",
    "indented cells": "Account,Sum\n" + _lines(lambda depth, name: f"{'  ' * depth}{name},3"),
    "depths": "Level,Name\n" + _lines(lambda depth, name: f"{depth},{name}"),
    "tree": "Kitchen\n├── Pans\n│\u00a0\u00a0 ├── Wok\n│\u00a0\u00a0 └── Other\n└── Big knives\n"
    "Garden\n└── Other\n\n3 directories, 4 files\n",
    "tree in ASCII": "Kitchen\n|-- Pans\n|   |-- Wok\n|   `-- Other\n`-- Big knives\nGarden\n"
    "`-- Other\n",
    "npm": "Kitchen\n├─┬ Pans\n│ ├── Wok\n│ └── Other\n└── Big knives\nGarden\n└── Other\n",
    "Windows' tree": "Folder PATH listing\nKitchen\n|   Big knives\n|\n\\---Pans\n        Wok\n"
    "        Other\nGarden\n\\---Other\n",
    "d3": json.dumps(_nested()),
    "jsTree": json.dumps({"core": {"data": _nested("text")}}),
    "an API's answer": json.dumps({"count": 2, "results": _nested("title", "subcategories")}),
    "tree -J": json.dumps([*_nested(children="contents"), {"type": "report", "files": 4}]),
    "JSON Lines of trees": "\n".join(map(json.dumps, _nested())),
    "keys": '{"Kitchen": {"Pans": ["Wok", "Other"], "Big knives": {}}, "Garden": {"Other": null}}',
    "treelib": '[{"Kitchen": {"children": [{"Pans": {"children": ["Wok", "Other"]}}, '
    '"Big knives"]}},'
    '{"Garden": {"children": ["Other"]}}]',
    "records of paths": json.dumps([{"path": path.split("/"), "size": 1} for path in LEAVES]),
}

FAMILY = {"1": None, "2": "1", "3": "1", "4": "2"}
RECORDS = [{"id": int(v), "parent": p and int(p), "name": "a b"} for v, p in FAMILY.items()]
LINKS = [{"source": p, "target": v} for v, p in FAMILY.items() if p]
SAME_FAMILY = {
    **{
        f"marker {marker}": f"id,parent_id\n1,{marker}\n2,1\n3,1\n4,2\n"
        for marker in ("NULL", "\\N", "NA", "nan", "None", "-1", "0", "null", "#N/A")
    },
    "null among edges": "parent,child\nNULL,1\n1,2\n1,3\n2,4\n",
    "a closure table's rows of depth 1": "ancestor,descendant,depth\n1,2,1\n1,3,1\n2,4,1\n",
    "outer join": "parent,child\n1,2\n1,3\n2,4\n3,NULL\n4,NULL\n",
    "dump with no header": "1\t\\N\ta\n2\t1\tb\n3\t1\tc\n4\t2\td\n",
    "parent array": "1 -1\n2 1\n3 1\n4 2\n",
    "floats and nan": "id,parent\n1,nan\n2,1.0\n3,1.0\n4,2.0\n",
    "exponents": "id,parent\n1,\n2,1e+00\n3,1.00\n4,2.0E+0\n",
    "floats and zero": "id,parent\n1,0.0\n2,1.0\n3,1.0\n4,2.0\n",
    "psql with prompts": "db=# select id, parent\ndb-# from t;\n id | parent | name\n"
    "----+--------+------\n"
    "  1 |        | a|b\n  2 |      1 | #c\n  3 |      1 | d\n  4 |      2 | \n(4 rows)\n\ndb=# \n",
    "psql -A": "id|parent\n1|\n2|1\n3|1\n4|2\n(4 rows)\n",
    "mysql": "mysql> select * from t;\n+----+--------+\n| id | parent |\n+----+--------+\n"
    "|  1 |   NULL |\n|  2 |      1 |\n|  3 |      1 |\n|  4 |      2 |\n+----+--------+\n"
    "4 rows in set (0.00 sec)\n",
    "sqlite's columns": "id  parent  name\n--  ------  ----\n1           a b\n2   1       c\n"
    "3   1       d\n4   2\n",
    "sqlite's box": "┌────┬────────┐\n│ id │ parent │\n├────┼────────┤\n│ 1  │        │\n"
    "│ 2  │ 1      │\n│ 3  │ 1      │\n│ 4  │ 2      │\n└────┴────────┘\n",
    "DuckDB": "┌───────┬────────┐\n│  id   │ parent │\n│ int32 │ int32  │\n├───────┼────────┤\n"
    "│     1 │   NULL │\n│     2 │      1 │\n│     3 │      1 │\n│     4 │      2 │\n"
    "├───────┴────────┤\n│ 4 rows         │\n└────────────────┘\n",
    "sqlcmd": "1> select * from t\n2> go\nid    name  parent\n----- ----- ------\n"
    "    1 a b     NULL\n"
    "    2 c          1\n    3 d          1\n    4 e          2\n\n(4 rows affected)\n",
    "sqlcmd -s": "id,parent\n--,------\n1,NULL\n2,1\n3,1\n4,2\n\n(4 rows affected)\n",
    "SQL*Plus": "\n    ID PARENT_ID\n------ ---------\n     1\n     2         1\n\n"
    "    ID PARENT_ID\n"
    "------ ---------\n     3         1\n     4         2\n\n4 rows selected.\n",
    "Markdown with text": "Staff:\n\n| id | parent |\n|-|-|\n| 1 | |\n| 2 | 1 |\n"
    "| 3 | 1 |\n| 4 | 2 |\n",
    "printed DataFrame": "   id  parent\n0   1     NaN\n1   2     1.0\n2   3     1.0\n"
    "3   4     2.0\n",
    "R's named rows": "id parent\na 1 NA\nb 2 1\nc 3 1\nd 4 2\n",
    "a late remark": "name\tid\tparent\t\na\t1\t\t\nb\t2\t1\t\nc\t3\t1\t7\nd\t4\t2\t\n",
    "a late remark with no place": "name,id,parent\na,1,\nb,2,1\nc,3,1,see b\nd,4,2\n",
    "units": "id,parent,mass\n-,-,kg\n1,,5\n2,1,5\n3,1,5\n4,2,5\n",
    "types": "id,parent,mass\nint,int,float\n1,,5\n2,1,5\n3,1,5\n4,2,5\n",
    "totals": "id,parent,pay\n1,,5\n2,1,5\n3,1,5\n4,2,5\nGrand total,,20\n",
    "sums": "id,parent,pay\n1,,5\n2,1,5\n3,1,5\n4,2,5\nEveryone,,20\n",
    "subtotals": "id,parent,pay\n1,,5\n2,1,5\nTotal so far,,10\n3,1,5\n4,2,5\n",
    "a column for each child": "parent,child1,child2\n1,2,3\n2,4,\n",
    "SWC": "1 1 0 0 0 1 -1\n2 1 0 0 1 1 1\n3 3 0 1 0 1 1\n4 3 1 0 0 1 2\n",
    "matrix": ",1,2,3,4\n1,0,1,1,0\n2,1,0,0,1\n3,1,0,0,0\n4,0,1,0,0\n",
    "R's matrix": '"1" "2" "3" "4"\n"1" 0 1 1 0\n"2" 0 0 0 1\n"3" 0 0 0 0\n"4" 0 0 0 0\n',
    "adjacency lists": "1 2 3\n2 4\n3\n4\n",
    "adjacency lists both ways": "1: 2 3\n2: 1 4\n3: 1\n4: 2\n",
    "lists in cells": 'node,children\n1,"2, 3"\n2,4\n',
    "records": json.dumps(RECORDS),
    "JSON Lines": "\n".join(map(json.dumps, RECORDS)),
    "wrapped records": json.dumps({"name": "staff", "items": RECORDS}),
    "jsTree's records": json.dumps([{"id": v, "parent": p or "#"} for v, p in FAMILY.items()]),
    "parents as objects": json.dumps(
        [{"id": v, "parent": p and {"id": p}} for v, p in FAMILY.items()]
    ),
    "keyed records": json.dumps({v: {"parent": p, "age": 3} for v, p in FAMILY.items()}),
    "child to parent": json.dumps(FAMILY),
    "ids of children": '[{"id": 1, "children": [2, 3]}, {"id": 2, "children": [4]}, {"id": 3}]',
    "columns": '{"id": [1, 2, 3, 4], "parent": [NaN, 1.0, 1.0, 2.0]}',
    "pairs": "[[1, 2], [1, 3], [2, 4]]",
    "records of links": json.dumps(LINKS),
    "links": json.dumps({"nodes": [{"id": v} for v in FAMILY], "links": LINKS}),
    "links by place": '{"nodes": [{"name": "1"}, {"name": "2"}, {"name": "3"}, {"name": "4"}],'
    '"links": [{"source": 0, "target": 1}, {"source": 0, "target": 2}, {"source": 1, '
    '"target": 3}]}',
    "left and right": '{"val": 1, "left": {"val": 2, "left": {"val": 4}, "right": null},'
    '"right": {"val": 3}}',
    "DOT": '/* a */ strict digraph "g" { rankdir=LR; 1:p:n -> {2; "3"} [a=<<b>--x</b>>]\n'
    "# 5\nsubgraph s { node [shape=box] 2 -> 4 } }",
    "NeXML": '<nex:nexml xmlns:nex="urn:n"><otus><otu id="t" label="4"/></otus><trees><tree>'
    '<node id="1"/><node id="2"/><node id="3"/><node id="x" otu="t"/><rootedge target="1"/>'
    '<edge source="1" target="2"/><edge source="1" target="3"/><edge source="2" target="x"/>'
    "</tree></trees></nex:nexml>",
    "phyloXML": "<phyloxml><phylogeny><name>t</name><clade><name>1</name><clade>"
    "<name>2</name><clade>"
    "<taxonomy><scientific_name>4</scientific_name></taxonomy></clade></clade><clade><name>3</name>"
    "</clade></clade></phylogeny></phyloxml>",
    "CoNLL-U": "# text\n1-2\t12"
    + "\t_" * 8
    + "\n"
    + "".join(f"{v}\t{v}\t_\tX\t_\t_\t{p or 0}\tdep\t_\t_\n" for v, p in FAMILY.items()),
}


def _paths(graph):
    def step(node):
        name = re.sub(r"#\d+$", "", graph.names[node]).replace("\u00b7", " ")
        return re.split(r"/| > |[:.\\]", name)[-1]

    def path(node):
        return (*path(graph.parents[node]), step(node)) if node >= 0 else ()

    return sorted(map(path, range(graph.n)))


@pytest.mark.parametrize("case", SAME_TOOLS)
def test_one_hierarchy_with_a_name_under_two_parents(read, case):
    assert _paths(read(SAME_TOOLS[case])) == sorted(TOOLS)


@pytest.mark.parametrize("case", SAME_FAMILY)
def test_one_numbered_family(read, parent_names, case):
    assert parent_names(read(SAME_FAMILY[case])) == FAMILY


@pytest.mark.parametrize(
    ("text", "parents"),
    [
        ("code,name\n1,a\n1.1,b\n1.10,c\n2,d\n", [-1, 0, 0, -1]),
        ("1\tPlan\n1.1\tScope\n1.2\tCost\n2\tBuild\n", [-1, 0, 0, -1]),
        ("1 Plan it\n1.1 Scope\n1.1.1 Ask them\n2 Build\n", [-1, 0, 1, -1]),
        ("1. Plan\n1.1. Scope\n1.2. Cost\n2. Build\n", [-1, 0, 0, -1]),
        ("No,Task\n1.0,Plan\n1.1,Scope\n2.0,Build\n", [-1, 0, -1]),
        ("1.1,Scope\n1.2,Cost\n1.2.1,Ask\n", [-1, 0, 0, 2]),
        ("Department,Team,Staff\nOps,Red,1\nOps,Blue,2\nDev,Red,3\n", [-1, 0, 0, -1, 3]),
        ("Dept,Team,Person\nOps,Red,Al\nOps,Red,Bo\nDev,Red,Cy\n", [-1, 0, 1, 1, -1, 4, 5]),
        ("Person,Team,Dept\nAl,Red,Ops\nBo,Red,Ops\nCy,Blue,Ops\n", [-1, 0, 1, 1, 0, 4]),
        ('{"parents": [null, 0, 0]}', [-1, 0, 0]),
        ("id,ancestry\n1,\n2,1\n3,1/2\n4,1/2\n", [-1, 0, 1, 1]),
        ("4\t./a/b\n8\t./a\n4\t./c\n16\t.\n", [-1, 0, 1, 0]),
        ("Chapter 1\n  Section 1\n  Section 2\nChapter 2\n", [-1, 0, 0, -1]),
        ("- a\n- b\n", [-1, -1]),
        ("Country,City\nUS,Paris\nUS,Austin\nFrance,Paris\n", [-1, 0, 0, -1, 3]),
        ("0 1 1\n1 0 0\n1 0 0\n", [-1, 0, 0]),
        ("a,b,c\n0,1,1\n1,0,0\n1,0,0\n", [-1, 0, 0]),
        ("0.0 1.0 0.5 2.0\n2.0 3.0 0.9 3.0\n", [3, 3, 4, 4, -1]),
        ("-1 -2\n-3 1\n", [3, 3, 4, 4, -1]),
        ('{"name": "w", "lands": [{"name": "a", "towns": [{"name": "x"}]}]}', [-1, 0, 1]),
    ],
)
def test_other_shapes(read, text, parents):
    assert read(text).parents.tolist() == parents


@pytest.mark.parametrize(
    ("text", "nodes", "edges"),
    [
        ("child,parent\n1,0\n2,0\n", 3, 2),
        ("0 1\n1 0\n", 2, 1),
        ("0 1 1\n1 2 1\n2 3 1\n", 4, 3),
        ("2 1 1\n3 1 2\n4 2 1\n5 2 3\n", 5, 4),
        ("1 2 1.5\n1 3 1\n3 4 1.2\n", 4, 3),
        ("  1   2\n  1  10\n 10 100\n", 4, 3),
        ("ann bob\n  ann cy\n  bob di\n", 4, 3),
        ("country,parent\nUS,NA\nCA,NA\nFR,EU\n", 5, 3),
        ("id,parent\n0,\n1,0\nNULL,1\n2,NULL\n", 4, 3),
        ("name,parent,staff\nTotal,,9\nRefining,Total,4\n", 2, 1),
        ("id,parent\n1,\n2,1\nTotal,1\n", 3, 2),
        ("child,parent\napple,Apple\npear,Pear\n", 4, 2),
        ("app.ui,app.core\napp.core,app\napp.io,app.core\n", 4, 3),
        ("ann,x/a\nbob,x/b\ncy,y/a\n", 6, 3),
        ("10.0.0.1 10.0.0.2\n10.0.0.3 10.0.0.4\n", 4, 2),
        ("country,language\nCH,de\nCH,fr\nFR,fr\n", 4, 3),
        ("class,subclass\na,b\nb,c\n", 3, 2),
        ("- a b\n- b c\n", 3, 2),
    ],
)
def test_lists_of_edges_that_resemble_another_shape(read, text, nodes, edges):
    graph = read(text)
    assert (graph.shape, graph.n, len(graph.edges)) == ("edges", nodes, edges)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n2 4 5\n3 6 7\n",
        "Home goods\n  Frying pans\n  Chef knives\n",
        "Food,Fruit\n,Bread\nDrink,Tea\n,Coffee\n",
        "1,3,0\n2,3,1\n3,1,1\n4,9,2\n",
        "1 3 0.1\n2 4 0.2\n5 6 0.7\n",
        '{"fruit": ["fig", "pear"], "herbs": ["dill", "mint"]}',
        "a b c\nb c d\nc d\n",
        "a,b,p\na,c,q\nd,e,r\n",
    ],
)
def test_a_tie_names_both_readings_and_each_flag_gives_its_own(read, text):
    with pytest.raises(ValueError, match=r"could be .* or ") as error:
        read(text)
    results = []
    for flags in re.findall(r"\((--.*?)\)", str(error.value)):
        words = shlex.split(flags)
        graph = read(text, **{k[2:]: v for k, v in zip(words[::2], words[1::2], strict=True)})
        results.append((list(graph.names), graph.edges.tolist()))
    assert len(results) == 2
    assert results[0] != results[1]


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("id,parent\n1,NULL\n2,1\n", 3),
        ("id,parent,pay\n1,,5\n2,1,5\nTotal,,10\n", 3),
        ("name,parent\nAnts,\nBees,Ants.\n", 3),
        ("name,parent\nAnts,\nBees,Ａｎｔｓ\n", 3),
        ("Level 1,Level 2\nFood,Jam\nfood,\n", 3),
        ("id,parent\n01,\n02,1\n", 3),
    ],
)
def test_literal_keeps_every_name_as_a_node(read, text, nodes):
    try:
        graph = read(text)
        assert graph.n == nodes - 1
        said = " ".join(graph.notices)
    except ValueError as error:
        said = str(error)
    assert "--literal" in said
    assert read(text, literal=True).n == nodes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\n    b\n  c\n", "line 3: this item stands left of line 2"),
        ("a\n    b\n\tc\n", "mixes tabs and spaces"),
        ("init─┬─a───b\n     └─c\n", "one node a line"),
        ("   /-A\n--|\n   \\-B\n", "drawn sideways"),
        ("    1\n   / \\\n  2   3\n / \\\n4   5\n", "drawn from the top down"),
        ("  a\n┌─┴─┐\nb   c\n", "drawn from the top down"),
        ("ancestor,descendant,depth\n1,1,0\n1,2,1\n2,3,1\n1,3,2\n", "closure table"),
        ("name: a\nchildren:\n  - name: b\n", "YAML"),
        ("-[ RECORD 1 ]--\nid     | 1\nparent | \n", "one field a line"),
        (" id | parent\n----+---\n a +| \n b  |\n(1 row)\n", "counted 1 row, but the table has 2"),
        ("code,title\n11,Farming\n111,Crops\n", "holds the rows' names"),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\nTotal,2,1,1\n", "must be a square"),
        ("name,size\na,1\nb,2\n", "holds amounts"),
        ("1 7 0.5 0.5 9\n2 8 0.1 0.3 9\n3 7 0.2 0.2 9\n", "too wide"),
        ('{"a": 1, "b": "x"}', "in no shape of a tree"),
        ('{"a": {"b": {}, "b": {}}}', "the key 'b' twice"),
        ('{"name": "a",\n"children": [}', "line 2: broken JSON"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "ends at 'b'"),
        ("digraph {\na -> ;\n}", "line 2: broken DOT: expected a node's name, found ';'"),
        ("graph { a -- b", "found the end"),
    ],
)
def test_refusals_give_the_cause(read, text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text)


def test_shapes_and_their_columns_can_be_named(read):
    text = "p,q,r\na,b,x/y\na,c,x/z\n"
    assert list(read(text, shape="levels", columns="p,q").names) == ["a", "b", "c"]
    assert list(read(text, shape="paths", columns="r").names) == ["x", "x/y", "x/z"]
    with pytest.raises(ValueError, match="must be a square"):
        read(text, shape="matrix")
    with pytest.raises(ValueError, match="unknown shape 'ring'"):
        read(text, shape="ring")


def test_json_100_000_deep(read):
    depth = 100_000
    text = '{"name": "n", "children": [' * depth + "{}" + "]}" * depth
    assert read(text).parents.tolist() == list(range(-1, depth))
    with pytest.raises(ValueError, match="broken JSON"):
        read(text[: len(text) // 20])
