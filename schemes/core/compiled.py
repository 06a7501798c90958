"""`CompiledScheme`, which checks its input and then calls a scheme's unchecked kernels."""

import inspect
import re
import reprlib
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numba
import numpy as np
from numba.core import errors
from numba.extending import is_jitted
from numpy.typing import ArrayLike

from schemes.core import queries, user_kernels
from schemes.core.arrays import Bools, Ints
from schemes.core.bits import WORD_BITS
from schemes.core.forest import in_given_order, sort_forest
from schemes.core.jit import source_hash
from schemes.core.labels import (
    Labels,
    WordLabels,
    check_threads,
    is_bit_string,
    paired_arrays,
    query_arrays,
)
from schemes.core.scheme import Scheme, own_attributes

_WORD_MASK = 2**WORD_BITS - 1
_ARGUMENTS = {"label": ["parents"], "unpack": ["code"], "decide": ["a", "b"]}
_COMPILER_ERRORS = errors.NumbaError, errors.UnsupportedBytecodeError


class CompiledScheme(Scheme):
    """A scheme that runs as machine code. A subclass sets `name`, `label` and `decide`.

    Both work on *codes*. A label's code is the number written as a 1 followed by its bits.
    This class sorts the forest, and supplies text labels, batching and threads.

    A new instance sees every edit to the functions and to the values that they read. Machine code
    is kept on disk, unless it uses a jitclass, a named tuple, an overload or an array over 1 MB.

    Parameters
    ----------
    **settings : int
        The values of any `Parameter` attributes that should differ from their defaults.

    Attributes
    ----------
    decide : numba.njit function
        `decide(a, b)` says whether the nodes with these two codes are adjacent.
        If it depends on a `Parameter`, define `decide` as a property that builds the function.
    words : int
        1 for labels of up to 62 bits. With 2, for up to 125, a code is a pair `(low, high)`
        that stands for `high << 63 | low`.
    unpack : numba.njit function, optional
        A first step of decoding, from a code of one word to an int64 that `decide` then takes.
        A batch runs it as a loop of its own, so a chain of table look-ups overlaps better.
    """

    compiled = True
    words = 1
    decide: Any = None
    unpack: Any = None
    _ENCODERS: ClassVar[set[str]] = {"encode", "label"}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        own = own_attributes(cls)
        if "decide" in own and "unpack" not in own:
            cls.unpack = None  # The inherited `unpack` belongs to the parent's decoder.
        for member in own.keys() & _ARGUMENTS:
            # With NUMBA_DISABLE_JIT, only the arguments distinguish a numba function from a method.
            is_plain = inspect.isfunction(own[member]) and not _is_method(own[member], member)
            if is_jitted(own[member]) or is_plain:
                setattr(cls, member, staticmethod(own[member]))
                if is_plain and member == "decide":
                    cls.compiled = False

    def label(self, parents: Ints) -> Ints:
        """Return the code of each node. Define it as a method, or as a `numba.njit` function.

        Parameters
        ----------
        parents : int32 array
            Each node's parent, or -1 at a root. A parent comes before its children.

        Returns
        -------
        int64 array
            A code for each node. With `words = 2`, a row `(low, high)` for each.
        """
        raise self._fault("defines no label(self, parents)")

    def encode(self, parents: ArrayLike) -> Labels:
        ordered, position = sort_forest(parents)
        try:
            codes = self._ready_label(ordered)
        except _COMPILER_ERRORS as error:
            raise self._not_compiling("label", error) from error
        words = self._as_words(codes, len(ordered))
        del ordered, codes  # The copy below is the peak of memory.
        if position is not None:
            words = in_given_order(words, position)
        return self._as_labels(words)

    def adjacent(self, a: str, b: str) -> bool:
        try:
            answer = self._ready_for_texts(str.encode(a), str.encode(b))
        except (TypeError, UnicodeError):
            self._check(a, b)
            raise
        if answer == queries.MALFORMED:
            self._check(a, b)
        return answer == 1

    def adjacent_many(
        self, labels: Sequence[str], us: ArrayLike, vs: ArrayLike, *, threads: int = 1
    ) -> Bools:
        if self._ready_decoder is None:
            return super().adjacent_many(labels, us, vs, threads=threads)
        check_threads(threads)
        words = self._words_of(labels)
        first, second = paired_arrays(us, vs)
        answers = np.empty(len(first), np.bool_)
        try:
            in_range = self._ready_for_nodes(words, first, second, answers, threads)
        except _COMPILER_ERRORS as error:
            raise self._not_compiling("decide(a, b) -> bool", error) from error
        if not in_range:
            query_arrays(first, second, len(words))  # It names the node that is out of range.
        return answers

    def fingerprint(self) -> str:
        """Return a hash of the scheme's code, including its kernels and the shared code."""
        modules = (cls.__module__.split(".") for cls in type(self).__mro__)
        part = next(path[1] for path in modules if path[0] == "schemes")
        return super().fingerprint() + source_hash(part)

    def _check_members(self) -> None:
        """Raise ValueError unless `label`, `decide`, `unpack` and `words` are usable."""
        if self.words not in (1, 2):
            raise self._fault(f"has words = {self.words!r}: it must be 1 or 2")
        if self.unpack is not None and self.words == 2:
            raise self._fault("has unpack and words = 2: unpack is for codes of one word")
        if self.decide is None:
            raise self._fault("defines no decide: set it to a numba.njit function of two codes")
        for member, arguments in _ARGUMENTS.items():
            function, usage = getattr(self, member), f"{member}({', '.join(arguments)})"
            if function is None:
                continue
            if member != "label" and not is_jitted(function) and not numba.config.DISABLE_JIT:
                raise self._fault(
                    f"has a {member} that is not compiled: write {usage}, with no self, under "
                    "@numba.njit. A scheme in plain Python is a subclass of schemes.Scheme"
                )
            if not _takes_its_arguments(function, member):
                raise self._fault(f"has a {member} that cannot be called as {usage}")

    @property
    def _max_label_bits(self) -> int:
        return self.words * WORD_BITS - 1

    @cached_property
    def _ready_label(self) -> Callable[[Ints], Ints]:
        self._check_members()
        holders = [*type(self).__mro__, self]
        user_kernels.keep_current(
            member
            for holder in holders
            for name, member in vars(holder).items()
            if name not in ("decide", "unpack")
        )
        return self.label

    @cached_property
    def _ready_decoder(self) -> tuple[Any, queries.Width, Any] | None:
        """Return the arguments for `queries`, or None if NUMBA_DISABLE_JIT left plain Python."""
        self._check_members()
        steps = self.decide, self.unpack or queries.as_it_is
        width = queries.ONE_WORD if self.words == 1 else queries.TWO_WORDS
        return (steps[0], width, steps[1]) if all(map(is_jitted, steps)) else None

    @cached_property
    def _ready_for_texts(self) -> Callable[[bytes, bytes], int]:
        if self._ready_decoder is None:
            return self._answer_in_python
        try:
            return queries.for_texts(*self._ready_decoder)
        except _COMPILER_ERRORS as error:
            raise self._not_compiling("decide(a, b) -> bool", error) from error

    @cached_property
    def _ready_for_nodes(self) -> Callable[..., bool]:
        assert self._ready_decoder is not None
        return queries.for_nodes(*self._ready_decoder)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_ready_")}

    def _answer_in_python(self, *texts: bytes) -> int:
        codes = [self._code(text.decode()) for text in texts]
        return bool(self.decide(*(map(self.unpack, codes) if self.unpack else codes)))

    def _not_compiling(self, what: str, error: Exception) -> ValueError:
        """Return a short error with the cause and the user's line from numba's long report."""
        report = re.sub(r"\x1b\[[0-9;]*m|Failed in nopython mode pipeline.*", "", str(error))
        cause = " ".join(re.split(r"\n(?!\s*>>>)", report.strip())[0].replace(">>>", "").split())
        places = re.findall(r'File "(.*)", line (\d+)', report)
        theirs = [
            f" ({Path(file).name}, line {line})"
            for file, line in places
            if not {"numba", "schemes"} & set(Path(file).parts[-4:-2])
        ]
        return self._fault(f"has a {what} that numba cannot compile{''.join(theirs[:1])}: {cause}")

    def _as_words(self, codes: Any, n: int) -> Ints:
        """Check the result of `label`, and return it as a row of words for each node."""
        try:
            array = np.asarray(codes)
        except ValueError:  # Its rows differ in length.
            array = np.asarray(None)
        if array.dtype not in (np.int64, np.uint64):
            found = f"{array.dtype} values" if array.ndim else reprlib.repr(codes)
            raise self._fault(f"returned {found} from label, not an array of int64 codes")
        if array.shape not in ((n,), (n, 1), (n, self.words)):
            found = f"{len(array)} codes" if array.ndim == 1 else f"shape {array.shape}"
            hint = ": for codes of two words, set words = 2" if array.shape == (n, 2) else ""
            raise self._fault(f"returned {found} from label, for {n} nodes{hint}")
        words: Ints = np.require(array, None, ["C", "W"]).view(np.int64).reshape(n, -1)
        return words

    def _as_labels(self, words: Ints) -> Labels:
        smallest = words.min()
        if smallest < 0:
            node = int(words.argmin()) // words.shape[1]
            raise self._fault(
                f"gave node {node} a code that is negative or too long: a word holds {WORD_BITS} "
                "bits, the leading 1 among them. Longer labels need words = 2"
            )
        if smallest == 0 and not (is_code := np.logical_or(words[:, 0], words[:, -1])).all():
            raise self._fault(
                f"gave node {is_code.argmin()} the code 0, which has no leading 1: "
                "the code of a label is 1 << its length | its bits"
            )
        return WordLabels(words)

    def _fault(self, what: str) -> ValueError:
        return ValueError(f"scheme {self.name!r} {what}")

    def _check(self, *labels: str) -> None:
        for label in labels:
            if not is_bit_string(label):
                message = f"a label is a string of 0s and 1s, got {reprlib.repr(label)}"
                raise ValueError(message) from None
            if len(label) > self._max_label_bits:
                raise ValueError(f"no label of scheme {self.name!r} is {len(label)} bits long")

    def _code(self, label: str) -> Any:
        """Check a label, and return its code as the kernels take it."""
        self._check(label)
        code = int("1" + label, 2)
        return code if self.words == 1 else (code & _WORD_MASK, code >> WORD_BITS)

    def _words_of(self, labels: Sequence[str]) -> Ints:
        if isinstance(labels, WordLabels) and labels.words.shape[1] <= self.words:
            return labels.words
        codes = [self._code(label) for label in labels]
        return np.array(codes, np.int64).reshape(len(codes), self.words)


def _is_method(function: Any, member: str) -> bool:
    names = inspect.signature(function).parameters
    return "self" in names or len(names) != len(_ARGUMENTS[member])


def _takes_its_arguments(function: Any, member: str) -> bool:
    try:
        inspect.signature(function).bind(*_ARGUMENTS[member])
    except TypeError:
        return False
    return True
