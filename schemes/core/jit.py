"""Compile functions with numba on first use, and keep the result in `cache`."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np

from schemes.core.cache import KernelCache, source_hash

__all__ = ["inline", "kernel", "row", "source_hash", "specialise"]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or one too long to copy into its callers."""
    return _compiled(function)


def inline(function: Function) -> Function:
    """Compile a step that must merge into the loop that calls it."""
    return _compiled(function, forceinline=True)


def specialise(template: Function, owner: str, **callees: Callable[..., Any]) -> Function:
    """A kernel for the scheme in module `owner`: `template`, with these as its global names.

    numba cannot cache a kernel that takes another as an argument, or holds it in a closure.
    """
    function = FunctionType(template.__code__, template.__globals__ | callees)
    function.__module__ = owner
    # One module may hold two decoders, and the name is all that tells their kernels apart.
    function.__qualname__ += "".join(f".{callee.__qualname__}" for callee in callees.values())
    return kernel(cast(Function, function))


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    # Nothing would tell that other code, or a closure's values, had changed.
    if function.__module__.startswith("schemes.") and not function.__closure__:
        dispatcher._cache = KernelCache(function.__module__, function.__qualname__)
    return cast(Function, dispatcher)


@inline
def row(array: Any, index: int) -> Any:
    """`array[index]` for an index ≥ 0, without numba's test for one that counts from the end."""
    return array[np.uint64(index)]
