"""Bit arithmetic, and labels of up to 62 bits held in one integer.

A label's *code* is the number written "1" + label, so the leading 1 gives the length. All
values are signed 64-bit: numba turns a mix of signed and unsigned into floating point.

Writing starts from `EMPTY` and appends fields. Reading moves `left`, the number of bits not
yet read, from `length(code)` down to 0. A malformed label drives `left` below 0, where reads
give meaningless values but touch no memory.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from schemes.core.arrays import Ints
from schemes.core.jit import inline

WORD_BITS = 63
EMPTY = 1


def _zero_counter(instruction: str) -> Any:
    def count_zeros(_context: Any, _value: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            zero_is_undefined = context.get_constant(types.boolean, False)
            return getattr(builder, instruction)(arguments[0], zero_is_undefined)

        return types.int64(types.int64), emit

    return intrinsic(count_zeros)


_leading_zeros = _zero_counter("ctlz")
_trailing_zeros = _zero_counter("cttz")


def _typed_choice(_context: Any, _condition: Any, _if_true: Any, _if_false: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return types.int64(types.boolean, types.int64, types.int64), emit


# `choose(condition, a, b)` is `a if condition else b` for kernels, but never becomes a branch.
choose: Callable[[bool, int, int], int] = intrinsic(_typed_choice)


def _typed_high_product(_context: Any, _a: Any, _b: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        a, b = (builder.zext(argument, ir.IntType(128)) for argument in arguments)
        return builder.trunc(builder.lshr(builder.mul(a, b), a.type(64)), ir.IntType(64))

    return types.int64(types.int64, types.int64), emit


# ⌊a · b / 2^64⌋ for kernels. With b = ⌊2^64 / d⌋ + 1 that is ⌊a / d⌋, as long as a · d < 2^64.
high_product: Callable[[int, int], int] = intrinsic(_typed_high_product)


@inline
def bit_length(value: int) -> int:
    """Return the number of bits in `value`, like `int.bit_length`, in a numba function.

    A code's label has one bit fewer.

    Parameters
    ----------
    value : int
        From 0 to 2^63 − 1.
    """
    zeros: int = _leading_zeros(value)
    return 64 - zeros


@inline
def trailing_zeros(value: int) -> int:
    """Return the number of zeros after the last 1 in `value`, or 64 if `value` is 0."""
    zeros: int = _trailing_zeros(value)
    return zeros


@inline
def floor_log2(value: int) -> int:
    """Return ⌊log₂ value⌋ for `value` ≥ 1."""
    return bit_length(value) - 1


@inline
def ceil_log2(value: int) -> int:
    """Return ⌈log₂ value⌉ for `value` ≥ 1."""
    return bit_length(value - 1)


@inline
def low_bits(value: int, width: int) -> int:
    """Return the lowest `width` ≤ 63 bits of `value`."""
    return value & ~(-1 << (width & 63))


@inline
def shift_up(value: int, zeros: int) -> int:
    """Return value · 2^zeros. `zeros` is taken modulo 64, as LLVM defines no larger shift."""
    return value << (zeros & 63)


@inline
def shift_down(value: int, zeros: int) -> int:
    """Return ⌊value / 2^zeros⌋ for `value` ≥ 0. `zeros` is taken modulo 64."""
    # The shift is unsigned, because AVX2 has no signed right shift of 64-bit lanes.
    return int(np.int64(np.uint64(value) >> np.uint64(zeros & 63)))


@inline
def round_up(value: int, zeros: int) -> int:
    """Return the smallest multiple of 2^zeros that is at least `value`."""
    return (value - 1 | ~shift_up(-1, zeros)) + 1


@inline
def length(code: int) -> int:
    """Return the length of the label with this code."""
    return floor_log2(code)


@inline
def append(code: int, value: int, width: int) -> int:
    """Return `code` with a field of `width` bits appended. `value` must fit in the field."""
    return shift_up(code, width) | value


@inline
def gamma_width(value: int) -> int:
    """Return the length of the Elias γ code of `value` ≥ 1, which is `value` after some zeros."""
    return 2 * floor_log2(value) + 1


@inline
def append_gamma(code: int, value: int) -> int:
    """Return `code` with the Elias γ code of `value` ≥ 1 appended."""
    return append(code, value, gamma_width(value))


@inline
def read(code: int, left: int, width: int) -> tuple[int, int]:
    """Return the next `width` bits, and the number of bits left after them."""
    return low_bits(shift_down(code, left - width), width), left - width


@inline
def read_gamma(code: int, left: int) -> tuple[int, int]:
    """Return the next Elias γ number, and the number of bits left after it."""
    zeros = left - bit_length(low_bits(code, left))
    return read(code, left, 2 * zeros + 1)


@inline
def take(word: int, width: int) -> tuple[int, int]:
    """Return the lowest `width` bits of `word`, and the bits above them."""
    return low_bits(word, width), shift_down(word, width)


def side_by_side(*fields: tuple[Any, int]) -> Ints:
    """Return a table of words that packs (column, width) pairs in the order that `take` reads.

    In a vectorised decoder, one look-up costs much more than splitting a word into fields.
    """
    words = np.int64(0)
    for column, width in reversed(fields):
        assert 0 <= np.min(column) <= np.max(column) < 1 << width
        words = words << width | column
    return np.asarray(words)
