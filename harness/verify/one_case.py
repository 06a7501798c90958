"""Verify one case of a plan in a worker, and take figures from its labels."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from harness.execution.child import begin_stage, one_line
from harness.execution.faults import NOT_APPLICABLE, Fault
from harness.execution.station import Station
from harness.plan.cases import Case, Source
from harness.plan.names import scheme_for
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
    result, spot_check = station.worker.call(_label_and_take, case, take, sample)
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


def subject_of(source: Source, sample: int = SAMPLE) -> Subject:
    """Cases on one tree come in a row, so a worker keeps its last subject."""
    if (source, sample) not in _latest:
        _latest.clear()  # First, so that two large trees are never held at once.
        begin_stage("generating the input")
        graph_nodes = source.n if source.is_graph else None
        _latest[source, sample] = Subject(source.build(), graph_nodes, sample)
    return _latest[source, sample]


def _label_and_take(
    case: Case, take: Callable[[Case, Verified], Result], sample: int
) -> tuple[Result, _SpotCheck | None]:
    subject = subject_of(case.source, sample)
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
