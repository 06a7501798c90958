"""Give every node a name of its own."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import overload

from generators.files.messages import counted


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


def distinct_names(given: list[str], notices: list[str]) -> list[str]:
    """Append `#` and the node's number to each name that is empty or repeated.

    The numbers keep these ids apart from each other. Should one equal a name in the file,
    all of them take `##`, and so on.
    """
    uses = Counter(given)
    renamed = [node for node, name in enumerate(given) if not name or uses[name] > 1]
    if not renamed:
        return given
    mark = "#"
    while any(f"{given[node]}{mark}{node}" in uses for node in renamed):
        mark += "#"
    names = list(given)
    for node in renamed:
        names[node] += f"{mark}{node}"
    notices.append(
        f"{counted(len(renamed), 'node')} with no name or a repeated one "
        f"got an id that ends in {mark} and the node's number"
    )
    return names
