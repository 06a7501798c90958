"""The checked entry to a scheme's compiled, unchecked kernels."""

import reprlib
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from schemes.core import queries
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
from schemes.core.scheme import Scheme

_WORD_MASK = 2**WORD_BITS - 1


class CompiledScheme(Scheme):
    """A scheme whose labels fit one word."""

    compiled = True
    words: ClassVar[int] = 1
    unpack: ClassVar[Any] = queries.as_it_is
    decide: ClassVar[Any]

    def label(self, parents: Ints) -> Ints:
        raise NotImplementedError

    def encode(self, parents: ArrayLike) -> Labels:
        ordered, position = sort_forest(parents)
        words = self._as_words(self.label(ordered), len(ordered))
        del ordered  # The copy below is the peak of memory.
        return WordLabels(words if position is None else in_given_order(words, position))

    def adjacent(self, a: str, b: str) -> bool:
        try:
            answer = self._answer_texts(str.encode(a), str.encode(b))
        except (TypeError, UnicodeError):
            self._check(a, b)
            raise
        if answer == queries.MALFORMED:
            self._check(a, b)
        return answer == 1

    def adjacent_many(
        self, labels: Sequence[str], us: ArrayLike, vs: ArrayLike, *, threads: int = 1
    ) -> Bools:
        check_threads(threads)
        words = self._words_of(labels)
        first, second = paired_arrays(us, vs)
        answers = np.empty(len(first), np.bool_)
        if not self._answer_nodes(words, first, second, answers, threads):
            query_arrays(first, second, len(words))  # It names the node that is out of range.
        return answers

    def fingerprint(self) -> str:
        modules = (cls.__module__.split(".") for cls in type(self).__mro__)
        part = next(path[1] for path in modules if path[0] == "schemes")
        return super().fingerprint() + source_hash(part)

    @property
    def _width(self) -> queries.Width:
        return queries.ONE_WORD if self.words == 1 else queries.TWO_WORDS

    @property
    def _most_bits(self) -> int:
        return self.words * WORD_BITS - 1

    @cached_property
    def _answer_texts(self) -> Callable[[bytes, bytes], int]:
        return queries.for_texts(type(self).decide, self._width, type(self).unpack)

    @cached_property
    def _answer_nodes(self) -> Callable[..., bool]:
        return queries.for_nodes(type(self).decide, self._width, type(self).unpack)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_answer_")}

    def _as_words(self, codes: Any, n: int) -> Ints:
        """What `label` returned, checked, as a row of words for each node."""
        array = np.asarray(codes)
        if array.dtype not in (np.int64, np.uint64):
            found = f"{array.dtype} values" if array.ndim else reprlib.repr(codes)
            raise self._fault(f"returned {found} from label, not an array of int64 codes")
        if array.shape not in ((n,), (n, 1), (n, self.words)):
            found = f"{len(array)} codes" if array.ndim == 1 else f"shape {array.shape}"
            hint = ": for codes of two words, set words = 2" if array.shape == (n, 2) else ""
            raise self._fault(f"returned {found} from label, for {n} nodes{hint}")
        words: Ints = np.require(array, requirements="CW").view(np.int64).reshape(n, -1)
        least = words.min()
        if least < 0:
            node = int(words.argmin()) // words.shape[1]
            raise self._fault(
                f"gave node {node} the code {array[node].tolist()}, which is negative or too "
                f"long: a word holds {WORD_BITS} bits, the leading 1 among them"
            )
        if least == 0 and not (is_code := np.logical_or(words[:, 0], words[:, -1])).all():
            raise self._fault(
                f"gave node {is_code.argmin()} the code 0, which has no leading 1: "
                "the code of a label is 1 << its length | its bits"
            )
        return words

    def _fault(self, what: str) -> ValueError:
        return ValueError(f"scheme {self.name!r} {what}")

    def _check(self, *labels: str) -> None:
        for label in labels:
            if not is_bit_string(label):
                message = f"a label is a string of 0s and 1s, got {reprlib.repr(label)}"
                raise ValueError(message) from None
            if len(label) > self._most_bits:
                raise ValueError(f"no label of scheme {self.name!r} is {len(label)} bits long")

    def _code(self, label: str) -> Any:
        """The label as the kernels take it."""
        self._check(label)
        code = int("1" + label, 2)
        return code if self.words == 1 else (code & _WORD_MASK, code >> WORD_BITS)

    def _words_of(self, labels: Sequence[str]) -> Ints:
        if isinstance(labels, WordLabels) and labels.words.shape[1] <= self.words:
            return labels.words
        codes = [self._code(label) for label in labels]
        return np.array(codes, np.int64).reshape(len(codes), self.words)
