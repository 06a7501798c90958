"""The tables that set the measured figures side by side."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import pandas as pd

from harness.analysis.measures import BITS, DECODE, ENCODE, Measure
from harness.analysis.order import in_order
from harness.analysis.ranking import disqualified
from harness.analysis.results import (
    at_largest_size,
    by_scheme,
    generated_if_any,
    inputs_in_words,
    measured,
)
from harness.execution.faults import NOT_APPLICABLE, OK
from harness.plan.keys import CLASSICAL
from harness.report.grid import BLANK, Cell, Table, figure
from harness.report.marks import MarkedResults
from harness.support.words import OVERHEAD, listed, rounded, shortened, signed, whole

_MESSAGE_LENGTH = 600


def headline_table(results: MarkedResults) -> Table:
    points = at_largest_size(generated_if_any(results.trees))
    total = points.family.nunique()
    rows = [
        [
            Cell(results.label(scheme)),
            Cell(f"{len(own)} of {total}", len(own)),
            figure(own.max_bits.max(), whole),
            figure(own.overhead_bits.max(), signed),
            *(figure(own[time.column].median(), rounded) for time in (ENCODE, DECODE)),
        ]
        for scheme, own in by_scheme(measured(points))
    ]
    sizes = sorted(set(points.n))
    where = f"n = {whole(sizes[0])}" if len(sizes) == 1 else "the largest size of each"
    return Table(
        "Summary",
        f"On {inputs_in_words(points)}, at {where}: the longest label on any, and the median times."
        + results.key(measured(points).scheme),
        ["scheme", "inputs", BITS.heading, f"over {OVERHEAD}", ENCODE.heading, DECODE.heading],
        rows,
    )


def sizes_table(results: MarkedResults) -> Table:
    return _family_by_scheme(
        results,
        BITS,
        f"At each family's largest size, over all seeds. In brackets, the bits over {OVERHEAD}.",
        lambda point: f"{whole(point.max_bits)} ({signed(point.overhead_bits)})",
    )


def time_table(results: MarkedResults, measure: Measure) -> Table:
    caption = "The median at each family's largest size."
    return _family_by_scheme(
        results, measure, caption, lambda point: rounded(getattr(point, measure.column))
    )


def _family_by_scheme(
    results: MarkedResults, measure: Measure, caption: str, describe: Callable[[Any], str]
) -> Table:
    points = at_largest_size(results.trees)
    schemes = in_order(points.scheme)
    barred = disqualified(results)
    rows = []
    for (family, n), field in points.groupby(["family", "n"], sort=False):
        best = field[measure.column][~field.scheme.isin(barred)].min()
        cells = {}
        for point in field.itertuples():
            value = getattr(point, measure.column)
            is_best = value == best and point.scheme not in barred and len(field) > 1
            cell = _status(point) if pd.isna(value) else Cell(describe(point), value, is_best)
            cells[point.scheme] = cell
        rows.append([Cell(family), figure(n, whole), *(cells.get(s, BLANK) for s in schemes)])
    header = ["family", "n", *map(results.label, schemes)]
    return Table(measure.heading.capitalize(), caption + results.key(schemes), header, rows)


def _status(point: Any) -> Cell:
    words = {OK: BLANK.text, NOT_APPLICABLE: "n/a"}
    return Cell(words.get(point.status, point.status), math.nan)


def fields_table(results: MarkedResults) -> Table:
    points = measured(at_largest_size(results.trees))
    return Table(
        "Where the bits go",
        "The fields of the longest label, from left to right, with their lengths in bits."
        + results.key(points.scheme),
        ["family", "n", "scheme", "bits", "fields"],
        [
            [*_point_name(results, point), figure(point.max_bits, whole), Cell(field_list(point))]
            for point in points.itertuples()
        ],
    )


def field_list(point: Any) -> str:
    return " + ".join(f"{name} {bits}" for name, bits in point.longest_label_fields if bits)


def _point_name(results: MarkedResults, point: Any) -> list[Cell]:
    return [Cell(point.family), figure(point.n, whole), Cell(results.label(point.scheme))]


def points_table(results: MarkedResults) -> Table:
    points = measured(results.trees)
    return Table(
        "Every size",
        "Sizes and memory are the largest over the seeds, and times the median. Memory is the most "
        "that one encode holds at once." + results.key(points.scheme),
        [
            *["family", "n", "scheme", "seeds", BITS.heading, f"over {OVERHEAD}", "mean (bits)"],
            *["proved (bits)", ENCODE.heading, "quartiles", DECODE.heading, "quartiles"],
            "memory (bytes a node)",
        ],
        [
            [
                *_point_name(results, point),
                figure(point.seeds, whole),
                figure(point.max_bits, whole),
                figure(point.overhead_bits, signed),
                figure(point.mean_bits, rounded),
                figure(point.bound_bits, whole),
                *_time_and_spread(point, ENCODE),
                *_time_and_spread(point, DECODE),
                figure(point.peak_memory_bytes / point.n, rounded),
            ]
            for point in points.itertuples()
        ],
    )


def _time_and_spread(point: Any, time: Measure) -> list[Cell]:
    median, low, high = (getattr(point, column) for column in (time.column, time.low, time.high))
    return [
        figure(median, rounded),
        figure(high - low, lambda _: f"{rounded(low)}–{rounded(high)}"),
    ]


def graphs_table(results: MarkedResults, every_size: bool = False) -> Table:
    points = measured(results.graphs if every_size else at_largest_size(results.graphs))
    if every_size and len(points) == len(measured(at_largest_size(results.graphs))):
        points = points[:0]  # It would only repeat the other table.
    classical = points[points.scheme == CLASSICAL].set_index(["family", "n"]).max_bits.to_dict()
    return Table(
        "Graphs at every size" if every_size else "Graphs",
        "Each graph is split into k forests, and no split has fewer than the lower bound. Bits are "
        f"those of the longest label; the classical scheme takes (k + 1)·{OVERHEAD}."
        + results.key(points.scheme),
        [
            *["graph", "n", "scheme", "k", "lower bound", "bits", "over classical"],
            *[ENCODE.heading, DECODE.heading],
        ],
        [
            [
                *_point_name(results, point),
                figure(point.forests, whole),
                figure(point.forests_lower_bound, whole),
                figure(point.max_bits, whole),
                figure(point.max_bits - classical.get((point.family, point.n), math.nan), signed),
                *(figure(getattr(point, time.column), rounded) for time in (ENCODE, DECODE)),
            ]
            for point in points.itertuples()
        ],
    )


def failures_table(results: MarkedResults) -> Table:
    """One line for each scheme and kind of failure: a broken scheme fails by the hundred."""
    groups = defaultdict(list)
    for row in sorted(results.failures, key=lambda row: (row.n, row.generator, row.seed)):
        groups[row.scheme, row.status].append(row)
    return Table(
        "By scheme and status",
        "The message is that of the smallest failed case. results.csv has them all.",
        ["scheme", "status", "cases", "on", "smallest case", "message"],
        [
            [
                Cell(scheme),
                Cell(status),
                figure(len(rows), whole),
                Cell(listed(dict.fromkeys(row.generator for row in rows), most=2)),
                Cell(f"{rows[0].generator}, n = {whole(rows[0].n)}, seed {rows[0].seed}"),
                Cell(shortened(rows[0].message, _MESSAGE_LENGTH)),
            ]
            for (scheme, status), rows in sorted(groups.items())
        ],
    )
