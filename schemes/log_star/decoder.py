"""Read two labels in step, down the levels of their plan."""

from schemes.core import bits
from schemes.core.jit import inline, kernel
from schemes.log_star.base import linked, read_place
from schemes.log_star.plans import FLAG_BITS, INNER_BITS, PLANS


@inline
def _touches_cluster(marked: int, clustered: int, left: int, inner_bits: int) -> bool:
    weight_code, place_left = bits.read_gamma(marked, left)
    start = read_place(marked, place_left)[0]
    flags, left = bits.read(clustered, left, FLAG_BITS - 1)
    slot, _ = bits.read(clustered, left, left - inner_bits)
    is_child = flags & 2 != 0 and bits.shift_down(slot - start, weight_code - 1) == 0
    return is_child or (flags & 1 != 0 and start == slot + 1)


@kernel
def _adjacent_by_plan(a: int, b: int, plan: int, left: int) -> bool:
    """All labels of a forest are equally long, so two are read in step while both are clustered."""
    while plan:
        inner_bits = INNER_BITS[plan]
        (a_marked, _), (b_marked, left) = bits.read(a, left, 1), bits.read(b, left, 1)
        if a_marked and b_marked:
            return linked(a, bits.read_gamma(a, left)[1], b, bits.read_gamma(b, left)[1])
        if a_marked or b_marked:
            return _touches_cluster(a if a_marked else b, b if a_marked else a, left, inner_bits)
        if bits.low_bits(a ^ b, left + 1 - FLAG_BITS) >> inner_bits:
            return False  # Their slots differ.
        plan, left = bits.low_bits(plan, bits.floor_log2(plan)), inner_bits
    return linked(a, left, b, left)


@inline
def adjacent(a: int, b: int) -> bool:
    plan_code, left = bits.read_gamma(a, bits.length(a))
    if (plan_code, left) != bits.read_gamma(b, bits.length(b)):
        return False  # They come from different forests.
    if plan_code == 1:
        return linked(a, left, b, left)
    return _adjacent_by_plan(a, b, (plan_code - 1) & (PLANS - 1), left)
