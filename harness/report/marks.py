"""Results with what a reader must be told: marks on schemes' names, and notes on the run."""

from collections.abc import Iterable
from functools import cached_property

from harness.analysis.results import Results
from harness.support.words import counted


class MarkedResults(Results):
    def label(self, scheme: str) -> str:
        """A scheme's name, with the marks that `key` explains."""
        return scheme + "*" * (scheme in self.special) + "†" * (scheme in self.uncompiled)

    def key(self, schemes: Iterable[str]) -> str:
        shown = set(schemes)
        special = " Schemes marked * take only some trees."
        uncompiled = (
            " Schemes marked † run as uncompiled Python: read their times with that in mind."
        )
        return special * bool(shown & self.special) + uncompiled * bool(shown & self.uncompiled)

    @cached_property
    def notes(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        notes = []
        jobs = max((row.jobs for row in self.ok), default=1)
        if jobs > 1:
            notes.append(
                f"Cases shared the machine, up to {jobs} at once (--jobs), so times are noisier "
                "and longer than in a serial run. Sizes are exact either way."
            )
        machines = {row.machine_id for row in self.ok}
        if len(machines) > 1:
            notes.append(
                f"The rows come from {len(machines)} different machines, so their times may not "
                "be comparable. Sizes are the same on every machine."
            )
        repeats = sum(len(run.rows) for run in self.runs) - len(self.rows)
        if repeats:
            notes.append(f"A later run's row replaces {counted(repeats, 'row')} of the same case.")
        if len({run.info.get("commit") for run in self.runs}) > 1:
            notes.append("The runs come from different commits, so a scheme may differ in each.")
        for run in self.runs:
            planned = (run.info.get("plan") or {}).get("cases") or 0
            if planned > len(run.rows):
                notes.append(f"A run is unfinished: it has {len(run.rows)} of {planned} cases.")
        return notes
