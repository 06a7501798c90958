"""Read a user's tree or graph: a file, or from Python an object."""

import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np

from generators import files
from generators.arrays import checked_parents
from generators.files import NamedGraph
from generators.files.graph import ARROWS, Draft
from generators.files.rooting import finished
from harness.plan.spec import READING, RunSpec, must_be
from harness.support.progress import note

_KINDS = "a networkx graph, a scipy sparse matrix, a parent array, a DataFrame or a path"


def read_input(spec: RunSpec, thing: Any, name: str = "") -> NamedGraph:
    """Return the graph in a file or a Python object, and print the reader's notices.

    `spec` gives the reading options. The path `-` is standard input.
    """
    if isinstance(thing, Path):
        name = str(thing)
        try:
            graph = files.read(thing, **{option: getattr(spec, option) for option in READING})
        except OSError as error:
            raise ValueError(f"{thing}: {error.strerror or error}") from None
    else:
        try:
            graph = _from_object(thing, spec)
        except (ValueError, TypeError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"the input {name!r}: {error}") from None
    for notice in graph.notices:
        note(f"note: {name}: {spec.worded(notice)}")
    return graph


def _from_object(thing: Any, spec: RunSpec) -> NamedGraph:
    if isinstance(thing, NamedGraph):
        return thing
    if _is_a(thing, "networkx", "Graph"):
        numbers = {node: number for number, node in enumerate(thing)}
        ends = map(numbers.__getitem__, itertools.chain.from_iterable(thing.edges()))
        return _from_pairs(len(numbers), np.fromiter(ends, np.int64), thing.is_directed())
    if _is_a(thing, "scipy.sparse", "sparray") or _is_a(thing, "scipy.sparse", "spmatrix"):
        return _from_matrix(thing)
    if _is_a(thing, "pandas", "DataFrame"):
        from generators.files.frames import read_frame

        return read_frame(thing, columns=spec.columns, shape=spec.shape, literal=spec.literal)
    if isinstance(thing, list | tuple | range) or hasattr(thing, "__array__"):
        return _from_parents(thing)
    raise must_be(_KINDS, thing, name="it")


def _is_a(thing: object, module: str, name: str) -> bool:
    """Return whether `thing` is an instance of `module.name`, without importing the module."""
    return module in sys.modules and isinstance(thing, getattr(sys.modules[module], name))


def _from_matrix(matrix: Any) -> NamedGraph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix is square, but this one has shape {matrix.shape}")
    present = matrix.tocsr(copy=True) != 0
    rows, columns = present.nonzero()
    directed = bool((present != present.T).nnz)
    pairs = np.column_stack([rows, columns]).astype(np.int64)
    return _from_pairs(matrix.shape[0], pairs if directed else pairs[rows <= columns], directed)


def _from_pairs(n: int, ends: Any, directed: bool) -> NamedGraph:
    if not n:
        raise ValueError("it has no nodes")
    draft = Draft(_numbers(n), ends.reshape(-1, 2), ARROWS if directed else ())
    return finished(draft, [], "graph", None)


def _from_parents(given: Any) -> NamedGraph:
    try:
        n = len(given)
        parents = checked_parents(given, n)
    except ValueError as error:
        raise ValueError(
            f"it is not a parent array, as it has {error}; for edges, give networkx.Graph(edges)"
        ) from None
    if not n:
        raise ValueError("it has no nodes")
    children = np.flatnonzero(parents >= 0)
    return NamedGraph(_numbers(n), np.column_stack([children, parents[children]]), parents)


def _numbers(n: int) -> Any:
    return range(n)  # In place of the nodes' names, which a benchmark only counts.
