"""Build a forest from paths or from depths, as most shapes of hierarchy need."""

from array import array
from collections.abc import Iterable, Sequence
from functools import partial
from math import inf

import numpy as np

from generators.files.limits import MAX_BYTES, MAX_PATH_PARTS, check_count
from generators.files.messages import at_line, shown
from generators.files.names import LazyNames, folded
from generators.files.packed_names import Indices


class Trie:
    """One node for each distinct prefix of the paths, so a name may recur under other parents."""

    def __init__(self, paths: Iterable[Iterable[str]]) -> None:
        self.steps: list[str] = []
        self.parents: list[int] = []
        node_of: dict[tuple[int, str], int] = {}
        for path in paths:
            node = -1
            for step in path:
                parent, node = node, node_of.setdefault((node, step), len(self.steps))
                if node == len(self.steps):
                    self.steps.append(step)
                    self.parents.append(parent)
            check_count(len(self.steps))

    def refuse_near_twins(self) -> None:
        """`Food` beside `food` would split one branch in two."""
        inner = set(self.parents)
        first: dict[tuple[int, str], int] = {}
        for node, (step, parent) in enumerate(zip(self.steps, self.parents, strict=True)):
            twin = first.setdefault((parent, folded(step)), node)
            if twin != node and (twin in inner or node in inner):
                raise ValueError(
                    f"{shown(self.steps[twin])} and {shown(step)} are nearly the same name, in the "
                    "same place; spell them alike, or pass --literal to keep them apart"
                )

    def full_names(self, separator: str) -> LazyNames:
        """Each node's whole path. An empty first step is a root named as the separator."""
        lengths, parts = [0] * (len(self.steps) + 1), [0] * (len(self.steps) + 1)
        for node, (step, parent) in enumerate(zip(self.steps, self.parents, strict=True)):
            lengths[node] = lengths[parent] + len(separator) + len(step)
            parts[node] = parts[parent] + bool(step)
        check_count(max(parts), "parts in one path", MAX_PATH_PARTS)
        check_count(sum(lengths), "characters in the nodes' full paths", MAX_BYTES)
        return LazyNames(len(self.steps), partial(self._spelt, separator))

    def _spelt(self, separator: str, nodes: range) -> list[str]:
        paths = {-1: ""}
        for node in nodes:
            above, upwards = node, []
            while above not in paths:
                upwards.append(self.steps[above])
                above = self.parents[above]
            paths[node] = separator.join(filter(None, [paths[above], *reversed(upwards)]))
        return [paths[node] or separator for node in nodes]


def by_level(depths: Indices) -> Indices:
    """The items from the least deep to the deepest, each level in its own order."""
    narrowed = depths.astype(np.min_scalar_type(depths.max(initial=0)))  # for a radix sort
    return np.argsort(narrowed, kind="stable").astype(np.int32)


def parents_by_level(depths: Indices, order: Indices) -> Indices:
    """The parents of items in preorder whose `depths` skip no level. `order` is `by_level`."""
    # A first child follows its parent in the file, and its siblings follow it in its level.
    is_eldest = (np.diff(depths, prepend=depths[:1]) > 0)[order]
    eldest = np.append(np.int32(0), order[is_eldest])
    parents = np.empty_like(order)
    parents[order] = eldest[np.cumsum(is_eldest, dtype=np.int32)] - 1
    return parents


def parents_by_depth(depths: Sequence[int] | Indices, lines: Sequence[int] | Indices) -> Indices:
    """An item's parent is the nearest one above it that is less deep. `lines` are for errors."""
    depths = np.asarray(depths, np.int32)
    steps = np.diff(depths)
    if not len(steps) or (depths[0] == depths.min() and not (steps % max(steps.max(), 1)).any()):
        return parents_by_level(depths, by_level(depths))
    parents = array("i")
    above, open_depths = [-1], [-inf]
    for node, depth in enumerate(depths.data):
        if depth > open_depths[-1]:
            open_depths.append(depth)
        else:
            sibling = above.pop()
            while depth <= open_depths[-2]:
                open_depths.pop()
                sibling = above.pop()
            if depth != open_depths[-1]:
                raise at_line(
                    lines[node],
                    f"this item stands left of line {lines[sibling]}, but in line with no item "
                    "above it, so its parent is unclear; indent it like its siblings",
                )
        parents.append(above[-1])
        above.append(node)
    return np.asarray(parents)
