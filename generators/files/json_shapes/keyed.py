"""Objects whose keys are the nodes, each with its neighbours or its nested children."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from generators.files.fit import Fit, Reading
from generators.files.frames import cell_text
from generators.files.graph import Draft, adjacency_draft, nested_draft
from generators.files.json_shapes.values import (
    Object,
    are_scalars,
    is_object,
    is_scalar,
    shaped,
)
from generators.files.names import distinct_names
from generators.files.table.options import TableOptions


def readings(value: Any, options: TableOptions, notices: list[str]) -> Iterator[Reading[Draft]]:
    if not is_object(value) or not value or "nodes" in value:
        return
    parts = list(value.values())
    if not all(part is None or are_scalars(part) or is_object(part) for part in parts):
        return
    lists = [[key, *map(cell_text, part or ())] for key, part in value.items()]
    # networkx's dictionaries end in an edge's attributes.
    is_shallow = all(
        is_scalar(inner) or (is_object(inner) and all(map(_is_value, inner.values())))
        for part in filter(is_object, parts)
        for inner in part.values()
    )
    is_linked = is_shallow and any(n in value and n != row[0] for row in lists for n in row[1:])
    what, flag = "a list of neighbours for each key", "--shape adjacency"
    if is_linked or options.shape == "adjacency":
        yield Reading(Fit.GOOD, what, flag, lambda: shaped(adjacency_draft(lists), "adjacency"))
    elif (len(parts) > 1 or is_object(parts[0])) and (tree := _key_tree(value)):
        yield Reading(Fit.FAIR, what, flag, partial(_read_tree, *tree, notices))


def _read_tree(names: list[str], parents: list[int], notices: list[str]) -> Draft:
    notices.append("every key of the JSON, and each item of its lists, was read as a node")
    roots = "from the file: the outermost keys"
    return shaped(nested_draft(distinct_names(names, notices), parents, roots), "nested")


def _is_value(value: Any) -> bool:
    return is_scalar(value) and value is not None


def _key_tree(value: Object) -> tuple[list[str], list[int]] | None:
    """Every key is a node, and so is each name in a list. None if any key has another value."""
    names: list[str] = []
    parents: list[int] = []
    stack = [(key, part, -1) for key, part in reversed(value.items())]
    while stack:
        name, part, parent = stack.pop()
        if are_scalars(part):
            stack += ((cell_text(leaf), None, len(names)) for leaf in reversed(part))
        elif is_object(part):
            stack += ((key, inner, len(names)) for key, inner in reversed(part.items()))
        elif part is not None:
            return None
        names.append(name)
        parents.append(parent)
    return names, parents
