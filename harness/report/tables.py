"""The tables of a report: the figures side by side, and who leads from which size."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from harness.analysis.measures import BITS, SPACE, TIMES, Measure, in_order
from harness.analysis.ranking import (
    Crossover,
    Estimate,
    clear_winner,
    constants,
    contenders,
    crossovers,
    general_contenders,
    leads,
)
from harness.analysis.results import (
    Results,
    at_largest_size,
    measured,
)
from harness.plan.cases import CLASSICAL, NOT_APPLICABLE, OK
from harness.report.grid import BLANK, Cell, Table, figure
from harness.store.pins import CHECKOUT_BASELINE, DEFAULT_BASELINE, read_pins
from harness.support.text import OVERHEAD, listed, rounded, shortened, signed, whole

SPACE_MEANING = (
    "Label space is (greatest code − least code + 1) / n, where a code is a 1 followed by a "
    "label's bits. One tree's figure is a lower estimate of the scheme's constant."
)
_MESSAGE_LENGTH = 600


def with_interval(time: Estimate, is_ratio: bool = False) -> str:
    """Such as `3.1 (2.9–3.4)`. A ratio has one more digit, as it repeats more closely."""
    value, low, high = time
    form: Callable[[float], str] = rounded
    if is_ratio and value > 0:
        places = max(0, (2 if value >= 1 else 1) - math.floor(math.log10(value)))
        form = f"{{:,.{places}f}}".format
    elif low < high < 10 and rounded(low) == rounded(high):  # The ends would look the same.
        form = "{:.2f}".format
    return f"{form(value)} ({form(low)}–{form(high)})" if low < high else form(value)


def time_cell(results: Results, time: Estimate | None) -> Cell:
    if not time:
        return BLANK
    return figure(time.value, lambda _: with_interval(time, bool(results.baseline)))


def sizes_table(results: Results) -> Table:
    return _family_by_scheme(
        results,
        BITS,
        f"At each family's largest size, over all seeds. In brackets, the bits over {OVERHEAD}.",
        lambda point: f"{whole(point.max_bits)} ({signed(point.overhead_bits)})",
    )


def label_space_table(results: Results) -> Table:
    caption = f"At each family's largest size, over all seeds. {SPACE_MEANING}"
    return _family_by_scheme(results, SPACE, caption, lambda point: SPACE.form(point.label_space))


def time_table(results: Results, measure: Measure) -> Table:
    caption = f"At each family's largest timed size. In brackets, {results.spread_in_full}. "
    if results.noisy:
        caption += "The run is too noisy to rank by time."
    else:
        caption += "On a page, a time is bold if its range lies below all the others."
    return _family_by_scheme(
        results, measure, caption, lambda p: time_cell(results, Estimate.of(p, measure)).text
    )


def _family_by_scheme(
    results: Results, measure: Measure, caption: str, describe: Callable[[Any], str]
) -> Table:
    points = at_largest_size(results.trees, measure.column)
    schemes, best = in_order(points.scheme), _best(results, points, measure)
    lines: dict[tuple[str, int], dict[str, Cell]] = defaultdict(dict)
    for point in results.shown(points).itertuples():
        value = getattr(point, measure.column)
        is_best = point.scheme in best.get(point.family, ())
        cell = _status(point) if pd.isna(value) else Cell(describe(point), value, is_best)
        lines[point.family, point.n][point.scheme] = cell
    heading = results.heading(measure) if measure.has_spread else measure.heading
    return Table(
        heading[0].upper() + heading[1:],
        caption + results.key(schemes),
        ["family", "n", *map(results.label, schemes)],
        [
            [Cell(family), figure(n, whole), *(cells.get(s, BLANK) for s in schemes)]
            for (family, n), cells in lines.items()
        ],
    )


def _best(results: Results, points: pd.DataFrame, measure: Measure) -> dict[str, Sequence[Any]]:
    """The winners by family."""
    points = contenders(results, points).dropna(subset=measure.column)
    if not measure.has_spread:
        return {lead.family: lead.leaders for lead in leads(points, measure.column)}
    times: dict[str, dict[str, Estimate]] = defaultdict(dict)
    for point in () if results.noisy else points.itertuples():
        times[point.family][point.scheme] = Estimate.of(point, measure)
    return {family: [clear_winner(field)] for family, field in times.items()}


def _status(point: Any) -> Cell:
    words = {OK: BLANK.text, NOT_APPLICABLE: "n/a"}
    return Cell(words.get(point.status, point.status), math.nan)


def fields_table(results: Results) -> Table:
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


def _point_name(results: Results, point: Any) -> list[Cell]:
    return [Cell(point.family), figure(point.n, whole), Cell(results.label(point.scheme))]


def points_table(results: Results) -> Table:
    points = results.shown(measured(results.trees))
    return Table(
        "Every size",
        "Sizes and memory are the largest over the seeds. Memory is the most that one encode holds "
        "at once." + _on_times(results, points) + results.key(points.scheme),
        [
            *["family", "n", "scheme", "seeds", BITS.heading, f"over {OVERHEAD}", "mean (bits)"],
            *["proved (bits)", *map(results.heading, TIMES), "memory (bytes a node)"],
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
                *(time_cell(results, Estimate.of(point, time)) for time in TIMES),
                figure(point.peak_memory_bytes / point.n, rounded),
                figure(point.label_space, SPACE.form),
            ]
            for point in points.itertuples()
        ],
    ).without_blank_columns()


def _on_times(results: Results, points: pd.DataFrame) -> str:
    timed = any(points[time.column].notna().any() for time in TIMES)
    return f" Times are the median over the seeds; in brackets, {results.spread_in_full}." * timed


def graphs_table(results: Results, every_size: bool = False) -> Table:
    points = measured(results.graphs if every_size else at_largest_size(results.graphs))
    if every_size and len(points) == len(measured(at_largest_size(results.graphs))):
        points = points[:0]  # It would only repeat the other table.
    points = results.shown(points)
    classical = points[points.scheme == CLASSICAL].set_index(["family", "n"]).max_bits.to_dict()
    return Table(
        "Graphs at every size" if every_size else "Graphs",
        "Each graph is split into k forests, and no split has fewer than the lower bound. Bits are "
        f"those of the longest label; the classical scheme takes (k + 1)·{OVERHEAD}."
        + _on_times(results, points)
        + results.key(points.scheme),
        [
            *["graph", "n", "scheme", "k", "lower bound", "bits", "over classical"],
            *map(results.heading, TIMES),
        ],
        [
            [
                *_point_name(results, point),
                figure(point.forests, whole),
                figure(point.forests_lower_bound, whole),
                figure(point.max_bits, whole),
                figure(point.max_bits - classical.get((point.family, point.n), math.nan), signed),
                *(time_cell(results, Estimate.of(point, time)) for time in TIMES),
            ]
            for point in points.itertuples()
        ],
    ).without_blank_columns()


def failures_table(results: Results) -> Table:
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


def winners_table(results: Results) -> Table:
    points = general_contenders(results)
    return Table(
        "Shortest labels on each family",
        "The leader at the largest size, and the measured size from which it has led without a "
        "break. Schemes that take only some trees count where there is no other contest."
        + _on_powers(points)
        + results.key(points.scheme),
        ["family", "n", "shortest labels", "from n"],
        [
            [
                Cell(family),
                figure(n, whole),
                Cell(" = ".join(map(results.label, leaders))),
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
    cells = {(a, b): _crossover_cell(met, wins) for a, b, met, wins in crossovers(results)}
    schemes = list(dict.fromkeys(scheme for scheme, _ in cells))
    return Table(
        "From which size one scheme beats another",
        "The measured n from which the row's longest label is strictly shorter than the column's, "
        "at that and every larger size, on all families that both take. A fraction counts the "
        "families where it holds on only some." + _on_powers(results.trees) + results.key(schemes),
        ["row beats column", *map(results.label, schemes)],
        [[Cell(results.label(a)), *(cells.get((a, b), BLANK) for b in schemes)] for a in schemes],
    )


def _crossover_cell(meetings: int, wins: list[Crossover]) -> Cell:
    if not wins:
        return Cell("no", math.nan)
    since = max(win.since for win in wins)
    share = f" ({len(wins)}/{meetings})" if len(wins) < meetings else ""
    return Cell(whole(since) + share, since)


def crossovers_by_family_table(results: Results) -> Table:
    wins = [win for *_, wins in crossovers(results) for win in wins]
    return Table(
        "From which size, family by family",
        "Each pair where one scheme's longest label is strictly shorter from some measured size up "
        "to the largest, and the bits that it saves there."
        + _on_powers(results.trees)
        + results.key(scheme for win in wins for scheme in (win.shorter, win.longer)),
        ["scheme", "beats", "family", "from n", "up to n", "by (bits)"],
        [
            [
                *map(Cell, (results.label(win.shorter), results.label(win.longer), win.family)),
                *(figure(value, whole) for value in (win.since, win.n, win.saving)),
            ]
            for win in wins
        ],
    )


def constants_table(results: Results) -> Table:
    pins = read_pins(CHECKOUT_BASELINE) if CHECKOUT_BASELINE.is_file() else []
    found = list(constants(results, pins))
    searched = f" and the trees pinned in {DEFAULT_BASELINE.as_posix()} up to its largest n"
    return Table(
        f"Constants: bits over {OVERHEAD}",
        "Typical is the median over the families at their largest size. The worst is taken over "
        f"this run{searched if pins else ''}. Proved is the largest bound that a scheme declares "
        "for the trees of this run; other sizes, depths or degrees may have a larger one."
        + results.key(constant.scheme for constant in found),
        ["scheme", "in theory", "typical", "worst found", "proved", "worst found on"],
        [
            [
                Cell(results.label(scheme)),
                Cell(theory) if theory else BLANK,
                *(figure(bits, signed) for bits in (typical, worst.overhead, proved)),
                Cell(f"{worst.where}: {shortened(worst.family, 32)}, n = {whole(worst.n)}"),
            ]
            for scheme, theory, typical, worst, proved in found
        ],
    )
