"""Choose among the ways to read some data. Each says how well the data fits it."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import Generic, NamedTuple, NoReturn, TypeVar

Result = TypeVar("Result")


class Fit(IntEnum):
    NONE = 0  # read so only on the user's word
    WEAK = 1  # nothing rules it out
    FAIR = 2  # the values look so
    GOOD = 3  # a name says so, or the values could hardly mean anything else
    SURE = 4  # a signature, or names and values together


class Reading(NamedTuple, Generic[Result]):
    fit: Fit
    what: str  # "an adjacency matrix"
    flag: str  # what asks for this reading
    read: Callable[[], Result]


def read_best(readings: Iterable[Reading[Result]]) -> Result:
    """Take the reading that fits best. A tie is the user's to settle."""
    ranked = sorted(readings, key=lambda reading: -reading.fit)
    tied = [reading for reading in ranked if reading.fit == ranked[0].fit]
    if len(tied) > 1:
        choices = " or ".join(f"{reading.what} ({reading.flag})" for reading in tied)
        raise ValueError(f"this could be {choices}; say which")
    return tied[0].read()


def refusal(fit: Fit, what: str, flag: str, message: str) -> Reading[Result]:
    """A reading that is recognised but cannot be carried out."""

    def refuse() -> NoReturn:
        raise ValueError(message)

    return Reading(fit, what, flag, refuse)
