"""Proxies, which stand in the calling process for the schemes and generators of a plugin file.

The plugin's worker describes each in plain data. A proxy has the same attributes and parameters,
and passes every method call on to that worker.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

import generators
import schemes
from generators import Generator
from harness.plan.cases import Fault
from harness.plan.loading import CURRENT, use_scheme
from harness.plan.snapshot import Snapshot
from schemes import Labels, NotApplicable, Scheme, parameters
from schemes.core.labels import TextLabels, WordLabels, query_arrays

# Runs `function(*arguments)` in one plugin's worker, and raises `Fault` if that fails.
Call: TypeAlias = Callable[..., Any]

_ATTRIBUTES: dict[str, dict[str, Callable[[Any], Any]]] = {
    "scheme": {"layout": int, "summary": str, "source": str, "general": bool, "compiled": bool},
    "generator": {"kind": str, "random": bool, "summary": str, "source": str},
}
_METHODS = {
    "scheme": ("encode", "adjacent", "adjacent_many", "bound", "bound_for", "fields"),
    "generator": ("generate",),
}
# What a method returns is made plain, since a plugin's own classes cannot leave its process.
_PLAIN: dict[str, Callable[[Any], Any]] = {
    "encode": lambda labels: portable_labels(labels),
    "adjacent": bool,
    "adjacent_many": lambda answers: np.asarray(answers, np.bool_),
    "bound": lambda bits: None if bits is None else int(bits),
    "bound_for": lambda bits: None if bits is None else int(bits),
    "fields": lambda fields: [(str(name), int(bits)) for name, bits in fields],
    "generate": np.asarray,
    "fingerprint": repr,
}


class Description(NamedTuple):
    """A scheme or generator as plain data."""

    kind: str  # "scheme" or "generator".
    attributes: dict[str, Any]  # With its name, and the value of each parameter.
    parameters: dict[str, tuple[int, str, int, int]]  # Default, meaning, minimum and maximum.
    methods: list[str]  # The methods that it overrides.


class Proxy:
    """The base of every proxy class."""


def capture(snapshot: Snapshot) -> tuple[Snapshot, list[Description]] | ValueError:
    """In a worker, load a plugin. Return its finished snapshot and what it defines."""
    code = CURRENT.get()
    try:
        descriptions = [_describe(thing) for thing in code.load(snapshot)]
    except ValueError as error:
        return ValueError(str(error))
    code.watcher.record_libraries()
    return snapshot, descriptions


def proxy_class(description: Description, call: Call) -> Any:
    """Return a subclass of `Scheme` or `Generator` that `call` connects to the plugin's worker."""
    kind, attributes = description.kind, description.attributes
    base: Any = Scheme if kind == "scheme" else Generator
    parameter = schemes.Parameter if kind == "scheme" else generators.Parameter

    def forward(method: str) -> Callable[..., Any]:
        return lambda self, *given: _ask(call, kind, self.name, method, *given)

    def adjacent_many(
        self: Any, labels: Sequence[str], us: ArrayLike, vs: ArrayLike, *, threads: int = 1
    ) -> Any:
        return forward("adjacent_many")(self, *_queried_part(labels, us, vs))

    def initialize(self: Any, **settings: int) -> None:
        vars(self).update(attributes)
        if settings:  # The plugin's own class decides what these change.
            parameters.assign(self, settings)
            vars(self).update(_ask(call, kind, self.name, "describe").attributes)
        # Also where the class inherits it, as the inherited one would make a call for each query.
        self.adjacent_many = adjacent_many.__get__(self)

    members: dict[str, Any] = {method: forward(method) for method in description.methods}
    if "adjacent_many" in members:
        members["adjacent_many"] = adjacent_many
    members |= {key: parameter(*limits) for key, limits in description.parameters.items()}
    members |= {"name": attributes["name"], "__init__": initialize, "__module__": __name__}
    return type(f"{base.__name__}Proxy", (base, Proxy), members)


def portable_labels(labels: Labels) -> Labels:
    """Return the labels in one of our own classes. A plugin's class could hold the tree."""
    return labels if type(labels).__module__.startswith("schemes.") else TextLabels(labels)


def overrides_fingerprint(thing: Scheme | Generator) -> bool:
    """Return whether the user's class has a `fingerprint` method of its own."""
    return not str(type(thing).fingerprint.__module__).startswith(("schemes.", "generators."))


def _describe(thing: Any) -> Description:
    kind, base = ("scheme", Scheme) if isinstance(thing, Scheme) else ("generator", Generator)
    declared = parameters.declared(thing) if base is Scheme else thing.parameters
    attributes = {key: plain(getattr(thing, key)) for key, plain in _ATTRIBUTES[kind].items()}
    attributes |= {"name": str(thing.name), **{key: int(getattr(thing, key)) for key in declared}}
    methods = [m for m in _METHODS[kind] if getattr(type(thing), m) is not getattr(base, m)]
    return Description(
        kind,
        attributes,
        {key: (int(p.default), str(p.meaning), p.least, p.most) for key, p in declared.items()},
        methods + ["fingerprint"] * overrides_fingerprint(thing),
    )


def _queried_part(labels: Sequence[str], us: ArrayLike, vs: ArrayLike) -> tuple[Any, ...]:
    """Return the same queries on only the labels that they use, so that a short batch is cheap."""
    nodes = np.concatenate(query_arrays(us, vs, len(labels)))
    first, second = np.arange(len(nodes)).reshape(2, -1)
    if isinstance(labels, WordLabels):
        return WordLabels(labels.words[nodes]), first, second
    return TextLabels([labels[node] for node in nodes.tolist()]), first, second


def _ask(call: Call, kind: str, name: str, method: str, *arguments: Any) -> Any:
    try:
        result = call(_answer, kind, name, method, *arguments)
    except Fault as fault:
        raise ValueError(f"{kind} {name!r} failed in {method}: {fault}") from None
    if isinstance(result, ValueError):
        raise result
    return result


def _answer(kind: str, name: str, method: str, *arguments: Any) -> Any:
    """In a worker, call a method. What it raises is returned as a plain `ValueError`."""
    try:
        thing = use_scheme(name) if kind == "scheme" else generators.get(name)
        if method == "describe":
            return _describe(thing)
        return _PLAIN[method](getattr(thing, method)(*arguments))
    except ValueError as error:
        return (NotApplicable if isinstance(error, NotApplicable) else ValueError)(str(error))
    except (Exception, SystemExit) as error:
        return ValueError(f"{kind} {name!r} raised {type(error).__name__}: {error}")
