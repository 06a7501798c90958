"""`lean:v1`: at most ⌈log n⌉ + 9 bits, for every forest and every n.

The theorem of Alstrup, Dahlgaard and Knudsen (2015), with a small constant. A node with a large
subtree stands at a multiple of 2^k, and writes a longer note over those k zeros.

    | position / 2^k | table of runs | link to the parent | level | header |
                     |<--------------- note: 8 + k bits ---------------->|

A child points at its parent if it can afford to, and otherwise the parent's table claims it.
README.md has the proof. In its order: `levels`, `label`, `layout`, `decoder` and `bound`.
"""

from schemes.core.arrays import Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import node_count
from schemes.retired.lean_v1 import bound, decoder
from schemes.retired.lean_v1.label import field_widths
from schemes.retired.lean_v1.layout import place, weigh
from schemes.retired.lean_v1.levels import LEAN

__all__ = ["Lean"]


class Lean(CompiledScheme):
    """The scheme `lean`, in layout 1."""

    name = "lean"
    summary = "log n + 9, for every n"
    source = "treelabel, after Alstrup, Dahlgaard and Knudsen 2015"
    decide = decoder.adjacent

    def label(self, parents: Ints) -> Ints:
        return place(parents, weigh(parents))

    def bound(self, n: int) -> int:
        return bound.max_bits(node_count(n, any_size=True))

    def fields(self, label: str) -> list[tuple[str, int]]:
        fields = field_widths(LEAN, self._code(label))
        return fields if min(width for _, width in fields) >= 0 else super().fields(label)
