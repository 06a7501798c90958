"""`lean`: at most ⌈log n⌉ + 9 bits, for every forest and every n.

The theorem of Alstrup, Dahlgaard and Knudsen (2015), with a small constant. A node with a large
subtree stands at a multiple of 2^k, and writes a longer note over those k zeros.

    | position / 2^k | table of runs | link to the parent | level | header |
                     |<--------------- note: 8 + k bits ---------------->|

A child points at its parent if it can afford to, and otherwise the parent's table claims it.
docs/lean.md has the proof. In its order: `levels`, `label`, `layout`, `decoder` and `bound`.
"""

from numbers import Integral

from schemes.core.arrays import Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import MAX_NODES, node_count
from schemes.lean import bound, decoder
from schemes.lean.label import field_widths
from schemes.lean.layout import place, weigh
from schemes.lean.levels import LEAN

__all__ = ["Lean"]


class Lean(CompiledScheme):
    name = "lean"
    summary = "log n + 9, for every n"
    source = "treelabel, after Alstrup, Dahlgaard and Knudsen 2015"
    decide = decoder.adjacent

    def label(self, parents: Ints) -> Ints:
        return place(parents, weigh(parents))

    def bound(self, n: int) -> int:
        """The proved maximum of bits. Unlike `encode`, it goes on past the size limit."""
        is_past_limit = isinstance(n, Integral) and n > MAX_NODES
        return bound.max_bits(int(n) if is_past_limit else node_count(n))

    def fields(self, label: str) -> list[tuple[str, int]]:
        fields = field_widths(LEAN, self._code(label))
        return fields if min(width for _, width in fields) >= 0 else super().fields(label)
