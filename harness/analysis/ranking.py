"""Which scheme leads on each family, and from which measured size."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from harness.analysis.measures import Measure
from harness.analysis.results import Results, measured
from harness.execution.faults import WRONG


class Lead(NamedTuple):
    """The standing on one family at the largest size `n` where two schemes or more have figures."""

    family: str
    n: int
    leaders: tuple[str, ...]  # Several if they tie.
    smallest: int  # The first size of the contest.
    since: int  # The size from which they lead without a break.
    value: float
    runner_up: tuple[str, float] | None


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


def leads(points: pd.DataFrame, measure: Measure) -> list[Lead]:
    found = []
    for family, lines in points.dropna(subset=measure.column).groupby("family", sort=False):
        by_size = itertools.groupby(lines.itertuples(), lambda point: point.n)
        fields = {n: field for n, group in by_size if len(field := list(group)) > 1}
        if fields:
            found.append(_lead(family, fields, measure))
    return found


def _lead(family: str, fields: dict[int, list[Any]], measure: Measure) -> Lead:
    sizes = list(fields)
    leaders = [_leaders(field, measure) for field in fields.values()]
    if measure.has_spread:  # One noisy quartile at an earlier size must not break a lead.
        holds = [
            _best(field, measure).scheme in leaders[-1] and set(leaders[-1]) <= set(names)
            for field, names in zip(fields.values(), leaders, strict=True)
        ]
    else:
        holds = [names == leaders[-1] for names in leaders]
    since = _holds_from(sizes, holds)
    values = {point.scheme: getattr(point, measure.column) for point in fields[sizes[-1]]}
    others = [entry for entry in values.items() if entry[0] not in leaders[-1]]
    return Lead(
        family,
        sizes[-1],
        leaders[-1],
        sizes[0],
        since or sizes[-1],
        min(values.values()),
        min(others, key=lambda entry: entry[1], default=None),
    )


def _best(field: list[Any], measure: Measure) -> Any:
    return min(field, key=lambda point: getattr(point, measure.column))


def _leaders(field: list[Any], measure: Measure) -> tuple[str, ...]:
    """The best scheme, and those whose spread reaches into its own."""
    best = _best(field, measure)
    reach = getattr(best, measure.high)
    return tuple(p.scheme for p in field if p is best or getattr(p, measure.low) <= reach)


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
