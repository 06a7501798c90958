"""Types of the arrays that pass between kernels."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
# A structured array, one record per node, so that a visit to a node costs one cache miss.
Records: TypeAlias = NDArray[Any]


def zeroed_records(count: int, record: np.dtype[Any]) -> Records:
    """Return `count` zeroed records of 16, 32 or 64 bytes, each within one cache line."""
    memory = np.zeros((count + 1) * record.itemsize, np.uint8)
    first = -memory.ctypes.data % record.itemsize
    return memory[first : first + count * record.itemsize].view(record)
