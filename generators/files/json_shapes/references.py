"""Detect records whose children are only references to other records of the same list."""

import re
from collections.abc import Iterator
from itertools import islice
from shlex import quote
from typing import Any, NamedTuple, TypeAlias

from generators.files.fit import Fit, Reading, refusal
from generators.files.frames import cell_text
from generators.files.graph import Draft, adjacency_draft
from generators.files.json_shapes.values import (
    IDS,
    Object,
    are_objects,
    are_scalars,
    field,
    is_object,
    is_scalar,
    keys_of,
    shaped,
)
from generators.files.messages import shown
from generators.files.table.options import TableOptions

_SAMPLE = 1000
_MAX_KEYS = 50  # Every key of a record is compared with every key of a child.
_VERSION = re.compile(r"(?<=\w) ?\(?(?:@|[<>=~^]++ ?)v?\d.*")

Fields: TypeAlias = dict[str, str]


class References(NamedTuple):
    """How records refer to each other."""

    link: str  # What identifies a record, such as "the key 'package.key'".
    example: str  # One value that a child shares with another record.
    lists: list[list[str]]  # Each record's identifier, followed by those of its children.

    def reading(self, fit: Fit, sheet: str | None = None) -> Reading[Draft]:
        """Return the reading that joins the records, which stand under the key `sheet` if given."""
        what = f"records that refer to each other by {self.link}"
        flag = "--shape adjacency" if sheet is None else f"--sheet {quote(sheet)} --shape adjacency"
        return Reading(fit, f"{what}, such as {shown(self.example)}", flag, self._draft)

    def _draft(self) -> Draft:
        return shaped(adjacency_draft(self.lists), "adjacency")


def readings(value: Any, options: TableOptions, _notices: list[str]) -> Iterator[Reading[Draft]]:
    """Yield a last resort for records that list each other's names under an unknown key."""
    if not are_objects(value) or len(value) < 2:
        return
    for key in keys_of(value[:_SAMPLE])[:_MAX_KEYS]:
        parts = [record.get(key) or [] for record in value]
        is_list = any(parts) and all(are_scalars(part) or is_object(part) for part in parts)
        if is_list and (found := find(value, list(map(list, parts)), are_likely=True)):
            reading = found.reading(Fit.NONE)
            cause = f"the lists under {shown(key)} name other records; join them ({reading.flag})"
            is_asked = options.shape == "adjacency"
            yield reading if is_asked else refusal(Fit.NONE, reading.what, reading.flag, cause)
            return


def find(records: list[Object], children: list[list[Any]], are_likely: bool) -> References | None:
    """Return the references that link most children to other records, or None.

    `children` has each record's children. Unless references `are_likely`, a few shared names are
    taken for chance.
    """
    fields = list(map(_fields, records))
    owned = ((owner, _fields(child)) for owner, some in enumerate(children) for child in some)
    sample = list(islice(owned, _SAMPLE))
    child_keys = keys_of([child for _, child in sample])[:_MAX_KEYS]
    found = []
    for key in islice(fields[0], _MAX_KEYS):
        place = {record.get(key, ""): number for number, record in enumerate(fields)}
        if "" in place or len(place) < (max(2, len(records) / 2) if _is_id(key) else len(records)):
            continue
        are_numbers, place = all(value.isdigit() for value in place), _with_folded_case(place)
        for child_key in child_keys:
            targets = _targets(sample, child_key, place, fields)
            is_common = 2 * len(targets) >= len(sample) or 2 * len(set(targets)) >= len(records)
            if are_numbers:  # Small numbers recur by chance, so they need more evidence.
                is_only_key, is_named = len(child_keys) == 1, not child_key or _is_id(child_key)
                if len(targets) == len(sample):
                    is_same_key = child_key.rpartition(".")[2] == key.rpartition(".")[2]
                    is_common = is_named or (len(set(targets)) > 1 and (is_only_key or is_same_key))
                else:
                    is_common &= is_only_key and is_named
            if targets and (is_common or (are_likely and not are_numbers)):
                found.append((len(targets), _is_id(key), key, child_key, targets[0]))
    if not found:
        return _by_position(fields, children) if child_keys == [""] else None
    *_, key, child_key, target = max(found, key=lambda candidate: candidate[:2])
    cells = (map(_fields, some) for some in children)
    place = _with_folded_case({record[key]: number for number, record in enumerate(fields)})

    def cited(child: Fields) -> str:
        value = child.get(child_key) or _name(child)
        return value if (at := _look_up(value, place)) is None else fields[at][key]

    lists = [[record[key], *map(cited, some)] for record, some in zip(fields, cells, strict=True)]
    return References(f"the key {shown(key)}", fields[target][key], lists)


def _by_position(records: list[Fields], children: list[list[Any]]) -> References | None:
    """Return the references if every child is the position of another record, and none recurs."""
    cited = [child for some in children for child in some]
    if any(type(child) is not int for child in cited) or len(set(cited)) < len(cited):
        return None
    for first in 0, 1:
        positions = range(first, first + len(records))
        owners = list(zip(positions, children, strict=True))
        if all(child in positions and child != own for own, some in owners for child in some):
            names = list(map(_name, records))
            if "" in names or len(set(names)) < len(names):
                names = list(map(str, positions))
            lists = [[names[at - first] for at in (own, *some)] for own, some in owners]
            return References(f"their positions from {first}", str(cited[0]), lists)
    return None


def _targets(
    children: list[tuple[int, Fields]], key: str, place: dict[str, int], records: list[Fields]
) -> list[int]:
    """Return the record that each child names under `key`. Each child comes with its own record."""
    targets, own = [], 0
    for owner, child in children:
        target = _look_up(child.get(key, ""), place)
        if target == owner:
            own += 1
        elif target is not None:
            if _differ(child, records[target]):
                return []
            targets.append(target)
    # Where children often repeat their own record's value, it is a parent's name or a count.
    return targets if own < len(targets) or (_is_id(key) and own == len(targets)) else []


def _fields(item: Any) -> Fields:
    """Return the scalars of an object and of the objects in it. A bare name gets the empty key."""
    if not is_object(item):
        return {"": cell_text(item)} if is_scalar(item) else {}
    fields: Fields = {}
    for key, part in item.items():
        inner = {f"{key}.{k}": cell for k, cell in part.items()} if is_object(part) else {key: part}
        fields |= {k: cell_text(cell) for k, cell in inner.items() if type(cell) in (str, int)}
    return fields


def _with_folded_case(place: dict[str, int]) -> dict[str, int]:
    return {value.casefold(): number for value, number in place.items()} | place


def _look_up(value: str, place: dict[str, int]) -> int | None:
    """Return the record that `value` names, also as "#/parts/wheel", "wheel>=2" or "Wheel"."""
    if value not in place:
        value = value.rpartition("/")[2] if value.startswith("#/") else _VERSION.sub("", value)
    return place.get(value, place.get(value.casefold()))


def _name(fields: Fields) -> str:
    """Return the value that best names a record or a child, or an empty string."""
    return field({key.rpartition(".")[2]: cell for key, cell in fields.items()}, (*IDS, "")) or ""


def _differ(child: Fields, record: Fields) -> bool:
    """Return whether a child and a record have different ids or names, and so are two nodes."""
    names = ((cell, record.get(key, cell)) for key, cell in child.items() if key.lower() in IDS)
    return any(one.casefold() != other.casefold() for one, other in names)


def _is_id(key: str) -> bool:
    return key.lower().endswith((*IDS, "ref"))
