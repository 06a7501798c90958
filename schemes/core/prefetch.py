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


def _row_address(builder: Any, array: Any, row: Any) -> Any:
    offset = builder.mul(row, builder.extract_value(array.strides, 0))
    return builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])


def _typed_prefetch(_context: Any, array_type: Any, rows_type: Any, _place: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        array = context.make_array(array_type)(context, builder, arguments[0])
        rows = context.make_array(rows_type)(context, builder, arguments[1])
        # Read as unsigned, a negative place is past the end too.
        is_inside = builder.icmp_unsigned("<", arguments[2], rows.nitems)
        place = builder.select(is_inside, arguments[2], cgutils.intp_t(0))
        entry = builder.load(cgutils.get_item_pointer(context, builder, rows_type, rows, [place]))
        row = context.cast(builder, entry, rows_type.dtype, types.intp)

        option = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, option, option, option])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        # The options: for reading; into the L2 cache, which has more misses in flight; as data.
        builder.call(function, [_row_address(builder, array, row), option(0), option(2), option(1)])

    return types.void(array_type, rows_type, types.intp), emit


# `prefetch(array, rows, place)` asks for `array[rows[place]]`. It is a hint, so any `place` and
# any row are safe, if `rows` is not empty. As a step it would be compiled for each type of array.
prefetch: Callable[[Records, Ints, int], None] = intrinsic(_typed_prefetch)
