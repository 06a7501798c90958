"""Query a decoder in a process that never saw a tree, and gets only labels and queries."""

import copy
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from harness.execution.child import begin_item, begin_stage
from harness.execution.worker import Slot
from harness.plan.cases import Fault
from harness.plan.loading import use_scheme
from harness.plan.proxies import portable_labels
from harness.verify.oracle import Answers, Nodes, WrongLabels, batch_answers, shown
from schemes import CompiledScheme, Labels, Scheme
from schemes.core.labels import TextLabels

_SINGLE_CALLS = 2**15  # In a batch of a compiled scheme; a plugin answers every query singly.
_SPOT_CHECKS = 128


class Asked(NamedTuple):
    """A batch of queries on one labelling, without the answers."""

    scheme: str  # The decoder's full name.
    pickled_labels: bytes
    us: Nodes
    vs: Nodes

    def opened(self) -> tuple[Scheme, Labels, Nodes, Nodes]:
        """Return the scheme, labels and query nodes, ready for `adjacent_many`."""
        # Copied, so that the arrays are allocated as an encoder's are, on huge pages if large.
        labels = copy.deepcopy(pickle.loads(self.pickled_labels))
        return use_scheme(self.scheme), labels, self.us.astype(np.int64), self.vs.astype(np.int64)


class Batch(NamedTuple):
    """A batch of queries with its correct answers, which are never sent to the decoder."""

    asked: Asked
    expected: Answers  # They stay with the supervisor.

    @classmethod
    def of(cls, scheme: str, labels: Labels, us: Nodes, vs: Nodes, expected: Answers) -> "Batch":
        """Return a batch for these labels and queries, with the labels pickled."""
        pickled = pickle.dumps(portable_labels(labels))
        asked = Asked(scheme, pickled, us.astype(np.int32), vs.astype(np.int32))
        return cls(asked, expected)


def check_in_isolation(slot: Slot, batch: Batch) -> None:
    """Raise `WrongLabels` unless the decoder answers correctly in a process that saw no tree."""
    asked, query, reason = batch.asked, None, ""
    for method in ("adjacent", "adjacent_many"):
        try:
            answers = slot.isolated.call(_decode, asked, method)
            query, reason = _first_wrong(method, answers, batch.expected) or (None, "")
        except Fault as fault:
            query, reason = fault.item if method == "adjacent" else None, fault.message
        if not reason:
            continue
        about = "asked about a batch"
        if query is not None:
            u, v, labels = asked.us[query], asked.vs[query], pickle.loads(asked.pickled_labels)
            about = (
                f"asked about nodes {u} and {v}, labelled {shown(labels[u])} and {shown(labels[v])}"
            )
        raise WrongLabels(
            f"the decoder needs more than two labels: {about}, in a process that never saw the "
            f"tree, {reason}"
        )


def _decode(asked: Asked, method: str) -> Answers:
    scheme, labels, us, vs = asked.opened()
    if method == "adjacent":
        questions = Questions([labels], us[:_SPOT_CHECKS], vs[:_SPOT_CHECKS])
        return decode_singly(asked.scheme, questions)
    begin_stage("decoding a batch")
    if type(scheme).adjacent_many is Scheme.adjacent_many:
        return np.empty(0, np.bool_)
    return batch_answers(scheme, labels, us, vs)


class Questions(NamedTuple):
    """Each forest's labels, and the pairs of nodes to ask about in every one of them."""

    labels: Sequence[Sequence[str]]
    us: Nodes
    vs: Nodes


def first_error(
    slot: Slot,
    name: str,
    decode: Callable[[str, Questions], Answers],
    questions: Questions,
    expected: Answers,
) -> tuple[int, str] | None:
    """Return the index of the first query that `decode` gets wrong, and why; or None."""
    try:
        answers = slot.isolated.call(decode, name, questions)
    except Fault as fault:
        return fault.item, fault.message
    method = "adjacent" if decode is decode_singly else "adjacent_many"
    return _first_wrong(method, answers, expected)


def _first_wrong(method: str, answers: Answers, expected: Answers) -> tuple[int, str] | None:
    wrong = np.flatnonzero(answers != expected[: len(answers)])
    if not len(wrong):
        return None
    truth = "are adjacent" if expected[wrong[0]] else "are not adjacent"
    return int(wrong[0]), f"{method} answers {answers[wrong[0]]}, but the nodes {truth}"


def decode_singly(name: str, questions: Questions) -> Answers:
    """Return the answers of `adjacent`, forest after forest. A fault's `item` is the query.

    A scheme that uses our compiled batch loop is asked only the first queries.
    """
    scheme = use_scheme(name)
    most = _SINGLE_CALLS if takes_any_labels(scheme) else None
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
    """Return the answers of the scheme's own `adjacent_many`, or none if it does not have one."""
    scheme = use_scheme(name)
    labels, us, vs = questions
    begin_stage("decoding a batch")
    if type(scheme).adjacent_many is Scheme.adjacent_many:
        return np.empty(0, np.bool_)
    if takes_any_labels(scheme):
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
    """Decode malformed labels. Any answer or exception is fine; only a crash or a hang fails."""
    scheme = use_scheme(name)
    begin_stage("decoding malformed labels")
    for index, (a, b) in enumerate(pairs):
        begin_item(index)
        with suppress(Exception):
            scheme.adjacent(a, b)


def takes_any_labels(scheme: Scheme) -> bool:
    """Return whether the scheme uses our batch loop, which can mix labels of several forests."""
    return type(scheme).adjacent_many is CompiledScheme.adjacent_many
