"""The heavy-light decomposition (Sleator and Tarjan, 1983)."""

import numpy as np

from schemes.core.arrays import Ints, Records, zeroed_records
from schemes.core.jit import kernel
from schemes.core.prefetch import AHEAD, prefetch

_SUBTREE = np.dtype(
    {"names": ["size", "heavy_size", "heavy"], "formats": ["i4"] * 3, "itemsize": 16}
)


def decompose(parents: Ints) -> Records:
    """Return each node's subtree `size`, `heavy` child and that child's `heavy_size`, in O(n).

    `parents` is in top-down order. A leaf has `heavy_size` 0 and `heavy` 0.
    Of equal children the first is heavy. One more record, which index -1 reaches, stands for
    the imaginary root above the forest's roots.
    """
    subtrees = zeroed_records(len(parents) + 1, _SUBTREE)
    _measure_subtrees(parents, subtrees)
    return subtrees


@kernel
def _measure_subtrees(parents: Ints, subtrees: Records) -> None:
    for node in range(len(parents) - 1, -1, -1):
        prefetch(subtrees, parents, node - AHEAD)
        size = subtrees[node]["size"] + 1
        subtrees[node]["size"] = size
        above = subtrees[parents[node]]
        heavy, heavy_size = above["heavy"], above["heavy_size"]
        above["size"] += size
        above["heavy"] = node if size >= heavy_size else heavy
        above["heavy_size"] = max(size, heavy_size)
    subtrees[-1]["size"] += 1
