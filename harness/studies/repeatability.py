"""Measure how well two runs of one plan agree.

Run it as `python -m harness.studies.repeatability FIRST SECOND`. A *ratio* is a scheme's time over
that of `chung` on the same tree.
"""

import argparse
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.analysis.measures import TIMES, Measure
from harness.analysis.results import Results, supported
from harness.analysis.times import mean_times, ratios
from harness.analysis.verdict import Ratio
from harness.plan.cases import CaseKey
from harness.report.grid import markdown_grid
from harness.store.runs import Run, load_run

_BASELINE = "chung"
_LARGE = 2**18


class Agreement(NamedTuple):
    """How well two runs agree on one time. A move of 0.02 means that they are 2% apart."""

    median_move: float  # Of a ratio on one tree.
    move_at_90: float  # The 90th percentile.
    ratios_overlap: float  # The share of ratios whose two ranges overlap.
    half_width: float  # Of a ratio's range, as a share of the ratio, at the median.
    reversed: float  # The share of one run's "A is faster than B" where the other has B quicker.
    times_overlap: float  # As `ratios_overlap`, but of the times, which follow the machine's speed.
    # Of a scheme's mean ratio over the families, at each size from 2^18 nodes up. NaN if none.
    large_median_move: float
    large_move_at_90: float


_HEADINGS = (
    "change of a ratio on one tree, median",
    "change of a ratio on one tree, 90th percentile",
    "share of ratios whose two ranges overlap",
    "half-width of a ratio's range, median",
    "share of verdicts of faster that the other run reverses",
    "share of absolute times whose two ranges overlap",
    "change of the mean ratio from 2^18 nodes up, median",
    "change of the mean ratio from 2^18 nodes up, 90th percentile",
)


def agreement(first: Run, second: Run, measure: Measure) -> Agreement:
    """Return how well two runs agree on one of the two times."""
    runs = [_times(run, measure) for run in (first, second)]
    shared = [key for key in runs[0] if key in runs[1]]
    pairs = [(key, key._replace(scheme=_BASELINE)) for key in shared if key.scheme != _BASELINE]
    found = [
        [run[key].over(run[base]) for run in runs]
        for key, base in pairs
        if base in runs[0] and base in runs[1]
    ]
    if not found:
        raise ValueError(
            f"the runs share no tree on which {_BASELINE} and another scheme both have a range"
        )
    value, low, high = np.array(found).T
    _, time_low, time_high = np.array([[run[key] for run in runs] for key in shared]).T
    statistics = (
        *np.quantile(value.max(0) / value.min(0) - 1, [0.5, 0.9]),
        np.mean(low.max(0) <= high.min(0)),
        np.median((high - low) / 2 / value),
        np.mean(list(_reversals(runs, shared)) or [False]),
        np.mean(time_low.max(0) <= time_high.min(0)),
        *_moves_of_large_means(first, second, measure),
    )
    return Agreement(*map(float, statistics))


def _times(run: Run, measure: Measure) -> dict[CaseKey, Ratio]:
    times = {row.key: Ratio(*(getattr(row, name) for name in measure.columns)) for row in run.rows}
    return {key: time for key, time in times.items() if all(time)}


def _reversals(runs: list[dict[CaseKey, Ratio]], shared: list[CaseKey]) -> Iterator[bool]:
    """Yield, for each verdict of faster in either run, whether the other run contradicts it."""
    by_tree = defaultdict(list)
    for key in shared:
        by_tree[key[1:]].append(key)
    for keys, (stating, other) in itertools.product(by_tree.values(), itertools.permutations(runs)):
        for a, b in itertools.permutations(keys, 2):
            if (high := stating[a].over(stating[b]).high) and high < 1:
                yield other[a].ratio > other[b].ratio


def _moves_of_large_means(first: Run, second: Run, measure: Measure) -> list[float]:
    """Return the median and 90th percentile of how far the means move that a summary would show."""
    means = []
    for run in (first, second):
        points = ratios(supported(Results([run]).trees), _BASELINE, [measure])
        large = points[(points.n >= _LARGE) & (points.scheme != _BASELINE)]
        means.append(mean_times(large, measure, ("scheme", "n"))[measure.column])
    change = (means[1] / means[0]).dropna()
    return list((np.maximum(change, 1 / change) - 1).quantile([0.5, 0.9]))


def main() -> None:
    """Print a table with a column for each time and each pair of runs."""
    parser = argparse.ArgumentParser(description="Measure how well pairs of runs agree.")
    parser.add_argument("runs", nargs="+", type=Path, metavar="FIRST SECOND")
    folders = parser.parse_args().runs
    if len(folders) % 2:
        parser.error("give the runs in pairs")
    columns = [["between two runs", *_HEADINGS]]
    try:
        runs = list(map(load_run, folders))
        for measure, pair in itertools.product(TIMES, range(len(runs) // 2)):
            found = agreement(runs[2 * pair], runs[2 * pair + 1], measure)
            heading = measure.name + f", pair {pair + 1}" * (len(runs) > 2)
            columns.append([heading, *("–" if math.isnan(x) else f"{x:.1%}" for x in found)])
    except ValueError as error:
        parser.error(str(error))
    print(markdown_grid([list(line) for line in zip(*columns, strict=True)]))


if __name__ == "__main__":
    main()
