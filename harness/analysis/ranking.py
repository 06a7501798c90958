"""Which scheme is shortest or clearly fastest: on each input, and summed up over them."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.measures import TIMES, Measure, is_built_in
from harness.analysis.results import Results, at_largest_size, by_scheme, measured, ratios
from harness.plan.cases import OK, WRONG
from harness.store.pins import Pin, worst_pins

_PROVED = ("naive", "chung", "optimal", "lean", "compact")
# Values of log n. They thin out, since `optimal`'s bound takes time quadratic in log n.
_LOGS = (*range(4, 29), 32, 40, 48, 64, 80, 96, 128, 143, 144, 256)


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def of(cls, point: Any, measure: Measure) -> "Estimate":
        return cls(*(getattr(point, column) for column in measure.columns))

    def inverse(self) -> "Estimate":
        return Estimate(1 / self.value, 1 / self.high, 1 / self.low)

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


def leads(points: pd.DataFrame, column: str = "max_bits") -> Iterator[Lead]:
    for family, lines in itertools.groupby(points.itertuples(), lambda point: point.family):
        fields = {n: list(group) for n, group in itertools.groupby(lines, lambda point: point.n)}
        leaders = {n: _least(field, column) for n, field in fields.items() if len(field) > 1}
        if sizes := list(leaders):
            last = leaders[sizes[-1]]
            since = _holds_from(sizes, [names == last for names in leaders.values()])
            yield Lead(family, sizes[-1], last, since if len(sizes) > 1 else None)


def _least(field: list[Any], column: str) -> tuple[str, ...]:
    least = min(getattr(point, column) for point in field)
    return tuple(point.scheme for point in field if getattr(point, column) == least)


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
    proved: float  # NaN unless it declares a bound for every input.
    times: Mapping[Measure, Estimate]  # Only those that it has wherever any scheme has.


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
    timed = {time: set(points.family[points[time.column].notna()]) for time in TIMES}
    found = [_summary(s, own, timed) for s, own in by_scheme(measured(points)) if s not in barred]
    return sorted(found, key=lambda summary: (-summary.inputs, summary.bits, summary.overhead))


def _summary(scheme: str, points: pd.DataFrame, timed: Mapping[Measure, set[str]]) -> Summary:
    times = {}
    for time, families in timed.items():
        figures = points.loc[points.family.isin(families), list(time.columns)].to_numpy()
        if len(figures) and not np.isnan(figures[:, 0]).any():
            times[time] = Estimate(*map(float, np.median(figures, axis=0)))
    sizes = points.max_bits.max(), points.overhead_bits.max(), points.bound_bits.max(skipna=False)
    return Summary(scheme, len(points), *sizes, times)


def time_ratios(points: pd.DataFrame, scheme: str, other: str) -> Mapping[Measure, Estimate]:
    """The median over the inputs of one scheme's times over another's."""
    divided = ratios(points[points.scheme.isin([scheme, other])], other)
    timed = {time: set(divided.family[divided[time.column].notna()]) for time in TIMES}
    return _summary(scheme, divided[divided.scheme == scheme], timed).times


def between_powers(
    results: Results, points: pd.DataFrame, pair: Sequence[str]
) -> tuple[int, float, float] | None:
    """The largest n up to that of `points` that is no power of two, and the pair's bits there.

    Whole bits round up, so a lead at a power of two may shrink or vanish between them.
    """
    trees = measured(results.trees)
    trees = trees[trees.family.isin(points.family) & (trees.n <= points.n.max())]
    trees = trees[trees.scheme.isin(pair) & (trees.n.map(int.bit_count) > 1)]
    both = trees[trees.duplicated(["family", "n"], keep=False)]
    if both.empty:
        return None
    bits = both[both.n == both.n.max()].groupby("scheme").max_bits.max()
    return int(both.n.max()), bits[pair[0]], bits[pair[1]]


def inputs_of(points: pd.DataFrame, scheme: str) -> pd.DataFrame:
    """Every scheme's points on the inputs where this one has figures."""
    return points[points.family.isin(measured(points[points.scheme == scheme]).family)]


def rivals(results: Results, points: pd.DataFrame) -> list[Summary]:
    """The schemes that have figures on all these inputs, and so can be compared."""
    return [s for s in summaries(results, points) if s.inputs == points.family.nunique()]


def proved_overheads(names: Iterable[str]) -> dict[str, dict[int, int]]:
    """For the schemes that take all trees, the most bits over log n, by log n.

    Only formulas run here, as far in n as each proof goes: nothing is compiled.
    """
    return {name: _proved_overheads(name) for name in names if name in _PROVED}


@functools.cache
def _proved_overheads(name: str) -> dict[int, int]:
    from schemes import MAX_NODES, chung  # Brings numba.
    from schemes.compact import bound as compact
    from schemes.optimal import bound as optimal

    max_bits: Callable[[int], int] = {
        "naive": lambda log: 2 * log,
        "chung": lambda log: chung.max_bits(2**log),
        "optimal": lambda log: optimal.max_bits(2**log),
        "lean": lambda log: log + 8 + (log > 34),  # Its theorem, as `bound` needs compiled code.
        "compact": lambda log: compact.max_bits(2**log),
    }[name]
    return {log: max_bits(log) - log for log in _LOGS if name != "compact" or 2**log <= MAX_NODES}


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
