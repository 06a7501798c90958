"""The answer that a report opens with: at most three sentences, computed from the rows."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from harness.analysis.measures import TIMES, Measure
from harness.analysis.order import is_built_in
from harness.analysis.ranking import clear_winner, contenders, disqualified, leads
from harness.analysis.results import at_largest_size, inputs_in_words
from harness.analysis.summary import Summary, focus, inputs_of, rivals, summaries
from harness.execution.faults import WRONG
from harness.report.headline import inputs_by_name
from harness.report.marks import MarkedResults, with_interval
from harness.support.text import printable
from harness.support.words import counted, listed, shortened, whole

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
