"""`lean`: at most ⌈log n⌉ + 6 bits, for every forest and every n.

The theorem of Alstrup, Dahlgaard and Knudsen (2015), with a small constant. Nodes stand on a line
in preorder. A child links to a cell of the line that its parent owns, or else its parent's table
claims it. One prefix code numbers all labels, and every code is below 121 n.

    code = 106 · t + slot
    t    = | point / grid | link's cell, if finer than the grid | table | zeros | word's bits |

docs/lean.md has the proof. In its order, the modules are `levels`, `layout`, `decoder`, `headers`,
`label` and `bound`. Layout 1 is in `schemes.retired.lean_v1`.
"""

from schemes.core.arrays import Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import node_count
from schemes.lean import bound, decoder
from schemes.lean.layout import place, weigh

__all__ = ["Lean"]


class Lean(CompiledScheme):
    """The scheme `lean`, in its current layout."""

    name = "lean"
    layout = 2
    summary = "⌈log n⌉ + 6, for every n"
    source = "treelabel, after Alstrup, Dahlgaard and Knudsen 2015"
    unpack = decoder.unpack
    decide = decoder.adjacent

    def label(self, parents: Ints) -> Ints:
        return place(parents, weigh(parents))

    def bound(self, n: int) -> int:
        return bound.max_bits(node_count(n, any_size=True))

    def fields(self, label: str) -> list[tuple[str, int]]:
        return [("code", len(label))]
