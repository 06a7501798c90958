"""Files that are written whole, and read back after a crash or a spreadsheet."""

import csv
import io
from dataclasses import replace
from pathlib import Path

import pytest

from harness.store.files import atomic_writer, write_atomically
from harness.store.rows import COLUMNS, Row
from harness.store.runs import read_rows
from harness.support.text import csv_line


def test_a_failed_write_leaves_the_old_file_and_nothing_else():
    write_atomically("kept.txt", "old")
    with pytest.raises(ZeroDivisionError), atomic_writer("kept.txt") as stream:
        stream.write(b"new" * (1 // 0))
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("kept.txt", "old")]
    with pytest.raises(FileNotFoundError) as caught:
        write_atomically("nowhere/file.txt", "")
    assert caught.value.filename == str(Path("nowhere/file.txt"))


def test_a_file_cut_at_any_byte_gives_whole_rows_only():
    rows = [
        Row(
            "=cmd", 'a,"b"', 5, 0, "ok", 7, 6.5, 4, longest_label_fields=(("id", 7),), compiled=True
        ),
        Row("NA", "01", 5, 1, "error", message="-x, y"),
    ]
    bare = [replace(row, message="") for row in rows]
    header = csv_line(COLUMNS)
    text = header + "".join(row.to_csv() for row in rows)
    for end in range(len(header), len(text) + 1):
        Path("cut.csv").write_text(text[:end])
        found = read_rows(Path("cut.csv"))
        assert [replace(row, message="") for row in found] == bare[: len(found)]
        assert len(found) >= text[:end].count("\n") - 1
    assert found == rows


@pytest.mark.parametrize(
    ("delimiter", "encoding", "ending"),
    [(";", "utf-8-sig", "\r\n"), ("\t", "utf-16", "\r\n"), (",", "utf-8", "\r")],
)
def test_rows_survive_a_spreadsheet(delimiter, encoding, ending):
    rows = [
        Row("é", "=x", 5, 0, "ok", 7, 6.5, 4, compiled=True),
        Row("b", "x", 5, 0, "wrong", message="no; no, no"),
    ]
    header, *lines = csv.reader([csv_line(COLUMNS), *(row.to_csv() for row in rows)])
    spelling = {"True": "TRUE", "6.5": "6,5" if delimiter == ";" else "6.5"}
    lines = [[spelling.get(cell, cell) for cell in line] for line in lines]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending)
    writer.writerows([[name.upper() for name in header], [""] * len(header), *lines])
    Path("saved.csv").write_bytes(text.getvalue().removesuffix(ending).encode(encoding))
    assert read_rows(Path("saved.csv")) == rows


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b"\xe9,x,5,0,ok,7,1", "the text is not UTF-8"),
        (b"a,x,5,0,ok,7,nan", "'nan' is not a valid value"),
    ],
)
def test_a_doubtful_row_is_refused_with_its_line(line, message):
    Path("r.csv").write_bytes(b"scheme,generator,n,seed,status,max_bits,mean_bits\n%s\n" % line)
    with pytest.raises(ValueError, match=f"r.csv, line 2: {message}"):
        read_rows(Path("r.csv"))
