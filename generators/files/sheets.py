"""Excel and OpenDocument workbooks, opened by calamine. One sheet is read, as a table."""

import io
import re
import zipfile
import zlib
from typing import Any, TypeAlias

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from generators.files.frames import csv_of_rows
from generators.files.graph import Draft
from generators.files.limits import check_bytes, check_count
from generators.files.markup import walk
from generators.files.messages import shown
from generators.files.table.options import TableOptions
from generators.files.table.reading import parse_cells

Merge: TypeAlias = tuple[tuple[int, int], tuple[int, int]]  # the first and last (row, column)

_CELL_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")


def parse(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    try:
        merges = _check_package(data) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        chosen = _named(book, options.sheet) if options.sheet else _only_one(book, notices)
        check_count((chosen.total_height + 1) * (chosen.total_width + 1), "cells")
        rows = chosen.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"the workbook cannot be opened ({error}); save it as CSV") from None
    # A cell merged downwards stands in each of its rows. One merged sideways stays one cell.
    for (top, column), (bottom, _) in chosen.merged_cell_ranges or merges.get(chosen.name, ()):
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row) and any(cell != "" for cell in row):
                row[column] = rows[top][column]
    return parse_cells(csv_of_rows(rows), options, notices)


def _named(book: CalamineWorkbook, sheet: str) -> Any:
    names = book.sheet_names
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {name.casefold(): name for name in names}
    if sheet.casefold() not in known:
        raise ValueError(f"--sheet: there is no sheet {shown(sheet)}, only {_listed(names)}")
    return book.get_sheet_by_name(known[sheet.casefold()])


def _only_one(book: CalamineWorkbook, notices: list[str]) -> Any:
    filled = [
        (sheet, about.visible == SheetVisibleEnum.Visible and min(sheet.height, sheet.width) > 1)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet
        and (sheet := book.get_sheet_by_name(about.name)).height
    ]
    # Beside a table, a hidden sheet or one column of notes is no rival.
    sheets = [sheet for sheet, is_table in filled if is_table] or [sheet for sheet, _ in filled]
    if not sheets:
        raise ValueError("every sheet of the workbook is empty")
    if len(sheets) > 1:
        names = _listed([sheet.name for sheet in sheets])
        raise ValueError(f"several sheets hold data; pick one with --sheet, from {names}")
    if len(filled) > 1:
        notices.append(f"the sheet {shown(sheets[0].name)} was read; --sheet picks another")
    return sheets[0]


def _listed(names: list[str]) -> str:
    return ", ".join(map(shown, names))


def _check_package(data: bytes) -> dict[str, list[Merge]]:
    """Hold a zipped workbook to the size limits. Return OpenDocument's merges, by sheet.

    calamine takes memory for the whole rectangle around a sheet's cells, and ends the process
    if there is none, so the rectangle is measured first.
    """
    spans = _OpenDocumentSpans()
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        names = package.namelist()
        if not any(name == "content.xml" or name.startswith("xl/") for name in names):
            raise ValueError("this is a zip archive, and no workbook: unpack it")
        check_bytes(sum(member.file_size for member in package.infolist()))
        for name in names:
            content = package.read(name)  # This fails on a member larger than it claims.
            if name == "content.xml":
                walk(content.decode(errors="replace"), spans.start, lambda _tag: None, [])
            rows = columns = 0
            for place in _CELL_PLACE.finditer(content):
                rows = max(rows, int(place[2]))
                columns = max(columns, _column_number(place[1]))
            check_count(rows * columns, "cells")
    return spans.merges


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:9]:
        number = number * 26 + letter - ord("A") + 1
    return number


class _OpenDocumentSpans:
    """Follows the repeated and merged cells, since calamine reports neither."""

    def __init__(self) -> None:
        self.merges: dict[str, list[Merge]] = {}
        self._sheet: list[Merge] = []
        self._row = self._rows = self._column = self._widest = 0

    def start(self, tag: str, attributes: dict[str, str], _line: int) -> None:
        def count(what: str) -> int:
            stated = attributes.get(f"table:number-{what}", "")
            return int(stated) if stated.isdecimal() else 1

        if tag == "table:table":
            self._sheet = self.merges.setdefault(attributes.get("table:name", ""), [])
            self._rows = self._widest = 0
        elif tag == "table:table-row":
            self._row, self._column = self._rows, 0
            self._rows += count("rows-repeated")
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            if (span := count("rows-spanned")) > 1:
                self._sheet.append(((self._row, self._column), (self._row + span - 1, 0)))
            self._column += count("columns-repeated")
            if "office:value-type" in attributes:
                self._widest = max(self._widest, self._column)
                check_count(self._rows * self._widest, "cells")
