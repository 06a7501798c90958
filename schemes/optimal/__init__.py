"""`optimal`: log n + O(1) bits. Up to the size limit, at most ⌈log n⌉ + 95.

Alstrup, Dahlgaard and Knudsen (2015), section 4.

    |<------------------ aux ------------------>|<------------ table ------------>|
    | k + 1 | wc | rld + 1 | apex | leaf | next | M | precision | a_1 | … | a_wc | id >> k |
      γ code  γ code γ code    1      1      2   γ code  0 or 2    M bits each

`classes` has the paper's definitions. The encoder runs `paths` (γ, k and rld), `weights`
(Assign-Weight), `ids` (Assign-Id) and `writer`. `label` parses the layout above, `decoder` is
Lemma 8, and `bound` is the proved size.

Departures, explained in docs/schemes.md:
- k and rld can be 0, which has no γ code, so k + 1 and rld + 1 are written.
- An approximation is a mantissa and an exponent, not a power of 1 + ε. ε = γ⁻³ as in the paper.
- The heavy child's id is at least id + lw, where the paper's condition 1.3 has it greater.
- The id starts after all wc entries of the table.
- The trees of a forest lie side by side, and their imaginary root has no label.
- Loops over the nodes replace both recursions.
"""

import numpy as np

from schemes.core import wide
from schemes.core.arrays import Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import node_count
from schemes.optimal import decoder
from schemes.optimal.bound import max_bits
from schemes.optimal.ids import assign_ids
from schemes.optimal.label import field_widths
from schemes.optimal.paths import trace_paths
from schemes.optimal.weights import assign_weights
from schemes.optimal.writer import write_labels

__all__ = ["Optimal"]


class Optimal(CompiledScheme):
    name = "optimal"
    summary = "log n + O(1)"
    source = "Alstrup, Dahlgaard and Knudsen 2015, section 4"
    words = 2
    decide = decoder.adjacent

    def label(self, parents: Ints) -> Ints:
        paths = trace_paths(parents)
        weights = assign_weights(parents, paths)
        ids = assign_ids(parents, paths, weights)
        words = np.zeros((len(parents), wide.words_for(max_bits(len(parents)))), np.int64)
        write_labels(paths, weights, ids, words)
        return words

    def bound(self, n: int) -> int:
        return max_bits(node_count(n, any_size=True))

    def fields(self, label: str) -> list[tuple[str, int]]:
        fields = field_widths(self._code(label))
        widths = [width for _, width in fields]
        return fields if min(widths) >= 0 and sum(widths) == len(label) else super().fields(label)
