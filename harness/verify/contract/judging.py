"""Judge one scheme on one batch of forests, and cut a large counterexample down."""

import time
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

import schemes
from harness.execution.child import begin_item, begin_stage
from harness.execution.faults import Fault
from harness.execution.station import Station
from harness.verify.contract.batches import LARGER, Batch
from harness.verify.isolation import (
    Questions,
    decode_in_batches,
    decode_singly,
    first_error,
    survive,
)
from harness.verify.oracle import Answers, Nodes, Oracle
from harness.verify.rules import check_labels
from schemes import NotApplicable

_SAMPLE = 2**12  # With it, all pairs are asked up to 256 nodes.
_SHRINKING_SECONDS = 10


class Counterexample(NamedTuple):
    reason: str
    parents: list[int] | None = None
    nodes: tuple[int, ...] = ()
    labels: tuple[str, ...] = ()


class Verdict(NamedTuple):
    labelled: int = 0  # The forests that the scheme applies to.
    queries: int = 0
    counterexample: Counterexample | None = None


class Trial(NamedTuple):
    scheme: str
    batch: Batch | None  # None stands for malformed labels.
    place: int  # In the order of the trials, which is by size.


def judge(station: Station, trial: Trial) -> Verdict:
    if trial.batch is None:
        return _judge_malformed(station, trial.scheme)
    verdict = _judge_forests(station, trial.scheme, trial.batch.forests)
    if verdict.counterexample and trial.batch.kind == LARGER:
        return Verdict(counterexample=_shrink(station, trial.scheme, verdict.counterexample))
    return verdict


def _judge_forests(station: Station, name: str, forests: Nodes) -> Verdict:
    try:
        labelled = station.worker.call(_encode_all, name, forests)
    except Fault as fault:
        return Verdict(counterexample=Counterexample(fault.message, forests[fault.item].tolist()))
    forests = forests[[labels is not None for labels in labelled]]
    if not len(forests):
        return Verdict()
    us, vs, expected = _queries(forests)
    questions = Questions([labels for labels in labelled if labels is not None], us, vs)
    for decode in (decode_singly, decode_in_batches):
        if error := first_error(station, name, decode, questions, expected):
            query, reason = error
            forest, pair = divmod(query, len(us))
            nodes = (int(us[pair]), int(vs[pair]))
            labels = tuple(questions.labels[forest][node] for node in nodes)
            found = Counterexample(reason, forests[forest].tolist(), nodes, labels)
            return Verdict(counterexample=found)
    return Verdict(len(forests), len(expected))


def _queries(forests: Nodes) -> tuple[Nodes, Nodes, Answers]:
    """Pairs of nodes, and the truth about them in one forest after another."""
    batches = list(Oracle(forests[0], sample=_SAMPLE).queries(compiled=True))
    us, vs = np.concatenate([q.us for q in batches]), np.concatenate([q.vs for q in batches])
    return us, vs, ((forests[:, us] == vs) | (forests[:, vs] == us)).ravel()


def _encode_all(name: str, forests: Nodes) -> list[list[str] | None]:
    """Each forest's labels, or None where the scheme does not apply. A fault's item is a forest."""
    scheme = schemes.get(name)
    labelled: list[list[str] | None] = []
    begin_stage("encoding")
    for index, parents in enumerate(forests.astype(np.int64)):
        begin_item(index)
        try:
            labels = scheme.encode(parents)
            check_labels(labels, len(parents), scheme.bound_for(parents))
        except NotApplicable:
            labelled.append(None)
        else:
            labelled.append(list(labels))
    return labelled


def _shrink(station: Station, name: str, found: Counterexample) -> Counterexample:
    """Take out runs of nodes, ever shorter, while the scheme still fails."""
    deadline = time.monotonic() + _SHRINKING_SECONDS
    while True:
        for smaller in _smaller_forests(np.array(found.parents)):
            if time.monotonic() > deadline:
                return found
            if again := _judge_forests(station, name, smaller[np.newaxis]).counterexample:
                found = again
                break
        else:
            return found


def _smaller_forests(parents: Nodes) -> Iterator[Nodes]:
    n = len(parents)
    for length in (n >> halvings for halvings in range(1, n.bit_length())):
        for start in range(n - length, -1, -length):
            yield _without(parents, start, length)


def _without(parents: Nodes, start: int, length: int) -> Nodes:
    """The forest less a run of nodes, whose children pass to the nearest ancestor that is left."""
    nodes = np.arange(len(parents))
    gone = (nodes >= start) & (nodes < start + length)
    heir = np.append(np.where(gone, parents, nodes), -1)
    for _ in range(length.bit_length()):
        heir = heir[heir]
    kept = heir[parents[~gone]]
    return np.where(kept >= start, kept - length, kept)


def _judge_malformed(station: Station, name: str) -> Verdict:
    stream = np.random.PCG64(0)
    lengths = (*range(12), 20, 31, 32, 33, 62, 63, 64, 65, 128, 200)
    noise = ["".join(map(str, stream.random_raw(length) % 2)) for length in lengths]
    labels = list(dict.fromkeys([*noise, *(bit * length for bit in "01" for length in lengths)]))
    pairs = list(product(labels, repeat=2))
    try:
        station.isolated.call(survive, name, pairs)
    except Fault as fault:
        return Verdict(counterexample=Counterexample(fault.message, labels=pairs[fault.item]))
    return Verdict()
