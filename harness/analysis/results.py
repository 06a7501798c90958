"""Gather the rows of one or more runs into the points that tables and plots show.

A *point* is one scheme on one family at one size, over all its seeds. A file counts as a family
with a single size.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from harness.analysis.measures import TIMES, Measure, in_order, is_built_in
from harness.analysis.times import ratios, run_column, with_intervals
from harness.analysis.verdict import BEST_TO_WORST
from harness.plan.cases import NOT_APPLICABLE, OK, ceil_log2
from harness.plan.spec import PROFILES
from harness.store.rows import COLUMNS, Row
from harness.store.runs import Run
from harness.support.text import counted, listed, printable, shortened

if TYPE_CHECKING:
    from schemes import Scheme

_OVER_SEEDS = {
    **dict.fromkeys(["max_bits", "overhead_bits", "bound_bits", "peak_memory_bytes"], "max"),
    **{column: "median" for time in TIMES for column in time.columns},
    "mean_bits": "mean",
    "label_space": "max",
}
_FROM_LONGEST_SEED = ("longest_label_fields", "length_counts")
_FROM_INPUT = ("forests", "forests_lower_bound", "source")
_MAIN_FAMILIES = PROFILES["quick"].generators
_MAX_NAME_LENGTH = 28


class Results:
    """The points of some runs, with the marks and notes that a reader needs.

    `trees` and `graphs` have a row for each point, with the columns `family` and `seeds` and
    most of those in results.csv.

    Parameters
    ----------
    runs : the stored runs. Where they share a case, the last one counts.
    baseline : the scheme that the others' times are divided by, or None
    replicates : whether the runs repeat one experiment, so that their times are averaged
    """

    def __init__(
        self, runs: Sequence[Run], baseline: str | None = None, replicates: bool = False
    ) -> None:
        self.runs, self.baseline, self.replicates = runs, baseline, replicates
        rows = [row for run in runs for row in run.rows]
        if replicates:  # A case that failed in any run counts as failed.
            rows.sort(key=lambda row: (BEST_TO_WORST.index(row.status), bool(row.message)))
        self.rows = list({(row.key, row.source): row for row in rows}.values())
        self.ok = [row for row in self.rows if row.status == OK]
        self.failures = [row for row in self.rows if row.failed]
        self.schemes = in_order(row.scheme for row in self.rows)
        self.uncompiled = {row.scheme for row in self.ok if not row.compiled}
        self.special = {r.scheme for r in self.rows if not r.general or r.status == NOT_APPLICABLE}
        self.timed = any(getattr(r, time.column) is not None for r in self.ok for time in TIMES)
        points = self._sorted(_points(self.rows))
        if replicates:
            points = _with_replicates(points, runs)
        is_graph = points.family.isin(points.family[points.forests.notna()])
        self.trees, self.graphs = points[~is_graph], points[is_graph]
        known = in_order(row.scheme for row in self.ok)
        if baseline is not None and baseline not in known:
            choices = f"choose from {', '.join(known)}" if known else "no scheme has any"
            raise ValueError(f"the baseline {baseline!r} has no results in these rows: {choices}")

    def recorded(self, section: str) -> dict[str, Any]:
        """Return a section of run.json that holds entries by name, merged over all runs."""
        return {k: v for run in self.runs for k, v in (run.info.get(section) or {}).items()}

    def _sorted(self, points: pd.DataFrame) -> pd.DataFrame:
        """Order the points by family: the five main ones, the other planned ones, then files."""
        plans = (run.info.get("plan") or {} for run in self.runs)
        planned = [name for plan in plans for name in plan.get("generators") or ()]
        by_size = points.sort_values(["n", "family"]).family.unique()
        orders = {"family": [*_MAIN_FAMILIES, *planned, *by_size], "scheme": self.schemes}
        return points.sort_values(
            ["family", "n", "scheme"],
            key=lambda keys: keys.map(orders[keys.name].index) if keys.name in orders else keys,
        )

    def keep_families(self, families: Sequence[str]) -> None:
        """Drop the points of all other families, and put these in the given order."""
        known = [*self.trees.family.unique(), *self.graphs.family.unique()]
        for family in families:
            if family not in known:
                raise ValueError(
                    f"the rows hold no family {family!r}: choose from {listed(known, 20)}"
                )
        self.trees, self.graphs = (
            points[points.family.isin(families)].sort_values(
                "family", key=lambda names: names.map(families.index), kind="stable"
            )
            for points in (self.trees, self.graphs)
        )

    def label(self, scheme: str) -> str:
        """Return a scheme's name with the marks that `key` explains."""
        return self._with_layout(scheme) + self._marks(scheme)

    def short_label(self, scheme: str) -> str:
        """Return `label`, shortened for sentences and plots. No two schemes get the same."""
        return self._short_names[scheme] + self._marks(scheme)

    def formula(self, scheme: str) -> str:
        """Return a scheme's label size in words, as the run recorded it, such as `2 log n`."""
        facts = self.recorded("schemes").get(scheme)
        return str(
            (facts.get("summary") if facts else getattr(self.built_in(scheme), "summary", "")) or ""
        )

    def built_in(self, name: str) -> "Scheme | None":
        """Return the built-in scheme that these rows come from, in the layout that they had."""
        import schemes

        if not is_built_in(name):
            return None
        layout = self.recorded("schemes").get(name, {}).get("layout")
        with suppress(ValueError):  # This release may not know the name or the layout.
            if layout and not name.endswith(f":v{layout}"):
                return schemes.get(f"{name}:v{layout}")
            # A frame without its run.json may hold an older layout. Its rows' bounds show that.
            scheme, own = schemes.get(name), self.trees[self.trees.scheme == name]
            bounds = own.groupby("n").bound_bits.max().dropna()
            if all(bits <= (scheme.bound(int(n)) or 0) for n, bits in bounds.items()):
                return scheme
        return None

    def _with_layout(self, scheme: str) -> str:
        """Return the name that a stored scheme has today, such as `lean:v1` for an old `lean`."""
        from schemes.retired import LAYOUTS

        layout = self.recorded("schemes").get(scheme, {}).get("layout")
        return f"{scheme}:v{layout}" if (scheme, layout) in LAYOUTS else scheme

    def _marks(self, scheme: str) -> str:
        return "*" * (scheme in self.special) + "†" * (scheme in self.uncompiled and self.timed)

    @cached_property
    def _short_names(self) -> dict[str, str]:
        names = {
            scheme: shortened(printable(self._with_layout(scheme)), _MAX_NAME_LENGTH)
            for scheme in self.schemes
        }
        uses = Counter(names.values())
        return {
            scheme: name + f" #{number}" * (uses[name] > 1)
            for number, (scheme, name) in enumerate(names.items(), 1)
        }

    def key(self, schemes: Iterable[str]) -> str:
        """Return the sentences that explain these schemes' marks, each after a space."""
        used = {mark for scheme in set(schemes) for mark in self._marks(scheme)}
        meanings = {"*": "supports only some trees", "†": "runs as plain Python"}
        return "".join(
            f" A scheme marked {mark} {meaning}."
            for mark, meaning in meanings.items()
            if mark in used
        )

    @cached_property
    def spread(self) -> str:
        """Return the kind of interval shown after each time, such as "quartiles", or else ""."""
        if self.replicates:
            return f"95% confidence intervals over {len(self.runs)} runs"
        kinds = set()
        for row, time in ((row, time) for row in self.ok for time in TIMES):
            if getattr(row, time.low) is not None:
                kinds.add("ranges within the run")
            elif row.passes is None and getattr(row, time.quartiles[0]) is not None:
                kinds.add("quartiles")
        return " or ".join(sorted(kinds, reverse=True))

    @property
    def on_brackets(self) -> str:
        """Return the sentence that explains the brackets after times."""
        if "quartiles" in self.spread:
            return (
                f"Brackets give {self.spread}. For a ratio, they are the widest that these allow."
            )
        if self.spread:
            return f"Brackets give {self.spread}."
        return "A single pass gives no range, so no scheme is called faster."

    def shown(self, points: pd.DataFrame) -> pd.DataFrame:
        """Return the points with their times divided by the baseline's, if there is a baseline."""
        return ratios(points, self.baseline) if self.baseline else points

    def heading(self, measure: Measure) -> str:
        """Return the heading of a measure's values as `shown` gives them."""
        if not self.baseline:
            return measure.heading
        return f"{measure.name} (ratio to {self.short_label(self.baseline)})"

    @cached_property
    def machines(self) -> list[dict[str, Any]]:
        """Return the machines that measured a row, or else those that ran the commands."""
        used = {row.machine_id for run in self.runs for row in run.rows}
        own = {m.get("id"): m for run in self.runs if (m := run.info.get("machine"))}
        known = own | self.recorded("machines")
        return [machine for name, machine in known.items() if name in used] or list(own.values())

    @property
    def processors(self) -> list[str]:
        """Return a description of each kind of processor that measured a row."""
        return list(dict.fromkeys(filter(None, map(processor_text, self.machines))))

    @cached_property
    def notes(self) -> list[str]:
        """Return the warnings that a reader needs before trusting the results."""
        on_times = self._notes_on_times() if self.timed else ()
        return [*self._withheld_times(), *on_times, *self._notes_on_runs()]

    def _withheld_times(self) -> Iterable[str]:
        for scheme in self.schemes:
            rows = [row for row in self.ok if row.scheme == scheme and row.message]
            if rows:
                cases = f"{self.short_label(scheme)} in {counted(len(rows), 'case')}"
                yield f"Note on {cases}: {printable(rows[0].message).removesuffix('.')}."

    def _notes_on_times(self) -> Iterable[str]:
        if (jobs := max(row.jobs for row in self.ok)) > 1:
            yield (
                f"Up to {jobs} cases shared the machine while they were timed (--jobs), so the "
                "times are longer and noisier than in a serial run."
            )
        if (machines := len({row.machine_id for row in self.ok})) > 1:
            yield f"The times come from {machines} different machines, and may not be comparable."

    def _notes_on_runs(self) -> Iterable[str]:
        if self.replicates:
            return
        if repeats := sum(len(run.rows) for run in self.runs) - len(self.rows):
            yield (
                f"A later run replaces {counted(repeats, 'row')} of an earlier one. "
                "To average repeated runs instead, add --replicates."
            )
        if len({run.info.get("commit") for run in self.runs}) > 1:
            yield "The runs come from different commits, so a scheme may differ between them."
        for run in self.runs:
            planned = (run.info.get("plan") or {}).get("cases") or 0
            if planned > len(run.rows):
                which = "A" if len(self.runs) > 1 else "The"
                yield f"{which} run is unfinished: it has {len(run.rows):,} of {planned:,} cases."


def _points(rows: Sequence[Row]) -> pd.DataFrame:
    cases = pd.DataFrame([vars(row) for row in rows], columns=list(COLUMNS))
    cases = cases.astype(dict.fromkeys([*_OVER_SEEDS, "forests", "forests_lower_bound"], float))
    for time in TIMES:  # A row of format 1 has no passes, and quartiles in place of a range.
        for end, quartile in zip((time.low, time.high), time.quartiles, strict=True):
            cases[end] = cases[end].fillna(cases[quartile].astype(float).where(cases.passes.isna()))
    cases["overhead_bits"] = cases.max_bits - [ceil_log2(row.n) for row in rows]
    cases["family"] = _family_names(rows)
    # A point takes the worst status of its seeds, since a maximum over only some would flatter it.
    cases["severity"] = [BEST_TO_WORST.index(row.status) for row in rows]
    longest_first = cases.sort_values("max_bits", ascending=False, kind="stable")
    points = longest_first.groupby(["family", "n", "scheme"], as_index=False).agg(
        seeds=("seed", "size"),
        severity=("severity", "max"),
        **{column: (column, how) for column, how in _OVER_SEEDS.items()},
        **{column: (column, "first") for column in (*_FROM_LONGEST_SEED, *_FROM_INPUT)},
    )
    points["status"] = [BEST_TO_WORST[severity] for severity in points.severity]
    points.loc[points.status != OK, list(_OVER_SEEDS)] = float("nan")
    return points


def _with_replicates(points: pd.DataFrame, runs: Sequence[Run]) -> pd.DataFrame:
    """Add each run's times as columns, and average them. The runs hold the same cases."""
    for number, run in enumerate(runs):
        own = _points(run.rows)  # Its index matches, since points are grouped in sorted order.
        points = points.assign(**{run_column(time, number): own[time.column] for time in TIMES})
    return with_intervals(points)


def _family_names(rows: Sequence[Row]) -> list[str]:
    """Return each row's family. A file's name gains its size if another input has that name."""
    holders = defaultdict(set)
    for row in rows:
        holders[row.generator].add(row.n if row.source == "file" else None)
    return [
        f"{row.generator} (file of {counted(row.n, 'node')})"
        if row.source == "file" and len(holders[row.generator]) > 1
        else row.generator
        for row in rows
    ]


def processor_text(machine: Mapping[str, Any]) -> str:
    """Describe a machine's processor.

    >>> processor_text({"cpu": "Z80", "cpu_model": "model 2", "vector_extensions": ["AVX2"]})
    'Z80 (model 2; AVX2)'
    """
    facts = (machine.get("cpu_model"), ", ".join(machine.get("vector_extensions") or ()))
    details = "; ".join(str(fact) for fact in facts if fact)
    return str(machine.get("cpu") or "") + f" ({details})" * bool(details)


def measured(points: pd.DataFrame) -> pd.DataFrame:
    """Return the points whose status is `ok`."""
    return points[points.status == OK]


def supported(points: pd.DataFrame) -> pd.DataFrame:
    """Return the points, leaving a scheme out of each family that it does not fully support.

    A small random tree may be a caterpillar by chance, but that says nothing about its family.
    """
    refused = points.status == NOT_APPLICABLE
    return points[~refused.groupby([points.scheme, points.family]).transform("any")]


def by_scheme(points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Return each scheme's name and points, in the schemes' usual order."""
    return [(name, points[points.scheme == name]) for name in in_order(points.scheme)]


def at_largest_size(points: pd.DataFrame, column: str = "max_bits") -> pd.DataFrame:
    """Return each family's points at the largest size where some scheme has a value in `column`."""
    largest = points.n.where(points[column].notna()).groupby(points.family).transform("max")
    return points[points.n == largest]


def inputs_in_words(points: pd.DataFrame) -> str:
    """Return one input's name, or else a count such as `5 families and 1 file`."""
    inputs = points.drop_duplicates("family")
    if len(inputs) == 1:
        return shortened(printable(inputs.family.iloc[0]), 40)
    files = int((inputs.source == "file").sum())
    counts = [(len(inputs) - files, "family", "families"), (files, "file", "files")]
    return listed(counted(*count) for count in counts if count[0])
