"""Which scheme is shortest or clearly fastest, and from which measured size."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from harness.analysis.measures import Measure
from harness.analysis.results import Results, measured
from harness.execution.faults import WRONG


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def of(cls, point: Any, measure: Measure) -> "Estimate":
        return cls(*(getattr(point, column) for column in measure.columns))

    def over(self, other: "Estimate") -> "Estimate":
        """The ratio, with the widest range that the two intervals allow."""
        divisors = (other.value, other.high, other.low)
        return Estimate(*(a / b if b else math.inf for a, b in zip(self, divisors, strict=True)))

    def clearly_below(self, other: "Estimate") -> bool:
        """Never where the intervals meet, or where one is missing."""
        return bool(self.value < other.value and self.high < other.low)


class Lead(NamedTuple):
    """The shortest labels on one family, at the largest size where two schemes have figures."""

    family: str
    n: int
    leaders: tuple[str, ...]  # Several if their labels are equally long.
    since: int | None  # The size from which they lead without a break; None if there is only one.


class Crossover(NamedTuple):
    family: str
    shorter: str
    longer: str
    since: int
    n: int  # The largest size at which both have figures.
    saving: float


def disqualified(results: Results) -> list[str]:
    """A scheme that answered wrongly anywhere wins nowhere."""
    wrong = {row.scheme for row in results.failures if row.status == WRONG}
    return [scheme for scheme in results.schemes if scheme in wrong]


def contenders(results: Results, points: pd.DataFrame) -> pd.DataFrame:
    return measured(points[~points.scheme.isin(disqualified(results))])


def general_contenders(results: Results) -> pd.DataFrame:
    """The schemes that take every forest; or all, where that leaves no contest."""
    points = contenders(results, results.trees)
    general = points[~points.scheme.isin(results.special)]
    return general if general.scheme.nunique() > 1 else points


def clear_winner(estimates: Mapping[str, Estimate]) -> str | None:
    """The scheme whose interval lies below that of every other, if there are others."""
    for scheme, own in estimates.items():
        others = [other for name, other in estimates.items() if name != scheme]
        if others and all(map(own.clearly_below, others)):
            return scheme
    return None


def leads(points: pd.DataFrame) -> Iterator[Lead]:
    for family, lines in points.groupby("family", sort=False):
        by_size = itertools.groupby(lines.itertuples(), lambda point: point.n)
        leaders = {n: _shortest(field) for n, group in by_size if len(field := list(group)) > 1}
        if sizes := list(leaders):
            last = leaders[sizes[-1]]
            since = _holds_from(sizes, [names == last for names in leaders.values()])
            yield Lead(family, sizes[-1], last, since if len(sizes) > 1 else None)


def _shortest(field: list[Any]) -> tuple[str, ...]:
    least = min(point.max_bits for point in field)
    return tuple(point.scheme for point in field if point.max_bits == least)


def _holds_from(sizes: Sequence[int], holds: Sequence[bool]) -> int | None:
    """The first size of the unbroken stretch that ends at the largest size, if there is one."""
    stretch = sum(1 for _ in itertools.takewhile(bool, reversed(holds)))
    return int(sizes[-stretch]) if stretch else None


def crossovers(results: Results) -> Iterator[tuple[str, str, int, list[Crossover]]]:
    """For each two schemes: on how many families they meet, and where the first is shorter."""
    points = contenders(results, results.trees)
    curves: dict[str, dict[str, dict[int, float]]] = {scheme: {} for scheme in results.schemes}
    for point in points.itertuples():
        curves[point.scheme].setdefault(point.family, {})[point.n] = point.max_bits
    for shorter, longer in itertools.permutations(results.schemes, 2):
        meetings, wins = 0, []
        for family, own in curves[shorter].items():
            other = curves[longer].get(family, {})
            sizes = sorted(own.keys() & other.keys())
            if len(sizes) < 2:  # A file's one size says nothing of where curves cross.
                continue
            meetings += 1
            if since := _holds_from(sizes, [own[n] < other[n] for n in sizes]):
                n = sizes[-1]
                wins.append(Crossover(family, shorter, longer, since, n, other[n] - own[n]))
        if meetings:
            yield shorter, longer, meetings, wins
