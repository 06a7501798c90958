"""Tables that come as cells: DataFrames, Parquet and workbooks."""

import io
import re
import uuid
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from generators.files import limits
from generators.files.frames import read_frame

FAMILY = {"1": None, "2": "1", "3": "1", "4": "2"}
FRAME = pd.DataFrame({"id": [1, 2, 3, 4], "note": list('#,"\n'), "parent": [None, 1, 1, 2]})
SHEET = "xl/worksheets/sheet2.xml"
ROWS = [["id", "parent"], [1, None], [2, 1.0], [3, "1"], [4, 2]]


def _workbook(merged=(), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _open_document(rows):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    spaces = " ".join(
        f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext")
    )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as package:
        package.writestr("mimetype", kind)
        package.writestr("META-INF/manifest.xml", "<manifest/>")
        package.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()


def _parquet(**columns):
    pyarrow.parquet.write_table(pa.table(columns), stream := io.BytesIO())
    return stream.getvalue()


def _edited(package, old, new):
    with zipfile.ZipFile(io.BytesIO(package)) as source:
        members = {name: source.read(name) for name in source.namelist()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
        for name, content in members.items():
            copy.writestr(name, content.replace(old, new))
    return stream.getvalue()


def _cell(text, more=""):
    start = f'<table:table-cell office:value-type="string" {more}>'
    return f"{start}<text:p>{text}</text:p></table:table-cell>"


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.astype("category"),
        FRAME.set_index("id"),
        FRAME.iloc[[2, 0, 3, 1]],
        FRAME.assign(parent=[0, 1, 1, 2], extra=[[1], [], None, [2]]),
        pd.DataFrame({"parent": [None, "1", "1", "2"]}, index=list("1234")),
    ],
)
def test_frames_and_their_parquet_files(read, parent_names, frame):
    assert parent_names(read_frame(frame)) == FAMILY
    assert parent_names(read(frame.to_parquet(), "data")) == FAMILY


def test_a_parquet_file_that_lost_rows_is_refused(read):
    data = pd.DataFrame({"child": range(1, 11), "parent": range(10)}).to_parquet()
    # The footer holds each count of 10 rows as these two bytes. The row group's comes last.
    before, _, after = data.rpartition(b"\x16\x14")
    with pytest.raises(ValueError, match="it has 8 of its 10 rows"):
        read(before + b"\x16\x10" + after, "data")


@pytest.mark.parametrize("kind", [(20, 0), (38, 10)])
@pytest.mark.parametrize("offset", [0, 10**19])
def test_decimal_ids_are_whole_numbers(read, parent_names, kind, offset):
    def column(*ids):
        return pa.array([Decimal(id and id + offset) for id in ids], pa.decimal128(*kind))

    graph = read(_parquet(id=column(1, 2, 3), parent=column(0, 1, 1)))
    top, *others = (str(id + offset) for id in (1, 2, 3))
    assert parent_names(graph) == {top: None} | dict.fromkeys(others, top)


@pytest.mark.parametrize("n", [3, 5000])
def test_unused_parquet_columns_do_no_harm(read, n):
    unused = {
        "until": pa.array([2**62] * n, pa.timestamp("ms")),
        "seen": pa.array([1] * n, pa.timestamp("ns", "Nowhere/Else")),
        "days": pa.array([[2**30]] * n, pa.list_(pa.date32())),
        "text": pa.array([b"\xff"] * n).view(pa.string()),
    }
    graph = read(_parquet(**unused, id=range(n), parent=[None, *range(n - 1)]))
    assert graph.parents.tolist() == list(range(-1, n - 1))


@pytest.mark.parametrize(
    ("cell", "cause"), [("#REF!", "an error"), ("#N/A", "an error"), ("=A2", "a formula")]
)
def test_a_cell_with_no_value_is_refused_only_where_it_is_read(read, parent_names, cell, cause):
    levels = [["Level 1", "Level 2", "Price"], ["a", "b", cell], ["a", "c", cell]]
    for rows, place in (
        ([*ROWS, [5, cell]], "B6"),
        ([*ROWS, [cell, 1]], "A6"),
        ([["id", "parent"], [1, cell], [2, cell]], "B2"),
        ([*levels, [cell, "d", 1]], "A4"),
        ([[*levels[0][:2], "Level 3"], *levels[1:]], "C2"),
        ([["", *"abc"], ["a", 0, 1, cell], ["b", 1, 0, 0], ["c", 1, 0, 0]], "D2"),
    ):
        for literal in False, True:
            with pytest.raises(ValueError, match=f"cell {place} holds {cause}"):
                read(_workbook(S=rows), literal=literal)
    rows = [[cell], ["note", *ROWS[0]], *([cell, *row] for row in ROWS[1:])]
    assert parent_names(read(_workbook(S=rows))) == FAMILY
    assert read(_workbook(S=levels)).n == 3


def test_a_formula_counts_by_its_stored_value(read, parent_names):
    book = _workbook(S=[*ROWS, [5, "=A2"]])
    stored = re.search(rb'<c r="B6">.*?</c>', zipfile.ZipFile(io.BytesIO(book)).read(SHEET))[0]

    def with_value(kind, value):
        return _edited(book, stored, f'<c r="B6" t="{kind}"><f>A2</f>{value}</c>'.encode())

    assert parent_names(read(with_value("n", "<v>1</v>"))) == FAMILY | {"5": "1"}
    assert parent_names(read(with_value("str", "<v/>"))) == FAMILY | {"5": None}
    # XlsxWriter stores 0 until the workbook is calculated.
    for kind, value in ("n", "<v>0</v>"), ("str", ""), ("e", "<v>#SPILL!</v>"):
        with pytest.raises(ValueError, match="cell B6 holds"):
            read(with_value(kind, value))


@pytest.mark.parametrize(
    "cell",
    [
        '<table:table-cell table:formula="of:=A2"/>',
        _cell("Err:502", 'table:formula="of:=A9" calcext:value-type="error"'),
    ],
)
def test_an_open_document_cell_with_no_value(read, cell):
    rows = _cell("id") + _cell("parent"), _cell("b") + _cell("a"), _cell("c") + cell
    document = _open_document("".join(f"<table:table-row>{row}</table:table-row>" for row in rows))
    with pytest.raises(ValueError, match="cell B3 holds"):
        read(document, "t.ods")


def test_frames_of_other_kinds(parent_names):
    assert parent_names(read_frame(pd.DataFrame(ROWS[1:], columns=ROWS[0]))) == FAMILY
    assert parent_names(read_frame(pd.DataFrame([[2, 1], [3, 1], [4, 2]]))) == FAMILY
    assert read_frame(pd.DataFrame({"parent": [-1, 0, 0]})).parents.tolist() == [-1, 0, 0]
    unclear = FRAME.set_axis(list("pqr"), axis=1)
    with pytest.raises(ValueError, match="--columns"):
        read_frame(unclear)
    assert parent_names(read_frame(unclear, columns=["p", "r"])) == FAMILY
    ids = [uuid.UUID(int=2**127 + i).bytes for i in range(2)]
    assert read_frame(pd.DataFrame({"id": ids, "parent": [None, ids[0]]})).parents[1] == 0


def test_a_sheet_with_a_title_and_margins(read, parent_names):
    rows = [[], [None, "Staff, May"], [], *([None, *row] for row in ROWS)]
    graph = read(_workbook(["B2:C2"], Staff=rows), "data")
    assert parent_names(graph) == FAMILY
    assert (graph.format, graph.table.header_line, graph.table.delimiter) == ("workbook", 4, None)


def test_several_sheets_need_a_choice(read):
    book = _workbook(A=ROWS, B=ROWS[:3])
    with pytest.raises(ValueError, match="--sheet, from 'A', 'B'"):
        read(book)
    assert [read(book, sheet=sheet).n for sheet in ("A", "b", 3)] == [4, 2, 2]
    with pytest.raises(ValueError, match="no sheet 'C'"):
        read(book, sheet="C")


def test_a_cell_merged_downwards_stands_in_each_row(read, parent_names):
    rows = [["parent", "child"], [1, 2], [None, 3], [2, 4]]
    assert parent_names(read(_workbook(["A2:A3"], S=rows))) == FAMILY
    cells = [
        _cell("parent") + _cell("child"),
        _cell(1, 'table:number-rows-spanned="2"') + _cell(2),
        "<table:covered-table-cell/>" + _cell(3),
        _cell(2) + _cell(4),
    ]
    document = _open_document("".join(f"<table:table-row>{row}</table:table-row>" for row in cells))
    assert parent_names(read(document, "t.ods")) == FAMILY


def test_small_workbooks_that_span_billions_of_cells(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream := io.BytesIO())
    row = _cell("a", 'table:number-columns-repeated="16000"')
    rows = f'<table:table-row table:number-rows-repeated="1000000">{row}</table:table-row>'
    for content in stream.getvalue(), _open_document(rows):
        with pytest.raises(ValueError, match="cells is past the size limit"):
            read(content)


def test_packed_files_are_held_to_the_byte_limit(read, monkeypatch):
    frame = pd.DataFrame({"child": ["x" * 999] * 500, "parent": "y"})
    packed = frame.to_parquet(), _workbook(S=frame.to_numpy().tolist())
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    for content in packed:
        assert len(content) < limits.MAX_BYTES
        with pytest.raises(ValueError, match="size limit"):
            read(content)


def test_damaged_files_are_refused(read):
    for content, message in (FRAME.to_parquet(), "Parquet"), (_workbook(S=ROWS), "workbook"):
        with pytest.raises(ValueError, match=message):
            read(content[:-99])
