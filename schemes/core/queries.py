"""The loops around a scheme's decoder, written once and compiled for each scheme."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from schemes.core import bits, wide
from schemes.core.arrays import Bools, Ints
from schemes.core.bits import WORD_BITS
from schemes.core.jit import avoid_gathers, inline, row, specialise
from schemes.core.prefetch import AHEAD, prefetch_row
from schemes.core.wide import Wide

MALFORMED = -1
# Queries per batch. This fills the vector registers, yet lets the processor fetch the labels of
# later queries without waiting. A batch of two-word labels is half as long.
_COMPILED_BATCH = 16
_BATCH = 32  # A C compiler's vector loop writes a whole register of one-byte answers at once.
# Queries that a thread takes at once. Fewer would not repay starting it.
_PART = 1 << 15
_ZERO = ord("0")

# Placeholders, which `specialise` replaces with each scheme's functions.
unpack: Any = None
decide: Any = None
from_text: Any = None
to_batch: Any = None
from_batch: Any = None


class Width(NamedTuple):
    """The functions that bring codes of one width, one word or two, to a decoder."""

    words: int
    from_text: Callable[..., Any]
    to_batch: Callable[..., Any]
    from_batch: Callable[..., Any]


@inline
def as_it_is(code: Any) -> Any:
    """Return `code` unchanged. This is the `unpack` step of a scheme that has none."""
    return code


def for_texts(
    decoder: Callable[..., bool], width: Width, unpacker: Callable[..., Any] = as_it_is
) -> Callable[[bytes, bytes], int]:
    """Return a function that answers one query on two ASCII labels with 1, 0 or MALFORMED."""
    steps = {"unpack": unpacker, "decide": decoder, "from_text": width.from_text}
    answer: Any = specialise(_answer_texts, decoder.__module__, nogil=False, **steps)
    # Calling the compiled code itself spares numba's search for a signature.
    entry: Callable[[bytes, bytes], int] = answer.compile((numba.typeof(b""),) * 2)
    return entry


def for_nodes(
    decoder: Callable[..., Any],
    width: Width,
    unpacker: Callable[..., Any] = as_it_is,
    address: int | None = None,
) -> Callable[..., bool]:
    """Return a function that answers a batch of queries on node numbers.

    That function returns whether all nodes were in range. With `address`, the C function
    `treelabel_decide` at that address answers each batch in place of `decoder`.
    """
    steps = {"to_batch": width.to_batch, "from_batch": width.from_batch}
    answer_nodes = specialise(
        _answer_nodes, decoder.__module__, nogil=True, unpack=unpacker, decide=decoder, **steps
    )

    def answer(words: Ints, us: Ints, vs: Ints, answers: Bools, threads: int = 1) -> bool:
        rows = words[:, 0] if width.words == 1 else words

        def work(parts: Iterable[slice]) -> bool:
            batch = np.zeros(2 * wide.WORDS * _BATCH, np.int64)
            return all(answer_nodes(rows, us[p], vs[p], batch, answers[p], address) for p in parts)

        threads = min(threads, len(answers) // _PART)
        if threads <= 1:
            return work([slice(None)])
        # Each thread takes the next part when it is free, so a slow core holds up no other.
        parts = iter([slice(start, start + _PART) for start in range(0, len(answers), _PART)])
        with ThreadPoolExecutor(threads - 1) as pool:
            others = [pool.submit(work, parts) for _ in range(threads - 1)]
            return work(parts) and all(other.result() for other in others)

    return answer


def _answer_texts(a: bytes, b: bytes) -> int:
    first, first_is_valid = from_text(a)
    second, second_is_valid = from_text(b)
    if first_is_valid & second_is_valid:
        return int(np.bool_(decide(unpack(first), unpack(second))))
    return MALFORMED


def _answer_nodes(
    words: Ints, us: Ints, vs: Ints, batch: Ints, answers: Bools, address: int | None
) -> bool:
    """Fill `answers`, and return whether all nodes were in range.

    `batch` is scratch space: the low words of the first labels and of the second labels, and then
    their high words.
    """
    avoid_gathers()
    size = (_COMPILED_BATCH if address is None else _BATCH) // words.ndim
    for start in range(0, len(answers), size):
        count = min(size, len(answers) - start)
        ahead = min(start + AHEAD, len(answers) - count)
        for index in range(count):
            prefetch_row(words, row(us, ahead + index))
            prefetch_row(words, row(vs, ahead + index))
            # Read as unsigned, a negative node is a huge one.
            u, v = np.uint64(row(us, start + index)), np.uint64(row(vs, start + index))
            if (u >= np.uint64(len(words))) | (v >= np.uint64(len(words))):
                return False
            # Here look-ups overlap the wait for memory, and leave `decide` free to be vectorised.
            to_batch(batch, index, words, u)
            batch[index] = unpack(batch[index])
            to_batch(batch, _BATCH + index, words, v)
            batch[_BATCH + index] = unpack(batch[_BATCH + index])
        if address is not None:  # This test is decided at compile time.
            codes = batch.ctypes.data
            _call_library(address, codes, codes + 8 * _BATCH, count, answers.ctypes.data + start)
            continue
        for index in range(count):
            answer = decide(from_batch(batch, index), from_batch(batch, _BATCH + index))
            answers[np.uint64(start + index)] = answer
    return True


def _typed_call(_context: Any, _address: Any, _a: Any, _b: Any, _count: Any, _answers: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        address, *rest = arguments
        function = ir.FunctionType(ir.VoidType(), [argument.type for argument in rest])
        builder.call(builder.inttoptr(address, function.as_pointer()), rest)

    return numba.void(*[numba.int64] * 5), emit


# Calls a C function by an address that is an argument, so that one cached loop serves them all.
_call_library: Callable[[int, int, int, int, int], None] = intrinsic(_typed_call)


@inline
def _append_text(code: int, text: bytes, start: int, stop: int) -> tuple[int, bool]:
    """Return `code` with `text[start:stop]` appended, and whether that text is all 0s and 1s."""
    seen = 0
    for index in range(start, stop):
        digit = text[index] ^ _ZERO
        seen |= digit
        code = code << 1 | digit
    return code, seen <= 1


@inline
def _one_word_from_text(text: bytes) -> tuple[int, bool]:
    code, is_bits = _append_text(bits.EMPTY, text, 0, min(len(text), WORD_BITS))
    return code, is_bits & (len(text) < WORD_BITS)


@inline
def _two_words_from_text(text: bytes) -> tuple[Wide, bool]:
    if len(text) < WORD_BITS:
        low, is_bits = _one_word_from_text(text)
        return (low, 0), is_bits
    split = min(len(text), 2 * WORD_BITS) - WORD_BITS
    high, high_is_bits = _append_text(bits.EMPTY, text, 0, split)
    low, is_bits = _append_text(0, text, split, split + WORD_BITS)
    return (low, high), high_is_bits & is_bits & (len(text) < 2 * WORD_BITS)


@inline
def _one_word_to_batch(batch: Ints, index: int, words: Ints, node: int) -> None:
    batch[index] = words[node]


@inline
def _two_words_to_batch(batch: Ints, index: int, words: Ints, node: int) -> None:
    """Copy a node's two words into `batch`. A row of one word gets a high word of 0.

    This multiplies instead of branching, because a branch makes numba count references.
    """
    high = words.shape[1] - 1
    batch[index], batch[2 * _BATCH + index] = words[node, 0], words[node, high] * high


@inline
def _two_words_from_batch(batch: Ints, index: int) -> Wide:
    return batch[index], batch[2 * _BATCH + index]


ONE_WORD = Width(1, _one_word_from_text, _one_word_to_batch, row)
TWO_WORDS = Width(wide.WORDS, _two_words_from_text, _two_words_to_batch, _two_words_from_batch)
