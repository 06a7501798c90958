"""Objects that hold their children, as d3, anytree, jsTree and `tree -J` write them."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, MutableSequence
from functools import lru_cache, partial
from typing import Any

from generators.files.fit import Fit, Reading, refusal
from generators.files.frames import cell_text
from generators.files.graph import Draft, adjacency_draft, nested_draft
from generators.files.json_shapes import references
from generators.files.json_shapes.values import (
    IDS,
    Object,
    are_objects,
    are_plain,
    are_scalars,
    cites,
    field,
    is_object,
    is_scalar,
    keys_of,
    shaped,
    spellings,
)
from generators.files.messages import shown
from generators.files.packed_names import PackedNames
from generators.files.table import vocabulary
from generators.files.table.options import TableOptions

_NAMES = ("name", "text", "label", "title", "id", "key", "value", "val", "topic", "tag")
_CHILDREN = {"children", "child", "childs", "childnodes", "childlist", "kids", "subtrees"}
_LIKELY_CHILDREN = re.compile(r"(?i)nodes|items|contents|members|.*reports|sub.*")
_SIDES = ("left", "middle", "right")
_REPORT = {"type", "directories", "files", "size"}
_SAMPLE = 1000
_BATCH = 2**12


def readings(value: Any, options: TableOptions, notices: list[str]) -> Iterator[Reading[Draft]]:
    """Yield the ways to read `value` as objects that hold their children, or refer to them."""
    tops = value if isinstance(value, list) else [value]
    if not are_objects(tops) or are_plain(tops) or (is_object(value) and not is_node(value)):
        return
    keys, is_proved = _children_keys(tops)
    if not keys:
        return
    below = [list(_children(top, keys)) for top in tops]
    children = [child[1] if type(child) is tuple else child for some in below for child in some]
    ids = [field(top, IDS) or "" for top in tops]
    cited = {cell_text(cell) for top in tops for key, cell in top.items() if cites(key, cell)}
    cited.discard("")
    if not is_proved and (cited or (is_object(value) and _are_records(children))):
        return
    known = set(ids)
    are_listed = all(field(child, IDS) in known for child in children)
    are_names = are_scalars(children)
    # Children cite other records by a bare name, or by an id, which no two nodes share.
    are_cited = are_names and len(tops) > 1 and not known.isdisjoint(map(cell_text, children))
    are_cited |= are_listed and len(known) == len(tops) > 1 and all("id" in top for top in tops)
    what, flag = "nested children", "no flag"
    if cited and (are_listed or are_names):
        return  # Each record names its parent, and that is read.
    if not cited.isdisjoint(ids):
        yield refusal(Fit.GOOD, what, flag, "some nodes are nested and others name their parents")
    elif are_cited and children and not options.literal:
        lists = ([id, *map(_id, some)] for id, some in zip(ids, below, strict=True))
        yield Reading(Fit.GOOD, what, flag, lambda: shaped(adjacency_draft(lists), "adjacency"))
    else:
        linked = [] if options.literal else list(_linked_readings(value, keys, options))
        yield from linked
        if linked:
            what, flag = "nested children, where a repeated name is a separate node", "--literal"
        yield Reading(Fit.GOOD, what, flag, partial(_nested, tops, keys, notices))


def _linked_readings(
    value: Any, is_key: Callable[[str], bool], options: TableOptions
) -> Iterator[Reading[Draft]]:
    """Yield a reading for each list of records in which the children refer to other records."""
    parts = {None: value} if isinstance(value, list) else value
    for part_key, records in parts.items():
        if not are_objects(records) or len(records) < 2:
            continue
        if part_key is not None and (_names_children(part_key) or not is_key(part_key)):
            continue
        below = [list(_children(record, is_key)) for record in records]
        children = (child[1] if type(child) is tuple else child for some in below for child in some)
        keys = set(filter(is_key, keys_of(records)))
        if any(is_object(child) and any(_children(child, keys.__contains__)) for child in children):
            continue  # A reference has no children of its own.
        below = [[child[0] if type(child) is tuple else child for child in some] for some in below]
        is_nameless = field(records[0], _NAMES) is None
        are_likely = is_nameless or not any(map(_names_children, keys))
        if found := references.find(records, below, are_likely):
            yield found.reading(Fit.SURE if options.shape == "adjacency" else Fit.GOOD, part_key)


def _id(child: Any) -> str:
    return (child[0] if type(child) is tuple else field(child, IDS)) or ""


def is_node(value: Object) -> bool:
    """An object with neither a name nor children is a wrapper."""
    keys = set(map(vocabulary.squashed, _unkeyed(value)[1]))
    return field(value, _NAMES) is not None or not keys.isdisjoint({*_CHILDREN, *_SIDES})


def has_children(node: Object) -> bool:
    """Whether a key's name, or its recurrence, shows that the object holds nodes."""
    return any(
        (_names_children(key) and not is_scalar(part))
        or (key in _SIDES and is_object(part))
        or (isinstance(part, list) and any(_has(child, key) for child in part))
        for key, part in node.items()
    )


def is_nested(value: Any) -> bool:
    """Whether an object, or one of a list's first, plainly has objects for its children."""
    items = filter(is_object, value[:_SAMPLE] if isinstance(value, list) else [value])
    return any(
        has_children({key: part})
        for item in items
        for key, part in item.items()
        if are_objects(part)
    )


def _are_records(children: list[Any]) -> bool:
    layouts = set(map(tuple, filter(is_object, children)))
    return any(vocabulary.hints_at_columns(list(keys)) for keys in layouts)


@lru_cache(maxsize=1024)
def _names_children(key: str) -> bool:
    return vocabulary.squashed(key) in _CHILDREN


def _unkeyed(node: Any) -> tuple[str | None, Any]:
    """treelib writes a node as {"its name": {"children": […]}}."""
    if is_object(node) and len(node) == 1:
        ((key, inner),) = node.items()
        if is_object(inner) and inner and inner.keys() <= {"children", "data"}:
            return key, inner
    return None, node


def _children_keys(tops: list[Object]) -> tuple[Callable[[str], bool] | None, bool]:
    """Which keys hold children, and whether their names or their recurrence prove it."""
    for top in tops:
        if any(_names_children(k) and not is_scalar(part) for k, part in _unkeyed(top)[1].items()):
            return _names_children, True
    above: dict[str, set[str]] = defaultdict(set)  # each key of a list, with those that lead to it
    proved: set[str] = set()
    is_single = True
    stack = [("", tops)]
    while stack:
        outer, nodes = stack.pop()
        for node in nodes:
            lists = 0
            for key, part in node.items() if type(node) is dict else ():
                if type(part) is list and (dict in map(type, part) or _names_children(key)):
                    lists += 1
                    stack.append((key, part))
                    if key not in proved and (
                        _names_children(key) or any(_has(p, key) for p in part)
                    ):
                        proved.add(key)
                elif type(part) is dict and (key in _SIDES or _names_children(key)):
                    stack.append((key, [part]))
                    proved.add(key)
                else:
                    continue
                above[key].add(outer)
            is_single &= lists < 2
    # Each level may have a key of its own: regions, then countries, then cities.
    keys = proved or {key for key in above if is_single or _LIKELY_CHILDREN.fullmatch(key)}
    waiting = list(proved)
    while waiting:
        leading = above[waiting.pop()] - keys
        keys |= leading
        waiting += leading
    return keys.__contains__ if keys else None, bool(proved)


def _has(node: Any, key: str) -> bool:
    return is_object(node) and key in node


def _children(node: Object, is_key: Callable[[str], bool]) -> Iterator[Any]:
    """Each child. One whose name is its own key comes as a tuple of both."""
    for key, part in node.items():
        if not is_key(key) or is_scalar(part):
            continue
        if isinstance(part, list):
            yield from (child for child in part if child is not None)
        elif key not in _SIDES and all(is_object(p) or p is None for p in part.values()):
            yield from ((name, child or {}) for name, child in part.items())
        else:
            yield part


def _nested(tops: list[Object], is_key: Callable[[str], bool], notices: list[str]) -> Draft:
    if tops[-1].get("type") == "report" and tops[-1].keys() <= _REPORT:  # `tree -J` ends so.
        tops = tops[:-1]
    parents, used = array("i"), set[str]()
    names = PackedNames.of(_walk(tops, is_key, parents, used))
    if not all(map(_names_children, used)):
        notices.append(f"children were read from the keys {', '.join(map(shown, sorted(used)))}")
    draft = nested_draft(names.distinct(notices), parents, "from the file: the outermost objects")
    return shaped(draft, "nested")


def _walk(
    tops: list[Any], is_key: Callable[[str], bool], parents: MutableSequence[int], used: set[str]
) -> Iterator[list[str]]:
    """Yield the names in preorder, in batches. Add to `parents`, and the keys to `used`.

    The lists of children are emptied on the way, which frees their memory.
    """

    @lru_cache(maxsize=1024)
    def layout(keys: tuple[str, ...]) -> tuple[str, str | None] | None:
        """The keys of the name and of the children, for the usual object, which has no others."""
        name, below = spellings(keys, _NAMES), list(filter(is_key, keys))
        used.update(below)
        return (name[0], [*below, None][0]) if name and len(below) < 2 else None

    nodes, above = tops[::-1], [-1] * len(tops)
    while nodes:
        names: list[str] = []
        for number in range(len(parents), len(parents) + _BATCH):
            node = nodes.pop()
            name = children = None
            if type(node) is dict and (keys := layout(tuple(node))):
                name, children = node[keys[0]], node.get(keys[1])
            if type(name) is int:
                name = str(name)
            if type(name) is not str or (
                children and (type(children) is not list or None in children)
            ):
                name, children = _any_node(node, is_key)
            parents.append(above.pop())
            names.append(name)
            if children:
                nodes += children[::-1]
                above += [number] * len(children)
                children.clear()
            elif not nodes:
                break
        yield names


def _any_node(node: Any, is_key: Callable[[str], bool]) -> tuple[str, list[Any]]:
    own_key, node = node if type(node) is tuple else _unkeyed(node)
    if isinstance(node, list):
        raise ValueError("a list stands among a node's children, where an object should")
    children = list(_children(node, is_key)) if is_object(node) else []
    return own_key or field(node, _NAMES) or "", children
