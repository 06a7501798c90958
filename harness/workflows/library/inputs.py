"""Read the trees and graphs that a Python program hands to `bench`."""

import itertools
import os
import sys
from collections.abc import Mapping
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from generators import files
from generators.arrays import checked_parents
from generators.files import NamedGraph
from generators.files.frames import read_frame
from generators.files.graph import ARROWS, Draft
from generators.files.rooting import finished
from harness.support.progress import note
from harness.workflows.library.arguments import wrong_type

_KINDS = "a networkx graph, a scipy sparse matrix, a parent array, a DataFrame or a path"
# The readers' remedies are the command's flags.
_FOR_A_FILE = (
    ". In Python, give generators.read(path, ...) as the input: its keywords are the flags"
)
_FOR_A_FRAME = ". In Python, give a frame of just two columns, named child and parent"


def named_inputs(inputs: Any) -> list[tuple[str | Path, Any]]:
    """Each input after its name, or after its path if it is a file that was given no name."""
    if inputs is None:
        return []
    if isinstance(inputs, Mapping):
        for name in inputs:
            if not isinstance(name, str):
                raise wrong_type("each name in inputs", "a string", name)
            if not name.strip():
                raise ValueError("a name in inputs is empty")
        return list(inputs.items())
    several = isinstance(inputs, list | tuple) and not any(isinstance(x, Number) for x in inputs)
    things = inputs if several else [inputs]
    return [(path_in(thing) or "input", thing) for thing in things]


def path_in(thing: object) -> Path | None:
    return Path(thing).expanduser() if isinstance(thing, str | os.PathLike) else None


def read_input(name: str | Path, thing: Any) -> NamedGraph:
    path = path_in(thing)
    try:
        graph = files.read(path) if path else _from_object(thing)
    except OSError as error:
        raise ValueError(f"the input {path} cannot be read: {error.strerror}") from None
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        message = str(error) if path else f"the input {name!r}: {error}"
        if " --" in message or "(--" in message:
            message += _FOR_A_FILE if path else _FOR_A_FRAME
        raise kind(message) from None
    for notice in graph.notices:
        note(f"note: {name}: {notice}")
    return graph


def _from_object(thing: Any) -> NamedGraph:
    if isinstance(thing, NamedGraph):
        return thing
    if _is_a(thing, "networkx", "Graph"):
        numbers = {node: number for number, node in enumerate(thing)}
        ends = map(numbers.__getitem__, itertools.chain.from_iterable(thing.edges()))
        return _from_pairs(len(numbers), np.fromiter(ends, np.int64), thing.is_directed())
    if _is_a(thing, "scipy.sparse", "sparray") or _is_a(thing, "scipy.sparse", "spmatrix"):
        return _from_matrix(thing)
    if _is_a(thing, "pandas", "DataFrame"):
        return read_frame(thing)
    if isinstance(thing, list | tuple | range) or hasattr(thing, "__array__"):
        return _from_parents(thing)
    raise wrong_type("it", _KINDS, thing)


def _is_a(thing: object, module: str, name: str) -> bool:
    """Without importing the module: nobody can hold its objects before it is loaded."""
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
            f"it is no parent array, as it has {error}; for edges, give networkx.Graph(edges)"
        ) from None
    if not n:
        raise ValueError("it has no nodes")
    children = np.flatnonzero(parents >= 0)
    return NamedGraph(_numbers(n), np.column_stack([children, parents[children]]), parents)


def _numbers(n: int) -> Any:
    return range(n)  # In place of the nodes' names, which a benchmark only counts.
