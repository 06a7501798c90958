"""Time reading and labelling a large table beside `pandas.read_csv` plus `factorize`."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import generators
import schemes
from generators import files
from harness.report.grid import Cell, Table
from harness.studies.speed.sections import Seconds, cell, in_turns

_PREFIXES = {"integer": "", "text": "taxon_"}


def reading(_chosen: Sequence[schemes.Scheme], n: int) -> Iterator[Table]:
    """Time a random recursive tree's child/parent CSV, with each kind of name and row order."""
    count, rows = n * 2_500_000 >> 20, []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "tree.csv"
        for order in "as generated", "shuffled":
            table = _table(count, order == "shuffled")
            for names, prefix in _PREFIXES.items():
                (prefix + table.astype(str)).to_csv(path, index=False)
                ours, theirs = _time_file(path)
                rows.append([Cell(names), Cell(order), *map(cell, (ours, theirs, ours / theirs))])
    yield Table(
        f"Reading and labelling a table of {count:,} rows",
        "Labelled with compact, beside pandas.read_csv plus factorize.",
        ["names", "rows", "treelabel, s", "pandas, s", "ratio"],
        rows,
    )


def _table(rows: int, shuffled: bool) -> pd.DataFrame:
    """The root has no row: its empty parent would make pandas read the column as floats."""
    parents = generators.get("random-recursive")(rows + 1)
    children = np.flatnonzero(parents >= 0)
    ids = np.arange(rows + 1)
    if shuffled:
        random = np.random.default_rng(0)
        random.shuffle(ids)
        random.shuffle(children)
    return pd.DataFrame({"child": ids[children], "parent": ids[parents[children]]})


def _time_file(path: Path) -> tuple[Seconds, Seconds]:
    def read_and_label() -> int:
        parents = files.read(path).parents
        if parents is None:
            raise RuntimeError("the table of a tree was not read as a forest")
        return len(schemes.get("compact").encode(parents))

    def read_and_factorize() -> int:
        table = pd.read_csv(path)
        return len(pd.factorize(pd.concat([table["child"], table["parent"]]))[1])

    if read_and_label() != read_and_factorize():  # This also compiles the scheme.
        raise RuntimeError("treelabel and pandas found different numbers of nodes")
    ours, theirs = in_turns({"treelabel": read_and_label, "pandas": read_and_factorize}, 3).values()
    return ours, theirs
