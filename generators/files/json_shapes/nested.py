"""Objects that hold their children, as d3, anytree, jsTree and `tree -J` write them."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from generators.files.fit import Fit, Reading, refusal
from generators.files.frames import cell_text
from generators.files.graph import Draft, adjacency_draft, nested_draft
from generators.files.json_shapes.values import (
    IDS,
    Object,
    are_objects,
    cites,
    field,
    is_object,
    is_scalar,
    shaped,
)
from generators.files.messages import shown
from generators.files.names import distinct_names
from generators.files.table import vocabulary
from generators.files.table.options import TableOptions

_NAMES = ("name", "text", "label", "title", "id", "key", "value", "val", "topic", "tag")
_CHILDREN = {"children", "child", "childs", "childnodes", "childlist", "kids", "subtrees"}
_LIKELY_CHILDREN = re.compile(r"(?i)nodes|items|contents|members|.*reports|sub.*")


def readings(value: Any, _options: TableOptions, notices: list[str]) -> Iterator[Reading[Draft]]:
    tops = value if isinstance(value, list) else [value]
    if not are_objects(tops) or (is_object(value) and not _may_be_a_node(value)):
        return
    keys, is_proved = _children_keys(tops)
    below = [[child for key in keys for _, child in _members(key, top.get(key))] for top in tops]
    children = [child for some in below for child in some]
    ids = [field(top, IDS) or "" for top in tops]
    cited = {cell_text(cell) for top in tops for key, cell in top.items() if cites(key, cell)} - {
        ""
    }
    is_wrapper = is_object(value) and any(
        is_object(child) and vocabulary.hints_at_columns(list(child)) for child in children
    )
    if not keys or (not is_proved and (cited or is_wrapper)):
        return
    are_listed = {field(child, IDS) for child in children} <= set(ids)
    are_names = all(map(is_scalar, children))
    what, flag = "nested children", "no flag"
    if cited and (are_listed or are_names):
        return  # Each record names its parent, and that is read.
    if not cited.isdisjoint(ids):
        yield refusal(Fit.GOOD, what, flag, "some nodes are nested and others name their parents")
    elif are_names and not set(ids).isdisjoint(map(cell_text, children)):
        lists = ([id, *map(cell_text, some)] for id, some in zip(ids, below, strict=True))
        yield Reading(Fit.GOOD, what, flag, lambda: shaped(adjacency_draft(lists), "adjacency"))
    else:
        yield Reading(Fit.GOOD, what, flag, partial(_nested, tops, keys, notices))


def _may_be_a_node(value: Object) -> bool:
    """An object with neither a name nor children is a wrapper."""
    keys = set(map(vocabulary.squashed, _unkeyed(value)[1]))
    return field(value, _NAMES) is not None or not keys.isdisjoint({*_CHILDREN, "left", "right"})


def _unkeyed(node: Any) -> tuple[str | None, Any]:
    """treelib writes a node as {"its name": {"children": […]}}."""
    if is_object(node) and len(node) == 1:
        ((key, inner),) = node.items()
        if is_object(inner) and inner and inner.keys() <= {"children", "data"}:
            return key, inner
    return None, node


def _children_keys(tops: list[Object]) -> tuple[set[str], bool]:
    """The keys that hold children, and whether their names or their recurrence prove it."""
    named: set[str] = set()
    recurring: set[str] = set()
    others: set[str] = set()
    is_single = True
    stack: list[tuple[str, Any]] = [("", top) for top in tops]
    while stack:
        above, node = stack.pop()
        node, lists = _unkeyed(node)[1], 0
        for key, part in node.items():
            if vocabulary.squashed(key) in _CHILDREN and not is_scalar(part):
                named.add(key)
            elif key in ("left", "right") and is_object(part):
                recurring.add(key)
            elif is_object(part) or not (isinstance(part, list) and any(map(is_object, part))):
                continue
            else:
                (recurring if key == above or any(_has(p, key) for p in part) else others).add(key)
                lists += 1
            stack += ((key, child) for _, child in _members(key, part) if is_object(child))
        is_single &= lists < 2
    if named:
        return named, True
    # Each level may have a key of its own: regions, then countries, then cities.
    likely = others if is_single else {key for key in others if _LIKELY_CHILDREN.fullmatch(key)}
    return (recurring, True) if recurring else (likely, False)


def _has(node: Any, key: str) -> bool:
    return is_object(node) and key in node


def _members(key: str, part: Any) -> list[tuple[str | None, Any]]:
    """The children under one key, each with its name if that is its own key."""
    if isinstance(part, list):
        return [(None, child) for child in part if child is not None]
    if not is_object(part):
        return []
    is_map = key not in ("left", "right") and all(is_object(p) or p is None for p in part.values())
    return [(name, child or {}) for name, child in part.items()] if is_map else [(None, part)]


def _nested(tops: list[Object], keys: set[str], notices: list[str]) -> Draft:
    names: list[str] = []
    parents: list[int] = []
    # `tree -J` ends with a report.
    stack: list[tuple[str | None, Any, int]] = [
        (None, top, -1) for top in reversed(tops) if top.get("type") != "report" or "name" in top
    ]
    while stack:
        name, node, parent = stack.pop()
        own_key, node = _unkeyed(node) if name is None else (name, node)
        if isinstance(node, list):
            raise ValueError("a list stands among a node's children, where an object should")
        parts = node.items() if is_object(node) else ()
        members = [member for key, part in parts if key in keys for member in _members(key, part)]
        stack += ((key, child, len(names)) for key, child in reversed(members))
        names.append(own_key or field(node, _NAMES) or "")
        parents.append(parent)
    if not {vocabulary.squashed(key) for key in keys} <= _CHILDREN:
        notices.append(f"children were read from the keys {', '.join(map(shown, sorted(keys)))}")
    return shaped(
        nested_draft(
            distinct_names(names, notices), parents, "from the file: the outermost objects"
        ),
        "nested",
    )
