"""Compile functions with numba on first use, and keep the result in `cache`."""

import gc
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from schemes.core import user_kernels
from schemes.core.cache import KernelCache, attach, source_hash

__all__ = ["avoid_gathers", "inline", "kernel", "rarely", "row", "source_hash", "specialise"]

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SWITCHED_OFF, _SWITCH = numba.config.DISABLE_JIT, threading.RLock()


@contextmanager
def _compiler_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for the user's code. Ours needs machine integers and instructions."""
    with _SWITCH if _SWITCHED_OFF else nullcontext():
        before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = before


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    def compile(self, sig: Any) -> Any:
        """Compile without the garbage collector, whose sweeps add nearly a tenth to the time."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            with _compiler_enabled():
                return super().compile(sig)
        finally:
            if was_collecting:
                gc.enable()

    def __reduce__(self) -> Any:
        """By name, so that a user's class that calls one of ours does not carry its code along."""
        is_named = getattr(sys.modules.get(self.__module__), self.__name__, None) is self
        return self.__name__ if is_named and user_kernels.is_ours(self) else super().__reduce__()

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once for all constant arguments. LLVM folds them in when it inlines."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _Step(_Dispatcher):
    @cached_property
    def _numba_type_(self) -> Any:
        """What a kernel calls in the step's place: a twin with no entry for Python.

        That entry takes longer to compile than most steps. The twin needs no file in the cache,
        since the kernel's file holds it.
        """
        options = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
        self._twin = _Dispatcher(self.py_func, targetoptions=options)  # Its type holds it weakly.
        return numba.typeof(self._twin)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or one too long to copy into its callers."""
    return _compiled(function, _Dispatcher)


def inline(function: Function) -> Function:
    """Compile a step that must merge into the loop that calls it."""
    return _compiled(function, _Step)


def specialise(
    template: Function, owner: str, *, nogil: bool, **callees: Callable[..., Any]
) -> Function:
    """A kernel for the scheme in module `owner`: `template`, with these as its global names.

    numba cannot cache a kernel that takes another as an argument, or holds it in a closure.
    With `nogil`, other threads run while it does.
    """
    function = FunctionType(template.__code__, template.__globals__ | callees)
    function.__module__ = owner
    # One module may hold two decoders, and the name is all that tells their kernels apart.
    function.__qualname__ += "".join(f".{callee.__qualname__}" for callee in callees.values())
    if all(map(user_kernels.is_ours, callees.values())):
        return _compiled(cast(Function, function), _Dispatcher, nogil=nogil)
    options = _OPTIONS | {"nogil": nogil}
    return cast(Function, user_kernels.current(_Dispatcher(function, targetoptions=options)))


def _compiled(function: Function, dispatcher_type: type[_Dispatcher], **options: bool) -> Function:
    dispatcher = dispatcher_type(function, targetoptions=_OPTIONS | options)
    # Nothing would tell that other code, or a closure's values, had changed.
    if user_kernels.is_ours(function):
        cache = KernelCache(function.__module__, function.__qualname__)
        attach(dispatcher, cache.load, cache.save)
    return cast(Function, dispatcher)


@inline
def row(array: Any, index: int) -> Any:
    """`array[index]` for an index ≥ 0, without numba's test for one that counts from the end."""
    return array[np.uint64(index)]


def _typed_tuning(_context: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, _arguments: Any) -> None:
        with suppress(AttributeError, TypeError, ValueError):  # These parts are private.
            _, _, features = context.codegen().magic_tuple()
            if "+avx2" in features:
                attribute = f'"target-features"="{features},+prefer-no-gather"'
                set.add(builder.function.attributes, attribute)

    return numba.types.void(), emit


# The kernel that calls this fills its vectors from tables by single loads. LLVM would use x86's
# gather instructions, which take twice as long on many processors.
avoid_gathers: Callable[[], None] = intrinsic(_typed_tuning)


def _typed_barrier(_context: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> None:
        builder.fence("acquire", "singlethread")  # It is no instruction.

    return numba.types.void(), emit


# For a long and rare branch. It keeps the loop scalar: vectors would run the branch every time.
rarely: Callable[[], None] = intrinsic(_typed_barrier)
