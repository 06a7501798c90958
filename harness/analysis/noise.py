"""Whether a run's times can be trusted to rank its schemes."""

import statistics
from collections.abc import Iterable

from harness.store.rows import Row

_WIDEST = 1.25  # The typical interval's top over its bottom.


def too_noisy(rows: Iterable[Row]) -> bool:
    """Whether most intervals are wide. Rows of format 1 have none, and are taken as they are."""
    widths = [
        high / low
        for row in rows
        for low, high in (
            (row.encode_low_ns, row.encode_high_ns),
            (row.decode_low_ns, row.decode_high_ns),
        )
        if low and high
    ]
    return bool(widths) and statistics.median(widths) > _WIDEST
