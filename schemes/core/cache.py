"""Keep compiled kernels on disk, in place of numba's own cache.

numba's cache misses a change to a callee in another file, and to the settings that affect machine
code. It also lists a function's signatures in one index, which parallel processes overwrite, and it
never recovers from a damaged file.

Here each compiled signature is one file. Its name is a hash of all that the code depends on, and it
starts with a checksum. Processes that write the same file write the same code, so they need no
lock. If a file cannot be read or written, or the private parts of numba that are used here change,
the only cost is a compilation.
"""

import functools
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

_PACKAGE = Path(__file__).parent.parent
_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
# The settings of numba that change machine code, beside those that name the processor.
_SETTINGS = (
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "ENABLE_AVX",
    "DISABLE_INTEL_SVML",
    "LLVM_REFPRUNE_PASS",
    "LLVM_REFPRUNE_FLAGS",
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "EXTEND_VARIABLE_LIFETIMES",
    "ENABLE_PROFILING",
    "DEBUG_JIT",
    "DEBUG_NRT",
)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@functools.cache
def source_hash(part: str) -> str:
    """Return a hash of the sources of one module or subpackage of `schemes`, and of `core`."""
    own = [*_PACKAGE.glob(f"{part}.py"), *_PACKAGE.glob(f"{part}/**/*.py")]
    digest = hashlib.sha256()
    for path in sorted({*own, *_PACKAGE.glob("core/*.py")}):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def attach(function: Any, load: Callable[..., Any], save: Callable[..., None]) -> None:
    """Make a compiled function call `load` before it compiles a signature, and `save` after."""
    with suppress(AttributeError):
        cache = function._cache
        methods = cache.load_overload, cache.save_overload
        if all(method.__code__.co_argcount == 3 for method in methods):  # The known interface.
            cache.load_overload, cache.save_overload = load, save


class KernelCache:
    """The cache on disk for the function `name` in a module of `schemes`.

    The function may call only its own module or subpackage and `schemes.core`, because no other
    source is hashed.
    """

    def __init__(self, module: str, name: str) -> None:
        part = module.split(".")[1]
        # Hashed at import: the files may change while the process holds the old code.
        self._folder, self._function = f"{part}-{source_hash(part)}", (module, name)

    def load(self, signature: Any, context: Any) -> Any:
        """Return the stored compilation of `signature`, or None if it is missing or damaged."""
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            context.refresh()
            stored = self._path(signature, context.codegen()).read_bytes()
            checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(code).digest() == checksum:
                return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save(self, signature: Any, compiled: Any) -> None:
        """Store the compilation of `signature` if possible, and ignore any failure."""
        with suppress(Exception):
            from numba.core.serialize import dumps

            if compiled.library.has_dynamic_globals:
                return  # The code holds addresses that are valid only in this process.
            code = dumps(compiled._reduce())
            _write(self._path(signature, compiled.codegen), hashlib.sha256(code).digest() + code)

    def _path(self, signature: Any, codegen: Any) -> Path:
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        key = repr((self._function, signature, codegen.magic_tuple(), settings, _VERSIONS))
        # A short name, since Windows limits a path to 260 characters.
        return _root() / self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.nbc"


def _root() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(chosen or Path.home() / ".cache") / "treelabel"


def _write(path: Path, content: bytes) -> None:
    """Write a file atomically. On Windows this fails if another process has the file open."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
