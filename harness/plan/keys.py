"""What names a case, in a plan and in everything stored."""

from typing import NamedTuple

CLASSICAL = "classical"  # The (k + 1) log n scheme, which runs beside the others on graphs.


class CaseKey(NamedTuple):
    scheme: str
    generator: str
    n: int
    seed: int

    def __str__(self) -> str:
        return f"{self.scheme} on {self.generator}, n={self.n}, seed={self.seed}"
