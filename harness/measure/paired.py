"""Time two versions of a scheme in turns, until it is clear whether the new one is slower.

A pass gives one ratio for a case, from two samples that lie milliseconds apart, so the machine's
speed cancels out. A process's layout in memory does not: it may favour one version for as long as
the process lives. So the workers are replaced a few times, and the confidence interval comes from
how well these *generations* agree.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean, median, stdev
from typing import NamedTuple, TypeAlias

from scipy.special import stdtrit

from harness.measure.estimate import Entry, Tree
from harness.measure.passes import Passes
from harness.plan.cases import Case, stored_name
from harness.support import system
from harness.support.progress import Progress

_CONFIDENCE = 0.95
_MIN_GENERATIONS, _MAX_GENERATIONS = 3, 8
_MIN_PASSES, _GENERATION_SECONDS = 3, 1.2
# After the first of these times, only a suspected slowdown gets more generations. After the
# second, only an interval that would make the verdict inconclusive does.
_PATIENT_SECONDS, _SUSPICIOUS_SECONDS = 14, 18
_MIN_SUBGROUP_THRESHOLD = 1.2  # One family or size has fewer samples, and there are many of them.
_MAX_UNSEEN_SLOWDOWN = 1.2  # A PASS rules out a slowdown of this size.

# The logarithms of new time over old, by generation and tree.
_Ratios: TypeAlias = Mapping[tuple[int, Tree], Sequence[float]]


class Change(NamedTuple):
    """A step's new time over its old one: the geometric mean over some trees, and its interval."""

    scheme: str
    step: str
    where: str  # Which trees, unless all.
    trees: frozenset[Tree]
    ratio: float
    low: float
    high: float
    limit: float

    @property
    def is_slower(self) -> bool:
        """Return whether ratio > limit, and the interval's lower end exceeds limit^(1/3)."""
        return self.ratio > self.limit and self.low**3 > self.limit

    @property
    def is_doubtful(self) -> bool:
        """Return whether a large slowdown is neither shown nor ruled out."""
        feared = self.ratio if self.where else self.high
        return not self.is_slower and feared > max(self.limit, _MAX_UNSEEN_SLOWDOWN)


def time_in_pairs(
    passes: Passes,
    exactly: int | None,
    threshold: float,
    advance: Progress,
    clock: Callable[[], float] = system.clock,
) -> list[Change]:
    """Return how each step's time changed, after `exactly` passes, or else once it is clear."""
    ratios = defaultdict[tuple[str, str], dict[tuple[int, Tree], list[float]]](dict)
    changes: list[Change] = []
    passes.look_for_caches(passes.verified())
    start, numbers = clock(), itertools.count()
    for generation in range(_MAX_GENERATIONS if passes.verified() else 0):
        for _ in _passes_of(generation, exactly, clock):
            turn, backwards = divmod(next(numbers), 2)  # So the order is AB, BA, BA, AB.
            cases: Sequence[Case] = passes.verified()[:: -1 if backwards else 1]
            for entry in passes.visit_all(cases, turn, generation):
                for key, ratio in _ratios_in(entry):
                    ratios[key].setdefault((generation, entry.tree), []).append(ratio)
                advance(0, 0, f"timing, generation {generation + 1}")
        changes = [c for key, own in ratios.items() for c in _changes(*key, own, threshold)]
        if generation + 1 >= _MIN_GENERATIONS and (exactly or _may_stop(changes, clock() - start)):
            break
    return changes


def _passes_of(
    generation: int, exactly: int | None, clock: Callable[[], float]
) -> Iterator[object]:
    if exactly:
        yield from range(generation, exactly, _MIN_GENERATIONS)
        return
    yield None  # The first one loads and compiles.
    end = clock() + _GENERATION_SECONDS
    yield from range(1, _MIN_PASSES)
    while clock() < end:
        yield None


def _ratios_in(entry: Entry) -> Iterator[tuple[tuple[str, str], float]]:
    for scheme, new in entry.samples.items():
        old = entry.samples.get(stored_name(scheme, is_base=True), {})
        for step in filter(old.__contains__, new):
            was, now = (min(s[step].rounds) / s[step].units for s in (old, new))
            yield (scheme, step), math.log(now / was)


def _may_stop(changes: Sequence[Change], seconds: float) -> bool:
    # While there is time, a FAIL needs the whole interval: a few generations may agree by chance.
    if any(change.low > change.limit and not change.where for change in changes):
        return True
    undecided = [change for change in changes if change.low <= change.limit]
    if seconds < _PATIENT_SECONDS:
        return all(change.high <= change.limit for change in undecided)
    if seconds < _SUSPICIOUS_SECONDS and any(change.ratio > change.limit for change in undecided):
        return False
    return not any(change.is_doubtful for change in undecided)


def _changes(scheme: str, step: str, ratios: _Ratios, threshold: float) -> Iterator[Change]:
    parts = defaultdict[str, set[Tree]](set)
    for _, tree in ratios:
        for where in ("", f"on {tree[0]}", f"at n={tree[1]}"):
            parts[where].add(tree)
    for where, trees in parts.items():
        if not where or trees != parts[""]:
            own = {key: median(values) for key, values in ratios.items() if key[1] in trees}
            limit = max(threshold**2, _MIN_SUBGROUP_THRESHOLD) if where else threshold
            yield Change(scheme, step, where, frozenset(trees), *_interval(own), limit)


def _interval(medians: Mapping[tuple[int, Tree], float]) -> tuple[float, float, float]:
    """Return the geometric mean and its 95% t-interval across the generations."""
    generations = defaultdict(list)
    for (generation, _), value in medians.items():
        generations[generation].append(value)
    # A single generation has only its trees to go by.
    values = list(map(fmean, generations.values()) if len(generations) > 1 else medians.values())
    centre, half = fmean(values), math.inf
    if len(values) > 1:
        quantile = float(stdtrit(len(values) - 1, (1 + _CONFIDENCE) / 2))
        half = quantile * stdev(values) / math.sqrt(len(values))
    return math.exp(centre), math.exp(centre - half), math.exp(centre + half)
