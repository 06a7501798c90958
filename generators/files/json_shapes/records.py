"""JSON that holds a table: records, rows, columns, or each child's parent."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, repeat
from typing import Any

from generators.files.fit import Fit, Reading
from generators.files.frames import cell_text, csv_of_rows
from generators.files.graph import Draft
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
    names_parent,
)
from generators.files.table import vocabulary
from generators.files.table.options import TableOptions
from generators.files.table.reading import parse_cells

_SAMPLE = 1000
_Rows = Iterable[Iterable[Any]]


def readings(value: Any, options: TableOptions, notices: list[str]) -> Iterator[Reading[Draft]]:
    if table := _as_table(value):
        fit, rows, has_header = table
        is_asked = options.columns or options.shape not in (None, "adjacency")
        options = options._replace(header=options.header if has_header is None else has_header)
        read = partial(_read, rows, options, notices)
        yield Reading(Fit.SURE if is_asked else fit, "a table", "--shape edges", read)


def are_nodes(value: Any) -> bool:
    """Whether the value is a list of records whose first keys plainly name nodes or edges."""
    return are_objects(value) and vocabulary.names_two_columns(keys_of(value[:_SAMPLE]))


def _as_table(value: Any) -> tuple[Fit, _Rows, bool | None] | None:
    """The fit, the rows, and whether the first is a header. pandas writes most of these forms."""
    if not value or is_scalar(value):
        return None
    if is_object(value):
        return _of_object(value)
    if all(map(are_scalars, value)):
        return Fit.FAIR, value, None
    if all(isinstance(item, str) for item in value):
        return Fit.FAIR, [[path] for path in value], False
    if are_scalars(value):  # an array of parents
        has_root = None in value or -1 in value
        return (
            (Fit.FAIR, [["child", "parent"], *map(list, enumerate(value))], True)
            if has_root
            else None
        )
    return _of_records(value) if are_objects(value) else None


def _of_object(value: Object) -> tuple[Fit, _Rows, bool] | None:
    names, parts = list(value), list(value.values())
    is_header = vocabulary.names_two_columns(names) or vocabulary.level_columns(names)[1]
    rows = value.get("data")
    if are_scalars(value.get("columns")) and isinstance(rows, list) and all(map(are_scalars, rows)):
        return Fit.SURE, [value["columns"], *rows], True
    if all(map(is_scalar, parts)) and any(cell_text(parent) in value for parent in parts):
        return Fit.FAIR, [["child", "parent"], *map(list, value.items())], True
    if len(parts) > 1 and all(are_scalars(p) and 0 < len(p) == len(parts[0]) for p in parts):
        rows = [names, *map(list, zip(*parts, strict=True))]
        return Fit.SURE if is_header else Fit.FAIR, rows, True
    if not all(map(is_object, parts)):
        return None
    if is_header and all(part.keys() == parts[0].keys() for part in parts):
        table = _of_records([{name: value[name][row] for name in names} for row in parts[0]])
    elif any(cites(key, cell) for part in parts for key, cell in part.items()):
        table = _of_records([{"id": name} | part for name, part in value.items()])
    else:
        return None
    return table and (Fit.SURE, table[1], True)


def _of_records(records: list[Object]) -> tuple[Fit, _Rows, bool] | None:
    is_plain = are_plain(records)
    flat = records if is_plain else list(map(_flattened, records))
    names = keys_of(flat)
    if not names or not (is_plain or vocabulary.hints_at_columns(names)):
        return None
    columns = [map(dict.get, flat, repeat(name)) for name in names]
    return Fit.WEAK, chain([names], zip(*columns, strict=True)), True


def _flattened(record: Object) -> Object:
    flat = {}
    for key, cell in record.items():
        if is_object(cell) and names_parent(key):
            flat[key] = field(cell, IDS)
        elif is_object(cell):
            prefix = "" if key == "data" else f"{key}."
            flat |= {prefix + name: part for name, part in cell.items() if is_scalar(part)}
        elif is_scalar(cell):
            flat[key] = cell
        elif are_scalars(cell):
            flat[key] = (" > " if vocabulary.names_paths(key) else ";").join(map(cell_text, cell))
    return flat


def _read(rows: _Rows, options: TableOptions, notices: list[str]) -> Draft:
    return parse_cells(csv_of_rows(rows), options, notices, has_titles=options.header is None)
