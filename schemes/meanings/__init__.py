"""A label in words: its fields with their values, and what the decoder works out from them.

>>> import schemes
>>> read_label(schemes.get("naive"), "1110")
[Field(name='id', bits='11', value='3'), Field(name="parent's id", bits='10', value='2')]

Any scheme's `fields` are read as binary numbers. `built_in` knows better for the built-in layouts.
"""

import itertools
from typing import NamedTuple

from schemes.core.scheme import Scheme
from schemes.graphs.product import Product
from schemes.meanings.built_in import MEANINGS, Meaning

_LONGEST_NUMBER = 128  # In bits. A longer field says more as bits than in decimal.


class Field(NamedTuple):
    name: str
    bits: str  # Empty for what takes no bits of its own.
    value: str


def read_label(scheme: Scheme, label: str) -> list[Field]:
    """The fields from left to right, so that their bits join to the label."""
    if isinstance(scheme, Product):
        return _read_product(scheme, label)
    widths = [(str(name), int(width)) for name, width in scheme.fields(label)]
    if sum(width for _, width in widths) != len(label) or any(width < 0 for _, width in widths):
        raise ValueError(
            f"the fields of scheme {scheme.name!r} are {widths}, "
            f"which do not add up to a label of {len(label)} bits"
        )
    meaning = _meaning(scheme)
    values = meaning.values(label) if meaning else {}
    fields = []
    starts = itertools.accumulate((width for _, width in widths), initial=0)
    for (name, width), start in zip(widths, starts, strict=False):
        if (bits := label[start : start + width]) or name in values:
            number = int(bits, 2) if 0 < width <= _LONGEST_NUMBER else ""
            fields.append(Field(name, bits, str(values.pop(name, number))))
    return fields + [Field(name, "", str(value)) for name, value in values.items()]


def rule(scheme: Scheme) -> str | None:
    """How the decoder compares the values that `read_label` gives, if that is known."""
    if isinstance(scheme, Product):
        inner = rule(scheme.tree_scheme) or ""
        return (
            f"Two nodes are adjacent when one is the other's parent in some forest. {inner}".strip()
        )
    meaning = _meaning(scheme)
    return meaning.rule if meaning else None


def _meaning(scheme: Scheme) -> Meaning | None:
    # A plugin's subclass may keep its parent's name and still write other labels.
    is_built_in = type(scheme).__module__.startswith("schemes.")
    return MEANINGS.get((scheme.name, scheme.layout)) if is_built_in else None


def _read_product(scheme: Product, label: str) -> list[Field]:
    fields, end = [], 0
    (spans,) = scheme.part_spans(label)
    for forest, (start, length) in enumerate(spans, 1):
        fields.append(Field("framing", label[end:start], ""))
        end = start + length
        part = read_label(scheme.tree_scheme, label[start:end])
        fields += [field._replace(name=f"forest {forest}: {field.name}") for field in part]
    fields.append(Field("framing", label[end:], ""))
    return [field for field in fields if field.bits or field.value]
