"""Two machine instructions that the built-in schemes use and numba lacks, for a user's kernels."""

from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.jit import inline
from schemes.core.prefetch import prefetch as _prefetch


@inline
def bit_length(value: int) -> int:
    """Python's `int.bit_length`, for a numba function. A code's label has one bit fewer.

    Parameters
    ----------
    value : int
        From 0 to 2^63 − 1.
    """
    return bits.bit_length(value)


@inline
def prefetch(array: Ints, rows: Ints, place: int) -> None:
    """In a numba function, start loading `array[rows[place]]`, so that cache misses overlap.

    Parameters
    ----------
    array : array
        What a loop visits in random order.
    rows : one-dimensional array of int
        The order of the visits. It must not be empty.
    place : int
        A step of the loop, about 64 ahead. It is only a hint, so it may lie outside `rows`.
    """
    _prefetch(array, rows, place)
