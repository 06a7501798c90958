"""timings.jsonl, which keeps every sample: a line for each tree in each pass."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from harness.measure.sample import Sample, Samples


class Entry(NamedTuple):
    generator: str
    n: int
    seed: int
    machine_id: str
    jobs: int
    fingerprints: dict[str, str]  # By scheme, as in the rows.
    samples: dict[str, Samples]  # By scheme.

    def to_line(self) -> str:
        """The line break in front parts it from a line that a crash cut short."""
        samples = {
            scheme: {step: sample._asdict() for step, sample in steps.items()}
            for scheme, steps in self.samples.items()
        }
        return "\n" + json.dumps(self._asdict() | {"samples": samples}, separators=(",", ":"))


def read_journal(path: Path) -> Iterator[Entry]:
    """Torn lines are passed over, as are those of format 1, which kept no samples."""
    for line in path.read_bytes().splitlines() if path.is_file() else ():
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            stored = json.loads(line)
            samples = {
                scheme: {step: _sample(**steps[step]) for step in ("encode", "decode")}
                for scheme, steps in stored["samples"].items()
                if scheme in stored["fingerprints"]
            }
            yield Entry(**stored | {"samples": samples})


def _sample(rounds: list[float], units: int, yardstick: float) -> Sample:
    if min(*rounds, units, yardstick) <= 0 or not rounds:
        raise ValueError
    return Sample(rounds, units, yardstick)
