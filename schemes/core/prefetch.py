"""Start loading a row that a loop will visit soon, so that its cache misses overlap."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from schemes.core.arrays import Ints, Records

# Iterations ahead: enough to cover a trip to main memory.
AHEAD = 64


def _request(context: Any, builder: Any, array_type: Any, value: Any, row: Any) -> None:
    array = context.make_array(array_type)(context, builder, value)
    # For a flat array the address then needs no multiplication.
    place = [row] + [cgutils.intp_t(0)] * (array_type.ndim - 1)
    address = cgutils.get_item_pointer(context, builder, array_type, array, place)
    option = ir.IntType(32)
    signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, option, option, option])
    function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    # The options: for reading; into the L2 cache, which has more misses in flight; as data.
    options = [option(0), option(2), option(1)]
    builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), *options])


def _typed_prefetch_row(_context: Any, array_type: Any, _row: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        _request(context, builder, array_type, *arguments)

    return types.void(array_type, types.intp), emit


def _typed_prefetch(_context: Any, array_type: Any, rows_type: Any, _place: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        rows = context.make_array(rows_type)(context, builder, arguments[1])
        # Read as unsigned, a negative place is past the end too.
        is_inside = builder.icmp_unsigned("<", arguments[2], rows.nitems)
        place = builder.select(is_inside, arguments[2], cgutils.intp_t(0))
        entry = builder.load(cgutils.get_item_pointer(context, builder, rows_type, rows, [place]))
        row = context.cast(builder, entry, rows_type.dtype, types.intp)
        _request(context, builder, array_type, arguments[0], row)

    return types.void(array_type, rows_type, types.intp), emit


# `prefetch_row(array, row)` asks for `array[row]`. It is a hint, so any row is safe.
prefetch_row: Callable[[Records, int], None] = intrinsic(_typed_prefetch_row)
# `prefetch(array, rows, place)` asks for `array[rows[place]]`. Any `place` is safe too, if `rows`
# is not empty. As a step it would be compiled for each type of array.
prefetch: Callable[[Records, Ints, int], None] = intrinsic(_typed_prefetch)
