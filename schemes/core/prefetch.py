"""Start loading a row that a loop will visit soon, so that its cache misses overlap."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from schemes.core import bits
from schemes.core.arrays import Ints, Records
from schemes.core.jit import inline

# Iterations ahead: enough to cover a trip to main memory.
AHEAD = 64


def _typed_prefetch_row(_context: Any, array_type: Any, _row: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        array = context.make_array(array_type)(context, builder, arguments[0])
        # For a flat array the address then needs no multiplication.
        place = [arguments[1]] + [cgutils.intp_t(0)] * (array_type.ndim - 1)
        address = cgutils.get_item_pointer(context, builder, array_type, array, place)
        option = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, option, option, option])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        # The options: for reading; into the L2 cache, which has more misses in flight; as data.
        options = [option(0), option(2), option(1)]
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), *options])

    return types.void(array_type, types.intp), emit


# `prefetch_row(array, row)` asks for `array[row]`. It is a hint, so any row is safe.
prefetch_row: Callable[[Records, int], None] = intrinsic(_typed_prefetch_row)


@inline
def prefetch(array: Records, rows: Ints, place: int) -> None:
    """Start loading `array[rows[place]]` in a numba function, so that cache misses overlap.

    Parameters
    ----------
    array : array
        What a loop visits in random order.
    rows : one-dimensional array of int
        The order of the visits. It must not be empty.
    place : int
        A step of the loop, about 64 ahead. It is only a hint, so it may lie outside `rows`.
    """
    # Read as unsigned, a negative place is past the end too.
    is_inside = bool(np.uint64(place) < np.uint64(len(rows)))
    prefetch_row(array, rows[np.uint64(bits.choose(is_inside, place, 0))])
