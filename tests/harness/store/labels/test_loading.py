"""Label files against the graphs that they came from.

Of those in released/, commit 1fc7ef1 wrote naive's, which have the column encoding_id.
Commit 3a81813 wrote lean's and the other Parquet file, and aece294 the rest.
"""

import csv
import gzip
import io
import itertools
import json
from decimal import Decimal
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import schemes
from harness.store.labels.saving import FORMATS, write_labels
from schemes.core.labels import TextLabels
from treelabel import load_labels

RELEASED = Path(__file__).with_name("released")
NAMES = ["NA", "01", "1", "#6", "=1+1", "'=1+1", "-7", 'a,"b";', "é", "two words"]
GRAPHS = {
    "tree": nx.Graph((NAMES[v], NAMES[(v - 1) // 2]) for v in range(1, 10)),
    "wheel": nx.wheel_graph(NAMES),
    "clique": nx.complete_graph(NAMES),
}
TREE_CSV = (RELEASED / "tree-compact.csv").read_text("utf-8")


class Unary(schemes.Scheme):
    name = "unary"

    def encode(self, parents):
        return ["0" * 20 * v + "1" * (parent + 1) for v, parent in enumerate(parents)]

    def adjacent(self, a, b):
        return a.count("0") == 20 * b.count("1") - 20 or b.count("0") == 20 * a.count("1") - 20


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, graph, scheme="naive", form="parquet", with_id=False):
    labels = schemes.label_graph(graph, scheme)
    with Path(path).open("wb") as stream:
        texts = TextLabels(labels.values())
        write_labels(stream, list(map(str, labels)), texts, labels.scheme.full_name, form, with_id)
    return path


def assert_holds(path, graph):
    stored = load_labels(path)
    assert sorted(stored) == sorted(graph)
    pairs = list(itertools.product(graph, repeat=2))
    truth = [graph.has_edge(*pair) for pair in pairs]
    assert stored.adjacent_many(*zip(*pairs, strict=True)).tolist() == truth
    assert [stored.adjacent(*pair) for pair in pairs] == truth
    return stored


@pytest.mark.parametrize("path", sorted(RELEASED.iterdir()), ids=lambda path: path.name)
def test_released_files_load(path):
    graph, scheme = path.stem.split("-")
    assert assert_holds(path, GRAPHS[graph]).scheme.name == scheme


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("scheme", ["naive", "classical", "unary"])
@pytest.mark.parametrize("shape", [nx.path_graph, nx.complete_graph])
@pytest.mark.parametrize("with_id", [False, True])
def test_every_format_keeps_every_name_and_edge(form, scheme, shape, with_id):
    schemes.register(Unary)
    graph = shape([*NAMES, "", " x ", "a\r\nb", "\t", "語\u2028", "node", "\ufeff", "\0"])
    assert_holds(write("labels", graph, scheme, form, with_id), graph)


def saved(delimiter=",", edit=lambda rows: rows, **dialect):
    text = io.StringIO()
    rows = edit(list(csv.reader(io.StringIO(TREE_CSV))))
    csv.writer(text, delimiter=delimiter, **dialect).writerows(rows)
    return text.getvalue()


SAVED = {
    "Excel, UTF-8": saved().encode("utf-8-sig"),
    "Excel, Europe": saved(";").encode("cp1252"),
    "Excel, Unicode text": saved("\t").encode("utf-16"),
    "old Mac": saved(lineterminator="\r").encode(),
    "all quoted": saved(quoting=csv.QUOTE_ALL).encode(),
    "titled": saved(";", lambda rows: [["sep=", ""], ["Labels"], [], *rows, ["", ""]]).encode(),
    "sorted": saved(edit=lambda rows: [rows[0], *sorted(rows[1:])]).encode(),
    "rearranged": saved(edit=lambda rows: [["x", *row[::-1], ""] for row in rows]).encode(),
    "compressed": gzip.compress(TREE_CSV.encode()),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_csv_that_a_spreadsheet_saved(how):
    Path("labels").write_bytes(SAVED[how])
    stored = assert_holds("labels", GRAPHS["tree"])
    assert bool(stored.notices) == (how == "Excel, Europe")


def test_parquet_is_plain_and_survives_pandas():
    frame = pd.read_parquet(write("a.parquet", GRAPHS["wheel"]))
    labels = schemes.label_graph(GRAPHS["wheel"], "naive")
    assert dict(zip(frame.node, frame.label, strict=True)) == {
        name: int("1" + label, 2) for name, label in labels.items()
    }
    frame.astype({"scheme": str}).sort_values("label").to_parquet("b.parquet", row_group_size=3)
    assert_holds("b.parquet", GRAPHS["wheel"])
    text = pd.read_json(RELEASED / "wheel-compact.jsonl", lines=True, dtype=False)
    text.to_parquet("c.parquet")
    assert_holds("c.parquet", GRAPHS["wheel"])


@pytest.mark.parametrize(
    "column",
    [
        list,
        iter,
        np.array,
        pa.array,
        pd.Series,
        lambda nodes: np.array(nodes, str),
        lambda nodes: pd.Series(map(str, nodes), dtype="category"),
        lambda nodes: [str(nodes[0]), *nodes[1:]],
    ],
)
def test_names_come_in_any_sequence_and_numbers_stand_for_their_digits(column):
    stored = load_labels(write("a", nx.path_graph(range(200, 0, -1))))
    for _ in range(20):  # Past the point where the index turns to a dict.
        answers = stored.adjacent_many(column([1, 7, 200]), column([2, 9, 199]))
        assert answers.tolist() == [True, False, True]
    assert stored.adjacent_many([], []).tolist() == []
    assert stored[200] == stored["200"] == stored.labels[0]


def test_bad_queries_name_their_cause():
    stored = load_labels(RELEASED / "tree-compact.csv")
    with pytest.raises(
        ValueError, match=r"no node is named 'two word' \(the nearest is 'two words'"
    ):
        stored.adjacent_many(["NA", "two word"], ["01", "NA"])
    with pytest.raises(ValueError, match="no node is named '2'"):
        stored.adjacent("NA", 2)
    with pytest.raises(ValueError, match="differ in length"):
        stored.adjacent_many(["NA"], [])
    with pytest.raises(ValueError, match="index 1 is missing"):
        stored.adjacent_many(["NA", None], ["NA", "NA"])
    for names in "NA", [1.0], 5, [["NA"]]:
        with pytest.raises(TypeError, match="name"):
            stored.adjacent_many(names, names)
    assert "absent" not in stored


HEADER = "node,label,scheme\n"
ROW = HEADER + "a,0b00,naive:v1\n"
JSON_ROW = json.dumps({"node": "a", "label": "00", "scheme": "naive:v1"}) + "\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header"),
        ("child,parent\na,b\n", "no header"),
        (HEADER, "no labels"),
        (ROW + HEADER + "b,0b10,chung:v1\n", "mixes the schemes 'naive:v1' and 'chung:v1'"),
        (ROW + "b,0b10,naive:v1:forests=2\n", "mixes the schemes"),
        (ROW + "b,0b10,naive", "line 3: .* cut short"),
        (ROW + "b,0b1", "line 3: 2 cells under 3 columns"),
        (ROW + "b,c,0b10,naive:v1\n", "line 3: 4 cells"),
        (ROW + "b,0b12,naive:v1\n", "line 3: a label is 0s and 1s"),
        (ROW + "b,10,naive:v1\n", "line 3: .* lacks its 0b"),
        (HEADER + "a,100,naive:v1\nb,110,naive:v1\n", "line 2: .* lacks its 0b"),
        (HEADER + "a,1.2E+17,naive:v1\n", "line 2: .* lacks its 0b"),
        (ROW + '"b,0b10,naive:v1\n', "line 3: a quote"),
        (ROW + "a,0b10,naive:v1\n", "two rows of labels have the name 'a'"),
        (ROW + "b,0b00,naive:v1\n", "'a' and 'b' have the same label"),
        (HEADER + "a,0b00,naive:v7\n", "layout 7"),
        (HEADER + "a,0b00,mine:v1\n", "unknown scheme 'mine'.*--plugin"),
        (JSON_ROW + JSON_ROW[:20], "line 2: .* damaged"),
        (JSON_ROW + '{"node": "b"}', "line 2: a row needs"),
        (JSON_ROW.replace('"00"', "10"), "line 1: .* its quotes"),
        (JSON_ROW + JSON_ROW.replace("naive", "chung"), "mixes the schemes"),
        ("\x89PNG\0\0\0", "not text"),
    ],
)
def test_a_damaged_text_file_is_refused_with_its_cause(text, cause):
    Path("bad").write_bytes(text.encode("latin-1"))
    with pytest.raises(ValueError, match=f"^bad: .*{cause}"):
        load_labels("bad")


def replaced(table, name, values):
    return table.set_column(table.column_names.index(name), name, pa.array(values))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda t: replaced(t, "scheme", ["naive:v1", "chung:v1"]), "mixes the schemes"),
        (lambda t: replaced(t, "scheme", ["naive:v1", None]), "scheme is missing"),
        (lambda t: replaced(t, "label", [4, None]), "index 1 is missing"),
        (lambda t: replaced(t, "label", [4.0, 6.0]), "double"),
        (lambda t: replaced(t, "label", [Decimal("4.5"), Decimal(6)]), "a fraction"),
        (lambda t: replaced(t, "label", [Decimal(-4), Decimal(6)]), "out of range"),
        (lambda t: replaced(t, "node", ["a", "a"]), "two rows"),
        (lambda t: pa.concat_tables([t, t]), "two rows"),
        (lambda t: t[:0], "no labels"),
        (lambda t: t.drop_columns("label"), "not a file of labels"),
        (lambda t: t.replace_schema_metadata({"treelabel": '{"array_layout": 2}'}), "layout 2"),
    ],
)
def test_an_edited_parquet_file_is_refused_with_its_cause(edit, cause):
    pq.write_table(edit(pq.read_table(write("a", nx.path_graph("ab")))), "bad")
    with pytest.raises(ValueError, match=cause):
        load_labels("bad").adjacent_many(["a"], ["a"])


READ = {
    "csv": lambda path: pd.read_csv(path, dtype=str, keep_default_na=False),
    "jsonl": lambda path: pd.read_json(path, lines=True, dtype=False),
    "parquet": pd.read_parquet,
}
SAVE = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "parquet": lambda frame, path: frame.to_parquet(path, index=False),
}


@pytest.mark.parametrize("form", FORMATS)
def test_the_id_is_of_the_encoding_and_survives_sorting(form):
    def ids(graph, form):
        return set(READ[form](write("a", graph, form=form, with_id=True)).encoding_id)

    (own,) = ids(GRAPHS["tree"], form)
    SAVE[form](READ[form]("a").sort_values("node"), "b")
    assert_holds("b", GRAPHS["tree"])
    assert ids(GRAPHS["tree"], "csv") == {own}
    assert ids(nx.relabel_nodes(GRAPHS["tree"], {"NA": "other"}), form) != {own}
    assert ids(nx.path_graph(GRAPHS["tree"]), form) != {own}


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda old, new: [old[:3], new[3:]], r"different encodings.*3 with 'id2-5-.* 3 with"),
        (lambda old, new: [old[:3], new[3:].drop(columns="encoding_id")], "and 3 with none"),
        (lambda old, new: [old[1:]], "lost rows: 4 are left of the 5"),
        (lambda old, new: [old, old[:1]], "gained rows: encode wrote 5, and there are 6"),
        (lambda old, new: [old[1:], old[1:2]], "two rows"),
        (lambda old, new: [old.assign(encoding_id="id3-x")], "upgrade treelabel"),
        (lambda old, new: [old.assign(encoding_id="id1-5-")], "is damaged"),
        (lambda old, new: [old.assign(node=old.node[::-1].to_list())], "no longer match"),
        (lambda old, new: [old.assign(label=old.label[::-1].to_list())], "no longer match"),
        (lambda old, new: [old.assign(label=new.label[1:].to_list())], "no longer match"),
        (lambda old, new: [old.replace({"node": {"4": "04"}})], "no longer match"),
        (lambda old, new: [old.assign(scheme="chung:v1")], "no longer match"),
    ],
)
def test_with_an_id_mixed_changed_or_lost_rows_are_refused(form, edit, cause):
    old, new = (READ[form](write("a", nx.path_graph(n), form=form, with_id=True)) for n in (5, 6))
    SAVE[form](pd.concat(edit(old, new)), "bad")
    with pytest.raises(ValueError, match=f"^bad: .*{cause}"):
        load_labels("bad")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda plain, marked: plain + marked, "line 7: it mixes rows with and without"),
        (lambda plain, marked: marked + plain, "5 with none"),
        (lambda plain, marked: marked[:-5], "line 6: the row is cut short"),
    ],
)
def test_joined_or_cut_text_with_an_id_is_refused(edit, cause):
    graph = nx.path_graph(5)
    texts = (Path(write("a", graph, form="csv", with_id=flag)).read_text() for flag in (0, 1))
    Path("bad").write_text(edit(*texts))
    with pytest.raises(ValueError, match=cause):
        load_labels("bad")


@pytest.mark.parametrize("scheme", ["naive", "unary"])  # Labels as integers, and as bytes.
def test_only_whole_rows_may_be_reordered(scheme):
    schemes.register(Unary)
    graph = nx.path_graph(["a", "ab", "b", "", "ba"])  # Their concatenations coincide.
    frame = pd.read_parquet(write("a", graph, scheme, with_id=True))
    for order in itertools.islice(itertools.permutations(range(5)), 1, None, 7):
        frame.take(order).to_parquet("b")
        assert_holds("b", graph)
        frame.assign(node=frame.node.take(order).to_list()).to_parquet("b")
        with pytest.raises(ValueError, match="sorted on its own"):
            load_labels("b")


def test_renamed_nodes_load_once_the_id_is_dropped():
    frame = pd.read_parquet(write("a", nx.path_graph("abc"), with_id=True)).assign(node=list("xyz"))
    frame.to_parquet("b")
    with pytest.raises(ValueError, match="drop the column encoding_id"):
        load_labels("b")
    frame.drop(columns="encoding_id").to_parquet("b")
    assert_holds("b", nx.path_graph("xyz"))


def test_a_released_id_still_counts_the_rows():
    lines = (RELEASED / "tree-naive.csv").read_bytes().splitlines(keepends=True)
    Path("part").write_bytes(b"".join(lines[:-1]))
    with pytest.raises(ValueError, match="lost rows: 9 are left of the 10"):
        load_labels("part")


def test_a_part_loads_without_the_id_or_with_another_programs_column():
    part = pd.read_parquet(write("a", nx.path_graph("abcd"), with_id=True))[:3]
    for frame in part.drop(columns="encoding_id"), part.assign(encoding_id=list("xyz")):
        frame.to_parquet("b")
        assert_holds("b", nx.path_graph("abc"))


def as_decimals(table, name):
    return replaced(table, name, pa.array(map(Decimal, table[name].to_pylist()), pa.decimal128(20)))


def test_a_folder_from_spark_with_decimals_in_any_order():
    class Long(schemes.Scheme):  # 63 bits, so that codes pass the range of int64.
        name = "long"

        def encode(self, parents):
            return [label.rjust(63, "1") for label in schemes.get("naive").encode(parents)]

        def adjacent(self, a, b):
            return schemes.get("naive").adjacent(a[-6:], b[-6:])

    schemes.register(Long)
    graph = nx.path_graph(map(str, range(6)))
    table = pq.read_table(write("a", graph, "long", with_id=True)).replace_schema_metadata()
    table = as_decimals(as_decimals(table, "label"), "node").take([5, 0, 3, 1, 4, 2])
    pq.write_table(table, "one", store_schema=False)
    assert assert_holds("one", graph).adjacent(Decimal(1), Decimal(2))
    Path("out").mkdir()
    Path("out/_SUCCESS").touch()
    for part in range(3):
        pq.write_table(table[3 * part : 3 * part + 3], f"out/part-{part}.snappy.parquet")
    assert_holds("out", graph)
    Path("out/part-1.snappy.parquet").unlink()
    with pytest.raises(ValueError, match="lost rows: 3 are left of the 6"):
        load_labels("out")


@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_parquets_integers_load_from_text(form):
    SAVE[form](pd.read_parquet(write("a", GRAPHS["wheel"])), "b")
    assert_holds("b", GRAPHS["wheel"])


def test_a_damaged_parquet_file_never_gives_other_labels():
    good = dict(load_labels(write("good", GRAPHS["tree"])))
    data = Path("good").read_bytes()
    damaged = [data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :] for at in range(len(data))]
    refused = 0
    for content in [data[:-1], data[:100], *damaged]:
        Path("bad").write_bytes(content)
        try:
            assert dict(load_labels("bad")) == good
        except ValueError as error:
            refused += str(error).startswith("bad: ")
    assert refused > 100
