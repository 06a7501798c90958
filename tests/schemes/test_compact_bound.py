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


def test_every_pair_that_lemma_3_calls_for_is_a_slot():
    p, role = parameters, roles.Role
    named = {int(p.NAMED_TAG[k]) + crosses: k for k in range(4, 18) for crosses in (0, 1)}
    del named[int(p.NAMED_TAG[4])]  # Level 4 always crosses.
    giants = {int(p.NAMED_TAG[k]): k for k in range(18, 28)}
    levels = named | giants
    steps = {tag: range(3 if p.CROSSING[tag] else 1) for tag in named}
    steps |= dict.fromkeys(giants, range(5)) | {p.PLAIN: range(1, 17)}
    twigs, bridges = range(p.FIRST_TWIG, p.FIRST_BRIDGE), range(p.FIRST_BRIDGE, p.FIRST_NAMED)

    def child_of(*tags):
        return {role(roles.SITE, tag, back) for tag in tags for back in steps.get(tag, [0])}

    def root_or_child_from(level):
        return child_of(p.NO_PARENT, *(tag for tag in levels if levels[tag] >= level))

    def assert_slots(site, needed):
        assert needed <= {roles.ROLES[slot.role] for slot in sites.SLOTS if slot.site == site}

    anywhere = child_of(p.NO_PARENT, p.CLAIMED, p.PLAIN, *named)
    at_a_position = anywhere | child_of(*bridges)
    at_a_position |= {role(tag, roles.SITE) for tag in named if named[tag] < 11}
    at_a_position |= {role(tag, p.PLAIN) for tag in twigs} | {role(t, t - 1) for t in bridges[1:]}
    at_a_position |= {role(bridges[0], p.PLAIN, back) for back in steps[p.PLAIN]}
    at_a_position |= {role(p.LEAF, tag) for tag in (p.PLAIN, p.CLAIMED, *twigs, *bridges, *named)}
    for position in range(16):
        assert_slots(position, at_a_position)
    for first, end, needed, level, count in [
        (sites.NAMED_KIND, sites.YARD_KIND, anywhere | {role(t, roles.SITE) for t in named}, 4, 3),
        (sites.YARD_KIND, sites.FAR_KIND, root_or_child_from(5), 5, 1),
        (sites.FAR_KIND, sites.GIANT_KIND, child_of(*giants), 18, 1),
        (sites.GIANT_KIND, None, root_or_child_from(12), 18, 3),
    ]:
        kinds = slice(first[first > 0].min(), None if end is None else end[end > 0].min())
        shared = set(sites.KIND_SITE[kinds].tolist())
        assert [sites.SITES[site].level for site in shared] == [level] * count
        for site in shared:
            assert_slots(site, needed)


def test_the_numbering_is_undone_at_both_ends_of_every_part():
    """Against the encoder's side, up to the largest code, where a reciprocal is least exact."""
    widths = [0, *ranking._WIDTHS.tolist()]
    for shell in range(len(widths) - 1):
        blocks = {0, (1 << shell >> 1) - 1, 1 << shell >> 1, (1 << shell) - 1} - {-1}
        for block in blocks:
            for slot in {0, widths[shell] - 1, widths[shell], widths[shell + 1] - 1} - {-1}:
                assert ranking.block_and_slot(ranking._code(block, slot)) == (block, slot)
