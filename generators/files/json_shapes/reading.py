"""Ask each shape how well it fits the JSON, or what the JSON wraps, and read by the best."""

from typing import Any

from generators.files.fit import Reading, read_best
from generators.files.graph import Draft
from generators.files.json_shapes import keyed, links, nested, records
from generators.files.json_shapes.decoding import decode_all
from generators.files.json_shapes.values import (
    are_objects,
    is_object,
    is_scalar,
)
from generators.files.messages import shown
from generators.files.table.options import TableOptions

_SHAPES = links, records, nested, keyed
_WRAPPERS = 4


def parse(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    values = decode_all(data.decode())
    value: Any = values[0] if len(values) == 1 else values
    for _ in range(_WRAPPERS):
        readings: list[Reading[Draft]] = [
            one for shape in _SHAPES for one in shape.readings(value, options, notices)
        ]
        if readings:
            return read_best(readings)
        # An API wraps its answer, as in {"data": […], "count": 7}.
        inner = _wrapped(value)
        if len(inner) != 1:
            break
        notices.append(f"the JSON under the key {shown(inner[0])} was read")
        value = value[inner[0]]
    keys = f" (its keys are {', '.join(map(shown, list(value)[:9]))})" if is_object(value) else ""
    raise ValueError(
        f"this JSON{keys} is in no shape of a tree; give each node its 'children' or its "
        "'parent', or list the 'nodes' and the 'links'"
    )


def _wrapped(value: Any) -> list[str]:
    if not is_object(value):
        return []
    inner = [key for key, part in value.items() if part and not is_scalar(part)]
    return inner if len(inner) < 2 else [key for key in inner if _holds_objects(value[key])]


def _holds_objects(value: Any) -> bool:
    return are_objects(value) or (is_object(value) and any(map(are_objects, value.values())))
