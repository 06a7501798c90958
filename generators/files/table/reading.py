"""Read a table: take a sample, ask each shape how well it fits, and read by the best."""

from contextlib import suppress

from generators.files.fit import Fit, read_best
from generators.files.graph import Draft
from generators.files.table import adjacency, edges, indented, levels, matrices, path_column
from generators.files.table.columns import choose_columns
from generators.files.table.console import unframed
from generators.files.table.options import TableOptions
from generators.files.table.sample import Table

_SHAPES = {
    "edges": edges.readings,
    "levels": levels.readings,
    "paths": path_column.readings,
    "indented": indented.readings,
    "adjacency": adjacency.readings,
    "matrix": matrices.adjacency_readings,
    "linkage": matrices.linkage_readings,
}


def parse(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    data, frame = unframed(data, notices)
    if frame is None:
        return _read(Table(data, options, notices))
    draft = parse_cells(data, options._replace(header=options.header is not False), notices)
    draft.table = draft.table and draft.table._replace(delimiter=frame)
    return draft


def parse_cells(
    data: bytes, options: TableOptions, notices: list[str], has_titles: bool = True
) -> Draft:
    """Read a table whose cells were already apart, and were joined by `csv_line`."""
    draft = _read(Table(data, options._replace(delimiter=","), notices, has_titles))
    draft.table = draft.table and draft.table._replace(delimiter=None)
    return draft


def edge_columns(top: bytes, options: TableOptions) -> tuple[int, ...]:
    """The two columns that `parse_cells` is sure to read in a table that starts so, or none."""
    if options.shape in (None, "edges"):
        with suppress(ValueError):
            table = Table(top, options._replace(delimiter=","), [], has_titles=False)
            choice = choose_columns(table)[0]
            return choice.columns[:2] if choice.fit is Fit.SURE else ()
    return ()


def _read(table: Table) -> Draft:
    asked = table.options.shape or ("edges" if table.options.columns else None)
    shapes = [_SHAPES[asked]] if asked else _SHAPES.values()
    found = [reading for readings in shapes for reading in readings(table)]
    if table.doubt:  # Each of the tied choices then carries all the flags that it needs.
        fits = [reading.fit for reading in found]
        found = [
            reading._replace(flag=f"{reading.flag} {flag}")
            for reading in found
            for flag in ("--header", "--no-header")[: fits.count(reading.fit)]
        ]
    return read_best(found)
