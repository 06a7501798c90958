"""The answer that a report opens with, in sentences computed from the rows."""

from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from harness.analysis.measures import BITS, MEASURES, Measure
from harness.analysis.ranking import Lead, contenders, disqualified, general_contenders, leads
from harness.analysis.results import at_largest_size, inputs_in_words, measured
from harness.report.marks import MarkedResults
from harness.support.words import counted, listed, whole


class Finding(NamedTuple):
    topic: str
    sentences: list[str]


def findings(results: MarkedResults) -> list[Finding]:
    graphs = contenders(results, results.graphs)
    where = " on trees" * (not graphs.empty)
    found = [Finding(m.best.capitalize() + where, _on_trees(results, m)) for m in MEASURES]
    found.append(Finding("Shortest labels on graphs", _standing(results, graphs, BITS)))
    found.append(Finding("Failures", _failures(results)))
    if not results.ok:
        reason = "No case gave figures" if results.rows else "The run holds no rows yet"
        if results.rows and not results.failures:
            reason += ": no scheme applies to these inputs"
        found.insert(0, Finding("No result", [f"{reason}."]))
    return [finding for finding in found if finding.sentences]


def _on_trees(results: MarkedResults, measure: Measure) -> list[str]:
    general, everyone = general_contenders(results), contenders(results, results.trees)
    sentences = _standing(results, general, measure)
    if len(general) < len(everyone):
        upsets = [lead for lead in leads(everyone, measure) if results.special & set(lead.leaders)]
        if upsets and sentences:
            told = " ".join(_sentences(results, everyone, upsets, measure))
            sentences[0] = f"Among schemes for all trees: {sentences[0]}"
            sentences.append(f"Counting schemes that take only some trees (*): {told}")
    return sentences


def _standing(results: MarkedResults, points: pd.DataFrame, measure: Measure) -> list[str]:
    points = points.dropna(subset=measure.column)
    if contests := leads(points, measure):
        return _sentences(results, points, contests, measure)
    return [
        _unopposed(results, scheme, own, measure)
        for scheme, own in at_largest_size(points).groupby("scheme", sort=False)
    ]


def _unopposed(results: MarkedResults, scheme: str, points: pd.DataFrame, measure: Measure) -> str:
    worst = points.loc[points[measure.column].idxmax()]
    return (
        f"{results.label(scheme)} has no rival here. It needs "
        f"{measure.form(worst[measure.column])} {measure.unit} "
        f"on {worst.family} at n = {whole(worst.n)}"
        + (f", the most on {inputs_in_words(points)}." if len(points) > 1 else ".")
    )


def _sentences(
    results: MarkedResults, points: pd.DataFrame, contests: list[Lead], measure: Measure
) -> list[str]:
    by_leaders = defaultdict(list)
    for lead in contests:
        by_leaders[lead.leaders].append(lead)
    sentences = []
    for leaders, won in sorted(by_leaders.items(), key=lambda entry: -len(entry[1])):
        who = listed(map(results.label, leaders)) + (" tie" if len(leaders) > 1 else " leads")
        where = f"{_where(points, won)}{_since(won)}"
        sentences.append(f"{who} on {where}{_margin(results, won, measure)}.")
    return sentences


def _where(points: pd.DataFrame, won: list[Lead]) -> str:
    families = [lead.family for lead in won]
    others = points.family[~points.family.isin(families)].unique()
    if len(families) > 2 * len(others) + 2:
        return f"all {inputs_in_words(points)}" + f" but {listed(others)}" * bool(len(others))
    return listed(families)


def _since(won: list[Lead]) -> str:
    if any(lead.smallest < lead.since == lead.n for lead in won):
        return ", at the largest size"
    if late := [lead.since for lead in won if lead.since > lead.smallest]:
        return f", from n = {whole(max(late))} up"
    return ", at every size measured" * any(lead.smallest < lead.n for lead in won)


def _margin(results: MarkedResults, won: list[Lead], measure: Measure) -> str:
    """The narrowest win at the largest size, so that the figure quoted never flatters."""
    lead = max(
        won, key=lambda x: (x.value / (x.runner_up[1] if x.runner_up else x.value or 1), x.n)
    )
    figures = f"{measure.form(lead.value)} {measure.unit}"
    if lead.runner_up:
        figures += (
            f" against {measure.form(lead.runner_up[1])} for {results.label(lead.runner_up[0])}"
        )
    if len(won) == 1:
        return f": {figures} at n = {whole(lead.n)}"
    size = f"n = {whole(lead.n)}"
    if all(other.n == lead.n for other in won):
        return f". At {size} the closest call is {lead.family}: {figures}"
    return f". With each at its largest size, the closest call is {lead.family}, {size}: {figures}"


def _failures(results: MarkedResults) -> list[str]:
    if not results.failures:
        return []
    failing = {row.scheme for row in results.failures}
    names = listed(scheme for scheme in results.schemes if scheme in failing)
    sentences = [
        f"{len(results.failures)} of {counted(len(results.rows), 'case')} failed: {names}."
    ]
    ranked = set(measured(results.trees).scheme) | set(measured(results.graphs).scheme)
    if wrong := [scheme for scheme in disqualified(results) if scheme in ranked]:
        sentences.append(f"Left out of the ranking for failing verification: {listed(wrong)}.")
    return sentences
