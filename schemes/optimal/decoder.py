"""Lemma 8: whether one node is the other's parent, from their labels."""

from schemes.core import bits
from schemes.core.jit import inline
from schemes.core.wide import Wide
from schemes.optimal.label import Header, parse, read_spans


@inline
def _is_parent(code: Wide, u: Header, v: Header) -> bool:
    # A light child is held against its class's part of the interval, a heavy one against all.
    low, high = read_spans(code, u, v.weight_class if v.apex else u.weight_class)
    heavy_child = (u.leaf == 0) & (v.id == bits.round_up(u.id + 1 + high, u.zeros + u.step))
    light_child = (
        (v.weight_class <= u.weight_class)
        & (u.id + low < v.id)
        & (v.id <= u.id + high)
        & (v.depth == (u.depth + 1) * (v.weight_class == u.weight_class))
    )
    return (u.id != v.id) & (light_child if v.apex else heavy_child)


@inline
def adjacent(a: Wide, b: Wide) -> bool:
    first, second = parse(a), parse(b)
    # A parent's id is below its child's, so one direction is enough.
    swap = first.id > second.id
    return _is_parent(b if swap else a, second if swap else first, first if swap else second)
