"""Labels as numpy and Arrow arrays, against Python's own integers."""

import random

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import generators
import schemes
from schemes import Labels
from schemes.core.labels import PackedLabels, TextLabels, pack
from schemes.graphs import for_split, split_into_forests


def assert_layout_1(labels):
    texts = list(labels)
    codes = [int("1" + text, 2) for text in texts]
    matrix, column = labels.to_numpy(), labels.to_arrow()
    if max(codes) < 2**64:
        assert (matrix.dtype, column.type) == (np.uint64, pa.uint64())
        assert matrix.tolist() == column.to_pylist() == codes
    else:
        sizes = [-(-code.bit_length() // 8) for code in codes]
        assert (matrix.dtype, column.type) == (np.uint8, pa.large_binary())
        assert list(map(bytes, matrix)) == [code.to_bytes(max(sizes)) for code in codes]
        assert column.to_pylist() == list(map(int.to_bytes, codes, sizes))
    for loaded in Labels.from_numpy(matrix), Labels.from_arrow(column):
        assert list(loaded) == texts
        assert loaded.lengths.tolist() == list(map(len, texts))
        assert np.array_equal(loaded.to_numpy(), matrix)


@pytest.mark.parametrize("longest", [0, 8, 62, 63, 64, 125, 126, 168, 300])
@settings(max_examples=15)
@given(data=st.data())
def test_labels_of_every_length(longest, data):
    lengths = [*data.draw(st.lists(st.integers(0, longest), max_size=3)), longest]
    texts = [bin(data.draw(st.integers(1 << n, (2 << n) - 1)))[3:] for n in lengths]
    assert_layout_1(TextLabels(texts))
    assert_layout_1(pack(texts))


def labelled(name, graph):
    if isinstance(graph, str):
        parents = generators.get(graph)(2**13)
        edges = [(v, parent) for v, parent in enumerate(parents.tolist()) if parent >= 0]
        return schemes.get(name), schemes.get(name).encode(parents), nx.Graph(edges)
    split = split_into_forests(len(graph), list(graph.edges))
    return for_split(name, split), for_split(name, split).encode(split), graph


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("naive", "random-recursive"),
        ("optimal", "path"),
        ("optimal", "binomial"),
        *((name, nx.lollipop_graph(k, 9)) for name in ("naive", "classical") for k in (4, 24, 60)),
    ],
)
def test_loaded_labels_decode_to_the_graph_without_strings(name, graph, monkeypatch):
    scheme, labels, graph = labelled(name, graph)
    assert_layout_1(labels)
    for kind in type(labels), PackedLabels:
        monkeypatch.setattr(kind, "_text", None)
    monkeypatch.setattr(PackedLabels, "_texts", None)
    pairs = [*graph.edges, *np.random.default_rng(0).integers(len(graph), size=(500, 2)).tolist()]
    for loaded in Labels.from_numpy(labels.to_numpy()), Labels.from_arrow(labels.to_arrow()):
        answers = scheme.adjacent_many(loaded, *zip(*pairs, strict=True))
        assert answers.tolist() == [graph.has_edge(*pair) for pair in pairs]


@pytest.mark.parametrize(
    "column",
    [
        pa.array([9, 5, 257], pa.int32())[1:],
        pa.chunked_array([[5], [257]], pa.uint64()),
        pa.array([b"\x07", b"\x05", b"\x01\x01"], pa.large_binary())[1:],
        pa.chunked_array([[b"\x05"], [b"\x01\x01"]], pa.binary()),
        pa.array([bytes(19) + b"\x05", bytes(18) + b"\x01\x01"], pa.binary(20)),
    ],
    ids=lambda column: str(column.type),
)
def test_columns_as_other_programs_hand_them_back(column):
    assert list(Labels.from_arrow(column)) == ["01", "00000001"]


def test_labels_and_arrays_share_no_memory():
    codes = np.array([5, 6], np.uint64)
    labels = Labels.from_numpy(codes)
    codes[0] = labels.to_numpy()[1] = 1
    assert list(labels) == ["01", "10"]


@pytest.mark.parametrize(
    ("convert", "values", "cause"),
    [
        (Labels.from_numpy, [], "no labels"),
        (Labels.from_numpy, [3, 0], "index 1 is not a label"),
        (Labels.from_numpy, [-3], "index 0 is not a label"),
        (Labels.from_numpy, [5.0], "float64"),
        (Labels.from_numpy, ["01"], "U2"),
        (Labels.from_numpy, np.zeros((1, 9), np.uint8), "index 0 is not a label"),
        (Labels.from_arrow, pa.array([b"\x01", b""]), "index 1 is not a label"),
        (Labels.from_arrow, pa.array([5, None]), "index 1 is missing"),
        (Labels.from_arrow, pa.array(["01"]), "got string"),
        (Labels.from_arrow, pa.table({"label": [5]}), "got a Table"),
    ],
)
def test_what_holds_no_labels_is_refused(convert, values, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        convert(values)


@pytest.mark.parametrize("lengths", [(0, 9), (62, 62), (60, 64), (63, 125), (130, 130), (0, 400)])
def test_the_code_range_is_exact_in_every_storage(lengths):
    draw = random.Random(0)
    # Labels of one length differ only in their last bits, past any first word.
    tails = [f"{draw.getrandbits(8):08b}" for _ in range(200)]
    texts = [("10" * 200 + tail)[408 - draw.randint(*lengths) :] for tail in tails]
    codes = [int("1" + text, 2) for text in texts]
    text = TextLabels(texts)
    for labels in (text, pack(text), Labels.from_numpy(text.to_numpy())):
        assert labels.code_range() == (min(codes), max(codes))
        assert labels.label_space == (max(codes) - min(codes) + 1) / 200


def test_a_label_space_past_a_float_is_infinite():
    assert TextLabels(["", "0" * 2000]).label_space == float("inf")
