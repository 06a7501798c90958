"""From a case's samples to its time and an interval that a second run should bear out.

A disturbance only ever adds time, and on a busy host most samples are disturbed. So the quickest
passes count, and how well they agree gives the interval.
"""

import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from harness.measure.pace import CALM
from harness.measure.sample import Sample

_KEPT = 3
_KIN = 1.12  # A pass that took longer than this, over the quickest, was disturbed.
_MARGINS = {1: 1.12, 2: 1.03, 3: 1.005}  # By how many passes agree.
SETTLED = 1.06  # An interval of up to this width needs no more passes.


class Estimate(NamedTuple):
    """All in seconds for a call."""

    kept: list[float]  # The times of the quickest passes, sorted.
    low: float
    high: float
    units: int  # The nodes or queries of a call.

    @property
    def time(self) -> float:
        return statistics.fmean(self.kept)

    @property
    def quartiles(self) -> tuple[float, float]:
        middle = statistics.median(self.kept)
        return (self.kept[0] + middle) / 2, (middle + self.kept[-1]) / 2

    @property
    def width(self) -> float:
        return self.high / self.low


def calm_reading(samples: Iterable[Sample]) -> float:
    """What the yardstick takes on this machine when nothing disturbs it."""
    readings = sorted(sample.yardstick for sample in samples)
    return readings[len(readings) // 200]


def estimate(samples: Sequence[Sample], calm: float) -> Estimate:
    passes = sorted((min(sample.rounds), sample.yardstick) for sample in samples)
    kin = [entry for entry in passes if entry[0] <= passes[0][0] * _KIN]
    kept = [seconds for seconds, _ in kin[:_KEPT]]
    margin = _MARGINS[len(kept)]
    # Passes may agree because all were disturbed: a calm machine could be that much quicker.
    pace = min(yardstick for _, yardstick in kin) / calm
    low = kept[0] / (pace if pace > CALM else margin)
    return Estimate(kept, low, kept[-1] * margin, samples[0].units)
