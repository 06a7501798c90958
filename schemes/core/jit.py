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
    """Ignore NUMBA_DISABLE_JIT in the block, as our kernels need machine integers to run."""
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
        """Pickle our kernels by name, so that a user's pickled class does not include them."""
        is_named = getattr(sys.modules.get(self.__module__), self.__name__, None) is self
        return self.__name__ if is_named and user_kernels.is_ours(self) else super().__reduce__()

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once for all constant arguments. LLVM folds them in when it inlines."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _Step(_Dispatcher):
    """A compiled function that is inlined into the kernels that call it."""

    @cached_property
    def _numba_type_(self) -> Any:
        """Return the type of a twin that kernels call in place of this step.

        The twin has no wrapper for calls from Python, which takes longer to compile than most
        steps. It needs no file in the cache, since the calling kernel's file holds it.
        """
        options = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
        # The type has only a weak reference to the twin.
        self._twin = _Dispatcher(self.py_func, targetoptions=options)
        return numba.typeof(self._twin)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or one that is too long to inline. A decorator."""
    return _compiled(function, _Dispatcher)


def inline(function: Function) -> Function:
    """Compile a function that must be inlined into the loop that calls it. A decorator."""
    return _compiled(function, _Step)


def specialise(
    template: Function, owner: str, *, nogil: bool, **callees: Callable[..., Any]
) -> Function:
    """Return `template` compiled with `callees` as globals, for the scheme in module `owner`.

    numba cannot cache a kernel that takes another as an argument, or holds it in a closure.
    With `nogil`, the kernel releases the GIL.
    """
    function = FunctionType(template.__code__, template.__globals__ | callees)
    function.__module__ = owner
    # One module may hold two decoders, and only the name distinguishes their kernels.
    function.__qualname__ += "".join(f".{callee.__qualname__}" for callee in callees.values())
    if all(map(user_kernels.is_ours, callees.values())):
        return _compiled(cast(Function, function), _Dispatcher, nogil=nogil)
    options = _OPTIONS | {"nogil": nogil}
    return cast(Function, user_kernels.current(_Dispatcher(function, targetoptions=options)))


def _compiled(function: Function, dispatcher_type: type[_Dispatcher], **options: bool) -> Function:
    dispatcher = dispatcher_type(function, targetoptions=_OPTIONS | options)
    # Cache only our own code: a change to other code or to a closure would go undetected.
    if user_kernels.is_ours(function):
        cache = KernelCache(function.__module__, function.__qualname__)
        attach(dispatcher, cache.load, cache.save)
    return cast(Function, dispatcher)


@inline
def row(array: Any, index: int) -> Any:
    """Return `array[index]` for an index ≥ 0, without numba's test for a negative index."""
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
        builder.fence("acquire", "singlethread")  # This emits no instruction.

    return numba.types.void(), emit


# Call this in a long branch that is rarely taken. It keeps the loop from being vectorised, which
# would run the branch every time.
rarely: Callable[[], None] = intrinsic(_typed_barrier)
