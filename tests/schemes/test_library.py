"""Shared libraries as schemes, built here by the system's C compiler."""

import pickle
import shutil
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import generators
import schemes
from schemes.core import library

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")

# Labels of 63 bits, from the node's number and its parent's.
SOURCE = """
#include "treelabel.h"
const char *treelabel_name(void) { return "wide"; }
int treelabel_label(const int32_t *parents, int64_t n, uint64_t *codes) {
    for (int64_t v = 0; v < n; v++)
        codes[v] = UINT64_C(1) << 63 | v << 32 | (parents[v] < 0 ? v : parents[v]);
    return 0;
}
static int is_child(uint64_t a, uint64_t b) { return b >> 63 && (uint32_t)a == b << 1 >> 33; }
void treelabel_decide(const uint64_t *a, const uint64_t *b, int64_t count, uint8_t *answers) {
    while (count--)
        answers[count] = 2 * (a[count] != b[count]
                              && (is_child(a[count], b[count]) || is_child(b[count], a[count])));
}
"""


@pytest.fixture
def build(repository, tmp_path):
    def build(source, compiler="cc", *flags):
        path = tmp_path / "libmine.so"
        command = [compiler, *flags, "-shared", "-fPIC", f"-I{repository / 'examples'}", "-o", path]
        language = "c" if compiler == "cc" else "c++"
        subprocess.run([*command, "-x", language, "-"], input=source.encode(), check=True)
        return path

    return build


def assert_right(scheme, n):
    parents = generators.get("prufer")(n, seed=0)
    labels = scheme.encode(parents)
    us, vs = np.tile(np.arange(n), 2), np.append(parents, np.roll(parents, 1)) % n
    edges = (parents[us] == vs) | (parents[vs] == us)
    assert scheme.adjacent_many(labels, us, vs, threads=2).tobytes() == edges.tobytes()
    for u, v, edge in zip(us[:50], vs[:50], edges, strict=False):
        assert scheme.adjacent(labels[u], labels[v]) == edge
        assert scheme.adjacent_many([labels[u], labels[v]], [0], [1]) == edge
    return parents, labels


@pytest.mark.parametrize("n", [1, 2, 77, 40_000])
def test_the_example_has_the_labels_of_naive(build, repository, n):
    scheme = library.load(build((repository / "examples/naive.c").read_text("utf-8")))
    parents, labels = assert_right(scheme, n)
    np.testing.assert_array_equal(
        labels.to_numpy(), schemes.get("naive").encode(parents).to_numpy()
    )
    assert (scheme.name, scheme.compiled) == ("naive-c", True)


def test_labels_have_up_to_63_bits(build):
    scheme = pickle.loads(pickle.dumps(library.load(build(SOURCE))))
    _, labels = assert_right(scheme, 100)
    assert set(labels.lengths) == {63}
    with pytest.raises(ValueError, match="node 100 is out of range"):
        scheme.adjacent_many(labels, [0], [100])
    too_long = schemes.Labels.from_numpy(np.ones((1, 9), np.uint8))
    for given in too_long, list(too_long):
        with pytest.raises(ValueError, match="is 64 bits long"):
            scheme.adjacent_many(given, [0], [0])
    graph = schemes.label_graph(nx.cycle_graph(4), scheme)
    assert list(graph.scheme.adjacent_many(list(graph.values()), [0, 0, 0], [1, 2, 3])) == [1, 0, 1]


@pytest.mark.skipif(not shutil.which("c++"), reason="no C++ compiler")
def test_the_header_serves_cpp(build):
    assert_right(library.load(build(SOURCE, "c++", "-fvisibility=hidden")), 9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("void treelabel_decide", "void decide", "does not export treelabel_decide:"),
        ('"wide"', "0", "has no usable name: treelabel_name returned NULL"),
        ('"wide"', '""', "has no usable name"),
        ('"wide"', '"a,b"', "has no usable name: treelabel_name returned 'a,b'"),
        ('"wide"', r'"\xff\n"', "has no usable name"),
        ("return 0", "return -3", "returned -3 from treelabel_label"),
        ("return 0", "codes[n] = 1; return 0", "wrote past the end of `codes`"),
        ("v = 0", "v = 1", "gave node 0 the code 0, which has no leading 1"),
        ("UINT64_C(1) << 63 | ", "", "gave node 0 the code 0, which has no leading 1"),
    ],
)
def test_a_mistake_gets_one_message(build, old, new, message):
    with pytest.raises(ValueError, match=f"^library mine.so {message}"):
        library.load(build(SOURCE.replace(old, new)), "mine.so").encode([-1, 0])


@pytest.mark.skipif(sys.platform == "win32", reason="a loaded library cannot be replaced")
def test_a_rebuilt_library_is_loaded_anew(build):
    for name in "first", "second", "third", "first":
        assert schemes.register(build(SOURCE.replace("wide", name))).name == name


def test_it_may_refuse_a_forest(build):
    with pytest.raises(schemes.NotApplicable):
        library.load(build(SOURCE.replace("return 0", "return 1"))).encode([-1, 0])


@pytest.mark.skipif(sys.platform != "linux", reason="it edits an ELF header")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda elf: elf[:18] + b"\x03\0" + elf[20:], r"was built for Linux \(32-bit x86\), but"),
        (lambda _: b"\xcf\xfa\xed\xfe\x0c\0\0\1", r"was built for macOS \(64-bit ARM\), but"),
        (lambda _: SOURCE.encode(), "is not a shared library"),
        (lambda _: b"", "is not a shared library"),
        (lambda elf: elf[:30], "does not load: file too short"),
        (lambda elf: elf[: len(elf) // 3], "is cut short"),
    ],
)
def test_a_file_that_does_not_load_is_explained(build, change, message):
    path = build(SOURCE)
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(ValueError, match=f"^library mine.so {message}"):
        library.load(path, "mine.so")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"none\.so cannot be read"):
        library.load(tmp_path / "none.so")
