"""Measure each file reader's time and peak memory against another library's, for `make speed`."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse.csgraph import depth_first_order

import generators
from generators.files.graph import adjacency_matrix
from generators.files.nesting import parents_by_depth
from harness.report.grid import BLANK, Cell, Table
from harness.studies.speed import cell
from schemes import Scheme
from schemes.core.arrays import Ints

_MAX_OUTLINE_DEPTH = 100  # Indentation grows with depth, and a file has at most 1 GiB.


class _Reader(NamedTuple):
    name: str
    module: str
    counting: str  # an expression that reads the file `path` and gives the number of its nodes
    share: int = 1  # Its tree is smaller by this factor.


_OURS = _Reader("treelabel", "generators.files", "generators.files.read(path).n")
_PANDAS = _Reader(
    "pandas", "pandas", "len(pandas.factorize(pandas.read_csv(path).melt()['value'])[1])"
)
_BIOPYTHON = _Reader(
    "Biopython", "Bio.Phylo", "sum(1 for _ in Bio.Phylo.read(path, 'newick').find_clades())", 20
)
_NETWORKX = _Reader(
    "json, networkx", "networkx", "len(networkx.tree_graph(json.load(open(path)), 'name'))", 20
)
_MARKDOWN_IT = _Reader(
    "markdown-it-py",
    "markdown_it",
    "sum(token.type == 'list_item_open' for token in "
    "markdown_it.MarkdownIt(options_update={'maxNesting': 999}).parse(open(path).read()))",
    200,
)


def readers(_chosen: Sequence[Scheme], n: int) -> Iterator[Table]:
    """Yield the table of reading times. Each file is read once, in a new process.

    The trees have 10^7 nodes if `n` is 2^20, and scale with `n`.
    """
    nodes = n * 10**7 >> 20
    bushy, path = _bushy(nodes), np.arange(nodes)
    cases: list[tuple[str, str, Callable[..., Any], Ints, _Reader | None]] = [
        ("CSV", "bushy", _csv, bushy, _PANDAS),
        ("Newick", "bushy", _newick, bushy, _BIOPYTHON),
        ("Newick", "a path", _newick, path, None),
        ("JSON", "bushy", _json, bushy, _NETWORKX),
        ("JSON", "a path", _json, path, None),
        ("outline", "bushy", partial(_outline, "  ", ""), bushy, None),
        ("outline", "paths of 100", partial(_outline, "\t", ""), path % _MAX_OUTLINE_DEPTH, None),
        ("Markdown list", "bushy", partial(_outline, "  ", "- "), bushy, _MARKDOWN_IT),
    ]
    rows, times = [], []
    for format, tree, spell, depths, peer in cases:
        seconds, peak = _measure(_OURS, spell, depths)
        times.append(seconds)
        row = [Cell(format), Cell(tree), cell(seconds, 1), cell(seconds / times[0], 1), cell(peak)]
        if peer and find_spec(peer.module.partition(".")[0]):
            count = max(nodes // peer.share, 2)
            theirs, peak = _measure(peer, spell, depths[:count])
            ratio = seconds / nodes / (theirs / count)
            row += Cell(peer.name), cell(count, 0), cell(theirs, 1), cell(peak), cell(ratio)
        rows.append(row + [BLANK] * (10 - len(row)))
    header = ["format", "tree", "s", "÷ CSV", "peak GB"]
    header += ["peer", "its nodes", "its s", "its peak GB", "time per node ÷ peer's"]
    caption = "Every node has a name, and in Newick a branch length. Bushy is random recursive."
    yield Table(f"Reading a tree of {nodes:,} nodes", caption, header, rows)


def _measure(reader: _Reader, spell: Callable[..., Any], depths: Ints) -> tuple[float, float]:
    """Return the seconds to read the tree, not counting imports, and the peak memory in GB."""
    code = (
        f"import json, sys, time, {reader.module}; path = sys.argv[1]; start = time.perf_counter()"
        f"\nprint({reader.counting}, time.perf_counter() - start)"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "tree.txt"
        parts = spell(depths, _joined("taxon_", _numerals(np.arange(len(depths)))))
        path.write_bytes(
            pc.binary_join(pa.ListArray.from_arrays([0, len(parts)], parts), "")[0].as_buffer()
        )
        del parts
        peak = 0
        with psutil.Popen([sys.executable, "-c", code, path], stdout=subprocess.PIPE) as child:
            while child.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    family = [child, *child.children()] if sys.platform == "win32" else [child]
                    peak = max(peak, *(process.memory_info().rss for process in family))
                time.sleep(0.005)
            found = child.stdout.read().split()
    if not found or int(found[0]) != len(depths):
        raise RuntimeError(f"{reader.name} did not find the tree's {len(depths):,} nodes")
    return float(found[1]), peak / 1e9


def _bushy(n: int) -> Ints:
    """Return the depths of a random recursive tree's nodes, in preorder."""
    parents = generators.get("random-recursive")(n)
    edges = np.column_stack([parents[1:], np.arange(1, n)])
    depths, above = np.zeros(n, np.int64), parents
    while len(nodes := np.flatnonzero(above >= 0)):
        depths[nodes] += 1
        above = np.append(parents, -1)[above]
    in_preorder: Ints = depths[depth_first_order(adjacency_matrix(n, edges), 0)[0]]
    return in_preorder


def _joined(*parts: Any) -> Any:
    return pc.binary_join_element_wise(*parts, "")


def _numerals(numbers: Ints) -> Any:
    return pa.array(numbers).cast(pa.string())


def _csv(depths: Ints, names: Any) -> Any:
    rows = _joined(names[1:], ",", names.take(parents_by_depth(depths, depths)[1:]), "\n")
    return pa.concat_arrays([pa.array(["child,parent\n"]), rows])


def _newick(depths: Ints, names: Any) -> Any:
    depths = depths[::-1]  # the postorder of the tree's mirror image
    opens = pc.binary_repeat("(", np.maximum(np.diff(depths, prepend=0), 0))
    ends = pa.array([",", ")", ";\n"]).take(np.append(np.diff(depths) < 0, 2))
    return _joined(opens, names, ":0.", _numerals(np.arange(len(depths)) * 7919 % 10**5), ends)


def _json(depths: Ints, names: Any) -> Any:
    steps = np.diff(depths, append=0)
    ends = pc.if_else(steps > 0, ', "children": [', "}")
    commas = pc.if_else(np.append(steps[:-1] <= 0, False), ", ", "")
    closes = pc.binary_repeat("]}", np.maximum(-steps, 0))
    return _joined('{"name": "', names, '"', ends, closes, commas)


def _outline(indent: str, bullet: str, depths: Ints, names: Any) -> Any:
    return _joined(pc.binary_repeat(indent, depths), bullet, names, "\n")
