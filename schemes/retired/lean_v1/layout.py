"""The encoder: weigh the subtrees from the leaves up, then place them from the roots down.

    | u | run 0 | run 1 | … | last run | slack | heavy child's subtree |
    |<------------- front ------------>|

Run j has a room for each light child whose subtree's highest class is j.
"""

from typing import Any, TypeAlias

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Ints, Records, zeroed_records
from schemes.core.jit import inline, kernel, row
from schemes.core.prefetch import AHEAD, prefetch
from schemes.retired.lean_v1.label import Label, write, zeros
from schemes.retired.lean_v1.levels import (
    LEAN,
    Shape,
    cap_bits,
    class_of,
    precision,
    step_bits,
    unit_bits,
)

# Until a node is weighed, its weight, level and top class are those of its heaviest child so far.
# Once it is placed, "second" holds its position.
_FIELDS = [(name, "i4") for name in ("heavy", "second", "weight", "level", "top_class")]
# Its "lengths" are those of its front and its runs. Once it is placed, each holds the next free
# distance: for the heavy child, and in that run.
FRONT, RUNS = range(2)
# A forest within the size limit has fewer than 2^30 positions, and so two classes.
_PLAN = np.dtype([*_FIELDS, ("lengths", "i4", RUNS + 2)])
_PLAN_OF_ANY_SHAPE = np.dtype([*_FIELDS, ("lengths", "i4", RUNS + 10)])
_FIRST_LEVEL: Any = np.int64(1)  # For a literal 1, numba would compile each step again.

Plan: TypeAlias = Any


def weigh(parents: Ints, shape: Shape | None = None) -> Records:
    """A plan for each node, and a last one, which index -1 reaches, to stand above the roots.

    Without a `shape`, the constants of `LEAN` are compiled in.
    """
    plans = zeroed_records(len(parents) + 1, _PLAN if shape is None else _PLAN_OF_ANY_SHAPE)
    _weigh(parents, plans, shape)
    return plans


def place(parents: Ints, plans: Records, shape: Shape | None = None) -> Ints:
    """The codes of a weighed forest. It overwrites `plans`."""
    codes = np.empty(len(parents), np.int64)
    plans["heavy"][-1], plans["lengths"][-1, RUNS] = -1, 1
    _place(parents, plans, codes, shape)
    return codes


@inline
def _level(plan: Plan) -> Any:
    """As int64, so that numba compiles each step for one type only."""
    return np.int64(plan["level"])


@inline
def _slack(shape: Shape, level: int, rank: int) -> int:
    if level >> 1 | rank == 0:
        return 0  # Most calls: level 1 at rank 0 has a short note, and level 0 is no node.
    return bits.shift_up(1, zeros(shape, level, rank)) - 1


@inline
def _heavy_rank(shape: Shape, level: int, parent_level: int) -> int:
    return class_of(shape, max(level, parent_level))


@inline
def _front(shape: Shape, plan: Plan, level: int) -> int:
    """The node's own position and its runs, if it has this level.

    Children of a rank above the level's class are left out: each alone outweighs the cap.
    """
    end: int = 1 + plan["lengths"][RUNS]
    for run in range(class_of(shape, level)):
        end = bits.round_up(end, unit_bits(shape, level)) + plan["lengths"][RUNS + run + 1]
    return max(end, bits.shift_up(1, step_bits(shape, level)))


@inline
def _fit(shape: Shape, plan: Plan) -> tuple[int, int, int]:
    """The least level whose cap holds the node, and its front and its heavy child's slack there."""
    heavy_level, level = _level(plan), _FIRST_LEVEL
    front = 1 + plan["lengths"][RUNS]
    if heavy_level <= 1 and front + plan["second"] <= bits.shift_up(1, shape.exact_bits):
        return level, front, 0  # The loop's first turn, which settles most nodes.
    while True:
        front = _front(shape, plan, level)
        rank = _heavy_rank(shape, heavy_level, level)
        slack = _slack(shape, heavy_level, rank)
        size = front + max(plan["second"], slack)
        shortfall = bits.ceil_log2(size) - cap_bits(shape, level)
        if shortfall <= 0:
            return level, front, slack
        level += shortfall  # The size never falls as the level rises, so none between would do.


@inline
def _add_child(shape: Shape, above: Plan, child: int, plan: Plan) -> None:
    """Of this child and the heaviest so far, the lighter gets a room in a run."""
    wins = plan["weight"] >= above["weight"]
    weight = min(plan["weight"], above["weight"])
    level = bits.choose(wins, above["level"], plan["level"])
    top_class = bits.choose(wins, above["top_class"], plan["top_class"])
    above["heavy"] = bits.choose(wins, child, above["heavy"])
    # What is left of the two values together, once the lighter child's is taken out.
    above["weight"] += plan["weight"] - weight
    above["level"] += plan["level"] - level
    above["top_class"] += plan["top_class"] - top_class
    above["lengths"][np.uint64(RUNS + top_class)] += weight + _slack(shape, level, top_class)
    above["second"] = max(above["second"], weight)


@kernel
def _weigh(parents: Ints, plans: Records, given: Shape | None) -> None:
    shape = LEAN if given is None else given
    for node in range(len(parents) - 1, -1, -1):
        prefetch(plans, parents, node - AHEAD)
        plan, parent = row(plans, node), row(parents, node)
        level, front, slack = _fit(shape, plan)
        plan["weight"] += front + slack
        plan["level"], plan["lengths"][FRONT] = level, front
        plan["top_class"] = max(plan["top_class"], class_of(shape, level))
        if parent >= 0:
            _add_child(shape, row(plans, parent), node, plan)


@inline
def _open_runs(shape: Shape, plan: Plan, level: int) -> int:
    """Replace each run's length with its start, and return the table of their ends."""
    start, table, last = 1, 0, class_of(shape, level)
    for run in range(last):
        unit = unit_bits(shape, level)
        end = bits.round_up(start + plan["lengths"][RUNS + run], unit)
        table |= bits.shift_up(bits.shift_down(end, unit) - 1, run * precision(shape, level))
        plan["lengths"][RUNS + run], start = start, end
    plan["lengths"][np.uint64(RUNS + last)] = start
    return table


@kernel
def _place(parents: Ints, plans: Records, codes: Ints, given: Shape | None) -> None:
    shape = LEAN if given is None else given
    for node in range(len(parents)):
        prefetch(plans, parents, node + AHEAD)
        plan, above = plans[node], plans[parents[node]]
        level, parent_level = _level(plan), _level(above)
        parent_class = class_of(shape, parent_level)
        is_heavy, rank = above["heavy"] == node, int(np.int64(plan["top_class"]))
        if rank | parent_class and is_heavy:  # The first test is rarely true, so it is predicted.
            rank = _heavy_rank(shape, level, parent_level)
        # The heavy child's room starts at the front's end. Roots share run 0 of the last plan.
        part = np.uint64(bits.choose(is_heavy, FRONT, RUNS + min(rank, parent_class)))
        origin, slack = above["second"], _slack(shape, level, rank)
        position = (origin + above["lengths"][part] + slack) & ~slack
        above["lengths"][part] += plan["weight"] + slack
        plan["second"] = position

        points = (parents[node] >= 0) & (rank >= parent_class)
        steps = bits.shift_down(position - origin - 1, step_bits(shape, parent_level))
        table = _open_runs(shape, plan, level)
        label = Label(position, level, rank, parent_level * points, steps * points, table)
        codes[node] = write(shape, label)
