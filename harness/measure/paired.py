"""Time two versions of a scheme in turns, until it is clear whether the new one is slower.

A pass gives one ratio for a case, from two samples that lie milliseconds apart, so the machine's
pace cancels out. A process's layout in memory does not: it may favour one version for as long as
the process lives. So the workers are replaced a few times, and the interval comes from how well
these *generations* agree.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean, median, stdev
from typing import NamedTuple, TypeAlias

from scipy.special import stdtrit

from harness.measure.estimate import Entry, Tree
from harness.measure.passes import Passes
from harness.plan.cases import Case
from harness.plan.registry import BASE
from harness.support.progress import Progress
from harness.support.system import clock

_CONFIDENCE = 0.95
_LEAST_GENERATIONS, _MOST_GENERATIONS = 3, 8
_LEAST_PASSES, _GENERATION_SECONDS = 3, 1.2
_PATIENCE = 16  # Seconds. After that, only a suspected slowdown earns more generations.
_LEAST_SHARP = 1.2  # One family or size has fewer samples, and there are many to go astray.

# The logarithms of new time over old, by generation and tree.
_Ratios: TypeAlias = Mapping[tuple[int, Tree], Sequence[float]]


class Change(NamedTuple):
    """A step's new time over its old one: the geometric mean over some trees."""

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
        """Past the limit, and surely a third of the way there."""
        return self.ratio > self.limit and self.low**3 > self.limit


def time_in_pairs(
    passes: Passes, exactly: int | None, threshold: float, advance: Progress
) -> list[Change]:
    """`exactly` is a number of passes in all; without it, they go on while the verdict is open."""
    ratios = defaultdict[tuple[str, str], dict[tuple[int, Tree], list[float]]](dict)
    changes: list[Change] = []
    passes.look_for_caches(passes.verified())
    start, numbers = clock(), itertools.count()
    for generation in range(_MOST_GENERATIONS if passes.verified() else 0):
        for _ in _passes_of(generation, exactly):
            turn, backwards = divmod(next(numbers), 2)  # So the order is AB, BA, BA, AB.
            cases: Sequence[Case] = passes.verified()[:: -1 if backwards else 1]
            for entry in passes.visit_all(cases, turn, generation):
                for key, ratio in _ratios_in(entry):
                    ratios[key].setdefault((generation, entry.tree), []).append(ratio)
                advance(0, 0, f"timing, generation {generation + 1}")
        changes = [c for key, own in ratios.items() for c in _changes(*key, own, threshold)]
        has_time = clock() - start < _PATIENCE
        if generation + 1 >= _LEAST_GENERATIONS and (exactly or _is_clear(changes, has_time)):
            break
    return changes


def _passes_of(generation: int, exactly: int | None) -> Iterator[object]:
    if exactly:
        yield from range(generation, exactly, _LEAST_GENERATIONS)
        return
    yield None  # The first one loads and compiles.
    end = clock() + _GENERATION_SECONDS
    yield from range(1, _LEAST_PASSES)
    while clock() < end:
        yield None


def _ratios_in(entry: Entry) -> Iterator[tuple[tuple[str, str], float]]:
    for scheme, new in entry.samples.items():
        old = entry.samples.get(scheme + BASE, {})
        for step in filter(old.__contains__, new):
            was, now = (min(s[step].rounds) / s[step].units for s in (old, new))
            yield (scheme, step), math.log(now / was)


def _is_clear(changes: Iterable[Change], has_time: bool) -> bool:
    return all(
        change.is_slower or (change.high if has_time else change.ratio) <= change.limit
        for change in changes
    )


def _changes(scheme: str, step: str, ratios: _Ratios, threshold: float) -> Iterator[Change]:
    parts = defaultdict[str, set[Tree]](set)
    for _, tree in ratios:
        for where in ("", f"on {tree[0]}", f"at n={tree[1]}"):
            parts[where].add(tree)
    for where, trees in parts.items():
        if not where or trees != parts[""]:
            own = {key: median(values) for key, values in ratios.items() if key[1] in trees}
            limit = max(threshold**2, _LEAST_SHARP) if where else threshold
            yield Change(scheme, step, where, frozenset(trees), *_interval(own), limit)


def _interval(medians: Mapping[tuple[int, Tree], float]) -> tuple[float, float, float]:
    """Student's, over the generations. A single one has only its trees to go by."""
    generations = defaultdict(list)
    for (generation, _), value in medians.items():
        generations[generation].append(value)
    values = list(map(fmean, generations.values()) if len(generations) > 1 else medians.values())
    centre, half = fmean(values), math.inf
    if len(values) > 1:
        quantile = float(stdtrit(len(values) - 1, (1 + _CONFIDENCE) / 2))
        half = quantile * stdev(values) / math.sqrt(len(values))
    return math.exp(centre), math.exp(centre - half), math.exp(centre + half)
