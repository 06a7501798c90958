"""The rows of one or more runs, gathered into the points that tables and plots show.

A point is one scheme on one family at one size, over all its seeds. A file is a family of one size.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from harness.analysis.measures import TIMES, in_order, too_noisy
from harness.plan.cases import ERROR, NOT_APPLICABLE, OK, TIMEOUT, WRONG, ceil_log2
from harness.store.rows import COLUMNS, Row
from harness.store.runs import Run
from harness.support.text import counted, listed

# A point takes the gravest status among its seeds: a maximum over some of them would flatter it.
_STATUSES_BY_GRAVITY = (OK, NOT_APPLICABLE, TIMEOUT, ERROR, WRONG)
_OVER_SEEDS = {
    **dict.fromkeys(["max_bits", "overhead_bits", "bound_bits", "peak_memory_bytes"], "max"),
    **{column: "median" for time in TIMES for column in time.columns},
    "mean_bits": "mean",
}
_OF_THE_LONGEST = ("longest_label_fields", "forests", "forests_lower_bound", "source")


class Results:
    """`trees` and `graphs` hold a line for each point, with `family`, `seeds` and a row's columns.

    Where runs share a case, the last of them counts.
    """

    def __init__(self, runs: Sequence[Run]) -> None:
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
            **{column: (column, "first") for column in _OF_THE_LONGEST},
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


def measured(points: pd.DataFrame) -> pd.DataFrame:
    return points[points.status == OK]


def by_scheme(points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(name, points[points.scheme == name]) for name in in_order(points.scheme)]


def at_largest_size(points: pd.DataFrame) -> pd.DataFrame:
    """Each family's points at the largest size where some scheme has figures."""
    largest = points.n.where(points.status == OK).groupby(points.family).transform("max")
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
