"""The oracle, which knows the true edges and chooses queries, and the checks that use it.

Nothing here uses the schemes' own tree code, so a bug in that code cannot hide itself.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harness.plan.cases import WRONG, Fault
from schemes import Labels, Scheme

Nodes: TypeAlias = NDArray[np.signedinteger[Any]]
Answers: TypeAlias = NDArray[np.bool_]

SAMPLE = 2**16
_SINGLE_CALLS = 8  # Of each answer, from each batch.
_SHOWN_BITS = 200
_EDGE_CHUNK = 2**20
_FRACTION_BITS = 32


class Queries(NamedTuple):
    """Pairs of nodes, and whether each pair is adjacent."""

    kind: str  # How the pairs are related, for messages.
    us: Nodes
    vs: Nodes
    expected: Answers


class Oracle:
    """The true adjacency of a forest or graph, and a source of queries to test decoders with.

    A graph is given by its `edges`, and its `forests` only suggest *near misses*: related pairs
    such as siblings, which a faulty decoder may call adjacent. Near misses start from every node if
    there are at most `sample` nodes, and otherwise from that many.
    """

    def __init__(
        self, forests: ArrayLike, edges: Nodes | None = None, sample: int = SAMPLE
    ) -> None:
        self.sample = sample
        self._forests: Nodes = np.atleast_2d(forests).astype(np.int64, copy=False)
        self._graph_edges = edges
        self.n: int = self._forests.shape[1]

    @cached_property
    def edges(self) -> tuple[Nodes, Nodes]:
        """Return the two ends of every edge, as two arrays."""
        if self._graph_edges is not None:
            first, second = np.ascontiguousarray(self._graph_edges.T, np.int64)
            return first, second
        children = np.flatnonzero(self._forests[0] >= 0)
        return children, self._forests[0][children]

    def adjacent(self, us: Nodes, vs: Nodes) -> Answers:
        """Return whether each pair of nodes shares an edge."""
        if self._graph_edges is None:
            parents = self._forests[0]
            return np.asarray((parents[us] == vs) | (parents[vs] == us))
        keys = self._keys(us, vs)
        return np.asarray(self._edge_keys[np.searchsorted(self._edge_keys, keys)] == keys)

    def queries(self, compiled: bool) -> Iterator[Queries]:
        """Return batches of queries: all pairs if they are few, or else edges and near misses.

        By default all pairs are used up to 1,024 nodes, or up to 256 unless `compiled`.
        """
        if self.n**2 <= self.sample * (16 if compiled else 1):
            return iter([self._all_pairs])
        return self._edges_and_near_misses()

    @cached_property
    def _all_pairs(self) -> Queries:
        us, vs = np.divmod(np.arange(self.n**2), self.n)
        return Queries("", us, vs, self.adjacent(us, vs))

    def _edges_and_near_misses(self) -> Iterator[Queries]:
        """Yield every edge, then near misses and random pairs, all in both directions."""
        first, second = self.edges
        for start in range(0, len(first), _EDGE_CHUNK):
            us, vs = first[start : start + _EDGE_CHUNK], second[start : start + _EDGE_CHUNK]
            yield from _both_ways(Queries("an edge", us, vs, np.ones(len(us), np.bool_)))
        for queries in self._near_misses:
            yield from _both_ways(queries)

    def mixed_batch(self, count: int, seed: int) -> tuple[Nodes, Nodes]:
        """Return `count` shuffled queries: half are edges, in either direction, and half random."""
        left, right, places = _batch_draws(count, seed)
        us, vs = left * self.n >> _FRACTION_BITS, right * self.n >> _FRACTION_BITS
        first, second = self.edges
        if len(first):
            chosen = left[places] * len(first) >> _FRACTION_BITS
            half = len(places) // 2
            us[places[:half]], vs[places[:half]] = first[chosen[:half]], second[chosen[:half]]
            us[places[half:]], vs[places[half:]] = second[chosen[half:]], first[chosen[half:]]
        return us, vs

    def _keys(self, us: Nodes, vs: Nodes) -> Nodes:
        return np.asarray(np.minimum(us, vs) * self.n + np.maximum(us, vs))

    @cached_property
    def _edge_keys(self) -> Nodes:
        """Return the sorted keys of the edges, and a last key that is above every pair's."""
        return np.append(np.sort(self._keys(*self.edges)), self.n**2)

    @cached_property
    def _near_misses(self) -> list[Queries]:
        stream = np.random.PCG64(self.n)
        count = min(max(self.n, self.sample // 4), self.sample)
        pairs = [("a random pair", _below(stream, self.n, count), _below(stream, self.n, count))]
        for index, parents in enumerate(self._forests):
            nodes = _sample(stream, self.n, max(self.sample // len(self._forests), 256))
            pairs += [(kind, nodes, others) for kind, others in _relatives(parents, nodes, stream)]
            if len(self._forests) > 1:
                onward = np.append(self._forests[index - 1], -1)
                pairs.append(("two edges apart", nodes, onward[parents[nodes]]))
        present = ((kind, us[vs >= 0], vs[vs >= 0]) for kind, us, vs in pairs)
        return [Queries(kind, us, vs, self.adjacent(us, vs)) for kind, us, vs in present if len(us)]


@lru_cache(maxsize=4)  # Every pass asks for the same draws, tree after tree.
def _batch_draws(count: int, seed: int) -> tuple[Nodes, Nodes, Nodes]:
    """Return two random fractions for each query, and the indices of a random half of them."""
    stream = np.random.PCG64(seed)
    left, right = (_below(stream, 1 << _FRACTION_BITS, count) for _ in range(2))
    return left, right, np.argsort(stream.random_raw(count))[: count // 2]


def _both_ways(queries: Queries) -> Iterator[Queries]:
    yield queries
    yield queries._replace(us=queries.vs, vs=queries.us)


def _below(stream: np.random.PCG64, limit: int | Nodes, count: int) -> Nodes:
    """Return random numbers below `limit`, from the raw stream, which numpy keeps stable."""
    return (stream.random_raw(count) >> np.uint64(1)).astype(np.int64) % limit


def _sample(stream: np.random.PCG64, n: int, count: int) -> Nodes:
    if n <= count:
        return np.arange(n)
    ends = np.arange(count // 16)  # Roots, hubs and the largest ids tend to lie at the ends.
    return np.concatenate([ends, n - 1 - ends, _below(stream, n, count - 2 * len(ends))])


def _relatives(parents: Nodes, nodes: Nodes, stream: np.random.PCG64) -> list[tuple[str, Nodes]]:
    """Return each kind of near miss, with the partner of each of `nodes` or -1 if it has none."""
    above = np.append(parents, -1)  # Index -1, no node, leads to itself.
    children = _Children(parents)
    sibling = children.next_sibling()
    following = _next_in_preorder(above, children.first(), sibling)
    return [
        ("a node and itself", nodes),
        ("siblings", sibling[nodes]),
        ("siblings", children.any_of(parents[nodes], stream)),
        ("a node and its grandparent", above[above[nodes]]),
        ("a node and its parent's sibling", sibling[above[nodes]]),
        *(("a node and an ancestor", found) for found in _far_ancestors(above, nodes, stream)),
        ("neighbours in preorder", following[nodes]),
        ("two apart in preorder", following[following[nodes]]),
        ("a node and the parent of the next in preorder", above[following[nodes]]),
        ("consecutive nodes", nodes - 1),
    ]


class _Children:
    """The nodes grouped by parent. The roots are the children of -1."""

    def __init__(self, parents: Nodes) -> None:
        keys = np.sort((parents + 1) << 32 | np.arange(len(parents)))
        self._order, self._parents = keys & (2**32 - 1), (keys >> 32) - 1
        self._continues = self._parents[1:] == self._parents[:-1]

    def first(self) -> Nodes:
        opens = np.append(True, ~self._continues)
        first = np.full(len(self._order) + 1, -1)
        first[self._parents[opens]] = self._order[opens]
        first[-1] = -1
        return first

    def next_sibling(self) -> Nodes:
        sibling = np.full(len(self._order) + 1, -1)
        sibling[self._order[:-1]] = np.where(self._continues, self._order[1:], -1)
        return sibling

    def any_of(self, parents: Nodes, stream: np.random.PCG64) -> Nodes:
        start = np.searchsorted(self._parents, parents)
        count = np.searchsorted(self._parents, parents, side="right") - start
        return self._order.take(start + _below(stream, count, len(parents)))


def _next_in_preorder(above: Nodes, first_child: Nodes, sibling: Nodes) -> Nodes:
    """Return each node's successor in preorder, or -1 for the last node."""
    nearest = np.where(sibling >= 0, np.arange(len(above)), above)
    while not np.array_equal(jumped := nearest[nearest], nearest):
        nearest = jumped
    return np.where(first_child >= 0, first_child, sibling[nearest])


def _far_ancestors(above: Nodes, nodes: Nodes, stream: np.random.PCG64) -> list[Nodes]:
    """Return the ancestors three and four steps up, one at a random height, and the root."""
    third = above[above[above[nodes]]]
    jump = np.where(above >= 0, above, np.arange(len(above)))  # Doubles, and stops at a root.
    some = nodes
    heights = _below(stream, 2 << _below(stream, len(above).bit_length(), len(nodes)), len(nodes))
    while not np.array_equal(doubled := jump[jump], jump):
        some = np.where(heights & 1, jump[some], some)
        jump, heights = doubled, heights >> 1
    return [third, above[third], some, jump[nodes]]


def renumbered(parents: Nodes, seed: int) -> Nodes:
    """Return the same forest with its nodes numbered in a random order."""
    place = np.argsort(np.random.PCG64(seed).random_raw(len(parents)))
    shuffled = np.empty(len(parents), np.int64)
    shuffled[place] = np.append(place, -1)[parents]
    return shuffled


class WrongLabels(Fault):
    """Raised when a scheme's labels fail verification. The message names nodes and labels."""

    def __init__(self, message: str) -> None:
        super().__init__(WRONG, message)


def check_labels(labels: Labels, n: int, bound: int | None) -> None:
    """Raise `WrongLabels` unless there are n labels, all distinct and within the bound."""
    if len(labels) != n:
        raise WrongLabels(f"{len(labels)} labels for {n} nodes")
    if twins := labels.find_duplicate():
        u, v = twins
        raise WrongLabels(f"nodes {u} and {v} share the label {shown(labels[u])}")
    if bound is not None and labels.max_bits > bound:
        node = int(labels.lengths.argmax())
        raise WrongLabels(
            f"the label {shown(labels[node])} of node {node} has {labels.max_bits} bits, "
            f"which exceeds the declared bound of {bound}"
        )


def check_decoder(decoder: Scheme, labels: Sequence[str], oracle: Oracle) -> None:
    """Raise `WrongLabels` unless the decoder answers all of the oracle's queries correctly."""
    if type(decoder).adjacent_many is Scheme.adjacent_many:
        labels = list(labels)  # It reads each label's text many times.
    for queries in oracle.queries(decoder.compiled):
        # Copies, so that a decoder which edits its input cannot edit the questions.
        answers = batch_answers(decoder, labels, queries.us.copy(), queries.vs.copy())
        if len(wrong := np.flatnonzero(answers != queries.expected)):
            raise _misjudged("the decoder", labels, queries, wrong[0])
        for index in _spot_checks(queries):
            a, b = labels[queries.us[index]], labels[queries.vs[index]]
            if bool(decoder.adjacent(a, b)) != queries.expected[index]:
                raise _misjudged("adjacent, unlike adjacent_many,", labels, queries, index)


def batch_answers(decoder: Scheme, labels: Sequence[str], us: Nodes, vs: Nodes) -> Answers:
    """Return the answers of `adjacent_many`. Raise `WrongLabels` unless each query has one."""
    answers = np.asarray(decoder.adjacent_many(labels, us, vs), np.bool_)
    if answers.shape != us.shape:
        raise WrongLabels(f"adjacent_many gave {answers.size} answers to {len(us)} queries")
    return answers


def _spot_checks(queries: Queries) -> list[int]:
    """Return the queries to repeat as single calls, spread over edges and non-edges."""
    most = _SINGLE_CALLS if queries.kind else 8 * _SINGLE_CALLS  # All pairs come as one batch.
    places: list[int] = []
    for group in (np.flatnonzero(queries.expected), np.flatnonzero(~queries.expected)):
        places += group[:: len(group) // most + 1].tolist()
    return places


def _misjudged(who: str, labels: Sequence[str], queries: Queries, index: int) -> WrongLabels:
    u, v = int(queries.us[index]), int(queries.vs[index])
    kind = f" ({queries.kind})" if queries.kind else ""
    verdict = (
        "not adjacent, but they are" if queries.expected[index] else "adjacent, but they are not"
    )
    return WrongLabels(
        f"{who} calls nodes {u} and {v}{kind} {verdict}; "
        f"their labels are {shown(labels[u])} and {shown(labels[v])}"
    )


def shown(label: str) -> str:
    """Return a label for a message: shortened if it is long, or "(empty)"."""
    return label[:_SHOWN_BITS] + "…" if len(label) > _SHOWN_BITS else label or "(empty)"
