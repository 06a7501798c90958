"""The sums behind the bound of `lean`, its prefix code, and the labels of huge trees."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import schemes
from schemes.lean import bound, headers
from schemes.lean.levels import LEVELS
from schemes.meanings import read_label
from tests.schemes.lean.lean_page import Constants, Forest, Node, log

SCHEME, PAGE = schemes.get("lean"), Constants()


def test_guards_units_and_charges_are_those_of_the_page_and_never_fall():
    for y in range(2, 1600):
        assert 2 ** LEVELS.unit_bits(y) == PAGE.unit(y) <= PAGE.step(y)
        assert LEVELS.guard(y) == PAGE.guard(y) <= PAGE.guard(y + 1)
        assert bound.charge(y) == PAGE.charge(y) <= PAGE.charge(y + 1)
        assert y < 24 or (PAGE.unit(y) <= PAGE.unit(y + 1) and PAGE.p(y) >= 7)


def test_lemma_6_sums_to_the_shares_on_the_page():
    shares = [bound.empty_share(top) for top in (23, 47, 95, 191, 192, 10**9)]
    assert [math.ceil(10**5 * share) for share in shares] == [
        *(4676, 10901, 11579, 11586),
        *(11589, 11589),
    ]
    assert 106 * Fraction(257, 256) / (1 - Fraction(1159, 10**4)) < Fraction(1204, 10)


@pytest.mark.parametrize("i", range(4, 8))
def test_a_high_class_adds_at_most_its_share_of_the_tail(i):
    terms = [Fraction(bound.charge(y), 2**y) for y in range(12 * 2**i, 24 * 2**i)]
    assert max(terms) <= (i + 3) * Fraction(2) ** (1 - 8 * i)
    assert sum(terms) <= Fraction(1, 16**i) <= bound.TAIL * 15 / 16 ** (i - 3)


def test_the_first_two_parts_of_the_prefix_code_fit_105_slots():
    first = PAGE.words(27)
    assert len(first) == 4171
    used = sum(Fraction(1, 2 ** len(word)) for _, word in first.values())
    assert used == Fraction(832163, 8192) < 101 + Fraction(150, 256)
    lengths = [PAGE.free_bits(*header) for header in PAGE.headers(191) if header not in first]
    assert (len(lengths), min(lengths)) == (167_038, 8)
    rest = Fraction(sum(2 ** (200 - length) for length in lengths), 2**200)
    assert rest < Fraction(3371, 1000) < 105 - 101 - Fraction(150, 256)


def test_no_word_begins_another_and_codes_0_and_1_are_links_between_nodes_of_level_2():
    words = {
        header: (word.slot, [word.low_bits >> k & 1 for k in range(word.length)])
        for header, word in headers.prefix_code(LEVELS, headers.TOP_LEVEL).items()
    }
    assert words == PAGE.words(27)
    for (slot, bits), (next_slot, next_bits) in itertools.pairwise(sorted(words.values())):
        assert slot < next_slot or next_bits[: len(bits)] != bits
    assert [words[2, 0, 2, back, 1] for back in (0, 1)] == [(0, []), (1, [])]


@pytest.mark.parametrize("top_class", [4, 5])
def test_the_words_of_slot_105_fit_below_the_table(top_class):
    levels = range(2, 24 * 2**top_class)
    of_class = [[z for z in levels if PAGE.klass(z) == r] for r in range(top_class + 1)]
    assert levels[-1] < 2 ** (top_class + 5)
    for y, r in itertools.product(levels, range(top_class + 1)):
        if max(PAGE.klass(y), r) == top_class:
            # A link's step is shortest at the lowest level of the rank that can hold the guard.
            z = next((z for z in of_class[r] if PAGE.fits(y, z)), None)
            assert z is None or PAGE.reach(z) == 1
            assert PAGE.free_bits(y, r, z, 0) >= 3 * top_class + 13


def test_the_bound_is_at_most_six_over_log_n_for_every_size():
    sizes = {n for power in [*range(300), 5000] for n in (2**power, 2**power + 1, 3 * 2**power)}
    sizes = sorted(sizes | set(range(1, 3000)))
    codes = [bound.max_code(n) for n in sizes]
    assert codes == sorted(codes)
    for n, code in zip(sizes, codes, strict=True):
        assert 106 * n - 1 <= code < n * Fraction(1112 if n <= 2**24 else 1204, 10)
        assert SCHEME.bound(n) == log(code) <= (n - 1).bit_length() + 6
    assert SCHEME.bound(np.int64(2**62)) == 68


def test_the_size_limit_allows_no_level_above_the_tables():
    positions = schemes.MAX_NODES / (1 - bound.empty_share(10**9))
    assert positions < PAGE.cap(headers.TOP_LEVEL + 1) / 2


@pytest.mark.parametrize("n", [0, -(2**70), 2.0**70, "5", None, np.array([2**40, 2**41])])
def test_the_bound_refuses_what_is_no_size(n):
    with pytest.raises(ValueError, match=r"integer|at least one node"):
        SCHEME.bound(n)


def written(level, rank, point, link=None, cells=1, table=()):
    """Return the label that the page gives to a node with these values."""
    node = Node()
    vars(node).update(level=level, rank=rank, point=point, link=link, table=table)
    node.cells = range(cells)
    return bin(Forest(PAGE, []).code(node, 27, 106))[3:]


@pytest.mark.parametrize("level", range(24, 28))
@pytest.mark.parametrize("link_level", [None, 18, 23, 24, 27])
def test_a_label_of_class_1_claims_its_window_and_owns_its_cells(level, link_level):
    unit, step, point = PAGE.unit(level), PAGE.step(level), 2**27 + 3 * 2**19
    rank = PAGE.klass(link_level) if link_level else 1
    link = link_level and (link_level, point // PAGE.step(link_level) - 1)
    for length in unit, 5 * unit, 2**26:
        hub = written(level, rank, point, link, 3, [point + length])
        tips = point - 1, point, point + length - 1, point + length
        assert [SCHEME.adjacent(hub, written(2, 0, tip)) for tip in tips] == [0, 1, 1, 0]
        assert not SCHEME.adjacent(hub, written(2, 1, point))
        cells = range(point // step - 1, point // step + 4)
        children = [written(2, 1, cell * step + 2**17, (level, cell)) for cell in cells]
        assert [SCHEME.adjacent(hub, child) for child in children] == [0, 1, 1, 1, 0]
        values = {field.name: field.value for field in read_label(SCHEME, hub)}
        assert values["window"] == f"{point} to {point + length - 1}"
        assert values["link"] == ("level {}, cell {}".format(*link) if link else "none")
        assert (values["level"], values["rank"]) == (str(level), str(rank))


@pytest.mark.parametrize("code", [103, 105, 106 * 7 + 104, 2**40 + 12345, 2**63 - 1])
def test_a_code_that_no_supported_forest_has_is_read_as_a_number_only(code):
    assert read_label(SCHEME, bin(code)[3:]) == [("code", bin(code)[3:], str(code))]
