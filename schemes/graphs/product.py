"""The product of a tree scheme over k forests: k(log n + O(1)) bits from log n + O(1).

Chung's reduction (1990), which gives Theorem 3 of Alstrup, Dahlgaard and Knudsen. Two nodes
are adjacent when they are in one of the forests. `framing` lays out the label.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from schemes import parameters
from schemes.core import wide
from schemes.core.arrays import Bools, Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.jit import source_hash
from schemes.core.labels import Labels, PackedLabels, check_threads, concatenate, pack, query_arrays
from schemes.core.packed import to_stream
from schemes.core.scheme import NotApplicable, Scheme
from schemes.graphs import framing
from schemes.graphs.base import GraphScheme
from schemes.graphs.split import ForestSplit

_PARTS_AT_ONCE = 2**15  # Few enough to stay in the L2 cache.
_LEAST_BATCH = 64


class Product(GraphScheme):
    def __init__(self, tree_scheme: Scheme, forests: int) -> None:
        super().__init__(forests)
        if not tree_scheme.general:
            raise NotApplicable(
                f"scheme {tree_scheme.name!r} does not take every forest, so it cannot label "
                "a graph: use a general scheme, such as 'compact'"
            )
        self.tree_scheme = tree_scheme
        self.name, self.layout = tree_scheme.name, tree_scheme.layout
        self.source, self.compiled = tree_scheme.source, tree_scheme.compiled
        self.summary = tree_scheme.summary and f"{forests} × ({tree_scheme.summary})"

    def _name_in_full(self) -> str:
        return parameters.name_with(self.tree_scheme, parameters.declared(self.tree_scheme))

    def _label(self, split: ForestSplit) -> Labels:
        labelled = [self._label_forest(forest, split.n) for forest in split.forests]
        if self.forests == 1:
            return labelled[0]
        source = concatenate(labelled)
        firsts = np.cumsum([0, *map(len, labelled)])
        parts, lengths = np.empty((self.forests, 2), np.int64), np.empty(split.n, np.int64)
        framing.measure(source.spans, firsts, split.nodes, parts, lengths)
        labels = PackedLabels.blank(lengths)
        framing.join(
            source.stream, source.spans, firsts, split.nodes, parts, labels.stream, labels.spans
        )
        return labels

    def adjacent(self, a: str, b: str) -> bool:
        spans_a, spans_b = self.part_spans(a, b)
        return any(
            self.tree_scheme.adjacent(a[at_a : at_a + bits_a], b[at_b : at_b + bits_b])
            for (at_a, bits_a), (at_b, bits_b) in zip(spans_a, spans_b, strict=False)
        )

    def adjacent_many(
        self, labels: Sequence[str], us: ArrayLike, vs: ArrayLike, *, threads: int = 1
    ) -> Bools:
        check_threads(threads)
        packed = pack(labels)
        first, second = query_arrays(us, vs, len(packed))
        answers = np.zeros(len(first), np.bool_)
        batch = max(_LEAST_BATCH, _PARTS_AT_ONCE // (2 * self.forests))
        for start in range(0, len(first), batch):
            some = slice(start, start + batch)
            self._answer(packed, first[some], second[some], answers[some])
        return answers

    def bound(self, n: int) -> int | None:
        part_bits = self.tree_scheme.bound(n)
        return None if part_bits is None else framing.framed_bound(self.forests, part_bits)

    def bound_for(self, parents: ForestSplit | ArrayLike) -> int | None:
        split = self._checked_split(parents)
        bounds = [self.tree_scheme.bound_for(self._padded(f, split.n)) for f in split.forests]
        known = [bound for bound in bounds if bound is not None]
        return framing.framed_bound(self.forests, max(known)) if known == bounds else None

    def fields(self, label: str) -> list[tuple[str, int]]:
        """The framing bits, wherever they stand, and then the part from each forest."""
        (spans,) = self.part_spans(label)
        parts = [(f"forest {number}", length) for number, (_, length) in enumerate(spans, 1)]
        frame = len(label) - sum(length for _, length in parts)
        return [("framing", frame), *parts] if frame else parts

    def fingerprint(self) -> str:
        return self.tree_scheme.fingerprint() + source_hash("graphs")

    def _padded(self, forest: Ints, n: int) -> Ints:
        """The forest, filled up to n nodes if the bound for n does not cover its own size."""
        own, whole = self.tree_scheme.bound(len(forest)), self.tree_scheme.bound(n)
        if whole is None or (own is not None and own <= whole):
            return forest
        return np.pad(forest, (0, n - len(forest)), constant_values=-1)

    def _label_forest(self, forest: Ints, n: int) -> PackedLabels:
        labels = pack(self.tree_scheme.encode(self._padded(forest, n)))
        return PackedLabels(labels.stream, labels.spans[: len(forest)])

    def _locate(self, stream: Ints, spans: Ints) -> tuple[Ints, Ints]:
        """The spans of these labels' parts, by forest and label, and each one's number of parts."""
        parts = np.empty((self.forests, len(spans), 2), np.int64)
        counts = np.empty(len(spans), np.int64)
        framing.locate(stream, spans, parts, counts)
        return parts, counts

    def part_spans(self, *labels: str) -> list[list[list[int]]]:
        """The start and length of each part of each label."""
        self._check_text(*labels)
        found = []
        for label in labels:
            parts, counts = self._locate(to_stream(label), np.array([[0, len(label)]]))
            if counts[0] == framing.MALFORMED:
                raise self._malformed(label)
            found.append(parts[: counts[0], 0].tolist())
        return found

    def _answer(self, labels: PackedLabels, first: Ints, second: Ints, answers: Bools) -> None:
        nodes = np.concatenate([first, second])
        parts, counts = self._locate(labels.stream, labels.spans.take(nodes, axis=0))
        if counts.min() == framing.MALFORMED:
            raise self._malformed(labels[nodes[counts.argmin()]])
        shared = np.minimum(counts[: len(first)], counts[len(first) :])
        in_every_query = shared.min()
        for forest in range(shared.max()):
            if forest < in_every_query:
                answers |= self._ask(PackedLabels(labels.stream, parts[forest]))
            else:
                queries = np.flatnonzero(shared > forest)
                spans = parts[forest].take(np.concatenate([queries, queries + len(first)]), axis=0)
                answers[queries] |= self._ask(PackedLabels(labels.stream, spans))

    def _ask(self, parts: PackedLabels) -> Bools:
        """Put the first half of `parts` against the second half."""
        labels: Sequence[str]
        if isinstance(self.tree_scheme, CompiledScheme) and self.compiled:
            labels = parts.in_words(wide.words_for(int(parts.spans[:, 1].max())))
        else:
            labels = list(parts)
        us, vs = np.arange(len(parts)).reshape(2, -1)
        return np.asarray(self.tree_scheme.adjacent_many(labels, us, vs), np.bool_)
