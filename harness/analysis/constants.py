"""Each scheme's additive constant: typical, worst found and proved."""

from collections.abc import Iterator
from typing import NamedTuple

from harness.analysis.results import Results, at_largest_size, by_scheme, measured
from harness.store.pins import Pin, worst_pins


class Witness(NamedTuple):
    overhead: int
    where: str
    family: str
    n: int


class Constant(NamedTuple):
    scheme: str
    theory: str
    typical: float
    worst: Witness
    proved: float  # NaN if the scheme declares no bound.


def constants(results: Results, pins: list[Pin]) -> Iterator[Constant]:
    for scheme, own in by_scheme(measured(results.trees)):
        facts = results.recorded("schemes").get(scheme, {})
        point = own.sort_values(["overhead_bits", "n"], ascending=False, kind="stable").iloc[0]
        worst = Witness(point.overhead_bits, "this run", point.family, point.n)
        # Only pins of no larger n count, as some overheads grow with n.
        layout, largest = facts.get("layout"), own.n.max()
        pin = worst_pins(p for p in pins if p.layout == layout and p.n <= largest).get(scheme)
        if pin and pin.overhead_bits > worst.overhead:
            worst = Witness(pin.overhead_bits, "pinned", pin.generator, pin.n)
        typical = at_largest_size(own).overhead_bits.median()
        proved = (own.bound_bits - own.max_bits + own.overhead_bits).max(skipna=False)
        yield Constant(scheme, facts.get("summary", ""), typical, worst, proved)
