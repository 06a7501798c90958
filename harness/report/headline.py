"""The table that a report opens with: a line for each scheme."""

import math

import pandas as pd

from harness.analysis.measures import TIMES
from harness.analysis.order import is_built_in
from harness.analysis.ranking import disqualified
from harness.analysis.results import inputs_in_words
from harness.analysis.summary import focus, summaries
from harness.execution.faults import FAILURES, NOT_APPLICABLE, WRONG
from harness.plan.keys import CLASSICAL
from harness.report.grid import BLANK, Cell, Table, figure
from harness.report.marks import MarkedResults
from harness.report.tables import time_cell
from harness.support.text import printable
from harness.support.words import OVERHEAD, counted, shortened, signed, whole


def headline_table(results: MarkedResults, most_schemes: int | None = None) -> Table:
    """Shortest first. Of too many schemes it keeps the best built-in one, then the user's."""
    points = focus(results)
    if points.empty:
        return Table("", "", [], [])
    total, found = points.family.nunique(), summaries(results, points)
    uneven = any(summary.inputs < total for summary in found)
    lines = {
        scheme: [
            figure(bits, whole),
            figure(overhead, signed),
            *(time_cell(times.get(time)) for time in TIMES),
            Cell(f"{inputs} of {total}", inputs) if uneven else BLANK,
        ]
        for scheme, inputs, bits, overhead, times in found
    }
    for scheme in results.schemes:
        # Graphs alone have a classical scheme.
        if scheme not in lines and (scheme != CLASSICAL or scheme in set(points.scheme)):
            lines[scheme] = [Cell(_why_none(results, points, scheme), math.nan), *[BLANK] * 4]
    yardstick = next(filter(is_built_in, lines), None)
    kept = sorted(lines, key=lambda s: (s != yardstick, is_built_in(s)))[:most_schemes]
    caption = (
        f"Lower is better. Bits are those of the longest label{' on any input' * (total > 1)}."
    )
    if timed := any(summary.times for summary in found):
        middle = "Times are the median over the inputs; in" if total > 1 else "In"
        caption += f" {middle} brackets, {results.spread_in_full}."
    if left_out := len(lines) - len(kept):
        caption = f"The report has {counted(left_out, 'more scheme')}. {caption}"
    return Table(
        f"Label size{' and speed' * timed} on {_scope(points)}",
        caption + results.key(kept),
        ["scheme", "bits", f"over {OVERHEAD}", *(time.heading for time in TIMES), "inputs"],
        [[Cell(results.short_label(s)), *cells] for s, cells in lines.items() if s in kept],
    ).without_blank_columns()


def _why_none(results: MarkedResults, points: pd.DataFrame, scheme: str) -> str:
    if scheme in disqualified(results):
        return WRONG
    statuses = set(points.status[points.scheme == scheme])
    failures = statuses or {row.status for row in results.failures if row.scheme == scheme}
    other = "n/a" if NOT_APPLICABLE in statuses else "not run"
    return min(failures & set(FAILURES), default=other)


def inputs_by_name(points: pd.DataFrame) -> str:
    """One input's name, or else such as `8 families of trees` and `3 files`."""
    if points.family.nunique() == 1:
        return shortened(printable(points.family.iloc[0]), 40)
    kind = " of graphs" if points.forests.notna().any() else " of trees"
    return inputs_in_words(points) + kind * bool((points.source != "file").all())


def _scope(points: pd.DataFrame) -> str:
    least, most = whole(points.n.min()), whole(points.n.max())
    return f"{inputs_by_name(points)}, n = {least}{f' to {most}' * (least != most)} nodes"
