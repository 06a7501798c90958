"""The order in which schemes are listed."""

import re
from collections.abc import Iterable

_HEADLINE = ("naive", "caterpillar", "chung", "optimal", "lean", "compact")
_BUILT_IN = (*_HEADLINE, "bounded-depth", "bounded-degree", "log-star", "classical")


def is_built_in(scheme: str) -> bool:
    """Any other scheme is the user's. Parameters follow a colon."""
    return scheme.partition(":")[0] in _BUILT_IN


def in_order(schemes: Iterable[str]) -> list[str]:
    """Each name once: the built-in schemes in their usual order, then the others by name.

    >>> in_order(["mine:block=16", "mine:block=8", "chung", "naive"])
    ['naive', 'chung', 'mine:block=8', 'mine:block=16']
    """
    present = set(schemes)
    others = sorted(present - set(_BUILT_IN), key=_with_numbers_aligned)
    return [name for name in _BUILT_IN if name in present] + others


def _with_numbers_aligned(name: str) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name), name
