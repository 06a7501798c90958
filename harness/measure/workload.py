"""The two calls that are timed for a case: one encodes its input, and one answers its queries."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from harness.verify.oracle import Answers, WrongLabels
from harness.verify.subject import Subject
from schemes import Labels, Scheme

_UNCOMPILED_QUERIES = 2**11
_MIN_QUERIES = 2**16


@dataclass(frozen=True)
class Workload:
    """The calls that `bench` times for one case, verified and compiled.

    Attributes
    ----------
    encode : takes no argument, labels the whole input, and returns the labels
    decode : takes no argument, and returns the answers to one batch of queries
    queries : the number of queries in that batch
    max_bits : the length of the longest label
    """

    encode: Callable[[], Labels] = field(repr=False)
    decode: Callable[[], Answers] = field(repr=False)
    queries: int
    max_bits: int


def query_count(scheme: Scheme, n: int) -> int:
    """Return how many queries one timed call answers.

    The batch grows with the tree, or its labels would stay in the CPU cache between rounds.
    """
    return max(_MIN_QUERIES, n // 4) if scheme.compiled else _UNCOMPILED_QUERIES


def verified_workload(subject: Subject, scheme: Scheme, seed: int) -> Workload:
    """Return a case's calls after running each once, or raise `NotApplicable` or `WrongLabels`."""
    max_bits = subject.label(scheme).labels.max_bits
    us, vs, expected = subject.batch(query_count(scheme, subject.oracle.n), seed)
    encode = partial(subject.encode_afresh, scheme)
    decode = partial(scheme.adjacent_many, encode(), us, vs)
    check_answers(decode(), expected)
    return Workload(encode, decode, len(us), max_bits)


def check_answers(answers: Answers, expected: Answers) -> None:
    """Raise `WrongLabels` unless a timed batch was answered correctly."""
    if not np.array_equal(np.asarray(answers, np.bool_), expected):
        raise WrongLabels("its labels passed verification, but it answers wrongly while timing")
