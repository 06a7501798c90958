"""Stored labels keep their meaning. pin_sample_labels.py adds the samples of a new layout."""

import itertools
import json
import sys
from pathlib import Path

import networkx as nx
import pytest

import schemes
from schemes import registry, retired
from schemes.graphs import classical, labeling, product
from schemes.naive import Naive

LINES = Path(__file__).with_name("sample_labels.jsonl").read_text().splitlines()
SAMPLES = [json.loads(line) for line in LINES]


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda s: f"{s['scheme']} on {s['from']}")
def test_stored_labels_decode_to_the_stored_edges(sample):
    """If this fails for want of a layout, its scheme belongs in schemes/retired."""
    assert_decodes(sample)


def assert_decodes(sample):
    scheme, labels = schemes.get(sample["scheme"]), sample["labels"]
    assert scheme.full_name == sample["scheme"]
    pairs = list(itertools.product(range(len(labels)), repeat=2))
    truth = [sorted(pair) in sample["edges"] for pair in pairs]
    assert any(truth)
    assert [scheme.adjacent(labels[u], labels[v]) for u, v in pairs] == truth
    assert scheme.adjacent_many(labels, *zip(*pairs, strict=True)).tolist() == truth


def test_every_built_in_layout_has_samples():
    known = [schemes.get(name) for name in schemes.names()]
    needed = {s.full_name for s in known if type(s).__module__.startswith("schemes.")}
    needed |= {schemes.get(f"{name}:forests=3").full_name for name in ("classical", "compact")}
    missing = needed - {sample["scheme"] for sample in SAMPLES}
    assert not missing, "run: python tests/schemes/pin_sample_labels.py"


class Backwards:
    """A stand-in for the next layout or framing of any scheme: its labels, written backwards."""

    def encode(self, parents):
        return [label[::-1] for label in super().encode(parents)]

    def adjacent(self, a, b):
        return super().adjacent(a[::-1], b[::-1])


class Naive2(Backwards, Naive):
    layout = 2


class Classical2(Backwards, classical.Classical):
    __module__ = "schemes.graphs"  # Built in: a plugin's encoder would be given forests only.
    layout, adjacent_many = 2, schemes.Scheme.adjacent_many


class Product2(Backwards, product.Product):
    __module__ = "schemes.graphs"
    framing, adjacent_many = 2, schemes.Scheme.adjacent_many


Classical1, Product1 = classical.Classical, product.Product


@pytest.fixture
def later_release(monkeypatch):
    """`naive`, `classical` and the framing have each moved on, as docs/labels.md prescribes."""
    here = "schemes.retired.stand_ins"
    monkeypatch.setitem(sys.modules, here, sys.modules[__name__])
    monkeypatch.setitem(registry._BUILT_IN, "naive", f"{here}:Naive2")
    for module in classical, labeling:
        monkeypatch.setattr(module, "Classical", Classical2)
    for module in product, labeling:
        monkeypatch.setattr(module, "Product", Product2)
    monkeypatch.setitem(retired.LAYOUTS, ("naive", 1), f"{here}:Naive")
    monkeypatch.setitem(retired.LAYOUTS, ("classical", 1), f"{here}:Classical1")
    monkeypatch.setitem(retired.FRAMINGS, 1, f"{here}:Product1")


def test_a_later_release_decodes_the_stored_labels(later_release):
    moved_on = [s for s in SAMPLES if s["scheme"].startswith(("naive:v1", "classical:v1"))]
    assert {s["scheme"].count(":") for s in moved_on} == {1, 2}  # Trees and graphs.
    for sample in moved_on:
        assert_decodes(sample)


@pytest.mark.parametrize(
    ("graph", "name", "written"),
    [
        (nx.path_graph(6), "naive", "naive:v2"),
        (nx.path_graph(6), "naive:v1", "naive:v1"),
        (nx.wheel_graph(6), "naive", "naive:v2:forests=2:framing=2"),
        (nx.wheel_graph(6), "naive:v1", "naive:v1:forests=2:framing=2"),
        (nx.wheel_graph(6), "naive:v2:forests=2", "naive:v2:forests=2"),
        (nx.wheel_graph(6), "classical", "classical:v2:forests=2"),
    ],
)
def test_a_later_release_names_what_it_writes(later_release, graph, name, written):
    labels = schemes.label_graph(graph, name)
    assert labels.scheme.full_name == written
    edges = [sorted(edge) for edge in graph.edges]
    assert_decodes({"scheme": written, "labels": list(labels.values()), "edges": edges})


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("naive:v3", "layout 3"),
        ("naive:v0:forests=2", "layout 0"),
        ("naive:v1:forests=2:framing=3", "framing 3"),
        ("classical:v1", "number of forests"),
    ],
)
def test_labels_are_never_read_by_another_layouts_rules(later_release, name, cause):
    with pytest.raises(ValueError, match=cause):
        schemes.get(name)
