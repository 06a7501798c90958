"""The checked entry to a scheme's compiled, unchecked kernels."""

import operator
import reprlib
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from schemes.core import queries
from schemes.core.arrays import Bools, Ints
from schemes.core.bits import WORD_BITS
from schemes.core.forest import check_size, in_given_order, sort_forest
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
    """A scheme whose labels fit one word. A subclass supplies:

    - `label(parents)`: the codes of a forest given as int32 in top-down order;
    - `_bound(n)`: the proved maximum of bits;
    - `decide(a, b)`: a kernel that answers one query from two codes.

    It may split off `_unpack(code)`, a first step from word to word whose results `decide` then
    takes. A batch runs it as a loop of its own, so a chain of table look-ups overlaps better.
    """

    compiled = True
    _width: ClassVar[queries.Width] = queries.ONE_WORD
    _unpack: ClassVar[Any] = queries.as_it_is
    decide: ClassVar[Any]

    def label(self, parents: Ints) -> Ints:
        raise NotImplementedError

    def _bound(self, n: int) -> int:
        raise NotImplementedError

    def encode(self, parents: ArrayLike) -> Labels:
        ordered, position = sort_forest(parents)
        words = self.label(ordered).reshape(len(ordered), -1)
        del ordered  # The copy below is the peak of memory.
        return WordLabels(words if position is None else in_given_order(words, position))

    def bound(self, n: int) -> int:
        try:
            nodes = operator.index(n)
        except TypeError:
            raise ValueError(f"the number of nodes must be an integer, got {n!r}") from None
        check_size(nodes)
        return self._bound(nodes)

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

    @cached_property
    def _answer_texts(self) -> Callable[[bytes, bytes], int]:
        return queries.for_texts(type(self).decide, self._width, type(self)._unpack)

    @cached_property
    def _answer_nodes(self) -> Callable[..., bool]:
        return queries.for_nodes(type(self).decide, self._width, type(self)._unpack)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_answer_")}

    def _check(self, *labels: str) -> None:
        for label in labels:
            if not is_bit_string(label):
                message = f"a label is a string of 0s and 1s, got {reprlib.repr(label)}"
                raise ValueError(message) from None
            if len(label) >= self._width.words * WORD_BITS:
                raise ValueError(f"no label of scheme {self.name!r} is {len(label)} bits long")

    def _code(self, label: str) -> Any:
        """The label as the kernels take it."""
        self._check(label)
        code = int("1" + label, 2)
        return code if self._width.words == 1 else (code & _WORD_MASK, code >> WORD_BITS)

    def _words_of(self, labels: Sequence[str]) -> Ints:
        if isinstance(labels, WordLabels) and labels.words.shape[1] <= self._width.words:
            return labels.words
        codes = [self._code(label) for label in labels]
        return np.array(codes, np.int64).reshape(len(codes), self._width.words)


class WideScheme(CompiledScheme):
    """A scheme whose labels may pass one word: its kernels take the tuples of `wide`.

    `label` returns a row for each node, of as few words as the longest label needs.
    """

    _width = queries.TWO_WORDS
