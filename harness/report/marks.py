"""Results with what a reader must be told: marks on schemes' names, and notes on the run."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from harness.analysis.measures import TIMES
from harness.analysis.ranking import Estimate
from harness.analysis.results import Results
from harness.support.text import counted, printable, rounded, shortened

_NAME_LENGTH = 28


class Note(NamedTuple):
    clause: str  # As the answer has it.
    text: str


def with_interval(time: Estimate) -> str:
    """Such as `3.1 (2.9–3.4)`."""
    value, low, high = time
    if math.isnan(high - low):
        return rounded(value)
    # One more digit, where the ends would look the same.
    form = "{:.2f}".format if low < high < 10 and rounded(low) == rounded(high) else rounded
    return f"{form(value)} ({form(low)}–{form(high)})"


class MarkedResults(Results):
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
        interval = "the interval that a second run should bear out"
        known = {"intervals": interval, "quartiles": "the quartiles"}
        return known.get(self.spread, f"{interval}, or an older row's quartiles")

    @cached_property
    def notes(self) -> list[Note]:
        """What a reader must know before trusting the figures."""
        return [*(self._notes_on_times() if self.timed else ()), *self._notes_on_runs()]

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
