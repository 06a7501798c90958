"""The host graph, the ranking of its arcs, and the bound that follows."""

import numpy as np
import pytest

import generators
import schemes
from schemes import chung
from schemes.core.forest import sort_forest

SCHEME = schemes.get("chung")


def ceil_log(value):
    return (value - 1).bit_length()


def rows(order):
    return 2**order if order < 5 else -(-5 * (6 * order - 9) // 4)


def cell(code):
    """Its row and column."""
    return divmod(chung._unpack(code), 1 << chung._ROW_BITS)[::-1]


def test_the_bound_is_log_n_plus_log_log_n_plus_3():
    around_powers = {2**order + step for order in range(2, 28) for step in (-1, 0, 1)}
    for n in {*range(2, 3000), *around_powers, schemes.MAX_NODES}:
        assert SCHEME.bound(n) <= ceil_log(n) + ceil_log(ceil_log(n)) + 3
    assert [SCHEME.bound(2**order) - order for order in (4, 10, 18, 20, 28)] == [3, 5, 6, 7, 7]


def test_it_never_loses_to_naive_from_three_nodes():
    assert all(SCHEME.bound(n) <= schemes.get("naive").bound(n) for n in range(3, 3000))


def test_ranking_is_a_bijection_on_all_cells_of_small_orders():
    codes = range(1, rows(9) << 9)
    ranks = [chung._rank(*chung._end_and_step(*cell(code))) for code in codes]
    assert ranks == [0 if code == 4 else code for code in codes]
    assert all(row < rows(9) and column < 2**9 for row, column in map(cell, codes))


@pytest.mark.parametrize("order", range(10, 29))
def test_the_reciprocals_divide_exactly_in_large_orders(order):
    count, half = rows(order), 2 ** (order - 1)
    random = np.random.default_rng(order)
    for column in [half, 2 * half - 1, *random.integers(half, 2 * half, 200).tolist()]:
        for row in (0, count - 1):
            assert cell(column * count + row) == (row, column)
    for rank in (rows(order - 1) * half, count * half - 1):
        assert cell(rank) == divmod(rank, half)


@pytest.mark.parametrize("family", generators.names())
def test_no_two_nodes_share_a_vertex_and_each_label_names_its_arc(family):
    for n in (17, 33, 129, 1025, 4096):
        parents = sort_forest(generators.get(family)(n, seed=n)).parents
        vertices = chung._embed(parents)
        assert len(set(vertices)) == n
        codes = [int("1" + label, 2) for label in SCHEME.encode(parents)]
        assert max(codes) < n * rows(ceil_log(n))
        above = np.where(parents < 0, vertices, vertices[parents])
        arcs = [chung._parse(chung._unpack(code)) for code in codes]
        assert arcs == list(zip(vertices, above, strict=True))


def trees_of_hubs():
    """Hubs of all sizes, some nested, so that blocks straddle every kind of boundary."""
    # Node 60 has a block of 64, and its heavy child, at position 261, is four blocks on.
    yield np.array([*range(-1, 61), *[60] * 200, *[61] * 20]), [60, 61]
    random = np.random.default_rng(0)
    for _ in range(200):
        parents, hubs = [-1], [0]
        for leaves in (2 ** random.uniform(0, 7.5, 12)).astype(int) - 1:
            parents.append(hubs[-1] if random.random() < 0.7 else random.choice(hubs))
            hubs.append(len(parents) - 1)
            parents += [hubs[-1]] * leaves
        yield np.array(parents), hubs


def test_every_step_is_decoded_between_narrow_and_wide_blocks():
    seen = set()
    for parents, hubs in trees_of_hubs():
        labels = SCHEME.encode(parents)
        us, vs = np.meshgrid(hubs, np.arange(len(parents)))
        answers = SCHEME.adjacent_many(labels, us.ravel(), vs.ravel())
        assert (answers == ((parents[us] == vs) | (parents[vs] == us)).ravel()).all()
        arcs = (chung._end_and_step(*cell(code)) for code in labels.words[:, 0].tolist())
        seen |= {(end % 2, step) for end, step in arcs}
    slots = {(is_narrow, (step - 16) % 6) for is_narrow, step in seen if step >= 16}
    assert len(slots) == 2 * 6
    assert {(1, step) for step in range(1, 16)} | {(0, 1)} <= seen
