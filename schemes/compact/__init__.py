"""`compact`: at most ⌈log n⌉ + 6 bits, for every forest within the size limit.

Engineered from the ideas of Alstrup, Dahlgaard and Knudsen (2015): a node with a large subtree
gives up low bits of its position to say more, and claims its small children by an interval.

    | rank of the pair (block of 16 positions, slot) |

A slot is a site in the block and a role. Together they give the node's name, its parent's name
and, for a few nodes, the interval that they claim. docs/compact.md has the proofs.
"""

from schemes.compact import bound, decoder, ranking
from schemes.compact.placing import place
from schemes.compact.weighing import weigh
from schemes.core.arrays import Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import node_count


class Compact(CompiledScheme):
    name = "compact"
    summary = "⌈log n⌉ + 6, up to 2^28 nodes"
    source = "treelabel, after Alstrup, Dahlgaard and Knudsen 2015"
    unpack = ranking.unpack
    decide = decoder.adjacent

    def label(self, parents: Ints) -> Ints:
        return place(parents, weigh(parents))

    def bound(self, n: int) -> int:
        return bound.max_bits(node_count(n))

    def fields(self, label: str) -> list[tuple[str, int]]:
        return [("rank of block and slot", len(label))]
