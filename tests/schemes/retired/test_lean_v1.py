"""`lean:v1`: the sum behind its bound, its format, and trees that reach class 1."""

import doctest
import hashlib
from fractions import Fraction

import numpy as np
import pytest

import generators
import schemes
from schemes.retired.lean_v1 import bound
from schemes.retired.lean_v1.label import Label, read, write, zeros
from schemes.retired.lean_v1.levels import LEAN, class_of, precision, step_bits, unit_bits

SCHEME = schemes.get("lean:v1")


def test_the_lengths_are_those_of_the_proof():
    for level in range(1, 2100):
        own = max(0, level.bit_length() - 4)
        entry = level // (own + 1) - 2 if own else 0
        assert (class_of(LEAN, level), precision(LEAN, level)) == (own, entry)
        assert step_bits(LEAN, level) == (level + 3 if level > 1 else 0)
        for rank in range(own, own + 3):
            k = 3 * rank + 6 + own * entry if rank else 2 * level.bit_length() - 2
            assert zeros(LEAN, level, rank) == bound.zeros(LEAN, level, rank) == k
        assert level < 16 or unit_bits(LEAN, level) == level + 5 - entry <= unit_bits(
            LEAN, level + 1
        )


def test_under_three_quarters_of_the_positions_are_empty_tail_included():
    shares = [bound.empty_share(top) for top in (15, 31, 63, 255, 256, 10**9)]
    assert [int(10**5 * share) + 1 for share in shares] == [
        22657,
        49432,
        60615,
        61201,
        61253,
        61253,
    ]
    assert shares[1] < Fraction(1, 2) and shares[-1] < Fraction(3, 4)


def test_the_tail_is_geometric():
    """The page proves each inequality for every class from 5. Here they meet the code."""
    first = class_of(LEAN, bound.LAST_SUMMED_LEVEL + 1)
    assert first == 5 > class_of(LEAN, bound.LAST_SUMMED_LEVEL)
    assert Fraction(2) ** (9 - 4 * first) / (1 - Fraction(1, 16)) == bound.TAIL
    for own in range(first, 8):
        levels = range(2 ** (own + 3), 2 ** (own + 4))
        terms = [Fraction(bound.charge(LEAN, level), 2 ** (level + 3)) for level in levels]
        for level, term in zip(levels, terms, strict=True):
            assert level >= 8 * own * (own + 1)
            # Raised to the power i + 1, so that q = y / (i + 1) leaves no root.
            assert (term / (36 * 8**own + 32 * own)) ** (own + 1) < Fraction(1, 2**level)
        assert 36 * 8**own + 32 * own <= 2 ** (3 * own + 6)
        assert max(terms) <= Fraction(2) ** (6 - 5 * own)
        assert sum(terms) <= Fraction(2) ** (9 - 4 * own)


def test_the_bound_is_nine_over_log_n_for_every_size_and_eight_to_2_to_the_34():
    sizes = {n for power in [*range(300), 5000] for n in (2**power, 2**power + 1, 3 * 2**power)}
    sizes = sorted(sizes | set(range(1, 3000)))
    bounds = [SCHEME.bound(n) for n in sizes]
    assert bounds == sorted(bounds)
    for n, bits in zip(sizes, bounds, strict=True):
        assert bits <= (n - 1).bit_length() + (8 if n <= 2**34 else 9)
    assert SCHEME.bound(2**5000) == 5009
    assert SCHEME.bound(np.int64(2**62)) == 71


@pytest.mark.parametrize("n", [0, -(2**70), 2.0**70, "5", None, np.array([2**40, 2**41])])
def test_the_bound_refuses_what_is_no_size(n):
    with pytest.raises(ValueError, match=r"integer|at least one node"):
        SCHEME.bound(n)


def test_labels_of_class_2_decode_although_no_forest_within_the_limit_has_them():
    # Level 32: entries of 8 bits in units of 2^29. Runs 0 and 1 end at 3 and 5 units.
    hub = f"{4:08b}{2:08b}" + "000000" + "00" + f"{32:06b}" + "100000"
    hub = "0" * 12 + hub  # Its k is 28, so it stands at 2^40.
    assert read(LEAN, int("1" + hub, 2)) == Label(2**40, 32, 2, 0, 0, 4 << 8 | 2)

    def is_child(distance, rank, parent_level=0, steps=0):
        code = write(LEAN, Label(2**40 + distance, 1, rank, parent_level, steps, 0))
        return SCHEME.adjacent(hub, bin(code)[3:])

    unit = 2**29
    assert [is_child(d, 0) for d in (-1, 1, 3 * unit - 1, 3 * unit)] == [0, 1, 1, 0]
    assert [is_child(d * unit, 1) for d in (2, 3, 4, 5)] == [0, 1, 1, 0]
    assert [is_child(2**36 + d, 2, 32, 1) for d in (-(2**35), 0, 2**12)] == [0, 1, 0]


def stalked_hubs(n):
    """Hubs of class 1 as a root, a heavy and a light child, the last two on stalks."""
    parents = np.repeat([0, 3, 4], [n // 3, n // 3 + 9, n // 3])
    parents[:5] = -1, 0, 0, 1, 2
    return parents


@pytest.mark.parametrize("make", [stalked_hubs, generators.get("binary")], ids=["hubs", "binary"])
def test_each_node_of_class_1_has_exactly_its_neighbours(make):
    parents = make(3 * 2**20 + 99)
    labels, nodes = SCHEME.encode(parents), np.arange(len(parents))
    assert SCHEME.adjacent_many(labels, nodes[1:], parents[1:]).all()
    assert labels.max_bits <= SCHEME.bound(len(parents))
    wide = np.flatnonzero(labels.words[:, 0] & 15 == 0)
    with_tables = [u for u in wide if dict(SCHEME.fields(labels[u]))["table"]]
    assert len(with_tables) >= 3
    for u in with_tables:
        answers = SCHEME.adjacent_many(labels, np.full_like(nodes, u), nodes)
        assert (answers == (parents == u) | (nodes == parents[u])).all()


@pytest.mark.parametrize(
    ("family", "n", "digest"),
    [
        ("random-forest", 5000, "8ecbb599ffe29bae"),
        ("binomial", 2**17, "2f3466b640db9007"),
        ("preferential-attachment", 2**21, "44d7a976439c4d06"),
    ],
)
def test_it_writes_the_labels_that_commit_1fc7ef1_wrote(family, n, digest):
    codes = SCHEME.encode(generators.get(family)(n)).words.astype("<i8")
    assert hashlib.sha256(codes.tobytes()).hexdigest()[:16] == digest


def test_the_example_of_its_page_works(repository):
    page = repository / "schemes" / "retired" / "lean_v1" / "README.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed
