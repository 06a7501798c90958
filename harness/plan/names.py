"""Turn the names that users list into the names of schemes and generators."""

from collections.abc import Callable, Iterable
from importlib.metadata import entry_points

import generators
import schemes
from generators.registry import FOREST_FAMILIES
from harness.plan.keys import CLASSICAL
from harness.plan.plugins import Plugins
from schemes.registry import origin


def scheme_names(words: Iterable[str]) -> list[str]:
    """Each once, with `all` spelt out. An unknown name is an error that suggests the nearest."""
    return _spelt_out(words, schemes.names(), lambda word: scheme_for(word).name)


def generator_names(words: Iterable[str]) -> list[str]:
    """As `scheme_names`. `all` takes in the families of graphs."""
    every = [*generators.names(), *generators.graph_names()]
    return _spelt_out(words, every, lambda word: generators.get(word).name)


def _spelt_out(words: Iterable[str], every: list[str], name_of: Callable[[str], str]) -> list[str]:
    groups = (every if word == "all" else [name_of(word)] for word in words if word != "none")
    return list(dict.fromkeys(name for group in groups for name in group))


def unused(name: str, taken: Iterable[str]) -> str:
    """The name, with a number added if it is taken."""
    others = set(taken)
    numbered = (f"{name} ({number})" for number in range(2, len(others) + 3))
    return next(choice for choice in (name, *numbered) if choice not in others)


def built_in_schemes(plugins: Plugins) -> list[str]:
    others = {*plugins.schemes, *entry_points(group="treelabel.schemes").names}
    return [name for name in schemes.names() if name not in others and not origin(name)]


def built_in_families() -> list[str]:
    """The families of trees and forests."""
    return list(FOREST_FAMILIES)


def scheme_for(name: str) -> schemes.Scheme:
    """The scheme that describes a case. `classical` exists only for a number of forests."""
    return schemes.get(f"{name}:v1:forests=1" if name == CLASSICAL else name)
