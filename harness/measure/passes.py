"""The second stage of a run. In a *pass*, the verified schemes of each tree take turns in a worker.

A shared machine changes its pace for seconds at a time. Passes spread a case's samples over the
whole run, and each sample lies beside those of its rivals.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from harness.execution.child import begin_stage
from harness.execution.faults import Fault
from harness.execution.station import Station
from harness.measure.pace import read_yardstick, seek_calm_core
from harness.measure.sample import Sample, Samples
from harness.measure.timing import Result, time_rounds
from harness.plan.cases import Case
from harness.verify.one_case import subject_of
from harness.verify.rules import WrongLabels

_UNCOMPILED_QUERIES = 2**11
_LEAST_QUERIES = 2**16
# For a step's rounds. Many short passes beat a few long ones, but a large tree is dear to build.
_LEAST_SECONDS, _SECONDS_A_NODE, _MOST_SECONDS = 1e-3, 15e-9, 0.1


class Heat(NamedTuple):
    """The cases of one tree that take turns in one pass."""

    cases: Sequence[Case]
    number: int  # Of the pass, which decides who starts.
    generation: int  # Of the worker. A process's layout in memory moves times by a few per cent.
    alone: bool  # Whether no other heat runs on the machine, so that any core is free to take.


def time_heat(station: Station, heat: Heat) -> dict[str, Samples | Fault]:
    """By scheme. Each has a call of its own, so one that hangs or dies fails alone."""
    station.renew(heat.generation)
    start = heat.number % len(heat.cases)
    results: dict[str, Samples | Fault] = {}
    for case in (*heat.cases[start:], *heat.cases[:start]):
        try:
            results[case.scheme] = station.worker.call(_time_case, case, heat.alone)
        except Fault as fault:
            results[case.scheme] = fault
    return results


def _time_case(case: Case, alone: bool) -> Samples:
    def sample(call: Callable[[], Result], units: int, seconds: float) -> tuple[Result, Sample]:
        if alone:
            seek_calm_core()
        before = read_yardstick()
        result, rounds = time_rounds(call, seconds)
        yardstick = (before + read_yardstick()) / 2
        return result, Sample(list(map(_short, rounds)), units, _short(yardstick))

    n, subject = case.source.n, subject_of(case.source)
    begin_stage("timing")
    scheme = subject.decoder(case.scheme)
    # The batch grows with the tree, or its labels would stay in the cache between rounds.
    queries = max(_LEAST_QUERIES, n // 4) if scheme.compiled else _UNCOMPILED_QUERIES
    us, vs, expected = subject.batch(queries, case.source.seed)
    seconds = max(_LEAST_SECONDS, min(n * _SECONDS_A_NODE, _MOST_SECONDS))
    labels, encode = sample(partial(subject.encode_afresh, scheme), n, seconds)
    answers, decode = sample(partial(scheme.adjacent_many, labels, us, vs), queries, seconds)
    if not np.array_equal(np.asarray(answers, np.bool_), expected):
        raise WrongLabels("its labels passed verification, but it answers wrongly while timing")
    return {"encode": encode, "decode": decode}


def _short(seconds: float) -> float:
    return float(f"{seconds:.5g}")
