"""Detect a scheme that answers a repeated call from a cache, which would falsify its time.

A *trial* compares the first call on a new input with a repeat of that call. The new inputs are
variants of a tree. A table that depends only on n is built before the trial, and so is allowed.

The variants are not seeded, or a cache on disk would know them from the run before.
"""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from harness.execution.child import begin_item, begin_stage
from harness.execution.worker import Slot
from harness.measure.estimate import STEPS
from harness.measure.workload import query_count
from harness.plan.cases import Case, Fault, Source
from harness.plan.loading import use_scheme
from harness.support.system import seconds_waited
from harness.verify.isolation import Asked, takes_any_labels
from harness.verify.oracle import Nodes, renumbered
from harness.verify.subject import Subject, content_of, with_users_tree
from schemes import NotApplicable, Scheme
from schemes.graphs import split_into_forests

# Whether each step is answered from a cache. None means that no check was possible.
CacheCheck: TypeAlias = dict[str, bool | None]

# A cache may hold only small trees. On trees smaller than this one, though, a call is too brief
# to judge well, and there are too few different queries.
_SMALL_TREE = Source("random-recursive", 2**8)
_MIN_SPEEDUP = 1.5  # Warm CPU caches and a trained branch predictor explain less than this.
_HITS_NEEDED, _MISSES_ALLOWED = 8, 2  # Noise can fake one trial, but hardly eight in ten.
_VARIANTS = 40  # Of each kind. A scheme may decline some.
_STAGE = "looking for a cache"


def check_for_caches(slot: Slot, largest: Case) -> CacheCheck:
    """Return which steps a scheme answers from a cache, on its largest case or on a small tree."""
    small = _check_case(slot, replace(largest, source=_SMALL_TREE))
    if largest.source.n < _SMALL_TREE.n and None not in small.values():
        return small
    large = _check_case(slot, largest)
    return {step: small[step] or large[step] for step in STEPS}


def _check_case(slot: Slot, case: Case) -> CacheCheck:
    found: CacheCheck = dict.fromkeys(STEPS)
    with suppress(Fault):  # A variant is no case, so its failure only ends the check.
        source = with_users_tree(slot, case).source
        slot.turn_to_scheme(case.scheme, case.is_base)
        tree, has_our_loop = slot.worker.call(_prepare, case.scheme, source)
        with suppress(Fault):
            found["encode"] = slot.worker.call(_check_encoder, case.scheme, tree)
        # Our own batch loop calls compiled code that sees two labels, and keeps nothing.
        found["decode"] = False if has_our_loop else _verdict(_decoder_trials(slot, case, tree))
    return found


def _prepare(name: str, source: Source) -> tuple[Nodes, bool]:
    """Return the forest to vary, and whether the scheme decodes with our batch loop."""
    content = content_of(source)
    tree = split_into_forests(source.n, content).parents[0] if source.is_graph else content
    return np.asarray(tree, np.int64), takes_any_labels(use_scheme(name))


def _check_encoder(name: str, tree: Nodes) -> bool | None:
    begin_stage(_STAGE)
    scheme, items = use_scheme(name), itertools.count()

    def encode(parents: Nodes) -> None:
        begin_item(next(items))  # Each call has the whole time limit.
        scheme.encode(parents)

    def trials(variants: Iterable[Nodes]) -> Iterator[bool]:
        for variant in itertools.islice(variants, _VARIANTS):
            with suppress(NotApplicable):
                encode(tree)  # The processor then knows nearly all of the variant's branches.
                yield _is_quicker_again(partial(encode, variant))

    try:
        encode(tree)
    except NotApplicable:
        return None
    if (verdict := _verdict(trials(_with_a_leaf_moved(tree)))) is not None:
        return verdict
    # The scheme supports few shapes, such as paths only. It may undo a renumbering before it asks
    # its cache, and its cache may start at this very size, so both other kinds are tried.
    verdicts = {_verdict(trials(kind(tree))) for kind in (_with_two_nodes_swapped, _shortened)}
    return max(verdicts - {None}, key=bool, default=None)


def _with_a_leaf_moved(tree: Nodes) -> Iterator[Nodes]:
    """Yield trees that differ from `tree` in one leaf's parent.

    Inner nodes are tried first as that parent, since a caterpillar then remains one.
    """
    random, is_inner = np.random.default_rng(), np.isin(np.arange(len(tree)), tree)
    leaves = np.flatnonzero(~is_inner)
    leaf = random.choice(leaves[len(leaves) // 2 :])  # A late one has many nodes before it.
    for nodes in (np.flatnonzero(is_inner), leaves):
        # A scheme may need each parent to come before its children.
        for parent in random.permutation(nodes[nodes < leaf] if tree[leaf] < leaf else nodes):
            if parent not in (leaf, tree[leaf]):
                variant = tree.copy()
                variant[leaf] = parent
                yield variant


def _with_two_nodes_swapped(tree: Nodes) -> Iterator[Nodes]:
    """Yield copies of `tree` in which the root has traded its number with another node."""
    root = np.flatnonzero(tree < 0)[0]
    for node in np.random.default_rng().permutation(np.flatnonzero(tree >= 0)):
        numbers = np.arange(len(tree))
        numbers[[root, node]] = node, root
        yield np.append(numbers, -1)[tree[numbers]]


def _shortened(tree: Nodes) -> Iterator[Nodes]:
    """Yield copies of `tree` without a few of its last nodes, whose children become roots."""
    most = min(max(len(tree) // 100, _VARIANTS), len(tree) // 2)
    for n in len(tree) - 1 - np.random.default_rng().permutation(most):
        yield np.where(tree[:n] < n, tree[:n], -1)


def _decoder_trials(slot: Slot, case: Case, tree: Nodes) -> Iterator[bool]:
    """Yield the outcomes of trials in the process that never saw a tree."""
    new_batch = partial(slot.worker.call, _new_batch, case.scheme, tree)
    if warm_up := new_batch():
        while batch := new_batch():
            yield slot.isolated.call(_try_decoder, warm_up, batch)


def _new_batch(name: str, tree: Nodes) -> Asked | None:
    """Return new queries, on a new numbering of the tree if the scheme supports one."""
    begin_stage(_STAGE)
    scheme, seed = use_scheme(name), int(np.random.default_rng().integers(2**62))
    for parents in (renumbered(tree, seed), tree):
        with suppress(NotApplicable):
            count = query_count(scheme, len(tree))
            return Subject(parents).questions(scheme, scheme.encode(parents), count, seed).asked
    return None


def _try_decoder(warm_up: Asked, batch: Asked) -> bool:
    begin_stage(_STAGE)
    scheme, labels, us, vs = batch.opened()
    scheme.adjacent_many(*warm_up.opened()[1:])
    # Read the input once, so that neither the CPU cache nor `Labels` favours the repeat.
    if type(scheme).adjacent_many is not Scheme.adjacent_many:
        _ = labels.lengths, labels.to_numpy(), us.max(), vs.max()
    if not scheme.compiled:
        _ = [labels[node] for node in (*us.tolist(), *vs.tolist())]
    return _is_quicker_again(partial(scheme.adjacent_many, labels, us, vs))


def _is_quicker_again(call: Callable[[], object]) -> bool:
    """Return whether the third call is much quicker than the first.

    Some caches store an input only when they see it again. The minimum of both repeats is not
    used, because noise would then favour the repeats.
    """
    first, _, third = (_seconds(call) for _ in range(3))
    return first > _MIN_SPEEDUP * third


def _seconds(call: Callable[[], object]) -> float:
    """Return the time of a call, without the time in which other processes had its core.

    On a busy machine, the scheduler can interrupt every trial at the same point.
    """
    waited_before, start = seconds_waited(), time.perf_counter()
    call()
    seconds = time.perf_counter() - start
    waited = seconds_waited() - waited_before
    return seconds - waited if waited < seconds else seconds  # A longer wait lay outside the call.


def _verdict(trials: Iterable[bool]) -> bool | None:
    """Return whether nearly all trials point to a cache, or None if there are too few trials."""
    hits = 0
    for count, is_hit in enumerate(trials, 1):
        hits += is_hit
        if hits == _HITS_NEEDED or count - hits > _MISSES_ALLOWED:
            return hits == _HITS_NEEDED
    return None
