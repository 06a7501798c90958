"""A case: one scheme on one tree or graph, which a generator makes or a file gave."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import generators
from generators.arrays import Ints
from harness.plan.keys import CLASSICAL, CaseKey
from harness.plan.names import scheme_for


@dataclass(frozen=True)
class Source:
    """Where a tree or graph comes from. That of a file carries its `content` to the workers."""

    name: str
    n: int
    seed: int
    is_graph: bool
    fingerprint: str
    content: Ints | None = field(default=None, compare=False, repr=False)

    def build(self) -> Ints:
        """The parent array of a forest, or the edges of a graph."""
        if self.content is not None:
            return self.content
        return generators.get(self.name)(self.n, self.seed)


@dataclass(frozen=True)
class Case:
    scheme: str
    source: Source

    @property
    def key(self) -> CaseKey:
        return CaseKey(self.scheme, self.source.name, self.source.n, self.source.seed)

    @property
    def work(self) -> float:
        """Roughly the seconds that it takes to verify and size. Only its share of a run matters."""
        n = self.source.n
        if scheme_for(self.scheme).compiled:
            return (0.01 if n < 1024 else 0.015) + n * 0.25e-6 * self._forests
        return 0.01 + (min(n, 2**16) * 50e-6 + n * 15e-6) * self._forests

    @property
    def pass_work(self) -> float:
        """The same for one pass of timing."""
        fixed, a_node = (0.004, 0.08e-6) if scheme_for(self.scheme).compiled else (0.01, 2e-6)
        return fixed + self.source.n * a_node * self._forests

    @property
    def _forests(self) -> int:
        return 8 if self.source.is_graph else 1  # A few, and the split into them.


def generated_sources(name: str, sizes: Sequence[int], seeds: Sequence[int]) -> list[Source]:
    """A family's members. One that ignores its seed is made with the first seed only."""
    generator = generators.get(name)
    is_graph, fingerprint = generator.kind == "graph", generator.fingerprint()
    return [
        Source(generator.name, n, seed, is_graph, fingerprint)
        for n in sizes
        for seed in (seeds if generator.random else seeds[:1])
    ]


def cross(schemes: Sequence[str], sources: Iterable[Source]) -> Iterator[Case]:
    """Every scheme on every source, small ones first. A worker reuses a tree for the next case."""
    tree_schemes = [name for name in schemes if name != CLASSICAL]
    for source in sorted(sources, key=lambda source: source.n):
        names = [*tree_schemes, CLASSICAL] if source.is_graph else tree_schemes
        yield from (Case(name, source) for name in names)
