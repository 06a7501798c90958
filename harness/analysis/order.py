"""The order in which schemes are listed."""

from collections.abc import Iterable

_HEADLINE = ("naive", "caterpillar", "chung", "optimal", "compact")
_BUILT_IN = (*_HEADLINE, "bounded-depth", "bounded-degree", "log-star", "classical")


def in_order(schemes: Iterable[str]) -> list[str]:
    """Each name once: the built-in schemes in their usual order, then the others by name."""
    present = set(schemes)
    return [name for name in _BUILT_IN if name in present] + sorted(present - set(_BUILT_IN))
