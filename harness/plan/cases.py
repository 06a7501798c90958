"""Cases (one scheme on one tree or graph), their statuses, and the parsing of sizes."""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from generators.arrays import Ints

CLASSICAL = "classical"  # The (k + 1) log n scheme, which runs beside the others on graphs.

_BASE_SUFFIX = " (base)"

OK = "ok"
NOT_APPLICABLE = "not-applicable"
WRONG = "wrong"
ERROR = "error"
TIMEOUT = "timeout"
FAILURES = (WRONG, ERROR, TIMEOUT)
STATUSES = (OK, NOT_APPLICABLE, *FAILURES)
DEBUG_NOTE = "treelabel: this was raised by a case that ran in this process"
MEMORY_ADVICE = "raise it with --memory-limit"

MAX_NODES = 2**28  # As in `schemes`, which is too slow to import while parsing a command line.
_SIZE = re.compile(
    r"(?P<base>[0-9][0-9_]{0,29})(?:(?P<sign>\^|\*\*|e)(?P<power>[0-9]{1,3}))?"
    r"(?P<offset>[+-][0-9]{1,9})?"
)


class CaseKey(NamedTuple):
    """The key that identifies a case, in a plan and in everything that is stored."""

    scheme: str
    generator: str
    n: int
    seed: int

    def __str__(self) -> str:
        return f"{self.scheme} on {self.generator}, n={self.n}, seed={self.seed}"


@dataclass(frozen=True)
class Source:
    """A tree or graph to run on. One from a file carries its `content` to the workers."""

    name: str
    n: int
    seed: int = 0
    is_graph: bool = False
    content_hash: str = ""
    content: "Ints | None" = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Case:
    """One scheme on one tree or graph."""

    scheme: str
    source: Source
    compiled: bool = True
    is_base: bool = False  # Whether it runs the scheme's older version, in a comparison.

    @property
    def stored_name(self) -> str:
        """Return the scheme's name as rows and samples store it."""
        return stored_name(self.scheme, self.is_base)

    @property
    def key(self) -> CaseKey:
        """Return the key that identifies this case."""
        return CaseKey(self.stored_name, self.source.name, self.source.n, self.source.seed)

    @property
    def work(self) -> float:
        """Return a rough estimate of the seconds to verify and size the case, as a weight."""
        n = self.source.n
        if self.compiled:
            return (0.01 if n < 1024 else 0.015) + n * 0.25e-6 * self._forests
        return 0.01 + (min(n, 2**16) * 50e-6 + n * 15e-6) * self._forests

    @property
    def pass_work(self) -> float:
        """Return a rough estimate of the seconds for one pass of timing."""
        fixed, per_node = (0.004, 0.08e-6) if self.compiled else (0.01, 2e-6)
        return fixed + self.source.n * per_node * self._forests

    @property
    def _forests(self) -> int:
        # A graph has a few forests, and must be split into them.
        return 8 if self.source.is_graph else 1


class Fault(RuntimeError):
    """Raised when a case gives no result.

    `status` is the status for its row, and `item` is the place in a batch that it had reached.
    """

    def __init__(self, status: str, message: str, item: int = 0) -> None:
        super().__init__(status, message, item)
        self.status, self.message, self.item = status, message, item

    def __str__(self) -> str:
        return self.message


def resolvable(scheme: str) -> str:
    """Return a name that `schemes.get` accepts. `classical` exists only for a number of forests."""
    return f"{scheme}:v1:forests=1" if scheme == CLASSICAL else scheme


def stored_name(scheme: str, is_base: bool) -> str:
    """Return the name under which a version of a scheme is stored and shown."""
    return scheme + _BASE_SUFFIX * is_base


def parse_size(text: str) -> int:
    """Return the number of nodes that `text` gives, such as 1000, 1e6 or 2^16+1.

    >>> parse_size("2^16+1")
    65537
    """
    match = _SIZE.fullmatch(text.strip().lower())
    if not match:
        raise ValueError(f"{text!r} is not a number of nodes: write it like 1000, 2^16 or 2^16+1")
    size = int(match["base"].replace("_", ""))
    if match["sign"]:
        power = int(match["power"])
        size = size * 10**power if match["sign"] == "e" else size**power
    size += int(match["offset"] or 0)
    if not 1 <= size <= MAX_NODES:
        raise ValueError(f"the size {text.strip()} is out of range: it must be from 1 to 2^28")
    return size


def parse_sizes(text: str) -> list[int]:
    """Return the sorted, distinct sizes in a comma-separated list. `A..B` doubles from A to B.

    >>> parse_sizes("1000,2^4..2^6")
    [16, 32, 64, 1000]
    """
    sizes: set[int] = set()
    for item in filter(str.strip, text.split(",")):
        first, is_range, last = item.partition("..")
        low = parse_size(first)
        high = parse_size(last) if is_range else low
        if high < low:
            raise ValueError(f"the range of sizes {item.strip()} runs backwards")
        sizes.update(low << step for step in range((high // low).bit_length()))
        sizes.add(high)
    return sorted(sizes)


def ceil_log2(n: int) -> int:
    """Return ⌈log₂ n⌉, from which overheads are measured."""
    return (n - 1).bit_length()
