"""What a report opens with and prints: a line for each scheme, then at most three sentences."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from harness.analysis.measures import TIMES, Measure, is_built_in
from harness.analysis.ranking import (
    Estimate,
    Summary,
    between_powers,
    clear_winner,
    contenders,
    disqualified,
    focus,
    inputs_of,
    leads,
    rivals,
    summaries,
    time_ratios,
)
from harness.analysis.results import Results, at_largest_size, inputs_in_words
from harness.plan.cases import CLASSICAL, FAILURES, NOT_APPLICABLE, WRONG
from harness.report.grid import BLANK, Cell, Table, figure, paragraph
from harness.report.tables import time_cell, with_interval
from harness.support.text import OVERHEAD, counted, listed, printable, shortened, signed, whole

MOST_LINES = 26  # Of 30: the page's name takes two, and `bench` may add two.
_WIDTH = 80
_DETAILS = ("sizes", "encode-time", "decode-time", "constants", "leaders", "graphs")
_MOST_SENTENCES = 3
_MESSAGE_LENGTH = 140
_FAR_SLOWER = 5  # Times as slow as a compiled scheme.


def answer_sentences(results: Results) -> list[str]:
    """What matters most comes first. A warning, if there is one, always has the last place."""
    warning = _warning(results)
    findings = list(filter(None, _findings(results)))
    return [*findings[: _MOST_SENTENCES - len(warning)], *warning]


def _findings(results: Results) -> Iterator[str]:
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
        yield from _on_the_users_scheme(results, contest, best_of_users, len(users), where)
        yield on_files
    else:
        yield on_files or _shortest(results, contest, field, where)
        yield _fastest(results, contest, field)
    if files.empty and points.forests.isna().all():
        yield _shortest_on_each(results, at_largest_size(results.graphs))


def _why_unranked(results: Results, users: list[str]) -> str:
    wrong = [scheme for scheme in users if scheme in disqualified(results)]
    named = wrong or users
    who = f"Your scheme{'s' * (len(named) > 1)} {_names(results, named)}"
    if wrong:
        return f"{who} failed verification, and so {'are' if wrong[1:] else 'is'} not ranked."
    return f"{who} gave no figures on these inputs."


def _why_nothing(results: Results) -> str:
    if not results.rows:
        return "The run holds no rows yet."
    if results.ok:
        return "No scheme can be ranked."
    return f"No case gave figures{': no scheme applies to these inputs' * (not results.failures)}."


def _on_the_users_scheme(
    results: Results, contest: pd.DataFrame, scheme: str, users: int, where: str
) -> Iterator[str]:
    """Its size and speed beside those of the shortest built-in scheme, or else of the next best."""
    field = rivals(results, contest)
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
        f"{f', {role}' * (len(others) > 1)}: place {place} of {len(field)}"
        f"{_between_powers(results, contest, own, rival)}."
    )
    both = own.times.keys() & rival.times.keys()
    slower = {t: r for t, r in time_ratios(contest, scheme, rival.scheme).items() if t in both}
    clauses = []
    if slower and not results.noisy:
        verdicts = " and ".join(_against(ratio, time) for time, ratio in slower.items())
        clauses.append(f"Beside {rival_name}, it is {verdicts}")
    is_far_slower = any(ratio.value > _FAR_SLOWER for ratio in slower.values())
    if is_far_slower and results.uncompiled & {scheme, rival.scheme} == {scheme}:
        it = "it" if clauses else "It"
        clauses.append(f'{it} runs as plain Python, so see "Compile it" in docs/plugins.md')
    yield f"{'; '.join(clauses)}." if clauses else ""


def _against(ratio: Estimate, time: Measure) -> str:
    if 0 < ratio.low <= ratio.high < 1:
        return f"{with_interval(ratio.inverse(), is_ratio=True)} times faster to {time.name}"
    if ratio.low > 1:
        return f"{with_interval(ratio, is_ratio=True)} times slower to {time.name}"
    return f"not clearly faster or slower to {time.name}"


def _shortest(results: Results, contest: pd.DataFrame, field: list[Summary], where: str) -> str:
    least = field[0].bits
    leaders = [summary.scheme for summary in field if summary.bits == least]
    who, bits = _names(results, leaders), counted(int(least), "bit")
    if len(field) == 1:
        return f"{who} needs {bits}{where}, and has no rival here."
    sentence = f"{who} {'have' if leaders[1:] else 'has'} the shortest labels{where}: {bits}"
    if longer := field[len(leaders) :]:
        sentence += f", against {whole(longer[0].bits)} for {results.short_label(longer[0].scheme)}"
        sentence += _between_powers(results, contest, field[0], longer[0])
    return f"{sentence}."


def _between_powers(results: Results, contest: pd.DataFrame, own: Summary, rival: Summary) -> str:
    """What became of the gap between two schemes where n is no power of two, if it changed."""
    n, bits, rivals_bits = between_powers(results, contest, (own.scheme, rival.scheme)) or (0, 0, 0)
    is_other_size = n not in (0, *contest.n)
    if is_other_size and bits - rivals_bits != own.bits - rival.bits:
        return f"; at n = {whole(n)} it is {whole(bits)} bits against {whole(rivals_bits)}"
    return ""


def _shortest_on_each(results: Results, points: pd.DataFrame) -> str:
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


def _fastest(results: Results, contest: pd.DataFrame, field: list[Summary]) -> str:
    if results.noisy or len(field) < 2:
        return ""
    won: dict[str, list[str]] = {}
    unclear = []
    for time in (time for time in TIMES if all(time in summary.times for summary in field)):
        times = {summary.scheme: summary.times[time] for summary in field}
        first, second = sorted(times, key=times.__getitem__)[:2]
        ratio = time_ratios(contest, second, first).get(time)
        if clear_winner(times) and ratio and ratio.low > 1:
            lead = f"{with_interval(ratio, is_ratio=True)} times as fast as"
            figures = f"to {time.name}, {lead} {results.short_label(second)}"
            won.setdefault(results.short_label(first), []).append(figures)
        else:
            unclear.append(f"to {time.name}")
    clauses = [f"{name} is fastest {', and '.join(wins)}" for name, wins in won.items()]
    if unclear:
        clauses.append(f"{'no' if won else 'No'} scheme is clearly fastest {' or '.join(unclear)}")
    return f"{'; '.join(clauses)}." if clauses else ""


def _warning(results: Results) -> list[str]:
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


def _names(results: Results, schemes: list[str]) -> str:
    return listed(map(results.short_label, schemes), most=2)


def headline_table(results: Results, most_schemes: int | None = None) -> Table:
    """Shortest first. Of too many schemes it keeps the best built-in one, then the user's."""
    points = focus(results)
    if points.empty:
        return Table("", "", [], [])
    total, found = points.family.nunique(), summaries(results, results.shown(points))
    uneven = any(summary.inputs < total for summary in found)
    lines = {
        scheme: [
            figure(bits, whole),
            figure(overhead, signed),
            figure(proved, whole),
            *(time_cell(results, times.get(time)) for time in TIMES),
            Cell(f"{inputs} of {total}", inputs) if uneven else BLANK,
        ]
        for scheme, inputs, bits, overhead, proved, times in found
    }
    for scheme in results.schemes:
        # Graphs alone have a classical scheme.
        if scheme not in lines and (scheme != CLASSICAL or scheme in set(points.scheme)):
            lines[scheme] = [Cell(_why_none(results, points, scheme), math.nan), *[BLANK] * 5]
    reference = next(filter(is_built_in, lines), None)
    kept = sorted(lines, key=lambda s: (s != reference, is_built_in(s)))[:most_schemes]
    caption = f"Lower is better. Bits are those of the longest label{' on any input' * (total > 1)}"
    caption += ", and proved is the scheme's bound" * any(s.proved >= 0 for s in found) + "."
    if timed := any(summary.times for summary in found):
        caption += _on_times(results, total)
    if left_out := len(lines) - len(kept):
        caption = f"The report has {counted(left_out, 'more scheme')}. {caption}"
    return Table(
        f"Label size{' and speed' * timed} on {_scope(points)}",
        caption + results.key(kept),
        ["scheme", "bits", f"over {OVERHEAD}", "proved", *map(results.heading, TIMES), "inputs"],
        [[Cell(results.short_label(s)), *cells] for s, cells in lines.items() if s in kept],
    ).without_blank_columns()


def _on_times(results: Results, inputs: int) -> str:
    processors = dict.fromkeys(str(m["cpu"]) for m in results.machines if m.get("cpu"))
    named = listed((shortened(name, 60) for name in processors), most=1)
    facts = ["the median over the inputs"] * (inputs > 1) + [f"from {named}"] * bool(named)
    opening = f" Times are {', '.join(facts)}; in" if facts else " In"
    advice = " Nanoseconds drift between runs, so cite ratios (report --baseline)."
    return f"{opening} brackets, {results.spread_in_full}.{advice * (not results.baseline)}"


def _why_none(results: Results, points: pd.DataFrame, scheme: str) -> str:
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


def answer_text(results: Results, sentences: list[str]) -> str:
    """The table and the sentences, on one screen."""
    ending = [line for sentence in sentences for line in _wrapped(sentence, 5, "  ")]
    lines = _table_lines(headline_table(results))
    most = len(results.schemes)
    while (excess := len(lines) + len(ending) - MOST_LINES) > 0 and most > 1:
        most = max(1, most - excess)
        lines = _table_lines(headline_table(results, most))
    return "\n".join([*lines, *ending])


def _table_lines(table: Table) -> list[str]:
    if not table.rows:
        return []
    return [*replace(table, caption="").to_text().split("\n"), *_wrapped(table.caption, 7), ""]


def _wrapped(text: str, most_lines: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        subsequent_indent=indent,
        break_on_hyphens=False,
        max_lines=most_lines,
        placeholder=" …",
    )


def details_text(results: Results, tables: Mapping[str, Table]) -> Iterator[str]:
    yield from (tables[name].to_text() for name in _DETAILS if name in tables)
    if "failures" in tables:
        lines = (
            f"{scheme.text}: {status.text} in {cases.text}, first on {case.text}: {message.text}"
            for scheme, status, cases, _, case, message in tables["failures"].rows
        )
        yield "\n".join(["Failed cases", *(paragraph(line, "    ") for line in lines)])
    if results.notes:
        yield "\n".join(paragraph(f"Note: {note.text}", "    ") for note in results.notes)
