"""Names that are spelt on demand, and the form in which near twins agree."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import overload


class LazyNames(Sequence[str]):
    """Names spelt out on demand: millions of strings cost more than reading the file does."""

    _BATCH = 2**12

    def __init__(self, count: int, spell: Callable[[range], list[str]]) -> None:
        self._nodes = range(count)
        self._spell = spell

    def __len__(self) -> int:
        return len(self._nodes)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return self._spell(self._nodes[index])
        node = self._nodes[index]
        return self._spell(range(node, node + 1))[0]

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), self._BATCH):
            yield from self[start : start + self._BATCH]


def folded(name: str) -> str:
    """What is left of a name without its case, its width and a final stop."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def numerals(first: int, nodes: range) -> list[str]:
    return [str(first + node) for node in nodes]
