import csv
import gzip
import io
import itertools
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import schemes
from harness import cli
from harness.store.labels import saving
from harness.support.text import spreadsheet_original

PLUGIN = Path(__file__).parents[3] / "examples" / "my_scheme.py"
NAMES = ["NA", "01", "1", "C#", "=1+1", "'=1+1", "@x", "-7", "-x", "+", 'a,"b"', "é\u2028語", "0b1"]
DECODER = """
import itertools, json, sys, pandas, schemes
rows = pandas.read_csv(sys.argv[1], keep_default_na=False).itertuples()
print(json.dumps([
    [a.node, b.node] for a, b in itertools.combinations(rows, 2)
    if schemes.get(a.scheme).adjacent(a.label[2:], b.label[2:])
]))
"""


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    Path("tree.txt").write_text("b a\nc a\nd c\n")
    Path("ring.txt").write_text("a b\nb c\nc d\nd a\n")


@pytest.fixture
def treelabel(capfd):
    def run(*words):
        try:
            status = cli.main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run


def edge_set(edges):
    return set(map(frozenset, edges))


def test_another_process_recovers_the_graph_from_the_csv(treelabel):
    graph = nx.wheel_graph(NAMES)
    nx.write_graphml(graph, "wheel.graphml")
    status, out, err = treelabel("encode", "wheel.graphml", "--out", "labels.csv")
    assert (status, out) == (0, "")
    assert "2 forests, lower bound 2" in err
    table = pd.read_csv("labels.csv", keep_default_na=False)
    assert list(table) == ["node", "label", "scheme"]
    assert table.label.str.fullmatch("0b[01]+").all()
    assert set(table.scheme) == {schemes.get("compact").full_name + ":forests=2"}
    found = subprocess.check_output([sys.executable, "-c", DECODER, "labels.csv"])
    pairs = (map(spreadsheet_original, pair) for pair in json.loads(found))
    assert edge_set(pairs) == edge_set(graph.edges)


@pytest.mark.parametrize("name", [*NAMES, "", " =x", "\t", "a\nb", "a\r", "\n=x", "＝x", "%s\\"])
def test_names_stay_text_in_csv_and_exact_in_json_lines(name):
    names, labels = ["plain", name], ["", "001"]
    written = {form: io.BytesIO() for form in ("csv", "jsonl")}
    for form, stream in written.items():
        saving.write_labels(stream, names, labels, '=my,"s":v1', form)
    _, *rows = csv.reader(io.StringIO(written["csv"].getvalue().decode(), newline=""))
    assert [spreadsheet_original(row[0]) for row in rows] == names
    assert rows[1][0] == "-7" or not rows[1][0].lstrip().startswith(tuple("=+-@＝"))
    assert [row[1:] for row in rows] == [["0b" + label, '\'=my,"s":v1'] for label in labels]
    assert [json.loads(line) for line in written["jsonl"].getvalue().decode().splitlines()] == [
        {"node": node, "label": label, "scheme": '=my,"s":v1'}
        for node, label in zip(names, labels, strict=True)
    ]


@pytest.mark.parametrize("options", [["--out", "a.jsonl"], ["--out", "a.txt", "--to", "jsonl"]])
def test_json_lines_by_extension_or_flag(treelabel, options):
    assert treelabel("encode", "ring.txt", "--scheme", "classical", *options)[0] == 0
    table = pd.read_json(options[1], lines=True, dtype=False).set_index("node")
    assert set(table.scheme) == {"classical:v1:forests=2"}
    decoder = schemes.get(table.scheme["a"])
    assert [decoder.adjacent(table.label["a"], table.label[v]) for v in "abcd"] == [0, 1, 0, 1]


def test_rows_keep_their_labels_across_batches(treelabel):
    n = 40_000
    Path("path.csv").write_text("child,parent\n" + "".join(f"{v + 1},{v}\n" for v in range(n - 1)))
    out = treelabel("encode", "path.csv", "--scheme", "optimal")[1]
    labels = pd.read_csv(io.StringIO(out)).sort_values("node").label.str[2:].tolist()
    assert len(labels) == n
    assert schemes.get("optimal").adjacent_many(labels, range(n - 1), range(1, n)).all()


@pytest.mark.parametrize(
    ("file", "scheme", "full_name"),
    [
        ("tree.txt", "caterpillar", "caterpillar:v1"),
        ("tree.txt", "classical", "classical:v1:forests=1"),
        ("tree.txt", "parent-pointer", "parent-pointer:v1"),
        ("ring.txt", "parent-pointer", "parent-pointer:v1:forests=2"),
        ("ring.txt", "naive:v1:forests=3", "naive:v1:forests=3"),
    ],
)
def test_adjacent_decodes_what_encode_writes(treelabel, file, scheme, full_name):
    plugin = ["--plugin", PLUGIN] if scheme == "parent-pointer" else []
    out = treelabel("encode", file, "--scheme", scheme, *plugin)[1]
    graph, rows = nx.read_edgelist(file), list(csv.DictReader(io.StringIO(out)))
    pairs = list(itertools.product(rows, repeat=2))
    for a, b in pairs[1:3] if plugin else pairs:  # Each command starts the plugin's worker.
        assert a["scheme"] == full_name
        answer = treelabel("adjacent", a["label"], b["label"][2:], "--scheme", full_name, *plugin)
        assert answer[:2] == (0, "true\n" if graph.has_edge(a["node"], b["node"]) else "false\n")


@pytest.mark.parametrize("form", [str, hex])
def test_adjacent_takes_the_integers_of_a_parquet_file(treelabel, form):
    treelabel("encode", "tree.txt", "--scheme", "naive", "--out", "a.parquet")
    graph = nx.read_edgelist("tree.txt")
    for a, b in itertools.combinations(pd.read_parquet("a.parquet").itertuples(), 2):
        answer = treelabel("adjacent", form(a.label), form(b.label), "--scheme", a.scheme)
        assert answer[:2] == (0, "true\n" if graph.has_edge(a.node, b.node) else "false\n")


def test_digits_that_are_bits_or_an_integer_are_bits_unless_told(treelabel):
    # The codes 100 and 110 are nodes 4 and 5, under 4 and 6; 108 is node 5 under 4.
    assert treelabel("adjacent", 100, 108, "--scheme", "naive")[:2] == (0, "true\n")
    assert treelabel("adjacent", 100, 110, "--scheme", "naive", "--integers")[:2] == (0, "false\n")
    _, out, err = treelabel("adjacent", 1000, 1110, "--scheme", "naive")
    assert out == "true\n" and "add --integers" in err
    assert "--integers" not in treelabel("adjacent", "0b1000", 1110, "--scheme", "naive")[2]


def test_adjacent_imports_no_heavy_library():
    program = (
        "import sys; from harness import cli;"
        "cli.main(['adjacent', '0b000', '0b101', '--scheme', 'classical:v1:forests=2']);"
        "print({'pandas', 'networkx', 'matplotlib', 'generators', 'tqdm'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).split() == [b"true", b"set()"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("adjacent 0b012 01 --scheme naive", "0s and 1s"),
        ("adjacent 012 22 --scheme naive", "got '012'"),
        ("adjacent 0 22 --integers --scheme naive", "above 0"),
        ("adjacent 01 01", "--scheme"),
        ("adjacent 01 01 --scheme naive:v9", "layout 9"),
        ("adjacent 01 01 --scheme classical", "number of forests"),
        ("adjacent 1 1 --scheme naive:v1:forests=2", "no label of scheme"),
        ("encode ring.txt --scheme caterpillar --out new.csv", "general"),
        ("encode absent.txt --scheme compct", "did you mean 'compact'"),
        ("encode absent.txt --scheme naive --out new.csv", "absent.txt"),
        ("encode tree.txt --out ./tree.txt", "is an input"),
        ("encode tree.txt --out ring.txt", "holds no labels"),
        ("encode tree.txt --out absent/new.csv", "absent does not exist"),
        ("encode tree.txt --out new.csv.gz", "not compressed"),
    ],
)
def test_bad_usage_gets_its_cause_and_touches_no_file(treelabel, words, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = treelabel(*words.split())
    assert (status, out) == (2, "")
    assert cause in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("out", ["labels.csv", "labels.jsonl", "labels.parquet"])
def test_earlier_labels_are_replaced_by_a_run_that_succeeds_only(treelabel, out):
    treelabel("encode", "tree.txt", "--scheme", "naive", "--out", out, "--with-id")
    assert b"encoding_id" in Path(out).read_bytes()
    assert treelabel("encode", "ring.txt", "--scheme", "caterpillar", "--out", out)[0] == 2
    assert b"naive" in Path(out).read_bytes()
    assert treelabel("encode", "ring.txt", "--scheme", "chung", "--out", out)[0] == 0
    assert b"naive" not in Path(out).read_bytes() and b"encoding_id" not in Path(out).read_bytes()


def test_a_plugin_that_prints_and_raises_spoils_no_output(treelabel):
    Path("loud.py").write_text(
        "from schemes import Scheme\n"
        "class Loud(Scheme):\n"
        "    name = 'loud'\n"
        "    def encode(self, parents): print('hello'); return ['0', '1', '00', '01']\n"
        "    def adjacent(self, a, b): return a[9]\n"
    )
    options = ["--scheme", "loud", "--plugin", "loud.py"]
    _, out, err = treelabel("encode", "tree.txt", *options)
    assert out.startswith("node,label,scheme\n") and "hello" in err
    status, _, err = treelabel("adjacent", "0", "1", *options)
    assert status == 2 and "'loud' raised IndexError" in err


@pytest.mark.parametrize("options", [["--out", "a.parquet"], ["--out", "a.bin", "--to", "parquet"]])
def test_parquet_by_extension_or_flag(treelabel, options):
    assert treelabel("encode", "ring.txt", "--scheme", "naive", *options)[0] == 0
    assert pd.read_parquet(options[1]).label.dtype == "uint64"
    answers = [treelabel("adjacent", "a", "--labels", options[1], v)[1] for v in "abcd"]
    assert answers == ["false\n", "true\n", "false\n", "true\n"]


def test_parquet_goes_through_a_pipe_and_replaces_no_other_table(treelabel):
    command = [sys.executable, "-m", "harness", "encode", "tree.txt", "--scheme", "naive"]
    table = pd.read_parquet(io.BytesIO(subprocess.check_output([*command, "--to", "parquet"])))
    assert sorted(table.node) == list("abcd")
    pd.DataFrame({"node": ["a"]}).to_parquet("mine.parquet")
    assert "holds no labels" in treelabel("encode", "tree.txt", "--out", "mine.parquet")[2]


@pytest.fixture
def ask(treelabel):
    nx.write_graphml(nx.path_graph(["p", "q", "#6", "=x", "r s", "t,u", " v"]), "path.graphml")
    options = ["--plugin", PLUGIN]
    treelabel("encode", "path.graphml", "--scheme", "parent-pointer", "--out", "l.pq", *options)

    def run(content, *words):
        Path("pairs").write_bytes(content if isinstance(content, bytes) else content.encode())
        return treelabel("adjacent", "--labels", "l.pq", "--pairs", "pairs", *options, *words)

    return run


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ('p,q\n#6,p\n=x,r s\n"t,u", v\n', []),
        ('source,target,weight\np,q,1\n#6,p,1\n\'=x,r s,1\n"t,u", v,1\n', []),
        ("sep=;\r\nu;v\r\np;q\r\n;\r\n#6;p\r\n=x;r s\r\nt,u; v".encode("utf-16"), []),
        ('# queries\np  q\n#6 p\n=x "r s"\nt,u " v"\n', []),
        ("this\tthat\np \tq\n#6\tp\n=x\tr s\nt,u\t v\n", ["--header"]),
        (
            pd.DataFrame(
                {"x": ["p", "#6", "=x", "t,u"], "y": ["q", "p", "r s", " v"]}
            ).to_parquet(),
            [],
        ),
    ],
    ids=["bare", "header", "spreadsheet", "spaces", "flag", "parquet"],
)
def test_pairs_are_answered_in_order(ask, content, options):
    answers = 'a,b,adjacent\np,q,true\n#6,p,false\n\'=x,r s,true\n"t,u", v,true\n'
    assert ask(content, *options)[:2] == (0, answers)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (
            "p,q\n\nq,r  s\nw,p\n",
            [],
            "pairs: line 3: no node is named 'r  s' (the nearest is 'r s')",
        ),
        ("p,q\n#7,p\n", [], "line 2: no node is named '#7'"),
        ("this,that\np,q\n", [], "add --header"),
        ("source,target\np,q\n", ["--no-header"], "no node is named 'source'"),
        ("p,q\np\n", [], "line 2: a pair needs two names"),
        ("p,q\n", ["p", "q"], "in place of A, B"),
        ("p,q\n", ["--scheme", "naive"], "not allowed with"),
    ],
)
def test_bad_pairs_get_their_cause_and_no_answers(ask, content, options, cause):
    status, out, err = ask(content, *options)
    assert (status, out) == (2, "")
    assert cause in err


def test_a_name_like_parquets_mark_is_a_name(treelabel):
    Path("genes.txt").write_text("b a\nPAR1 a\n")
    Path("pairs").write_text("PAR1 a\n")
    treelabel("encode", "genes.txt", "--scheme", "naive", "--out", "l.csv")
    out = treelabel("adjacent", "--labels", "l.csv", "--pairs", "pairs")[1]
    assert out == "a,b,adjacent\nPAR1,a,true\n"


@pytest.fixture
def piped(ask, monkeypatch):
    """`adjacent --pairs -` between two pipes, in a thread."""
    (stdin, send), (receive, stdout) = (
        (os.fdopen(reading, "rb"), os.fdopen(writing, "wb"))
        for reading, writing in (os.pipe(), os.pipe())
    )
    statuses = []

    def serve():
        words = ["adjacent", "--labels", "l.pq", "--pairs", "-", "--plugin", str(PLUGIN)]
        into, out = io.TextIOWrapper(stdin), io.TextIOWrapper(stdout)
        with into, out, monkeypatch.context() as streams:
            streams.setattr(sys, "stdin", into)
            streams.setattr(sys, "stdout", out)
            statuses.append(cli.main(words))

    def start():
        thread.start()
        watchdog.start()
        return send, receive, statuses

    thread = threading.Thread(target=serve)
    watchdog = threading.Timer(60, send.close)  # Ends the input, should an answer wait for that.
    yield start
    watchdog.cancel()
    send.close()
    thread.join()
    receive.close()


def test_each_line_of_standard_input_is_answered_before_the_next_is_sent(piped):
    send, receive, _ = piped()
    exchanges = [
        ([b"# my queries, all\n", b"source;target\n", b"p;", b"q\n"], b"a,b,adjacent\np,q,true\n"),
        ([b"#6;p\r\n\r\n"], b"#6,p,false\n"),
        ([b'"t,u"; v\n# done\nq;'], b'"t,u", v,true\n'),
        ([b"p\n"], b"q,p,true\n"),
    ]
    for pieces, answer in exchanges:
        for piece in pieces:
            send.write(piece)
            send.flush()
        assert receive.read(len(answer)) == answer and not send.closed


@pytest.mark.parametrize(
    ("content", "status"),
    [
        (b"p,q", 0),
        (b"p,q\nq,nobody\nq,p\n", 2),
        (b"p,q\nq\nq,p\n", 2),
        (gzip.compress(b"p,q\n"), 0),
        ("p,q\n".encode("utf-16"), 0),
        (pd.DataFrame({"x": ["p"], "y": ["q"]}).to_parquet(), 0),
    ],
    ids=["no newline", "unknown", "one name", "gzip", "utf-16", "parquet"],
)
def test_standard_input_is_answered_up_to_its_first_bad_line(piped, content, status):
    send, receive, statuses = piped()
    with send:
        send.write(content)
    assert (receive.read(), statuses) == (b"a,b,adjacent\np,q,true\n", [status])


@pytest.mark.parametrize("is_terminal", [True, False])
@pytest.mark.parametrize(
    "words", ["encode odd.csv --scheme naive", "adjacent --labels l.csv --pairs odd.csv"]
)
def test_control_characters_are_spelt_out_on_a_terminal_only(monkeypatch, words, is_terminal):
    class Output(io.BytesIO):
        def isatty(self):
            return is_terminal

    name = "a\x1b[2J\x9b\u202eb"
    Path("odd.csv").write_text(f"child,parent\n{name},root\n", "utf-8")
    cli.main(["encode", "odd.csv", "--scheme", "naive", "--out", "l.csv"])
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Output()))
    assert cli.main(words.split()) == 0
    out = sys.stdout.buffer.getvalue().decode()
    assert (name in out, r"a\x1b[2J\x9b\u202eb" in out) == (not is_terminal, is_terminal)
