"""Find a generator by name: built in, registered by a program, or installed as an entry point."""

import difflib
import functools
import pkgutil
import re
from collections.abc import Mapping
from contextvars import ContextVar
from importlib.metadata import EntryPoint, entry_points

from generators.generator import Generator
from generators.recipes import text
from generators.recipes.building import RecipeGenerator
from generators.recipes.model import Recipe

FOREST_FAMILIES = {
    "path": "families.plain:Path",
    "star": "families.plain:Star",
    "caterpillar": "families.grown:Caterpillar",
    "random-recursive": "families.grown:RandomRecursive",
    "binomial": "families.plain:Binomial",
    "binary": "families.plain:Binary",
    "k-ary": "families.plain:KAry",
    "prufer": "families.grown:Prufer",
    "preferential-attachment": "families.grown:PreferentialAttachment",
    "random-binary": "families.grown:RandomBinary",
    "broom": "families.plain:Broom",
    "spider": "families.plain:Spider",
    "nested-stars": "families.plain:NestedStars",
    "random-forest": "families.grown:RandomForest",
    "weight-boundary": "families.extremal:WeightBoundary",
    "light-depth": "families.extremal:LightDepth",
}
_GRAPHS = {
    "grid": "graph_families:Grid",
    "planar-triangulation": "graph_families:PlanarTriangulation",
    "forest-union": "graph_families:ForestUnion",
}
_BUILT_IN = {**FOREST_FAMILIES, **_GRAPHS}
# Words that mean something else in a list of generators.
_RESERVED = ("all", "none", text.PREFIX)


class Registry:
    """The built-in and installed generators, and those that were registered with it."""

    def __init__(self, registered: Mapping[str, Generator] | None = None) -> None:
        self.registered = dict(registered or {})

    def names(self) -> list[str]:
        return [*FOREST_FAMILIES, *self._plugin_names("forest")]

    def graph_names(self) -> list[str]:
        return [*_GRAPHS, *self._plugin_names("graph")]

    def get(self, name: str) -> Generator:
        if not isinstance(name, str):
            raise ValueError(f"a generator's name is a string, got {name!r}")
        family, colon, settings = name.partition(":")
        if family == text.PREFIX:
            return from_recipe(text.parse(name))
        generator = self._find(family)
        return generator._with_settings(settings) if colon else generator

    def register(self, generator: Generator | type[Generator]) -> Generator:
        instance = _instance(generator)
        if instance.name in (*_BUILT_IN, *_RESERVED):
            raise ValueError(f"the generator name {instance.name!r} is built in: choose another")
        self.registered[instance.name] = instance
        return instance

    def owner(self, name: str) -> str | None:
        """The registered or installed name that this one comes from. None if it is built in."""
        family = name.partition(":")[0]
        return None if family in (*_BUILT_IN, *_RESERVED) else family

    def origin(self, owner: str) -> Generator | str:
        """What another process must register to know that name, or where it is installed."""
        return self.registered.get(owner) or self._installed[owner].value

    @functools.cached_property
    def _installed(self) -> dict[str, EntryPoint]:
        return {entry.name: entry for entry in entry_points(group="treelabel.generators")}

    def _find(self, name: str) -> Generator:
        if name in _BUILT_IN:
            return _built_in(name)
        if name in self.registered:
            return self.registered[name]
        if name in self._installed:
            return _load_installed(self._installed[name])
        known = [*self.names(), *self.graph_names()]
        close = difflib.get_close_matches(name.lower(), known, n=1)
        advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
        raise ValueError(f"unknown generator {name!r}: {advice}")

    def _plugin_names(self, kind: str) -> list[str]:
        plugins = dict.fromkeys([*self._installed, *self.registered])
        return [name for name in plugins if name not in _BUILT_IN and self._kind_of(name) == kind]

    def _kind_of(self, name: str) -> str:
        try:
            return self._find(name).kind
        except ValueError:
            return "forest"  # A broken package stays listed, and `get` says what is wrong with it.


# The process's own, except to the code that a run calls, which sees the run's.
IN_USE = ContextVar("generators", default=Registry())  # noqa: B039


def names() -> list[str]:
    """The names of all families of trees and forests, the built-in ones first."""
    return IN_USE.get().names()


def graph_names() -> list[str]:
    """The names of all families of graphs, the built-in ones first."""
    return IN_USE.get().graph_names()


def get(name: str) -> Generator:
    """The generator with this name.

    Parameters
    ----------
    name : str
        A family's name, which may have parameters (`k-ary:k=3`), or a recipe.
    """
    return IN_USE.get().get(name)


def register(generator: Generator | type[Generator]) -> Generator:
    """Make a generator known to `get` and `names`, and to every later run. Returns the instance.

    Parameters
    ----------
    generator : subclass or instance of `Generator`
        It replaces an earlier plugin of its name.
    """
    return IN_USE.get().register(generator)


def from_recipe(recipe: Recipe) -> Generator:
    if recipe.family and recipe.family not in FOREST_FAMILIES:
        raise ValueError(
            f"a recipe's family is one of {', '.join(FOREST_FAMILIES)}, got {recipe.family!r}"
        )
    return RecipeGenerator(recipe, _built_in(recipe.family) if recipe.family else None)


def _instance(generator: object) -> Generator:
    if isinstance(generator, type) and issubclass(generator, Generator):
        generator = generator()
    if not isinstance(generator, Generator):
        raise ValueError(f"{generator!r} is not a subclass of generators.Generator")
    title = f"generator {type(generator).__name__}"
    if not isinstance(generator.name, str) or not generator.name:
        raise ValueError(f'{title} has no name: add name = "..." to the class')
    if re.search("[:,]", generator.name):
        raise ValueError(f"{title} is named {generator.name!r}: a name has no colon or comma")
    if generator.kind not in ("forest", "graph"):
        raise ValueError(f"{title} has kind {generator.kind!r}: choose 'forest' or 'graph'")
    if type(generator).generate is Generator.generate:
        raise ValueError(f"{title} defines no generate method")
    return generator


def _built_in(name: str) -> Generator:
    return _instance(pkgutil.resolve_name(f"generators.{_BUILT_IN[name]}"))


def _load_installed(entry: EntryPoint) -> Generator:
    name = entry.name
    try:
        generator = _instance(entry.load())
    except Exception as error:
        raise ValueError(f"the installed generator {name!r} does not load: {error}") from error
    if generator.name != name:
        raise ValueError(f"the entry point {name!r} holds a generator named {generator.name!r}")
    return generator
