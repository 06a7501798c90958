"""Parse the fields of a label.

A table entry is a small floating-point number: an exponent, then the mantissa without its
leading 1. Values that the mantissa holds whole are written as themselves. The precision is one
of four in a class, and is stored only if the entries are long enough for it to matter.
"""

from typing import NamedTuple

from schemes.core import bits, wide
from schemes.core.jit import inline
from schemes.core.wide import Wide

FLAG_BITS = 4
APEX = 8
LEAF = 4
STEP = 3  # next, in two's complement.
PRECISION_BITS = 2
# Within the size limit each γ number is below 32, so its first four bits tell its width. These 16
# widths fit one word, and to shift it is quicker than to count zeros, which AVX2 cannot.
_GAMMA_WIDTHS = sum(9 - 2 * top.bit_length() << 4 * top for top in range(16))


class Header(NamedTuple):
    id: int
    zeros: int  # k
    weight_class: int  # wc
    depth: int  # rld
    apex: int  # 0 or 1, as is `leaf`: a vector of booleans would have to be repacked.
    leaf: int
    step: int  # next: the heavy child's k, less this node's.
    entry_bits: int  # M
    kept_bits: int
    id_bits: int


@inline
def least_precision(weight_class: int) -> int:
    """The precision at γ = 2^wc. It is at most 3 higher in the rest of the class."""
    return 3 * weight_class + 1


@inline
def precision_width(weight_class: int, entry_bits: int) -> int:
    return PRECISION_BITS * (entry_bits > least_precision(weight_class))


@inline
def to_entry(span: int, kept_bits: int) -> int:
    exponent = max(0, bits.bit_length(span) - kept_bits)
    return bits.shift_up(exponent, kept_bits - 1) + bits.shift_down(span, exponent)


@inline
def from_entry(entry: int, kept_bits: int) -> int:
    exponent = bits.shift_down(entry, kept_bits - 1)
    exponent -= exponent != 0
    return bits.shift_up(entry - bits.shift_up(exponent, kept_bits - 1), exponent)


@inline
def _take_gamma(rest: int, left: int) -> tuple[int, int, int]:
    """The γ number at the top of a word, the rest moved up there, and the label's bits left."""
    width = bits.shift_down(_GAMMA_WIDTHS, 4 * bits.shift_down(rest, 60)) & 15
    return bits.shift_down(rest, -width) & 31, rest << width, left - width


@inline
def parse(code: Wide) -> Header:
    """Everything but the table's entries. All that precedes them fits the first word read."""
    rest, left = wide.head(code)
    zeros, rest, left = _take_gamma(rest, left)
    weight_class, rest, left = _take_gamma(rest, left)
    depth, rest, left = _take_gamma(rest, left)
    flags = bits.shift_down(rest, -FLAG_BITS)
    entry_bits, rest, left = _take_gamma(rest << FLAG_BITS, left - FLAG_BITS)
    # Where no precision is stored, the entries read the same whatever these bits are.
    extra = bits.shift_down(rest, -PRECISION_BITS)
    id_bits = left - precision_width(weight_class, entry_bits) - weight_class * entry_bits
    return Header(
        bits.shift_up(bits.low_bits(code[0], id_bits), zeros - 1),
        zeros - 1,
        weight_class,
        depth - 1,
        flags // APEX,
        flags // LEAF & 1,
        (flags & 1) - (flags & 2),
        entry_bits,
        least_precision(weight_class) + extra,
        id_bits,
    )


@inline
def read_spans(code: Wide, header: Header, weight_class: int) -> tuple[int, int]:
    """a_(i−1) and a_i for the class i, which lie side by side."""
    width = header.entry_bits
    after = header.id_bits + (header.weight_class - weight_class) * width
    last, before = bits.take(wide.field(code, after, 2 * width), width)
    return (
        from_entry(before if weight_class > 1 else 0, header.kept_bits),
        from_entry(last, header.kept_bits),
    )


def field_widths(code: Wide) -> list[tuple[str, int]]:
    """The name and length of each field. They add up only for a well-formed label."""
    header = parse(code)
    precision_bits = precision_width(header.weight_class, header.entry_bits)
    return [
        ("k", bits.gamma_width(header.zeros + 1)),
        ("weight class", bits.gamma_width(header.weight_class)),
        ("restricted light depth", bits.gamma_width(header.depth + 1)),
        ("flags", FLAG_BITS),
        ("table format", bits.gamma_width(header.entry_bits) + precision_bits),
        ("table", header.weight_class * header.entry_bits),
        ("id", header.id_bits),
    ]
