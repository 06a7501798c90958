"""Time loading labels from Parquet beside pyarrow alone, and queries on them beside fresh ones."""

import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import generators
from generators.files.graph import adjacency_matrix
from harness.report.grid import Cell, Table
from harness.store.labels.loading import load_labels
from harness.store.labels.saving import write_labels
from harness.studies.speed.sections import Call, cell, in_turns
from schemes import Scheme
from schemes.core.arrays import Bools, Ints
from schemes.graphs import split_into_forests
from schemes.graphs.labeling import label_split

# Labels that fit an integer, labels of two words, and a graph's.
_CASES = (("compact", "random-recursive"), ("optimal", "k-ary"), ("compact", "grid"))


def stored_labels(_chosen: Sequence[Scheme], n: int) -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as folder:
        rows = [_row(name, family, n, Path(folder) / "labels.parquet") for name, family in _CASES]
    header = ["scheme", "input", "longest label, bits", "load, ms", "÷ read_table"]
    header += ["query by row, ns", "÷ fresh", "query by name, ns", "÷ fresh and a dict"]
    caption = "Fresh labels have no names, so their rival looks names up in a ready-made dict."
    yield Table(f"Stored labels of {n:,} nodes", caption, header, rows)


def _row(name: str, family: str, n: int, path: Path) -> list[Cell]:
    made = generators.get(family)(n)
    is_graph = made.ndim == 2
    edges = made if is_graph else np.column_stack([np.arange(n), made])[made >= 0]
    scheme, fresh = label_split(name, split_into_forests(n, edges) if is_graph else made)
    names = [f"node_{node}" for node in range(n)]
    with path.open("wb") as stream:
        write_labels(stream, names, fresh, scheme.full_name, "parquet")

    stored, numbers = load_labels(path), {name: node for node, name in enumerate(names)}
    us, vs = _queries(edges, n)
    named = n // 4  # Looking names up is slow.
    first, second = ([names[node] for node in nodes[:named].tolist()] for nodes in (us, vs))

    def look_up_and_ask() -> Bools:
        nodes = (np.fromiter(map(numbers.__getitem__, ends), np.int64) for ends in (first, second))
        return scheme.adjacent_many(fresh, *nodes)

    truth = np.asarray(adjacency_matrix(n, np.concatenate([edges, edges[:, ::-1]]))[us, vs]) > 0
    by_row, by_name = stored.adjacent_rows(us, vs), stored.adjacent_many(first, second)
    if (by_row != truth).any() or (by_name != truth[:named]).any():
        raise RuntimeError(f"the loaded labels of {name} do not decode to the edges of {family}")
    row = [Cell(name), Cell(family), cell(fresh.max_bits, 0)]
    row += _beside(partial(load_labels, path), partial(pq.read_table, path), 1e3)
    ask = partial(stored.adjacent_rows, us, vs), partial(scheme.adjacent_many, fresh, us, vs)
    row += _beside(*ask, 1e9 / n)
    row += _beside(partial(stored.adjacent_many, first, second), look_up_and_ask, 1e9 / named, 3)
    return row


def _beside(ours: Call, rival: Call, scale: float, passes: int = 9) -> list[Cell]:
    seconds = in_turns({"ours": ours, "rival": rival}, passes)
    return [cell(seconds["ours"] * scale, 1), cell(seconds["ours"] / seconds["rival"])]


def _queries(edges: Ints, n: int) -> tuple[Ints, Ints]:
    """n pairs in random order, half of them edges."""
    random = np.random.default_rng(0)
    pairs = np.concatenate([random.choice(edges, n // 2), random.integers(n, size=(n - n // 2, 2))])
    us, vs = random.permutation(pairs).T.copy()
    return us, vs
