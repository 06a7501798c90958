"""Format the verdict of `compare` or `check` for a terminal, for a pull request or as JSON."""

import json
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from harness.analysis.verdict import Finding, Ratio, Verdict
from harness.report.grid import BLANK, Cell, Table, figure, markdown_text, paragraph
from harness.support.text import printable, rounded, shortened, whole

JSON_FORMAT = 1
_MAX_LINES = 12
_MAX_COMMENT_LINES = 5
_MAX_COMMENT_LINE_LENGTH = 600
_ALARMING = ("worse", "vanished", "inconclusive")


def verdict_text(verdict: Verdict) -> str:
    """Return the verdict for a terminal, with the summary last."""
    blocks = [
        "\n".join([title, *(paragraph(f"- {line}", "  ") for line in _first(lines, _MAX_LINES))])
        for title, lines in reversed(_sections(verdict, str))
    ]
    return "\n\n".join([_table(verdict).to_text(), *blocks, printable(verdict.summary)])


def verdict_markdown(verdict: Verdict) -> str:
    """Return the verdict as a short comment, with the summary first."""
    outcome = verdict.outcome
    summary = markdown_text(printable(verdict.summary.removeprefix(f"{outcome}: ")))
    blocks = [f"**{outcome}**: {summary}", _table(verdict).to_unmarked_markdown().rstrip()]
    # The kind leads each line, as a name there could start a heading or a list.
    for title, lines in _sections(verdict, lambda finding: f"{finding.kind}: {finding}"):
        shown = (
            shortened(line, _MAX_COMMENT_LINE_LENGTH) for line in _first(lines, _MAX_COMMENT_LINES)
        )
        blocks += [f"**{title}**", "\n".join(f"- {markdown_text(printable(s))}" for s in shown)]
    return "\n\n".join(blocks)


def verdict_json(verdict: Verdict) -> str:
    """Return all that the verdict holds, with a format version."""
    head = {"tool": "treelabel", "format": JSON_FORMAT, "passed": verdict.passed}
    head["outcome"] = verdict.outcome
    return json.dumps(head | _plain(vars(verdict)), indent=2, allow_nan=False)


FORMATS = {"text": verdict_text, "markdown": verdict_markdown, "json": verdict_json}


def _plain(value: Any) -> Any:
    if isinstance(value, dict) or hasattr(value, "_asdict"):
        named = value if isinstance(value, dict) else value._asdict()
        return {name: _plain(part) for name, part in named.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return "inf" if value == math.inf else value  # JSON has no such number.


def sampled(findings: Sequence[Finding], most: int) -> tuple[list[Finding], list[str]]:
    """Return the first `most` findings of each kind and scheme, and lines that count the rest."""
    counts: Counter[tuple[str, str | None]] = Counter()
    shown = []
    for finding in findings:
        counts[finding.kind, finding.scheme] += 1
        if counts[finding.kind, finding.scheme] <= most:
            shown.append(finding)
    return shown, [
        printable(f"{kind}: {count - most:,} more cases of {scheme}")
        for (kind, scheme), count in counts.items()
        if count > most
    ]


def _sections(verdict: Verdict, word: Callable[[Finding], str]) -> list[tuple[str, list[str]]]:
    def lines(findings: Sequence[Finding]) -> list[str]:
        """Return the lines, with one of each kind per scheme first, so that a cut hides no kind."""
        return list(map(word, dict.fromkeys([*sampled(findings, 1)[0], *findings])))

    sections = {
        "Failures": lines(verdict.failures),
        "Not judged": list(map(word, verdict.doubts)),
        "Notes": list(verdict.notes),
        "Other changes": lines(verdict.changes),
    }
    return [(title, found) for title, found in sections.items() if found]


def _first(lines: list[str], most: int) -> list[str]:
    return [*lines[:most], f"and {len(lines) - most:,} more"] if len(lines) > most + 1 else lines


def _table(verdict: Verdict) -> Table:
    header = ["scheme", "cases", "bits", "label space", "encode", "decode", "memory", "verdict"]
    rows = [
        [
            Cell(line.scheme),
            figure(line.cases, whole),
            _old_and_new(line.old_bits, line.new_bits, whole),
            _old_and_new(line.old_label_space, line.new_label_space, label_space_text),
            ratio_cell(line.encode),
            ratio_cell(line.decode),
            figure(line.memory, "{:.2f}".format),
            Cell(line.verdict.upper() if line.verdict in _ALARMING else line.verdict),
        ]
        for line in verdict.schemes
    ]
    caption = "Bits and label space are the greatest over the cases, old → new."
    if any(line.encode or line.decode or line.memory for line in verdict.schemes):
        caption += f" Each ratio is new over old, with its {verdict.brackets} in brackets."
    table = Table("New against old", caption, header, rows)
    return table.without_blank_columns() if rows else table


def _old_and_new(old: float | None, new: float | None, form: Callable[[float], str]) -> Cell:
    was, now = figure(old, form), figure(new, form)
    return now if old == new else Cell(f"{was.text} → {now.text}", new or old)


def label_space_text(space: float) -> str:
    """Return a label space in four digits, or as a whole number while that is short."""
    return whole(space) if 1000 <= space < 10**7 else f"{space:.4g}"


def ratio_cell(time: Ratio | None) -> Cell:
    """Return the cell of a ratio, with its bounds if it has them."""
    if time is None:
        return BLANK
    form = "{:.2f}".format if time.ratio < 10 else rounded
    bounds = f" ({form(time.low)}–{form(time.high)})" if time.low and time.high else ""
    return Cell(form(time.ratio) + bounds, time.ratio)
