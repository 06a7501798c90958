"""The built-in `chung` as a compiled plugin: a label is the rank of an arc in a fixed host graph.

    treelabel bench --plugin examples/chung_numba.py --schemes chung,chung-numba

It has the same labels, and uses only public names. docs/schemes.md explains the method.
"""

from itertools import pairwise

import numba
import numpy as np

from schemes import CompiledScheme, bit_length, prefetch

# A host vertex is an aligned block of 2^shift positions in preorder, written 2·start + 2^shift.
# An arc is one of its ends and a step to the other. Steps below NEAR go back that many positions.
# Then each shift from LEAST_SHIFT has SLOTS steps: back 0 to 3 blocks, to the child, and back 4.
NEAR, LEAST_SHIFT, SLOTS, TO_CHILD = 16, 3, 6, 4
CODE_OF_RANK_0 = 4  # 0 is no code, so it takes the place of an arc that cannot occur.


def row_count(order):
    """Arcs are the cells of a table. Forests of up to 2^order nodes need this many rows."""
    shifts = order - 1 - LEAST_SHIFT
    steps = NEAR + SLOTS * shifts - 1
    return steps + (steps + 3) // 4 if shifts > 0 else 1 << order


def move(row, column):
    """A cell's end, as its distance below 2·column + 1, and its step's shift, count and sense."""
    is_near = row < NEAR + NEAR // 4
    group = row - NEAR if is_near else row // 5
    if row >= NEAR if is_near else row == 5 * group:
        below, step = 2 * (column & 3) + 1, 4 * group + (column & 3)
    else:
        below, step = 0, row if is_near else row - group - 1
    if step < NEAR:
        return below | step << 16
    level, slot = divmod(step - NEAR, SLOTS)
    back = 0 if slot == TO_CHILD else min(slot, TO_CHILD)
    return below | LEAST_SHIFT + level << 8 | back << 16 | (slot == TO_CHILD) << 24


def parts(row_counts):
    """Yield each range of ranks that `rank` numbers in one way: row by row, or column by column.

    A part is its first rank, a divisor, and the factors of the quotient and of the remainder
    in a cell. A cell is 256 · column + row.
    """
    for order, (earlier_rows, rows) in enumerate(pairwise(row_counts), 1):
        earlier_columns = 1 << order - 1
        first = earlier_rows * earlier_columns
        if first == CODE_OF_RANK_0:
            yield first, 1, 0, 0
            first += 1
        yield first, earlier_columns, 1, 256
        yield rows * earlier_columns, rows, 256, 1


# Tables that depend on no tree are constants of the compiled code.
ROW_COUNTS = np.array([row_count(order) for order in range(29)])
ORDER_OF_ROW = np.searchsorted(ROW_COUNTS, np.arange(ROW_COUNTS[-1]), "right")
PART_START, DIVISOR, PER_QUOTIENT, PER_REMAINDER = np.array(list(parts(ROW_COUNTS))).T.copy()
# A part starts at a row count times a power of two, so a rank's first 8 bits determine its part.
MIN_RANKS = np.append(np.arange(128), np.arange(128, 256) << np.arange(56)[:, None])
PART_BY_LEADING_BITS = np.searchsorted(PART_START[1:], MIN_RANKS, "right").astype(np.uint8)
MOVES = np.array([move(row, column) for column in range(4) for row in range(256)])


@numba.njit
def trailing_zeros(value):
    return bit_length(value & -value) - 1


@numba.njit
def entry(table, index):
    return table[np.uint64(index)]  # Unsigned, it needs no test for counting from the end.


@numba.njit
def vertex(position, shift):
    return (2 * (position >> shift) + 1) << shift


@numba.njit
def start(block):
    return (block & (block - 1)) >> 1


@numba.njit
def measure(parents, records):
    """Each subtree's size, its heavy child's, and that child. The last row is above the roots."""
    for node in range(len(parents) - 1, -1, -1):
        prefetch(records, parents, node - 64)
        parent, size = parents[node], records[node, 0] + 1
        heavy_size, heavy = records[parent, 1], records[parent, 2]
        records[node, 0] = size
        records[parent, 0] += size
        records[parent, 1] = max(size, heavy_size)
        records[parent, 2] = node if size >= heavy_size else heavy


@numba.njit
def embed(parents, records, vertices):
    """In preorder, heavy child last. A placed node's row holds its children's next positions."""
    records[-1, 0], records[-1, 1], records[-1, 2] = 0, 0, -1
    for node in range(len(parents)):
        prefetch(records, parents, node + 64)
        parent, size = parents[node], records[node, 0]
        light_size = size - records[node, 1]
        is_heavy = int(records[parent, 2] == node)
        position = records[parent, is_heavy]
        records[parent, is_heavy] = position + size
        records[node, 0], records[node, 1] = position + 1, position + light_size
        shift = 0 if light_size < NEAR else bit_length(min(light_size, (size - 1) >> 1)) - 1
        vertices[node] = vertex(position, shift)


@numba.njit
def describe(child, parent):
    """An arc as one of its ends and the step to the other."""
    child_shift, parent_shift = trailing_zeros(child), trailing_zeros(parent)
    back = (start(child) >> parent_shift) - (start(parent) >> parent_shift)
    to_child = (child_shift > parent_shift) & (back <= 0)
    shift = child_shift if to_child else parent_shift
    slot = TO_CHILD if to_child else back + ((back == TO_CHILD) & (shift > 0))
    first_step = NEAR + SLOTS * (shift - LEAST_SHIFT) if shift else 0
    return parent if to_child else child, first_step + slot


@numba.njit
def rank(end, step):
    is_wide, group, within = end & 1 == 0, step >> 2, step & 3
    near_row = NEAR + group if is_wide else step
    far_row = 5 * group if is_wide else 5 * group + 1 + within
    row = near_row if step < NEAR else far_row
    column = (end >> 1) + within * is_wide
    order, row_order = bit_length(column), entry(ORDER_OF_ROW, row)
    by_column = column * entry(ROW_COUNTS, order) + row
    return by_column if order >= row_order else (row << row_order - 1) + column


@numba.njit
def rank_arcs(parents, vertices, codes):
    for node in range(len(codes)):
        prefetch(vertices, parents, node + 64)
        codes[node] = vertices[parents[node] if parents[node] >= 0 else node]
    for node in range(len(codes)):
        end, step = describe(np.int64(vertices[node]), codes[node])
        codes[node] = rank(end, step) or CODE_OF_RANK_0


@numba.njit(error_model="numpy")
def unpack(code):
    """Return the code's cell, with no branch: a star's labels would make one unpredictable."""
    dropped = bit_length(code >> 8)
    part = entry(PART_BY_LEADING_BITS, 128 * dropped + (code >> dropped))
    divisor = entry(DIVISOR, part)
    quotient = np.int64(np.uint64(code) // np.uint64(divisor))
    remainder = code - quotient * divisor
    return quotient * entry(PER_QUOTIENT, part) + remainder * entry(PER_REMAINDER, part)


@numba.njit
def parse(cell):
    """The host vertices of a node and of its parent."""
    fields = entry(MOVES, cell & 1023)
    shift, back = fields >> 8 & 63, fields >> 16 & 255
    end = 2 * (cell >> 8) + 1 - (fields & 255)
    other = (start(end) << 1 & -2 << shift | 1 << shift) - (2 * back << shift)
    return (other, end) if fields >> 24 else (end, other)


@numba.njit
def decide(a, b):
    (u, u_parent), (v, v_parent) = parse(a), parse(b)
    return (u != v) & ((u_parent == v) | (v_parent == u))


class ChungNumba(CompiledScheme):
    name = "chung-numba"
    unpack = unpack
    decide = decide

    def label(self, parents):
        n = len(parents)
        records, vertices = np.zeros((n + 1, 4), np.int32), np.empty(n, np.int32)
        measure(parents, records)
        embed(parents, records, vertices)
        del records
        codes = np.empty(n, np.int64)
        rank_arcs(parents, vertices, codes)
        return codes

    def bound(self, n):
        return max(n * row_count((n - 1).bit_length()) - 1, CODE_OF_RANK_0).bit_length() - 1
