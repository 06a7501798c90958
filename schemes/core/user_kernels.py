"""Compile a user's numba functions as ours are: inlined, kept on disk, and never stale.

numba freezes a function's globals and callees when it first compiles it, and `cache=True` sees
edits to the function's own file only. So we compile a private *copy* of the function and of all
that it calls, and file the code under a hash of their bytecode and of every value that they read.
A copy that reads something which cannot be hashed, such as a jitclass, is not kept on disk.
"""

import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from types import CellType, CodeType, FunctionType, ModuleType, NoneType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from schemes.core.cache import KernelCache, attach, source_hash

# Their versions are part of every key in the cache.
_LIBRARIES = {"numpy", "numba", "builtins", "math", "cmath", "operator", "_operator"}
_CONSTANTS = (int, float, complex, str, bytes, bool, NoneType)
_MAX_FROZEN_ARRAY_BYTES = 10**6  # numba refers to a larger array instead of copying it.

_copies: dict[str, "_Copy"] = {}  # By key.
_followed: dict[Any, "_Copy | None"] = {}  # The copy that each of the user's functions runs.


def current(function: Any) -> Any:
    """Return a compiled copy of `function` that uses its present code, globals and callees."""
    return _copy_of(function).function


def keep_current(members: Iterable[Any]) -> None:
    """Make the compiled functions that are reachable from `members` run their current copies."""
    for function in _compiled_among(members, {}):
        _follow_copy(function)


def is_ours(function: Any) -> bool:
    """Return whether `function` is part of `schemes`, so that `source_hash` covers all of it."""
    is_closure = getattr(getattr(function, "py_func", function), "__closure__", None)
    return callable(function) and _module(function).startswith("schemes.") and not is_closure


class _Copy:
    """A private copy of a user's compiled function and its callees, with a hash as its `key`."""

    def __init__(self, original: Any) -> None:
        self._notes: list[object] = []
        # Holding these objects keeps their ids from being reused.
        self._unhashed: list[object] = _foreign_overloads()
        self._made: dict[Any, Any] = {}
        self._signatures: dict[Any, list[Any]] = {}  # Those that the user declared, callees first.
        self.function = self._of_function(original)
        self._notes.append([id(thing) for thing in self._unhashed])
        self.key = hashlib.sha256(repr(self._notes).encode()).hexdigest()[:32]
        for number, copy in enumerate(self._made.values()):
            # Machine code is linked by name, and one process may load two versions of a function.
            copy.py_func.__qualname__ += f".{self.key}.{number}"
            if copy is not self.function:
                bare = not self._unhashed  # Else Python may call it.
                copy.targetoptions.update(forceinline=True, no_cpython_wrapper=bare)
        self._cache = KernelCache("schemes.core", self.key)
        attach(self.function, self._load, self._save)

    def _load(self, signature: Any, context: Any) -> Any:
        if compiled := self._can_keep(signature) and self._cache.load(signature, context):
            return compiled
        self._signatures.pop(self.function, None)  # Its caller asks for these.
        while self._signatures:
            callee = next(iter(self._signatures))
            for declared in self._signatures[callee]:
                callee.compile(declared)
            callee.disable_compile()
            del self._signatures[callee]
        return None

    def _save(self, signature: Any, compiled: Any) -> None:
        if self._can_keep(signature):
            self._cache.save(signature, compiled)

    def _can_keep(self, signature: Any) -> bool:
        """Return whether the code for `signature` may be cached on disk.

        The arguments must be arrays or scalars. The name of another type, such as a function's,
        does not identify its value.
        """
        kinds = numba.types
        plain = kinds.Buffer | kinds.Number | kinds.Boolean | kinds.NoneType
        arguments = getattr(signature, "args", signature)
        return not self._unhashed and all(isinstance(kind, plain) for kind in arguments)

    def _of_function(self, original: Any) -> Any:
        if original in self._made:
            self._notes.append(["again", list(self._made).index(original)])
            return self._made[original]
        source, code = original.py_func, original.py_func.__code__
        cells = tuple(CellType() for _ in code.co_freevars)
        # The cache needs a module that every process can import.
        function = FunctionType(code, {"__name__": "schemes"}, closure=cells)
        function.__defaults__ = self._of_value(source.__defaults__, [], ())
        copy = numba.jit(locals=original.locals, **original.targetoptions)(function)
        self._made[original] = copy
        declared = [] if getattr(original, "_can_compile", True) else original.nopython_signatures
        self._notes += [_essence(code), sorted(original.targetoptions.items()), original.locals]
        self._notes.append(declared)
        names = _names(code)
        if "objmode" in names:
            self._unhashed.append(source)
        function.__globals__.update(self._of_members(source.__globals__, names, ()))
        for cell, given in zip(cells, source.__closure__ or (), strict=True):
            cell.cell_contents = self._of_value(given.cell_contents, names, ())
        if declared:
            self._signatures[copy] = declared
        return copy

    def _of_members(self, members: Any, names: list[str], path: tuple[Any, ...]) -> dict[str, Any]:
        used = [name for name in names if name in members]
        self._notes.append(used)
        return {name: self._of_value(members[name], names, path) for name in used}

    def _of_value(self, value: Any, names: list[str], path: tuple[Any, ...]) -> Any:
        """Add `value` to the hash, and return what the copy uses in its place.

        `names` are all the names that the function reads. `path` holds the modules that led here.
        """
        if is_ours(value):
            self._notes += [_module(value), value.__qualname__]
            self._notes.append(source_hash(_module(value).split(".")[1]))
        elif is_jitted(value) and value.targetoptions.get("nopython"):
            return self._of_function(value)
        elif isinstance(value, ModuleType) and value.__name__.partition(".")[0] in _LIBRARIES:
            self._notes.append(value.__name__)
        elif isinstance(value, ModuleType) and value not in path:
            module = ModuleType(value.__name__)
            vars(module).update(self._of_members(vars(value), names, (*path, value)))
            return module
        elif type(value) is tuple and not any(map(is_jitted, value)):
            self._notes.append(["tuple", len(value)])
            return tuple(self._of_value(item, names, path) for item in value)
        elif type(value) is np.ndarray and value.nbytes <= _MAX_FROZEN_ARRAY_BYTES:
            content = hashlib.sha256(value.tobytes()).digest()
            self._notes.append([value.dtype, value.shape, value.strides, content])
            return value.copy("K")
        elif type(value) in _CONSTANTS or isinstance(value, np.dtype | numba.types.Number):
            self._notes.append([type(value), value])
        elif isinstance(value, np.number | np.bool_):
            self._notes.append([value.dtype, value.tobytes()])
        elif _is_from_a_library(value):
            self._notes.append([_module(value), value.__name__])
        else:
            self._notes.append("unhashed")
            self._unhashed.append(value)
        return value


def _copy_of(function: Any) -> _Copy:
    copy = _Copy(function)
    return _copies.setdefault(copy.key, copy)


def _follow_copy(function: Any) -> None:
    """Make `function` take its machine code from its copy, and not from numba's cache."""
    copy = _copy_of(function) if function.signatures else None
    if function in _followed and _followed[function] is copy:
        return
    declared = {} if getattr(function, "_can_compile", True) else function.nopython_signatures
    in_full = {signature.args: signature for signature in declared}

    def load(signature: Any, _context: Any) -> Any:
        source = _followed[function] = copy if copy and declared else _copy_of(function)
        arguments = tuple(getattr(signature, "args", signature))
        source.function.compile(in_full.get(arguments, signature))
        with suppress(AttributeError):  # As from a file: numba writes its timers there only once.
            return source.function.overloads[arguments]._replace(metadata=None)
        return None

    _followed[function] = copy
    attach(function, load, lambda *_: None)
    if copy:
        function.recompile()


def _compiled_among(values: Iterable[Any], seen: dict[int, Any]) -> Iterator[Any]:
    """Yield the user's compiled functions among `values`, and those that plain functions name."""
    for member in values:
        value: Any = member.__func__ if isinstance(member, staticmethod | classmethod) else member
        if id(value) in seen or not (is_jitted(value) or isinstance(value, FunctionType)):
            continue
        seen[id(value)] = value
        if _module(value).partition(".")[0] in {"schemes", *_LIBRARIES, *sys.stdlib_module_names}:
            continue
        if not is_jitted(value):
            yield from _compiled_among(_named_by(value), seen)
        elif value.targetoptions.get("nopython"):
            yield value


def _named_by(function: FunctionType) -> list[Any]:
    names = _names(function.__code__)
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # It is still empty.
            values.append(cell.cell_contents)
    for value in values:  # It grows, so `a.b.c` is followed to its end.
        if isinstance(value, ModuleType | type):
            members = [vars(value)[name] for name in names if name in vars(value)]
            values += [new for new in members if all(new is not old for old in values)]
    return values


def _names(code: CodeType) -> list[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return sorted(set(code.co_names).union(*inner))


def _essence(code: CodeType) -> list[object]:
    """Return a code object's contents without its location, so that moved code stays cached."""
    constants = [_essence(c) if isinstance(c, CodeType) else c for c in code.co_consts]
    names = [code.co_argcount, code.co_flags, code.co_names, code.co_varnames, code.co_freevars]
    return [code.co_code, code.co_exceptiontable, constants, names]


def _module(value: Any) -> str:
    return str(getattr(value, "__module__", ""))


def _is_from_a_library(value: Any) -> bool:
    home = sys.modules.get(_module(value))
    is_there = getattr(home, str(getattr(value, "__name__", "")), None) is value
    return is_there and _module(value).partition(".")[0] in _LIBRARIES


def _foreign_overloads() -> list[object]:
    """Return the overloads that a user has added to numba. Code uses them without naming them."""
    try:
        from numba.core.typing.templates import builtin_registry as registry

        templates = [*registry.functions, *registry.attributes]
    except (ImportError, AttributeError):
        return [object()]
    overloads = filter(None, (getattr(template, "_overload_func", None) for template in templates))
    # Some of numba's own are made by exec, and have no module.
    return [one for one in overloads if not _module(one).startswith(("numba.", "schemes.", "None"))]
