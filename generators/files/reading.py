"""Read a file: fetch it, decode it, detect its format, parse it and root it."""

import os
from collections.abc import Callable, Sequence
from importlib import import_module

from generators.files import markdown, source
from generators.files.decoding import to_utf8
from generators.files.detection import detect_format, may_be_markdown, named_format, packed_format
from generators.files.graph import Draft, NamedGraph
from generators.files.limits import check_count
from generators.files.rooting import finished
from generators.files.table.options import TableOptions

# Loaded on demand, since each brings its own library.
_READERS = {
    "phyloxml": "phylogenies.parse_phyloxml",
    "nexml": "phylogenies.parse_nexml",
    "dot": "dot.parse",
    "graphml": "graphml.parse",
    "gml": "gml.parse",
    "graph6": "nauty.parse",
    "sparse6": "nauty.parse",
    "mtx": "matrix_market.parse",
    "xml": "elements.parse",
    "paths": "paths.parse",
    "conllu": "conllu.parse",
}
# These take bytes, and the options for tables.
_TABLE_READERS = {
    "table": "table.reading.parse",
    "workbook": "sheets.parse",
    "parquet": "frames.parse_parquet",
    "json": "json_shapes.reading.parse",
    "newick": "newick.parse",
    "nexus": "nexus.parse",
    "enewick": "nexus.parse_extended",
    "outline": "outline.parse",
    "markdown": "outline.parse_markdown",
}


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    *,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    shape: str | None = None,
    sheet: str | int | None = None,
    literal: bool = False,
) -> NamedGraph:
    """Read a tree or graph from a file, or from standard input if `path` is `-`.

    What is left as None is detected. docs/formats.md has the rules.

    Parameters
    ----------
    path
        The file, which may be compressed.
    format
        A format's name or extension, such as "newick" or "csv".
    columns
        A table's columns by name or by number from 1: the child's and the parent's, or those
        that `shape` needs.
    header
        Whether a table's first row is its header.
    delimiter
        What splits a table's cells: one character, or a name such as "tab".
    encoding
        Any text encoding that Python knows.
    shape
        What a table's rows mean, such as "edges", "levels" or "paths".
    sheet
        A workbook's sheet by name or by number from 1, or the key of a tree in JSON.
    literal
        Keep as nodes what would be dropped or merged: root markers such as NULL, totals, titles
        and the copies of a hybrid.

    Raises
    ------
    ValueError
        If the file is broken, ambiguous or oversized. The message names the cause.
    """
    path = os.fspath(path)
    format = named_format(format) if format else None
    options = TableOptions.checked(columns, header, delimiter, shape, literal)
    options = options._replace(sheet=None if sheet is None else str(sheet))
    try:
        return _read(path, format, options, encoding)
    except ValueError as error:
        raise ValueError(f"{source.describe(path)}: {error}") from None


def _read(path: str, format: str | None, options: TableOptions, encoding: str | None) -> NamedGraph:
    notices: list[str] = []
    data, extension, is_document = source.load(path), source.extension(path), False
    if packed := packed_format(data):
        format, encoding = packed, None
    else:
        data, encoding = to_utf8(data, encoding, notices)
        if not data or data.isspace():
            raise ValueError("the file is empty")
        check_count(data.count(b"\n"), "lines")
        if not options.literal and may_be_markdown(format, extension):
            data, is_document = markdown.prepared(data, extension, notices)
    format = format or detect_format(data, extension, options, is_document)
    if options.sheet is not None and format not in ("workbook", "json"):
        notices.append(f"--sheet was not used, since the format is {format}")
    if is_document and format == "markdown":
        has_title = extension not in markdown.EXTENSIONS
        draft = _reader("outline.parse_document")(data, notices, has_title)
    elif format in _TABLE_READERS:
        draft = _reader(_TABLE_READERS[format])(data, options, notices)
    else:
        draft = _reader(_READERS[format])(data.decode(), notices)
    del data  # Rooting needs the room.
    if (
        draft.table is None
        and draft.shape != "adjacency"
        and options._replace(sheet=None, literal=False) != TableOptions()
    ):
        notices.append(f"the options for tables were not used, since the format is {format}")
    return finished(draft, notices, format, encoding)


def _reader(name: str) -> Callable[..., Draft]:
    module, _, function = name.rpartition(".")
    reader: Callable[..., Draft] = getattr(import_module(f"generators.files.{module}"), function)
    return reader
