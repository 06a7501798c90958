"""Excel and OpenDocument workbooks, opened by calamine. One sheet is read, as a table."""

import io
import re
import struct
import zipfile
import zlib
from functools import partial
from typing import Any, TypeAlias

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from generators.files.frames import csv_of_rows
from generators.files.graph import Draft
from generators.files.limits import check_bytes, check_count
from generators.files.markup import walk
from generators.files.messages import shown
from generators.files.table.options import TableOptions
from generators.files.table.reading import parse_cells
from generators.files.table.vocabulary import VALUELESS

Merge: TypeAlias = tuple[tuple[int, int], tuple[int, int]]  # the first and last (row, column)

_CELL_PLACE = re.compile(rb"""<(?:\w++:)?c\s(?>[^<>]*?\br=["']([A-Z]++)(\d{1,9}))[^<>]*+(?<!/)>""")
_CELL = re.compile(r"<((?:\w++:)?)c(\s[^<>]*+|)(?<!/)>((?:[^<]++|<(?!/?(?:\w++:)?c[\s>]))*+)</\1c>")
_FORMULA = re.compile(r"[<:]f[\s/>]")
_KIND = re.compile(r"""\st=["'](\w++)["']""")
_VALUE = re.compile(r"<(?:\w++:)?(?:v|is)(?:\s[^<>]*+)?>([^<]*+)|<(?:\w++:)?v */>")
_OPEN_CELL = re.compile(r"<table:table-cell\s[^<>]*+>")
# In .xls, an error as a constant and as a formula's result. Each record starts with its place.
_XLS_ERROR = re.compile(rb"(?s)\x05\x02\x08\0(.{4}).{3}\x01|\x06\0..(.{4})..\x02\0.\0\0\0\xff\xff")
_ERROR = f"{VALUELESS}an error; mend it"
_UNCALCULATED = f"{VALUELESS}a formula that was never calculated; open the workbook and save it"


def parse(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    try:
        data, merges = _checked_package(data) if data.startswith(b"PK") else (data, {})
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        chosen = _named(book, options.sheet) if options.sheet else _only_one(book, notices)
        check_count((chosen.total_height + 1) * (chosen.total_width + 1), "cells")
        rows = chosen.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"the workbook cannot be opened ({error}); save it as CSV") from None
    for record in () if data.startswith(b"PK") else _XLS_ERROR.finditer(data):
        row, column = struct.unpack("<HH", record[1] or record[2])
        if row < len(rows) and rows[row][column : column + 1] == [""]:
            rows[row][column] = _ERROR
    valueless = _place_valueless(rows)
    # A cell merged downwards stands in each of its rows. One merged sideways stays one cell.
    for (top, column), (bottom, _) in chosen.merged_cell_ranges or merges.get(chosen.name, ()):
        for cells in rows[top + 1 : bottom + 1]:
            if column < len(cells) and any(cell != "" for cell in cells):
                cells[column] = rows[top][column]
    try:
        return parse_cells(csv_of_rows(rows), options, notices)
    except ValueError as error:
        if valueless and str(error) not in valueless:  # It may well be the cause.
            raise ValueError(f"{error}. Besides, {valueless[0]}") from None
        raise


def _place_valueless(rows: list[list[Any]]) -> list[str]:
    """Write into each marked cell the message that refuses it, should its column be read."""
    messages = []
    for row, cells in enumerate(rows, 1):
        for column in (c for c, cell in enumerate(cells) if cell in (_ERROR, _UNCALCULATED)):
            what = cells[column].removeprefix(VALUELESS)
            messages.append(f"cell {_letters(column)}{row} holds {what}")
            cells[column] = VALUELESS + messages[-1]
    return messages


def _letters(column: int) -> str:
    return _letters(column // 26 - 1) + chr(ord("A") + column % 26) if column >= 0 else ""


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


def _checked_package(data: bytes) -> tuple[bytes, dict[str, list[Merge]]]:
    """A zipped workbook with its valueless cells marked, and OpenDocument's merges by sheet.

    calamine reports a cell with no value as a blank. It takes memory for the whole rectangle
    around a sheet's cells, and ends the process if there is none, so that is measured first.
    """
    marked = io.BytesIO()
    spans = _OpenDocumentSpans()
    with zipfile.ZipFile(io.BytesIO(data)) as package, zipfile.ZipFile(marked, "w") as copy:
        names = package.namelist()
        if not any(name == "content.xml" or name.startswith("xl/") for name in names):
            raise ValueError("this is a zip archive, and no workbook: unpack it")
        check_bytes(sum(member.file_size for member in package.infolist()))
        # XlsxWriter stores 0 as each formula's value, and asks for them to be calculated.
        book = package.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
        mark_cell = partial(_marked_cell, b'fullCalcOnLoad="1"' in book)
        for name in dict.fromkeys(names):
            content = package.read(name)  # This fails on a member larger than it claims.
            if name == "content.xml":
                text = _OPEN_CELL.sub(_marked_open_cell, content.decode(errors="replace"))
                walk(text, spans.start, lambda _tag: None, [])
                content = text.encode()
            elif re.match(r"xl/.*\.xml$", name) and re.search(rb"[<:]f\b|t=.e\b", content):
                content = _CELL.sub(mark_cell, content.decode(errors="replace")).encode()
            rows = columns = 0
            for place in _CELL_PLACE.finditer(content):
                rows = max(rows, int(place[2]))
                columns = max(columns, _column_number(place[1]))
            check_count(rows * columns, "cells")
            copy.writestr(name, content)
    return marked.getvalue(), spans.merges


def _marked_cell(is_stale: bool, cell: re.Match[str]) -> str:
    prefix, attributes, content = cell.groups()
    kind, value = "".join(_KIND.findall(attributes)), _VALUE.search(content)
    is_missing = not value or (not value[1] and kind not in ("str", "inlineStr"))
    is_stand_in = is_stale and value and value[1] == "0"
    if kind != "e" and not (_FORMULA.search(content) and (is_missing or is_stand_in)):
        return cell[0]
    text = f"<{prefix}v>{_ERROR if kind == 'e' else _UNCALCULATED}</{prefix}v>"
    return f'<{prefix}c{_KIND.sub("", attributes)} t="str">{text}</{prefix}c>'


def _marked_open_cell(start: re.Match[str]) -> str:
    tag, is_error = start[0], 'value-type="error"' in start[0]
    if not is_error and ("table:formula=" not in tag or "value-type=" in tag):
        return tag
    counts = "".join(re.findall(r'\stable:number-[\w-]++="\d++"', tag))
    value = f'office:string-value="{_ERROR if is_error else _UNCALCULATED}"'
    end = "/>" if tag.endswith("/>") else ">"
    return f'<table:table-cell{counts} office:value-type="string" {value}{end}'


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
