"""What a user may say about a table."""

import csv
from collections.abc import Sequence
from typing import NamedTuple, Self

from generators.files.messages import shown

DELIMITER_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_BY_NAME = {name: mark for mark, name in DELIMITER_NAMES.items()} | {"\\t": "\t", "pipe": "|"}


SHAPES = ("edges", "levels", "paths", "indented", "adjacency", "matrix", "linkage")


class TableOptions(NamedTuple):
    columns: tuple[str, ...] = ()
    header: bool | None = None
    delimiter: str | None = None
    shape: str | None = None
    literal: bool = False
    sheet: str | None = None

    @classmethod
    def checked(
        cls,
        columns: str | Sequence[str | int] | None,
        header: bool | None,
        delimiter: str | None,
        shape: str | None,
        literal: bool,
    ) -> Self:
        if shape is not None and shape not in SHAPES:
            raise ValueError(f"unknown shape {shown(shape)}; the shapes are {', '.join(SHAPES)}")
        return cls(
            () if columns is None else _columns(columns, shape or "edges"),
            header,
            None if delimiter is None else _one_character(delimiter),
            shape,
            literal,
        )

    @property
    def column_names(self) -> list[str]:
        """The columns that were given by name rather than by number."""
        return [column for column in self.columns if not column.isdecimal()]


def _columns(columns: str | Sequence[str | int], shape: str) -> tuple[str, ...]:
    listed = next(csv.reader([columns.replace("\n", " ")])) if isinstance(columns, str) else columns
    words = tuple(str(column).strip() for column in listed)
    if shape in ("matrix", "linkage"):
        raise ValueError(f"--shape {shape} reads every column, so it takes no --columns")
    if shape in ("paths", "indented") and len(words) != 1:
        raise ValueError(f"with --shape {shape}, --columns takes one name or number")
    if (shape in ("edges", "adjacency") and len(words) != 2) or not words or not all(words):
        raise ValueError(
            "--columns takes two names or numbers, the child's first, as in "
            f"--columns id,parent or --columns 1,3, "
            f"unless --shape says otherwise; got {shown(','.join(words))}"
        )
    return words


def _one_character(delimiter: str) -> str:
    mark = _BY_NAME.get(delimiter.lower(), delimiter)
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n':
        raise ValueError(
            f"--delimiter takes one ASCII character, or {', '.join(DELIMITER_NAMES.values())}; "
            f"got {shown(delimiter)}"
        )
    return mark
