"""The proved bounds of the schemes for all trees, as far in n as each proof goes.

Only formulas run here: nothing is compiled, and no plugin is asked.
"""

from collections.abc import Callable, Iterable

from schemes import MAX_NODES, chung
from schemes.compact import bound as compact
from schemes.optimal import bound as optimal

# Values of log n. They thin out, since `optimal`'s bound takes time quadratic in log n.
LOGS = (*range(4, 29), 32, 40, 48, 64, 80, 96, 128, 143, 144, 256)
_MAX_BITS: dict[str, Callable[[int], int]] = {
    "naive": lambda log: 2 * log,
    "chung": lambda log: chung.max_bits(2**log),
    "optimal": lambda log: optimal.max_bits(2**log),
    "lean": lambda log: log + 8 + (log > 34),  # Its theorem, as `bound` needs compiled code.
    "compact": lambda log: compact.max_bits(2**log),
}


def proved_overheads(names: Iterable[str]) -> dict[str, dict[int, int]]:
    """By scheme and then by log n, the most bits over log n. Other schemes are left out."""
    return {
        name: {log: _MAX_BITS[name](log) - log for log in LOGS if _is_proved(name, log)}
        for name in names
        if name in _MAX_BITS
    }


def _is_proved(name: str, log: int) -> bool:
    return name != "compact" or 2**log <= MAX_NODES
