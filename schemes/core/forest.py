"""Check a parent array, and renumber its nodes so that parents come before their children.

Kernels rely on that order: a loop up the node numbers goes top-down, and a loop down them
goes bottom-up, with no stack and no recursion.
"""

import operator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from schemes.core.arrays import Ints
from schemes.core.jit import kernel
from schemes.core.prefetch import AHEAD, prefetch

MAX_NODES = 2**28


class SortedForest(NamedTuple):
    """A forest that is renumbered so that each parent comes before its children."""

    parents: Ints  # int32, with parents[v] < v
    position: Ints | None  # each original node's new number; None if nothing moved


def integer_array(values: ArrayLike, what: str) -> Ints:
    """Return `values` as a one-dimensional integer array, or raise a ValueError about `what`."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{what} must be a flat sequence of integers") from None
    if array.ndim != 1:
        found = f"shape {array.shape}" if array.ndim else f"a {type(values).__name__}"
        raise ValueError(f"{what} must be a one-dimensional sequence of integers, got {found}")
    if len(array) == 0:
        return np.empty(0, np.int64)
    if array.dtype.kind not in "iu":
        raise ValueError(f"{what} must be integers of at most 64 bits, got {array.dtype} values")
    return array


def check_size(n: int) -> None:
    """Raise ValueError unless 1 ≤ n ≤ MAX_NODES."""
    if n < 1:
        raise ValueError("the forest is empty: it needs at least one node")
    if n > MAX_NODES:
        raise ValueError(f"{n:,} nodes exceeds the size limit of {MAX_NODES:,} (2^28)")


def node_count(n: int, *, any_size: bool = False) -> int:
    """Return `n` as a Python integer, or raise a ValueError if it is not a supported size.

    `any_size` lifts the size limit, for a bound that is proved for every n.
    """
    try:
        nodes = operator.index(n)
    except TypeError:
        raise ValueError(f"the number of nodes must be an integer, got {n!r}") from None
    check_size(min(nodes, MAX_NODES) if any_size else nodes)
    return nodes


def sort_forest(parents: ArrayLike) -> SortedForest:
    """Return the forest in top-down order, in O(n). Raise ValueError if it is not a forest."""
    if isinstance(parents, range):
        check_size(len(parents))
    given = integer_array(parents, "parents")
    n = len(given)
    check_size(n)
    if given.dtype.kind == "u" and given.max() >= n:
        raise _out_of_range(given)  # Before the cast, which would turn 2^64 − 1 into a root.
    narrow = np.empty(n, np.int32)
    in_range, in_order = _narrow(np.ascontiguousarray(given, np.int64), narrow)
    if not in_range:
        raise _out_of_range(given)
    return SortedForest(narrow, None) if in_order else _renumber(narrow)


def in_given_order(rows: Ints, position: Ints) -> Ints:
    """Return rows that follow a `SortedForest`'s numbering, in the original order of nodes."""
    moved = np.empty_like(rows)
    _take_rows(rows, position, moved)
    return moved


def _out_of_range(parents: Ints) -> ValueError:
    n = len(parents)
    node = int(np.argmax((parents < -1) | (parents >= n)))
    return ValueError(
        f"parents[{node}] = {parents[node]} is out of range: "
        f"a parent is a node from 0 to {n - 1}, or -1 at a root"
    )


def _renumber(parents: Ints) -> SortedForest:
    n = len(parents)
    position = np.zeros(n + 1, np.int32)
    peeled = np.empty(n + 1, np.int32)
    ordered = np.zeros(n, np.int32)
    if _peel_leaves(parents, position, peeled, ordered) < n:
        node = int(np.argmax(position[:n] > 0))
        raise ValueError(f"parents has a cycle through node {node}; a root's parent is -1")
    _reverse_peeling(peeled, position, ordered)
    return SortedForest(ordered, position[:n])


@kernel
def _narrow(given: Ints, narrow: Ints) -> tuple[bool, bool]:
    n = len(given)
    in_range = in_order = True
    for node in range(n):
        parent = given[node]
        in_range &= (parent >= -1) & (parent < n)
        in_order &= parent < node
        narrow[node] = parent
    return in_range, in_order


@kernel
def _peel_leaves(parents: Ints, children_left: Ints, peeled: Ints, ordered: Ints) -> int:
    """Queue each node after its children, and return the count, which is below n for a cycle.

    `ordered` receives the parents of the queued nodes, in reverse order. Roots count towards a
    spare last entry, which index -1 reaches, so the loops never branch.
    """
    n = len(parents)
    for node in range(n):
        prefetch(children_left, parents, node + AHEAD)
        children_left[parents[node]] += 1
    children_left[n] += 1
    count = 0
    for node in range(n):
        peeled[count] = node
        count += children_left[node] == 0
    done = 0
    while done < count:
        # One generation at a time: its loads do not wait for its stores.
        generation_end = count
        for index in range(done, generation_end):
            ordered[n - 1 - index] = parents[peeled[index]]
        for index in range(done, generation_end):
            prefetch(children_left, ordered, n - 1 - index - AHEAD)
            parent = ordered[n - 1 - index]
            children_left[parent] -= 1
            peeled[count] = parent
            count += children_left[parent] == 0
        done = generation_end
    return count


@kernel
def _reverse_peeling(peeled: Ints, position: Ints, ordered: Ints) -> None:
    n = len(ordered)
    for index in range(n):
        prefetch(position, peeled, index + AHEAD)
        position[peeled[index]] = n - 1 - index
    position[n] = -1
    for index in range(n):
        prefetch(position, ordered, index + AHEAD)
        ordered[index] = position[ordered[index]]


@kernel
def _take_rows(rows: Ints, position: Ints, moved: Ints) -> None:
    for node in range(len(position)):
        prefetch(rows, position, node + AHEAD)
        for place in range(rows.shape[1]):
            moved[node, place] = rows[position[node], place]
