"""The rows of one or more runs, gathered into the points that tables and plots show.

A point is one scheme on one family at one size, over all its seeds. A file is a family of one size.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from harness.analysis.measures import TIMES, Measure, in_order, too_noisy
from harness.plan.cases import ERROR, NOT_APPLICABLE, OK, TIMEOUT, WRONG, ceil_log2
from harness.store.rows import COLUMNS, Row
from harness.store.runs import Run
from harness.support.text import counted, listed, printable, shortened

# A point takes the gravest status among its seeds: a maximum over some of them would flatter it.
_STATUSES_BY_GRAVITY = (OK, NOT_APPLICABLE, TIMEOUT, ERROR, WRONG)
_OVER_SEEDS = {
    **dict.fromkeys(["max_bits", "overhead_bits", "bound_bits", "peak_memory_bytes"], "max"),
    **{column: "median" for time in TIMES for column in time.columns},
    "mean_bits": "mean",
    "label_space": "max",
}
_OF_THE_LONGEST = ("longest_label_fields", "length_counts")
_OF_THE_INPUT = ("forests", "forests_lower_bound", "source")
_NAME_LENGTH, _REASON_LENGTH = 28, 200


class Note(NamedTuple):
    clause: str  # As the answer has it.
    text: str


class Results:
    """The points of some runs, with what a reader must be told: marks on names, and notes.

    `trees` and `graphs` hold a line for each point, with `family`, `seeds` and a row's columns.

    Parameters
    ----------
    runs : where they share a case, the last of them counts
    baseline : the scheme whose times the others' are shown as ratios to, or None
    """

    def __init__(self, runs: Sequence[Run], baseline: str | None = None) -> None:
        self.runs = runs
        latest = {(row.key, row.source): row for run in runs for row in run.rows}
        self.rows = list(latest.values())
        self.ok = [row for row in self.rows if row.status == OK]
        self.failures = [row for row in self.rows if row.failed]
        self.schemes = in_order(row.scheme for row in self.rows)
        self.uncompiled = {row.scheme for row in self.ok if not row.compiled}
        self.special = {r.scheme for r in self.rows if not r.general or r.status == NOT_APPLICABLE}
        self.timed = any(getattr(r, time.column) is not None for r in self.ok for time in TIMES)
        self.noisy = self.timed and too_noisy(self.ok)
        points = self._points()
        is_graph = points.family.isin(points.family[points.forests.notna()])
        self.trees, self.graphs = points[~is_graph], points[is_graph]
        self.baseline = baseline
        known = in_order(row.scheme for row in self.ok)
        if baseline is not None and baseline not in known:
            choices = f"choose from {', '.join(known)}" if known else "no scheme has any"
            raise ValueError(f"the baseline {baseline!r} has no figures in these rows: {choices}")

    def recorded(self, section: str) -> dict[str, Any]:
        """A section of run.json that holds entries by name, over all runs."""
        return {k: v for run in self.runs for k, v in (run.info.get(section) or {}).items()}

    def _points(self) -> pd.DataFrame:
        rows = pd.DataFrame([vars(row) for row in self.rows], columns=list(COLUMNS))
        rows = rows.astype(dict.fromkeys([*_OVER_SEEDS, "forests", "forests_lower_bound"], float))
        for time in TIMES:
            for end, quartile in zip((time.low, time.high), time.quartiles, strict=True):
                rows[end] = rows[end].fillna(rows[quartile].astype(float))
        rows["overhead_bits"] = rows.max_bits - [ceil_log2(row.n) for row in self.rows]
        rows["family"] = _family_names(self.rows)
        rows["gravity"] = [_STATUSES_BY_GRAVITY.index(row.status) for row in self.rows]
        longest_first = rows.sort_values("max_bits", ascending=False, kind="stable")
        points = longest_first.groupby(["family", "n", "scheme"], as_index=False).agg(
            seeds=("seed", "size"),
            gravity=("gravity", "max"),
            **{column: (column, how) for column, how in _OVER_SEEDS.items()},
            **{column: (column, "first") for column in (*_OF_THE_LONGEST, *_OF_THE_INPUT)},
        )
        points["status"] = [_STATUSES_BY_GRAVITY[gravity] for gravity in points.gravity]
        points.loc[points.status != OK, list(_OVER_SEEDS)] = float("nan")
        orders = {"family": self._family_order(rows), "scheme": self.schemes}
        return points.sort_values(
            ["family", "n", "scheme"],
            key=lambda keys: keys.map(orders[keys.name].index) if keys.name in orders else keys,
        )

    def _family_order(self, rows: pd.DataFrame) -> list[str]:
        """As planned, then the files by size: the rows stand in the order that they finished."""
        plans = (run.info.get("plan") or {} for run in self.runs)
        planned = [name for plan in plans for name in plan.get("generators") or ()]
        return [*planned, *rows.sort_values(["n", "family"]).family.unique()]

    def label(self, scheme: str) -> str:
        """A scheme's name, with the marks that `key` explains."""
        return scheme + self._marks(scheme)

    def short_label(self, scheme: str) -> str:
        """As `label`, for sentences and plots. No two schemes have the same."""
        return self._short_names[scheme] + self._marks(scheme)

    def _marks(self, scheme: str) -> str:
        return "*" * (scheme in self.special) + "†" * (scheme in self.uncompiled and self.timed)

    @cached_property
    def _short_names(self) -> dict[str, str]:
        names = {scheme: shortened(printable(scheme), _NAME_LENGTH) for scheme in self.schemes}
        holders = Counter(names.values())
        return {
            scheme: name + f" #{number}" * (holders[name] > 1)
            for number, (scheme, name) in enumerate(names.items(), 1)
        }

    def key(self, schemes: Iterable[str]) -> str:
        return "".join(f" A scheme with {meaning}." for meaning in self.meanings(schemes))

    def meanings(self, schemes: Iterable[str]) -> list[str]:
        used = {mark for scheme in set(schemes) for mark in self._marks(scheme)}
        meanings = {"*": "* takes only some trees", "†": "† is uncompiled Python"}
        return [meaning for mark, meaning in meanings.items() if mark in used]

    @cached_property
    def spread(self) -> str:
        """What the range round a time is. Rows of format 1 have quartiles and no intervals."""
        kinds = {
            "quartiles" if getattr(row, time.low) is None else "intervals"
            for row in self.ok
            for time in TIMES
            if getattr(row, time.column) is not None
        }
        return " or ".join(sorted(kinds))

    @property
    def spread_in_full(self) -> str:
        interval = "the interval within this run"
        known = {"intervals": interval, "quartiles": "the quartiles"}
        own = known.get(self.spread, f"{interval}, or an older row's quartiles")
        return f"the widest ratio that the two {self.spread} allow" if self.baseline else own

    def shown(self, points: pd.DataFrame) -> pd.DataFrame:
        """The points with their times as the reader asked: as they are, or over the baseline's."""
        return ratios(points, self.baseline) if self.baseline else points

    def heading(self, measure: Measure) -> str:
        if not self.baseline:
            return measure.heading
        return f"{measure.name} (ratio to {self.short_label(self.baseline)})"

    @cached_property
    def machines(self) -> list[dict[str, Any]]:
        """Those that measured a row, or else those that ran the commands."""
        used = {row.machine_id for row in self.rows}
        own = {m.get("id"): m for run in self.runs if (m := run.info.get("machine"))}
        known = own | self.recorded("machines")
        return [machine for name, machine in known.items() if name in used] or list(own.values())

    @cached_property
    def notes(self) -> list[Note]:
        """What a reader must know before trusting the figures."""
        on_times = self._notes_on_times() if self.timed else ()
        return [*self._withheld_times(), *on_times, *self._notes_on_runs()]

    def _withheld_times(self) -> Iterable[Note]:
        for scheme in self.schemes:
            rows = [row for row in self.ok if row.scheme == scheme and row.message]
            if rows := [r for r in rows if any(getattr(r, t.column) is None for t in TIMES)]:
                cases = f"{self.short_label(scheme)} in {counted(len(rows), 'case')}"
                reason = printable(rows[0].message).removesuffix(".")
                yield Note(
                    f"a time is withheld from {cases}: {shortened(reason, _REASON_LENGTH)}",
                    f"A time is withheld from {cases}, such as {rows[0].key}: {reason}.",
                )

    def _notes_on_times(self) -> Iterable[Note]:
        if self.noisy:
            yield Note(
                "the run is too noisy to rank by time",
                "The machine changed speed too much to rank by time: run again when it is quiet. "
                "Sizes are exact either way.",
            )
        if (jobs := max(row.jobs for row in self.ok)) > 1:
            yield Note(
                "cases shared the machine while timed",
                f"Cases shared the machine, up to {jobs} at once (--jobs), so times are noisier "
                "and longer than in a serial run. Sizes are exact either way.",
            )
        if (machines := len({row.machine_id for row in self.ok})) > 1:
            yield Note(
                f"the times come from {machines} machines",
                f"The rows come from {machines} different machines, so their times may not "
                "be comparable. Sizes are the same on every machine.",
            )

    def _notes_on_runs(self) -> Iterable[Note]:
        if repeats := sum(len(run.rows) for run in self.runs) - len(self.rows):
            yield Note(
                f"later runs replace {counted(repeats, 'row')}",
                f"A later run's row replaces {counted(repeats, 'row')} of the same case.",
            )
        if len({run.info.get("commit") for run in self.runs}) > 1:
            yield Note(
                "the runs come from different commits",
                "The runs come from different commits, so a scheme may differ in each.",
            )
        for run in self.runs:
            planned = (run.info.get("plan") or {}).get("cases") or 0
            if planned > len(run.rows):
                yield Note(
                    f"{'a' if len(self.runs) > 1 else 'the'} run is unfinished",
                    f"A run is unfinished: it has {len(run.rows)} of {planned} cases.",
                )


def ratios(
    points: pd.DataFrame, baseline: str, measures: Iterable[Measure] = TIMES
) -> pd.DataFrame:
    """Each figure over the baseline's on the same input, with the widest range that both allow."""
    is_baseline, inputs = points.scheme == baseline, [points.family, points.n]
    divided = {}
    for measure in measures:
        divisors = (measure.column, measure.high, measure.low)
        for column, divisor in zip(measure.columns, divisors, strict=True):
            base = points[divisor].where(
                is_baseline & points[divisor].between(0, math.inf, "neither")
            )
            ratio = points[column] / base.groupby(inputs).transform("first")
            divided[column] = ratio.mask(is_baseline & ratio.notna(), 1.0)
    return points.assign(**divided)


def measured(points: pd.DataFrame) -> pd.DataFrame:
    return points[points.status == OK]


def by_scheme(points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(name, points[points.scheme == name]) for name in in_order(points.scheme)]


def at_largest_size(points: pd.DataFrame, column: str = "max_bits") -> pd.DataFrame:
    """Each family's points at the largest size where some scheme has a figure in `column`."""
    largest = points.n.where(points[column].notna()).groupby(points.family).transform("max")
    return points[points.n == largest]


def inputs_in_words(points: pd.DataFrame) -> str:
    """Such as `5 families and 1 file`."""
    sources = points.drop_duplicates("family").source
    files = int((sources == "file").sum())
    counts = [(len(sources) - files, "family", "families"), (files, "file", "files")]
    return listed(counted(*count) for count in counts if count[0])


def _family_names(rows: Sequence[Row]) -> list[str]:
    """A file keeps its name, unless a generator or a file of another size has it too."""
    holders = defaultdict(set)
    for row in rows:
        holders[row.generator].add(row.n if row.source == "file" else None)
    return [
        f"{row.generator} (file of {counted(row.n, 'node')})"
        if row.source == "file" and len(holders[row.generator]) > 1
        else row.generator
        for row in rows
    ]
