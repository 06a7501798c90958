"""JSON: nested children, nodes and links, flat records, and objects keyed by the nodes' names."""

from collections.abc import Iterator
from functools import partial
from typing import Any, TypeAlias

from generators.files.declared import DeclaredGraphs
from generators.files.fit import Fit, Reading, read_best
from generators.files.frames import cell_text, csv_of_rows
from generators.files.graph import Draft, adjacency_draft, nested_draft
from generators.files.json_values import decode_all
from generators.files.messages import shown
from generators.files.names import distinct_names
from generators.files.table import vocabulary
from generators.files.table.options import TableOptions
from generators.files.table.reading import parse_cells

Object: TypeAlias = dict[str, Any]

_NAMES = ("name", "text", "label", "title", "id", "key", "value", "val", "topic", "tag")
_IDS = ("id", "key", "name", "label")
_CHILDREN = {"children", "child", "childs", "childnodes", "childlist", "kids", "subtrees"}
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("v", "w"), ("parent", "child"))
_WRAPPERS = 4
_ROOTS = "from the file: the outermost objects"


def parse(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    values = decode_all(data.decode())
    value: Any = values[0] if len(values) == 1 else values
    for _ in range(_WRAPPERS):
        if readings := list(_readings(value, options, notices)):
            return read_best(readings)
        # An API wraps its answer, as in {"data": […], "count": 7}.
        inner = _wrapped(value)
        if len(inner) != 1:
            break
        notices.append(f"the JSON under the key {shown(inner[0])} was read")
        value = value[inner[0]]
    keys = f" (its keys are {', '.join(map(shown, list(value)[:9]))})" if _is_object(value) else ""
    raise ValueError(
        f"this JSON{keys} is in no shape of a tree; give each node its 'children' or its "
        "'parent', or list the 'nodes' and the 'links'"
    )


def _wrapped(value: Any) -> list[str]:
    if not _is_object(value):
        return []
    inner = [key for key, part in value.items() if part and not _is_scalar(part)]
    return inner if len(inner) < 2 else [key for key in inner if _holds_objects(value[key])]


def _holds_objects(value: Any) -> bool:
    return _are_objects(value) or (_is_object(value) and any(map(_are_objects, value.values())))


def _readings(value: Any, options: TableOptions, notices: list[str]) -> Iterator[Reading[Draft]]:
    flag = "--columns"
    graphs = value if _are_objects(value) else [value]
    if all(_is_object(graph) and _links(graph) is not None for graph in graphs):
        yield Reading(Fit.SURE, "nodes and links", flag, partial(_node_link, graphs, notices))
        return
    if table := _as_table(value):
        fit, rows, has_header = table
        fit = Fit.SURE if options.columns or options.shape else fit
        read = partial(_read_table, rows, options._replace(header=has_header), notices)
        yield Reading(fit, "a table of records", flag, read)
    if _are_objects(graphs) and (nesting := _nesting(graphs, _is_object(value), notices)):
        yield nesting
    elif _is_object(value) and value and not table:
        yield from _keyed(value, notices)


def _is_object(value: Any) -> bool:
    return isinstance(value, dict)


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _are_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(_is_object, value))


def _are_scalars(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_scalar, value))


def _field(item: Any, keys: tuple[str, ...]) -> str | None:
    """The first of these keys' values. Cytoscape and others keep them under `data`."""
    if not _is_object(item):
        return cell_text(item) if _is_scalar(item) else _tuple_name(item)
    for fields in item, item.get("data"):
        lowered = {k.lower(): v for k, v in fields.items()} if _is_object(fields) else {}
        for key in keys:
            if lowered.get(key) is not None and (_is_scalar(lowered[key]) or key == "id"):
                return _field(lowered[key], ())
    return None


def _tuple_name(item: list[Any]) -> str | None:
    """networkx writes a node that is a tuple as a list."""
    return str(item) if _are_scalars(item) else None


def _links(graph: Object) -> list[Any] | None:
    if not isinstance(graph.get("nodes"), dict | list):
        return None
    if isinstance(lists := graph.get("adjacency"), list) and len(lists) == len(graph["nodes"]):
        rows = zip(graph["nodes"], lists, strict=True)
        return [[node, other] for node, row in rows if isinstance(row, list) for other in row]
    found = [graph[key] for key in ("links", "edges") if isinstance(graph.get(key), list)]
    return [link for links in found for link in links] if found else None


def _ends(link: Any) -> list[str | None]:
    fields = link.get("data", link) if _is_object(link) and "source" not in link else link
    if isinstance(link, list) and len(link) > 1:
        return [_field(end, _IDS) for end in link[:2]]
    for source in link, fields:
        for pair in _ENDS if _is_object(source) else ():
            if all(key in source for key in pair):
                return [_field(source[key], _IDS) for key in pair]
    return [None, None]


def _node_link(documents: list[Object], notices: list[str]) -> Draft:
    graphs = DeclaredGraphs()
    for graph in documents:
        nodes, links = graph["nodes"], list(map(_ends, _links(graph) or ()))
        ids = list(nodes) if _is_object(nodes) else [_field(node, _IDS) for node in nodes]
        cited = {end for link in links for end in link}
        places = list(map(str, range(len(ids))))
        by_place = not cited <= set(ids) and cited <= set(places)  # as in d3 before version 4
        if by_place:
            notices.append("the links cite the nodes by their places in the list, from 0")
        for place, id in zip(places, ids, strict=True):
            graphs.add_node(place if by_place else id, id, None)
        for source, target in links:
            graphs.add_edge(source, target, None)
        graphs.all_directed &= graph.get("directed") is not False
        graphs.end_graph()
    return _shaped(graphs.draft(notices), "node-link")


def _as_table(value: Any) -> tuple[Fit, list[list[Any]], bool | None] | None:
    """The fit, the rows, and whether the first is a header. pandas writes most of these forms."""
    if isinstance(value, list) and value and all(map(_are_scalars, value)):
        return Fit.FAIR, value, None
    records = value
    if _is_object(value) and value:
        parts, names = list(value.values()), list(value)
        is_header = vocabulary.names_two_columns(names) or vocabulary.level_columns(names)[1]
        rows = value.get("data")
        if _are_scalars(value.get("columns")) and isinstance(rows, list):
            is_split = all(map(_are_scalars, rows))
            return (Fit.SURE, [value["columns"], *rows], True) if is_split else None
        if is_header and all(_are_scalars(part) and len(part) == len(parts[0]) for part in parts):
            return Fit.SURE, [names, *map(list, zip(*parts, strict=True))], True
        if not all(map(_is_object, parts)):
            return None
        if is_header and all(part.keys() == parts[0].keys() for part in parts):
            records = [{name: value[name][row] for name in names} for row in parts[0]]
        elif any(_cites(key, cell) for part in parts for key, cell in part.items()):
            records = [{"id": name} | part for name, part in value.items()]
    if not _are_objects(records):
        return None
    flat = list(map(_flattened, records))
    names = list(dict.fromkeys(key for record in flat for key in record))
    rows = [names, *([record.get(name) for name in names] for record in flat)]
    return (Fit.WEAK, rows, True) if names else None


def _cites(key: str, cell: Any) -> bool:
    return _is_scalar(cell) and vocabulary.parent_stem(key) is not None


def _flattened(record: Object) -> Object:
    flat = {}
    for key, cell in record.items():
        if _is_object(cell) and vocabulary.parent_stem(key) is not None:
            flat[key] = _field(cell, _IDS)
        elif _is_object(cell):
            prefix = "" if key == "data" else f"{key}."
            flat |= {prefix + name: part for name, part in cell.items() if _is_scalar(part)}
        elif _is_scalar(cell):
            flat[key] = cell
        elif _are_scalars(cell):
            flat[key] = (" > " if vocabulary.names_paths(key) else ";").join(map(cell_text, cell))
    return flat


def _read_table(rows: list[list[Any]], options: TableOptions, notices: list[str]) -> Draft:
    return parse_cells(csv_of_rows(rows), options, notices, has_titles=options.header is None)


def _unkeyed(node: Any) -> tuple[str | None, Any]:
    """treelib writes a node as {"its name": {"children": […]}}."""
    if _is_object(node) and len(node) == 1:
        ((key, inner),) = node.items()
        if _is_object(inner) and inner and inner.keys() <= {"children", "data"}:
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
            if vocabulary.squashed(key) in _CHILDREN and not _is_scalar(part):
                named.add(key)
            elif key in ("left", "right") and _is_object(part):
                recurring.add(key)
            elif _is_object(part) or not (isinstance(part, list) and any(map(_is_object, part))):
                continue
            else:
                (recurring if key == above or any(_has(p, key) for p in part) else others).add(key)
                lists += 1
            stack += ((key, child) for _, child in _members(key, part) if _is_object(child))
        is_single &= lists < 2
    if named:
        return named, True
    # Each level may have a key of its own: regions, then countries, then cities.
    return (recurring, True) if recurring else (others if is_single else set(), False)


def _has(node: Any, key: str) -> bool:
    return _is_object(node) and key in node


def _members(key: str, part: Any) -> list[tuple[str | None, Any]]:
    """The children under one key, each with its name if that is its own key."""
    if isinstance(part, list):
        return [(None, child) for child in part if child is not None]
    if not _is_object(part):
        return []
    is_map = key not in ("left", "right") and all(_is_object(p) or p is None for p in part.values())
    return [(name, child or {}) for name, child in part.items()] if is_map else [(None, part)]


def _nesting(tops: list[Object], is_alone: bool, notices: list[str]) -> Reading[Draft] | None:
    if is_alone and _field(tops[0], _NAMES) is None:
        own = {vocabulary.squashed(key) for key in _unkeyed(tops[0])[1]}
        if own.isdisjoint({*_CHILDREN, "left", "right"}):
            return None
    keys, is_proved = _children_keys(tops)
    children = [child for top in tops for key in keys for _, child in _members(key, top.get(key))]
    has_parents = any(_cites(key, cell) and cell for top in tops for key, cell in top.items())
    if not keys or (has_parents and not any(map(_is_object, children))):
        return None
    if not is_proved and (has_parents or (is_alone and len(keys) == 1 and _are_flat(children))):
        return None
    what, flag = "nested children", "no flag"
    ids = [_field(top, _IDS) for top in tops]
    if all(map(_is_scalar, children)) and not set(ids).isdisjoint(map(cell_text, children)):
        lists = [
            [id or "", *(_field(c, _IDS) or "" for k in keys for _, c in _members(k, top.get(k)))]
            for id, top in zip(ids, tops, strict=True)
        ]
        return Reading(Fit.GOOD, what, flag, lambda: _shaped(adjacency_draft(lists), "adjacency"))
    return Reading(Fit.GOOD, what, flag, partial(_nested, tops, keys, notices))


def _are_flat(records: list[Any]) -> bool:
    """Whether the records name their own parents, so that the object around them is a wrapper."""
    return any(_is_object(r) and vocabulary.hints_at_columns(list(r)) for r in records)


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
        parts = node.items() if _is_object(node) else ()
        members = [member for key, part in parts if key in keys for member in _members(key, part)]
        stack += ((key, child, len(names)) for key, child in reversed(members))
        names.append(own_key or _field(node, _NAMES) or "")
        parents.append(parent)
    if not {vocabulary.squashed(key) for key in keys} <= _CHILDREN:
        notices.append(f"children were read from the keys {', '.join(map(shown, sorted(keys)))}")
    return _shaped(nested_draft(distinct_names(names, notices), parents, _ROOTS), "nested")


def _keyed(value: Object, notices: list[str]) -> Iterator[Reading[Draft]]:
    """Objects whose keys are the nodes: child to parent, node to neighbours, or nested."""
    parts = list(value.values())
    if all(map(_is_scalar, parts)):
        if any(cell_text(parent) in value for parent in parts):
            rows = [["child", "parent"], *map(list, value.items())]
            read = partial(_read_table, rows, TableOptions(header=True), notices)
            yield Reading(Fit.FAIR, "each child's parent", "no flag", read)
    elif all(part is None or _are_scalars(part) or _is_object(part) for part in parts):
        lists = [[key, *map(cell_text, part or ())] for key, part in value.items()]
        is_shallow = not any(
            isinstance(inner, list)
            or (_is_object(inner) and not all(map(_is_value, inner.values())))
            for part in filter(_is_object, parts)
            for inner in part.values()
        )
        if is_shallow and any(
            name in value and name != row[0] for row in lists for name in row[1:]
        ):
            yield Reading(
                Fit.FAIR,
                "adjacency lists",
                "no flag",
                lambda: _shaped(adjacency_draft(lists), "adjacency"),
            )
        elif (tree := _key_tree(value)) and "nodes" not in value:
            yield Reading(
                Fit.FAIR,
                "nested keys",
                "no flag",
                lambda: _shaped(
                    nested_draft(distinct_names(tree[0], notices), tree[1], _ROOTS), "nested"
                ),
            )


def _is_value(value: Any) -> bool:
    return _is_scalar(value) and value is not None


def _key_tree(value: Object) -> tuple[list[str], list[int]] | None:
    """Every key is a node, and so is each name in a list. None if any key has another value."""
    names: list[str] = []
    parents: list[int] = []
    stack = [(key, part, -1) for key, part in reversed(value.items())]
    while stack:
        name, part, parent = stack.pop()
        if _are_scalars(part):
            stack += ((cell_text(leaf), None, len(names)) for leaf in reversed(part))
        elif _is_object(part):
            stack += ((key, inner, len(names)) for key, inner in reversed(part.items()))
        elif part is not None:
            return None
        names.append(name)
        parents.append(parent)
    return names, parents


def _shaped(draft: Draft, shape: str) -> Draft:
    draft.shape = shape
    return draft
