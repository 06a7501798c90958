"""The registry of one run's schemes and generators, which knows which ones are built in."""

import functools
import inspect
import re
import reprlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

from numpy.typing import ArrayLike

from generators import Generator
from generators import registry as generator_registry
from harness.plan.cases import CLASSICAL, Case, resolvable
from harness.plan.loading import kind_of, looking_up
from harness.plan.proxies import Call, Description, overrides_fingerprint, proxy_class
from harness.plan.snapshot import Snapshot
from harness.support.provenance import digest, source_digest
from harness.support.text import unused
from schemes import Scheme, parameters
from schemes import registry as scheme_registry

_Names = scheme_registry.Registry | generator_registry.Registry


class Registry:
    """The schemes and generators that one run can name, and the snapshots of the user's code.

    It starts as a copy of what the program has registered. A plugin file's schemes and generators
    are proxies here. The registry fills in `snapshots`, by id, for the workers.
    """

    def __init__(self, snapshots: dict[str, Snapshot] | None = None) -> None:
        self.schemes = scheme_registry.Registry(scheme_registry.IN_USE.get().registered)
        self.base_schemes = scheme_registry.Registry()  # The older versions, in a comparison.
        self.generators = generator_registry.Registry(generator_registry.IN_USE.get().registered)
        self.snapshots = {} if snapshots is None else snapshots
        self.plugin_schemes: list[str] = []  # The names that plugin files define.
        self.plugin_generators: list[str] = []
        self._snapshot_of: dict[tuple[_Names, str], Snapshot] = {}  # By registered name.
        self._found: dict[tuple[str, bool], Scheme] = {}

    def add_plugin(self, snapshot: Snapshot, defined: Iterable[Description], call: Call) -> None:
        """Register what a plugin file defines. `call` runs a function in the plugin's worker."""
        for description in defined:
            kind, name = description.kind, description.attributes["name"]
            snapshot.names[kind].add(name)
            names: _Names = self.schemes if kind == "scheme" else self.generators
            if snapshot.is_base and kind == "generator":
                continue  # Both versions run on the same trees.
            if snapshot.is_base:
                names = self.base_schemes
            if (names, name) in self._snapshot_of:
                raise ValueError(f"{snapshot.title}: the name {name!r} is defined twice")
            names.register(proxy_class(description, call))
            self._snapshot_of[names, name] = snapshot
            if not snapshot.is_base:
                (self.plugin_schemes if kind == "scheme" else self.plugin_generators).append(name)
        self.snapshots[snapshot.id] = snapshot

    def scheme(self, name: str, is_base: bool = False) -> Scheme:
        """Return the scheme that describes a case. `classical` is given for one forest."""
        if (name, is_base) not in self._found:
            names = self.base_schemes if is_base else self.schemes
            self._found[name, is_base] = names.get(resolvable(name))
        return self._found[name, is_base]

    def is_built_in(self, name: str) -> bool:
        """Return whether the scheme with this name runs none of the user's code."""
        return self.schemes.owner(name) is None

    def scheme_names(self, given: Iterable[Any]) -> list[str]:
        """Return each name once, with `all` spelt out. Classes and instances are registered."""
        return _spelt_out(_named(given, self._name_scheme), self.schemes.names, self._usual_name)

    def generator_names(self, given: Iterable[Any]) -> list[str]:
        """Return names as `scheme_names` does. `all` includes the families of graphs."""
        words, known = _named(given, self._name_generator), self.generators
        return _spelt_out(
            words, lambda: known.names() + known.graph_names(), lambda word: known.get(word).name
        )

    def scheme_snapshot(self, name: str, is_base: bool = False) -> Snapshot | None:
        """Return the snapshot of a scheme's code, or None if the scheme is built in.

        This also records the name in the snapshot, so that workers can resolve it.
        """
        return self._snapshot(self.base_schemes if is_base else self.schemes, name, "scheme")

    def generator_snapshot(self, name: str) -> Snapshot | None:
        """Return the code behind a generator, as `scheme_snapshot` does for a scheme."""
        return self._snapshot(self.generators, name, "generator")

    def take_snapshots(self, cases: Sequence[Case]) -> None:
        """Capture all of the user's code that these cases run."""
        for name, is_base in dict.fromkeys((case.scheme, case.is_base) for case in cases):
            self.scheme_snapshot(name, is_base)
        for name in dict.fromkeys(c.source.name for c in cases if c.source.content is None):
            self.generator_snapshot(name)

    def scheme_fingerprint(self, name: str, is_base: bool = False) -> str:
        """Return a hash that changes with the scheme's code."""
        snapshot = self.scheme_snapshot(name, is_base)
        return _fingerprint(self.scheme(name, is_base), snapshot, "schemes")

    def generator_fingerprint(self, name: str) -> str:
        """Return a hash that changes with the generator's code."""
        return _fingerprint(self.generators.get(name), self.generator_snapshot(name), "generators")

    def in_use(self) -> AbstractContextManager[object]:
        """Return a block in which `schemes.get` and `generators.get` know this run's names."""
        return looking_up(self.schemes, self.generators)

    def _usual_name(self, word: str) -> str:
        """Return the shortest name for the same scheme. An earlier layout keeps its version."""
        scheme = self.scheme(word)
        is_current = self.scheme(scheme.name).layout == scheme.layout
        return scheme.name if is_current else f"{scheme.name}:v{scheme.layout}"

    def _snapshot(self, names: _Names, name: str, kind: str) -> Snapshot | None:
        if (owner := names.owner(name)) is None:
            return None
        if (names, owner) not in self._snapshot_of:
            from harness.plan.pickling import snapshot_of

            snapshot = snapshot_of(names.origin(owner), f"the {kind} {name!r}")
            self._snapshot_of[names, owner] = self.snapshots[snapshot.id] = snapshot
        self._snapshot_of[names, owner].names[kind].add(name)
        return self._snapshot_of[names, owner]

    def _name_scheme(self, thing: Any, taken: Iterable[str]) -> str:
        if kind_of(thing) is not Scheme:
            raise TypeError(
                "a scheme is a name, a subclass of schemes.Scheme or an instance of one, "
                f"got {reprlib.repr(thing)}; a file goes in --plugin"
            )
        if _is_ours(thing) and thing.name in (*self.schemes.names(), CLASSICAL):
            return CLASSICAL if thing.name == CLASSICAL else f"{thing.name}:v{thing.layout}"
        if not isinstance(thing, type) and thing.name == parameters.plain_name(thing):
            own = {
                key: vars(thing)[key] for key in parameters.declared(thing) if key in vars(thing)
            }
            if own:  # They were set as plain attributes, but the name must still show them.
                thing = parameters.copied(thing, own)
        return self._claim(self.schemes, thing, taken, "schemes")

    def _name_generator(self, thing: Any, taken: Iterable[str]) -> str:
        if kind_of(thing) is Generator:
            # A name with settings comes from `generators.get`, and so is known already.
            if _is_ours(thing) or ":" in str(thing.name):
                return str(thing.name)
        elif isinstance(thing, type | Scheme) or not callable(thing):
            raise TypeError(
                "a generator is a name, a function (n, seed) -> parents, a subclass of "
                f"generators.Generator or an instance of one, got {reprlib.repr(thing)}"
            )
        else:  # Lambdas, and closures of one factory, share a name.
            thing = FunctionGenerator(thing, unused(_function_name(thing), taken))
        return self._claim(self.generators, thing, taken, "generators")

    def _claim(self, names: _Names, thing: Any, taken: Iterable[str], kind: str) -> str:
        name = names.register(thing).name
        self._found.pop((name, False), None)
        if name in taken or (names, name) in self._snapshot_of:
            raise ValueError(f"two {kind} are named {name!r}: give each its own `name`")
        return name


def _fingerprint(thing: Scheme | Generator, snapshot: Snapshot | None, package: str) -> str:
    if snapshot is None:
        return thing.fingerprint()
    own = thing.fingerprint() if overrides_fingerprint(thing) else ""
    return digest(own, snapshot.fingerprint(), source_digest(package))  # It may call any of ours.


class FunctionGenerator(Generator):
    """A plain function `(n, seed) -> parents` as a generator."""

    def __init__(self, function: Callable[..., ArrayLike], name: str) -> None:
        self.name, self._function = name, function
        try:
            signature = inspect.signature(function)
        except ValueError:  # Compiled code may have none.
            self._by_keyword = False
            return
        seed = signature.parameters.get("seed")
        self._by_keyword = seed is not None and seed.kind != seed.POSITIONAL_ONLY
        try:
            self._call(signature.bind, 1, 0)
        except TypeError:
            raise TypeError(
                f"the generator {name!r} must take (n, seed), but takes {signature}"
            ) from None

    def generate(self, n: int, seed: int) -> ArrayLike:
        """Return the function's parent array for this size and seed."""
        parents: ArrayLike = self._call(self._function, n, seed)
        return parents

    def _call(self, function: Callable[..., Any], n: int, seed: int) -> Any:
        return function(n, seed=seed) if self._by_keyword else function(n, seed)


def _function_name(function: Any) -> str:
    if isinstance(function, functools.partial):
        fixed = (f"{key}={reprlib.repr(value)}" for key, value in function.keywords.items())
        name = f"{_function_name(function.func)}({' '.join(fixed)})".removesuffix("()")
    else:
        name = getattr(function, "__name__", type(function).__name__).strip("<>")
    return re.sub("[:,]", " ", name)


def _named(given: Iterable[Any], name_of: Callable[[Any, Sequence[str]], str]) -> list[str]:
    words: list[str] = []
    taken: list[str] = []
    for thing in {id(thing): thing for thing in given}.values():
        if not isinstance(thing, str):
            taken.append(thing := name_of(thing, taken))
        words.append(thing)
    return words


def _spelt_out(
    words: Iterable[str], every: Callable[[], list[str]], name_of: Callable[[str], str]
) -> list[str]:
    groups = (every() if word == "all" else [name_of(word)] for word in words if word != "none")
    return list(dict.fromkeys(name for group in groups for name in group))


def _is_ours(thing: object) -> bool:
    return thing.__module__.startswith(("schemes.", "generators."))
