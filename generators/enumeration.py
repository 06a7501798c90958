"""Every rooted tree of one size, once each (Beyer and Hedetniemi, 1980)."""

from collections.abc import Iterator

import numpy as np

from generators.arrays import Ints, node_count


def rooted_trees(n: int) -> Iterator[Ints]:
    """Yield each unordered rooted tree on n nodes as a parent array in preorder.

    The path comes first and the star last. Their number is OEIS A000081.

    Parameters
    ----------
    n : int
        The number of nodes.

    Examples
    --------
    >>> [parents.tolist() for parents in rooted_trees(4)]
    [[-1, 0, 1, 2], [-1, 0, 1, 1], [-1, 0, 1, 0], [-1, 0, 0, 0]]
    """
    return _successors(node_count(n))


def count_rooted_trees(n: int) -> int:
    """How many trees `rooted_trees(n)` yields, by the recurrence of OEIS A000081.

    >>> count_rooted_trees(12)
    4766
    """
    counts, sums = [0, 1], [0]
    for size in range(1, n):
        sums.append(sum(d * counts[d] for d in range(1, size + 1) if size % d == 0))
        counts.append(sum(sums[k] * counts[size + 1 - k] for k in range(1, size + 1)) // size)
    return counts[n]


def _successors(n: int) -> Iterator[Ints]:
    parents = list(range(-1, n - 1))
    while True:
        yield np.array(parents, np.int64)
        last = n - 1  # The last node below the root's children.
        while last > 0 and parents[last] == 0:
            last -= 1
        if last == 0:
            return
        # From there on, repeat what is left of its parent's subtree, as siblings of that parent.
        top = parents[last]
        period = last - top
        for node in range(last, n):
            model = parents[node - period]
            parents[node] = model if model < top else model + period
