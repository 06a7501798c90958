"""`chung`: log n + log log n + O(1) bits, by the method of Chung (1990).

The forest is embedded in a fixed host graph of O(n log n) arcs, and a label is the rank of
the arc from a node to its parent. That is 27 bits at n = 2^20.

    | rank of the arc |        rank < n · (7.5⌈log n⌉ − 10), from n = 17

Nodes are numbered in preorder, heavy child last. A host vertex is an aligned block of 2^shift
positions, written 2·start + 2^shift so that its trailing zeros give the shift. An arc is one
of its ends, in full, and a *step* to the other end, which is one of O(log n).

Departures: the host and the embedding are not those of Chung and Graham, and the ranking is
ours. docs/schemes.md has the proofs.
"""

import inspect
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import MAX_NODES, node_count
from schemes.core.heavy import decompose
from schemes.core.jit import inline, kernel
from schemes.core.jit import row as entry
from schemes.core.prefetch import AHEAD, prefetch

# A node whose light subtree is smaller than _NEAR has its own position as its block. The others
# have blocks of at least 2^_LEAST_SHIFT positions.
_NEAR = 16
_LEAST_SHIFT = 3
# Steps 0 to 15 go back that many positions to the parent. Then come six slots for each shift:
# back 0, 1, 2 or 3 such blocks to the parent; to the child, whose block holds this one; and
# back 4 blocks, last because it needs a forest twice as large as the others do.
_SLOTS = 6
_TO_CHILD = 4
# Rank 0 would be no code at all. It takes the place of this one, an arc that cannot occur.
_CODE_OF_RANK_0 = 4

# The columns of `decompose`. Once a node is placed, the first two become its next free positions
# for a light and for the heavy child: a second array would double the memory traffic.
_SIZE, _HEAVY_SIZE, _HEAVY = range(3)


@inline
def _row_count(order: int) -> int:
    """The rows of arcs that forests of up to 2^order nodes need: see `_rank`."""
    shifts = order - 1 - _LEAST_SHIFT
    steps = _NEAR + _SLOTS * shifts - 1
    return steps + (steps + 3 >> 2) if shifts > 0 else 1 << order


_ROW_COUNTS = np.array(
    [inspect.unwrap(_row_count)(order) for order in range(MAX_NODES.bit_length())]
)
_LAST_RANK = (int(_ROW_COUNTS[-1]) << len(_ROW_COUNTS) - 1) - 1
_ORDER_OF_ROW = np.searchsorted(_ROW_COUNTS, np.arange(_ROW_COUNTS[-1]), side="right")
_ROW_BITS = int(_ROW_COUNTS[-1]).bit_length()


@inline
def _vertex(position: int, shift: int) -> int:
    return bits.shift_up(2 * bits.shift_down(position, shift) + 1, shift)


@inline
def _start(vertex: int) -> int:
    return bits.shift_down(vertex & (vertex - 1), 1)


@inline
def _shift(size: int, light_size: int) -> int:
    """The block is no longer than the light subtree, and over a quarter as long.

    The cap of half the subtree makes it longer than any block inside the light subtree. So no
    two nodes share a block, and no bit is spent on ties.
    """
    return 0 if light_size < _NEAR else bits.floor_log2(min(light_size, (size - 1) >> 1))


@kernel
def _place_in_preorder(parents: Ints, records: Ints, vertices: Ints) -> None:
    records[-1] = 0
    records[-1, _HEAVY] = -1
    for node in range(len(parents)):
        prefetch(records, parents, node + AHEAD)
        parent, size = parents[node], records[node, _SIZE]
        light_size = size - records[node, _HEAVY_SIZE]
        # An index, where a branch would have to wait for the parent's record to load.
        is_heavy = int(records[parent, _HEAVY] == node)
        position = records[parent, is_heavy]
        records[parent, is_heavy] = position + size
        records[node, 0], records[node, 1] = position + 1, position + light_size
        vertices[node] = _vertex(position, _shift(size, light_size))


def _embed(parents: Ints) -> Ints:
    """Each node's vertex in the host."""
    vertices = np.empty_like(parents)
    _place_in_preorder(parents, decompose(parents).view(np.int32).reshape(-1, 4), vertices)
    return vertices


@inline
def _describe(child: int, parent: int) -> tuple[int, int]:
    """An arc as one of its ends and the step to the other. A root is its own parent."""
    child_shift, parent_shift = bits.trailing_zeros(child), bits.trailing_zeros(parent)
    back = (_start(child) >> parent_shift) - (_start(parent) >> parent_shift)
    to_child = (child_shift > parent_shift) & (back <= 0)
    shift = child_shift if to_child else parent_shift
    slot = _TO_CHILD if to_child else back + ((back == _TO_CHILD) & (shift > 0))
    first_step = _NEAR + _SLOTS * (shift - _LEAST_SHIFT) if shift else 0
    return parent if to_child else child, first_step + slot


@inline
def _rank(end: int, step: int) -> int:
    """Number the arcs as cells of a table, so that those of small forests come first.

    The column is the middle of the end's block, and the row is the step. The middle of a wide
    block ends in two zeros, so one further row holds four steps of all the wide blocks. Each
    order adds rows under the columns so far, and then doubles the columns.
    """
    is_wide, group, within = end & 1 == 0, step >> 2, step & 3
    near_row = _NEAR + group if is_wide else step
    far_row = 5 * group if is_wide else 5 * group + 1 + within
    row = near_row if step < _NEAR else far_row
    column = (end >> 1) + within * is_wide
    order, row_order = bits.bit_length(column), _ORDER_OF_ROW[row]
    by_column = column * _row_count(order) + row
    return by_column if order >= row_order else bits.shift_up(row, row_order - 1) + column


@kernel
def _rank_arcs(parents: Ints, vertices: Ints, codes: Ints) -> None:
    for node in range(len(codes)):
        prefetch(vertices, parents, node + AHEAD)
        codes[node] = vertices[parents[node] if parents[node] >= 0 else node]
    for node in range(len(codes)):
        end, step = _describe(vertices[node], codes[node])
        codes[node] = _rank(end, step) or _CODE_OF_RANK_0


def _parts() -> Iterator[tuple[int, int, int, int]]:
    """Yield each range of ranks that `_rank` numbers in one way: row by row, or column by column.

    A part is its first rank, a divisor, and the factors of the quotient and of the remainder
    in a cell. A cell is a column and a row, side by side.
    """
    column = 1 << _ROW_BITS
    for order, (earlier_rows, rows) in enumerate(pairwise(_ROW_COUNTS.tolist()), 1):
        earlier_columns = 1 << order - 1
        first = earlier_rows * earlier_columns
        if first == _CODE_OF_RANK_0:
            yield first, 1, 0, 0
            first += 1
        yield first, earlier_columns, 1, column
        yield rows * earlier_columns, rows, column, 1


_PART_START, _DIVISOR, _PER_QUOTIENT, _PER_RANK = np.array(list(_parts())).T.copy()
_PER_QUOTIENT -= _DIVISOR * _PER_RANK  # The rank can then stand in for the remainder.
_RECIPROCAL = -(-(2**62) // _DIVISOR)  # Of 4 times the divisor, so that it fits a word.


def _part_by_leading_bits() -> Ints:
    """A part starts at a row count times a power of two, so a rank's leading bits determine it."""
    half = 1 << _ROW_BITS - 1
    dropped = np.arange(_LAST_RANK.bit_length() - _ROW_BITS + 1)[:, None]
    min_ranks = np.append(np.arange(half), np.arange(half, 2 * half) << dropped)
    return np.searchsorted(_PART_START[1:], min_ranks, side="right").astype(np.uint8)


_PART_BY_LEADING_BITS = _part_by_leading_bits()


@inline
def _unpack(code: int) -> int:
    """Return the code's cell, with no branch: a star's labels would make one unpredictable."""
    code = min(code, _LAST_RANK)
    dropped = bits.bit_length(code >> _ROW_BITS)
    part = entry(_PART_BY_LEADING_BITS, (dropped << _ROW_BITS - 1) + bits.shift_down(code, dropped))
    quotient = bits.high_product(4 * code, entry(_RECIPROCAL, part))
    return int(quotient * entry(_PER_QUOTIENT, part) + code * entry(_PER_RANK, part))


def _end_and_step(row: int, column: int) -> tuple[int, int]:
    is_near = row < _NEAR + _NEAR // 4
    group = row - _NEAR if is_near else row // 5
    is_wide = row >= _NEAR if is_near else row == 5 * group
    if is_wide:
        return 2 * (column & ~3), 4 * group + (column & 3)
    return 2 * column + 1, row if is_near else row - group - 1


def _move(row: int, column: int) -> tuple[int, int, int, bool]:
    """How far a cell's end lies below 2·column + 1, and the shift, count and sense of its step."""
    end, step = _end_and_step(row, column)
    level, slot = divmod(step - _NEAR, _SLOTS)
    to_child = step >= _NEAR and slot == _TO_CHILD
    shift = 0 if step < _NEAR else _LEAST_SHIFT + level
    back = step if step < _NEAR else 0 if to_child else min(slot, _TO_CHILD)
    return 2 * column + 1 - end, shift, back, to_child


def _moves() -> Ints:
    """By the row and the column's last two bits, which is all that a move depends on."""
    moves = [_move(row, column) for column in range(4) for row in range(1 << _ROW_BITS)]
    return bits.side_by_side(*((field, 8) for field in np.transpose(moves)))


_MOVES = _moves()


@inline
def _parse(cell: int) -> tuple[int, int]:
    """The host vertices of a node and of its parent."""
    below, rest = bits.take(entry(_MOVES, cell & len(_MOVES) - 1), 8)
    shift, rest = bits.take(rest, 8)
    back, to_child = bits.take(rest, 8)
    end = 2 * bits.shift_down(cell, _ROW_BITS) + 1 - below
    other = _vertex(_start(end), shift) - bits.shift_up(2 * back, shift)
    return (other, end) if to_child else (end, other)


@inline
def _adjacent(a: int, b: int) -> bool:
    a_vertex, a_parent = _parse(a)
    b_vertex, b_parent = _parse(b)
    return (a_vertex != b_vertex) & ((a_parent == b_vertex) | (b_parent == a_vertex))


def arc(code: int) -> tuple[int, int]:
    """The host vertices of the node with this code and of its parent."""
    return _parse(_unpack(code))


def max_bits(n: int) -> int:
    """The proved label size. It uses Python's integers, so n may pass the size limit."""
    ranks: int = n * inspect.unwrap(_row_count)((n - 1).bit_length())
    return max(ranks - 1, _CODE_OF_RANK_0).bit_length() - 1


class Chung(CompiledScheme):
    name = "chung"
    summary = "log n + log log n + O(1)"
    source = "Chung 1990"
    unpack = _unpack
    decide = _adjacent

    def label(self, parents: Ints) -> Ints:
        vertices, codes = _embed(parents), np.empty(len(parents), np.int64)
        _rank_arcs(parents, vertices, codes)
        return codes

    def bound(self, n: int) -> int:
        return max_bits(node_count(n, any_size=True))

    def fields(self, label: str) -> list[tuple[str, int]]:
        return [("rank of the arc", len(label))]
