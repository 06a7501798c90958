"""The computed steps of the bound of `compact`, and the figures that its page states."""

from fractions import Fraction

import schemes
from schemes.compact import bound, parameters, ranking, roles, sites

COMPACT = schemes.get("compact")


def test_the_bound_is_five_over_log_n_from_33_to_1024_nodes():
    over = {n: COMPACT.bound(n) - (n - 1).bit_length() for n in range(32, 1025)}
    assert over.pop(32) == 6
    assert max(over.values()) == 5


def test_the_giants_padding_is_the_sum_of_lemma_8():
    rows = [(1, 32), (15, 1024), (15, 1024), (1, 32), (513, 2**17), (1, 1024)]
    assert bound._giants_share() == sum(Fraction(*row) for row in rows) == Fraction(12673, 2**17)


def test_the_bound_is_six_over_log_n_up_to_the_limit():
    # The largest code never falls as n grows, so the top of each octave is its worst n.
    sizes = [*range(1, 1000), *(2**k + d for k in range(10, 28) for d in (-1, 0, 1)), 2**28]
    last_codes = [ranking.last_code(bound.max_positions(n)) for n in sizes]
    assert last_codes == sorted(last_codes)
    assert all(COMPACT.bound(n) <= (n - 1).bit_length() + 6 for n in sizes)
    assert bound.max_positions(schemes.MAX_NODES) < 2 << parameters.TOP_LEVEL


def test_the_bound_is_never_above_chungs_from_168_nodes():
    chung = schemes.get("chung")
    sizes = [*range(168, 1100), *(int(2 ** (step / 32)) for step in range(10 * 32, 28 * 32 + 1))]
    assert [n for n in sizes if COMPACT.bound(n) > chung.bound(n)] == []


def test_the_numbering_leaves_no_gap():
    pairs = {ranking.block_and_slot(code) for code in range(1, ranking.last_code(128) + 1)}
    slots = sum(slot.level <= 7 for slot in sites.SLOTS)
    assert pairs == {(block, slot) for block in range(8) for slot in range(slots)}


def test_a_yard_claims_as_many_roles_as_it_has_leaves_at_a_position():
    assert len(roles.YARD_ROLES) == 1 << parameters.YARD_LEAVES_SHIFT
