"""Tables that come as cells: DataFrames, Parquet and workbooks."""

import io
import uuid
import zipfile

import openpyxl
import pandas as pd
import pytest

from generators.files import limits
from generators.files.frames import read_frame

FAMILY = {"1": None, "2": "1", "3": "1", "4": "2"}
FRAME = pd.DataFrame({"id": [1, 2, 3, 4], "note": list('#,"\n'), "parent": [None, 1, 1, 2]})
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
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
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
