"""The rules that labels must meet, held against the tree or graph itself."""

from collections.abc import Sequence

import numpy as np

from harness.plan.cases import WRONG, Fault
from harness.verify.oracle import Answers, Nodes, Oracle, Queries
from schemes import Labels, Scheme

_SINGLE_CALLS = 8  # Of each answer, from each batch.
_SHOWN_BITS = 200


class WrongLabels(Fault):
    """A scheme broke the contract. The message names the nodes and their labels."""

    def __init__(self, message: str) -> None:
        super().__init__(WRONG, message)


def check_labels(labels: Labels, n: int, bound: int | None) -> None:
    """What can be told without decoding: one label a node, all distinct, within the bound."""
    if len(labels) != n:
        raise WrongLabels(f"{len(labels)} labels for {n} nodes")
    if twins := labels.find_duplicate():
        u, v = twins
        raise WrongLabels(f"nodes {u} and {v} share the label {shown(labels[u])}")
    if bound is not None and labels.max_bits > bound:
        node = int(labels.lengths.argmax())
        raise WrongLabels(
            f"the label {shown(labels[node])} of node {node} has {labels.max_bits} bits, "
            f"past the declared bound of {bound}"
        )


def check_decoder(decoder: Scheme, labels: Sequence[str], oracle: Oracle) -> None:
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
    answers = np.asarray(decoder.adjacent_many(labels, us, vs), np.bool_)
    if answers.shape != us.shape:
        raise WrongLabels(f"adjacent_many gave {answers.size} answers to {len(us)} queries")
    return answers


def _spot_checks(queries: Queries) -> list[int]:
    """Where to hold single calls against the batch: evenly spread over both answers."""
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
    return label[:_SHOWN_BITS] + "…" if len(label) > _SHOWN_BITS else label or "(empty)"
