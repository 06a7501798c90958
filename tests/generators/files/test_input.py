"""Manifests, encodings, compression, format detection, and the guards on size and entities."""

import bz2
import csv
import gzip
import io
import lzma
import pickle
from pathlib import Path

import pytest

from generators import files
from generators.files import limits

TINY = Path(__file__).with_name("tiny")
SHAPES = Path(__file__).with_name("shapes")
TABLE = "child,parent\r\nZoë,Café €\r\n"
NAMES = ["Zoë", "Café €"]
ROOTS = {"xml": "<r>{}</r>", "graphml": "<graphml><graph><node id='a'/>{}</graph></graphml>"}


def _rows(manifest):
    return list(csv.DictReader(manifest.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("row", _rows(TINY / "expected.csv"), ids=lambda row: row["file"])
def test_tiny_files(read, row):
    for name in row["file"], "no-extension":
        graph = read((TINY / row["file"]).read_bytes(), name)
        assert (graph.n, len(graph.edges)) == (int(row["nodes"]), int(row["edges"]))
    assert list(pickle.loads(pickle.dumps(graph)).names) == list(graph.names)


@pytest.mark.parametrize("row", _rows(SHAPES / "expected.csv"), ids=lambda row: row["file"])
def test_exported_shapes(read, row):
    for name in row["file"], "no-extension":
        if row["file"] == "parent_case.csv":
            with pytest.raises(ValueError, match="'birds' has no row, but 'Birds' has"):
                read((SHAPES / row["file"]).read_bytes(), name)
            continue
        graph = read((SHAPES / row["file"]).read_bytes(), name)
        found = {"nodes": graph.n, "edges": len(graph.edges), "components": graph.components}
        found |= {"max_degree": graph.max_degree} if row["max_degree"] else {}
        assert found == {key: int(row[key]) for key in found}


def test_real_files_by_content_alone_and_by_extension(read, real_data):
    for row in _rows(real_data / "manifest.csv"):
        for name in row["file"], "no-extension":
            graph = read((real_data / row["file"]).read_bytes(), name)
            found = graph.n, len(graph.edges), graph.components, graph.max_degree
            keys = "nodes", "edges", "components", "max_degree"
            assert found == tuple(int(row[key]) for key in keys), row["file"]
            assert (graph.parents is not None) == (row["is_forest"] == "true"), row["file"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    graph = read(TABLE.encode(encoding))
    assert list(graph.names) == NAMES
    assert bool(graph.notices) == (encoding == "cp1252")


def test_other_code_pages_are_named(read):
    assert read("дуб лес\nель лес".encode("cp1251"), encoding="cp1251").names[0] == "дуб"
    with pytest.raises(ValueError, match="unknown encoding 'nope'"):
        read("a b", encoding="nope")
    with pytest.raises(ValueError, match="line 2: the text is not UTF-8, though line 1 is"):
        read("a é\n".encode() + "b é\n".encode("cp1252"))


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression_and_standard_input(read, monkeypatch, module):
    packed = module.compress(TABLE.encode())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert list(files.read("-").names) == NAMES
    with pytest.raises(ValueError, match="damaged or cut short"):
        read(packed[:-9])


def test_the_format_comes_from_under_gz_or_from_the_option(read):
    assert read(gzip.compress(b"a b\n"), "T.PATHS.GZ").format == "paths"
    assert read("a b\n", "t.paths", format="CSV").format == "table"
    with pytest.raises(ValueError, match="unknown format 'pdf'; the formats are table, "):
        read("a b\n", format="pdf")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n \n", "is empty"),
        (b"PK\x03\x04\0\0", "workbook cannot be opened"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary file"),
        ('{"nodes": [1, 2]}', "JSON"),
        ("graph TD\na --> b\n", "Mermaid"),
        ('*Vertices 2\n1 "a"\n', "Pajek"),
        ("c note\np edge 2 1\ne 1 2\n", "DIMACS"),
    ],
)
def test_other_kinds_of_file_are_named(read, content, message):
    with pytest.raises(ValueError, match=rf"data\.txt: .*{message}"):
        read(content)


def test_the_byte_limit(read, tmp_path, monkeypatch):
    with (tmp_path / "sparse.csv").open("wb") as stream:
        stream.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="size limit"):
        files.read(tmp_path / "sparse.csv")
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    rows = b"a b\n" * 2_000
    assert read(gzip.compress(rows)).n == 2
    for packed in gzip.compress(rows * 2), gzip.compress(rows) * 2, bz2.compress(rows * 2):
        with pytest.raises(ValueError, match="size limit of 10,000 bytes"):
            read(packed)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(rows * 2)))
    with pytest.raises(ValueError, match=r"standard input: .*size limit"):
        files.read("-")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"%%MatrixMarket matrix coordinate pattern general\n{10**12} {10**12} 1\n1 2\n", "limit"),
        (f"%%MatrixMarket matrix coordinate pattern general\n2 2 {10**12}\n1 2\n", "calls for"),
        ("%%MatrixMarket matrix array real general\n9000000 9000000\n1\n", "calls for"),
        (f"%%MatrixMarket matrix coordinate pattern general\n{10**7} {10**7} 1\n1 2\n", "limit"),
        (":~~~~~~~~\n", "limit"),
        (">>graph6<<~~~~~~~~\n", "limit"),
        (":~}~~\n" * 1000, "limit"),
    ],
)
def test_small_files_that_declare_huge_sizes(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("text", ["a b\nc d\n", "(a,b,c,d);", "<a><b/><c/><d/></a>", "a/b/c"])
def test_the_node_limit(read, monkeypatch, text):
    assert read(text).n > 3
    monkeypatch.setattr(limits, "MAX_NODES", 3)
    with pytest.raises(ValueError, match="past the size limit of 3"):
        read(text)


@pytest.mark.parametrize("root", ROOTS.values(), ids=ROOTS)
def test_external_entities_and_dtds_are_not_loaded(read, tmp_path, root):
    part, dtd = tmp_path / "part.xml", tmp_path / "part.dtd"
    part.write_text("<node id='leak'/>")
    dtd.write_text("<!ENTITY e \"<node id='leak'/>\">")
    for doctype in (
        f"[<!ENTITY e SYSTEM '{part.as_uri()}'>]",
        f"SYSTEM '{dtd.as_uri()}'",
        f"[<!ENTITY % p SYSTEM '{dtd.as_uri()}'> %p;]",
    ):
        graph = read(f"<!DOCTYPE r {doctype}>{root.format('&e;')}")
        assert graph.n == 1
        assert "not loaded" in graph.notices[0]


@pytest.mark.parametrize("root", ROOTS.values(), ids=ROOTS)
def test_entity_bombs_are_refused_and_small_entities_expanded(read, root):
    def document(entities, body):
        return f"<!DOCTYPE r [{''.join(entities)}]>{root.format(body)}"

    levels = ["<!ENTITY e0 'ha'>", *(f"<!ENTITY e{i + 1} '{f'&e{i};' * 10}'>" for i in range(9))]
    chain = [f"<!ENTITY e{i + 1} '&e{i};'>" for i in range(99)]
    for bomb in (
        document(levels, "&e9;"),
        document(reversed(levels), "&e9;"),
        document([level.replace("&", "&#38;") for level in levels], "&e9;"),
        document([f"<!ENTITY e '{'x' * 5000}'>"], "&e;" * 5000),
        document(chain, "&e99;"),
    ):
        with pytest.raises(ValueError, match="line 1: entity 'e"):
            read(bomb)
    assert read(document(["<!ENTITY e \"<node id='b'/>\">"], "&e;")).n == 2
