"""Turn the names that users list into the names of schemes and generators."""

from collections.abc import Callable, Iterable
from importlib.metadata import entry_points

import generators
import schemes
from harness.plan.keys import CLASSICAL
from harness.plan.plugins import Plugins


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


def built_in_schemes(plugins: Plugins) -> list[str]:
    others = {*plugins.schemes, *entry_points(group="treelabel.schemes").names}
    return [name for name in schemes.names() if name not in others]


def built_in_families(plugins: Plugins) -> list[str]:
    """The families of trees and forests."""
    others = {*plugins.generators, *entry_points(group="treelabel.generators").names}
    return [name for name in generators.names() if name not in others]


def scheme_for(name: str) -> schemes.Scheme:
    """The scheme that describes a case. `classical` exists only for a number of forests."""
    return schemes.get(f"{name}:v1:forests=1" if name == CLASSICAL else name)
