"""A forest or graph under test. Whoever reports a figure gets the labels from here."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import schemes
from harness.execution.child import begin_stage
from harness.verify.oracle import SAMPLE, Answers, Nodes, Oracle
from harness.verify.rules import check_decoder, check_labels
from schemes import Labels, NotApplicable, Scheme
from schemes.graphs import ForestSplit, for_split, split_into_forests


class Verified(NamedTuple):
    scheme: Scheme
    subject: "Subject"
    labels: Labels
    bound: int | None


class Subject:
    """`content` is a parent array or, with `graph_nodes`, the edges of a graph."""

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
        return schemes.get(name) if self.split is None else for_split(name, self.split)

    def label(self, scheme: Scheme) -> Verified:
        """Raises `NotApplicable`, or `WrongLabels` unless the labels pass every test."""
        given: Any = self._content if self.split is None else self.split
        begin_stage("encoding")
        labels = scheme.encode(given)
        begin_stage("verifying")
        bound = scheme.bound_for(given)
        check_labels(labels, self.oracle.n, bound)
        check_decoder(scheme, labels, self.oracle)
        return Verified(scheme, self, labels, None if bound is None else int(bound))

    def label_where_applicable(self, chosen: Iterable[Scheme]) -> Iterator[Verified]:
        for scheme in chosen:
            with suppress(NotApplicable):
                yield self.label(scheme)

    def encode_afresh(self, scheme: Scheme) -> Labels:
        """All the work from the input to its labels, a graph's split included."""
        if self.split is None:
            return scheme.encode(self._content)
        return scheme.encode(split_into_forests(self.split.n, self._content))  # type: ignore[arg-type]


def _answered_batch(oracle: Oracle, count: int, seed: int) -> tuple[Nodes, Nodes, Answers]:
    us, vs = oracle.mixed_batch(count, seed)
    return us, vs, oracle.adjacent(us, vs)
