"""Schemes and generators that a Python program gives as objects, known by name for one call."""

import functools
import inspect
import multiprocessing
import re
import reprlib
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from numpy.typing import ArrayLike

import generators
import schemes
from generators import Generator
from generators import registry as generator_registry
from harness.plan.names import unused
from harness.plan.parcels import Parcel, pack
from schemes import Scheme, parameters
from schemes import registry as scheme_registry

_ONE_CALL = threading.RLock()  # The registries are the whole process's.


class FunctionGenerator(Generator):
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
        parents: ArrayLike = self._call(self._function, n, seed)
        return parents

    def _call(self, function: Callable[..., Any], n: int, seed: int) -> Any:
        return function(n, seed=seed) if self._by_keyword else function(n, seed)


@contextmanager
def known_by_name(
    given_schemes: Sequence[object] | None, given_generators: Sequence[object] | None
) -> Iterator[tuple[list[str] | None, list[str] | None]]:
    """Register the objects among them until the block ends, and give the names of all."""
    with (
        _ONE_CALL,
        _start_method_restored(),
        _restored(scheme_registry._registered),
        _restored(generator_registry._registered),
    ):
        yield _names(given_schemes, _scheme_name), _names(given_generators, _generator_name)


def scheme_parcels(names: Iterable[str]) -> dict[str, Parcel]:
    """What workers need to know these names, for each that only this process knows."""
    origins = {name: scheme_registry.origin(name) for name in dict.fromkeys(names)}
    return _packed(origins, "scheme")


def generator_parcels(names: Iterable[str]) -> dict[str, Parcel]:
    registered = generator_registry._registered
    origins = {name: registered.get(name.partition(":")[0]) for name in dict.fromkeys(names)}
    return _packed(origins, "generator")


def _packed(origins: dict[str, Any], kind: str) -> dict[str, Parcel]:
    parcels: dict[int, Parcel] = {}  # A sweep has one origin for all its names.
    for name, thing in origins.items():
        if thing is not None and id(thing) not in parcels:
            parcels[id(thing)] = pack(thing, f"the {kind} {name!r}")
    return {name: parcels[id(thing)] for name, thing in origins.items() if thing is not None}


@contextmanager
def _restored(registry: dict[str, Any]) -> Iterator[None]:
    before = dict(registry)
    try:
        yield
    finally:
        registry.clear()
        registry.update(before)


@contextmanager
def _start_method_restored() -> Iterator[None]:
    """Spawning a worker settles it, as does a progress bar, but it is the program's to choose."""
    before = multiprocessing.get_start_method(allow_none=True)
    try:
        yield
    finally:
        multiprocessing.set_start_method(before, force=True)


def _names(
    things: Sequence[object] | None, name_of: Callable[[Any, dict[str, object]], str]
) -> list[str] | None:
    if things is None:
        return None
    taken: dict[str, object] = {}
    once = {id(thing): thing for thing in things}.values()
    return [thing if isinstance(thing, str) else name_of(thing, taken) for thing in once]


def _scheme_name(thing: Any, taken: dict[str, object]) -> str:
    cls = thing if isinstance(thing, type) else type(thing)
    if not issubclass(cls, Scheme):
        raise TypeError(
            "a scheme is a name, a subclass of schemes.Scheme or an instance of one, "
            f"got {reprlib.repr(thing)}"
        )
    if cls.__module__.startswith("schemes.") and _is_listed(thing.name):
        return str(thing.name)
    if thing is not cls and thing.name == parameters.plain_name(thing):
        own = {key: vars(thing)[key] for key in parameters.declared(thing) if key in vars(thing)}
        if own:  # Set as plain attributes, which its name must tell all the same.
            thing = parameters.copied(thing, own)
    return _claim(schemes.register(thing).name, thing, taken, "schemes")


def _is_listed(name: str) -> bool:
    return name in (*schemes.names(), scheme_registry.CLASSICAL)


def _generator_name(thing: Any, taken: dict[str, object]) -> str:
    cls = thing if isinstance(thing, type) else type(thing)
    if issubclass(cls, Generator):
        # A name with settings comes from `generators.get`, and so is known already.
        if cls.__module__.startswith("generators.") or ":" in str(thing.name):
            return str(thing.name)
        return _claim(generators.register(thing).name, thing, taken, "generators")
    if isinstance(thing, type | Scheme) or not callable(thing):
        raise TypeError(
            "a generator is a name, a function (n, seed) -> parents, a subclass of "
            f"generators.Generator or an instance of one, got {reprlib.repr(thing)}"
        )
    name = unused(_function_name(thing), taken)  # Lambdas, and closures of one factory.
    return _claim(generators.register(FunctionGenerator(thing, name)).name, thing, taken, "")


def _function_name(function: Any) -> str:
    if isinstance(function, functools.partial):
        fixed = (f"{key}={reprlib.repr(value)}" for key, value in function.keywords.items())
        name = f"{_function_name(function.func)}({' '.join(fixed)})".removesuffix("()")
    else:
        name = getattr(function, "__name__", type(function).__name__).strip("<>")
    return re.sub("[:,]", " ", name)


def _claim(name: str, thing: object, taken: dict[str, object], kind: str) -> str:
    if taken.setdefault(name, thing) is not thing:
        raise ValueError(f"two {kind} are named {name!r}: give each its own `name`")
    return name
