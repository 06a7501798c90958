"""Notice a scheme that answers a repeated call from memory. Timing repeats its calls.

A first call on a new input is held against the same call again. A table that depends on no tree
is built before that, on another input of the same size, and so goes unnoticed, as it should.
"""

import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

import generators
from harness.execution.child import begin_stage
from harness.execution.worker import Slot
from harness.plan.cases import Case, Fault
from harness.plan.loading import use_scheme
from harness.verify.isolation import Asked, takes_any_labels
from harness.verify.oracle import Nodes, renumbered
from harness.verify.subject import Subject
from schemes import NotApplicable, Scheme

_FAMILIES = ("random-recursive", "caterpillar", "random-binary", "star", "path")
_LEAST_NODES, _MOST_NODES, _MOST_NODES_COMPILED = 2**8, 2**10, 2**14
_QUERIES = 2**11
_QUICKER = 1.5  # Warm caches and a trained processor explain less than this.
_TRIALS, _MOST_DISSENT = 10, 2  # A disturbance can fake one trial, but not eight.


def memoized_steps(slot: Slot, largest: Case) -> set[str]:
    """Which of "encode" and "decode" the scheme of this case answers from memory."""
    most = _MOST_NODES_COMPILED if largest.compiled else _MOST_NODES
    n, steps = max(_LEAST_NODES, min(largest.source.n, most)), set()
    slot.turn_to_scheme(largest.scheme, largest.is_base)
    with suppress(Fault):  # These trees are no case. The passes report what fails on those.
        is_memoized, batches = slot.worker.call(_try_encoder, largest.scheme, n)
        if is_memoized:
            steps.add("encode")
        is_memoized = slot.isolated.call(_try_decoder, batches) if len(batches) > 1 else False
        if is_memoized:
            steps.add("decode")
    return steps


def _try_encoder(name: str, n: int) -> tuple[bool, list[Asked]]:
    """With new batches for the decoder, unless its loop is ours, which keeps nothing."""
    begin_stage("looking for a cache")
    scheme, seed = use_scheme(name), zlib.crc32(name.encode())  # Two schemes may share a cache.
    for family in map(generators.get, _FAMILIES):
        with suppress(NotApplicable):
            scheme.encode(tree := family(n, seed))
            is_memoized = _is_quicker_again(_similar_calls(scheme, tree, seed))
            seeds = () if takes_any_labels(scheme) else range(seed + 1, seed + _TRIALS + 2)
            trees = (renumbered(family(n, other), other) for other in seeds)
            return is_memoized, list(_batches(scheme, trees))
    return False, []


def _similar_calls(scheme: Scheme, tree: Nodes, seed: int) -> Iterator[Callable[[], object]]:
    """Each moves one leaf. A processor that has learnt the tree's branches still knows them."""
    leaf = np.setdiff1d(np.arange(len(tree)), tree)[-1]
    for parent in np.random.default_rng(seed).permutation(leaf)[: 4 * _TRIALS]:
        if parent != tree[leaf]:
            similar = tree.copy()
            similar[leaf] = parent
            scheme.encode(tree)
            yield partial(scheme.encode, similar)


def _batches(scheme: Scheme, trees: Iterable[Nodes]) -> Iterator[Asked]:
    for seed, tree in enumerate(trees):
        with suppress(NotApplicable):
            yield Subject(tree).questions(scheme, scheme.encode(tree), _QUERIES, seed).asked


def _try_decoder(batches: list[Asked]) -> bool:
    def call_of(asked: Asked) -> Callable[[], object]:
        scheme, labels, us, vs = asked.opened()
        if type(scheme).adjacent_many is not Scheme.adjacent_many:
            _ = labels.lengths, labels.to_numpy()  # What `Labels` itself keeps is the packing.
        return partial(scheme.adjacent_many, labels, us, vs)

    begin_stage("looking for a cache")
    call_of(batches[0])()
    return _is_quicker_again(map(call_of, batches[1:]))


def _is_quicker_again(calls: Iterable[Callable[[], object]]) -> bool:
    verdicts: list[bool] = []
    for call in calls:
        with suppress(NotApplicable):
            first, *again = [_seconds(call) for _ in range(3)]
            verdicts.append(first > _QUICKER * min(again))
        if verdicts.count(False) > _MOST_DISSENT:
            return False
        if verdicts.count(True) >= _TRIALS - _MOST_DISSENT:
            return True
    return False


def _seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start
