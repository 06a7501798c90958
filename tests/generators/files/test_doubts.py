"""Tables that invite a wrong guess: each is read rightly, or refused with advice that works."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import linkage

STAFF = "name,parent,pay\nhq,,10\nsales,hq,4\ndev,hq,6\n"
FIRMS = "id,parent\nthing,\nplace,thing\nfirm,thing\n"
OIL = "Level 1,Level 2,Sales\nOil,Shell,4\n"
LINEAGES = "f1\tk__A; p__B; c__C\nf2\tk__A; p__B; c__D\nf3\tk__A; p__E; c__F\n"
MERGES = "3,5,0.1,2\n0,1,0.3,2\n2,4,0.4,2\n6,8,0.5,4\n7,9,0.7,6\n"
_FLAG = r"--(?:(?:no-)?header|literal|(?:shape|delimiter|format) [a-z]+|columns \d[\d,]*\d?)"


def _counts(graph):
    return graph.n, len(graph.edges)


def _options(flags):
    options = {}
    for flag in re.findall(_FLAG, flags):
        name, _, value = flag[2:].rstrip(",").partition(" ")
        options[name.removeprefix("no-")] = value or not name.startswith("no-")
    return options


def _refusal(read, text):
    with pytest.raises(ValueError, match=r"data\.txt: ") as error:
        read(text)
    return str(error.value)


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("ids,labels,parents\nA,a,\nB,b,A\nC,c,A\n", (3, 2)),
        ("labels,parents\nEve,\nCain,Eve\n", (2, 1)),
        ("Employees,Managers\nb,a\nc,a\n", (3, 2)),
        ("sources,targets\na,b\nb,c\n", (3, 2)),
        ("categories,parent categories\nFood,\nJam,Food\n", (2, 1)),
        ("0,1\nann,bob\nbob,cy\n", (3, 2)),
        (STAFF + "lab,hq,20\n", (4, 3)),
        ("id,parent,pay\nhq,NULL,10\na,hq,4\nlab,NULL,14\n", (3, 1)),
        (STAFF + "Total,,20\n", (3, 2)),
        (STAFF + "Total,hq,20\n", (4, 3)),
        ("name,parent,pay\na,hq,4\nb,hq,6\nhq,,10\n", (3, 2)),
        (OIL + "Oil,BP,6\nOil,Total,10\n", (3, 2)),
        (FIRMS + 'shop,"place, firm"\n', (4, 4)),
        (FIRMS + "shop,place|firm\n", (4, 4)),
        (FIRMS + 'shop,"place, other"\n', (5, 3)),
        (FIRMS + '"place, firm",thing\nshop,"place, firm"\n', (5, 4)),
        ('id,parents\n1,[]\n2,[1]\n3,[1]\n4,"[2, 3]"\n', (4, 4)),
        ("id,parent,note\na,,#REF!\nb,a,#N/A\n", (2, 1)),
        ("OTU\ttaxonomy\n" + LINEAGES.replace("f", ""), (6, 5)),
    ],
)
def test_what_the_evidence_settles(read, text, counts):
    assert _counts(read(text)) == counts


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("Feature ID\tTaxon\n" + LINEAGES, [(6, 3), (6, 5)]),
        (LINEAGES, [(6, 3), (6, 5)]),
        ("wer,wem\nbob,ann\ncy,ann\ndi,bob\n", [(4, 3), (6, 4)]),
        ("Employee,Manager\nManager,Director\nIntern,Employee\n", [(4, 2), (4, 3)]),
        ("4 3\n0 1\n0 2\n2 3\n", [(4, 3), (5, 4)]),
        ("Reich,Stamm,Art\na,b,c\na,b,d\na,e,f\n", [(6, 5), (9, 7)]),
        ("x;y;z\na;b;c\na;b;d\na;e;f\n", [(6, 5), (9, 7)]),
        ("1,Ann,\n2,Bob,1\n3,Cy,1\n", [(3, 2)]),
        ("a,b;c\nd,b;f\n", [(4, 2), (4, 2)]),
        ("1 2 3\n2 4 5\n3 6 7\n", [(5, 3), (7, 6)]),
        ("source,target,dist,size\n" + MERGES, [(10, 5), (11, 10)]),
        (STAFF + "lab,,20\n", [(4, 2)]),
        (STAFF + "Total,,7\n", [(4, 2)]),
        (OIL + "Oil,BP,6\nOil,Total,11\n", [(4, 3)]),
        (OIL + "Oil,Total,4\nGas,Eni,1\n", [(5, 3)]),
        (OIL + "Oil,BP,1\n,Eni,2\n", [(4, 3)]),
        ("L1,L2,L3\na,b,\na,c,NA\n", [(4, 3)]),
        ("name,parent,mass\nobject,,unknown\na,,5\nb,a,5\nc,a,5\n", [(4, 2)]),
        (FIRMS + "shop,place/firm\n", [(4, 4), (5, 3)]),
        (FIRMS + "shop,place & firm\n", [(4, 4), (5, 3)]),
        ("id,name,parents\n1,a,\n2,b,1\n3,c,1\n4,d,2;3\n", [(4, 4), (5, 3)]),
        ("id,parent\n1,0\n2,1\n3,1\n4,2 3\n", [(4, 4)]),
        ("name,parent\nAnts,\nBees,ants\n", [(3, 1)]),
        ("owl -1\nfig -1\nant 0\nbee 0\n", [(6, 4)]),
    ],
)
def test_each_flag_that_a_refusal_offers_gives_its_reading(read, text, readings):
    offers = re.findall(f"{_FLAG}(?: {_FLAG})*", _refusal(read, text))
    assert [_counts(read(text, **_options(offer))) for offer in offers] == readings


@pytest.mark.parametrize(
    ("text", "advice", "edit", "counts"),
    [
        (STAFF + "All,,20\n", "delete the row", ("All,,20\n", ""), (3, 2)),
        ("solo\na b\nb c\n", "delete the line", ("solo\n", ""), (3, 2)),
        ("solo\na b\nb c\n", "itself as its parent", ("solo", "solo solo"), (4, 2)),
        (
            "id,parent,pay\nhq,NULL,10\na,hq,4\nlab,,14\n",
            "a row with itself as its parent",
            ("lab,,", "lab,lab,"),
            (3, 1),
        ),
        ("id,parent\nEU,\nFR,EU\nUS,NA\n", "give it a row", ("US", "NA,\nUS"), (4, 2)),
        ("id,parent\nEU,\nFR,EU\nUS,NA\n", "empty its cells", ("NA", ""), (3, 1)),
        ("name,parent\nAnts,\nBees,ants\n", "spell them alike", ("ants", "Ants"), (2, 1)),
        (FIRMS + "shop,#REF!\n", "line 5: #REF! is a spreadsheet's", ("#REF!", "firm"), (4, 3)),
        (FIRMS + "shop,#N/A\n", "mend the cell", ("#N/A", "firm"), (4, 3)),
        (FIRMS + "#WERT!,firm\n", "mend the cell", ("#WERT!", "shop"), (4, 3)),
        ("id,parent\n#a,r\nb,#a\n", "in double quotes", ("\n#a", '\n"#a"'), (3, 2)),
        ("child,parent\na,b\nLi, A,b\n", "quote a name", ("Li, A", '"Li, A"'), (3, 2)),
        (OIL + "Oil,BP,1\n,Eni,2\n", "fill it in", (",Eni", "Gas,Eni"), (5, 3)),
        (
            "ancestor,descendant,depth\n1,2,1\n2,3,1\n1,3,2\n",
            "keep the rows of depth 1",
            ("1,3,2\n", ""),
            (3, 2),
        ),
    ],
)
def test_each_edit_that_a_refusal_asks_for_gives_its_reading(read, text, advice, edit, counts):
    assert advice in _refusal(read, text)
    assert _counts(read(text.replace(*edit))) == counts


@pytest.mark.parametrize(("first", "root"), [(0, -1), (1, 0)])
def test_parents_given_as_row_numbers_are_read_once_the_rows_are_numbered(read, first, root):
    rows = [("owl", root), ("fig", root), ("ant", first), ("bee", first), ("elk", first + 2)]
    text = "name,parent\n" + "".join(f"{name},{parent}\n" for name, parent in rows)
    assert "add a column that numbers the rows" in _refusal(read, text)
    text = "".join(f"{i},{name},{parent}\n" for i, (name, parent) in enumerate(rows, first))
    assert read("row,name,parent\n" + text).parents.tolist() == [-1, -1, 0, 0, 2]


@pytest.mark.parametrize("form", ["%d", "%f", "%.18e"])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("n", [12, 3000])
def test_swc_in_any_spelling_and_order(read, parent_names, form, step, n):
    rng = np.random.default_rng(0)
    parents = [-1, *(rng.integers(1, v + 1) for v in range(1, n))]
    points = np.column_stack([np.arange(1, n + 1), np.full(n, 3), rng.random((n, 4)) * 40, parents])
    np.savetxt(text := io.StringIO(), points[::step], form)
    expected = {str(v): str(p) if p > 0 else None for v, p in enumerate(parents, 1)}
    assert parent_names(read(text.getvalue())) == expected


@pytest.mark.parametrize("method", ["single", "centroid"])
@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("names", [None, ["a", "b", "distance", "size"]])
def test_linkage_matrices_saved_by_pandas(read, method, index, names):
    merges = linkage(np.random.default_rng(1).random((40, 5)), method)
    assert (np.diff(merges[:, 2]) < 0).any() == (method == "centroid")
    parents = np.full(79, -1)
    parents[merges[:, :2].astype(int)] = 40 + np.arange(39)[:, None]
    frame = pd.DataFrame(merges, columns=names)
    assert read(frame.to_csv(index=index)).parents.tolist() == parents.tolist()
    by_size = frame.sort_values(frame.columns[3], ascending=False)
    assert read(by_size.to_csv()).parents.tolist() == parents.tolist()
    assert "with their index" in _refusal(read, by_size.to_csv(index=False))


@pytest.mark.parametrize("piece", [" ", "1", "a.", "-", '""', "(", "Total ", "a:"])
@pytest.mark.parametrize("form", ["id,parent,n\nx{}y,z,1\nw,z,2\n", "a b\nx{}y\n"])
def test_a_long_cell_gives_a_graph_or_a_short_message(read, form, piece):
    try:
        graph = read(form.format(piece * 64_000), "t.csv")
    except ValueError as error:
        assert len(str(error)) < 1500
    else:
        assert len(graph.edges) == 2
