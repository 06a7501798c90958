"""Ask a decoder in a process that never saw a tree, to which only label text passes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

import schemes
from harness.execution.child import begin_item, begin_stage
from harness.execution.faults import Fault
from harness.execution.station import Station
from harness.verify.oracle import Answers, Nodes
from harness.verify.rules import batch_answers
from schemes import Scheme
from schemes.core.compiled import CompiledScheme
from schemes.core.labels import TextLabels

_SINGLE_CALLS = 2**15  # In a batch of a compiled scheme; a plugin answers every query singly.


class Questions(NamedTuple):
    """Each forest's labels, and the pairs of nodes to ask about in every one of them."""

    labels: list[list[str]]
    us: Nodes
    vs: Nodes


def first_error(
    station: Station,
    name: str,
    decode: Callable[[str, Questions], Answers],
    questions: Questions,
    expected: Answers,
) -> tuple[int, str] | None:
    """The first query that goes wrong, and why."""
    try:
        answers = station.isolated.call(decode, name, questions)
    except Fault as fault:
        return fault.item, fault.message
    wrong = np.flatnonzero(answers != expected[: len(answers)])
    if not len(wrong):
        return None
    method = "adjacent" if decode is decode_singly else "adjacent_many"
    truth = "are adjacent" if expected[wrong[0]] else "are not adjacent"
    return int(wrong[0]), f"{method} answers {answers[wrong[0]]}, but the nodes {truth}"


def decode_singly(name: str, questions: Questions) -> Answers:
    """The answers of `adjacent` to the first queries, forest after forest. An item is a query."""
    scheme = schemes.get(name)
    most = _SINGLE_CALLS if _takes_any_labels(scheme) else None
    pairs = list(zip(questions.us[:most].tolist(), questions.vs[:most].tolist(), strict=True))
    answers: list[bool] = []
    begin_stage("decoding")
    for labels in questions.labels:
        for u, v in pairs:
            begin_item(len(answers))
            answers.append(bool(scheme.adjacent(labels[u], labels[v])))
        if most and len(answers) >= most:
            break
    return np.array(answers, np.bool_)


def decode_in_batches(name: str, questions: Questions) -> Answers:
    """The answers of the scheme's own `adjacent_many` to all queries; none if it has none."""
    scheme = schemes.get(name)
    labels, us, vs = questions
    begin_stage("decoding a batch")
    if type(scheme).adjacent_many is Scheme.adjacent_many:
        return np.empty(0, np.bool_)
    if _takes_any_labels(scheme):
        starts = np.arange(len(labels))[:, np.newaxis] * len(labels[0])
        return batch_answers(
            scheme, list(chain(*labels)), (starts + us).ravel(), (starts + vs).ravel()
        )
    answers = []
    for index, texts in enumerate(labels):
        begin_item(index * len(us))
        answers.append(batch_answers(scheme, TextLabels(texts), us.copy(), vs.copy()))
    return np.concatenate(answers)


def survive(name: str, pairs: Sequence[tuple[str, str]]) -> None:
    """Decode labels that no encoder made. Any answer or exception will do, but no crash or hang."""
    scheme = schemes.get(name)
    begin_stage("decoding malformed labels")
    for index, (a, b) in enumerate(pairs):
        begin_item(index)
        with suppress(Exception):
            scheme.adjacent(a, b)


def _takes_any_labels(scheme: Scheme) -> bool:
    """Whether its batch decoder is ours, which sees two labels at a time, from whichever forest."""
    return type(scheme).adjacent_many is CompiledScheme.adjacent_many
