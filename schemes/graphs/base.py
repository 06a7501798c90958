"""What the schemes for graphs share: a number of forests, which is part of the name."""

import reprlib

from numpy.typing import ArrayLike

from schemes.core.labels import Labels, is_bit_string
from schemes.core.scheme import NotApplicable, Scheme
from schemes.graphs.split import ForestSplit, as_split


class GraphScheme(Scheme):
    """Labels a graph that is split into at most `forests` forests."""

    framing = 1  # Raised when the parts of a stored label would be found elsewhere.

    def __init__(self, forests: int) -> None:
        self.forests = forests

    @property
    def full_name(self) -> str:
        framing = f":framing={self.framing}" if self.framing > 1 else ""
        return f"{super().full_name}:forests={self.forests}{framing}"

    def encode(self, parents: ForestSplit | ArrayLike) -> Labels:
        """Label a split graph, or a forest given as a parent array."""
        return self._label(self._checked_split(parents))

    def _label(self, split: ForestSplit) -> Labels:
        raise NotImplementedError

    def _checked_split(self, graph: ForestSplit | ArrayLike) -> ForestSplit:
        split = as_split(graph)
        if split.k > self.forests:
            raise NotApplicable(f"the split has {split.k} forests, too many for {self.full_name!r}")
        return split

    def _malformed(self, label: object) -> ValueError:
        if is_bit_string(label):
            return ValueError(f"{reprlib.repr(label)} is no label of scheme {self.full_name!r}")
        return ValueError(f"a label is a string of 0s and 1s, got {reprlib.repr(label)}")

    def _check_text(self, *labels: str) -> None:
        for label in labels:
            if not is_bit_string(label):
                raise self._malformed(label)
