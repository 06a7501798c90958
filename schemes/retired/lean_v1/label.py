"""Write and read a label. Its fields are read from the right, as the header comes last.

    | position / 2^k | table | link | level | header |

The header is a 1 and then w − 1 zeros, where w is the width of a level. Rank r ≥ 1 has
w = 4 + r. At rank 0, w is the level's bit length, and the level's leading 1 is left out.

A link is | parent's level | step |, where the step is the quarter of the parent's cap that the
node lies in. At rank 0 a flag follows, and if it is set the link is an exact distance to a
parent of level 1. Parent's level 0 points at nobody.
"""

from typing import NamedTuple

from schemes.core import bits
from schemes.core.jit import inline
from schemes.retired.lean_v1.levels import QUARTER_BITS, Shape, class_of, precision


class Label(NamedTuple):
    position: int
    level: int
    rank: int
    parent_level: int  # 0 for a root, and for a child that its parent claims.
    steps: int  # Whole steps of the parent's level between the parent and this node.
    table: int


@inline
def _widths(shape: Shape, level: int, rank: int) -> tuple[int, int, int, int]:
    """The bits of the header, the level, the link and the table."""
    if rank == 0:
        header = bits.bit_length(level)
        return header, header - 1, 1 + max(shape.exact_bits, shape.level_bits + QUARTER_BITS), 0
    width = shape.level_bits + rank
    return width, width, width + QUARTER_BITS, class_of(shape, level) * precision(shape, level)


@inline
def zeros(shape: Shape, level: int, rank: int) -> int:
    """k: the low bits of its position that a node gives up to make room for its note."""
    header, level_width, link_width, table_width = _widths(shape, level, rank)
    return max(0, header + level_width + link_width + table_width - shape.free_bits)


@inline
def write(shape: Shape, label: Label) -> int:
    header, level_width, link_width, _ = _widths(shape, label.level, label.rank)
    link = bits.append(label.parent_level, label.steps, QUARTER_BITS)
    if label.rank == 0:
        link = bits.choose(label.parent_level == 1, 2 * label.steps + 1, 2 * link)
    note = bits.append(label.table, link, link_width)
    note = bits.append(note, bits.low_bits(label.level, level_width), level_width)
    note = bits.shift_up(2 * note + 1, header - 1)
    return bits.append(label.position, note, shape.free_bits)


@inline
def rank_of(shape: Shape, code: int) -> int:
    return max(0, bits.trailing_zeros(code) + 1 - shape.level_bits)


@inline
def read_at_rank(shape: Shape, code: int, rank: int) -> Label:
    """With a constant `rank`, the compiler drops all that the other ranks need."""
    header = bits.trailing_zeros(code) + 1
    level_width = header - (rank == 0)
    level, rest = bits.take(bits.shift_down(code, header), level_width)
    level |= 0 if rank else bits.shift_up(1, level_width)
    _, _, link_width, table_width = _widths(shape, level, rank)
    link, rest = bits.take(rest, link_width)
    is_exact, link = bits.take(link, int(rank == 0))
    steps = bits.choose(is_exact != 0, link, bits.low_bits(link, QUARTER_BITS))
    parent_level = bits.choose(is_exact != 0, 1, link >> QUARTER_BITS)
    k = max(0, header + level_width + link_width + table_width - shape.free_bits)
    position = code >> shape.free_bits & bits.shift_up(-1, k)
    return Label(position, level, rank, parent_level, steps, bits.low_bits(rest, table_width))


@inline
def read(shape: Shape, code: int) -> Label:
    return read_at_rank(shape, code, rank_of(shape, code))


def field_widths(shape: Shape, code: int) -> list[tuple[str, int]]:
    """From left to right. Bits that are no label may give a negative width."""
    label = read(shape, code)
    header, level, link, table = _widths(shape, label.level, label.rank)
    note = [("table", table), ("link", link), ("level", level), ("header", header)]
    return [("position", code.bit_length() - 1 - sum(width for _, width in note)), *note]
