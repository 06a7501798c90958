"""`naive`: 2⌈log n⌉ bits (Kannan, Naor and Rudich, 1992).

    | own id | parent's id |

The halves are equally long, so the decoder needs no n. A root names itself.
"""

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import node_count
from schemes.core.jit import inline, kernel


def _id_bits(n: int) -> int:
    return max(1, (n - 1).bit_length())


@kernel
def _write_labels(parents: Ints, width: int, codes: Ints) -> None:
    for node in range(len(parents)):
        parent = parents[node] if parents[node] >= 0 else node
        codes[node] = bits.append(bits.append(bits.EMPTY, node, width), parent, width)


@inline
def _parse(code: int) -> tuple[int, int]:
    width = bits.length(code) >> 1
    return bits.low_bits(bits.shift_down(code, width), width), bits.low_bits(code, width)


@inline
def _adjacent(a: int, b: int) -> bool:
    a_id, a_parent = _parse(a)
    b_id, b_parent = _parse(b)
    return (a_id != b_id) & ((a_parent == b_id) | (b_parent == a_id))


class Naive(CompiledScheme):
    name = "naive"
    summary = "2 log n"
    source = "Kannan, Naor and Rudich 1992"
    decide = _adjacent

    def label(self, parents: Ints) -> Ints:
        codes = np.empty(len(parents), np.int64)
        _write_labels(parents, _id_bits(len(parents)), codes)
        return codes

    def bound(self, n: int) -> int:
        return 2 * _id_bits(node_count(n, any_size=True))

    def fields(self, label: str) -> list[tuple[str, int]]:
        half = len(label) // 2
        return [("id", len(label) - half), ("parent's id", half)]
