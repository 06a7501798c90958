"""Pack a scheme or generator of the user's own process for workers, which cannot import it."""

import functools
import io
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from harness.support.machine import digest

_OURS = ("schemes", "generators", "harness", "treelabel")
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_CACHED_FUNCTION = type(functools.cache(len))
# What Python notes in a class: when an instance is pickled, and from 3.13 the line it starts on.
_CLASS_NOTES = ("__slotnames__", "__firstlineno__")


class Parcel(NamedTuple):
    content: bytes
    fingerprint: str  # Of its code and of all that the code refers to.


def pack(thing: object, title: str) -> Parcel:
    """The user's modules go along if they can: a cluster lacks them, and their files change."""
    with suppress(Exception), _users_modules_by_value():
        return _parcel(thing)
    try:
        return _parcel(thing)
    except Exception as error:
        raise TypeError(
            f"{title} cannot be sent to a worker process ({error}): it holds or refers to "
            "something such as an open file or a lock, so make that inside the method that uses it"
        ) from None


def _parcel(thing: object) -> Parcel:
    content, essence = io.BytesIO(), io.BytesIO()
    _Packer(content).dump(thing)
    _Distiller(essence).dump(thing)
    return Parcel(content.getvalue(), digest(essence.getvalue()))


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle sends a cached function by name only, and fails on a cached property's lock."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _CACHED_FUNCTION) and not _is_installed(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if type(thing) is functools.cached_property:
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        return super().reducer_override(thing)


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Distiller(_Packer):
    """Leaves out what differs between two runs of one definition. The result is never loaded."""

    def persistent_id(self, thing: Any) -> Any:
        if type(thing) is str:  # Equal strings may or may not be one object.
            return thing.encode(errors="surrogatepass")
        if type(thing) in (set, frozenset):  # Their order changes from process to process.
            return sorted(thing, key=repr)
        if isinstance(thing, CodeType):  # Without its file and lines: each cell has its own.
            names = (thing.co_names, thing.co_varnames, thing.co_freevars)
            return [thing.co_code, thing.co_consts, thing.co_exceptiontable, names]
        return None

    def reducer_override(self, thing: Any) -> Any:
        if type(thing).__module__.startswith("numba.") and hasattr(thing, "py_func"):
            return list, (), [thing.py_func, thing.targetoptions]  # Without its random id.
        reduced = super().reducer_override(thing)
        if isinstance(thing, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            # Without cloudpickle's random id.
            members = {
                key: value for key, value in reduced[2][0].items() if key not in _CLASS_NOTES
            }
            return list, (thing.__name__, thing.__bases__), members
        return reduced


@contextmanager
def _users_modules_by_value() -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and vars(module).get("__name__") == name
        and name not in already
        and not _is_installed(name)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _is_installed(name: str) -> bool:
    """Whether a worker can be trusted to import this module."""
    if name == "__main__" or name not in sys.modules:
        return False
    file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
    return (
        name.partition(".")[0] in _OURS
        or not (isinstance(file, str) and file.endswith(".py"))
        or file.startswith(_STANDARD_LIBRARY)
        or bool({"site-packages", "dist-packages"} & set(Path(file).parts))
    )
