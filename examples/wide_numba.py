"""Labels past one word, here of 95 bits: the parent's number in 32, then the node's own in 63."""

import numba
import numpy as np

from schemes import CompiledScheme

PARENT = 2**32 - 1  # Its bits in the high word, under the leading 1.


class Wide(CompiledScheme):
    name = "wide"
    words = 2

    def label(self, parents):
        nodes = np.arange(len(parents))
        return np.column_stack([nodes, 1 << 32 | np.where(parents < 0, nodes, parents)])

    @numba.njit
    def decide(a, b):
        (u, u_high), (v, v_high) = a, b
        return u != v and (u_high & PARENT == v or v_high & PARENT == u)
