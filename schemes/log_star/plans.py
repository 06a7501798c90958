"""Plans, which are sets of cluster sizes, and the length of the labels under each."""

import functools

import numpy as np

from schemes.log_star.base import base_bits

CLUSTER_SIZES = (2, 4, 16, 256, 65536)  # Bit i of a plan stands for size 2^(2^i).
PLANS = 1 << len(CLUSTER_SIZES)
FLAG_BITS = 3


def gamma_bits(value: int) -> int:
    return 2 * value.bit_length() - 1


def split_plan(plan: int) -> tuple[int, int]:
    """The log of a plan's largest cluster size, and the plan within those clusters."""
    rung = plan.bit_length() - 1
    return 1 << rung, plan - (1 << rung)


def slot_width(log_nodes: int, plan: int) -> int:
    """Clusters of x nodes leave fewer than 8n/x + 1 slots."""
    return max(1, log_nodes - split_plan(plan)[0] + 3 if plan else log_nodes)


def _body_bits(log_nodes: int, plan: int) -> int:
    """The length of every body in a forest or cluster of up to 2^log_nodes nodes."""
    slot_bits = slot_width(log_nodes, plan)
    if not plan:
        return base_bits(slot_bits)
    marked = 1 + gamma_bits(slot_bits + 1) + base_bits(slot_bits)
    return max(marked, FLAG_BITS + slot_bits + int(INNER_BITS[plan]))


def label_bits(log_nodes: int, plan: int) -> int:
    return gamma_bits(plan + 1) + _body_bits(log_nodes, plan)


@functools.cache
def shortest_plan(log_nodes: int) -> int:
    return min(range(PLANS), key=lambda plan: label_bits(log_nodes, plan))


# The length of the bodies within a plan's largest clusters.
INNER_BITS = np.zeros(PLANS, np.int8)
for _plan in range(1, PLANS):
    INNER_BITS[_plan] = _body_bits(*split_plan(_plan))
