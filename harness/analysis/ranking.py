"""Which scheme is shortest or clearly fastest: on each input, and summed up over them."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.measures import TIMES, Measure, is_built_in
from harness.analysis.results import Results, by_scheme, measured
from harness.plan.cases import OK, WRONG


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


class Summary(NamedTuple):
    """Sizes are the largest on any input, and times the median over the inputs."""

    scheme: str
    inputs: int
    bits: float
    overhead: float
    times: Mapping[Measure, Estimate]  # Only those that it has on all its inputs.


def focus(results: Results) -> pd.DataFrame:
    """The points that the answer is about, with one size for each input.

    The user's files come before families, and trees before graphs, whose labels are far longer.
    """
    groups = [p[p.source == "file"] for p in (results.trees, results.graphs)]
    groups += [results.trees, results.graphs]
    points = next((group for group in groups if len(measured(group))), results.trees)
    users = [s for s in results.schemes if not is_built_in(s) and s not in disqualified(results)]
    ok = points.status == OK
    sizes = points.assign(users=ok & points.scheme.isin(users), ok=ok).groupby(["family", "n"])
    # The largest size that the user's scheme reached, and if possible one where it has a rival.
    merits = sizes.agg(users=("users", "any"), rivals=("ok", "sum")).query("rivals > 0")
    merits["rivals"] = merits.rivals > 1
    best = merits.sort_values(["users", "rivals", "n"]).groupby("family").tail(1)
    if best.users.any() and not (points.source == "file").all():
        best = best[best.users]
    return points[pd.MultiIndex.from_frame(points[["family", "n"]]).isin(best.index)]


def summaries(results: Results, points: pd.DataFrame) -> list[Summary]:
    """The schemes that were never wrong: those with most inputs first, then the shortest."""
    barred = disqualified(results)
    found = [_summary(s, own) for s, own in by_scheme(measured(points)) if s not in barred]
    return sorted(found, key=lambda summary: (-summary.inputs, summary.bits, summary.overhead))


def _summary(scheme: str, points: pd.DataFrame) -> Summary:
    times = {
        time: Estimate(*map(float, np.median(points[list(time.columns)].to_numpy(), axis=0)))
        for time in TIMES
        if points[time.column].notna().all()
    }
    return Summary(scheme, len(points), points.max_bits.max(), points.overhead_bits.max(), times)


def inputs_of(points: pd.DataFrame, scheme: str) -> pd.DataFrame:
    """Every scheme's points on the inputs where this one has figures."""
    return points[points.family.isin(measured(points[points.scheme == scheme]).family)]


def rivals(results: Results, points: pd.DataFrame) -> list[Summary]:
    """The schemes that have figures on all these inputs, and so can be compared."""
    return [s for s in summaries(results, points) if s.inputs == points.family.nunique()]
