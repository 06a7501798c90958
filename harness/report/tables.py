"""Build the tables of a report: the results side by side, and who leads from which size."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from harness.analysis.measures import BITS, MEAN, SPACE, TIMES, Measure, in_order
from harness.analysis.ranking import (
    Crossover,
    constants,
    contenders,
    crossovers,
    fastest,
    leads,
    slopes,
)
from harness.analysis.results import Results, at_largest_size, measured
from harness.analysis.times import is_noisy
from harness.plan.cases import CLASSICAL, NOT_APPLICABLE, OK
from harness.report.grid import BLANK, Cell, Table, figure
from harness.store.pins import CHECKOUT_BASELINE, DEFAULT_BASELINE, read_pins
from harness.support.text import OVERHEAD, listed, rounded, shortened, signed, whole

SPACE_MEANING = (
    "Label space is (greatest code − least code + 1) / n, where a label's code is the binary "
    "number made of a 1 and then the label. One tree's value is a lower estimate of the scheme's."
)
TOO_NOISY = "These times are too noisy to rank: run again on a quiet machine."
_NEVER = Cell("never", math.nan)
_ON_NEVER = (
    "“Never” means that no lead lasts to the largest size; a tie is not a lead. A family counts "
    "only if both schemes still have results at its largest size."
)
_AT_LARGEST_SIZE = "Each family is shown at its largest size."


def time_text(value: float, low: float | None = None, high: float | None = None) -> str:
    """Format a time with its range, if it has one.

    >>> time_text(3.14, 2.9, 3.4)
    '3.1 (2.9–3.4)'
    """
    is_narrow = bool(low and high and high < 10 and rounded(low) == rounded(high))
    return _with_range("{:.2f}".format if is_narrow else rounded, value, low, high)


def ratio_text(value: float, low: float | None = None, high: float | None = None) -> str:
    """Format a ratio with its range, if it has one.

    >>> ratio_text(1.234, 1.1, 1.3), ratio_text(0.0251)
    ('1.23 (1.10–1.30)', '0.025')
    """
    places = max(0, (2 if value >= 1 else 1) - math.floor(math.log10(value or 1)))
    return _with_range(f"{{:,.{places}f}}".format, value, low, high)


def _with_range(
    form: Callable[[float], str], value: float, low: float | None, high: float | None
) -> str:
    return form(value) + (f" ({form(low)}–{form(high)})" if low and high and low < high else "")


def _time_cell(results: Results, point: Any, time: Measure) -> Cell:
    value, low, high = (getattr(point, column) for column in time.columns)
    form = ratio_text if results.baseline else time_text
    return figure(value, lambda _: form(value, low, high))


def sizes_table(results: Results) -> Table:
    """Return the max bits and the overhead by family and scheme."""
    return family_by_scheme(
        results,
        at_largest_size(results.trees),
        BITS,
        "Max bits and overhead",
        f"{_AT_LARGEST_SIZE} Brackets give the overhead, which is max bits minus {OVERHEAD}.",
        lambda point: f"{whole(point.max_bits)} ({signed(point.overhead_bits)})",
    )


def mean_bits_table(results: Results) -> Table:
    """Return the mean length of a label by family and scheme."""
    points = at_largest_size(results.trees, MEAN.column)
    caption = f"The mean length of a label, over all nodes and seeds. {_AT_LARGEST_SIZE}"
    return family_by_scheme(results, points, MEAN, "Mean bits", caption)


def label_space_table(results: Results) -> Table:
    """Return the label space by family and scheme."""
    points, title = at_largest_size(results.trees, SPACE.column), SPACE.heading.capitalize()
    return family_by_scheme(results, points, SPACE, title, f"{SPACE_MEANING} {_AT_LARGEST_SIZE}")


def time_table(results: Results, measure: Measure) -> Table:
    """Return the encode or decode times by family and scheme."""
    points, heading = at_largest_size(results.trees, measure.column), results.heading(measure)
    caption = f"Each family is shown at its largest timed size. {results.on_brackets}"
    warning = TOO_NOISY * is_noisy(points, [measure])
    if results.spread and not warning:
        caption += " A time is bold if it is clearly below all the others in its row."
    table = family_by_scheme(
        results,
        points,
        measure,
        heading[0].upper() + heading[1:],
        caption,
        lambda point: _time_cell(results, point, measure).text,
    )
    return replace(table, warning=warning)


def family_by_scheme(
    results: Results,
    points: pd.DataFrame,
    measure: Measure,
    title: str,
    caption: str,
    describe: Callable[[Any], str] | None = None,
    label: Callable[[str], str] | None = None,
) -> Table:
    """Return a table of `points` with a row for each input and a column for each scheme.

    `describe` gives a point's text, and `label` a scheme's heading. The best values are bold.
    """
    schemes, best = in_order(points.scheme), _best(results, points, measure)
    lines: dict[tuple[str, int], dict[str, Cell]] = defaultdict(dict)
    for point in (results.shown(points) if measure.is_time else points).itertuples():
        if pd.isna(value := getattr(point, measure.column)):
            cell = status_cell(point.status)
        else:
            text = describe(point) if describe else measure.form(value)
            cell = Cell(text, value, point.scheme in best.get(point.family, ()))
        lines[point.family, point.n][point.scheme] = cell
    return Table(
        title,
        caption + results.key(schemes),
        ["family", "n", *map(label or results.label, schemes)],
        [
            [Cell(family), figure(n, whole), *(cells.get(s, BLANK) for s in schemes)]
            for (family, n), cells in lines.items()
        ],
    )


def _best(results: Results, points: pd.DataFrame, measure: Measure) -> dict[str, Collection[Any]]:
    """Return the schemes with the best value, by family."""
    points = contenders(results, points).dropna(subset=measure.column)
    if not measure.is_time:
        return {lead.family: lead.leaders for lead in leads(points, measure.column)}
    if is_noisy(points, [measure]):
        return {}
    return {family: [fastest(own, measure)] for family, own in points.groupby("family")}


def status_cell(status: str) -> Cell:
    """Return the cell that stands in place of a missing value."""
    return Cell({OK: BLANK.text, NOT_APPLICABLE: "n/a"}.get(status, status), math.nan)


def slopes_table(results: Results) -> Table:
    """Return the fitted slope of max bits against log₂ n, by family and scheme."""
    found = slopes(results.trees)
    schemes = in_order(scheme for _, scheme in found)
    return Table(
        "Slope of max bits against log₂ n",
        "The bits that a label gains when n doubles, fitted by least squares over the powers of "
        "two, or over all sizes if fewer than three are powers of two. 2 log n has slope 2, and "
        "log n + O(1) approaches slope 1. At these sizes log log n and a constant look alike, so "
        "the slopes cannot tell log n + log log n from log n + O(1)." + results.key(schemes),
        ["family", *map(results.label, schemes)],
        [
            [Cell(family), *(figure(found.get((family, s)), "{:.2f}".format) for s in schemes)]
            for family in dict.fromkeys(family for family, _ in found)
        ],
    )


def fields_table(results: Results) -> Table:
    """Return the fields of each scheme's longest label on each family."""
    points = measured(at_largest_size(results.trees))
    return Table(
        "Where the bits go",
        "The fields of the longest label, from left to right, with their lengths in bits."
        + results.key(points.scheme),
        ["family", "n", "scheme", "bits", "fields"],
        [
            [*_point_name(results, point), figure(point.max_bits, whole), Cell(_field_list(point))]
            for point in points.itertuples()
        ],
    )


def _field_list(point: Any) -> str:
    return " + ".join(f"{name} {bits}" for name, bits in point.longest_label_fields if bits)


def _point_name(results: Results, point: Any) -> list[Cell]:
    return [Cell(point.family), figure(point.n, whole), Cell(results.label(point.scheme))]


def points_table(results: Results) -> Table:
    """Return every result on trees, with a row for each family, size and scheme."""
    points = results.shown(measured(results.trees))
    return Table(
        "Every size",
        "Max bits and memory are the largest over the seeds. Memory is the peak of one encode."
        + _on_times(results, measured(results.trees))
        + results.key(points.scheme),
        [
            *["family", "n", "scheme", "seeds", BITS.name, "overhead", MEAN.name],
            *["proved bound", *map(results.heading, TIMES), "memory (bytes/node)"],
            SPACE.name,
        ],
        [
            [
                *_point_name(results, point),
                figure(point.seeds, whole),
                figure(point.max_bits, whole),
                figure(point.overhead_bits, signed),
                figure(point.mean_bits, rounded),
                figure(point.bound_bits, whole),
                *(_time_cell(results, point, time) for time in TIMES),
                figure(point.peak_memory_bytes / point.n, rounded),
                figure(point.label_space, SPACE.form),
            ]
            for point in points.itertuples()
        ],
        noise_warning(results.trees),
    ).without_blank_columns()


def _on_times(results: Results, points: pd.DataFrame) -> str:
    if not any(points[time.column].notna().any() for time in TIMES):
        return ""
    return f" Times are the median over the seeds. {results.on_brackets}"


def noise_warning(points: pd.DataFrame, times: Sequence[Measure] = TIMES) -> str:
    """Return a warning that names the sizes whose times are too noisy, if there are any."""
    by_size = points.dropna(subset=[time.column for time in times], how="all").groupby("n")
    noisy = [n for n, own in by_size if is_noisy(own, times)]
    if len(noisy) in (0, len(by_size)):
        return TOO_NOISY * bool(noisy)
    if len(noisy) <= 3:
        return f"The times are too noisy to rank at n = {' and n = '.join(map(whole, noisy))}."
    sizes = f"{len(noisy)} of the {len(by_size)} sizes"
    return f"The times are too noisy to rank at {sizes}, up to n = {whole(noisy[-1])}."


def graphs_table(results: Results, every_size: bool = False) -> Table:
    """Return the results on graphs, beside the classical scheme's."""
    points = measured(results.graphs if every_size else at_largest_size(results.graphs))
    if every_size and len(points) == len(measured(at_largest_size(results.graphs))):
        points = points[:0]  # It would only repeat the other table.
    warning, points = noise_warning(points), results.shown(points)
    classical = points[points.scheme == CLASSICAL].set_index(["family", "n"]).max_bits.to_dict()
    return Table(
        "Graphs at every size" if every_size else "Graphs",
        "Each graph is split into k forests, and no split can have fewer forests than the lower "
        f"bound. The classical scheme needs (k + 1)·{OVERHEAD} bits."
        + _on_times(results, points)
        + results.key(points.scheme),
        [
            *["graph", "n", "scheme", "k", "lower bound", BITS.name, "over classical"],
            *map(results.heading, TIMES),
        ],
        [
            [
                *_point_name(results, point),
                figure(point.forests, whole),
                figure(point.forests_lower_bound, whole),
                figure(point.max_bits, whole),
                figure(point.max_bits - classical.get((point.family, point.n), math.nan), signed),
                *(_time_cell(results, point, time) for time in TIMES),
            ]
            for point in points.itertuples()
        ],
        warning,
    ).without_blank_columns()


def failures_table(results: Results) -> Table:
    """Return a row for each scheme and kind of failure, since a broken scheme fails many cases."""
    groups = defaultdict(list)
    for row in sorted(results.failures, key=lambda row: (row.n, row.generator, row.seed)):
        groups[row.scheme, row.status].append(row)
    return Table(
        "Failed cases",
        "The message is that of the smallest failed case. results.csv has them all.",
        ["scheme", "status", "cases", "on", "smallest case", "message"],
        [
            [
                Cell(scheme),
                Cell(status),
                figure(len(rows), whole),
                Cell(listed(dict.fromkeys(row.generator for row in rows), most=2)),
                Cell(f"{rows[0].generator}, n = {whole(rows[0].n)}, seed {rows[0].seed}"),
                Cell(rows[0].message),
            ]
            for (scheme, status), rows in sorted(groups.items())
        ],
    )


def winners_table(results: Results) -> Table:
    """Return the scheme with the shortest labels on each family."""
    points = contenders(results, results.trees)
    return Table(
        "Shortest labels on each family",
        "The scheme with the fewest max bits at the largest size. The last column gives the "
        "measured size from which that result holds without a break."
        + _on_powers(points)
        + results.key(points.scheme),
        ["family", "n", "shortest labels", "from n"],
        [
            [
                Cell(family),
                figure(n, whole),
                Cell(listed(map(results.label, leaders), 20) + " (tie)" * (len(leaders) > 1)),
                figure(since, whole),
            ]
            for family, n, leaders, since in leads(points)
        ],
    )


def _on_powers(points: pd.DataFrame) -> str:
    only_powers = all(n.bit_count() == 1 for n in points.n[points.source != "file"].tolist())
    caveat = " Only powers of two were measured, and a lead may not hold between them."
    return caveat if only_powers and points.source.ne("file").any() else ""


def crossovers_table(results: Results) -> Table:
    """Return, for each pair of schemes, the size from which the first has shorter labels."""
    pairs = defaultdict(list)
    for crossover in crossovers(results):
        pairs[crossover.scheme, crossover.other].append(crossover)
    cells = {pair: _crossover_cell(own) for pair, own in pairs.items()}
    schemes = in_order(scheme for scheme, _ in cells)
    return Table(
        "From which size one scheme beats another",
        "The measured n from which the row's scheme has fewer max bits than the column's, at that "
        "size and every larger one. A fraction in brackets counts the families where this holds, "
        f"if it does not hold on all. {_ON_NEVER}"
        + _on_powers(results.trees)
        + results.key(schemes),
        ["row beats column", *map(results.label, schemes)],
        [[Cell(results.label(a)), *(cells.get((a, b), BLANK) for b in schemes)] for a in schemes],
    )


def _crossover_cell(families: list[Crossover]) -> Cell:
    if not (starts := [family.since for family in families if family.since]):
        return _NEVER
    share = f" ({len(starts)}/{len(families)})" if len(starts) < len(families) else ""
    return Cell(whole(max(starts)) + share, max(starts))


def crossovers_by_family_table(results: Results) -> Table:
    """Return the crossover of each pair of schemes on each family."""
    found = list(crossovers(results))
    return Table(
        "From which size one scheme beats another, by family",
        "The measured n from which the first scheme has fewer max bits than the second, and the "
        f"bits that it saves at the largest size. {_ON_NEVER}"
        + _on_powers(results.trees)
        + results.key(crossover.scheme for crossover in found),
        ["scheme", "beats", "family", "from n", "up to n", "by (bits)"],
        [
            [
                *map(Cell, (results.label(scheme), results.label(other), family)),
                figure(since, whole) if since else _NEVER,
                figure(n, whole),
                figure(saving, whole),
            ]
            for scheme, other, family, since, n, saving in found
        ],
    )


def constants_table(results: Results) -> Table:
    """Return each scheme's overhead: typical, the worst found, and proved."""
    pins = read_pins(CHECKOUT_BASELINE) if CHECKOUT_BASELINE.is_file() else []
    found = list(constants(results, pins))
    searched = f" and the trees pinned in {DEFAULT_BASELINE.as_posix()} up to its largest n"
    return Table(
        f"Constants: bits over {OVERHEAD}",
        "“Typical” is the median over the families at their largest size. “Worst found” covers "
        f"this run{searched if pins else ''}. “Proved” is the largest bound that a scheme declares "
        "for the trees of this run. Other sizes, depths or degrees may have a larger bound."
        + results.key(constant.scheme for constant in found),
        ["scheme", "formula", "typical", "worst found", "proved", "worst found on"],
        [
            [
                Cell(results.label(scheme)),
                Cell(results.formula(scheme) or BLANK.text),
                *(figure(bits, signed) for bits in (typical, worst.overhead, proved)),
                Cell(f"{worst.where}: {shortened(worst.family, 32)}, n = {whole(worst.n)}"),
            ]
            for scheme, typical, worst, proved in found
        ],
    )
