"""Whether one node is the other's parent: the child points at it, or it claims the child."""

from schemes.core import bits
from schemes.core.jit import inline
from schemes.lean.label import Label, read
from schemes.lean.levels import LEAN, Shape, class_of, precision, step_bits, unit_bits


@inline
def run_end(shape: Shape, node: Label, run: int) -> int:
    """The distance from a node to the end of one of the runs in its table."""
    width = precision(shape, node.level)
    entry = bits.low_bits(bits.shift_down(node.table, run * width), width)
    return bits.shift_up(entry + 1, unit_bits(shape, node.level))


@inline
def _is_parent(shape: Shape, parent: Label, child: Label) -> bool:
    distance = child.position - parent.position
    run = child.rank
    if run < class_of(shape, parent.level):
        start = run_end(shape, parent, run - 1) if run else 1
        return (child.parent_level == 0) & (start <= distance < run_end(shape, parent, run))
    steps = bits.shift_down(distance - 1, step_bits(shape, parent.level))
    return (child.parent_level == parent.level) & (child.steps == steps)


@inline
def decide(shape: Shape, a: int, b: int) -> bool:
    # A parent stands before its child, so one direction is enough.
    first, second = read(shape, a), read(shape, b)
    parent, child = (first, second) if first.position < second.position else (second, first)
    return (parent.position < child.position) & _is_parent(shape, parent, child)


@inline
def adjacent(a: int, b: int) -> bool:
    return decide(LEAN, a, b)
