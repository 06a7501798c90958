"""The built-in `naive` as a compiled plugin: a node's number, then its parent's.

treelabel bench --plugin examples/naive_numba.py --schemes naive,naive-numba
"""

import numba
import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from schemes import CompiledScheme


@numba.njit
def write_codes(parents, width, codes):
    for node in range(len(parents)):
        parent = parents[node] if parents[node] >= 0 else node  # A root names itself.
        codes[node] = (1 << width | node) << width | parent


@numba.njit
def parse(code):
    width = (63 - leading_zeros(code)) >> 1  # Half the bits after the leading 1.
    mask = (1 << width) - 1
    return code >> width & mask, code & mask


@numba.njit
def decide(a, b):
    (u, u_parent), (v, v_parent) = parse(a), parse(b)
    return (u != v) & ((u_parent == v) | (v_parent == u))


class NaiveNumba(CompiledScheme):
    name = "naive-numba"
    decide = decide

    def label(self, parents):
        codes = np.empty(len(parents), np.int64)
        write_codes(parents, id_bits(len(parents)), codes)
        return codes

    def bound(self, n):
        return 2 * id_bits(n)


def id_bits(n):
    return max(1, (n - 1).bit_length())
