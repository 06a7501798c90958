"""Load a shared library with the functions of `examples/treelabel.h` as a scheme."""

import ctypes
import hashlib
import os
import re
import reprlib
import sys
import tempfile
from collections.abc import Callable, Sequence
from ctypes import byref, c_char_p, c_int, c_int64, c_uint8, c_uint64, c_void_p
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from schemes.core import queries
from schemes.core.arrays import Bools, Ints
from schemes.core.bits import WORD_BITS
from schemes.core.compiled import CompiledScheme
from schemes.core.jit import inline, source_hash
from schemes.core.label_arrays import split_unsigned
from schemes.core.labels import Labels, WordLabels
from schemes.core.scheme import NotApplicable, Scheme

SUFFIXES = (".so", ".dylib", ".dll")
_CLEARED_UP_TO = 2**12
# Spare words follow the codes, so that a short overrun harms nothing. The first one detects it.
_SPARE_WORDS, _UNTOUCHED = 8, 0x5AFE_C0DE_5AFE_C0DE
_first_hashes: dict[Path, str] = {}  # Of each library, as this process first loaded it.

_PROTOTYPES: dict[str, tuple[Any, list[Any]]] = {
    "treelabel_name": (c_char_p, []),
    "treelabel_label": (c_int, [c_void_p, c_int64, c_void_p]),
    "treelabel_decide": (None, [c_void_p, c_void_p, c_int64, c_void_p]),
}
_OPTIONAL_PROTOTYPES: dict[str, tuple[Any, list[Any]]] = {
    "treelabel_bound": (c_int64, [c_int64]),
    "treelabel_summary": (c_char_p, []),
}
# By their numbers in the headers of ELF, Mach-O and PE files.
_PROCESSORS = {
    **dict.fromkeys([0x3E, 0x1000007, 0x8664], "x86-64"),
    **dict.fromkeys([0xB7, 0x100000C, 0xAA64], "64-bit ARM"),
    **dict.fromkeys([0x03, 0x14C], "32-bit x86"),
}


def load(path: str | os.PathLike[str], shown_as: str | None = None) -> Scheme:
    """Return the scheme in a shared library. Loading it runs its code, in this process.

    Parameters
    ----------
    path : str or path
        The library, as it is now, even if an earlier build of it is loaded.
    shown_as : str, optional
        What messages call it, if not `path`.

    Raises
    ------
    ValueError
        If it does not load here, lacks one of the functions or has no usable name.
    """
    return LibraryScheme(Path(path).absolute(), shown_as or str(path))


@inline
def _decided_by_the_library(_a: int, _b: int) -> bool:
    return False


class LibraryScheme(CompiledScheme):
    """A scheme whose encoder and decoder are in a shared library.

    The library's codes are unsigned, so a code may have a 64th bit. A second word stores that bit.
    """

    words = 2
    decide = staticmethod(_decided_by_the_library)
    _max_label_bits = WORD_BITS

    def __init__(self, path: Path, shown_as: str) -> None:
        self._path, self._shown_as = path, shown_as
        try:
            content = path.read_bytes()
        except OSError as error:
            raise self._fault(f"cannot be read: {error.strerror}") from None
        if _is_cut_short(content):
            raise self._fault("is cut short: build or copy it again")
        self._hash = hashlib.sha256(content).hexdigest()[:16]
        self._library = self._open(content)
        name = self._library.treelabel_name()
        self.name = (name or b"").decode(errors="replace")
        if not (self.name.isprintable() and re.fullmatch(r"[^\s,\ufffd]{1,100}", self.name)):
            found = "NULL" if name is None else reprlib.repr(name)[1:]
            raise self._fault(
                f"has no usable name: treelabel_name returned {found}, "
                "not 1 to 100 characters of UTF-8 without spaces or commas"
            )
        if hasattr(self._library, "treelabel_summary"):
            self.summary = (self._library.treelabel_summary() or b"").decode(errors="replace")

    def _open(self, content: bytes) -> ctypes.CDLL:
        try:
            if _first_hashes.get(self._path, self._hash) == self._hash:
                library = ctypes.CDLL(str(self._path))
            else:  # The system would return the build that it loaded from this path before.
                with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                    (copy := Path(folder, self._path.name)).write_bytes(content)
                    library = ctypes.CDLL(str(copy))
        except OSError as error:
            raise self._fault(_why_not_loaded(self._path, error)) from None
        _first_hashes.setdefault(self._path, self._hash)
        if missing := [symbol for symbol in _PROTOTYPES if not hasattr(library, symbol)]:
            raise self._fault(
                f"does not export {' or '.join(missing)}: define all three functions of "
                'treelabel.h, as extern "C" in C++ and with #[unsafe(no_mangle)] in Rust'
            )
        for symbol, prototype in (_PROTOTYPES | _OPTIONAL_PROTOTYPES).items():
            if function := getattr(library, symbol, None):
                function.restype, function.argtypes = prototype
        return library

    def _fault(self, what: str) -> ValueError:
        return ValueError(f"library {self._shown_as} {what}")

    def label(self, parents: Ints) -> Ints:
        """Return each node's code, from the library's `treelabel_label`."""
        parents = np.ascontiguousarray(parents, np.int32)
        # In the small forests of `verify`, a code that is not written shows as 0. In large ones,
        # clearing the array would be timed as the library's work.
        n = len(parents)
        codes = (np.zeros if n <= _CLEARED_UP_TO else np.empty)(n + _SPARE_WORDS, np.int64)
        codes[n] = _UNTOUCHED
        status = self._library.treelabel_label(parents.ctypes.data, n, codes.ctypes.data)
        if codes[n] != _UNTOUCHED:
            raise self._fault(f"wrote past the end of `codes` in treelabel_label: n is {n}")
        if status == 1:
            raise NotApplicable(f"the forest is outside the family of scheme {self.name!r}")
        if status != 0:
            raise self._fault(
                f"returned {status} from treelabel_label: it must return 0, "
                "or 1 for a forest outside the scheme's family"
            )
        return codes[:n]

    def bound(self, n: int) -> int | None:
        """Return the result of `treelabel_bound`, or None if the library gives no bound."""
        if not hasattr(self._library, "treelabel_bound") or n >= 2**63:  # ctypes would wrap it.
            return None
        bits: int = self._library.treelabel_bound(int(n))
        return bits if bits >= 0 else None

    def _as_labels(self, words: Ints) -> Labels:
        words = split_unsigned(words[:, 0])
        return WordLabels(words) if words.shape[1] == 1 else super()._as_labels(words)

    def adjacent(self, a: str, b: str) -> bool:
        """Return whether the nodes with these labels share an edge, from `treelabel_decide`."""
        self._check(a, b)
        first, second, answer = c_uint64(int("1" + a, 2)), c_uint64(int("1" + b, 2)), c_uint8()
        self._library.treelabel_decide(byref(first), byref(second), 1, byref(answer))
        return bool(answer.value)

    @cached_property
    def _ready_for_nodes(self) -> Callable[..., bool]:
        address = ctypes.cast(self._library.treelabel_decide, c_void_p).value
        widths = queries.ONE_WORD, queries.TWO_WORDS._replace(to_batch=_joined_to_batch)
        loops = [queries.for_nodes(self.decide, width, address=address) for width in widths]

        def answer(words: Ints, us: Ints, vs: Ints, answers: Bools, threads: int) -> bool:
            in_range = loops[words.shape[1] - 1](words, us, vs, answers, threads)
            np.not_equal(answers.view(np.uint8), 0, out=answers)  # In C, any other value is true.
            return bool(in_range)

        return answer

    def _words_of(self, labels: Sequence[str]) -> Ints:
        if isinstance(labels, WordLabels) and labels.words.shape[1] > 1:
            self._check(labels[int(labels.lengths.argmax())])
        return super()._words_of(labels)

    def fingerprint(self) -> str:
        """Return a hash of the library's file and of the shared code."""
        return self._hash + source_hash("core")

    def __reduce__(self) -> tuple[Any, ...]:
        return load, (self._path, self._shown_as)


@inline
def _joined_to_batch(batch: Ints, index: int, words: Ints, node: int) -> None:
    batch[index] = words[node, 0] | words[node, 1] << WORD_BITS


def _is_cut_short(content: bytes) -> bool:
    """Return whether a 64-bit ELF file ends before its section table. Loading one would crash."""
    is_elf = content.startswith(b"\x7fELF\x02\x01")
    return is_elf and len(content) < int.from_bytes(content[40:48], "little")


def _why_not_loaded(path: Path, error: OSError) -> str:
    """Return why a library did not load.

    The loader's own message can mislead: Linux says "No such file" for another processor's code.
    """
    theirs, ours = _built_for(path), _built_for(Path(sys.executable))
    if theirs is None:
        return "is not a shared library: build one, as with cc -O3 -shared -fPIC"
    if ours and theirs != ours and "several" not in theirs + ours:
        return f"was built for {theirs}, but Python runs on {ours}: build it again here"
    return f"does not load: {str(error).replace(f'{path}: ', '')}"


def _built_for(path: Path) -> str | None:
    """Return the system and processor that a binary file's header names, or None."""
    with path.open("rb") as file:
        header = file.read(4096)

    def processor(start: int, size: int) -> str:
        number = int.from_bytes(header[start : start + size], "little")
        return _PROCESSORS.get(number, f"processor number {number}")

    if header.startswith(b"\x7fELF"):
        return f"Linux ({processor(18, 2)})"
    if header.startswith(b"\xcf\xfa\xed\xfe"):
        return f"macOS ({processor(4, 4)})"
    if header.startswith(b"MZ"):
        return f"Windows ({processor(int.from_bytes(header[60:64], 'little') + 4, 2)})"
    return "macOS (several processors)" if header.startswith(b"\xca\xfe\xba\xbe") else None
