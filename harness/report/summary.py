"""Build the summary that opens a report and ends a benchmark: two tables and a few sentences."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from harness.analysis.measures import BITS, TIMES, in_order, is_built_in
from harness.analysis.ranking import (
    contenders,
    disqualified,
    reference_scheme,
    relative_times,
    summary_points,
)
from harness.analysis.results import Results, measured
from harness.analysis.times import is_noisy, mean_times
from harness.plan.cases import FAILURES, WRONG
from harness.report.findings import findings
from harness.report.grid import BLANK, Cell, Table, figure, paragraph
from harness.report.tables import TOO_NOISY, family_by_scheme, ratio_text, status_cell, time_text
from harness.support.text import counted, listed, printable, shortened, whole

_TEXT_WIDTH, _TABLE_WIDTH = 92, 120
_MAX_INPUTS, _MAX_SCHEMES = 12, 9  # In the terminal.
_DETAILS = ("sizes", "encode-time", "decode-time", "constants", "leaders", "graphs")


def max_bits_table(results: Results, points: pd.DataFrame | None = None) -> Table:
    """Return the max bits at the largest size, with a row for each input."""
    points = summary_points(results) if points is None else points
    caption = "Max bits is the length of the longest label, so lower is better."
    table = family_by_scheme(results, points, BITS, "Max bits", caption, label=results.short_label)
    if (points.source == "file").any():
        table = replace(table, header=["input", *table.header[1:]])
    if points.n.nunique() != 1:
        return table
    table = table.with_columns([place != 1 for place in range(len(table.header))])
    size = f"n = {whole(points.n.iloc[0])}"
    return replace(
        table, title=f"Max bits at {size}", caption=f"Every input has {size} nodes. {table.caption}"
    )


def headline_table(results: Results, schemes: Collection[str] | None = None) -> Table:
    """Return each scheme's formula, proved bound and times, over the summary's inputs."""
    points = summary_points(results)
    ranked, reference = contenders(results, points), reference_scheme(results, points)
    names = [s for s in in_order(points.scheme) if schemes is None or s in schemes]
    own = [ranked[ranked.scheme == scheme] for scheme in names]
    total = points.family.nunique()
    columns = {
        "scheme": [Cell(results.short_label(scheme)) for scheme in names],
        "formula": [Cell(shortened(results.formula(s), 44) or BLANK.text) for s in names],
        "proved bound": [figure(part.bound_bits.max(skipna=False), whole) for part in own],
    }
    if any(len(part) < total for part in own):
        columns["inputs"] = [
            Cell(f"{len(part)} of {total}", len(part))
            if len(part)
            else _why_unranked(results, points, scheme)
            for scheme, part in zip(names, own, strict=True)
        ]
    header, cells = list(columns), list(columns.values())
    for time in TIMES if reference else ():
        means = mean_times(ranked, time)[list(time.columns)]
        times = {scheme: Cell(time_text(*v), v[0]) for scheme, *v in means.itertuples()}
        header.append(time.heading)
        cells.append([times.get(scheme, BLANK) for scheme in names])
        if reference and ranked.scheme.nunique() > 1:
            ratios = relative_times(ranked, time, reference)
            relative = {scheme: Cell(ratio_text(*r), r.ratio) for scheme, r in ratios.items()}
            header.append(f"relative to {results.short_label(reference)}")
            cells.append([relative.get(scheme, BLANK) for scheme in names])
    has_bounds = bool(ranked.bound_bits.notna().any())
    caption = "The proved bound is in bits, at the size of these inputs. " * has_bounds
    caption += _on_times(results, ranked) if reference else ""
    title = "Formulas, bounds and times" if reference else "Formulas and bounds"
    table = Table(
        title,
        (caption.strip() + results.key(names)).strip(),
        header,
        list(zip(*cells, strict=True)),
    )
    table = table.without_blank_columns()
    first_time = next((time.heading for time in TIMES if time.heading in table.header), "")
    return replace(table, warning=TOO_NOISY * is_noisy(ranked), split_at=first_time)


def _why_unranked(results: Results, points: pd.DataFrame, scheme: str) -> Cell:
    if scheme in disqualified(results):
        return status_cell(WRONG)
    statuses = set(points.status[points.scheme == scheme])
    return status_cell(min(statuses & set(FAILURES) or statuses))


def _on_times(results: Results, points: pd.DataFrame) -> str:
    sentences = ["Decode time is throughput over a batch of queries."]
    if points.family.nunique() > 1:
        sentences.append(
            "A time is the geometric mean over the inputs, and a ratio uses the inputs that both "
            "schemes support."
        )
    sentences.append(results.on_brackets)
    if processors := listed((shortened(name, 100) for name in results.processors), most=1):
        sentences.append(f"The ratios hold for this kind of processor: {processors}.")
    return " ".join(sentences)


def summary_text(results: Results) -> str:
    """Return the summary for a terminal. Of very many inputs or schemes, it shows the first."""
    points = summary_points(results)
    blocks = list(_table_blocks(results, points)) if len(measured(points)) else []
    sentences = [*findings(results), *results.notes]
    blocks.append("\n".join(paragraph(sentence, "  ", _TEXT_WIDTH) for sentence in sentences))
    if failure := first_failure(results):
        # The message may end in a command, which a line break would spoil.
        blocks.append(f"{paragraph(failure[0], width=_TEXT_WIDTH)}\n  {printable(failure[1])}")
    return "\n\n".join(filter(None, blocks))


def _table_blocks(results: Results, points: pd.DataFrame) -> Iterator[str]:
    """Yield the max bits, the formulas and the times as tables that each fit a terminal."""
    inputs = points.sort_values("source", kind="stable").family.unique()  # The user's files first.
    schemes = _by_importance(results, points)
    for count in range(min(len(schemes), _MAX_SCHEMES), 0, -1):
        shown = points[
            points.family.isin(inputs[:_MAX_INPUTS]) & points.scheme.isin(schemes[:count])
        ]
        bits = max_bits_table(results, shown)
        bits = replace(bits, caption="", rows=[[_short(row[0]), *row[1:]] for row in bits.rows])
        if count <= 2 or len(bits.to_text().splitlines()[1]) <= _TABLE_WIDTH:
            break
    extras = [(len(schemes) - count, "more scheme"), (len(inputs) - _MAX_INPUTS, "more input")]
    left_out = listed(counted(*extra) for extra in extras if extra[0] > 0)
    yield bits.to_text(rule=False) + f"\nThe report also shows {left_out}." * bool(left_out)
    table = headline_table(results, schemes[:count])
    for part in table.parts() if len(table.header) > 1 else ():
        yield replace(part, title="", caption="").to_text(rule=False)
    yield paragraph(table.caption, width=_TEXT_WIDTH)


def _short(cell: Cell) -> Cell:
    return cell._replace(text=shortened(printable(cell.text), 40))


def _by_importance(results: Results, points: pd.DataFrame) -> list[str]:
    """Return the schemes: the shortest built-in one, the reference, the user's, then the rest."""
    bits = contenders(results, points).groupby("scheme", sort=False).max_bits.agg(["size", "max"])
    by_size = [*bits.sort_values(["size", "max"], ascending=[False, True]).index, *points.scheme]
    first = next(filter(is_built_in, by_size), None), reference_scheme(results, points)
    ordered = [*first, *sorted(by_size, key=is_built_in)]
    return [scheme for scheme in dict.fromkeys(ordered) if scheme and scheme in by_size]


def first_failure(results: Results) -> tuple[str, str] | None:
    """Return a sentence that counts the failed cases and names the smallest, and its message."""
    if not (failures := results.failures):
        return None
    first = min(failures, key=lambda r: (is_built_in(r.scheme), r.status != WRONG, r.n, r.key))
    case = f"{results.short_label(first.scheme)} on {shortened(printable(first.generator), 40)}"
    sentence = (
        f"{len(failures):,} of {counted(len(results.rows), 'case')} failed, "
        f"{'such as' if failures[1:] else 'namely'} {case} at n = {whole(first.n)}:"
    )
    return sentence, first.message or first.status


def details_text(tables: Mapping[str, Table], method: Sequence[str]) -> Iterator[str]:
    """Yield what `--details` adds: the tables for each family, the failures and the method."""
    yield from (tables[name].to_text() for name in _DETAILS if name in tables)
    if "failures" in tables:
        lines = (
            f"{scheme.text}: {status.text} in {cases.text}, first on {case.text}: {message.text}"
            for scheme, status, cases, _, case, message in tables["failures"].rows
        )
        yield "\n".join(["Failed cases", *map(printable, lines)])
    yield f"Method\n{paragraph(' '.join(method))}"
