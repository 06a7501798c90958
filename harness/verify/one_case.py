"""Verify one case of a plan in a worker, and take figures from its labels."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from harness.execution.child import begin_stage, one_line
from harness.execution.faults import NOT_APPLICABLE, Fault
from harness.execution.station import Station
from harness.plan.cases import Case, Source
from harness.plan.names import scheme_for
from harness.verify.footprint import require_room
from harness.verify.isolation import Questions, decode_singly, first_error
from harness.verify.oracle import SAMPLE, Answers, Nodes
from harness.verify.rules import WrongLabels, shown
from harness.verify.subject import Subject, Verified
from schemes import NotApplicable

Result = TypeVar("Result")
_SpotCheck = tuple[str, Questions, Answers, Nodes]  # With the node of each label.

_ISOLATED_QUERIES = 128
_latest: dict[tuple[Source, int], Subject] = {}


def from_verified_labels(
    station: Station, case: Case, take: Callable[[Case, Verified], Result], sample: int = SAMPLE
) -> Result:
    """What `take` makes of the case's labels, in a worker. Raises a `Fault` if they are wrong."""
    result: Result
    worker = station.worker
    result, spot_check = worker.call(_label_and_take, case, take, sample, worker.memory_limit)
    if spot_check:
        name, questions, expected, nodes = spot_check
        if error := first_error(station, name, decode_singly, questions, expected):
            query, reason = error
            a, b = questions.labels[0][query::_ISOLATED_QUERIES]
            u, v = nodes[query::_ISOLATED_QUERIES]
            raise WrongLabels(
                f"the decoder needs more than two labels: asked about nodes {u} and {v}, labelled "
                f"{shown(a)} and {shown(b)}, in a process that never saw the tree, {reason}"
            )
    return result


def subject_of(
    source: Source, sample: int = SAMPLE, vet_edges: Callable[[int], None] | None = None
) -> Subject:
    """Cases on one tree come in a row, so a worker keeps its last subject.

    `vet_edges` gets a new graph's number of edges, and may refuse it before its costly split.
    """
    if (source, sample) not in _latest:
        _latest.clear()  # First, so that two large trees are never held at once.
        begin_stage("generating the input")
        content = source.build()
        if source.is_graph and vet_edges:
            vet_edges(len(content))
        _latest[source, sample] = Subject(content, source.n if source.is_graph else None, sample)
    return _latest[source, sample]


def _label_and_take(
    case: Case, take: Callable[[Case, Verified], Result], sample: int, memory_limit: int
) -> tuple[Result, _SpotCheck | None]:
    vet = partial(require_room, memory_limit, case.scheme, case.source.n)
    vet(0 if case.source.is_graph else None)
    subject = subject_of(case.source, sample, vet)
    try:
        verified = subject.label(subject.decoder(case.scheme))
    except NotApplicable as refusal:
        raise Fault(NOT_APPLICABLE, one_line(refusal)) from None
    # The built-in schemes are spared the second process: their tests run `treelabel verify`.
    built_in = type(scheme_for(case.scheme)).__module__.startswith("schemes.")
    return take(case, verified), None if built_in else _spot_check(verified)


def _spot_check(verified: Verified) -> _SpotCheck:
    oracle = verified.subject.oracle
    us, vs = oracle.mixed_batch(_ISOLATED_QUERIES, seed=0)
    nodes, places = np.concatenate([us, vs]), np.arange(len(us))
    questions = Questions([[verified.labels[node] for node in nodes]], places, places + len(us))
    return verified.scheme.full_name, questions, oracle.adjacent(us, vs), nodes
