"""What the shapes ask of a decoded value."""

from functools import lru_cache
from itertools import chain
from typing import Any, TypeAlias

from generators.files.frames import cell_text
from generators.files.graph import Draft
from generators.files.table import vocabulary

Object: TypeAlias = dict[str, Any]

IDS = ("id", "key", "name", "label")
_CONTAINERS = frozenset([dict, list])


def is_object(value: Any) -> bool:
    return type(value) is dict


def is_scalar(value: Any) -> bool:
    return type(value) not in _CONTAINERS


def are_objects(value: Any) -> bool:
    return type(value) is list and set(map(type, value)) == {dict}


def are_scalars(value: Any) -> bool:
    return type(value) is list and _CONTAINERS.isdisjoint(map(type, value))


def are_plain(objects: list[Object]) -> bool:
    """Whether the objects hold only scalars."""
    return _CONTAINERS.isdisjoint(map(type, chain.from_iterable(map(dict.values, objects))))


def keys_of(objects: list[Object]) -> list[str]:
    """The keys of any of the objects, in the order in which they come up."""
    return list(dict.fromkeys(chain.from_iterable(objects)))


def field(item: Any, keys: tuple[str, ...]) -> str | None:
    """The first of these keys' values. Cytoscape and others keep them under `data`."""
    if type(item) is not dict:
        return _tuple_name(item) if type(item) is list else cell_text(item)
    for fields in item, item.get("data", ()):
        for key in spellings(tuple(fields), keys) if type(fields) is dict else ():
            if (value := fields[key]) is not None and is_scalar(value):
                return cell_text(value)
            if key.lower() == "id" and value is not None:
                return field(value, ())
    return None


@lru_cache(maxsize=1024)
def spellings(given: tuple[str, ...], keys: tuple[str, ...]) -> list[str]:
    """Those of `keys` that are `given` in any case, as they are given."""
    lowered = {key.lower(): key for key in given}
    return [lowered[key] for key in keys if key in lowered]


def _tuple_name(item: list[Any]) -> str | None:
    """networkx writes a node that is a tuple as a list."""
    return str(item) if are_scalars(item) else None


def cites(key: str, cell: Any) -> bool:
    return is_scalar(cell) and names_parent(key)


@lru_cache(maxsize=1024)
def names_parent(key: str) -> bool:
    return vocabulary.parent_stem(key) is not None


def shaped(draft: Draft, shape: str) -> Draft:
    draft.shape = shape
    return draft
