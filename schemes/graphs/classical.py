"""`classical`: (k + 1)⌈log n⌉ bits for k forests (Kannan, Naor and Rudich, 1992).

    | own id | parent's id in forest 1 | … | parent's id in forest k |

The fields are equally long, so the decoder needs k but no n. A root names itself.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from schemes.core.arrays import Bools, Ints
from schemes.core.bits import WORD_BITS
from schemes.core.jit import inline, kernel, source_hash
from schemes.core.labels import Labels, PackedLabels, check_threads, pack, query_arrays
from schemes.core.packed import read, to_stream, write
from schemes.graphs.base import GraphScheme
from schemes.graphs.split import ForestSplit, node_count


@kernel
def _write_labels(parents: Ints, k: int, width: int, stream: Ints) -> None:
    at = 0
    for node in range(parents.shape[1]):
        at = write(stream, at, node, width)
        for forest in range(k):
            parent = parents[forest, node] if forest < len(parents) else -1
            at = write(stream, at, parent if parent >= 0 else node, width)


@inline
def _adjacent(stream: Ints, a: int, b: int, k: int, width: int) -> bool:
    a_id, b_id = read(stream, a, width), read(stream, b, width)
    found = False
    for _ in range(k):
        a, b = a + width, b + width
        found |= (read(stream, a, width) == b_id) | (read(stream, b, width) == a_id)
    return found & (a_id != b_id)


@kernel
def _adjacent_batch(stream: Ints, us: Ints, vs: Ints, k: int, width: int, answers: Bools) -> None:
    length = (k + 1) * width
    for index in range(len(answers)):
        answers[index] = _adjacent(stream, us[index] * length, vs[index] * length, k, width)


class Classical(GraphScheme):
    name = "classical"
    summary = "(k + 1) log n"
    source = "Kannan, Naor and Rudich 1992"
    compiled = True

    def _label(self, split: ForestSplit) -> Labels:
        length = self.bound(split.n)
        labels = PackedLabels.blank(np.full(split.n, length))
        _write_labels(split.parents, self.forests, length // (self.forests + 1), labels.stream)
        return labels

    def adjacent(self, a: str, b: str) -> bool:
        self._check_text(a, b)
        width = self._width(len(a), len(b))
        return _adjacent(to_stream(a + b), 0, len(a), self.forests, width)

    def adjacent_many(
        self, labels: Sequence[str], us: ArrayLike, vs: ArrayLike, *, threads: int = 1
    ) -> Bools:
        check_threads(threads)
        packed = pack(labels)
        first, second = query_arrays(us, vs, len(packed))
        answers = np.empty(len(first), np.bool_)
        if len(answers):
            width = self._width(*packed.length_range)
            _adjacent_batch(packed.stream, first, second, self.forests, width, answers)
        return answers

    def bound(self, n: int) -> int:
        return (self.forests + 1) * max(1, (node_count(n) - 1).bit_length())

    def bound_for(self, parents: ForestSplit | ArrayLike) -> int:
        return self.bound(self._checked_split(parents).n)

    def fields(self, label: str) -> list[tuple[str, int]]:
        width = self._width(len(label), len(label))
        return [("id", width), *((f"forest {i + 1}", width) for i in range(self.forests))]

    def fingerprint(self) -> str:
        return source_hash("graphs")

    def _width(self, length: int, other_length: int) -> int:
        """The width of a field, given two labels' lengths."""
        if length != other_length:
            raise ValueError(
                f"labels of {length} and {other_length} bits are not from one graph: "
                f"those of scheme {self.full_name!r} are equally long"
            )
        width, spare = divmod(length, self.forests + 1)
        if spare or not 1 <= width <= WORD_BITS:
            raise ValueError(f"no label of scheme {self.full_name!r} is {length} bits long")
        return width
