"""Combine times: as ratios to a baseline, as means over inputs, and over replicate runs.

Within one run, a time has a *range*, and the range of a ratio or mean follows from its parts'.
Over replicate runs, a frame has an extra column for each run's time. Ratios and means are then
computed within each run, and the spread between the runs gives a 95% confidence interval.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from harness.analysis.measures import MAX_RANGE_WIDTH, TIMES, Measure


def run_column(measure: Measure, run: int | str) -> str:
    """Return the name of the column that holds one replicate run's times."""
    return f"{measure.column}_run_{run}"


def run_columns(points: pd.DataFrame, measure: Measure) -> list[str]:
    """Return the columns of the replicate runs' times. A single run has none."""
    return [column for column in points if column.startswith(run_column(measure, ""))]


def with_intervals(points: pd.DataFrame) -> pd.DataFrame:
    """Set each time to its geometric mean over the replicate runs, with a 95% t-interval.

    The points of a single run are returned unchanged.
    """
    for time in TIMES:
        if runs := run_columns(points, time):
            from scipy.special import stdtrit

            logs = np.log(points[runs])
            mean = logs.mean(axis=1, skipna=False)
            margin = stdtrit(len(runs) - 1, 0.975) * logs.sem(axis=1, skipna=False)
            values = np.exp([mean, mean - margin, mean + margin])
            points = points.assign(**dict(zip(time.columns, values, strict=True)))
    return points


def ratios(
    points: pd.DataFrame, baseline: str, measures: Iterable[Measure] = TIMES
) -> pd.DataFrame:
    """Divide each value by the baseline's on the same input.

    A ratio's range is the widest that the two ranges allow. Where the baseline has no value,
    the ratio is NaN.
    """
    is_baseline, inputs = points.scheme == baseline, [points.family, points.n]
    divided = {}
    for measure in measures:
        divisors = {column: column for column in (measure.column, *run_columns(points, measure))}
        divisors |= {measure.low: measure.high, measure.high: measure.low}
        for column, divisor in divisors.items():
            is_usable = is_baseline & points[divisor].between(0, math.inf, "neither")
            base = points[divisor].where(is_usable).groupby(inputs).transform("first")
            ratio = points[column] / base
            divided[column] = ratio.mask(is_baseline & ratio.notna(), 1.0)
    return with_intervals(points.assign(**divided))


def mean_times(
    points: pd.DataFrame, time: Measure, by: Sequence[str] = ("scheme",)
) -> pd.DataFrame:
    """Return the geometric mean of one time and its range, for each group that was timed.

    The result is indexed by the columns `by`. A mean has a range only if all its parts have one.
    """
    timed = points[points[time.column] > 0]
    logs = np.log(timed[[*time.columns, *run_columns(timed, time)]])
    groups = logs.groupby([timed[column] for column in by], sort=False)
    means = groups.mean().where(groups.count().eq(groups.size(), axis=0))
    return with_intervals(np.exp(means))


def is_noisy(points: pd.DataFrame, times: Iterable[Measure] = TIMES) -> bool:
    """Return whether most of these points' ranges are too wide to rank the schemes by time.

    Replicate runs are never too noisy, because their confidence intervals include the noise.
    """
    if run_columns(points, TIMES[0]):
        return False
    widths = pd.concat(points[time.high] / points[time.low] for time in times).dropna()
    return bool(len(widths) and widths.median() > MAX_RANGE_WIDTH)
