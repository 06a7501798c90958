"""The levels and classes of nodes, and the lengths that follow from them.

This is the section "Lengths" of docs/lean.md, in plain Python and for any level. A name that ends
in `_bits` gives the log of a length.
"""

from dataclasses import dataclass

MIN_LEVEL = 2
CAP_BITS = 2  # A node of level y has a size of at most 2^(y + 2).
MULTI_CELL_LEVEL = 9  # From this level on, a node owns every cell that it spans.


@dataclass(frozen=True)
class Levels:
    """The lengths of each level. Tests lower `class_1`, so that small trees have claims."""

    class_1: int = 24  # The first level of class 1. Each later class starts at twice the last.

    def class_of(self, level: int) -> int:
        """Return the class of a level."""
        return (level // self.class_1).bit_length()

    def cap(self, level: int) -> int:
        """Return the max size of a node of this level."""
        return 1 << level + CAP_BITS

    def step_bits(self, level: int) -> int:
        """Return the log of the length of a cell."""
        return {2: 0, 3: 4}.get(level, level)

    def unit_bits(self, level: int) -> int:
        """Return the log of the unit to which a label rounds the node's start."""
        own_class = self.class_of(level)
        return level - level // (own_class + 2) + 1 if own_class else self.step_bits(level)

    def guard(self, level: int) -> int:
        """Return the number of empty positions before a node's start."""
        if self.class_of(level):
            return 1 << self.unit_bits(level)
        return 1 << (level - 1) // 2 if level >= MULTI_CELL_LEVEL else 0

    def max_cells(self, level: int) -> int:
        """Return how many cells a node may own."""
        return 4 if level >= MULTI_CELL_LEVEL else 1

    def reach(self, level: int) -> int:
        """Return how many cells back a link to this level may go."""
        return 1 if level >= MULTI_CELL_LEVEL else self.cap(level) >> self.step_bits(level)

    def table_bits(self, level: int) -> int:
        """Return the length of a node's table, which has an entry for each lower class."""
        return self.class_of(level) * (level + CAP_BITS - self.unit_bits(level))

    def align_bits(self, rank: int) -> int:
        """Return the log of the number that divides the start of each node of this rank."""
        return self.unit_bits(self.class_1 << rank - 1) if rank else 0


LEVELS = Levels()
