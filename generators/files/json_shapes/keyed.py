"""Objects whose keys are the nodes, each with its neighbours or its nested children."""

import shlex
from collections import Counter, defaultdict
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
from generators.files.messages import shown
from generators.files.packed_names import distinct_names
from generators.files.table.options import TableOptions


def readings(value: Any, options: TableOptions, notices: list[str]) -> Iterator[Reading[Draft]]:
    """Yield the ways to read `value` under `options`. The one that is taken adds to `notices`."""
    if not (lists := _lists(value)):
        return
    what, flag = "a list of neighbours for each key", "--shape adjacency"
    if not options.literal and (inner_key := _key_of_references(value)):
        rows = [[name, *map(cell_text, part.get(inner_key) or ())] for name, part in value.items()]
        what = f"records that refer to each other under the key {shown(inner_key)}"
        yield Reading(Fit.FAIR, what, flag, partial(_read_lists, rows))
        if options.shape != "adjacency" and (tree := _key_tree(value)):
            yield Reading(
                Fit.FAIR, "nested names", "--literal", partial(_read_tree, *tree, notices)
            )
        return
    adjacency = Reading(Fit.GOOD, what, flag, partial(_read_lists, lists))
    is_linked, is_nested = _is_linked(value, lists), any(map(is_object, value.values()))
    # networkx gives every neighbour a key. Where only some have one, a name may just recur.
    is_sure = is_linked and (not is_nested or all(n in value for row in lists for n in row))
    if is_sure or options.shape == "adjacency" or not (tree := _key_tree(value)):
        if is_linked or options.shape == "adjacency":
            yield adjacency
        return
    read = partial(_read_tree, *tree, notices)
    if is_nested:
        yield Reading(Fit.FAIR, "nested names", "--literal", read)
    elif len(value) > 1:
        yield Reading(Fit.FAIR, what, flag, read)
    key, first = next(iter(value.items()))
    if is_linked and not options.literal:
        yield adjacency._replace(fit=Fit.FAIR)
    elif len(value) == 1 and not options.literal and _is_linked(first, inner := _lists(first)):
        flag = f"--sheet {shlex.quote(key)} {flag}"
        yield Reading(Fit.FAIR, f"{what} of {shown(key)}", flag, partial(_read_lists, inner))


def _key_of_references(value: Object) -> str | None:
    """Return the key under which records name other records, as in {"a": {"needs": ["b"]}, …}."""
    if len(value) < 2 or not all(map(is_object, value.values())):
        return None
    cited: dict[str, set[str]] = defaultdict(set)
    others = set()  # The keys that also hold something else.
    for name, record in value.items():
        for key, part in record.items():
            if are_scalars(part) or is_object(part):
                cited[key].update(n for n in map(cell_text, part) if n in value and n != name)
            elif part is not None:
                others.add(key)
    uses = Counter(key for record in value.values() for key in record)
    keys = (key for key in cited if key not in value and key not in others and uses[key] > 1)
    return next((key for key in keys if 2 * len(cited[key]) >= len(value)), None)


def _read_lists(lists: list[list[str]]) -> Draft:
    return shaped(adjacency_draft(lists), "adjacency")


def _lists(value: Any) -> list[list[str]]:
    """Each key with the names just below it. Empty if the value has another form."""
    if not is_object(value) or "nodes" in value:
        return []
    if not all(part is None or are_scalars(part) or is_object(part) for part in value.values()):
        return []
    return [[key, *map(cell_text, part or ())] for key, part in value.items()]


def _is_linked(value: Object, lists: list[list[str]]) -> bool:
    if not any(name in value and name != row[0] for row in lists for name in row[1:]):
        return False
    # networkx's dictionaries end in an edge's attributes.
    return all(
        is_scalar(inner) or (is_object(inner) and all(map(_is_value, inner.values())))
        for part in filter(is_object, value.values())
        for inner in part.values()
    )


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
