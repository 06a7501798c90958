"""Top-down: give each node its start and its tag, and write its label."""

import numpy as np

from schemes.compact.parameters import (
    CLAIMED,
    CROSSING,
    FAR,
    FAR_SHIFT,
    FIRST_BRIDGE,
    FIRST_GIANT,
    FIRST_NAMED,
    FIRST_TWIG,
    GIANT_LEVEL,
    NAME_SHIFT,
    NAMED_TAG,
    NO_PARENT,
    OWN_LEAVES,
    PLAIN,
    RUN_LEAVES_SHIFT,
    RUN_PRECISION,
    RUN_SHIFT,
    YARD_LEAVES_SHIFT,
)
from schemes.compact.ranking import NO_CODE, code_at, code_of_kind
from schemes.compact.roles import ABOVE, CHILD_OF, LEAF_OF, RIDER, ROLE_UNDER, STEP_SHIFT, TAG_UNDER
from schemes.compact.sites import FAR_KIND, GIANT_KIND, KIND_SHIFT, NAMED_KIND, YARD_KIND
from schemes.compact.weighing import LARGE, Record, guard, run_exponent, run_slack
from schemes.core import bits
from schemes.core.arrays import Ints, Records
from schemes.core.jit import inline, kernel, row
from schemes.core.prefetch import AHEAD, prefetch


def place(parents: Ints, plans: Records) -> Ints:
    """The codes of all nodes. The plans are used up."""
    codes = np.empty(len(parents), np.int64)
    # The roots that are leaves come first, in the slots of a yard that nobody claims.
    leaves = plans[-1]["leaves"]
    plans[-1] = (leaves, -1, 0, 0, 0, -(-leaves >> YARD_LEAVES_SHIFT), 0, 0, True, NO_PARENT)
    _place(parents, plans, codes)
    if codes.min() == NO_CODE:
        raise RuntimeError("a fault in scheme 'compact': a node needs a slot that the layout lacks")
    return codes


@kernel
def _place(parents: Ints, plans: Records, codes: Ints) -> None:
    for node in range(len(parents)):
        prefetch(plans, parents, node + AHEAD)
        plan, above = row(plans, node), plans[row(parents, node)]
        if plan["weight"] == 0:
            codes[node] = _place_leaf(above)
            continue
        is_heavy = above["heavy"] == node
        is_far = above["tag"] >= FIRST_GIANT and is_heavy | (plan["weight"] >= LARGE)
        if plan["level"] or is_far:
            _settle(plan, _find_start(plan, above, is_heavy, is_far))
            codes[node] = _coarse_child(plan, above, is_far)
        else:
            codes[node] = _place_plain(plan, above, is_heavy)


@inline
def _take(above: Record, positions: int) -> int:
    start: int = above["cursor"]
    above["cursor"] = start + positions
    return start


@inline
def _plain_child(tag: int, position: int, above: Record) -> int:
    """The label of a plain node or rider at `position` that is not far."""
    role = row(row(ROLE_UNDER, above["tag"]), tag)
    return code_at(position, role + _steps_back(position, above, row(STEP_SHIFT, above["tag"])))


@inline
def _steps_back(position: int, above: Record, shift: int) -> int:
    return bits.shift_down(position, shift) - bits.shift_down(above["start"], shift)


@inline
def _place_leaf(above: Record) -> int:
    above["leaves"] -= 1
    number, tag, start = above["leaves"], above["tag"], above["start"]
    if PLAIN <= tag < FIRST_NAMED:
        if number < OWN_LEAVES:
            return code_at(start, LEAF_OF[tag] + number)
        # A top bridge with nothing under it is as good as a leaf.
        extra = number - OWN_LEAVES
        back = 1 + (extra >> 1)
        return code_at(start + back, (RIDER[FIRST_BRIDGE] if extra & 1 else CHILD_OF[PLAIN]) + back)
    if tag >= FIRST_GIANT:
        return _packed_leaf(start, number, RUN_LEAVES_SHIFT, CLAIMED)
    point = start & bits.shift_up(-1, above["level"])
    if above["has_yard"]:
        return _packed_leaf(point, number, YARD_LEAVES_SHIFT, PLAIN)
    if number <= above["span"]:
        return _packed_leaf(point, number, CROSSING[tag], tag)
    return _plain_child(PLAIN, _take(above, 1), above)


@inline
def _packed_leaf(first: int, number: int, shift: int, parent_tag: int) -> int:
    """Leaf `number` of a row that has 2^shift leaves at each position from `first`."""
    return code_at(first + (number >> shift), LEAF_OF[parent_tag] + bits.low_bits(number, shift))


@inline
def _place_plain(plan: Record, above: Record, is_heavy: bool) -> int:
    """A twig or a plain limb that is not far. Its sort is a toss-up, so no branch is taken."""
    tag = row(row(TAG_UNDER, above["tag"]), plan["tag"])
    rides, is_riding_twig = tag != PLAIN, (tag >= FIRST_TWIG) & (tag < FIRST_BRIDGE)
    start = _take(above, bits.choose(is_heavy, 0, plan["weight"] - rides))
    start = bits.choose(is_heavy, above["start"] + above["span"], start)
    start = bits.choose(is_riding_twig, above["start"], start)
    code = _plain_child(tag, start, above)
    plan["tag"], plan["start"] = tag, start
    plan["span"] = bits.choose(rides, 0, plan["span"])  # A bridge's child shares its position.
    plan["cursor"] += start
    return code


@inline
def _find_start(plan: Record, above: Record, is_heavy: bool, is_far: bool) -> int:
    if is_heavy:
        end: int = above["start"] + above["span"]
        return end & -FAR if is_far else end
    before = guard(plan)
    if is_far:
        start = bits.round_up(above["far_cursor"] + before, FAR_SHIFT)
        above["far_cursor"] = start + plan["weight"]
        return start
    if above["tag"] == NO_PARENT and before:
        before = -above["cursor"] & before - 1  # With no parent to reach, aligning is enough.
    return _take(above, before + plan["weight"]) + before


@inline
def _settle(plan: Record, start: int) -> None:
    """Fix the start of a named or far node, and with it the node's name."""
    level = plan["level"]
    plan["start"] = start
    plan["cursor"] += start
    if level == 0:
        plan["tag"] = PLAIN
    elif level < GIANT_LEVEL:
        plan["tag"] = NAMED_TAG[level] + (start >> level != start + plan["span"] >> level)
    else:
        plan["tag"] = NAMED_TAG[level]


@kernel
def _coarse_child(plan: Record, above: Record, is_far: bool) -> int:
    """The label of a named or far node, whose site leaves out low bits of its start."""
    start, tag, parent_tag = plan["start"], plan["tag"], above["tag"]
    if tag >= FIRST_GIANT:
        kind = GIANT_KIND[tag] + _open_run(plan)
    elif plan["has_yard"]:
        kind = YARD_KIND[tag]
    elif parent_tag < FIRST_GIANT:
        kind = NAMED_KIND[tag]
    elif is_far or plan["level"] >= FAR_SHIFT:
        kind = FAR_KIND[tag]
    else:
        return code_of_kind(NAMED_KIND[tag], start, CHILD_OF[CLAIMED])
    if parent_tag == NO_PARENT:
        return code_of_kind(kind, start, CHILD_OF[NO_PARENT])

    back = _steps_back(start & bits.shift_up(-1, KIND_SHIFT[kind]), above, NAME_SHIFT[parent_tag])
    if back >= (parent_tag == PLAIN):
        return code_of_kind(kind, start, CHILD_OF[parent_tag] + back)
    # The parent lies in this node's own cell, so the parent's site gives both names.
    return code_of_kind(NAMED_KIND[parent_tag], above["start"], ABOVE[tag])


@inline
def _open_run(plan: Record) -> int:
    """Set where a giant's far children begin, and return the rank of its run's length."""
    start, run, level = plan["start"], plan["far_cursor"], plan["level"]
    plan["far_cursor"] = start + run + run_slack(run, level)
    shift = RUN_SHIFT[level]
    units = bits.round_up(bits.low_bits(start, shift) + run, shift) >> shift
    exponent = run_exponent(units)
    return (exponent << RUN_PRECISION - 1) + (bits.round_up(units, exponent) >> exponent)
