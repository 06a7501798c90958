"""Encode a forest or graph, and verify its labels before any size or time is reported."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

import generators
from generators.arrays import Ints
from harness.execution.child import LAST_TREE, begin_stage, one_line
from harness.execution.worker import Slot
from harness.plan.cases import CLASSICAL, ERROR, MEMORY_ADVICE, NOT_APPLICABLE, Case, Fault, Source
from harness.plan.loading import use_scheme
from harness.verify.isolation import Batch, check_in_isolation
from harness.verify.oracle import SAMPLE, Answers, Nodes, Oracle, check_decoder, check_labels
from schemes import Labels, NotApplicable, Scheme
from schemes.graphs import ForestSplit, for_split, split_into_forests

Result = TypeVar("Result")

_ISOLATED_QUERIES = 2**11
# Each estimate is below the smallest measured value (docs/running.md), so that no case that fits is
# refused. The worker's supervisor stops any case that then exceeds the limit.
_IDLE_WORKER_BYTES = 100 << 20
_BYTES_PER_NODE = 100  # Mostly the oracle's, so it differs little by scheme or family.
_TEXT_BYTES_PER_NODE = 70  # More, for a decoder that is given each label as a string.
_BYTES_PER_EDGE = 64  # More, for a graph.


class Verified(NamedTuple):
    """Labels that passed verification, with their scheme, their input and the declared bound."""

    scheme: Scheme
    subject: "Subject"
    labels: Labels
    bound: int | None


class Subject:
    """A forest or graph under test, with its oracle.

    `content` is a parent array, or the edges of a graph if `graph_nodes` is given.
    """

    def __init__(
        self, content: ArrayLike, graph_nodes: int | None = None, sample: int = SAMPLE
    ) -> None:
        self._content = np.asarray(content).view()
        self._content.flags.writeable = False  # Every scheme gets this very array.
        self.split: ForestSplit | None = None
        if graph_nodes is None:
            self.oracle = Oracle(self._content, sample=sample)
        else:
            begin_stage("splitting the graph")
            self.split = split_into_forests(graph_nodes, self._content)
            no_loop = self._content[:, 0] != self._content[:, 1]
            self.oracle = Oracle(self.split.parents, self._content.compress(no_loop, 0), sample)
        self.batch = cache(partial(_answered_batch, self.oracle))

    def decoder(self, name: str) -> Scheme:
        """Return the scheme with this name, extended to the graph's forests if this is a graph."""
        scheme = use_scheme(name)
        if self.split is None:
            return scheme
        return for_split(name if name == CLASSICAL else scheme, self.split)

    def questions(self, scheme: Scheme, labels: Labels, count: int, seed: int) -> Batch:
        """Return seeded queries on these labels, for the isolated worker."""
        return Batch.of(scheme.full_name, labels, *self.batch(count, seed))

    def label(self, scheme: Scheme) -> Verified:
        """Return the scheme's verified labels. Raise `NotApplicable` or `WrongLabels` otherwise."""
        given: Any = self._content if self.split is None else self.split
        begin_stage("encoding")
        labels = scheme.encode(given)
        begin_stage("verifying")
        bound = scheme.bound_for(given)
        check_labels(labels, self.oracle.n, bound)
        check_decoder(scheme, labels, self.oracle)
        return Verified(scheme, self, labels, None if bound is None else int(bound))

    def label_where_applicable(self, chosen: Iterable[Scheme]) -> Iterator[Verified]:
        """Yield the verified labels of each chosen scheme that supports this input."""
        for scheme in chosen:
            with suppress(NotApplicable):
                yield self.label(scheme)

    def encode_afresh(self, scheme: Scheme) -> Labels:
        """Return new labels, doing all the work from the input, including a graph's split."""
        if self.split is None:
            return scheme.encode(self._content)
        return scheme.encode(split_into_forests(self.split.n, self._content))  # type: ignore[arg-type]


def _answered_batch(oracle: Oracle, count: int, seed: int) -> tuple[Nodes, Nodes, Answers]:
    us, vs = oracle.mixed_batch(count, seed)
    return us, vs, oracle.adjacent(us, vs)


def from_verified_labels(
    slot: Slot, case: Case, take: Callable[[Case, Verified], Result], sample: int = SAMPLE
) -> Result:
    """Return `take(case, verified)`, run in a worker on verified labels, or raise `Fault`."""
    result: Result
    case = with_users_tree(slot, case)
    # Built-in schemes skip the isolated process, because their tests run `treelabel verify`.
    if isolate := slot.turn_to_scheme(case.scheme, case.is_base):
        slot.isolated.start()
    limit = slot.worker.memory_limit
    result, batch = slot.worker.call(_label_and_take, case, take, sample, limit, isolate)
    if batch:
        check_in_isolation(slot, batch)
    return result


def with_users_tree(slot: Slot, case: Case) -> Case:
    """Return the case, with its tree attached if a user's generator makes it.

    Only the generator's own worker can run it, so the other workers must be sent the tree.
    """
    source = case.source
    if source.content is not None or not (code := slot.code_of("generator", source.name)):
        return case
    if slot.generated is None or slot.generated != source:
        slot.turn_to(code)
        slot.generated = replace(source, content=slot.worker.call(content_of, source))
    return replace(case, source=slot.generated)


def content_of(source: Source) -> Ints:
    """Return the parent array of a forest, or the edges of a graph."""
    if source.content is not None:
        return source.content
    begin_stage("generating the input")
    return generators.get(source.name)(source.n, source.seed)


def subject_of(
    source: Source, sample: int = SAMPLE, vet_edges: Callable[[int], None] | None = None
) -> Subject:
    """Return the subject for `source`. The last one is cached, as its cases run in a row.

    `vet_edges` gets a new graph's number of edges, and may refuse it before its costly split.
    """
    if (source, sample) not in LAST_TREE:
        LAST_TREE.clear()  # First, so that two large trees are never held at once.
        content = content_of(source)
        if source.is_graph and vet_edges:
            vet_edges(len(content))
        LAST_TREE[source, sample] = Subject(content, source.n if source.is_graph else None, sample)
    subject: Subject = LAST_TREE[source, sample]
    return subject


def min_bytes(scheme: Scheme, n: int, graph_edges: int | None = None) -> int:
    """Return a lower estimate of the memory that a worker needs for this case."""
    if not scheme.general:  # It may refuse the input, and then only the input is in memory.
        return _IDLE_WORKER_BYTES + 8 * n + 16 * (graph_edges or 0)
    needed = _IDLE_WORKER_BYTES + _BYTES_PER_NODE * n
    if graph_edges is not None:
        return needed + _BYTES_PER_EDGE * graph_edges
    return needed + _TEXT_BYTES_PER_NODE * n * (type(scheme).adjacent_many is Scheme.adjacent_many)


def require_room(limit: int, scheme: str, n: int, graph_edges: int | None = None) -> None:
    """Raise `Fault` if the case cannot fit in `limit` bytes, before any time is spent on it."""
    if (needed := min_bytes(use_scheme(scheme), n, graph_edges)) > limit:
        size = f"{n:,} nodes" + (f" and {graph_edges:,} edges" if graph_edges else "")
        raise Fault(
            ERROR,
            f"not started: {size} need at least {-(-needed // 2**20)} MiB, but the memory limit "
            f"is {limit >> 20} MiB; {MEMORY_ADVICE}",
        )


def _label_and_take(
    case: Case,
    take: Callable[[Case, Verified], Result],
    sample: int,
    memory_limit: int,
    isolate: bool,
) -> tuple[Result, Batch | None]:
    vet = partial(require_room, memory_limit, case.scheme, case.source.n)
    vet(0 if case.source.is_graph else None)
    subject = subject_of(case.source, sample, vet)
    try:
        verified = subject.label(subject.decoder(case.scheme))
    except NotApplicable as refusal:
        raise Fault(NOT_APPLICABLE, one_line(refusal)) from None
    if not isolate:
        return take(case, verified), None
    batch = subject.questions(verified.scheme, verified.labels, _ISOLATED_QUERIES, 0)
    return take(case, verified), batch
