"""Read label files in CSV and JSON Lines, which an editor or a spreadsheet may have saved since."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterator
from contextlib import suppress

from generators.files.decoding import to_utf8
from generators.files.messages import at_line, shown
from harness.store.labels import COLUMNS
from harness.support.text import spreadsheet_original
from schemes.core.labels import is_bit_string

DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # Rows: a title may stand above it.
_LONGEST_CELL = 2**31 - 1

Record = tuple[int, str, str, str]  # The line, and the three columns.


def decode(data: bytes, notices: list[str]) -> str:
    """UTF-8 is taken as it is, since a name may hold any character; the rest as a tree's file."""
    if b"\0" not in data[:16]:
        with suppress(UnicodeDecodeError):
            return data.decode("utf-8-sig").removesuffix("\x1a")
    guesses: list[str] = []
    try:
        text = to_utf8(data, None, guesses)[0].decode()
    except ValueError as error:
        line = re.match(r"(line \d+: )?", str(error))
        raise ValueError(f"{line and line[0]}this is not text in UTF-8 or UTF-16") from None
    notices += [
        f"{guess.partition(';')[0]}; if names come out wrong, save it as UTF-8" for guess in guesses
    ]
    return text


def split_rows(text: str, delimiter: str, padded: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row that is not blank."""
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=padded, strict=not padded)
    limit, line = csv.field_size_limit(_LONGEST_CELL), 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise at_line(line, "a quote is never closed, or text follows its close") from None
    finally:
        csv.field_size_limit(limit)


def first_rows(text: str, delimiter: str, padded: bool = False) -> list[tuple[int, list[str]]]:
    """A sample to guess from, as far as it can be split."""
    rows: list[tuple[int, list[str]]] = []
    with suppress(ValueError):
        rows += itertools.islice(split_rows(text[: 2**20], delimiter, padded), _HEADER_WITHIN)
    return rows


def read_columns(text: str) -> tuple[list[str], list[str], list[str]]:
    """Each row's name and bits, and the distinct schemes."""
    records = _json_records(text) if re.match(r"\s*\{", text) else _csv_records(text)
    names, labels = [], []
    schemes: dict[str, int] = {}
    for line, name, label, scheme in records:
        if not is_bit_string(label):
            raise at_line(line, f"a label is 0s and 1s, got {shown(label)}")
        names.append(name)
        labels.append(label)
        if scheme not in schemes:
            if not scheme or (not text.endswith(("\n", "\r")) and _is_cut(scheme, schemes, text)):
                raise at_line(line, "the row's scheme is missing or cut short")
            schemes[scheme] = line
    return names, labels, list(schemes)


def _is_cut(scheme: str, earlier: dict[str, int], text: str) -> bool:
    return text.endswith(scheme) and any(whole.startswith(scheme) for whole in earlier)


def _json_records(text: str) -> Iterator[Record]:
    for line, row in enumerate(io.StringIO(text, newline=""), 1):
        if row.isspace():
            continue
        try:
            record = json.loads(row.removeprefix("\ufeff"))
            name, label, scheme = record["node"], record["label"], record["scheme"]
        except (ValueError, RecursionError):
            raise at_line(line, "this is no whole line of JSON: the file is damaged") from None
        except (KeyError, TypeError):
            raise at_line(line, "a row needs the fields node, label and scheme") from None
        if type(name) not in (str, int) or type(label) is not str or type(scheme) is not str:
            raise at_line(line, "node, label and scheme must be strings: a number loses its zeros")
        yield line, str(name), label.removeprefix("0b"), scheme


def _csv_records(text: str) -> Iterator[Record]:
    delimiter, header_line, header = _find_header(text)
    places = [_column_names(header).index(column) for column in COLUMNS]
    # Spaces round a name are its own, unless the header shows that an editor put them there.
    padded = any(header[place] != header[place].strip() for place in places)
    node_at, label_at, scheme_at = places
    width = max(places) + 1
    for line, cells in split_rows(text, delimiter, padded):
        if line <= header_line:
            continue
        if len(cells) < width or "".join(cells[len(header) :]).strip():
            raise at_line(line, f"{len(cells)} cells under {len(header)} columns")
        name, label = cells[node_at], cells[label_at].strip()
        if label.startswith(("0b", "0B")):
            name = spreadsheet_original(name.strip() if padded else name)
            yield line, name, label[2:], spreadsheet_original(cells[scheme_at].strip())
        elif _column_names(cells) != _column_names(header):  # Else two files were joined here.
            raise at_line(
                line, f"the label {shown(label)} lacks its 0b, so it may have lost its first zeros"
            )


def _find_header(text: str) -> tuple[str, int, list[str]]:
    for padded, delimiter in itertools.product((False, True), DELIMITERS):
        for line, cells in first_rows(text, delimiter, padded):
            if set(COLUMNS) <= set(_column_names(cells)):
                return delimiter, line, [f" {cell}" if padded else cell for cell in cells]
    raise ValueError(
        "it has no header with node, label and scheme: `treelabel encode` writes files of labels"
    )


def _column_names(cells: list[str]) -> list[str]:
    return [cell.lstrip("\ufeff").strip().lower() for cell in cells]
