"""State a run's main results in a few plain sentences."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from harness.analysis.measures import TIMES, Measure, is_built_in
from harness.analysis.ranking import (
    contenders,
    disqualified,
    fastest,
    leads,
    reference_scheme,
    relative_times,
    summary_points,
)
from harness.analysis.results import Results, at_largest_size, inputs_in_words
from harness.analysis.times import is_noisy
from harness.analysis.verdict import Ratio
from harness.report.tables import ratio_text
from harness.support.text import counted, listed, printable, shortened, whole

_MAX_LEADERS = 4  # Sentences on which scheme is shortest where.
_MAX_NAMED_INPUTS = 3
_FAR_SLOWER = 5  # Times as slow as a compiled scheme.


def findings(results: Results) -> list[str]:
    """Return the sentences of the summary, those on the user's own scheme first."""
    points = contenders(results, summary_points(results))
    users = [scheme for scheme in results.schemes if not is_built_in(scheme)]
    sentences = list(_on_unranked(results, [s for s in users if s not in set(points.scheme)]))
    if points.empty:
        return [*sentences, _why_nothing(results)]
    sentences += _on_smaller_sizes(results, points)
    if points.scheme.nunique() == 1:
        return [*sentences, _on_only_scheme(results, points)]
    if own := [scheme for scheme in _shortest_first(points) if scheme in users]:
        sentences += _on_users_size(results, points, own)
        sentences += _on_users_speed(results, points, own[0])
    else:
        sentences += _on_leaders(results, points)
        sentences += _between_powers(results, points)
        if {"optimal", "naive"} <= set(points.scheme):  # The comparison that the paper invites.
            sentences += _head_to_head(results, points, "optimal", "naive")
        sentences += _on_fastest(results, points)
    if points.forests.isna().all():
        sentences += _on_leaders(results, contenders(results, at_largest_size(results.graphs)))[:1]
    return sentences


def _names(results: Results, schemes: Collection[str]) -> str:
    return listed(map(results.short_label, schemes), most=2)


def _inputs(points: pd.DataFrame, families: Collection[str]) -> str:
    """Name a few inputs, as in `the path and star families`, or else count them."""
    own = points[points.family.isin(families)].drop_duplicates("family")
    if len(own) > _MAX_NAMED_INPUTS:
        whole_set = inputs_in_words(points)
        is_mixed = " and " in whole_set
        whole_set = f"{points.family.nunique()} inputs" if is_mixed else whole_set
        return (
            f"all {whole_set}"
            if len(own) == points.family.nunique()
            else f"{len(own)} of the {whole_set}"
        )
    names = listed(shortened(printable(family), 40) for family in own.family)
    if (own.source == "file").any():
        return names
    return f"the {names} {'families' if len(own) > 1 else 'family'}"


def _shortest_first(points: pd.DataFrame) -> list[str]:
    """Return the schemes: first those with most inputs, and of those the shortest labels."""
    bits = points.groupby("scheme", sort=False).max_bits.agg(["size", "max", "mean"])
    return list(bits.sort_values(["size", "max", "mean"], ascending=[False, True, True]).index)


def _on_unranked(results: Results, users: Sequence[str]) -> Iterator[str]:
    if wrong := [scheme for scheme in results.schemes if scheme in disqualified(results)]:
        verb = "are" if wrong[1:] else "is"
        yield f"{_names(results, wrong)} failed verification, and {verb} not ranked."
    if others := [scheme for scheme in users if scheme not in wrong]:
        yield f"{_names(results, others)} gave no results on these inputs."


def _on_smaller_sizes(results: Results, points: pd.DataFrame) -> Iterator[str]:
    largest = pd.concat([results.trees, results.graphs]).groupby("family").n.max()
    if len(short := points.family[points.n < points.family.map(largest)]):
        yield (
            f"On {_inputs(points, short)}, this summary uses a smaller n than the run's largest, "
            "because not every scheme reached that size."
        )


def _why_nothing(results: Results) -> str:
    if not results.rows:
        return "The run holds no rows yet."
    if results.ok:
        return "No scheme can be ranked."
    return "No case gave a result." if results.failures else "No scheme supports these inputs."


def _on_only_scheme(results: Results, points: pd.DataFrame) -> str:
    bits = "up to " * (len(points) > 1) + counted(int(points.max_bits.max()), "bit")
    return (
        f"{_names(results, points.scheme.unique())} needs {bits} on "
        f"{_inputs(points, points.family)}. There is no other scheme to compare it with."
    )


def _leader_groups(points: pd.DataFrame) -> list[tuple[tuple[str, ...], list[str]]]:
    """Return each set of leaders with the families that it leads, the most families first."""
    groups = defaultdict(list)
    for lead in leads(points):
        groups[lead.leaders].append(lead.family)
    return sorted(groups.items(), key=lambda group: -len(group[1]))


def _lead_clause(
    results: Results, points: pd.DataFrame, leaders: Sequence[str], families: Sequence[str]
) -> str:
    verb = "tie for" if leaders[1:] else "has"
    return f"{_names(results, leaders)} {verb} the shortest labels on {_inputs(points, families)}"


def _on_leaders(results: Results, points: pd.DataFrame) -> list[str]:
    sentences = []
    for leaders, families in _leader_groups(points)[:_MAX_LEADERS]:
        sentence = _lead_clause(results, points, leaders, families)
        if points.family.nunique() == 1:
            sentence += f", with {counted(int(points.max_bits.min()), 'bit')}"
        sentences.append(f"{sentence}.")
    return sentences


def _between_powers(results: Results, points: pd.DataFrame) -> Iterator[str]:
    """Say so if the main lead does not hold at the nearest size that is not a power of two.

    Whole bits round up, so a lead at a power of two may shrink or vanish between them.
    """
    trees = contenders(results, results.trees)
    between = trees[(trees.n < points.n.min()) & (trees.n.map(int.bit_count) > 1)]
    if between.empty or not (groups := _leader_groups(points)):
        return
    leaders, families = groups[0]
    between = between[between.n == between.n.max()]
    for others, own in _leader_groups(between[between.family.isin(families)]):
        if others != leaders:
            size = f"At n = {whole(between.n.max())}, which is not a power of two"
            yield f"{size}, {_lead_clause(results, between, others, own)}."
            return


def _head_to_head(
    results: Results, points: pd.DataFrame, scheme: str, other: str, who: str = "", role: str = ""
) -> Iterator[str]:
    """Compare two schemes' max bits on the inputs that both support."""
    bits = points.pivot(index="family", columns="scheme", values="max_bits")
    if (bits := bits[[scheme, other]].dropna()).empty:
        return
    who, name = who or results.short_label(scheme), results.short_label(other)
    shared, gaps = points[points.family.isin(bits.index)], bits[scheme] - bits[other]
    if len(bits) == 1:
        gap = gaps.iloc[0]
        than = f"{whole(abs(gap))} {'more' if gap > 0 else 'fewer'} than" if gap else "a tie with"
        own = counted(int(bits[scheme].iloc[0]), "bit")
        yield f"{who} needs {own} on {_inputs(shared, bits.index)}, which is {than} {name}{role}."
        return
    clauses: list[str] = []
    for sign, first, later in (
        (-1, f"has shorter labels than {name}{role and role + ','}", ""),
        (0, f"ties with {name}{role and role + ','}", "ties"),
        (1, f"has longer labels than {name}{role and role + ','}", "has longer labels"),
    ):
        if len(families := gaps.index[np.sign(gaps) == sign]):
            is_rest = clauses and len(families) > _MAX_NAMED_INPUTS and sign == np.sign(gaps.max())
            where = f"the other {len(families)}" if is_rest else _inputs(shared, families)
            clauses.append(f"{later if clauses else first} on {where}")
    yield f"{who} {clauses[0]}." + f" It {', and '.join(clauses[1:])}." * (len(clauses) > 1)


def _on_users_size(results: Results, points: pd.DataFrame, users: Sequence[str]) -> Iterator[str]:
    """Compare the user's best scheme with the best built-in one, or else with the next best."""
    scheme, name = users[0], results.short_label(users[0])
    own_inputs = points[points.family.isin(points.family[points.scheme == scheme])]
    if not (others := [other for other in _shortest_first(own_inputs) if other != scheme]):
        return
    built_in = list(filter(is_built_in, others))
    who = f"The best of your {len(users)} schemes, {name}," if users[1:] else f"Your scheme {name}"
    role = ", the best built-in scheme here" if built_in[1:] else ""
    yield from _head_to_head(results, points, scheme, (built_in or others)[0], who, role)


def _on_users_speed(results: Results, points: pd.DataFrame, scheme: str) -> Iterator[str]:
    reference = reference_scheme(results, points)
    if reference == scheme:
        reference = reference_scheme(results, points[points.scheme != scheme])
    if not reference or reference == scheme:
        return
    ratios = {
        time: r for time in TIMES if (r := relative_times(points, time, reference).get(scheme))
    }
    name = results.short_label(scheme)
    if ratios and all(ratio.low for ratio in ratios.values()) and not is_noisy(points):
        verdicts = ", and ".join(_against(ratio, time) for time, ratio in ratios.items())
        yield f"Compared with {results.short_label(reference)}, {name} is {verdicts}."
    is_far_slower = any(ratio.ratio > _FAR_SLOWER for ratio in ratios.values())
    if is_far_slower and results.uncompiled & {scheme, reference} == {scheme}:
        yield f'To time {name} as machine code, see "Compile it" in docs/plugins.md.'


def _against(ratio: Ratio, time: Measure) -> str:
    if ratio.high and ratio.high < 1:
        inverse = Ratio(1, 1, 1).over(ratio)
        return f"{ratio_text(*inverse)} times as fast to {time.name}"
    if ratio.low and ratio.low > 1:
        return f"{ratio_text(*ratio)} times as slow to {time.name}"
    return f"not clearly faster or slower to {time.name}"


def _on_fastest(results: Results, points: pd.DataFrame) -> Iterator[str]:
    if not results.spread or is_noisy(points):
        return
    steps = defaultdict(list)
    for time in TIMES:
        if points[time.column].notna().any():
            steps[fastest(points, time)].append(f"to {time.name}")
    for scheme, own in steps.items():
        if scheme:
            yield f"{results.short_label(scheme)} is the fastest {' and '.join(own)}."
        else:
            yield f"No scheme is clearly the fastest {' or '.join(own)}."
