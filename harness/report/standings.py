"""The tables of who leads, from which size, and with what constant."""

import math

from harness.analysis.constants import constants
from harness.analysis.ranking import Crossover, crossovers, general_contenders, leads
from harness.report.grid import BLANK, Cell, Table, figure
from harness.report.marks import MarkedResults
from harness.store.pins import CHECKOUT_BASELINE, DEFAULT_BASELINE, read_pins
from harness.support.words import OVERHEAD, shortened, signed, whole


def winners_table(results: MarkedResults) -> Table:
    points = general_contenders(results)
    return Table(
        "Shortest labels on each family",
        "The leader at the largest size, and the measured size from which it has led without a "
        "break. Schemes that take only some trees count where there is no other contest."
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


def crossovers_table(results: MarkedResults) -> Table:
    cells = {(a, b): _crossover_cell(met, wins) for a, b, met, wins in crossovers(results)}
    schemes = list(dict.fromkeys(scheme for scheme, _ in cells))
    return Table(
        "From which size one scheme beats another",
        "The measured n from which the row's longest label is strictly shorter than the column's, "
        "at that and every larger size, on all families that both take. A fraction counts the "
        "families where it holds on only some." + results.key(schemes),
        ["row beats column", *map(results.label, schemes)],
        [[Cell(results.label(a)), *(cells.get((a, b), BLANK) for b in schemes)] for a in schemes],
    )


def _crossover_cell(meetings: int, wins: list[Crossover]) -> Cell:
    if not wins:
        return Cell("no", math.nan)
    since = max(win.since for win in wins)
    share = f" ({len(wins)}/{meetings})" if len(wins) < meetings else ""
    return Cell(whole(since) + share, since)


def crossovers_by_family_table(results: MarkedResults) -> Table:
    wins = [win for *_, wins in crossovers(results) for win in wins]
    return Table(
        "From which size, family by family",
        "Each pair where one scheme's longest label is strictly shorter from some measured size up "
        "to the largest, and the bits that it saves there."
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


def constants_table(results: MarkedResults) -> Table:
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
