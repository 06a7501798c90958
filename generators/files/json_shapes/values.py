"""What the shapes ask of a decoded value."""

from typing import Any, TypeAlias

from generators.files.frames import cell_text
from generators.files.graph import Draft
from generators.files.table import vocabulary

Object: TypeAlias = dict[str, Any]

IDS = ("id", "key", "name", "label")


def is_object(value: Any) -> bool:
    return isinstance(value, dict)


def is_scalar(value: Any) -> bool:
    return not isinstance(value, dict | list)


def are_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(is_object, value))


def are_scalars(value: Any) -> bool:
    return isinstance(value, list) and all(map(is_scalar, value))


def field(item: Any, keys: tuple[str, ...]) -> str | None:
    """The first of these keys' values. Cytoscape and others keep them under `data`."""
    if not is_object(item):
        return cell_text(item) if is_scalar(item) else _tuple_name(item)
    for fields in item, item.get("data"):
        lowered = {k.lower(): v for k, v in fields.items()} if is_object(fields) else {}
        for key in keys:
            if lowered.get(key) is not None and (is_scalar(lowered[key]) or key == "id"):
                return field(lowered[key], ())
    return None


def _tuple_name(item: list[Any]) -> str | None:
    """networkx writes a node that is a tuple as a list."""
    return str(item) if are_scalars(item) else None


def cites(key: str, cell: Any) -> bool:
    return is_scalar(cell) and vocabulary.parent_stem(key) is not None


def shaped(draft: Draft, shape: str) -> Draft:
    draft.shape = shape
    return draft
