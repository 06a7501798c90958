"""The built-in `naive` as a compiled plugin: a node's number, then its parent's."""

import numba
import numpy as np

from schemes import CompiledScheme, bit_length


@numba.njit
def label(parents):
    width = max(1, bit_length(len(parents) - 1))
    codes = np.empty(len(parents), np.int64)
    for node in range(len(parents)):
        parent = int(parents[node]) if parents[node] >= 0 else node
        codes[node] = (1 << width | node) << width | parent
    return codes


@numba.njit
def parse(code):
    width = bit_length(code) >> 1
    mask = (1 << width) - 1
    return code >> width & mask, code & mask


@numba.njit
def decide(a, b):
    (u, u_parent), (v, v_parent) = parse(a), parse(b)
    return (u != v) & ((u_parent == v) | (v_parent == u))


class NaiveNumba(CompiledScheme):
    name = "naive-numba"
    label = label
    decide = decide
