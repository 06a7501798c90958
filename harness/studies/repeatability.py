"""How far two runs of one plan agree: `python -m harness.studies.repeatability FIRST SECOND`."""

import argparse
import itertools
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.analysis.measures import TIMES, Measure
from harness.plan.cases import CaseKey
from harness.report.grid import markdown_grid
from harness.store.runs import Run, load_run

_BASELINE = "chung"


class Time(NamedTuple):
    low: float
    value: float
    high: float

    def over(self, other: "Time") -> "Time":
        return Time(self.low / other.high, self.value / other.value, self.high / other.low)


class Agreement(NamedTuple):
    """The first four are of each case's time over that of `chung` on the same tree."""

    median: float  # How many times apart the two runs are.
    ninetieth: float
    overlapping: float  # The share of cases whose two intervals meet.
    half_width: float  # The median, as a share of the ratio.
    reversed: float  # The share of one run's "A is faster than B" where the other has B quicker.
    times_overlapping: float  # As `overlapping`, but of the times, which move with the machine's.


def agreement(first: Run, second: Run, measure: Measure) -> Agreement:
    runs = [_times(run, measure) for run in (first, second)]
    shared = [key for key in runs[0] if key in runs[1]]
    rivals = [(key, key._replace(scheme=_BASELINE)) for key in shared if key.scheme != _BASELINE]
    ratios = np.array(
        [
            [run[key].over(run[base]) for run in runs]
            for key, base in rivals
            if base in runs[0] and base in runs[1]
        ]
    )
    if not len(ratios):
        raise ValueError(f"the runs share no tree on which {_BASELINE} and a rival have intervals")
    low, value, high = ratios.T
    median, ninetieth = np.quantile(value.max(0) / value.min(0), [0.5, 0.9])
    overlapping = np.mean(low.max(0) <= high.min(0))
    half_width = np.median((high - low) / 2 / value)
    reversals = np.mean(list(_reversals(runs, shared)) or [False])
    meet = np.mean(
        [max(r[key].low for r in runs) <= min(r[key].high for r in runs) for key in shared]
    )
    return Agreement(*map(float, (median, ninetieth, overlapping, half_width, reversals, meet)))


def _times(run: Run, measure: Measure) -> dict[CaseKey, Time]:
    columns = measure.low, measure.column, measure.high
    times = {row.key: Time(*(getattr(row, column) for column in columns)) for row in run.rows}
    return {key: time for key, time in times.items() if all(time)}


def _reversals(runs: list[dict[CaseKey, Time]], shared: list[CaseKey]) -> Iterator[bool]:
    by_tree = defaultdict(list)
    for key in shared:
        by_tree[key[1:]].append(key)
    for keys, (stating, other) in itertools.product(by_tree.values(), itertools.permutations(runs)):
        for a, b in itertools.permutations(keys, 2):
            if stating[a].high < stating[b].low:
                yield other[a].value > other[b].value


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure how far runs agree, two by two.")
    parser.add_argument("runs", nargs="+", type=Path, metavar="FIRST SECOND")
    folders = parser.parse_args().runs
    if len(folders) % 2:
        parser.error("give the runs in pairs")
    lines = [
        ["pair", "median", "90th percentile", "ratios meet", "half-width", "reversed", "times meet"]
    ]
    try:
        runs = list(map(load_run, folders))
        for measure, pair in itertools.product(TIMES, range(len(runs) // 2)):
            found = agreement(runs[2 * pair], runs[2 * pair + 1], measure)
            figures = map(format, found, (".3f", ".3f", ".1%", ".1%", ".2%", ".0%"))
            lines.append([f"{pair + 1}, {measure.name}", *figures])
    except ValueError as error:
        parser.error(str(error))
    print(markdown_grid(lines))


if __name__ == "__main__":
    main()
