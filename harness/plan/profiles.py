"""What `treelabel bench` runs unless told otherwise."""

from typing import NamedTuple


class Profile(NamedTuple):
    schemes: tuple[str, ...]
    generators: tuple[str, ...]
    sizes: str
    seeds: int
    timeout: float
    passes: int
    extra_seconds: float  # About the most to spend on extra passes.


# A profile's sizes stop here for graphs, whose split into forests takes more than linear time.
MAX_GRAPH_NODES = 2**16

# Each scheme takes seconds to compile on a first run, so the quick profile has one fewer.
_QUICK_SCHEMES = ("naive", "caterpillar", "chung", "optimal", "compact")
_HEADLINE_SCHEMES = ("naive", "caterpillar", "chung", "optimal", "lean", "compact")
_FIRST_FAMILIES = ("path", "star", "caterpillar", "random-recursive", "binomial")
_MORE_FAMILIES = ("binary", "prufer", "preferential-attachment")

PROFILES = {
    "quick": Profile(_QUICK_SCHEMES, _FIRST_FAMILIES, "2^4,2^6,2^8,2^11,2^14", 1, 30, 5, 3),
    "default": Profile(
        _HEADLINE_SCHEMES, _FIRST_FAMILIES + _MORE_FAMILIES, "2^4..2^16,2^18,2^20", 3, 120, 5, 80
    ),
    # Fewer passes, as each takes a quarter of an hour.
    "full": Profile(("all",), ("all",), "2^4..2^24", 3, 1800, 3, 300),
}
