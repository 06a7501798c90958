"""Take the snapshot of a scheme or generator object, which a worker cannot import by name."""

import functools
import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from harness.plan.snapshot import Snapshot, is_installed
from harness.support.provenance import digest

_CACHED_FUNCTION = type(functools.cache(len))
# What Python notes in a class: when an instance is pickled, and from 3.13 the line it starts on.
_CLASS_NOTES = ("__slotnames__", "__firstlineno__")


def snapshot_of(thing: object, title: str) -> Snapshot:
    """Return an object's snapshot. The user's modules go as they are in memory, or as files."""
    if isinstance(thing, str):  # An installed package's `module:Class`.
        snapshot = Snapshot(title, pickled=pickle.dumps(thing), pickle_hash=thing)
        snapshot.finish([thing.partition(":")[0]])
        return snapshot
    with suppress(Exception), _users_modules_by_value():
        return _pickled(thing, title)
    try:
        return _pickled(thing, title)
    except Exception as error:
        raise TypeError(
            f"{title} cannot be sent to a worker process ({error}): it holds or refers to "
            "something such as an open file, a lock or a ctypes library, so make that inside "
            "the method that uses it"
        ) from None


def _pickled(thing: object, title: str) -> Snapshot:
    content, essence = io.BytesIO(), io.BytesIO()
    _Packer(content).dump(thing)
    snapshot = Snapshot(title, pickled=content.getvalue())
    if file := getattr(sys.modules.get(thing.__module__), "__file__", None):
        snapshot.defined_in = None if is_installed(file) else Path(file).resolve()
    hasher = _Hasher(essence, snapshot)
    hasher.dump(thing)
    snapshot.pickle_hash = digest(essence.getvalue())
    snapshot.finish(hasher.imported)
    # Two libraries in one process could share a C++ inline variable, or overrun each other.
    snapshot.shares_process = all(path.suffix == ".py" for path in snapshot.files)
    return snapshot


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickler that also handles `functools.cache` and `cached_property`.

    cloudpickle sends a cached function by name only, and fails on a cached property's lock.
    """

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _CACHED_FUNCTION) and not _is_installed(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if type(thing) is functools.cached_property:
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        return super().reducer_override(thing)


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Hasher(_Packer):
    """A pickler for hashing, which omits whatever differs between runs of one definition.

    Its output is never loaded. It also records the modules and libraries that a worker will need.
    """

    def __init__(self, stream: io.BytesIO, snapshot: Snapshot) -> None:
        super().__init__(stream)
        self._snapshot = snapshot
        self.imported: set[str] = set()

    def persistent_id(self, thing: Any) -> Any:
        if isinstance(thing, FunctionType) and not _is_installed(thing.__module__):
            self._snapshot.note(thing.__code__, thing.__globals__.get("__package__") or "")
        if isinstance(thing, str | Path) and not str(thing).endswith(".py"):  # As `__file__` does.
            self._snapshot.note_path(str(thing))
        if isinstance(thing, ModuleType | FunctionType | type):
            name = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
            if name and name not in ("__main__", *cloudpickle.list_registry_pickle_by_value()):
                self.imported.add(name)
        if type(thing) is str:  # Equal strings may or may not be one object.
            return thing.encode(errors="surrogatepass")
        if type(thing) in (set, frozenset):  # Their order changes from process to process.
            return sorted(thing, key=repr)
        # Omit the file and lines, which differ for each notebook cell.
        if isinstance(thing, CodeType):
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
    """Return whether a worker should import this module by its name."""
    if name == "__main__" or name not in sys.modules:
        return False
    file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
    return not (isinstance(file, str) and file.endswith(".py")) or is_installed(file)
