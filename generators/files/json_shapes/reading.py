"""Ask each shape how well it fits the JSON, or what the JSON wraps, and read by the best."""

import gc
import re
import shlex
from typing import Any

from generators.files.fit import read_best
from generators.files.graph import Draft
from generators.files.json_shapes import keyed, links, nested, records, references
from generators.files.json_shapes.decoding import decode_all
from generators.files.json_shapes.values import are_objects, is_object, is_scalar, names_parent
from generators.files.messages import shown
from generators.files.table.options import TableOptions

_SHAPES = links.readings, records.readings, nested.readings, keyed.readings
_WRAPPERS = 4
_WRAPPING = re.compile(r"(?i)_?(trees?|forest|roots?|data|results?|hierarchy|payload|response)")


def parse(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    """Read the tree or graph in `data`, or in its part under the key `options.sheet`."""
    # Decoded JSON has no cycles, and looking for them takes several times as long as decoding.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _read(decode_all(data), options, notices)
    finally:
        if was_collecting:
            gc.enable()


def _read(values: list[Any], options: TableOptions, notices: list[str]) -> Draft:
    value: Any = values[0] if len(values) == 1 else values
    asked = options.sheet
    for _ in range(_WRAPPERS):
        # An API wraps its answer, as in {"data": […], "count": 7}.
        if is_object(value) and asked in value:
            value, asked = value[asked], None
            continue
        inner = _parts_with_trees(value, options.literal, asked)
        shapes = () if inner or asked is not None else _SHAPES
        if readings := [one for shape in shapes for one in shape(value, options, notices)]:
            return read_best(readings)
        if shapes and (last_resort := list(references.readings(value, options, notices))):
            return read_best(last_resort)
        if len(inner := inner or _wrapped(value)) != 1:
            break
        notices.append(f"the JSON under the key {shown(inner[0])} was read")
        value = value[inner[0]]
    keys = f" (its keys are {', '.join(map(shown, list(value)[:9]))})" if is_object(value) else ""
    if asked is not None:
        raise ValueError(f"this JSON{keys} has no key {shown(asked)} for --sheet")
    raise ValueError(
        f"this JSON{keys} is in no shape of a tree; give each node its 'children' or its "
        "'parent', or list the 'nodes' and the 'links'"
    )


def _parts_with_trees(value: Any, literal: bool, asked: str | None) -> list[str]:
    """The key under which an object that is no tree itself plainly holds one, if there is any."""
    if not is_object(value) or links.has_links(value) or nested.has_children(value):
        return []
    if all(is_object(part) and any(map(names_parent, part)) for part in value.values()):
        return []  # These are records by their names.
    keys = [key for key, part in value.items() if _holds_tree(part, _WRAPPERS - 1)]
    choices = [f"its part {shown(key)} (--sheet {shlex.quote(key)})" for key in keys[:9]]
    # Is {"name": "Acme", "teams": [a tree, a tree]} a root, or a wrapper with a name?
    below = [key for key in keys if isinstance(value[key], list) and nested.is_nested(value[key])]
    if below and nested.is_node(value):
        if literal:
            return []
        if not all(map(_WRAPPING.fullmatch, below)):
            choices.append("one tree under its outermost object (--literal)")
    if len(choices) > 1 and asked is None:
        raise ValueError(f"this JSON could be read as {' or '.join(choices)}; say which")
    return keys


def _holds_tree(value: Any, wrappers: int) -> bool:
    if nested.is_nested(value) or records.are_nodes(value):
        return True
    if not is_object(value):
        return False
    inner = value.values() if wrappers > 1 else ()
    return links.has_links(value) or any(_holds_tree(part, wrappers - 1) for part in inner)


def _wrapped(value: Any) -> list[str]:
    if not is_object(value):
        return []
    inner = [key for key, part in value.items() if part and not is_scalar(part)]
    inner = inner if len(inner) < 2 else [key for key in inner if _holds_objects(value[key])]
    return inner if len(inner) < 2 else list(filter(_WRAPPING.fullmatch, inner))


def _holds_objects(value: Any) -> bool:
    return are_objects(value) or (is_object(value) and any(map(are_objects, value.values())))
