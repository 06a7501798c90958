"""What a report opens with and prints: a line for each scheme, then at most three sentences."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from harness.analysis.measures import TIMES, Measure, is_built_in
from harness.analysis.ranking import (
    Summary,
    clear_winner,
    contenders,
    disqualified,
    focus,
    inputs_of,
    leads,
    rivals,
    summaries,
)
from harness.analysis.results import at_largest_size, inputs_in_words
from harness.plan.cases import CLASSICAL, FAILURES, NOT_APPLICABLE, WRONG
from harness.report.grid import BLANK, Cell, Table, figure, paragraph
from harness.report.marks import MarkedResults, with_interval
from harness.report.tables import time_cell
from harness.support.text import OVERHEAD, counted, listed, printable, shortened, signed, whole

_MOST_SENTENCES = 3
_MESSAGE_LENGTH = 140


def answer_sentences(results: MarkedResults) -> list[str]:
    """What matters most comes first. A warning, if there is one, always has the last place."""
    warning = _warning(results)
    findings = list(filter(None, _findings(results)))
    return [*findings[: _MOST_SENTENCES - len(warning)], *warning]


def _findings(results: MarkedResults) -> Iterator[str]:
    points = focus(results)
    found = summaries(results, points)
    users = [scheme for scheme in results.schemes if not is_built_in(scheme)]
    best_of_users = next((summary.scheme for summary in found if summary.scheme in users), None)
    if users and not best_of_users:
        yield _why_unranked(results, users)
    if not found:
        yield _why_nothing(results)
        return
    contest = inputs_of(points, best_of_users or found[0].scheme)
    field = rivals(results, contest)
    where = f" on {inputs_by_name(contest)}"
    if contest.family.nunique() > 1:
        where = f" on the {inputs_in_words(contest)} that it labelled" * (
            len(contest) < len(points)
        )
    files = pd.concat([results.trees, results.graphs]).query("source == 'file'")
    on_files = _shortest_on_each(results, files) if files.family.nunique() > 1 else ""
    if best_of_users and len(field) > 1:
        yield from _on_the_users_scheme(results, field, best_of_users, len(users), where)
        yield on_files
    else:
        yield on_files or _shortest(results, field, where)
        yield _fastest(results, field)
    if files.empty and points.forests.isna().all():
        yield _shortest_on_each(results, at_largest_size(results.graphs))


def _why_unranked(results: MarkedResults, users: list[str]) -> str:
    wrong = [scheme for scheme in users if scheme in disqualified(results)]
    named = wrong or users
    who = f"Your scheme{'s' * (len(named) > 1)} {_names(results, named)}"
    if wrong:
        return f"{who} failed verification, and so {'are' if wrong[1:] else 'is'} not ranked."
    return f"{who} gave no figures on these inputs."


def _why_nothing(results: MarkedResults) -> str:
    if not results.rows:
        return "The run holds no rows yet."
    if results.ok:
        return "No scheme can be ranked."
    return f"No case gave figures{': no scheme applies to these inputs' * (not results.failures)}."


def _on_the_users_scheme(
    results: MarkedResults, field: list[Summary], scheme: str, users: int, where: str
) -> Iterator[str]:
    """Its size and speed beside those of the shortest built-in scheme, or else of the next best."""
    [own] = [summary for summary in field if summary.scheme == scheme]
    others = [summary for summary in field if summary is not own]
    rival = next((other for other in others if is_built_in(other.scheme)), others[0])
    name, rival_name = results.short_label(scheme), results.short_label(rival.scheme)
    who = f"The best of your {users} schemes, {name}," if users > 1 else f"Your scheme {name}"
    gap = whole(abs(own.bits - rival.bits))
    than = f"{gap} {'more' if own.bits > rival.bits else 'fewer'} than"
    role = "the shortest built-in scheme" if is_built_in(rival.scheme) else "the next best"
    place = 1 + sum(other.bits < own.bits for other in others)
    yield (
        f"{who} needs {counted(int(own.bits), 'bit')}{where}, "
        f"{'as many as' if own.bits == rival.bits else than} {rival_name}"
        f"{f', {role}' * (len(others) > 1)}: place {place} of {len(field)}."
    )
    times = [time for time in TIMES if time in own.times and time in rival.times]
    if times and not results.noisy:
        verdicts = " and ".join(_against(own, rival, time) for time in times)
        yield f"Beside {rival_name}, it is {verdicts}."


def _against(own: Summary, rival: Summary, time: Measure) -> str:
    mine, theirs = own.times[time], rival.times[time]
    if mine.clearly_below(theirs):
        return f"{with_interval(theirs.over(mine))} times faster to {time.name}"
    if theirs.clearly_below(mine):
        return f"{with_interval(mine.over(theirs))} times slower to {time.name}"
    return f"not clearly faster or slower to {time.name}"


def _shortest(results: MarkedResults, field: list[Summary], where: str) -> str:
    least = field[0].bits
    leaders = [summary.scheme for summary in field if summary.bits == least]
    who, bits = _names(results, leaders), counted(int(least), "bit")
    if len(field) == 1:
        return f"{who} needs {bits}{where}, and has no rival here."
    sentence = f"{who} {'have' if leaders[1:] else 'has'} the shortest labels{where}: {bits}"
    if longer := field[len(leaders) :]:
        sentence += f", against {whole(longer[0].bits)} for {results.short_label(longer[0].scheme)}"
    return f"{sentence}."


def _shortest_on_each(results: MarkedResults, points: pd.DataFrame) -> str:
    """Who wins most inputs, where they are too unlike to be summed up."""
    won = list(leads(contenders(results, points)))
    wins = Counter(scheme for lead in won for scheme in lead.leaders)
    if not wins:
        return ""
    [(best, count)] = wins.most_common(1)
    inputs = inputs_by_name(points[points.family.isin([lead.family for lead in won])])
    share = f"{count} of the " if count < len(won) else "all " * (count > 1)
    shared = any(lead.leaders[1:] for lead in won if best in lead.leaders)
    sentence = f"{results.short_label(best)} has the shortest labels on {share}{inputs}"
    sentence += " (counting draws)" * shared
    if lost := [lead for lead in won if best not in lead.leaders]:
        winners = _names(results, list(dict.fromkeys(lead.leaders[0] for lead in lost)))
        rest = points[points.family.isin([lead.family for lead in lost])]
        sentence += f", and {winners} on {'the rest' if lost[1:] else inputs_by_name(rest)}"
    return f"{sentence}."


def _fastest(results: MarkedResults, field: list[Summary]) -> str:
    if results.noisy or len(field) < 2:
        return ""
    won: dict[str, list[str]] = {}
    unclear = []
    for time in (time for time in TIMES if all(time in summary.times for summary in field)):
        times = {summary.scheme: summary.times[time] for summary in field}
        if winner := clear_winner(times):
            figures = f"to {time.name}, at {with_interval(times[winner])} {time.unit}"
            won.setdefault(results.short_label(winner), []).append(figures)
        else:
            unclear.append(f"to {time.name}")
    clauses = [f"{name} is fastest {', and '.join(wins)}" for name, wins in won.items()]
    if unclear:
        clauses.append(f"{'no' if won else 'No'} scheme is clearly fastest {' or '.join(unclear)}")
    return f"{'; '.join(clauses)}." if clauses else ""


def _warning(results: MarkedResults) -> list[str]:
    clauses = list(dict.fromkeys(note.clause for note in results.notes))
    if failures := results.failures:
        first = min(failures, key=lambda r: (is_built_in(r.scheme), r.status != WRONG, r.n, r.key))
        example = (
            f"{results.short_label(first.scheme)} on {shortened(printable(first.generator), 40)} "
            f"at n = {whole(first.n)}"
        )
        message = shortened(printable(first.message or first.status), _MESSAGE_LENGTH)
        clauses.append(
            f"{len(failures):,} of {counted(len(results.rows), 'case')} failed, "
            f"{'such as' if failures[1:] else 'namely'} {example}: {message.removesuffix('.')}"
        )
    sentence = "; ".join(clauses)
    return [f"{sentence[0].upper()}{sentence[1:]}."] if clauses else []


def _names(results: MarkedResults, schemes: list[str]) -> str:
    return listed(map(results.short_label, schemes), most=2)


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
    reference = next(filter(is_built_in, lines), None)
    kept = sorted(lines, key=lambda s: (s != reference, is_built_in(s)))[:most_schemes]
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
