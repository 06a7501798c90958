"""Turn a label into its code, and a code back into the values that the decoder compares.

    code = 106 · t + slot
    t    = | point / grid | link's cell, if finer than the grid | table | zeros | word's bits |

The reading steps keep every number to 32 bits, so that a vector holds twice as many queries.
"""

from typing import Any, NamedTuple

import numpy as np

from schemes.core import bits
from schemes.core.jit import inline, row
from schemes.lean.levels import CAP_BITS
from schemes.lean.tables import (
    BACK_BITS,
    BACK_COUNT,
    CELL_BITS,
    CELL_COUNT,
    FRACTION_BITS,
    GRID_BITS,
    LEVEL_COUNT,
    NAME_BITS,
    TABLE_BITS,
    Tables,
)

Uint32 = Any  # numba widens every result to 64 bits, so the steps narrow it again.


class Parsed(NamedTuple):
    """A code's t, and the values that its header stands for."""

    t: Uint32
    name: Uint32  # Of the node's level: see `tables.NAME_OF_LEVEL`.
    link_name: Uint32
    grid_bits: Uint32
    more_cells: Uint32  # The cells that the node owns after its first.
    table_at: Uint32  # The table's lowest bit in t, or 0 without a table.
    back: Uint32  # How many cells the link's cell lies before the cell of t.


@inline
def write(tables: Tables, level: int, point: int, cells: int, link_level: int, cell: int) -> int:
    """Return the code of a label, leaving out its table.

    Without a link, `link_level` is the node's rank and `cell` is 0.
    """
    step_bits = row(tables.lengths, link_level)["step_bits"]
    back = max(0, bits.shift_down(point, step_bits) - cell)
    header = ((level * LEVEL_COUNT + link_level) * BACK_COUNT + back) * CELL_COUNT + cells - 1
    word: int = row(tables.words, header)
    return tables.slots * max(point, bits.shift_up(cell, step_bits)) + word


@inline
def write_table(tables: Tables, level: int, point: int, link_level: int, window_end: int) -> int:
    """Return what the table of a node of class 1 adds to its code."""
    unit_bits = row(tables.lengths, level)["unit_bits"]
    entry = bits.shift_down(window_end - point, unit_bits) - 1
    top = min(unit_bits, row(tables.lengths, link_level)["step_bits"])
    return tables.slots * bits.shift_up(entry, top - (level + CAP_BITS - unit_bits))


@inline
def look_up(tables: Tables, code: int) -> int:
    """Return the packed header and t, in 32 bits each. Any code stays within the tables."""
    t = bits.high_product(code, tables.reciprocal)
    slot = bits.shift_down(code * tables.reciprocal, 64 - FRACTION_BITS)  # The product wraps.
    index = tables.slot_parts[0, slot] + (t & tables.slot_parts[1, slot])
    return int(tables.meanings[np.uint32(index)] | t)


@inline
def _down(value: Uint32, shift: Uint32) -> Uint32:
    return np.uint32(np.uint32(value) >> np.uint32(shift & 31))


@inline
def _up(value: Uint32, shift: Uint32) -> Uint32:
    return np.uint32(np.uint32(value) << np.uint32(shift & 31))


@inline
def _take(packed: Uint32, width: int) -> tuple[Uint32, Uint32]:
    return np.uint32(packed & (1 << width) - 1), _down(packed, width)


@inline
def parse(looked_up: int) -> Parsed:
    """Take apart what `look_up` returned."""
    name, rest = _take(np.uint32(looked_up >> 32), NAME_BITS)
    link_name, rest = _take(rest, NAME_BITS)
    grid_bits, rest = _take(rest, GRID_BITS)
    more_cells, rest = _take(rest, CELL_BITS)
    table_at, rest = _take(rest, TABLE_BITS)
    back, _ = _take(rest, BACK_BITS)
    return Parsed(np.uint32(looked_up), name, link_name, grid_bits, more_cells, table_at, back)


@inline
def point(node: Parsed) -> Uint32:
    """Return the node's point: its start, rounded down to its unit."""
    return _up(_down(node.t, node.grid_bits), node.grid_bits)


@inline
def first_cell(node: Parsed) -> Uint32:
    """Return the first cell that the node owns."""
    return _down(point(node), node.name)


@inline
def linked_cell(node: Parsed) -> Uint32:
    """Return the cell that the node's link names."""
    return np.uint32(_down(node.t, node.link_name) - node.back)


@inline
def tip(node: Parsed) -> Uint32:
    """Return the last position of the unit that a node of rank 0 starts in."""
    return np.uint32(node.t | np.uint32(_up(1, node.grid_bits) - 1))


@inline
def window_length(node: Parsed) -> Uint32:
    """Return the length of the window of a node of class 1, whose unit is its grid."""
    entry_mask = _down(_up(1 << CAP_BITS, node.name) - 1, node.grid_bits)
    return _up((_down(node.t, node.table_at) & entry_mask) + 1, node.grid_bits)
