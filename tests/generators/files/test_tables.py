import random
import re

import pytest

from generators.files.table import at_once, cells, row_by_row
from generators.files.table.rows import split_rows

FAMILY = {"ann": None, "bob": "ann", "cy": "ann", "di": "bob"}
NUMBERS = {"1": None, "2": "1", "3": "1", "4": "2"}

FAMILIES = {
    "plain": "child,parent\nann,\nbob,ann\ncy,ann\ndi,bob\n",
    "no header": "bob,ann\ncy,ann\ndi,bob",
    "no header, parent first": "ann bob\nann cy\nbob di\n",
    "no header, root first": "ann,\nbob,ann\ncy,ann\ndi,bob\n",
    "no header, empty parent first": ",ann\nann,bob\nann,cy\nbob,di\n",
    "parent first": "PARENT;CHILD\n;ann\nann;bob\nann;cy\nbob;di\n",
    "own parent": "id\tparent_id\nann\tann\nbob\tann\ncy\tann\ndi\tbob\n",
    "root alone on its line": "bob ann\nann\ncy ann\ndi bob\n",
    "trimmed tab": "child\tparent\nann\nbob\tann\ncy\tann\ndi\tbob\n",
    "Excel's hint": "sep=;\r\nName;Parent\r\nann;\r\nbob;ann\r\ncy;ann\r\ndi;bob\r\n;\r\n",
    "Excel's hint, no header": "sep=|\nbob|ann\ncy|ann\ndi|bob\n",
    "title": "Staff, as of May\n\nEmployee,Manager\nann,\nbob,ann\ncy,ann\ndi,bob\n",
    "padded title": "Our staff,,\n,,\nid,parent,age\nann,,50\nbob,ann,9\ncy,ann,9\ndi,bob,1\n",
    "title and details": "Report\nExported,today\nchild,parent\nbob,ann\ncy,ann\ndi,bob\n",
    "title, no header": "Edges from left to right\nbob ann\ncy ann\ndi bob\n",
    "trailing delimiters": "child,parent,\nann,,\nbob,ann,\ncy,ann,\ndi,bob,\n",
    "trailing delimiters in rows": "child,parent\nbob,ann,\ncy,ann,\ndi,bob,\n",
    "leading empty column": ",bob,ann\n,cy,ann\n,di,bob\n",
    "quoted": '"child","parent"\n"ann",""\n"bob","ann"\n"cy","ann"\n"di","bob"\n',
    "padded": 'child , parent\n bob, "ann" \ncy\u00a0,ann\n\n  \ndi ,\tbob\n',
    "aligned by spaces": "  child   parent\n  bob     ann\n  cy      ann\n  di      bob\n",
    "aligned by tabs": "bob\tann\ncy\t\tann\ndi\t\tbob\n",
    "tabs and spaces": "bob\tann\ncy ann\ndi\tbob\n",
    "old Mac line ends": "child,parent\rbob,ann\rcy,ann\rdi,bob\r",
    "notes on two lines": 'id,note,parent\nbob,"a,\n# b",ann\ncy,"""x""",ann\ndi,,bob\n',
    "Gephi": "Source,Target,Type,Id,Label,Weight\nann,bob,Directed,0,,1\nann,cy,Directed,1,,1\n"
    "bob,di,Directed,2,,1\n",
    "Neo4j": ":START_ID,:TYPE,:END_ID\nbob,IN,ann\ncy,IN,ann\ndi,IN,bob\n",
    "commented header": "#parent,child\nann,bob\nann,cy\nbob,di\n",
    "networkx": "ann bob {'a': 1, 'b': 2}\nann cy {}\nbob di {'a': 1, 'b': 2}\n",
    "some weights": "ann bob 0.5\nann cy\nbob di\n",
    "decimal commas": "bob;ann;0,5\ncy;ann;1,5\ndi;bob;2,5\n",
    "decimal commas and spaces": "bob ann 0,5\ncy ann 1,5\ndi bob 2,5\n",
    "trailing comment": "bob ann # the eldest\ncy ann\ndi bob\n",
    "arrows": "ann -> bob\nann -> cy\nbob -> di\n",
    "pandas index": ",kid,mum\n0,bob,ann\n1,cy,ann\n2,di,bob\n",
    "R row names": '"from" "to"\n"1" "ann" "bob"\n"2" "ann" "cy"\n"3" "bob" "di"\n',
    "parent by name": "id,name,parent\n1,ann,\n2,bob,ann\n3,cy,ann\n4,di,bob\n",
    "a job called Manager": "Name,Title,Reports To\nann,Manager,\nbob,Manager,ann\ncy,Cook,ann\n"
    "di,Cook,bob\n",
    "unknown header over weights": "wer,wem,weight\nbob,ann,1\ncy,ann,2\ndi,bob,3\n",
    "common words": "node1 node2\nbob ann\ncy ann\ndi bob\n",
    "letters": "a,b\nbob,ann\ncy,ann\ndi,bob\n",
    "one common word": "kid,mother\nbob,ann\ncy,ann\ndi,bob\n",
    "title of two words over tabs": "My tree\nbob\tann\ncy\tann\ndi\tbob\n",
    "weights in another language": "de,vers,minutes\nann,bob,2.2\nann,cy,3\nbob,di,1\n",
    "slashes for a comment": "bob ann\n// note\ncy ann\ndi bob\n",
    "Markdown": "| id | parent |\n|:--|---|\n| bob | ann |\n| cy | ann |\n| di | bob |\n",
    "psql": " id | parent\n----+-------\n bob | ann\n cy | ann\n di | bob\n",
    "pasted from Markdown": "```\nchild\tparent\nbob\tann\ncy\tann\ndi\tbob\n```\n",
    "title with the header's word": "Table 1: child, parent\nchild,parent\nbob,ann\ncy,ann\n"
    "di,bob\n",
    "attributes of both ends": "Parent,Child,ColourParent,ColourChild\nann,bob,red,red\n"
    "ann,cy,red,blue\nbob,di,blue,red\n",
    "joined files": "child,parent\nbob,ann\n\ufeffchild,parent\ncy,ann\ndi,bob\n",
}
NUMBERED = {
    "unknown header": "Kind,Elter\n2,1\n3,1\n4,2\n",
    "title over unknown header": "My tree\nA B\n2 1\n3 1\n4 2\n",
    "title with a number": "Tree 1 of 2\n2 1\n3 1\n4 2\n",
    "count line": "4\n2 1\n3 1\n4 2\n",
    "KONECT": "% asym positive\n% 3 4 4\n1 2\t1 99\n1 3\t1 98\n2 4\t1 97\n",
    "KONECT, trailing spaces": "% sym unweighted\n1 2 \n1 3 \n2 4 \n",
    "SNAP": "# Directed graph: a.txt, saved once\n# FromNodeId\tToNodeId\n1\t2\n1\t3\n2\t4\n",
    "measures": "i,j,capacity,dist_km\n1,2,9,9\n1,3,9,9\n2,4,9,9\n",
    "a kind on some rows": "1\t2\tADM\n1\t3\t\n2\t4\n",
    "SNAP csv": "id_1,id_2\n1,2\n1,3\n2,4\n",
    "pandas floats": "id,parent\n1,\n2,1.0\n3,1.0\n4,2.0\n",
    "Darwin Core": "taxonID\tdatasetID\tparentNameUsageID\tacceptedNameUsageID\tscientificName\n"
    '1\td\t\t\t"Big" one\n2\td\t1\t1\t"open\n3\td\t1\t2\tshut"\n4\td\t2\t\tx, 1758\n',
    "Catalogue of Life": "col:ID\tcol:parentID\tcol:rank\n1\t\ta\n2\t1\tb\n3\t1\tb\n4\t2\tc\n",
    "ITIS": "tsn|name|rank_id|parent_tsn\n1|a|1|\n2|b, c|2|1\n3|d|2|1\n4|e|4|2\n",
    "Open Tree": "uid\t|\tparent_uid\t|\tname\t|\t\n1\t|\t\t|\tlife\t|\t\n2\t|\t1\t|\ta\t|\t\n"
    "3\t|\t1\t|\tb\t|\t\n4\t|\t2\t|\tc\t|\t\n",
    "HR": "EMPLOYEE_ID,FIRST_NAME,JOB_ID,MANAGER_ID,DEPARTMENT_ID\n1,a,7,,1\n2,b,8,1,1\n"
    "3,c,9,1,2\n4,d,6,2,2\n",
    "Northwind": "EmployeeID,LastName,ReportsTo\n1,a,\n2,b,1\n3,c,1\n4,d,2\n",
    "ids and names": "name,id,parent_name,parent_id\na,1,,\nb,2,a,1\nc,3,a,1\nd,4,b,2\n",
    "spans": "span_id,parent_span_id,start,end\n1,,0,9\n2,1,0,4\n3,1,4,9\n4,2,1,2\n",
    "processes": "UID PID PPID\n0 2 1\n0 3 1\n0 4 2\n",
    "a comma in a later cell": "id,parent,name\n2,1,a\n3,1,b, c\n4,2,d\n",
}


@pytest.mark.parametrize("case", FAMILIES)
def test_one_family_as_people_save_it(read, parent_names, case):
    assert parent_names(read(FAMILIES[case])) == FAMILY


@pytest.mark.parametrize("case", NUMBERED)
def test_one_numbered_tree_as_people_save_it(read, parent_names, case):
    assert parent_names(read(NUMBERED[case])) == NUMBERS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,0\n01,0\n+1,1\n1.0,1\n", {"0": None, "1": "0", "01": "0", "+1": "1", "1.0": "1"}),
        ("NA,top\nnan,NA\n", {"top": None, "NA": "top", "nan": "NA"}),
        (f"{2**64},7\n{10**17},7\n", {"7": None, str(2**64): "7", str(10**17): "7"}),
        ("a b\nc d\nd e\n", {"a": "b", "b": None, "c": "d", "d": "e", "e": None}),
        ("node1,node2\nnode3,node2\n", {"node1": "node2", "node2": None, "node3": "node2"}),
        (
            "child1,parent1\nchild2,parent1\n",
            {"child1": "parent1", "child2": "parent1", "parent1": None},
        ),
        ("root n1\nroot n2\n", {"root": None, "n1": "root", "n2": "root"}),
        ("Sales Manager,CEO\nCook,CEO\n", {"Sales Manager": "CEO", "Cook": "CEO", "CEO": None}),
        ("a source\nsource target\n", {"a": "source", "source": "target", "target": None}),
        ("3 2\n2 1\n1 0\n", {"3": "2", "2": "1", "1": "0", "0": None}),
        (
            '"#a","New York"\n"x, y",New York\n',
            {"#a": "New York", "x, y": "New York", "New York": None},
        ),
        ('"New York" US\nOhio US\n', {"New York": "US", "Ohio": "US", "US": None}),
        ("Li, A;Ng, B\nWu, C;Ng, B\nNg, B;\n", {"Li, A": "Ng, B", "Wu, C": "Ng, B", "Ng, B": None}),
        ("a/b a/c\na/c x/y\n", {"a/b": "a/c", "a/c": "x/y", "x/y": None}),
        ("child,parent\nalone,\n", {"alone": None}),
        ("source,target\na,b\nb,c\n", {"a": None, "b": "a", "c": "b"}),
        ("3 2\n2 0\n1 0\n", {"3": "2", "2": "0", "1": "0", "0": None}),
        ("a,b\nP,Q\nR,Q\nQ,S\n", {"P": "Q", "R": "Q", "Q": "S", "S": None}),
        ("parent,child\na,b\nb,\nc,\n", {"a": None, "b": "a", "c": None}),
        ("a a\na b\nb c\n", {"a": None, "b": "a", "c": "b"}),
        ("a b\nc b\nc d\n", {"a": None, "b": "a", "c": "b", "d": "c"}),
        ("a b\nc b\nc d\nd d\n", {"a": "b", "b": "c", "c": "d", "d": None}),
        ("a b\nb a\nb c\nc b\n", {"a": None, "b": "a", "c": "b"}),
    ],
)
def test_names_are_text_and_roots_follow_the_file(read, parent_names, text, expected):
    assert parent_names(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message", "options", "edges"),
    [
        ("wer,wem\nbob,ann\ncy,ann\ndi,bob\n", "--header or --no-header", {"header": True}, 3),
        ("wer,wem\nbob,ann\ncy,ann\ndi,bob\n", "line 1: 'wer' and 'wem'", {"header": False}, 4),
        ("My tree\n\nbob ann\ncy ann\ndi bob\n", "--header or --no-header", {"header": True}, 3),
        ("4 3\n0 1\n0 2\n2 3\n", "size line", {"header": True}, 3),
        ("1,Ann,\n2,Bob,1\n3,Cy,1\n", "perhaps --columns 1,3", {"columns": "1,3"}, 2),
        ("a\tisa\tb\nb\tisa\tc\n", "perhaps --columns 1,3", {"columns": (1, 3)}, 2),
        ("p,q,r\n1,2,3\n4,5,3\n", "from 1 'p', 2 'q', 3 'r'", {"columns": "P,r"}, 2),
        ("id,parent,source,target\n1,,a,b\n2,1,b,c\n", "both", {"columns": "id,parent"}, 1),
        ("id,father,manager\n1,,\n2,1,\n3,2,1\n", "more than one", {"columns": "id,father"}, 2),
        ("a,b;c\nd,e;f\n", "--delimiter semicolon or", {"delimiter": ";"}, 2),
        ("(1, 2)\n(2, 3)\n", "as '(1' does", {"columns": "1,2"}, 2),
        ("1: 2\n2: 3\n", "as '1:' does", {"columns": "1,2"}, 2),
        ("a b;\nb c;\n", "as 'b;' does", {"columns": "1,2"}, 2),
        ("a:b\nb:c\n", "one column", {"delimiter": ":"}, 2),
        ("1 2 3 4\n1 5\n3 6\n", "line 1: 4 cells", {"columns": "1,2"}, 3),
    ],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(read, text, message, options, edges):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text)
    assert len(read(text, **options).edges) == edges


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("child,parent\na,b\n\nc\nd,b\n", "line 4: 1 cell"),
        ("1 2\n2 3\n4\n", "line 3: 1 cell"),
        ("child,parent\na,b\nLi, A,b\n", "line 3: 3 cells"),
        ("Ohio US\nNew York US\nIowa US\n", "line 2: 3 cells"),
        ('child,parent\na,b\n"c,b\nd,b\n', "line 3: a quote is never closed"),
        ("child,parent\na,b\n,b\n", "line 3: the child of 'b' has no name"),
        ("child,parent\n", "no rows"),
        ("# nothing\n", "no rows"),
    ],
)
def test_a_broken_table_gets_its_line_and_the_cause(read, text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    ("columns", "message"),
    [("1", "takes two"), ("1,1", "twice"), ("0,1", "no column 0"), ("id,up", "no column 'up'")],
)
def test_bad_columns(read, columns, message):
    with pytest.raises(ValueError, match=message):
        read("id,parent\n1,2\n", columns=columns)


def test_a_header_that_names_the_parent_outranks_the_order_of_columns(read, parent_names):
    assert parent_names(read("id,parent\na,b\n", columns="parent,id")) == {"a": "b", "b": None}
    assert parent_names(read("p,q\na,b\n", columns="q,p")) == {"a": None, "b": "a"}


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("a b\nb a\nb c\nc c\n", "dropped 1 repeated edge"),
        ("a b\nb a\nb c\nc c\n", "dropped 1 self-loop"),
        ("child,parent\na,NULL\nb,a\n", "'NULL' in the parent column marks a root"),
        ("child,parent\na,\nb,c\n", "no row was found for 1 parent, such as 'c'"),
        (
            "child,parent\na,b\n#c,b\n",
            "for a comment; quote a name that starts so (1 row, from line 3)",
        ),
        ("cat,dog\nant,bee\n", "was taken as data; if not, pass --header"),
        ("A,B\nQ,P\nR,P\nM,Q\n", "was taken as data; if not, pass --header"),
        ("u v\nx y\ny z\n", "was taken as the header; if not, pass --no-header"),
        ("hub a\nHUB b\nb a\n", "'hub' and 'HUB' are nearly the same name"),
        ("id,parent,pay\n1,,5\n2,1,5\nTotal,,10\n", "left out 'Total' as a row of totals"),
        ("id,parent\n1,\n2,\n", "there are no edges"),
        ("1 2 3\n2 3 4\n", "columns 1 and 2 of 3"),
        ("1 ann\n2 bob\n3 cy\n", "no name is in both columns"),
        ("# Nodes: 9 Edges: 1\n1 2\n", "states 9 nodes; the rows name 2"),
    ],
)
def test_guesses_and_losses_are_noted(read, text, notice):
    assert notice in "\n".join(read(text).notices)


def test_unicode_forms_are_merged_only_where_both_occur(read):
    assert list(read("id,parent\na,e\u0301\nb,\u00e9\n").names) == ["a", "\u00e9", "b"]
    assert list(read("id,parent\na,e\u0301\n").names) == ["a", "e\u0301"]


def test_konect_bipartite_sides_are_separate_nodes(read, edge_names):
    pairs = [("left 1", "right 1"), ("left 1", "right 2"), ("left 2", "right 1")]
    assert edge_names(read("% bip unweighted\n1 1\n1 2\n2 1\n")) == set(map(frozenset, pairs))


def test_a_name_that_recurs_only_far_down_is_no_header(read):
    filler = "".join(f"n{i},n{i + 1}\n" for i in range(30_000))
    assert len(read(f"top,next\n{filler}next,n0\n").edges) == 30_002


@pytest.mark.parametrize(
    ("top", "row", "middle"),
    [
        ("child,parent\r\n", "{},{}\r\n", "0,\r\n"),
        ("#\n#Graph\n# FromNodeId\tToNodeId\n", "{}\t{}\n", "#more\n\n"),
        ("% sym unweighted\n", " {:>6} \t{:<6}\n", "0\n"),
        ("child\tparent\tnote\n", '{}\t{}\ta "b" c\n', "child\tparent\tnote\n"),
        ("", "{}\t|\t{}\t|\tno rank\t|\t\t|\n", "0\t|\t0\t|\n"),
    ],
)
def test_a_few_odd_lines_leave_the_rest_to_arrow(read, parent_names, monkeypatch, top, row, middle):
    split = []

    def spy(lines, *rest):
        split.extend(lines)
        return split_rows(lines, *rest)

    monkeypatch.setattr(row_by_row, "split_rows", spy)
    monkeypatch.setattr(at_once, "_BLOCK", 256)
    rows = [row.format(node, node // 3) for node in range(1, 300)]
    graph = read("".join([top, *rows[:150], middle, *rows[150:]]))
    assert parent_names(graph) == {"0": None} | {str(v): str(v // 3) for v in range(1, 300)}
    assert len(split) <= (top + middle).count("\n")


def test_reading_at_once_agrees_with_reading_row_by_row(read, monkeypatch):
    def outcome(text, delimiter):
        try:
            graph = read(text, "t.csv", delimiter=delimiter)
        except ValueError as error:
            return str(error)
        return list(graph.names), graph.edges.tolist(), graph.notices

    taken = []

    def spy(data, layout):
        taken.append(at_once.read_at_once(data, layout))
        return taken[-1]

    rng = random.Random(0)
    odd = [
        "",
        " ",
        "01",
        "é\u00a0",
        "#x",
        "# x",
        '"q"',
        '"a,b"',
        '"a b"',
        'x"y',
        '"',
        '""',
        "\t",
        "id",
        "  ",
        "\n",
        "\n7\n",
        "// x",
        ' "q"',
    ]
    for _ in range(400):
        delimiter, width = rng.choice(",\t |"), rng.choice([2, 2, 3])
        rows = [[str(rng.randrange(9)) for _ in range(width)] for _ in range(5)]
        for row in rng.sample(rows, rng.randrange(3)):
            row[rng.randrange(width)] = rng.choice(odd)
        rows[rng.randrange(5)] += rng.choice([[], [], [], [""], ["7"]])
        rows[:0] = rng.choice([[], [["id", "parent", "w"][:width]]])
        text = "\n".join(map(delimiter.join, rows)) + rng.choice(["", "\n", "\n\n"])
        monkeypatch.setattr(cells, "read_at_once", spy)
        fast = outcome(text, delimiter)
        monkeypatch.setattr(cells, "read_at_once", lambda *_: None)
        assert fast == outcome(text, delimiter), text
    assert sum(bool(bulk and len(bulk.odd)) for bulk in taken) > 100
