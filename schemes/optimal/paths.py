"""All that follows from the heavy paths alone: γ, k, the restricted light depth and the flags.

Each is an array of bytes with a short loop of its own, so look-ups at a parent stay in cache.
"""

from typing import NamedTuple

import numpy as np

from schemes.core.arrays import Bools, Ints, Records
from schemes.core.heavy import decompose
from schemes.core.jit import kernel, row
from schemes.optimal.classes import LEAST_ZEROS, floor_lg
from schemes.optimal.depths import restrict_light_depths
from schemes.optimal.label import APEX, LEAF, STEP


class Paths(NamedTuple):
    is_apex: Bools
    gammas: Ints  # γ
    zeros: Ints  # k
    depths: Ints  # rld
    flags: Ints  # apex, leaf and next, as a label holds them.
    apexes: Ints  # The apex nodes, in rising order of subtree size.


def trace_paths(parents: Ints) -> Paths:
    n = len(parents)
    subtrees, is_apex = decompose(parents), np.ones(n, np.bool_)
    gammas, zeros, depths, flags = (np.empty(n, np.int8) for _ in range(4))
    _classify(subtrees, is_apex, gammas, zeros)
    _spread_zeros(parents, subtrees, is_apex, gammas, np.flatnonzero(zeros > 1), zeros)
    _set_flags(subtrees, is_apex, zeros, flags)
    restrict_light_depths(parents, is_apex, gammas, np.zeros(n + 1, np.uint16), depths)
    return Paths(is_apex, gammas, zeros, depths, flags, _sorted_apexes(subtrees["size"], is_apex))


@kernel
def _classify(subtrees: Records, is_apex: Bools, gammas: Ints, zeros: Ints) -> None:
    # A leaf's heavy child reads as node 0, a root, which spares the loops here a branch.
    for node in range(len(is_apex)):
        is_apex[np.uint32(subtrees[node]["heavy"])] = False
    is_apex[0] = True
    for node in range(len(is_apex)):
        left_out = subtrees[node]["heavy_size"] * (not is_apex[node])
        gammas[node] = floor_lg(subtrees[node]["size"] - left_out)
    for node in range(len(is_apex)):
        zeros[node] = LEAST_ZEROS[gammas[node]]


@kernel
def _spread_zeros(
    parents: Ints, subtrees: Records, is_apex: Bools, gammas: Ints, peaks: Ints, zeros: Ints
) -> None:
    """Raise k′ to the least k that changes by at most 1 from node to node of a heavy path.

    Each of `peaks`, the nodes with k′ > 1, walks fewer than γ steps each way, which sums
    to O(n) by Lemma 9.
    """
    for peak in peaks:
        upper = lower = peak
        for k in range(LEAST_ZEROS[gammas[peak]] - 1, 0, -1):
            if not is_apex[upper]:
                upper = parents[upper]
                zeros[upper] = max(zeros[upper], k)
            if subtrees[lower]["size"] > 1:
                lower = subtrees[lower]["heavy"]
                zeros[lower] = max(zeros[lower], k)


@kernel
def _set_flags(subtrees: Records, is_apex: Bools, zeros: Ints, flags: Ints) -> None:
    for node in range(len(flags)):
        flags[node] = row(zeros, subtrees[node]["heavy"])
    for node in range(len(flags)):
        step = (flags[node] - zeros[node]) & STEP
        flags[node] = APEX * is_apex[node] | (LEAF if subtrees[node]["size"] == 1 else step)


def _sorted_apexes(sizes: Ints, is_apex: Bools) -> Ints:
    apexes, their_sizes = (np.empty(np.count_nonzero(is_apex) + 1, np.int32) for _ in range(2))
    _list_apexes(sizes, is_apex, apexes, their_sizes)
    ordered = np.empty(len(apexes) - 1, np.int32)
    _counting_sort(apexes, their_sizes, np.zeros(their_sizes[:-1].max() + 2, np.int32), ordered)
    return ordered


@kernel
def _list_apexes(sizes: Ints, is_apex: Bools, apexes: Ints, their_sizes: Ints) -> None:
    count = np.uint64(0)
    for node in range(len(is_apex)):
        apexes[count], their_sizes[count] = node, sizes[node]
        count += np.uint64(is_apex[node])


@kernel
def _counting_sort(values: Ints, keys: Ints, starts: Ints, ordered: Ints) -> None:
    for index in range(len(ordered)):
        starts[np.uint32(keys[index] + 1)] += 1
    total = 0
    for key in range(len(starts)):
        total += starts[key]
        starts[key] = total
    for index in range(len(ordered)):
        bucket = np.uint32(keys[index])  # Unsigned, so that numba tests for no negative index.
        place = np.uint32(starts[bucket])
        ordered[place] = values[index]
        starts[bucket] = place + 1
