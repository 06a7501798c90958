"""The encoder: weigh the subtrees from the leaves up, then place them from the roots down.

    | u | run 0 | run 1 | … | last run | slack | heavy child's subtree |
    |<------------- front ------------>|

Run j has a room for each light child whose subtree's highest class is j.
"""

from typing import Any

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Ints, zeroed_records
from schemes.core.jit import inline, kernel
from schemes.core.prefetch import AHEAD, prefetch
from schemes.lean.label import Label, write, zeros
from schemes.lean.levels import Shape, cap_bits, class_of, precision, step_bits, unit_bits

# A node's row. Until the node is weighed, WEIGHT, LEVEL and TOP_CLASS are those of its heaviest
# child so far. The lengths of its runs come last.
HEAVY, SECOND, WEIGHT, LEVEL, TOP_CLASS, FRONT, RUNS = range(7)
# Once it is placed, its position replaces SECOND, and each run holds its next free distance.
POSITION = SECOND
# A forest within the size limit has fewer than 2^30 positions.
_WEIGHT_BITS = 31
_FIRST_LEVEL: Any = np.int64(1)  # For a literal 1, numba would compile each step again.

_Subtree = tuple[int, int, int]  # Weight, level and highest class.


def weigh(shape: Shape, parents: Ints) -> Ints:
    """A row for each node, and a last one, which index -1 reaches, to stand above the roots."""
    top_level = _WEIGHT_BITS + 1 - shape.exact_bits
    columns = RUNS + 1 + max(0, top_level.bit_length() - shape.level_bits)
    records = zeroed_records(len(parents) + 1, np.dtype((np.void, 4 * columns)))
    rows = records.view(np.int32).reshape(-1, columns)
    _weigh(shape, parents, rows)
    return rows


def place(shape: Shape, parents: Ints, rows: Ints) -> Ints:
    """The codes of a weighed forest. It overwrites `rows`."""
    codes = np.empty(len(parents), np.int64)
    rows[-1, HEAVY], rows[-1, RUNS] = -1, 1
    _place(shape, parents, rows, codes)
    return codes


@inline
def _get(rows: Ints, node: int, column: int) -> Any:
    """As int64, so that numba compiles each step for one type only."""
    return np.int64(rows[node, column])


@inline
def _slack(shape: Shape, level: int, rank: int) -> int:
    if level >> 1 | rank == 0:
        return 0  # Most calls: level 1 at rank 0 has a short note, and level 0 is no node.
    return bits.shift_up(1, zeros(shape, level, rank)) - 1


@inline
def _heavy_rank(shape: Shape, level: int, parent_level: int) -> int:
    return class_of(shape, max(level, parent_level))


@inline
def _front(shape: Shape, rows: Ints, node: int, level: int) -> int:
    """The node's own position and its runs, if it has this level.

    Children of a rank above the level's class are left out: each alone outweighs the cap.
    """
    end = 1 + _get(rows, node, RUNS)
    for run in range(class_of(shape, level)):
        end = bits.round_up(end, unit_bits(shape, level)) + _get(rows, node, RUNS + run + 1)
    return max(end, bits.shift_up(1, step_bits(shape, level)))


@inline
def _fit(shape: Shape, rows: Ints, node: int) -> tuple[int, int, int]:
    """The least level whose cap holds the node, and its front and its heavy child's slack there."""
    heavy_level, level = _get(rows, node, LEVEL), _FIRST_LEVEL
    front = 1 + _get(rows, node, RUNS)
    if heavy_level <= 1 and front + _get(rows, node, SECOND) <= bits.shift_up(1, shape.exact_bits):
        return level, front, 0  # The loop's first turn, which settles most nodes.
    while True:
        front = _front(shape, rows, node, level)
        rank = _heavy_rank(shape, heavy_level, level)
        slack = _slack(shape, heavy_level, rank)
        size = front + max(_get(rows, node, SECOND), slack)
        shortfall = bits.ceil_log2(size) - cap_bits(shape, level)
        if shortfall <= 0:
            return level, front, slack
        level += shortfall  # The size never falls as the level rises, so none between would do.


@inline
def _add_child(shape: Shape, rows: Ints, parent: int, child: int, own: _Subtree) -> None:
    """Of this child and the heaviest so far, the lighter gets a room in a run."""
    other = _get(rows, parent, WEIGHT), _get(rows, parent, LEVEL), _get(rows, parent, TOP_CLASS)
    wins = own[0] >= other[0]
    rows[parent, HEAVY] = child if wins else _get(rows, parent, HEAVY)
    rows[parent, WEIGHT], rows[parent, LEVEL], rows[parent, TOP_CLASS] = own if wins else other
    weight, level, top_class = other if wins else own
    rows[parent, RUNS + top_class] += weight + _slack(shape, level, top_class)
    rows[parent, SECOND] = max(rows[parent, SECOND], weight)


@kernel
def _weigh(shape: Shape, parents: Ints, rows: Ints) -> None:
    for node in range(len(parents) - 1, -1, -1):
        prefetch(rows, parents, node - AHEAD)
        level, front, slack = _fit(shape, rows, node)
        weight = front + slack + _get(rows, node, WEIGHT)
        top_class = max(_get(rows, node, TOP_CLASS), class_of(shape, level))
        rows[node, WEIGHT], rows[node, LEVEL] = weight, level
        rows[node, TOP_CLASS], rows[node, FRONT] = top_class, front
        if parents[node] >= 0:
            _add_child(shape, rows, parents[node], node, (weight, level, top_class))


@inline
def _open_runs(shape: Shape, rows: Ints, node: int, level: int) -> int:
    """Replace each run's length with its start, and return the table of their ends."""
    start, table, last = 1, 0, class_of(shape, level)
    for run in range(last):
        unit = unit_bits(shape, level)
        end = bits.round_up(start + rows[node, RUNS + run], unit)
        table |= bits.shift_up(bits.shift_down(end, unit) - 1, run * precision(shape, level))
        rows[node, RUNS + run], start = start, end
    rows[node, RUNS + last] = start
    return table


@kernel
def _place(shape: Shape, parents: Ints, rows: Ints, codes: Ints) -> None:
    for node in range(len(parents)):
        prefetch(rows, parents, node + AHEAD)
        parent, level = parents[node], _get(rows, node, LEVEL)
        origin, parent_level = rows[parent, POSITION], _get(rows, parent, LEVEL)
        parent_class = class_of(shape, parent_level)
        is_heavy = rows[parent, HEAVY] == node
        rank = _get(rows, node, TOP_CLASS)
        if rank | parent_class and is_heavy:  # The first test is rarely true, so it is predicted.
            rank = _heavy_rank(shape, level, parent_level)
        # The heavy child's room starts at the front's end. Roots share run 0 of the last row.
        column = FRONT + (not is_heavy) * (RUNS + min(rank, parent_class) - FRONT)
        slack = _slack(shape, level, rank)
        position = (origin + rows[parent, column] + slack) & ~slack
        rows[parent, column] += rows[node, WEIGHT] + slack
        rows[node, POSITION] = position

        points = (parent >= 0) & (rank >= parent_class)
        steps = bits.shift_down(position - origin - 1, step_bits(shape, parent_level))
        table = _open_runs(shape, rows, node, level)
        label = Label(position, level, rank, parent_level * points, steps * points, table)
        codes[node] = write(shape, label)
