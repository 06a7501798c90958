"""Find a scheme by name: built in, registered by a program, or installed as an entry point."""

import difflib
import functools
import os
import pkgutil
import re
import reprlib
from collections.abc import Mapping
from contextvars import ContextVar
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from schemes import parameters, retired
from schemes.core.scheme import Scheme
from schemes.graphs.base import GraphScheme

# Imported on demand, so that a run loads and compiles only what it uses.
_BUILT_IN = {
    "naive": "schemes.naive:Naive",
    "caterpillar": "schemes.caterpillar:Caterpillar",
    "chung": "schemes.chung:Chung",
    "optimal": "schemes.optimal:Optimal",
    "compact": "schemes.compact:Compact",
    "lean": "schemes.lean:Lean",
    "bounded-depth": "schemes.bounded_depth:BoundedDepth",
    "bounded-degree": "schemes.bounded_degree:BoundedDegree",
    "log-star": "schemes.log_star:LogStar",
}
CLASSICAL = "classical"  # For graphs only, so it is not among `names()`.
BUILT_IN_NAMES = (*_BUILT_IN, CLASSICAL)
_MAX_FORESTS = 2**16  # A split into more has over 2 · 10^9 edges.
_FULL_NAME = re.compile(
    r"(?P<name>.*?)(:v(?P<layout>[0-9]{1,9}))?"
    r"(:forests=(?P<forests>[^:]*))?(:framing=(?P<framing>[0-9]{1,9}))?",
    re.DOTALL,
)
_MADE_HERE = "_made_from_its_class"  # Marks an instance, which may then be made again.


class Registry:
    """The built-in and installed schemes, and those that were registered with it."""

    def __init__(self, registered: Mapping[str, Scheme] | None = None) -> None:
        self.registered = dict(registered or {})
        self._loaded: dict[str, Scheme] = {}

    def names(self) -> list[str]:
        return list(dict.fromkeys([*_BUILT_IN, *self._installed, *self.registered]))

    def get(self, name: str) -> Scheme:
        if not isinstance(name, str):
            raise ValueError(f"a scheme's name is a string, got {name!r}")
        parts = _parse(name)
        layout, framing = (int(text) if text else None for text in parts.group("layout", "framing"))
        if framing is None and layout is not None:
            framing = 1  # A full name leaves out the first framing.
        if parts["forests"] is not None:
            scheme = self._graph_scheme(parts["name"], layout, parts["forests"], framing)
        else:
            scheme = self._in_layout(parts["name"], layout)
        framed = scheme.framing if isinstance(scheme, GraphScheme) else 1
        versions = (("layout", layout, scheme.layout), ("framing", framing, framed))
        for part, wanted, found in versions:
            if wanted is not None and wanted != found:
                raise ValueError(
                    f"{name!r} names {part} {wanted}, but the decoder at hand is "
                    f"{scheme.full_name!r}: use the release of treelabel, or of the plugin, "
                    "that wrote these labels"
                )
        return scheme

    def register(self, scheme: Scheme | type[Scheme]) -> Scheme:
        instance = _instance(scheme)
        if instance.name in _BUILT_IN or instance.name == CLASSICAL:
            raise ValueError(f"the scheme name {instance.name!r} is built in: choose another")
        self.registered[instance.name] = instance
        return instance

    def owner(self, name: str) -> str | None:
        """The registered or installed name that this one comes from. None if it is built in."""
        name = _parse(name)["name"]
        if name in _BUILT_IN or name == CLASSICAL:
            return None
        if name in self.registered or name in self._installed:
            return name
        base = self._with_plain_name(name)
        return self.owner(base.name) if base else None

    def origin(self, owner: str) -> Scheme | type[Scheme] | str:
        """What another process must register to know that name, or where it is installed."""
        if owner not in self.registered:
            return self._installed[owner].value
        scheme = self.registered[owner]
        return type(scheme) if hasattr(scheme, _MADE_HERE) else scheme

    @functools.cached_property
    def _installed(self) -> dict[str, EntryPoint]:
        return {entry.name: entry for entry in entry_points(group="treelabel.schemes")}

    def _graph_scheme(
        self, name: str, layout: int | None, forests: str, framing: int | None
    ) -> Scheme:
        from schemes.graphs.classical import Classical
        from schemes.graphs.product import Product

        if not re.fullmatch("[0-9]{1,9}", forests) or not 1 <= int(forests) <= _MAX_FORESTS:
            raise ValueError(
                f"forests= takes a whole number from 1 to {_MAX_FORESTS}, "
                f"got {reprlib.repr(forests)}"
            )
        if name == CLASSICAL:
            classical: type[Classical] = _retired(retired.LAYOUTS, (name, layout)) or Classical
            return classical(int(forests))
        product: type[Product] = _retired(retired.FRAMINGS, framing) or Product
        return product(self._in_layout(name, layout), int(forests))

    def _in_layout(self, name: str, layout: int | None) -> Scheme:
        """The tree scheme of that layout if it is a retired one, and otherwise the current one."""
        earlier = retired.LAYOUTS.get((name, layout or 0))
        return _built_in(earlier) if earlier and name != CLASSICAL else self._find(name)

    def _find(self, name: str) -> Scheme:
        if name in _BUILT_IN:
            return _built_in(_BUILT_IN[name])
        if name in self.registered:
            return self.registered[name]
        if name in self._installed:
            return self._load_installed(name)
        if base := self._with_plain_name(name):
            return _with_settings(base, _settings(base, name))
        if name == CLASSICAL:
            raise ValueError(
                f"scheme {name!r} needs its number of forests, as in '{name}:v1:forests=3'"
            )
        nearest = difflib.get_close_matches(
            name.lower().partition(":")[0], [*self.names(), CLASSICAL], n=1
        )
        hint = (
            f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(self.names())}"
        )
        raise ValueError(f"unknown scheme {name!r}: {hint}")

    def _with_plain_name(self, name: str) -> Scheme | None:
        """The scheme whose name this one adds settings to; of several, one that has them."""
        kin = [
            s for s in self.registered.values() if name.startswith(f"{parameters.plain_name(s)}:")
        ]
        if not kin:
            head, colon, _ = name.partition(":")
            return self._find(head) if colon and head in self.names() else None
        longest = max(len(parameters.plain_name(scheme)) for scheme in kin)
        return min(
            (scheme for scheme in kin if len(parameters.plain_name(scheme)) == longest),
            key=lambda s: (parameters.differs(s, _settings(s, name)), not hasattr(s, _MADE_HERE)),
        )

    def _load_installed(self, name: str) -> Scheme:
        if name not in self._loaded:
            try:
                scheme = _instance(self._installed[name].load())
            except Exception as error:
                raise ValueError(f"the installed scheme {name!r} does not load: {error}") from error
            if scheme.name != name:
                raise ValueError(f"the entry point {name!r} holds a scheme named {scheme.name!r}")
            self._loaded[name] = scheme
        return self._loaded[name]


# The process's own, except to the code that a run calls, which sees the run's.
IN_USE = ContextVar("schemes", default=Registry())  # noqa: B039


def names() -> list[str]:
    """The names of all tree schemes, the built-in ones first."""
    return IN_USE.get().names()


def get(name: str) -> Scheme:
    """The scheme with this name.

    Parameters
    ----------
    name : str
        A name or a full name: `compact`, `compact:v1`, `compact:v1:forests=3`. Settings follow
        the name, as in `mine:block=8` and `mine:block=8:v1`.
    """
    return IN_USE.get().get(name)


def register(scheme: Scheme | type[Scheme] | str | os.PathLike[str]) -> Scheme:
    """Make a scheme known to `get` and `names`, and to every later run. Returns the instance.

    Parameters
    ----------
    scheme : subclass or instance of `Scheme`, or the path of a shared library
        It replaces an earlier plugin of its name.
    """
    if isinstance(scheme, str | os.PathLike):
        from schemes.core import library

        scheme = library.load(scheme)
    return IN_USE.get().register(scheme)


def _parse(name: str) -> re.Match[str]:
    parts = _FULL_NAME.fullmatch(name)
    assert parts is not None  # Every part after the name is optional.
    return parts


def _retired(table: Mapping[Any, str], key: object) -> Any:
    return pkgutil.resolve_name(table[key]) if key in table else None


def _instance(scheme: object) -> Scheme:
    if isinstance(scheme, type) and issubclass(scheme, Scheme):
        scheme = scheme()
        setattr(scheme, _MADE_HERE, True)
    if not isinstance(scheme, Scheme):
        raise ValueError(f"{scheme!r} is not a subclass of schemes.Scheme")
    title = type(scheme).__name__
    parameters.refuse_taken_names(scheme)
    if not isinstance(scheme.name, str) or not scheme.name:
        raise ValueError(f'scheme {title} has no name: add name = "..." to the class')
    if _parse(scheme.name)["name"] != scheme.name:
        raise ValueError(f"the name {scheme.name!r} ends as a full name does: drop that ending")
    for method in ("encode", "adjacent"):
        if getattr(type(scheme), method) is getattr(Scheme, method):
            raise ValueError(f"scheme {title} defines no {method} method")
    return scheme


def _settings(base: Scheme, name: str) -> dict[str, int]:
    return parameters.parse(base, name.removeprefix(f"{parameters.plain_name(base)}:"))


def _with_settings(base: Scheme, given: dict[str, int]) -> Scheme:
    if hasattr(base, _MADE_HERE):
        return parameters.built(type(base), given)
    if type(base).__init__ is not Scheme.__init__ and parameters.differs(base, given):
        raise ValueError(
            f"scheme {base.name!r} is an instance with its own __init__, which may have used its "
            "settings: give its class, or an instance for each setting"
        )
    return parameters.copied(base, given)


@functools.cache
def _built_in(path: str) -> Scheme:
    return _instance(pkgutil.resolve_name(path))
