"""The inputs that a run is first about, and each scheme's figures summed up over them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.measures import TIMES, Measure
from harness.analysis.order import is_built_in
from harness.analysis.ranking import Estimate, disqualified
from harness.analysis.results import Results, by_scheme, measured
from harness.execution.faults import OK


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
