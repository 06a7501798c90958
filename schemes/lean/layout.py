"""The encoder: weigh the subtrees from the leaves up, then place them from the roots down.

    | guard, slack | u | run 0 | gap | other light children | heavy child's guard, slack | … |
                   |<--------------------------- front --------------------------------->|

A node of class 0 has no gap, and then all its light children have rank 0.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Ints, Records, zeroed_records
from schemes.core.jit import inline, kernel, row
from schemes.core.prefetch import AHEAD, prefetch
from schemes.lean.label import write, write_table
from schemes.lean.levels import CAP_BITS, MIN_LEVEL
from schemes.lean.tables import TABLES, Tables

# The encoder is bound by memory, so a node's plan reuses its 16 bytes in three stages.
# A child's *key* is 2 · its weight + the highest class in its subtree, which is its *top class*.
_FIELDS = {
    "heavy": ("i4", 12),  # The heavy child.
    # While its children are added:
    "child_rooms": ("i4", 0),  # As if all were light.
    "heavy_key": ("i4", 4),
    "second_key": ("i4", 8),
    # Once it is weighed:
    "room": ("i4", 0),  # As if it were light.
    "front": ("i4", 4),
    "level": ("i1", 8),
    "top_class": ("i1", 9),
    # Once it is placed, its level remains, and these are added:
    "next_free": ("i4", 0),  # For a light child of rank 0.
    "end": ("i4", 4),
    "last_cell_back": ("i1", 10),  # How far its last cell lies before the cell of its end.
}
_PLAN = np.dtype(_FIELDS)  # type: ignore[call-overload]

Plan: TypeAlias = Any


class Weighed(NamedTuple):
    """A weighed forest."""

    plans: Records  # The first stands above the roots, so a node's plan is at its number + 1.
    # The rooms of a node's light children of rank 1. Once the node is placed, the next free
    # position for such a child. Most forests never touch this array.
    rank_1_runs: Ints


def weigh(parents: Ints, tables: Tables | None = None) -> Weighed:
    """Return the level, front and room of each node. By default, `TABLES` is compiled in."""
    n = len(parents)
    weighed = Weighed(zeroed_records(n + 1, _PLAN), np.zeros(n, np.int32))
    _weigh(parents, *weighed, tables)
    return weighed


def place(parents: Ints, weighed: Weighed, tables: Tables | None = None) -> Ints:
    """Return the code of each node. This overwrites `weighed`."""
    codes = np.empty(len(parents), np.int64)
    weighed.plans[:1].view(np.uint8).fill(0)
    weighed.plans["heavy"][0] = -1
    _place(parents, *weighed, codes, tables)
    return codes


@inline
def _guard(tables: Tables, level: int) -> int:
    return int(np.int64(row(tables.lengths, level)["guard"]))


@inline
def _level_without_gap(front: int, second: int) -> int:
    """Return the least level whose cap holds the node, if its front is the same at every level."""
    level = max(MIN_LEVEL + 1, bits.ceil_log2(front + second) - CAP_BITS)
    return bits.choose(front <= 1 << MIN_LEVEL + CAP_BITS, MIN_LEVEL, level)


@inline
def _fit(tables: Tables, plan: Plan) -> tuple[int, int, int, int]:
    """Return the node's level, front and top class, and its slack if it is light."""
    second, top_class = plan["second_key"] >> 1, plan["heavy_key"] & 1
    front = 1 + plan["child_rooms"] - (plan["heavy_key"] >> 1)
    level = _level_without_gap(front, second)
    if top_class | (level >= tables.class_1):
        front -= top_class * tables.slack  # The heavy child takes its rank from this node.
        level = _level_without_gap(front, second)
        if level >= tables.class_1:
            front += tables.slack
            # The gap is one unit long, as is the guard.
            while front + _guard(tables, level) + second > bits.shift_up(1, level + CAP_BITS):
                level += 1
            front, top_class = front + _guard(tables, level), 1
        return level, front, top_class, top_class * tables.slack
    return level, front, 0, 0


@inline
def _add_child(above: Plan, child: int, key: int, room: int) -> tuple[int, int]:
    """Return the lighter of this child and the heaviest so far, and the lighter one's key."""
    rival, rival_key = above["heavy"], above["heavy_key"]
    above["child_rooms"] += room
    above["heavy"] = bits.choose(key >= rival_key, child, rival)
    above["heavy_key"] = max(key, rival_key)
    above["second_key"] = max(above["second_key"], min(key, rival_key))
    return rival if key >= rival_key else child, min(key, rival_key)


@kernel
def _weigh(parents: Ints, all_plans: Records, rank_1_runs: Ints, given: Tables | None) -> None:
    tables = TABLES if given is None else given
    plans = all_plans[1:]
    for node in range(len(parents) - 1, -1, -1):
        prefetch(plans, parents, node - AHEAD)
        plan, parent = row(plans, node), row(parents, node)
        level, front, top_class, slack = _fit(tables, plan)
        weight = front + (plan["heavy_key"] >> 1)
        room = _guard(tables, level) + slack + weight
        plan["room"], plan["front"] = room, front
        plan["level"], plan["top_class"] = level, top_class
        light, light_key = _add_child(
            row(all_plans, parent + 1), node, 2 * weight + top_class, room
        )
        if light_key & 1 and parent >= 0:
            rank_1_runs[parent] += row(plans, light)["room"]


@inline
def _take_room(above: Plan, room: int, guard: int, is_heavy: bool) -> int:
    """Return the start of a node of top class 0, and reserve its room if it is light."""
    # The compiler turns even `bits.choose` into a branch here, which would be unpredictable.
    free: int = above["next_free"]
    above["next_free"] = free + room * (1 - is_heavy)
    return int(max(free + guard, above["end"] * is_heavy))


@inline
def _align(tables: Tables, position: int) -> int:
    """Return the first position from this one at which a node of rank 1 may start."""
    return position + tables.slack & ~tables.slack


@inline
def _linked_cell(tables: Tables, above: Plan, link_level: int, start: int) -> int:
    """Return the parent's last cell that does not begin after `start`, or 0 without a link."""
    step_bits = row(tables.lengths, link_level)["step_bits"]
    last_cell = bits.shift_down(above["end"], step_bits) - above["last_cell_back"]
    return int(max(0, min(bits.shift_down(start, step_bits), last_cell)))


@inline
def _own_cells(tables: Tables, plan: Plan, level: int, start: int, end: int) -> int:
    """Record where the node's children go, and return how many cells the node owns."""
    lengths = row(tables.lengths, level)
    step_bits = lengths["step_bits"]
    spanned = bits.shift_down(end, step_bits) - bits.shift_down(start, step_bits)
    cells: int = min(spanned, lengths["max_cells"])
    plan["next_free"], plan["end"], plan["last_cell_back"] = start + 1, end, spanned - cells + 1
    return cells


@inline
def _round_to_unit(tables: Tables, level: int, position: int) -> int:
    return position & bits.shift_up(-1, row(tables.lengths, level)["unit_bits"])


@kernel
def _place(
    parents: Ints, all_plans: Records, rank_1_runs: Ints, codes: Ints, given: Tables | None
) -> None:
    tables = TABLES if given is None else given
    plans = all_plans[1:]
    for node in range(len(parents)):
        prefetch(plans, parents, node + AHEAD)
        plan, parent = row(plans, node), row(parents, node)
        above = row(all_plans, parent + 1)
        level, link_level = int(np.int64(plan["level"])), int(np.int64(above["level"]))
        room, guard, is_heavy = plan["room"], _guard(tables, level), above["heavy"] == node
        if plan["top_class"] == 0:
            start = _take_room(above, room, guard, is_heavy)
            is_claimed = (link_level >= tables.class_1) & (not is_heavy)
            link_level = bits.choose(is_claimed, 0, link_level)
        elif is_heavy:
            start = above["end"]
        elif parent >= 0:
            start = _align(tables, rank_1_runs[parent] + guard)
            rank_1_runs[parent] += room
        else:  # The rooms of the roots lie side by side, whatever their ranks.
            start, link_level = _align(tables, above["next_free"] + guard), 1
            above["next_free"] += room

        point, end, table = _round_to_unit(tables, level, start), start + plan["front"], 0
        if level >= tables.class_1:
            heavy_room = end - tables.slack - _guard(tables, row(plans, plan["heavy"])["level"])
            gap_end = rank_1_runs[node] = heavy_room - rank_1_runs[node]
            window_end = _round_to_unit(tables, level, gap_end - 1)
            table = write_table(tables, level, point, link_level, window_end)
            end &= ~tables.slack
        cell = _linked_cell(tables, above, link_level, start)
        cells = _own_cells(tables, plan, level, start, end)
        codes[np.uint64(node)] = write(tables, level, point, cells, link_level, cell) + table
