"""Rank the schemes by size and by time, on each input and over all inputs."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.measures import TIMES, Measure, is_built_in
from harness.analysis.results import Results, at_largest_size, by_scheme, measured, supported
from harness.analysis.times import mean_times, ratios
from harness.analysis.verdict import Ratio
from harness.plan.cases import OK, TIMEOUT, WRONG
from harness.store.pins import Pin, worst_pins

_USUAL_REFERENCE = "chung"
_MIN_SIZES_FOR_SLOPE = 3


class Lead(NamedTuple):
    """The shortest labels on one family, at the largest size where two schemes have results."""

    family: str
    n: int
    leaders: tuple[str, ...]  # Several if they tie.
    since: int | None  # The size from which they lead without a break; None if there is one size.


class Crossover(NamedTuple):
    """The size from which one scheme has shorter labels than another on one family."""

    scheme: str
    other: str
    family: str
    since: int | None  # None if it is not shorter at the largest size.
    n: int  # The largest size at which both have results.
    saving: float  # In bits, at that size.


def disqualified(results: Results) -> set[str]:
    """Return the schemes that answered wrongly anywhere. They are not ranked."""
    return {row.scheme for row in results.failures if row.status == WRONG}


def contenders(results: Results, points: pd.DataFrame) -> pd.DataFrame:
    """Return the measured points of the schemes that are ranked."""
    return measured(points[~points.scheme.isin(disqualified(results))])


def summary_points(results: Results) -> pd.DataFrame:
    """Return the points that the summary reports, with one size for each input.

    That is the input's largest size, unless the user's scheme timed out there, or has results
    only at smaller sizes. Graphs have far longer labels, so they count only in a run without trees.
    """
    points = results.trees if len(measured(results.trees)) else results.graphs
    users = {s for s in results.schemes if not is_built_in(s)} - disqualified(results)
    chosen = _largest_sizes(points, points.status != TIMEOUT, users)
    if users & set(measured(points).scheme) and not users & set(measured(chosen).scheme):
        return _largest_sizes(points, points.status == OK, users)
    return chosen


def _largest_sizes(points: pd.DataFrame, finished: pd.Series, users: set[str]) -> pd.DataFrame:
    """Return each input at the largest size that a user's scheme, and another, have finished."""
    counts = points.assign(users=finished & points.scheme.isin(users), finished=finished)
    sizes = counts.groupby(["family", "n"]).agg(users=("users", "any"), all=("finished", "sum"))
    sizes["all"] = sizes["all"].clip(upper=2)
    best = sizes.sort_values(["users", "all", "n"]).groupby("family").tail(1)
    return points[pd.MultiIndex.from_frame(points[["family", "n"]]).isin(best.index)]


def reference_scheme(results: Results, points: pd.DataFrame) -> str | None:
    """Return the scheme that the summary's times are relative to, or None if nothing was timed.

    It is the reader's baseline, or else the scheme with most times. Of several, `chung` comes
    first, and then the other built-in schemes.
    """
    if results.baseline:
        return results.baseline
    counts = {
        scheme: own[[time.column for time in TIMES]].count().sum()
        for scheme, own in by_scheme(contenders(results, points))
    }
    timed = (scheme for scheme in counts if counts[scheme])
    return max(timed, key=lambda s: (counts[s], s == _USUAL_REFERENCE), default=None)


def relative_times(points: pd.DataFrame, time: Measure, reference: str) -> dict[str, Ratio]:
    """Return each scheme's time over the reference's, as a geometric mean over shared inputs."""
    means = mean_times(ratios(points, reference, [time]), time)[list(time.columns)]
    return {
        scheme: Ratio(ratio, low, high) if low > 0 else Ratio(ratio)
        for scheme, ratio, low, high in means.itertuples()
    }


def fastest(points: pd.DataFrame, time: Measure) -> str | None:
    """Return the scheme that is clearly faster than every other, or None if there is none.

    It must have been timed on every input. The range of each other scheme's ratio to it must
    lie above 1.
    """
    timed = points.dropna(subset=time.column)
    inputs = timed.groupby("scheme").family.nunique()
    everywhere = timed[timed.scheme.isin(inputs.index[inputs == timed.family.nunique()])]
    if len(inputs) < 2 or everywhere.empty:
        return None
    best: str = np.log(everywhere[time.column]).groupby(everywhere.scheme).mean().idxmin()
    others = (ratio for s, ratio in relative_times(timed, time, best).items() if s != best)
    return best if all(ratio.low and ratio.low > 1 for ratio in others) else None


def leads(points: pd.DataFrame, column: str = "max_bits") -> Iterator[Lead]:
    """Yield the lead on each family where two schemes have results at one size."""
    for family, lines in itertools.groupby(points.itertuples(), lambda point: point.family):
        fields = {n: list(group) for n, group in itertools.groupby(lines, lambda point: point.n)}
        leaders = {n: _leaders(field, column) for n, field in fields.items() if len(field) > 1}
        if sizes := list(leaders):
            last = leaders[sizes[-1]]
            since = _holds_from(sizes, [names == last for names in leaders.values()])
            yield Lead(family, sizes[-1], last, since if len(sizes) > 1 else None)


def _leaders(field: list[Any], column: str) -> tuple[str, ...]:
    minimum = min(getattr(point, column) for point in field)
    return tuple(point.scheme for point in field if getattr(point, column) == minimum)


def _holds_from(sizes: Sequence[int], holds: Sequence[bool]) -> int | None:
    """Return the first size of the unbroken stretch that ends at the largest size, if any."""
    stretch = sum(1 for _ in itertools.takewhile(bool, reversed(holds)))
    return int(sizes[-stretch]) if stretch else None


def crossovers(results: Results) -> Iterator[Crossover]:
    """Yield a crossover for each ordered pair of schemes, on each family that both completed.

    A scheme that failed or did not apply at its last size has no lasting lead or loss there.
    """
    last = results.trees.drop_duplicates(["scheme", "family"], keep="last")
    completed = {(point.scheme, point.family) for point in measured(last).itertuples()}
    curves: dict[str, dict[str, dict[int, float]]] = {scheme: {} for scheme in results.schemes}
    for point in contenders(results, results.trees).itertuples():
        if (point.scheme, point.family) in completed:
            curves[point.scheme].setdefault(point.family, {})[point.n] = point.max_bits
    for scheme, other in itertools.permutations(results.schemes, 2):
        for family, own in curves[scheme].items():
            theirs = curves[other].get(family, {})
            sizes = sorted(own.keys() & theirs.keys())
            if len(sizes) > 1:  # A file's single size cannot show where curves cross.
                since, n = _holds_from(sizes, [own[n] < theirs[n] for n in sizes]), sizes[-1]
                yield Crossover(scheme, other, family, since, n, theirs[n] - own[n])


def slopes(points: pd.DataFrame) -> Mapping[tuple[str, str], float]:
    """Return the least-squares slope of max bits against log₂ n, by family and scheme.

    Whole bits round up between powers of two, so only powers of two count if there are enough.
    """
    found = {}
    for key, own in measured(supported(points)).groupby(["family", "scheme"], sort=False):
        logs, bits = np.log2(own.n.to_numpy(float)), own.max_bits.to_numpy()
        if (is_power := logs % 1 == 0).sum() >= _MIN_SIZES_FOR_SLOPE:
            logs, bits = logs[is_power], bits[is_power]
        if len(logs) >= _MIN_SIZES_FOR_SLOPE:
            found[key] = float(np.polyfit(logs, bits, 1)[0])
    return found


class Witness(NamedTuple):
    """The tree on which a scheme had its largest overhead."""

    overhead: int
    where: str
    family: str
    n: int


class Constant(NamedTuple):
    """A scheme's overhead: typical, the worst found, and proved."""

    scheme: str
    typical: float
    worst: Witness
    proved: float  # NaN if the scheme declares no bound.


def constants(results: Results, pins: list[Pin]) -> Iterator[Constant]:
    """Yield each scheme's overheads, from the run and from the pins of the same layout."""
    largest_points = at_largest_size(results.trees).index
    for scheme, own in by_scheme(measured(results.trees)):
        point = own.sort_values(["overhead_bits", "n"], ascending=False, kind="stable").iloc[0]
        worst = Witness(point.overhead_bits, "this run", point.family, point.n)
        # Only pins of no larger n count, as some overheads grow with n.
        layout, largest = results.recorded("schemes").get(scheme, {}).get("layout"), own.n.max()
        pin = worst_pins(p for p in pins if p.layout == layout and p.n <= largest).get(scheme)
        if pin and pin.overhead_bits > worst.overhead:
            worst = Witness(pin.overhead_bits, "pinned", pin.generator, pin.n)
        at_largest = own[own.index.isin(largest_points)]
        typical = (at_largest if len(at_largest) else at_largest_size(own)).overhead_bits.median()
        proved = (own.bound_bits - own.max_bits + own.overhead_bits).max(skipna=False)
        yield Constant(scheme, typical, worst, proved)
