"""Levels and classes, and the lengths that follow from them. Each length is given as its log."""

from typing import NamedTuple

from schemes.core import bits
from schemes.core.jit import inline

QUARTER_BITS = 2


class Shape(NamedTuple):
    """The scheme's constants. Tests shrink them, so that small trees reach high classes."""

    exact_bits: int  # Level 1 has sizes up to 2^this, and its children say their exact distance.
    level_bits: int  # Class 0 has the levels below 2^this.
    free_bits: int  # A note of this length needs no alignment.
    precision_bias: int


LEAN = Shape(exact_bits=6, level_bits=4, free_bits=8, precision_bias=-2)


@inline
def class_of(shape: Shape, level: int) -> int:
    return max(0, bits.bit_length(level) - shape.level_bits)


@inline
def cap_bits(shape: Shape, level: int) -> int:
    """The largest size of a node of this level."""
    return level - 1 + shape.exact_bits


@inline
def step_bits(shape: Shape, level: int) -> int:
    """How far apart two nodes of this level are at least, and so how closely a link must aim."""
    return cap_bits(shape, level) - QUARTER_BITS if level > 1 else 0


@inline
def precision(shape: Shape, level: int) -> int:
    """The bits of a table's entry. Class 0 has no table."""
    entries = class_of(shape, level)
    return level // (entries + 1) + shape.precision_bias if entries else 0


@inline
def unit_bits(shape: Shape, level: int) -> int:
    """The unit in which a table gives the ends of runs."""
    return cap_bits(shape, level) - precision(shape, level)
