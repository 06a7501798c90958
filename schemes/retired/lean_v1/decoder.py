"""Whether one node is the other's parent: the child points at it, or it claims the child."""

from schemes.core import bits
from schemes.core.jit import inline, rarely
from schemes.retired.lean_v1.label import Label, rank_of, read_at_rank
from schemes.retired.lean_v1.levels import LEAN, Shape, class_of, precision, step_bits, unit_bits


@inline
def run_end(shape: Shape, node: Label, run: int) -> int:
    """The distance from a node to the end of one of the runs in its table."""
    width = precision(shape, node.level)
    entry = bits.low_bits(bits.shift_down(node.table, run * width), width)
    return bits.shift_up(entry + 1, unit_bits(shape, node.level))


@inline
def _is_parent(shape: Shape, parent: Label, child: Label, distance: int) -> bool:
    run = child.rank
    if parent.rank and run < class_of(shape, parent.level):  # No class is above its rank.
        start = run_end(shape, parent, run - 1) if run else 1
        return (child.parent_level == 0) & (start <= distance < run_end(shape, parent, run))
    steps = bits.shift_down(distance - 1, step_bits(shape, parent.level))
    return (child.parent_level == parent.level) & (child.steps == steps)


@inline
def _decide_at_ranks(shape: Shape, a: int, b: int, a_rank: int, b_rank: int) -> bool:
    # A parent stands before its child, so one direction is enough.
    distance = read_at_rank(shape, b, b_rank).position - read_at_rank(shape, a, a_rank).position
    is_a_first = distance > 0
    first, second = bits.choose(is_a_first, a, b), bits.choose(is_a_first, b, a)
    parent = read_at_rank(shape, first, a_rank if is_a_first else b_rank)
    child = read_at_rank(shape, second, b_rank if is_a_first else a_rank)
    return (distance != 0) & _is_parent(shape, parent, child, abs(distance))


@inline
def decide(shape: Shape, a: int, b: int) -> bool:
    if bits.low_bits(a, shape.level_bits) and bits.low_bits(b, shape.level_bits):
        return _decide_at_ranks(shape, a, b, 0, 0)  # Nearly all labels have rank 0.
    rarely()
    return _decide_at_ranks(shape, a, b, rank_of(shape, a), rank_of(shape, b))


@inline
def adjacent(a: int, b: int) -> bool:
    return decide(LEAN, a, b)
