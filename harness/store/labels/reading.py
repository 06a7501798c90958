"""Read label files, which an editor, a spreadsheet or a query engine may have saved since."""

import csv
import io
import itertools
import json
import numbers
import os
import re
import reprlib
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

import schemes
from generators.files import limits, source
from generators.files.decoding import to_utf8
from generators.files.messages import at_line, shown
from harness.store.labels import COLUMNS, ID_COLUMN, PARQUET_KEY, PARQUET_MARK
from harness.store.labels.encoding_id import ID_PATTERN
from harness.support.text import listed, printable, spreadsheet_original
from schemes import Labels, Scheme
from schemes.core.label_arrays import LAYOUT
from schemes.core.labels import TextLabels, is_bit_string

Notify = Callable[[str], object]
Row = tuple[int, list[str]]  # The line, and the cells.
# The line, the name, the bits or else the code, the scheme, and the encoding's id or "".
Record = tuple[int, str, str | int, str, str]

DELIMITERS = ",;\t|"
SAMPLED_ROWS = 50  # A title may stand above the header.
_MAX_CELL_LENGTH = 2**31 - 1
_CODE = re.compile("[1-9][0-9]{0,4000}")


class LabelFile(NamedTuple):
    """The columns of a label file."""

    names: Any  # A list, or an Arrow column.
    labels: Labels
    scheme: Scheme
    ids: Mapping[str, int]  # How many rows have each encoding id.
    is_as_written: bool = False  # Known of Parquet only.


def read_labels(path: str | os.PathLike[str], notify: Notify) -> LabelFile:
    """Return the columns of a label file in any format, and pass each guess to `notify`."""
    content = read_content(path, notify)
    return _from_text(content) if isinstance(content, str) else _from_parquet(content)


def read_content(path: str | os.PathLike[str], notify: Notify) -> Any:
    """Return a file's text, or the table in a Parquet file or in a folder of Parquet files."""
    file = Path(path)
    if os.fspath(path) != "-" and file.is_dir():
        parts = [_read_parquet(part.read_bytes()) for part in sorted(file.glob("[!._]*.parquet"))]
        if not parts:
            raise ValueError("it is a folder with no .parquet file")
        try:
            return pa.concat_tables(parts, promote_options="default").replace_schema_metadata()
        except pa.ArrowException:
            raise ValueError("its files have columns of different types") from None
    # Labels take more room than their tree's file, so its size limit must not refuse them.
    is_large = file.is_file() and file.stat().st_size > limits.MAX_BYTES
    data = file.read_bytes() if is_large else source.load(os.fspath(path))
    is_parquet = data.startswith(PARQUET_MARK) and b"\0" in data  # PAR1 is also a gene.
    return _read_parquet(data) if is_parquet else decode(data, notify)


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name in front of any ValueError or TypeError that the block raises."""
    name = source.describe(os.fspath(path))
    try:
        yield
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name}: {error}") from None


def _one_scheme(names: list[str]) -> Scheme:
    if not names:
        raise ValueError("it holds no labels")
    if len(names) > 1:
        raise ValueError(
            f"it mixes the schemes {listed(map(shown, names), 3)}: "
            "labels can only be decoded with others from the same run of encode"
        )
    try:
        return schemes.get(names[0])
    except ValueError as error:
        if str(error).startswith("unknown scheme"):
            raise ValueError(
                f"{error} (a plugin's labels need --plugin FILE.py, or schemes.register)"
            ) from None
        raise


def text_array(names: Any) -> Any:
    """Return the names in any sequence or column, as one Arrow array of strings."""
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise TypeError(f"expected a sequence of node names, got {reprlib.repr(names)}")
    if not isinstance(names, pa.Array | pa.ChunkedArray):
        names = names if hasattr(names, "__len__") else list(names)
        try:
            names = pa.array(names)
        except (pa.ArrowException, UnicodeError, OverflowError):
            names = pa.array(map(name_text, names))
    names = _whole_numbers(names, "a node's name", pa.decimal128(38))
    kind = names.type.value_type if pa.types.is_dictionary(names.type) else names.type
    if names.null_count:
        raise ValueError(f"the name at index {names.is_null().index(True)} is missing")
    if len(names) and not re.fullmatch(r"u?int\d+|decimal.*|(large_)?string(_view)?", str(kind)):
        raise TypeError(f"a node's name is a string or a whole number, got {kind} values")
    names = names.cast(pa.large_string())
    if isinstance(names, pa.ChunkedArray):
        return names.chunk(0) if names.num_chunks == 1 else names.combine_chunks()
    return names


def name_text(name: object) -> str:
    """Return a node's name as text. A whole number stands for its digits."""
    if isinstance(name, str):  # Half a surrogate pair is spelt out, as in a CSV file.
        return name if name.isascii() else name.encode(errors="backslashreplace").decode()
    if isinstance(name, numbers.Integral):
        return str(name)
    if isinstance(name, Decimal) and name.is_finite() and name == int(name):
        return str(int(name))
    raise TypeError(f"a node's name is a string or a whole number, got {reprlib.repr(name)}")


def _whole_numbers(column: Any, what: str, kind: Any) -> Any:
    """Return `column` with decimals cast to `kind`. Spark stores uint64 columns as decimals."""
    try:
        return column.cast(kind) if pa.types.is_decimal(column.type) else column
    except pa.ArrowException:
        raise ValueError(f"{what} is a decimal with a fraction, or out of range") from None


def _read_parquet(data: bytes) -> Any:
    try:
        file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        table = file.read()
        # No checksum covers a count of rows.
        if len(table) != file.metadata.num_rows:
            raise ValueError(f"it has {len(table):,} of its {file.metadata.num_rows:,} rows")
        for column in table.columns:
            # Nor does one cover a dictionary's length, and older pyarrow does not check indices
            # against it.
            column.validate(full=pa.types.is_dictionary(column.type))
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = printable(str(error).strip().partition("\n")[0])
        raise ValueError(f"the Parquet file is damaged or cut short: {cause}") from None
    return table


def _from_parquet(table: Any) -> LabelFile:
    try:
        # Another program may have dropped the metadata. A later layout will rename its column.
        about = json.loads((table.schema.metadata or {}).get(PARQUET_KEY, "{}"))
        layout, rows = about.get("array_layout", 1), about.get("rows")
    except (ValueError, AttributeError):
        raise ValueError("the Parquet file's metadata is damaged") from None
    if layout != LAYOUT:
        raise ValueError(f"its labels are in array layout {layout!r}: upgrade treelabel to read it")
    if missing := [name for name in COLUMNS if table.column_names.count(name) != 1]:
        raise ValueError(
            f"it is not a file of labels: it needs one column each for {listed(missing)}"
        )
    names, codes, found = (table[name] for name in COLUMNS)
    if found.null_count:
        raise ValueError("a row's scheme is missing")
    scheme = _one_scheme(text_array(pc.unique(found)).to_pylist())
    if "string" in str(codes.type):  # A CSV or JSON Lines file that another program converted.
        labels = _from_bits([text and text.removeprefix("0b") for text in codes.to_pylist()])
    else:
        labels = Labels.from_arrow(_whole_numbers(codes, "a label", pa.uint64()))
    ids = {}
    if table.column_names.count(ID_COLUMN) == 1 and "string" in str(table[ID_COLUMN].type):
        counts = pc.value_counts(table[ID_COLUMN].cast(pa.large_string())).to_pylist()
        ids = {count["values"] or "": count["counts"] for count in counts}
    return LabelFile(names, labels, scheme, ids, rows == len(table))


def _from_bits(texts: list[str]) -> Labels:
    """Return bit strings as labels in the form that the compiled decoders read."""
    return Labels.from_arrow(TextLabels(texts).to_arrow())


def decode(data: bytes, notify: Notify) -> str:
    """Return the text in `data`. Valid UTF-8 is kept as it is, as names may hold any character."""
    if b"\0" not in data[:16]:
        with suppress(UnicodeDecodeError):
            return data.decode("utf-8-sig").removesuffix("\x1a")
    guesses: list[str] = []
    try:
        text = to_utf8(data, None, guesses)[0].decode()
    except ValueError as error:
        line = re.match(r"(line \d+: )?", str(error))
        raise ValueError(f"{line and line[0]}this is not text in UTF-8 or UTF-16") from None
    for guess in guesses:
        notify(f"{guess.partition(';')[0]}; if names come out wrong, save it as UTF-8")
    return text


def split_rows(lines: Iterable[str], delimiter: str, padded: bool) -> Iterator[Row]:
    """Yield each row as soon as its last line has come. A blank row has no cells."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=padded, strict=not padded)
    limit, line = csv.field_size_limit(_MAX_CELL_LENGTH), 1
    try:
        for cells in reader:
            yield line, cells if "".join(cells).strip() else []
            line = reader.line_num + 1
    except csv.Error:
        raise at_line(line, "a quote is never closed, or text follows its close") from None
    finally:
        csv.field_size_limit(limit)


def first_rows(text: str, delimiter: str, padded: bool) -> list[Row]:
    """Return the first rows that are not blank, stopping at one that cannot be split."""
    rows = split_rows(io.StringIO(text[: 2**20], newline=""), delimiter, padded)
    sample: list[Row] = []
    with suppress(ValueError):
        sample += itertools.islice((row for row in rows if row[1]), SAMPLED_ROWS)
    return sample


def _from_text(text: str) -> LabelFile:
    records = _json_records(text) if re.match(r"\s*\{", text) else _csv_records(text)
    names, labels, codes = [], [], []
    found, ids = Counter[str](), Counter[str]()
    for line, name, label, scheme, id_ in records:
        if isinstance(label, int):
            codes.append((line, label))
            label = bin(label)[3:]
        elif not is_bit_string(label):
            raise at_line(line, f"a label is 0s and 1s, got {shown(label)}")
        is_new = scheme not in found or id_ not in ids
        if is_new and (not scheme or _is_cut(scheme, found, text) or _is_cut(id_, ids, text)):
            raise at_line(line, "the row is cut short, or its scheme is missing")
        names.append(name)
        labels.append(label)
        found[scheme] += 1
        ids[id_] += 1
    # A Parquet file saved as text holds codes. Only a digit from 2 to 9 distinguishes them from
    # bits.
    if codes and (len(codes) < len(labels) or all(is_bit_string(str(c)) for _, c in codes)):
        raise _bare_label(*codes[0])
    scheme_of_all = _one_scheme(list(found))
    return LabelFile(names, _from_bits(labels), scheme_of_all, ids)


def _is_cut(cell: str, earlier: Mapping[str, int], text: str) -> bool:
    """Return whether the text ends in the middle of a cell that earlier rows have in full."""
    is_last = cell not in earlier and text.endswith(cell or ",")
    return is_last and any(whole.startswith(cell) for whole in earlier)


def _bare_label(line: int, label: object) -> ValueError:
    cause = "lacks its 0b (in JSON, its quotes), so it may have lost its first zeros"
    return at_line(line, f"the label {shown(str(label))} {cause}")


def _json_records(text: str) -> Iterator[Record]:
    for line, row in enumerate(io.StringIO(text, newline=""), 1):
        if row.isspace():
            continue
        try:
            record = json.loads(row.removeprefix("\ufeff"))
            name, label, scheme = record["node"], record["label"], record["scheme"]
        except (ValueError, RecursionError):
            raise at_line(
                line, "this is not a complete line of JSON: the file is damaged"
            ) from None
        except (KeyError, TypeError):
            raise at_line(line, "a row needs the fields node, label and scheme") from None
        is_label = type(label) is str or (type(label) is int and label > 0)
        if type(name) not in (str, int) or not is_label or type(scheme) is not str:
            raise at_line(line, "node, label and scheme must be strings: a number loses its zeros")
        label = label.removeprefix("0b") if type(label) is str else label
        yield line, str(name), label, scheme, str(record.get(ID_COLUMN) or "")


def _csv_records(text: str) -> Iterator[Record]:
    delimiter, header_line, header = _find_header(text)
    columns = _column_names(header)
    node_at, label_at, scheme_at = places = [columns.index(column) for column in COLUMNS]
    id_at = columns.index(ID_COLUMN) if ID_COLUMN in columns else sys.maxsize
    # Spaces around a name are part of it, unless the header shows that an editor added them.
    padded = any(header[place] != header[place].strip() for place in places)
    width = max(places) + 1
    for line, cells in split_rows(io.StringIO(text, newline=""), delimiter, padded):
        if line <= header_line or not cells:
            continue
        if len(cells) < width or "".join(cells[len(header) :]).strip():
            if ID_COLUMN in cells or ID_PATTERN.match(cells[-1]):
                raise at_line(line, f"it mixes rows with and without an {ID_COLUMN}")
            raise at_line(line, f"{len(cells)} cells under {len(header)} columns")
        name = cells[node_at].strip() if padded else cells[node_at]
        label, scheme = cells[label_at].strip(), cells[scheme_at].strip()
        id_ = cells[id_at].strip() if id_at < len(cells) else ""
        if label.startswith(("0b", "0B")):
            yield line, spreadsheet_original(name), label[2:], spreadsheet_original(scheme), id_
        elif _CODE.fullmatch(label):
            yield line, name, int(label), scheme, id_
        elif _column_names([name, label, scheme]) != list(COLUMNS):  # Else two files were joined.
            raise _bare_label(line, label)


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
