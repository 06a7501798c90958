"""Tell a row of totals from a node. A name alone proves nothing, and nor does a sum alone."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from generators.files.messages import shown
from generators.files.table import vocabulary
from generators.files.table.rows import Row, is_number

_NO_DIGIT = re.compile(r"[,.' \u00a0\u202f](?=\d{3}(?!\d))(?<![-+ ]0.)(?<!^0.)|[^-\d.,eE]")
_SUBTOTAL = re.compile(r"(?i)(.+) (?:sub)?total|(?:sub)?total:? (?:for )?(.+)")


def doubtful_row(name: str, kind: str, keep: str = "pass --literal") -> str:
    return (
        f"{shown(name)} could be a node or a row of {kind}; "
        f"{keep} if it is a node, or delete the row"
    )


def adds_up(above: Sequence[Row], row: Row, columns: Iterable[int]) -> bool:
    """Whether, in one of the columns, the row holds the sum of several amounts above it."""
    for column in columns:
        parts, total = [_amount(other.cell(column)) for other in above], _amount(row.cell(column))
        if total > max(parts, default=total) and math.isclose(sum(parts), total):
            return True
    return False


def without_totals(
    rows: Iterable[Row], names: Sequence[int], amounts: Sequence[int], left_out: list[Row]
) -> Iterator[tuple[Row, str | None]]:
    """Leave out `Total`, or `Fruit Total`, where it holds the sum of its group's rows above it.

    Yield each other row, with its name if that is a total's all the same.
    """
    sums = above = [0.0] * len(amounts)
    began: dict[str, list[float]] = {}  # the sums above the latest run of rows with a name
    current: dict[int, str] = {}
    for row in rows:
        values = [_amount(row.cell(column)) for column in amounts]
        last = next(filter(None, map(row.cell, reversed(names))), "")
        summed = _SUBTOTAL.fullmatch(last)
        groups = [summed[1] or summed[2]] if summed else []
        is_called = vocabulary.is_total(last) or any(group in began for group in groups)
        if is_called:
            groups = [name for name in groups if name in began]
            starts = [[0.0] * len(amounts), *(began[name] for name in groups or current.values())]
            # Alone, a row that only repeats the amounts above it may do so by chance.
            if (groups or left_out or values != above) and any(
                value and math.isclose(now - before, value)
                for start in starts
                for value, now, before in zip(values, sums, start, strict=True)
            ):
                left_out.append(row)
                continue
        for column in names:
            if (cell := row.cell(column)) and cell != current.get(column):
                current[column], began[cell] = cell, sums
        sums, above = [now + value for now, value in zip(sums, values, strict=True)], values
        yield row, last if is_called else None


def _amount(cell: str) -> float:
    """The number in a cell such as `$1,200.50`, or 0."""
    plain = _NO_DIGIT.sub("", cell) if vocabulary.is_amount(cell) or cell.count(".") > 1 else ""
    return float(plain.replace(",", ".")) if is_number(plain) else 0.0
