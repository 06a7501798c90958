"""What a report prints: the answer on one screen, and the details if they are asked for."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from harness.report.grid import Table, paragraph
from harness.report.headline import headline_table
from harness.report.marks import MarkedResults
from harness.support.text import printable

MOST_LINES = 28  # Of 30: `bench` may add two.
_WIDTH = 80
_DETAILS = ("sizes", "encode-time", "decode-time", "constants", "leaders", "graphs")


def answer_text(
    results: MarkedResults, sentences: list[str], page: Path, offer_details: bool
) -> str:
    ending = [line for sentence in sentences for line in _wrapped(sentence, 5, "  ")]
    ending += ["", f"Report: {printable(str(page))}{'  (--details prints more)' * offer_details}"]
    lines = _table_lines(headline_table(results))
    most = len(results.schemes)
    while (excess := len(lines) + len(ending) - MOST_LINES) > 0 and most > 1:
        most = max(1, most - excess)
        lines = _table_lines(headline_table(results, most))
    return "\n".join([*lines, *ending])


def _table_lines(table: Table) -> list[str]:
    if not table.rows:
        return []
    return [*replace(table, caption="").to_text().split("\n"), *_wrapped(table.caption, 5), ""]


def _wrapped(text: str, most_lines: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        subsequent_indent=indent,
        break_on_hyphens=False,
        max_lines=most_lines,
        placeholder=" …",
    )


def details_text(results: MarkedResults, tables: Mapping[str, Table]) -> Iterator[str]:
    yield from (tables[name].to_text() for name in _DETAILS if name in tables)
    if "failures" in tables:
        lines = (
            f"{scheme.text}: {status.text} in {cases.text}, first on {case.text}: {message.text}"
            for scheme, status, cases, _, case, message in tables["failures"].rows
        )
        yield "\n".join(["Failed cases", *(paragraph(line, "    ") for line in lines)])
    if results.notes:
        yield "\n".join(paragraph(f"Note: {note.text}", "    ") for note in results.notes)
