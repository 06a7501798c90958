"""Join a node's labels in k forests, its *parts*, into one label, and find them again.

A node has parts in the first c ≥ 1 forests only. With k = 1 the label is the part. Otherwise
the encoder takes the shorter of two forms, and the decoder knows k and the label's length.

    slots:  | 0 | mask | slot 1 | … | slot k |

Each slot is as wide as the longest part, W bits. Bit i of the mask, counted from the right, says
that part i fills its slot; a shorter part follows 0…01, and a missing one is all zeros. The mask
is written without its leading 1, in fewer than k bits, so dividing the length by k gives both W
and the mask's length. This form takes at most k(W + 1) bits.

    steps:  | 1 | k − c | c − 1 steps | part 1 | … | part c |

A step is a part's length less the next one's. The steps and the bits that remain give the first
length, and also the last step modulo c, so only its quotient by c is stored. k − c is in the
Exp-Golomb code of order 0, and the steps 0, 1, −1, 2, … are in that of order 2.

This is framing 1, which a full name implies. Another would add `:framing=2` to the name.
"""

from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.bits import WORD_BITS
from schemes.core.jit import inline, kernel
from schemes.core.packed import copy, read, write

MALFORMED = 0  # In place of a number of parts.

_COUNT_ORDER, _STEP_ORDER = 0, 2


def framed_bound(k: int, part_bits: int) -> int:
    """The longest label that k parts of at most `part_bits` bits can give."""
    return part_bits if k == 1 else k * (part_bits + 1)


@inline
def _golomb_width(value: int, order: int) -> int:
    return bits.gamma_width(value + (1 << order)) - order


@inline
def _write_golomb(stream: Ints, at: int, value: int, order: int) -> int:
    width = bits.bit_length(value + (1 << order))
    return write(stream, at + _golomb_width(value, order) - width, value + (1 << order), width)


@inline
def _read_golomb(stream: Ints, at: int, end: int, order: int) -> tuple[int, int]:
    """The value and where it ends, which is past `end` if the code is cut short or too long."""
    window = read(stream, at, WORD_BITS)
    width = 2 * (WORD_BITS - bits.bit_length(window)) + 1 + order
    if width > WORD_BITS:
        return 0, end + 1
    return (window >> WORD_BITS - width) - (1 << order), at + width


@inline
def _step_code(parts: Ints, count: int, index: int) -> int:
    step: int = parts[index - 1, 1] - parts[index, 1]
    if index == count - 1:
        step //= count
    return 2 * step - 1 if step > 0 else -2 * step


@inline
def _collect(spans: Ints, firsts: Ints, place: int, parts: Ints) -> int:
    """Copy the spans of a node's parts, and count them. Forest i's begin at `firsts[i]`."""
    count = 0
    while count < len(firsts) - 1 and firsts[count] + place < firsts[count + 1]:
        parts[count, 0] = spans[firsts[count] + place, 0]
        parts[count, 1] = spans[firsts[count] + place, 1]
        count += 1
    return count


@inline
def _form_lengths(parts: Ints, count: int) -> tuple[int, int]:
    """The label's length in slots, and in steps."""
    k = len(parts)
    last_longest = 0
    in_steps = 1 + _golomb_width(k - count, _COUNT_ORDER) + parts[0, 1]
    for index in range(1, count):
        in_steps += _golomb_width(_step_code(parts, count, index), _STEP_ORDER) + parts[index, 1]
        if parts[index, 1] >= parts[last_longest, 1]:
            last_longest = index
    return 1 + last_longest + k * parts[last_longest, 1], in_steps


@kernel
def measure(spans: Ints, firsts: Ints, nodes: Ints, parts: Ints, lengths: Ints) -> None:
    """The length of each label. `parts` is scratch space of shape (k, 2), with k ≥ 2."""
    for place in range(len(nodes)):
        lengths[nodes[place]] = min(_form_lengths(parts, _collect(spans, firsts, place, parts)))


@kernel
def join(
    source: Ints, spans: Ints, firsts: Ints, nodes: Ints, parts: Ints, stream: Ints, labels: Ints
) -> None:
    """Write each label into its span in `labels`, which `measure` has sized."""
    for place in range(len(nodes)):
        count = _collect(spans, firsts, place, parts)
        in_slots, in_steps = _form_lengths(parts, count)
        start = labels[nodes[place], 0]
        if in_slots <= in_steps:
            _write_slots(source, parts, count, stream, start + 1, in_slots - 1)
        else:
            _write_steps(source, parts, count, stream, write(stream, start, 1, 1))


@inline
def _write_slots(source: Ints, parts: Ints, count: int, stream: Ints, at: int, length: int) -> None:
    width, mask_bits = divmod(length, len(parts))
    mask_end = at + mask_bits
    for index in range(count):
        start, part_bits = parts[index, 0], parts[index, 1]
        at = mask_end + (index + 1) * width - part_bits
        if part_bits < width:
            write(stream, at - 1, 1, 1)
        elif index < mask_bits:
            write(stream, mask_end - 1 - index, 1, 1)
        copy(source, start, part_bits, stream, at)


@inline
def _write_steps(source: Ints, parts: Ints, count: int, stream: Ints, at: int) -> None:
    at = _write_golomb(stream, at, len(parts) - count, _COUNT_ORDER)
    for index in range(1, count):
        at = _write_golomb(stream, at, _step_code(parts, count, index), _STEP_ORDER)
    for index in range(count):
        at = copy(source, parts[index, 0], parts[index, 1], stream, at)


@inline
def _locate(stream: Ints, start: int, length: int, parts: Ints, row: int) -> int:
    """Put a label's spans into `parts[:, row]`, and count them. None reaches outside the label."""
    if len(parts) == 1:
        parts[0, row, 0], parts[0, row, 1] = start, length
        return 1
    if length == 0:
        return MALFORMED
    if read(stream, start, 1):
        return _locate_steps(stream, start + 1, start + length, parts, row)
    return _locate_slots(stream, start + 1, length - 1, parts, row)


@inline
def _locate_slots(stream: Ints, at: int, length: int, parts: Ints, row: int) -> int:
    width, mask_bits = divmod(length, len(parts))
    mask_end = at + mask_bits
    for index in range(len(parts)):
        at = mask_end + index * width
        end = at + width
        full = read(stream, mask_end - 1 - index, 1) if index < mask_bits else index == mask_bits
        if not full:
            at = _first_one(stream, at, end) + 1
            if at > end:
                return index
        parts[index, row, 0], parts[index, row, 1] = at, end - at
    return len(parts)


@inline
def _first_one(stream: Ints, at: int, end: int) -> int:
    """Where the next 1 is; `end` or beyond if there is none before that."""
    window = 0
    while window == 0 and at < end:
        window = read(stream, at, WORD_BITS)
        at += WORD_BITS - bits.bit_length(window)
    return at


@inline
def _locate_steps(stream: Ints, at: int, end: int, parts: Ints, row: int) -> int:
    missing, at = _read_golomb(stream, at, end, _COUNT_ORDER)
    count = len(parts) - missing
    if at > end or count < 1:
        return MALFORMED
    shortfall = total_shortfall = parts[0, row, 1] = 0  # Against the first part's length.
    for index in range(1, count):
        code, at = _read_golomb(stream, at, end, _STEP_ORDER)
        if at > end:
            return MALFORMED
        step = code + 1 >> 1 if code & 1 else -(code >> 1)
        shortfall += step * count if index == count - 1 else step
        parts[index, row, 1] = shortfall
        total_shortfall += shortfall
    first_length = (end - at + total_shortfall + count - 1) // count
    for index in range(count):
        length = first_length - parts[index, row, 1] if index < count - 1 else end - at
        if not 0 <= length <= end - at:
            return MALFORMED
        parts[index, row, 0], parts[index, row, 1] = at, length
        at += length
    return count


@kernel
def locate(stream: Ints, labels: Ints, parts: Ints, counts: Ints) -> None:
    """Fill `parts`, of shape (k, labels, 2), with the spans of the labels' parts."""
    for row in range(len(labels)):
        counts[row] = _locate(stream, labels[row, 0], labels[row, 1], parts, row)
