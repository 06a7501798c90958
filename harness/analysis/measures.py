"""The three things that schemes are ranked by."""

from collections.abc import Callable
from typing import NamedTuple

from harness.support.words import rounded, whole


class Measure(NamedTuple):
    column: str
    low: str  # The columns of its spread. Sizes are exact, and have none but their own.
    high: str
    name: str
    unit: str
    best: str
    form: Callable[[float], str]

    @property
    def has_spread(self) -> bool:
        return self.low != self.high

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})"


BITS = Measure(
    "max_bits", "max_bits", "max_bits", "longest label", "bits", "shortest labels", whole
)
ENCODE = Measure(
    "encode_ns_per_node",
    "encode_q1_ns",
    "encode_q3_ns",
    "encode",
    "ns a node",
    "fastest encoding",
    rounded,
)
DECODE = Measure(
    "decode_ns_per_query",
    "decode_q1_ns",
    "decode_q3_ns",
    "decode",
    "ns a query",
    "fastest decoding",
    rounded,
)
MEASURES = (BITS, ENCODE, DECODE)
