"""Measure the tables of `make speed`.

The speed of a shared machine changes from second to second. So the calls of one table take turns
over several passes, and a ratio is the median of the ratios within each pass.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from numpy.typing import NDArray
from scipy.sparse import csr_array

import generators
import schemes
from generators import files
from generators.files.graph import adjacency_matrix
from harness.measure.sizing import peak_memory
from harness.measure.timing import time_rounds
from harness.report.grid import BLANK, Cell, Table, figure
from harness.store.labels.queries import load_labels
from harness.store.labels.saving import write_labels
from harness.support.progress import note
from harness.verify.oracle import Oracle, renumbered
from harness.verify.subject import Subject
from schemes import Scheme
from schemes.core.arrays import Bools, Ints
from schemes.graphs import split_into_forests
from schemes.graphs.labeling import label_split

Call: TypeAlias = Callable[[], object]
Seconds: TypeAlias = NDArray[np.float64]  # One time for each pass.
Key = TypeVar("Key")

_FAMILY = "random-recursive"
_SINGLE_CALLS = 2**16
_CSR, _NETWORKX, _COPY = "scipy CSR", "networkx", "a copy"
_THREADED = " on 2 threads"
# Labels that fit an integer, labels of two words, and a graph's.
_STORED = (("compact", "random-recursive"), ("optimal", "k-ary"), ("compact", "grid"))


def in_turns(calls: Mapping[Key, Call], passes: int = 9) -> dict[Key, Seconds]:
    """Time the calls in turns, and return each call's fastest round in each pass, in seconds."""
    timings = [[min(time_rounds(call, 0.05)[1]) for call in calls.values()] for _ in range(passes)]
    return dict(zip(calls, np.transpose(timings), strict=True))


def cell(values: Seconds | float | None, digits: int = 2) -> Cell:
    """Return a table cell with the median of `values`, or a blank cell for None."""
    median = None if values is None else float(np.median(values))
    return figure(median, lambda number: f"{number:,.{digits}f}")


def against_libraries(chosen: Sequence[Scheme], n: int) -> Iterator[Table]:
    """Yield tables of encode and decode times, compared with scipy's CSR matrix and networkx."""
    generated = generators.get(_FAMILY)(n)
    for order, parents in ("as generated", generated), ("shuffled", renumbered(generated, 0)):
        yield Table(
            f"A random recursive tree of {n:,} nodes, {order}",
            "The gain is a batch's time on one thread divided by that on two.",
            [
                *("", "encode, ns", "÷ CSR", "batch decode, ns", "÷ CSR"),
                *("one call, ns", "÷ has_edge", "batch on 2 threads, ns", "gain"),
            ],
            _rows_against_libraries(chosen, parents),
        )


def _rows_against_libraries(chosen: Sequence[Scheme], parents: Ints) -> list[list[Cell]]:
    n = len(parents)
    us, vs = Oracle(parents).mixed_batch(n, 0)
    pairs = list(zip(us[:_SINGLE_CALLS].tolist(), vs[:_SINGLE_CALLS].tolist(), strict=True))
    encode: dict[str, Call] = {_CSR: partial(build_csr, parents)}
    batch: dict[str, Call] = {_CSR: partial(build_csr(parents).__getitem__, (us, vs))}
    single: dict[str, Call] = {_NETWORKX: partial(_ask_each, build_graph(parents).has_edge, pairs)}
    for scheme, _, labels, _ in Subject(parents).label_where_applicable(chosen):
        texts = [(labels[u], labels[v]) for u, v in pairs]
        encode[scheme.name] = partial(scheme.encode, parents)
        batch[scheme.name] = partial(scheme.adjacent_many, labels, us, vs)
        batch[scheme.name + _THREADED] = partial(scheme.adjacent_many, labels, us, vs, threads=2)
        single[scheme.name] = partial(_ask_each, scheme.adjacent, texts)

    # networkx takes seconds to build, so it has one pass only.
    builds = in_turns(encode) | in_turns({_NETWORKX: partial(build_graph, parents)}, 1)
    batches = in_turns(batch)
    columns = [
        (builds, _CSR, n),
        (batches, _CSR, n),
        (in_turns(single), _NETWORKX, len(pairs)),
    ]
    rows = {name: [Cell(name)] for name in (_CSR, _NETWORKX, *encode)}
    for seconds, reference, count in columns:
        for name, row in rows.items():
            if name in seconds:
                row += [
                    cell(seconds[name] / count * 1e9, 1),
                    cell(seconds[name] / seconds[reference]),
                ]
            else:
                row += [BLANK, BLANK]
    for name, row in rows.items():
        two = batches.get(name + _THREADED)
        row += (
            [BLANK, BLANK] if two is None else [cell(two / n * 1e9, 1), cell(batches[name] / two)]
        )
    return list(rows.values())


def _ask_each(ask: Callable[..., object], pairs: Sequence[tuple[object, object]]) -> None:
    for first, second in pairs:
        ask(first, second)


def growth(chosen: Sequence[Scheme], n: int) -> Iterator[Table]:
    """Yield tables of the growth in encode time from n to 16n nodes, and of peak memory."""
    large, names = 16 * n, [scheme.name for scheme in chosen]
    growth_rows, memory_rows = [], []
    for family in generators.names():
        note(f"measuring growth and memory on {family}")
        small_tree, large_tree = (generators.get(family)(size) for size in (n, large))
        verified = Subject(large_tree).label_where_applicable(chosen)
        encoders = {scheme.name: scheme.encode for scheme, *_ in verified}
        peaks = {
            name: peak_memory(partial(call, large_tree)) / large for name, call in encoders.items()
        }
        growths = _growths({_CSR: build_csr, _COPY: np.copy, **encoders}, small_tree, large_tree)
        reference = growths.pop(_CSR)
        ratios = {name: own / reference for name, own in growths.items()}
        cells = (cell(ratios.get(name)) for name in (_COPY, *names))
        growth_rows.append([Cell(family), cell(reference), *cells])
        memory_rows.append([Cell(family), *(cell(peaks.get(name), 1) for name in names)])
    yield Table(
        f"Growth of encode time per node from {n:,} to {large:,} nodes",
        "Each growth is divided by that of building a CSR matrix. The copy is of the parent array.",
        ["family", "CSR's growth", _COPY, *names],
        growth_rows,
    )
    yield Table(
        f"Peak memory of one encode at {large:,} nodes",
        "In bytes per node, with the labels and without the parent array.",
        ["family", *names],
        memory_rows,
    )


def _growths(
    encoders: Mapping[str, Callable[[Ints], object]], small: Ints, large: Ints
) -> dict[str, Seconds]:
    calls = {
        (name, len(tree)): partial(encode, tree)
        for name, encode in encoders.items()
        for tree in (small, large)
    }
    seconds = in_turns(calls)
    scale = len(small) / len(large)
    return {
        name: scale * seconds[name, len(large)] / seconds[name, len(small)] for name in encoders
    }


def as_n_grows(chosen: Sequence[Scheme], n: int) -> Iterator[Table]:
    """Yield the table of encode and decode times at four sizes, up to 16n nodes."""
    sizes = [max(n << 4 >> 4 * step, 1) for step in (3, 2, 1, 0)]
    calls: dict[tuple[str, str, int], Call] = {}
    for size in sizes:
        parents = generators.get(_FAMILY)(size)
        us, vs = Oracle(parents).mixed_batch(n, 0)
        for scheme, _, labels, _ in Subject(parents).label_where_applicable(chosen):
            calls["encode", scheme.name, size] = partial(scheme.encode, parents)
            calls["decode", scheme.name, size] = partial(scheme.adjacent_many, labels, us, vs)
    times = {
        (step, name, size): seconds / (size if step == "encode" else n) * 1e9
        for (step, name, size), seconds in in_turns(calls).items()
    }
    names = dict.fromkeys(name for _, name, _ in calls)
    yield Table(
        "Time as n grows",
        "On random recursive trees, in ns for each node or query.",
        ["", *(f"{size:,}" for size in sizes)],
        [
            [Cell(f"{step} {name}"), *(cell(times.get((step, name, size)), 1) for size in sizes)]
            for step in ("encode", "decode")
            for name in names
        ],
    )


def one_huge_tree(_chosen: Sequence[Scheme], n: int) -> Iterator[Table]:
    """Yield the table of `compact`'s time and memory on one tree, of 10^8 nodes if n is 2^20."""
    nodes = n * 10**8 >> 20
    parents = generators.get(_FAMILY)(nodes)
    rows = []
    for scheme, _, labels, _ in Subject(parents).label_where_applicable([schemes.get("compact")]):
        encode = partial(scheme.encode, parents)
        seconds, peak = in_turns({"encode": encode}, 1)["encode"], peak_memory(encode)
        values = (cell(value, 1) for value in (seconds, seconds / nodes * 1e9, peak / nodes))
        rows.append([Cell(scheme.name), cell(labels.max_bits, 0), *values])
    header = ["", "longest label, bits", "encode, s", "ns/node", "peak bytes/node"]
    yield Table(f"A random recursive tree of {nodes:,} nodes", "", header, rows)


def start_up(_chosen: Sequence[Scheme], _n: int) -> Iterator[Table]:
    """Yield the table of the time that two short commands take, from start to exit."""
    a, b = schemes.get("compact").encode([-1, 0, 1])[1:]
    calls = {}
    for words in ["--help"], ["adjacent", f"0b{a}", f"0b{b}", "--scheme", "compact"]:
        command = [sys.executable, "-m", "harness", *words]
        calls[words[0]] = partial(subprocess.run, command, check=True, capture_output=True)
        calls[words[0]]()
    rows = [[Cell(f"treelabel {name}"), cell(took)] for name, took in in_turns(calls, 5).items()]
    yield Table("Start-up", "With a warm cache.", ["command", "seconds"], rows)


def build_csr(parents: Ints) -> Any:
    """Return the adjacency matrix in scipy's fastest form: 32-bit indices and one-byte entries."""
    children = np.flatnonzero(parents >= 0).astype(np.int32)
    above = parents[children].astype(np.int32)
    ends = np.concatenate([children, above]), np.concatenate([above, children])
    return csr_array((np.ones(2 * len(children), np.bool_), ends), shape=(len(parents),) * 2)


def build_graph(parents: Ints) -> Any:
    graph = nx.empty_graph(len(parents))
    graph.add_edges_from(edge for edge in enumerate(parents.tolist()) if edge[1] >= 0)
    return graph


def reading(_chosen: Sequence[Scheme], n: int) -> Iterator[Table]:
    """Yield the table of times to read and label a CSV file, by kind of name and row order."""
    count, rows = n * 2_500_000 >> 20, []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "tree.csv"
        for order in "as generated", "shuffled":
            table = _table(count, order == "shuffled")
            for names, prefix in ("integer", ""), ("text", "taxon_"):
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
    """Return a random recursive tree as a table of children and parents.

    The root has no row, because its empty parent would make pandas read the column as floats.
    """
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


def stored_labels(_chosen: Sequence[Scheme], n: int) -> Iterator[Table]:
    """Yield the table of times to load labels from Parquet and to query them."""
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            _stored_row(name, family, n, Path(folder) / "labels.parquet")
            for name, family in _STORED
        ]
    header = ["scheme", "input", "longest label, bits", "load, ms", "÷ read_table"]
    header += ["query by row, ns", "÷ fresh", "query by name, ns", "÷ fresh and a dict"]
    caption = "Fresh labels have no names, so the names are looked up in a ready-made dict."
    yield Table(f"Stored labels of {n:,} nodes", caption, header, rows)


def _stored_row(name: str, family: str, n: int, path: Path) -> list[Cell]:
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


def _beside(ours: Call, reference: Call, scale: float, passes: int = 9) -> list[Cell]:
    seconds = in_turns({"ours": ours, "reference": reference}, passes)
    return [cell(seconds["ours"] * scale, 1), cell(seconds["ours"] / seconds["reference"])]


def _queries(edges: Ints, n: int) -> tuple[Ints, Ints]:
    """Return n pairs of nodes in random order, half of them edges."""
    random = np.random.default_rng(0)
    pairs = np.concatenate([random.choice(edges, n // 2), random.integers(n, size=(n - n // 2, 2))])
    us, vs = random.permutation(pairs).T.copy()
    return us, vs
