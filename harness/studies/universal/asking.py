"""Ask a scheme for the labels of every tree, and its decoder about every pair of labels."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

import numpy as np
from tqdm import tqdm

import generators
import schemes
from generators.arrays import Ints
from harness.execution.child import begin_item, begin_stage
from harness.execution.faults import Fault
from schemes import NotApplicable, Scheme

Item = TypeVar("Item")
Parents: TypeAlias = tuple[int, ...]
Labelled: TypeAlias = dict[Parents, list[str]]
Call: TypeAlias = Callable[..., Any]  # `Worker.call` or `call_here`.

_TREES_AT_ONCE = 512


class Asker:
    """A worker must be given the scheme's name. This process can take the scheme itself."""

    def __init__(self, scheme: Scheme | str, call: Call) -> None:
        self.scheme = _resolved(scheme)
        self._given, self._call = scheme, call

    def labels(self, nodes: int) -> Iterator[tuple[Parents, list[str]]]:
        """Each rooted tree that the scheme takes, with its labels."""
        trees = iter(with_progress(generators.rooted_trees(nodes), "trees labelled"))
        while batch := [tuple(tree.tolist()) for tree in itertools.islice(trees, _TREES_AT_ONCE)]:
            try:
                yield from self._call(_encode, self._given, batch).items()
            except Fault as fault:
                raise self._failed(f"encode parents {list(batch[fault.item])}", fault) from fault

    def edges(self, vertices: list[str], labelled: Labelled) -> Iterator[tuple[str, str]]:
        # In square blocks: a call parses each label that it is given, so it gets few labels.
        step = 1024 if self.scheme.compiled else 128
        blocks = list(itertools.combinations_with_replacement(range(0, len(vertices), step), 2))
        for top, left in with_progress(blocks, "blocks of pairs"):
            rows, columns = vertices[top : top + step], vertices[left : left + step]
            try:
                us, vs = self._call(_decode, self._given, rows, columns)
            except Fault as fault:
                which = "which may come from different trees"
                if _decodes_singly(self.scheme):
                    u, v = (side[fault.item] for side in _pairs(rows, columns))
                    which = f"{_origin(rows[u], labelled)} and {_origin(columns[v], labelled)}"
                raise self._failed(f"decode two labels, {which}", fault) from fault
            for u, v in zip(us.tolist(), vs.tolist(), strict=True):
                yield rows[u], columns[v]

    def _failed(self, task: str, fault: Fault) -> Fault:
        return Fault(fault.status, f"scheme {self.scheme.name!r} failed to {task}: {fault}")


def with_progress(items: Iterable[Item], unit: str) -> Iterable[Item]:
    shown: Iterable[Item] = tqdm(items, unit=f" {unit}", disable=None, leave=False, delay=1)
    return shown


def _origin(label: str, labelled: Labelled) -> str:
    parents = next(parents for parents, labels in labelled.items() if label in labels)
    return f"{label!r} of the tree with parents {list(parents)}"


def _resolved(scheme: Scheme | str) -> Scheme:
    return scheme if isinstance(scheme, Scheme) else schemes.get(scheme)


def _encode(given: Scheme | str, trees: list[Parents]) -> Labelled:
    """An item is a tree."""
    scheme, labelled = _resolved(given), {}
    for index, parents in enumerate(trees):
        begin_item(index)
        try:
            labelled[parents] = list(scheme.encode(np.array(parents, np.int64)))
        except NotApplicable:
            continue
    return labelled


def _decode(given: Scheme | str, rows: list[str], columns: list[str]) -> tuple[Ints, Ints]:
    """The adjacent pairs of a row and a column. An item is a query, unless they go in a batch."""
    scheme, (us, vs) = _resolved(given), _pairs(rows, columns)
    if _decodes_singly(scheme):
        adjacent = []
        for index, (u, v) in enumerate(zip(us.tolist(), vs.tolist(), strict=True)):
            begin_item(index)
            if scheme.adjacent(rows[u], columns[v]):
                adjacent.append(index)
    else:
        begin_stage("decoding a batch")
        adjacent = np.flatnonzero(scheme.adjacent_many(rows + columns, us, vs + len(rows))).tolist()
    return us[adjacent], vs[adjacent]


def _pairs(rows: list[str], columns: list[str]) -> tuple[Ints, Ints]:
    """Every pair of a block, or each once if the block is on the diagonal."""
    us, vs = np.triu_indices(len(rows), 1 if rows == columns else -len(rows), len(columns))
    return us, vs


def _decodes_singly(scheme: Scheme) -> bool:
    return type(scheme).adjacent_many is Scheme.adjacent_many
