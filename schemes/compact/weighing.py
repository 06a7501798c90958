"""Bottom-up: decide what each node is, and how many positions its subtree needs.

A *leaf* has no child. A *twig* has only leaves, and at most RIDER_LEAVES of them. Any other
node is a *limb*. Only limbs are weighed: a parent just counts its leaves and twigs.
"""

from typing import Any, TypeAlias

import numpy as np

from schemes.compact.parameters import (
    BLOCK,
    BRIDGES,
    FAR,
    FIRST_BRIDGE,
    FIRST_TWIG,
    GIANT_LEVEL,
    GUARDED_LEVEL,
    LEAST_YARD_LEVEL,
    OWN_LEAVES,
    PLAIN,
    RIDER_LEAVES,
    RUN_LEAVES_SHIFT,
    RUN_PRECISION,
    RUN_SHIFT,
    TWIGS,
    YARD_LEAVES_SHIFT,
)
from schemes.core import bits
from schemes.core.arrays import Ints, Records, zeroed_records
from schemes.core.jit import inline, kernel, row
from schemes.core.prefetch import AHEAD, prefetch

Record: TypeAlias = Any

# A node's 32 bytes first add up its children, and are then rewritten as its plan.
_TALLY = np.dtype(
    [
        ("leaves", "i4"),
        ("heavy", "i4"),
        ("heaviest", "i4"),
        ("second", "i4"),  # The weight of the heaviest light limb.
        ("twigs", "i4"),
        ("total", "i4"),  # The limbs' weights and guards, and room to align the large light ones.
        ("large", "i4"),  # The large limbs' share of the total.
        # Each link that rides saves a position. The count wraps only far past a plain node's 16.
        ("links", "i2"),
        ("heavy_chain", "i2"),  # The links in a row from the heavy child down; -1 if it is named.
    ]
)
_PLAN = np.dtype(
    [
        ("leaves", "i4"),
        ("heavy", "i4"),  # 0 if there is none, as node 0 is nobody's child.
        ("weight", "i4"),  # Positions for the subtree if it does not ride; 0 for a leaf.
        ("span", "i4"),  # Positions before the heavy child.
        ("start", "i4"),
        ("cursor", "i4"),  # Where the next light child goes, at first counted from `start`.
        ("far_cursor", "i4"),  # The same for a giant's large children; at first its run's length.
        ("level", "i1"),  # 0 for a plain node.
        ("has_yard", "?"),
        ("tag", "i2"),  # Until a plain node is placed: the tag it would have under a plain parent.
    ]
)
LARGE = 1 << GIANT_LEVEL  # A lighter subtree holds no giant.


def weigh(parents: Ints) -> Records:
    """Each node's plan. One more, which index -1 reaches, is for the roots' imaginary parent."""
    plans = zeroed_records(len(parents) + 1, _PLAN)
    _weigh(parents, plans.view(_TALLY), plans)
    return plans


@inline
def guard(plan: Record) -> int:
    """Empty positions before a node, which count as part of its parent's interval."""
    level: int = plan["level"]
    if level >= GIANT_LEVEL:
        return 1 << int(RUN_SHIFT[level])
    if plan["has_yard"]:
        return 1 << level
    return BLOCK if level >= GUARDED_LEVEL else 0


@inline
def run_exponent(units: int) -> int:
    """The low bits that rounding clears in a run's length, given in units of 2^RUN_SHIFT."""
    return max(bits.bit_length(units) - RUN_PRECISION, 0)


@inline
def run_slack(length: int, level: int) -> int:
    """Room after a run, so that its end, rounded up, stays within the next giant's guard."""
    shift = RUN_SHIFT[level]
    step = 1 << shift + run_exponent((length >> shift) + 2)
    return int(step - (1 << RUN_SHIFT[GIANT_LEVEL]) + FAR)


@kernel
def _weigh(parents: Ints, tallies: Records, plans: Records) -> None:
    for node in range(len(parents) - 1, -1, -1):
        prefetch(tallies, parents, node - AHEAD)
        tally, plan, above = row(tallies, node), row(plans, node), tallies[row(parents, node)]
        leaves = tally["leaves"]
        if (tally["twigs"] | tally["total"] == 0) & (leaves <= RIDER_LEAVES):
            twigs = above["twigs"]
            plan["weight"] = leaves != 0
            plan["tag"] = FIRST_TWIG + twigs if twigs < TWIGS else PLAIN
            above["leaves"] += leaves == 0
            above["twigs"] = twigs + (leaves != 0)
        else:
            _weigh_limb(node, tally, plan, row(plans, tally["heavy"]), above)


@inline
def _weigh_limb(node: int, tally: Record, plan: Record, heavy: Record, above: Record) -> None:
    """Turn a tally into a plan. They are the same bytes, so all reads come first."""
    leaves, twigs, links = tally["leaves"], tally["twigs"], tally["links"]
    heaviest, heavy_chain = tally["heaviest"], tally["heavy_chain"]
    second, large = tally["second"], tally["large"]
    light = tally["total"] - heaviest + twigs
    plan["level"], plan["has_yard"] = 0, False

    # As a plain node: leaves past its own go two to a position, and twigs and links ride.
    first_free = 1 + (max(leaves - OWN_LEAVES, 0) + 1 >> 1)
    weight = first_free + light + heaviest - min(twigs, TWIGS) - links
    span = weight - heaviest + (heavy_chain > 0)
    if span <= BLOCK:
        is_link = (light == 0) & (leaves <= RIDER_LEAVES) & (0 <= heavy_chain < BRIDGES)
        plan["weight"], plan["span"], plan["cursor"] = weight, span, first_free
        plan["tag"] = FIRST_BRIDGE if is_link else PLAIN
        above["links"] += is_link
        _add_limb(above, node, weight, 0, (heavy_chain + 1) * is_link)
        return

    _plan_named(plan, light, second)
    if plan["level"] >= GIANT_LEVEL:
        if 0 < heaviest < LARGE:
            large += heaviest + guard(heavy)  # The heavy child is far whatever it weighs.
        far = large - heaviest
        _plan_giant(plan, light - far, far + FAR, second)
    plan["weight"] = weight = plan["span"] + heaviest
    _add_limb(above, node, weight, guard(plan), -1)


@inline
def _add_limb(tally: Record, node: int, weight: int, before: int, chain: int) -> None:
    """Count a limb, with its guard `before` it, in its parent's tally."""
    heavy, heaviest, heavy_chain = tally["heavy"], tally["heaviest"], tally["heavy_chain"]
    light = min(weight, heaviest)  # Of this limb and the heaviest so far.
    room = before + weight
    if weight >= LARGE:
        room += FAR if light >= LARGE else 0
        tally["large"] += room
    tally["total"] += room
    tally["heavy"] = bits.choose(weight > heaviest, node, heavy)
    tally["heavy_chain"] = bits.choose(weight > heaviest, chain, heavy_chain)
    tally["heaviest"] = max(weight, heaviest)
    tally["second"] = max(tally["second"], light)


@inline
def _plan_named(plan: Record, light: int, second: int) -> None:
    """Half of a named node's leaves need no position, or all of them go into a yard."""
    leaves = plan["leaves"]
    span = max(BLOCK, light, light + leaves >> 1)
    yard_level = max(
        bits.ceil_log2(max(leaves, 1)) - YARD_LEAVES_SHIFT,
        bits.bit_length(light + second),
        LEAST_YARD_LEVEL,
    )
    yard = 1 << yard_level
    # The yard's guard is as long as the yard.
    if yard_level < GIANT_LEVEL and 2 * yard + light < span:
        plan["span"], plan["cursor"], plan["level"] = yard + light, yard, yard_level
        plan["has_yard"] = True
    else:
        plan["span"], plan["cursor"], plan["level"] = span, 0, bits.floor_log2(span + second)


@inline
def _plan_giant(plan: Record, small: int, far: int, second: int) -> None:
    """A giant's interval is its run, slack, and its far children with room to align them."""
    run = max(small, bits.round_up(plan["leaves"], RUN_LEAVES_SHIFT) >> RUN_LEAVES_SHIFT)
    # The slack depends on the level, and may raise it.
    level = GIANT_LEVEL
    while run + run_slack(run, level) + far + second >= 2 << level:
        level += 1
    plan["span"] = max(run + run_slack(run, level) + far, (1 << level) - second)
    plan["level"], plan["far_cursor"] = level, run
