"""How measured label sizes differ from the pinned ones."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from harness.execution.faults import NOT_APPLICABLE, Fault
from harness.plan.keys import CaseKey
from harness.store.pins import Pin
from harness.support.text import printable


class Difference(NamedTuple):
    kind: str
    key: CaseKey
    detail: str
    can_be_pinned: bool = True  # False where the case gave no verified size.

    def __str__(self) -> str:
        return f"{self.kind}: {self.key}: {self.detail}"


def differences(pins: Sequence[Pin], found: Mapping[CaseKey, Pin | Fault]) -> Iterator[Difference]:
    pinned = {pin.key: pin for pin in pins}
    for key, now in sorted(found.items()):
        before = pinned.get(key)
        if isinstance(now, Fault):
            if now.status != NOT_APPLICABLE:
                yield Difference(now.status, key, now.message, can_be_pinned=False)
            elif before:
                detail = f"pinned at {before.max_bits} bits, now not applicable ({now.message})"
                yield Difference("missing", key, detail)
        elif before is None:
            yield Difference("missing", key, f"not pinned, now {now.max_bits} bits")
        elif now.max_bits != before.max_bits:
            yield _moved(key, before.max_bits, now.max_bits, "bits")
        elif before.total_bits and now.total_bits and now.total_bits != before.total_bits:
            yield _moved(key, before.total_bits, now.total_bits, "total bits")
        elif before.layout not in (None, now.layout):
            yield Difference("changed", key, f"pinned for layout {before.layout}, now {now.layout}")


def _moved(key: CaseKey, before: int, now: int, unit: str) -> Difference:
    kind = "grew" if now > before else "shrank"
    return Difference(kind, key, f"pinned at {before} {unit}, now {now}")


def sampled(changes: Sequence[Difference], most: int) -> tuple[list[Difference], list[str]]:
    """The first `most` of each kind for each scheme, and lines that count the rest."""
    counts: Counter[tuple[str, str]] = Counter()
    shown = []
    for change in changes:
        counts[change.kind, change.key.scheme] += 1
        if counts[change.kind, change.key.scheme] <= most:
            shown.append(change)
    return shown, [
        printable(f"{kind}: {count - most:,} more cases of {scheme}")
        for (kind, scheme), count in counts.items()
        if count > most
    ]


def updated(pins: Sequence[Pin], found: Mapping[CaseKey, Pin | Fault]) -> list[Pin]:
    """The new sizes, and the pins of every case that was not run."""
    kept = [pin for pin in pins if pin.key not in found]
    return kept + [pin for pin in found.values() if isinstance(pin, Pin)]
