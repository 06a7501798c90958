"""The comparison of two runs, as text for a terminal."""

from harness.analysis.comparison import Comparison
from harness.analysis.measures import TIMES, in_order
from harness.analysis.time_change import median_of
from harness.execution.faults import OK
from harness.report.grid import Cell, Table, figure, paragraph
from harness.support.text import counted, whole

_MOST_LINES = 12


def comparison_text(comparison: Comparison) -> str:
    *_, regressions, improvements, notes = comparison
    sections = {"Improvements": improvements, "Notes": notes, "Regressions": regressions}
    blocks = [_section(title, lines) for title, lines in sections.items() if lines]
    count = len(regressions)
    verdict = f"FAIL: {counted(count, 'regression')}." if count else "PASS: nothing got worse."
    return "\n\n".join([_table(comparison).to_text(), *blocks, verdict])


def _table(comparison: Comparison) -> Table:
    pairs, changes, regressed, *_ = comparison
    rows = []
    for scheme in in_order(pair.new.scheme for pair in pairs):
        own = [p for p in pairs if p.new.scheme == scheme and p.old.status == p.new.status == OK]
        longest = (max((pair[age].max_bits or 0 for pair in own), default=None) for age in (0, 1))
        ratios = [median_of(c.ratio for c in changes[t] if c.key.scheme == scheme) for t in TIMES]
        ratios.append(median_of(pair.ratio("peak_memory_bytes") for pair in own))
        rows.append(
            [
                Cell(scheme),
                figure(len(own), whole),
                *(figure(bits, whole) for bits in longest),
                *(figure(ratio, "{:.2f}".format) for ratio in ratios),
                Cell("WORSE" if scheme in regressed else "ok" if own else "no figures"),
            ]
        )
    return Table(
        "New against old",
        "Bits are those of the longest label. The ratios are new over old, the median over the "
        "cases that have figures in both runs, less any change in the machine's own pace.",
        ["scheme", "cases", "old bits", "new bits", "encode", "decode", "memory", "verdict"],
        rows,
    )


def _section(title: str, lines: list[str]) -> str:
    hidden = len(lines) - _MOST_LINES
    shown = [*lines[:_MOST_LINES], f"and {hidden} more"] if hidden > 1 else lines
    return "\n".join([title, *(paragraph(f"- {line}", "  ") for line in shown)])
