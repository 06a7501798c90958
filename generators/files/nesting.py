"""Build a forest from paths or from depths, as most shapes of hierarchy need."""

from collections.abc import Iterable, Sequence
from functools import partial

from generators.files.limits import check_count
from generators.files.messages import at_line
from generators.files.names import LazyNames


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

    def full_names(self, separator: str) -> LazyNames:
        """Each node's whole path. An empty first step is a root named as the separator."""
        return LazyNames(len(self.steps), partial(self._spelt, separator))

    def _spelt(self, separator: str, nodes: range) -> list[str]:
        names = []
        for node in nodes:
            upwards = [self.steps[node]]
            while (node := self.parents[node]) >= 0:
                upwards.append(self.steps[node])
            names.append(separator.join(filter(None, reversed(upwards))) or separator)
        return names


def parents_by_depth(depths: Sequence[float], lines: Sequence[int]) -> list[int]:
    """An item's parent is the nearest one above it that is less deep."""
    parents: list[int] = []
    above: list[int] = []
    for node, depth in enumerate(depths):
        sibling = None
        while above and depths[above[-1]] >= depth:
            sibling = above.pop()
        if sibling is not None and depths[sibling] != depth:
            raise at_line(
                lines[node],
                f"this item stands left of line {lines[sibling]}, but in line with no item "
                "above it, so its parent is unclear; indent it like its siblings",
            )
        parents.append(above[-1] if above else -1)
        above.append(node)
    return parents
