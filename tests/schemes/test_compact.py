"""`compact` at the sizes where its yards, guards and giants appear, and the steps of its proof."""

import random

import numba
import numpy as np
import pytest

import generators
import schemes
from schemes.compact import Compact, bound, decoder, parameters, ranking, roles, sites, weighing
from schemes.compact.placing import place
from schemes.compact.weighing import weigh
from schemes.core import jit, queries
from schemes.core.arrays import zeroed_records
from schemes.core.forest import sort_forest

COMPACT = schemes.get("compact")
GIANT = 1 << parameters.GIANT_LEVEL
parse, unpack = decoder._parse, ranking.unpack
LINE = 1 << decoder._CLAIM_SHIFT


@numba.njit
def parse_all(codes):
    parsed = np.empty((6, len(codes)), np.int64)
    for node, code in enumerate(codes):
        label = parse(unpack(code))
        parsed[0, node], parsed[1, node] = label.name, label.parent_name
        parsed[2, node] = label.place % LINE
        parsed[3, node], parsed[4, node] = label.place // LINE, label.claim_start // LINE
        parsed[5, node] = label.claim_length
    return parsed


def assert_all_pairs_right(parents, codes):
    """List every pair that the decoder accepts, by sorting, and expect the edges exactly."""
    name, parent_name, position, claimed_by, claim, claim_length = parse_all(codes)
    assert np.diff(np.sort(codes)).all()
    by_name = np.argsort(name)
    first, last = (np.searchsorted(name[by_name], parent_name, side) for side in ("left", "right"))
    parents_found = last - first
    found = np.where(parents_found, by_name[np.minimum(first, len(name) - 1)], -1)

    claimable = np.flatnonzero(claimed_by != decoder._UNCLAIMABLE)
    places = claimed_by[claimable] << 40 | position[claimable]
    claimable, places = claimable[np.argsort(places)], np.sort(places)
    for node in np.flatnonzero(claim_length):
        start = claim[node] << 40 | position[node]
        claimed = claimable[slice(*np.searchsorted(places, [start, start + claim_length[node]]))]
        parents_found[claimed] += 1
        found[claimed] = node
    assert parents_found.max() <= 1
    np.testing.assert_array_equal(found, parents)


def check(parents):
    """Every pair, also through the public calls, and the lemmas. Returns the plans."""
    parents = sort_forest(parents).parents
    children = np.flatnonzero(parents >= 0)
    assert COMPACT.adjacent_many(COMPACT.encode(parents), children, parents[children]).all()
    return check_layout(parents, np.zeros_like(parents), np.zeros_like(parents))


def check_layout(parents, unbuilt_leaves, unbuilt_twigs):
    plans = zeroed_records(len(parents) + 1, weighing._PLAN)
    tallies = plans.view(weighing._TALLY)
    tallies["leaves"][:-1], tallies["twigs"][:-1] = unbuilt_leaves, unbuilt_twigs
    weighing._weigh(parents, tallies, plans)
    giants = np.flatnonzero(plans["level"][:-1] >= parameters.GIANT_LEVEL)
    runs = plans["far_cursor"][giants]
    codes = place(parents, plans)
    assert_all_pairs_right(parents, codes)
    assert_levels_right(parents, plans)
    assert_windows_right(plans["start"][giants], runs, codes[giants])

    most = bound.max_positions(int(len(parents) + unbuilt_leaves.sum() + 2 * unbuilt_twigs.sum()))
    assert plans[-1]["cursor"] <= most
    assert codes.max() <= ranking.last_code(min(most, (2 << parameters.TOP_LEVEL) - 1))
    return plans


def assert_levels_right(parents, plans):
    """Lemmas 1, 5 and 6."""
    used, plans = plans[-1]["cursor"], plans[:-1]
    is_heavy = (plans["heavy"][parents] == np.arange(len(parents))) & (parents >= 0)
    ends = plans["start"] + plans["span"]
    ends[parents[is_heavy]] = plans["start"][is_heavy]
    for level in np.unique(plans["level"][plans["level"] > 0]).tolist():
        nodes = np.flatnonzero(plans["level"] == level)
        nodes = nodes[np.argsort(plans["start"][nodes])]
        assert (plans["weight"][nodes] >= 1 << level).all()
        assert (ends[nodes] - plans["start"][nodes] >= 1 << level - 1).all()
        assert (ends[nodes[:-1]] <= plans["start"][nodes[1:]]).all()
        assert np.count_nonzero(plans["level"] >= level) <= 2 * used >> level
    far_light = (plans["weight"] >= GIANT) & ~is_heavy & (parents >= 0)
    assert np.count_nonzero(far_light) <= used // GIANT


def assert_windows_right(starts, runs, codes):
    """Lemma 4: a window covers its own run, and meets no other."""
    order = np.argsort(starts)
    _, _, begins, _, _, lengths = parse_all(codes[order])
    starts, ends = starts[order], (starts + runs)[order]
    assert (begins <= starts).all() and (ends <= begins + lengths).all()
    assert (ends[:-1] <= begins[1:]).all() and ((begins + lengths)[:-1] <= starts[1:]).all()


def join(*subtrees):
    """A root above (subtree, copies) pairs."""
    parts, size = [np.array([-1])], 1
    for subtree, copies in subtrees:
        offsets = size + len(subtree) * np.arange(copies)[:, None]
        parts.append(np.where(subtree < 0, 0, subtree + offsets).ravel())
        size += copies * len(subtree)
    return np.concatenate(parts)


def under_a_path(subtree, nodes):
    return np.concatenate([np.arange(nodes) - 1, subtree + nodes])


def without_root(tree):
    return tree[1:] - 1


LEAF = np.array([-1])
LEG = under_a_path(LEAF, 1)


def composed(seed, size):
    """Subtrees of every scale, with copies in numbers near the scheme's thresholds."""
    rng = random.Random(seed)
    pool = [LEAF, LEG]
    while len(pool[-1]) < size // 2:
        room = min(size, len(pool[-1]) * rng.choice([3, 8, 40, 600]))
        children = []
        for subtree in [pool[-1], *rng.choices(pool, k=rng.randrange(4))]:
            most = room // len(subtree)
            near_a_power = (1 << rng.randrange(most.bit_length() + 1)) + rng.randrange(-2, 3)
            copies = min(most, max(1, rng.choice([1, 2, near_a_power, most // 2])))
            children.append((subtree, copies))
            room -= copies * len(subtree)
        pool.append(under_a_path(join(*children), rng.choice([0, 0, 1, 2, 3, 5])))
    return pool[-1] if seed % 3 else without_root(join((pool[-1], 1), (pool[-2], 1), (LEAF, 21)))


@pytest.mark.parametrize(("size", "trees"), [(300, 400), (5000, 200), (100_000, 20)])
def test_composed_forests(size, trees):
    for seed in range(trees):
        check(composed(seed, size))


@pytest.mark.parametrize("family", generators.names())
def test_every_pair_of_every_family(family):
    check(generators.get(family)(40_000, seed=1))


def test_a_hub_puts_its_leaves_in_a_yard():
    hub = join((LEAF, 700), (LEG, 5))
    plans = check(join((hub, 3), (under_a_path(hub, 1), 2), (LEG, 9)))
    assert np.count_nonzero(plans[:-1]["has_yard"]) == 5


MIXED_CHILDREN = [
    (LEAF, 5000),
    (join((LEG, 20)), 3),
    (join((LEG, 300)), 3),
    (join((LEG, 5000)), 2),
    (join((LEAF, 3000)), 2),
    (under_a_path(LEAF, 900), 2),
]


@pytest.mark.parametrize("legs", [GIANT, GIANT + 12_345])
@pytest.mark.parametrize("between", [0, 1, 3])
def test_giants_side_by_side_and_nested(legs, between):
    giant = under_a_path(join((LEG, legs), *MIXED_CHILDREN), between)
    plans = check(without_root(join((join((giant, 2), (LEG, 3)), 1), (giant, 1), (LEG, 50))))
    assert np.count_nonzero(plans["level"] >= parameters.GIANT_LEVEL) == 4


@pytest.mark.parametrize("heavy", [LEAF, under_a_path(LEAF, 2), join((LEG, 40)), join((LEAF, 999))])
def test_a_giant_with_a_small_heavy_child(heavy):
    plans = check(under_a_path(join((LEG, GIANT), (heavy, 1)), 2))
    assert plans["level"].max() == parameters.GIANT_LEVEL


def test_a_window_rounded_up_by_two_units_stops_short_of_the_next_run():
    check(without_root(join((join((LEG, GIANT + 1)), 2))))


def test_a_giant_with_long_paths_for_children():
    plans = check(join((under_a_path(LEAF, 4 * GIANT + 9), 2), (LEAF, 7)))
    assert plans["level"].max() > parameters.GIANT_LEVEL


def test_a_star_too_large_for_a_yard():
    star = generators.get("star")(8 * GIANT + 2)
    assert weigh(sort_forest(star).parents)[0]["level"] > parameters.GIANT_LEVEL
    labels = COMPACT.encode(star)
    assert_all_pairs_right(star, labels.words[:, 0])


def test_the_count_of_positions_is_nearly_tight():
    tree = under_a_path(join((LEG, 19)), 2)
    for _ in range(6):
        tree = under_a_path(join((tree, 2)), 2)
    assert check(tree)[-1]["cursor"] > 0.98 * bound.max_positions(len(tree))


def hollow_forest(seed, positions):
    """A small forest, and for each node the leaves and twigs that are counted but not built."""
    rng = random.Random(seed)
    nodes = []

    def grow(parent, room, depth):
        for _ in range(rng.choice([0, 0, 1, 2, 5])):
            nodes.append((parent, 0, 0))
            parent = len(nodes) - 1
        node = len(nodes)
        shares = rng.choice([[], [1], [2, 2], [3, 3, 3], [1, 9], [1, 300]]) if depth else []
        own = room >> rng.choice([0, 1, 4, 30]) if shares else room
        if rng.random() < 0.5:  # At the edge of a level.
            own = max((1 << own.bit_length() >> 1) + rng.choice([-4400, -512, -2, -1, 0, 1]), 0)
        leaves, twigs = rng.choice([(0, own), (own, own // 2), (2 * own, 0), (1, own)])
        nodes.append((parent, leaves, twigs + 1))
        children = [max(room - own, 0) // (share + 1) for share in shares]
        children += [rng.choice([0, 20, 200, 300, 5000]) for _ in range(3 if room > GIANT else 0)]
        for child_room in rng.sample(children, len(children)):
            grow(node, child_room, depth - 1 if child_room > 5000 else 0)
        nodes.extend([(node, 0, 0), (node, 0, 0), (len(nodes) + 1, 0, 0)])

    roots = rng.choice([1, 1, 3])
    for _ in range(roots):
        grow(-1, positions // roots, 3)
    return np.array(nodes).T


def test_every_level_with_children_that_are_only_counted():
    levels, yard_levels = set(), set()
    for seed in range(1500):
        parents, leaves, twigs = hollow_forest(seed, int(2 ** (4 + 23.3 * (seed / 1500) ** 0.5)))
        plans = check_layout(parents.astype(np.int32), leaves, twigs)[:-1]
        levels.update(plans["level"].tolist())
        yard_levels.update(plans["level"][plans["has_yard"]].tolist())
    assert levels == {0, *range(parameters.BLOCK_LEVEL, parameters.TOP_LEVEL + 1)}
    assert yard_levels == set(range(parameters.LEAST_YARD_LEVEL, parameters.GIANT_LEVEL))


def test_a_claim_stops_exactly_at_both_ends_of_a_window_or_yard():
    start = 1 << 22
    for number, kind in enumerate(sites.KINDS):
        end = start + kind.claim_length
        if not start < end < 2 << parameters.TOP_LEVEL:
            continue
        claimer = ranking.code_of_kind(number, start, roles.CHILD_OF[parameters.NO_PARENT])
        for claim, parent in (sites.RUN, parameters.CLAIMED), (sites.YARD, parameters.PLAIN):
            for point in start - 1, start, end - 1, end:
                leaf = ranking.code_at(point, roles.LEAF_OF[parent])
                is_claimed = claim == kind.claim and start <= point < end
                assert COMPACT.adjacent(f"{claimer:b}"[1:], f"{leaf:b}"[1:]) == is_claimed


def test_more_links_than_their_counter_holds():
    link = under_a_path(join((LEAF, 3)), 1)
    for links in 2**15, 2**16 + 3:
        assert check(join((link, links)))[0]["level"] >= 16


def test_a_site_and_role_that_form_no_slot_stop_the_encoder():
    assert ranking.code_at(0, roles.CHILD_OF[parameters.FIRST_GIANT]) == ranking.NO_CODE
    parents = sort_forest(join((join((LEG, 3000)), 1))).parents
    plans = weigh(parents)
    # A plain parent, which the child's guard is there to rule out.
    plans[0]["level"], plans[0]["tag"], plans[0]["span"] = 0, parameters.PLAIN, 1
    with pytest.raises(RuntimeError, match="needs a slot"):
        place(parents, plans)


def test_a_batch_is_decoded_without_gathers(monkeypatch):
    """They double its time. Only a processor with AVX-512 can fail this."""
    kernels = []

    def uncached(template, _owner, **steps):
        kernels.append(jit.specialise(template, __name__, **steps))
        return kernels[-1]

    monkeypatch.setattr(queries, "specialise", uncached)
    scheme = Compact()
    assert scheme.adjacent_many(scheme.encode([-1, 0, 0]), [0, 1], [1, 2]).tolist() == [True, False]
    (assembly,) = kernels[0].inspect_asm().values()
    assert "vpgather" not in assembly
