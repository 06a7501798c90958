"""The shared code: bit fields against plain strings, and the plugin base class."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import schemes
from schemes.core import bits, wide


def gamma(value):
    return "0" * (value.bit_length() - 1) + f"{value:b}"


@given(st.lists(st.integers(1, 2**14), max_size=2))
def test_gamma_codes_in_one_word(values):
    code = bits.EMPTY
    for value in values:
        code = bits.append_gamma(code, value)
    assert f"{code:b}" == "1" + "".join(map(gamma, values))
    left = bits.length(code)
    for value in values:
        found, left = bits.read_gamma(code, left)
        assert found == value
    assert left == 0


@given(st.lists(st.text("01", min_size=1, max_size=41), max_size=3))
def test_fields_across_two_words(fields):
    code = wide.EMPTY
    for field in fields:
        code = wide.append(code, int(field, 2), len(field))
    assert f"{code[1] << 63 | code[0]:b}" == "1" + "".join(fields)
    left = wide.length(code)
    for field in fields:
        found, left = wide.read(code, left, len(field))
        assert found == int(field, 2)
    assert left == 0


def test_labels_are_a_sequence_of_strings():
    labels = schemes.get("naive").encode([-1, 0, 0, 2])
    assert list(labels) == ["0000", "0100", "1000", "1110"]
    assert (labels[-1], labels[1:3], labels[np.int8(1)]) == ("1110", ["0100", "1000"], "0100")
    with pytest.raises(IndexError):
        labels[4]


def plugin(encode):
    methods = {"name": "mine", "encode": encode, "adjacent": lambda self, a, b: a < b}
    return type("Mine", (schemes.Scheme,), methods)()


def test_a_plugin_gets_packing_and_batching():
    scheme = plugin(lambda self, parents: ("1" * node for node in range(len(parents))))
    labels = scheme.encode([-1, 0, 0])
    assert (list(labels), labels.max_bits, labels.mean_bits) == (["", "1", "11"], 2, 1)
    assert scheme.adjacent_many(labels, [0, 2], [1, 1]).tolist() == [True, False]
    assert scheme.bound(3) is None


@pytest.mark.parametrize(
    ("labels", "cause"),
    [(["0"], "1 labels for 2 nodes"), (["0", "2"], "node 1"), (["0", 1], "node 1"), (None, "None")],
)
def test_a_plugins_labels_are_checked(labels, cause):
    with pytest.raises(ValueError, match=cause):
        plugin(lambda self, parents: labels).encode([-1, 0])


def test_an_encoder_may_come_from_a_mixin():
    class Unary:
        def encode(self, parents):
            return ["1" * node for node in range(len(parents))]

    class Mine(Unary, schemes.Scheme):
        pass

    assert Mine().encode([-1, 0, 0]).max_bits == 2


def test_a_changed_built_in_scheme_drops_its_parents_batch_decoder():
    class Never(type(schemes.get("naive"))):
        def adjacent(self, a, b):
            return False

    assert not Never().adjacent_many(Never().encode([-1, 0]), [0], [1]).any()
    assert not Never.compiled


@pytest.mark.parametrize("name", ["compact", "optimal"])
@pytest.mark.parametrize("threads", [1, 2, 5])
def test_threads_share_a_batch(name, threads):
    scheme, random = schemes.get(name), np.random.default_rng(0)
    parents = np.append(-1, random.integers(np.arange(1, 30)))
    labels = scheme.encode(parents)
    us, vs = random.integers(30, size=(2, 100_003))
    answers = scheme.adjacent_many(labels, us, vs, threads=threads)
    np.testing.assert_array_equal(answers, (parents[us] == vs) | (parents[vs] == us))
    for place, node in (0, 30), (-1, -1), (70_000, 2**62):
        wrong = vs.copy()
        wrong[place] = node
        for pair in (us, wrong), (wrong, us):
            with pytest.raises(ValueError, match=f"node {node} is out of range"):
                scheme.adjacent_many(labels, *pair, threads=threads)


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", None])
def test_threads_are_counted_from_one(threads):
    with pytest.raises(ValueError, match="threads must be an integer of at least 1"):
        schemes.get("naive").adjacent_many(["00"], [0], [0], threads=threads)
