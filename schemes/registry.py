"""Find a scheme by name: built in, registered by a program, or installed as an entry point."""

import difflib
import functools
import pkgutil
import re
import reprlib
from collections.abc import Mapping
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
_MAX_FORESTS = 2**16  # A split into more has over 2 · 10^9 edges.
_FULL_NAME = re.compile(
    r"(?P<name>.*?)(:v(?P<layout>[0-9]{1,9}))?"
    r"(:forests=(?P<forests>[^:]*))?(:framing=(?P<framing>[0-9]{1,9}))?",
    re.DOTALL,
)
_registered: dict[str, Scheme] = {}
_MADE_HERE = "_made_from_its_class"  # Marks an instance, which may then be made again.


def names() -> list[str]:
    """The names of all tree schemes, the built-in ones first."""
    return list(dict.fromkeys([*_BUILT_IN, *_installed(), *_registered]))


def get(name: str) -> Scheme:
    """The scheme with this name or full name: `compact`, `compact:v1`, `compact:v1:forests=3`.

    Settings follow the name, as in `mine:block=8` and `mine:block=8:v1`.
    """
    if not isinstance(name, str):
        raise ValueError(f"a scheme's name is a string, got {name!r}")
    parts = _parse(name)
    layout, framing = (int(text) if text else None for text in parts.group("layout", "framing"))
    if framing is None and layout is not None:
        framing = 1  # A full name leaves out the first framing.
    if parts["forests"] is not None:
        scheme = _graph_scheme(parts["name"], layout, parts["forests"], framing)
    else:
        scheme = _in_layout(parts["name"], layout)
    framed = scheme.framing if isinstance(scheme, GraphScheme) else 1
    for part, wanted, found in (("layout", layout, scheme.layout), ("framing", framing, framed)):
        if wanted is not None and wanted != found:
            raise ValueError(
                f"{name!r} names {part} {wanted}, but the decoder at hand is {scheme.full_name!r}: "
                "use the release of treelabel, or of the plugin, that wrote these labels"
            )
    return scheme


def register(scheme: Scheme | type[Scheme]) -> Scheme:
    """Make a scheme known to `get` and `names`. It replaces an earlier plugin of its name."""
    instance = _instance(scheme)
    if instance.name in _BUILT_IN or instance.name == CLASSICAL:
        raise ValueError(f"the scheme name {instance.name!r} is built in: choose another")
    _registered[instance.name] = instance
    return instance


def origin(name: str) -> Scheme | type[Scheme] | None:
    """What a program registered that makes this name known, if anything."""
    scheme = _registered.get(name) or _with_plain_name(name)
    if scheme is None or not any(scheme is other for other in _registered.values()):
        return None
    return type(scheme) if hasattr(scheme, _MADE_HERE) else scheme


def _parse(name: str) -> re.Match[str]:
    parts = _FULL_NAME.fullmatch(name)
    assert parts is not None  # Every part after the name is optional.
    return parts


def _graph_scheme(name: str, layout: int | None, forests: str, framing: int | None) -> Scheme:
    from schemes.graphs.classical import Classical
    from schemes.graphs.product import Product

    if not re.fullmatch("[0-9]{1,9}", forests) or not 1 <= int(forests) <= _MAX_FORESTS:
        raise ValueError(
            f"forests= takes a whole number from 1 to {_MAX_FORESTS}, got {reprlib.repr(forests)}"
        )
    if name == CLASSICAL:
        classical: type[Classical] = _retired(retired.LAYOUTS, (name, layout)) or Classical
        return classical(int(forests))
    product: type[Product] = _retired(retired.FRAMINGS, framing) or Product
    return product(_in_layout(name, layout), int(forests))


def _in_layout(name: str, layout: int | None) -> Scheme:
    """The tree scheme of that layout if it is a retired one, and otherwise the current one."""
    earlier = retired.LAYOUTS.get((name, layout or 0))
    return _built_in(earlier) if earlier and name != CLASSICAL else _find(name)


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


def _find(name: str) -> Scheme:
    if name in _BUILT_IN:
        return _built_in(_BUILT_IN[name])
    if name in _registered:
        return _registered[name]
    if name in _installed():
        return _load_installed(name)
    if base := _with_plain_name(name):
        return _with_settings(base, _settings(base, name))
    if name == CLASSICAL:
        raise ValueError(
            f"scheme {name!r} needs its number of forests, as in '{name}:v1:forests=3'"
        )
    nearest = difflib.get_close_matches(name.lower().partition(":")[0], [*names(), CLASSICAL], n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names())}"
    raise ValueError(f"unknown scheme {name!r}: {hint}")


def _with_plain_name(name: str) -> Scheme | None:
    """The scheme whose name this one adds settings to; of several, one that has them already."""
    kin = [s for s in _registered.values() if name.startswith(f"{parameters.plain_name(s)}:")]
    if not kin:
        head, colon, _ = name.partition(":")
        return _find(head) if colon and head in names() else None
    longest = max(len(parameters.plain_name(scheme)) for scheme in kin)
    return min(
        (scheme for scheme in kin if len(parameters.plain_name(scheme)) == longest),
        key=lambda s: (parameters.differs(s, _settings(s, name)), not hasattr(s, _MADE_HERE)),
    )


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


@functools.cache
def _installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="treelabel.schemes")}


@functools.cache
def _load_installed(name: str) -> Scheme:
    try:
        scheme = _instance(_installed()[name].load())
    except Exception as error:
        raise ValueError(f"the installed scheme {name!r} does not load: {error}") from error
    if scheme.name != name:
        raise ValueError(f"the entry point {name!r} holds a scheme named {scheme.name!r}")
    return scheme
